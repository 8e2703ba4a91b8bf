"""Putting the add-in into a LibreOffice profile, checking it there, and taking it out.

The profile's files are written directly, since `unopkg` refuses to work for root, and since Calc
finds functions only in the Standard library, which no extension can add to.
"""

import contextlib
import json
import shutil
import subprocess
import sys
from importlib.resources import files
from pathlib import Path
from urllib.parse import unquote
from xml.dom.minidom import Document, Element, parseString
from xml.parsers.expat import ExpatError
from xml.sax.saxutils import escape

import psutil
from platformdirs import user_config_path

from creditcore.errors import InputError
from creditcore.reports.files import replacing
from creditcore_addin.actions import ACTIONS
from creditcore_addin.calc.basic import MAIN, RANGES, macro_url, modules
from creditcore_addin.calc.environment import add_hook, remove_hook
from creditcore_addin.folders import home
from creditcore_addin.interpreter import JOB_MODULE, Finding, command, try_formula
from creditcore_addin.registry import edition, functions

_MENU_PATH = "/org.openoffice.Office.Addons/AddonUI/OfficeMenuBar"
_USUAL_PLACES = (
    "/Applications/LibreOffice.app/Contents/MacOS/soffice",
    r"C:\Program Files\LibreOffice\program\soffice.exe",
)


def soffice() -> str | None:
    """LibreOffice's program, if it is installed."""
    return next(filter(None, map(shutil.which, ("soffice", "libreoffice", *_USUAL_PLACES))), None)


class Profile:
    """A LibreOffice user installation: the folder that holds `user`."""

    def __init__(self, folder: Path | None = None) -> None:
        chosen = f'"{folder}"' if " " in str(folder) else folder
        self.command = "creditcore-addin install --host calc" + f" --profile {chosen}" * bool(folder)
        name = "libreoffice" if sys.platform == "linux" else "LibreOffice"
        folder = (folder or user_config_path(name, appauthor=False, roaming=True) / "4").resolve()
        self.folder = folder.parent if (folder / "registrymodifications.xcu").is_file() else folder
        self.library = self.folder / "user/basic/Standard/script.xlb"
        self.settings = self.folder / "user/registrymodifications.xcu"
        self.own = self.folder / "user/creditcore"

    def install(self) -> str:
        self._require_closed()
        if not (self.library.is_file() and self.settings.is_file()):
            self._create()
        library, settings = self._without_ours()
        self.own.mkdir(exist_ok=True)
        for path, content in self._files().items():
            _write(path, content)
        for name in (MAIN, RANGES):
            element = library.createElement("library:element")
            element.setAttribute("library:name", name)
            _root(library).appendChild(element)
        _root(settings).appendChild(settings.importNode(_menu(), True))
        _write(self.library, library.toxml("UTF-8"))
        _write(self.settings, settings.toxml("UTF-8"))
        add_hook()
        return f"Installed in {self.folder}. Start Calc and choose creditcore > Self-test."

    def uninstall(self) -> str:
        if not self.own.exists() and not self._module(MAIN).exists():
            return f"It was not installed in {self.folder}."
        self._require_closed()
        library, settings = self._without_ours()
        _write(self.library, library.toxml("UTF-8"))
        _write(self.settings, settings.toxml("UTF-8"))
        for name in (MAIN, RANGES):
            self._module(name).unlink(missing_ok=True)
        shutil.rmtree(self.own, ignore_errors=True)
        remove_hook()
        return f"Removed from {self.folder}."

    def examine(self) -> list[Finding]:
        program = soffice()
        findings = [Finding("LibreOffice is installed", "" if program else "Install LibreOffice Calc.")]
        if program and sys.platform == "linux":
            folder = Path(program).resolve().parent
            absent = (folder / "soffice.bin").exists() and not (folder / "pythonloader.py").exists()
            findings.append(Finding("LibreOffice can run Python", "Install the package python3-uno." * absent))
        try:
            setup = json.loads((self.own / "bridge.json").read_bytes())
            library, settings = _parse(self.library), _parse(self.settings)
        except (OSError, ValueError):
            return [*findings, Finding(f"The add-in is in {self.folder}", f"Run: {self.command}")]
        bridge = self.own / "bridge.py"
        links = {
            "The functions are in the Standard library": len(_our_modules(library)) == 2
            and all(self._module(name).is_file() for name in (MAIN, RANGES)),
            "The menu is registered": bool(_our_menus(settings)),
            "The add-in and the package are of one version": setup["edition"] == edition()
            and bridge.is_file()
            and bridge.read_bytes() == self._files()[bridge],
        }
        findings += [
            Finding(link, "" if holds else f"Close LibreOffice and run: {self.command}")
            for link, holds in links.items()
        ]
        return [*findings, try_formula(setup["worker"][0])]

    def _module(self, name: str) -> Path:
        return self.library.with_name(f"{name}.xba")

    def _files(self) -> dict[Path, bytes]:
        setup = {
            "edition": edition(),
            "worker": command("-m", "creditcore_addin.calc.worker"),
            "job": command("-m", JOB_MODULE),
            "readers": [action.name for action in ACTIONS if action.reads],
            "jobs": str(home() / "jobs"),
            "log": str(self.own / "worker.log"),
        }
        written = {
            self.own / "bridge.py": (files(__package__) / "bridge.py").read_bytes(),
            self.own / "bridge.json": json.dumps(setup, indent=1).encode(),
        }
        for name, source in modules(functions().values(), ACTIONS, self.own / "bridge.py").items():
            written[self._module(name)] = (
                '<?xml version="1.0" encoding="UTF-8"?>\n<script:module xmlns:script="http://openoffice.org/2000/script"'
                f' script:name="{name}" script:language="StarBasic">{escape(source)}</script:module>'
            ).encode()
        return written

    def _without_ours(self) -> tuple[Document, Document]:
        library, settings = _parse(self.library), _parse(self.settings)
        for document, elements in ((library, _our_modules(library)), (settings, _our_menus(settings))):
            for element in elements:
                _root(document).removeChild(element)
        return library, settings

    def _require_closed(self) -> None:
        """LibreOffice writes these files as it closes. A lock that a crash left behind does not count."""
        if (self.folder / ".lock").exists() and any(map(self._is_used_by, psutil.process_iter())):
            raise InputError(f"LibreOffice is running with the profile {self.folder}. Close it and try again")

    def _create(self) -> None:
        """LibreOffice fills a new profile at its first start, over whatever is there."""
        program = soffice()
        if program is None:
            raise InputError("LibreOffice was not found. Install it, or start it once so that it makes its profile")
        start = [program, f"-env:UserInstallation={self.folder.as_uri()}", "--headless", "--terminate_after_init"]
        with contextlib.suppress(subprocess.TimeoutExpired):
            subprocess.run(start, capture_output=True, timeout=180, check=False)
        if not (self.library.is_file() and self.settings.is_file()):
            raise InputError(f"LibreOffice could not make a profile in {self.folder}")

    def _is_used_by(self, process: psutil.Process) -> bool:
        try:
            if not process.name().startswith("soffice") or process.username() != psutil.Process().username():
                return False
            chosen = [unquote(word).rstrip("/") for word in process.cmdline() if "UserInstallation=" in word]
        except psutil.Error:
            return False
        return not chosen or chosen[0].endswith(self.folder.name)


def _menu() -> Element:
    def node(name: str, inner: str = "", **values: str) -> str:
        values |= {"Context": "com.sun.star.sheet.SpreadsheetDocument", "Target": "_self"}
        properties = (f'<prop oor:name="{key}"><value>{escape(value)}</value></prop>' for key, value in values.items())
        return f'<node oor:name="{name}" oor:op="replace">{"".join(properties)}{inner}</node>'

    items = "".join(
        node(f"m{place:02}", Title=action.label, URL=macro_url(action)) for place, action in enumerate(ACTIONS)
    )
    menu = node("creditcore", f'<node oor:name="Submenu">{items}</node>', Title="creditcore")
    item = f'<item oor:path="{_MENU_PATH}">{menu}</item>'
    return parseString(f'<r xmlns:oor="http://openoffice.org/2001/registry">{item}</r>').getElementsByTagName("item")[0]


def _our_modules(library: Document) -> list[Element]:
    elements = library.getElementsByTagName("library:element")
    return [element for element in elements if element.getAttribute("library:name") in (MAIN, RANGES)]


def _our_menus(settings: Document) -> list[Element]:
    return [
        item
        for item in settings.getElementsByTagName("item")
        if item.getAttribute("oor:path") == _MENU_PATH
        and any(node.getAttribute("oor:name") == "creditcore" for node in item.getElementsByTagName("node")[:1])
    ]


def _parse(path: Path) -> Document:
    try:
        document = parseString(path.read_bytes())
    except ExpatError as error:
        raise InputError(f"{path} is damaged ({error}), and was left as it is") from None
    if document.doctype:
        # The parser drops the name's prefix.
        document.doctype.name = _root(document).tagName
    return document


def _root(document: Document) -> Element:
    assert document.documentElement is not None
    return document.documentElement


def _write(path: Path, content: bytes) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(content)
