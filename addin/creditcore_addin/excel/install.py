"""Putting creditcore.xlam where Excel loads it, checking the chain, and taking it out.

Excel opens whatever is in the user's startup folder and trusts it, so nothing in the registry or
the Trust Center changes.
"""

import contextlib
import os
import re
import shlex
import sys
import zipfile
from importlib.metadata import version
from pathlib import Path

from pyopenvba import ExcelFile, PyOpenVBAError

from creditcore.reports.files import SaveError, replacing
from creditcore_addin.excel.modules import UDF_MODULE, vba_modules
from creditcore_addin.excel.xlam import NAME, build_xlam
from creditcore_addin.folders import private_folder
from creditcore_addin.interpreter import JOB_MODULE, Finding, command, try_formula, try_python

_INSTALL = "Close Excel and run: creditcore-addin install"
_SECURITY = r"Microsoft\Office\16.0\Excel\Security"
_ATTACK_SURFACE = r"SOFTWARE\Policies\Microsoft\Windows Defender\Windows Defender Exploit Guard\ASR\Rules"
_NO_CHILD_PROCESSES = "d4f940ab-401b-4efc-aadc-ad5f3c50688a"


class Excel:
    """Excel on `system`, which is win32 or darwin."""

    def __init__(self, system: str) -> None:
        self.mac = system == "darwin"
        library = Path.home() / "Library"
        self.startup = (
            library / "Group Containers/UBF8T346G9.Office/User Content.localized/Startup.localized/Excel"
            if self.mac
            else Path(os.environ.get("APPDATA") or Path.home() / "AppData/Roaming") / "Microsoft/Excel/XLSTART"
        )
        self.script = library / "Application Scripts/com.microsoft.Excel/creditcore.applescript"

    def install(self) -> str:
        self.startup.mkdir(parents=True, exist_ok=True)
        private_folder("jobs")
        path = build_xlam(self.startup)
        if not self.mac:
            return f"Installed {path}. Start Excel and choose creditcore > Self-test."
        self.script.parent.mkdir(parents=True, exist_ok=True)
        with replacing(self.script) as temporary:
            temporary.write_text(applescript(), "utf-8")
        return f"Installed {path}. Start Excel. On macOS the buttons work, and the CM_ functions do not."

    def uninstall(self) -> str:
        present = [path for path in (self.startup / NAME, self.script) if path.exists()]
        for path in present:
            try:
                path.unlink()
            except PermissionError:
                raise SaveError(f"{path} is in use. Close Excel and try again.") from None
        return f"Removed {present[0]}." if present else f"It was not installed in {self.startup}."

    def examine(self) -> list[Finding]:
        path = self.startup / NAME
        try:
            with ExcelFile(path) as addin:
                installed = addin.vba_modules()
        except (OSError, PyOpenVBAError, zipfile.BadZipFile):
            remedy = f"{_INSTALL}. If it vanishes again, look in your antivirus's quarantine."
            return [Finding(f"The add-in is at {path}", remedy)]
        wanted = vba_modules()
        setup = installed.get("CreditcoreSetup", "")
        pointer = re.compile(r"Function Interpreter\(.*?End Function", re.DOTALL)
        same_python = pointer.findall(setup) == pointer.findall(wanted["CreditcoreSetup"])
        current = all(installed.get(name, "").endswith(source) for name, source in wanted.items())
        findings = [
            Finding(f"The add-in is at {path}"),
            Finding(f"The add-in starts {sys.executable}", "" if same_python else _INSTALL),
            Finding("The add-in, creditcore and xlwings are of the same versions", "" if current else _INSTALL),
        ]
        if self.mac:
            there = self.script.is_file() and self.script.read_text("utf-8") == applescript()
            findings.append(Finding("Excel has the script that starts Python", "" if there else _INSTALL))
        else:
            findings += [*_server(), *_policies()]
        return [*findings, try_formula(sys.executable)]


def applescript() -> str:
    """Excel for Mac can start a program only through such a script. It is given nothing but the job's number."""
    start = f"{shlex.join(command('-m', JOB_MODULE))} {shlex.quote(str(private_folder('jobs')))}/"
    quoted = start.replace("\\", "\\\\").replace('"', '\\"')
    return (
        "on StartJob(jobNumber)\n"
        f'\tdo shell script "{quoted}" & quoted form of jobNumber & " > /dev/null 2>&1 &"\n'
        '\treturn ""\n'
        "end StartJob\n"
    )


def _server() -> list[Finding]:
    folder = Path(sys.executable).parent
    names = [f"xlwings{bits}-{version('xlwings')}.dll" for bits in (32, 64)]
    found = all((folder / name).is_file() or (folder.parent / name).is_file() for name in names)
    venv = "Install creditcore in a virtual environment, and run creditcore-addin install from there."
    complaint = try_python(sys.executable, f"import xlwings.com_server, {UDF_MODULE}")
    return [
        Finding(
            "xlwings' DLLs are beside Python", "" if found else f"Run: pip install --force-reinstall xlwings. {venv}"
        ),
        Finding(
            "Python is not the Microsoft Store's, whose files Excel cannot see",
            "Install Python from python.org or with winget." * ("WindowsApps" in sys.base_prefix),
        ),
        Finding("xlwings' COM server loads", complaint and f"{complaint}. Run: pip install --force-reinstall pywin32"),
    ]


def _policies() -> list[Finding]:
    otherwise = "Ask your administrator. `creditcore run` works on the same workbook without the add-in."

    def is_set(key: str, name: str) -> bool:
        return any(_registry("HKEY_CURRENT_USER", rf"Software\{by}{key}", name) == "1" for by in ("Policies\\", ""))

    blocks = {
        "Excel trusts its startup folder": is_set(rf"{_SECURITY}\Trusted Locations", "AllLocationsDisabled"),
        "Excel allows add-ins that are not signed": is_set(_SECURITY, "RequireAddinSig")
        or is_set(_SECURITY, "DisableAllAddins"),
        "VBA is switched on": is_set(r"Microsoft\Office\16.0\Common", "VbaOff"),
        "Microsoft Defender lets Excel start Python": _registry(
            "HKEY_LOCAL_MACHINE", _ATTACK_SURFACE, _NO_CHILD_PROCESSES
        )
        == "1",
    }
    return [Finding(link, f"A policy forbids it. {otherwise}" * blocked) for link, blocked in blocks.items()]


def _registry(hive: str, key: str, name: str) -> str:
    """A value as text, or nothing."""
    if sys.platform == "win32":
        import winreg

        with contextlib.suppress(OSError), winreg.OpenKey(getattr(winreg, hive), key) as opened:
            return str(winreg.QueryValueEx(opened, name)[0])
    return ""
