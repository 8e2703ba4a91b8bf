"""The part that runs inside LibreOffice, in its own Python (3.8 or newer, with nothing but UNO installed).

The installer copies this file into the profile, with bridge.json beside it. Basic loads it and
calls `Bridge.callFunction`. It turns ranges into JSON for the worker, and carries out what the
buttons' jobs ask for (see `creditcore_addin.jobs`).
"""

from __future__ import annotations

import contextlib
import json
import re
import shutil
import struct
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import uno
import unohelper
from com.sun.star.awt import XCallback
from com.sun.star.beans import PropertyValue
from com.sun.star.sheet import XFunctionAccess

# Calc's error codes. A function returns one as the payload of a NaN.
CODES = {"#VALUE!": 519, "#NUM!": 503, "#N/A": 32767, "#DIV/0!": 532, "#REF!": 524, "#NAME?": 525}
TEXTS = {code: text for text, code in CODES.items()}
ERRORS = {text: struct.unpack("<d", struct.pack("<Q", 0x7FF8 << 48 | code))[0] for text, code in CODES.items()}
# Bits of com.sun.star.util.NumberFormat.
LOOKS = {128: "percent", 2: "date", 1024: "flag"}
# A range larger than this is read only as far as its sheet is used.
MANY_CELLS = 10_000
NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)
# What a document raises once the user has closed it.
GONE = uno.getClass("com.sun.star.uno.RuntimeException")
DOCTOR = "Run: creditcore-addin doctor --host calc"


class Worker:
    """The process that answers formulas. It is started on first use, and again if it has died."""

    def __init__(self, setup: dict[str, Any]) -> None:
        self.setup = setup
        self.process: Any = None
        self.failed_at = float("-inf")

    def ask(self, request: dict[str, Any]) -> Any:
        line = json.dumps(dict(request, edition=self.setup["edition"])).encode() + b"\n"
        # Where Python cannot start, a sheet of formulas must not wait for that a thousand times.
        if time.monotonic() - self.failed_at > 5:
            for _ in range(2):
                try:
                    self.process = self.process or self._start()
                    self.process.stdin.write(line)
                    self.process.stdin.flush()
                    return json.loads(self.process.stdout.readline())
                except (OSError, ValueError):
                    self._stop()
            self.failed_at = time.monotonic()
        return {"fault": f"creditcore's Python did not answer. {DOCTOR}"}

    def _start(self) -> Any:
        with Path(self.setup["log"]).open("wb") as log:
            pipe = subprocess.PIPE
            return subprocess.Popen(self.setup["worker"], stdin=pipe, stdout=pipe, stderr=log, creationflags=NO_WINDOW)

    def _stop(self) -> None:
        process, self.process = self.process, None
        if process:
            process.kill()
            with contextlib.suppress(OSError, ValueError):
                process.communicate()


def document_of(sheet: Any) -> Any:
    """ThisComponent is the document in front, which need not be the one that is calculating."""
    return sheet.DrawPage.Forms.Parent


def describe(cells: Any) -> dict[str, Any]:
    """A range's values, place and number formats."""
    sheet, at = cells.Spreadsheet, cells.RangeAddress
    height, width = at.EndRow - at.StartRow + 1, at.EndColumn - at.StartColumn + 1
    if height * width > MANY_CELLS:
        cursor = sheet.createCursor()
        cursor.gotoEndOfUsedArea(False)
        used = cursor.RangeAddress
        height = max(min(height, used.EndRow - at.StartRow + 1), 1)
        width = max(min(width, used.EndColumn - at.StartColumn + 1), 1)
        cells = cells.getCellRangeByPosition(0, 0, width - 1, height - 1)
    rows = [list(row) for row in cells.getDataArray()]
    for i, row in enumerate(rows):
        for j in [j for j, value in enumerate(row) if value is None] if None in row else ():
            row[j] = TEXTS.get(cells.getCellByPosition(j, i).getError(), "#VALUE!")
    sent = {"rows": rows, "sheet": sheet.Name, "corner": [at.StartRow, at.StartColumn]}
    if height * width > 1:
        document = document_of(sheet)
        formats, epoch = document.NumberFormats, document.NullDate
        sent["epoch"] = [epoch.Year, epoch.Month, epoch.Day]
        sent["blocks"] = [
            [b.StartRow - at.StartRow, b.StartColumn - at.StartColumn, *size(b), look]
            for alike in cells.UniqueCellFormatRanges
            for kind in [formats.getByKey(alike.NumberFormat).Type]
            for bit, look in LOOKS.items()
            if kind & bit
            for b in alike.RangeAddresses
        ]
    return sent


def size(block: Any) -> tuple[int, int]:
    return block.EndRow - block.StartRow + 1, block.EndColumn - block.StartColumn + 1


def look_up(document: Any, sheet_name: str, reference: str) -> dict[str, Any] | None:
    """The range that a formula's argument names, with its formula; None if it is no plain reference."""
    sheet = document.Sheets.getByName(sheet_name)
    names = [names for names in (sheet.NamedRanges, document.NamedRanges) if names.hasByName(reference)]
    place = re.fullmatch(r"(?:\$?('.+'|[^.'()]+)\.)?(\$?[A-Z]*\$?\d*(?::\$?[A-Z]*\$?\d*)?)", reference)
    try:
        if names:
            cells = names[0].getByName(reference).ReferredCells
        elif place:
            other = place[1] and re.sub("^'(.*)'$", r"\1", place[1]).replace("''", "'")
            cells = (document.Sheets.getByName(other) if other else sheet).getCellRangeByName(place[2])
        else:
            return None
        first = cells.getCellByPosition(0, 0)
    except Exception:  # UNO has several ways to say that there is no such range.
        return None
    array = cells.Spreadsheet.createCursorByRange(first)
    if first.ArrayFormula:
        array.collapseToCurrentArray()
    origin = [array.RangeAddress.StartRow, array.RangeAddress.StartColumn]
    return dict(
        describe(cells), formula=first.Formula.strip("{}") if first.ArrayFormula else first.Formula, origin=origin
    )


def properties(**values: object) -> tuple[Any, ...]:
    return tuple(PropertyValue(Name=name, Value=value) for name, value in values.items())


class Later(unohelper.Base, XCallback):  # type: ignore[misc]
    """Runs `task` on LibreOffice's main thread, once that is idle."""

    def __init__(self, context: Any, task: Callable[[], object]) -> None:
        self.task = task
        service = context.ServiceManager.createInstanceWithContext("com.sun.star.awt.AsyncCallback", context)
        service.addCallback(self, None)

    def notify(self, _: object) -> None:
        with contextlib.suppress(GONE):
            self.task()


def tell(document: Any, text: str) -> None:
    """Show a bar above the sheet, in place of our last one."""
    view = document.CurrentController
    if view is not None and view.hasInfobar("creditcore"):
        view.removeInfobar("creditcore")
    if view is not None and text:
        view.appendInfobar("creditcore", "creditcore", text, 0, (), True)


class Job:
    """A button's work, in a process of its own."""

    def __init__(self, context: Any, setup: dict[str, Any], action: str, document: Any) -> None:
        self.context, self.document = context, document
        Path(setup["jobs"]).mkdir(mode=0o700, parents=True, exist_ok=True)
        self.folder = Path(tempfile.mkdtemp(dir=setup["jobs"]))
        if action in setup["readers"]:
            document.storeToURL((self.folder / "book.copy").as_uri(), properties(FilterName="Calc MS Excel 2007 XML"))
        location = uno.fileUrlToSystemPath(document.URL) if document.URL.startswith("file:") else ""
        name = Path(location).name or document.Title
        (self.folder / "request").write_bytes("\0".join([action, name, location]).encode("utf-16-le"))
        quiet = subprocess.DEVNULL
        self.process = subprocess.Popen(
            [*setup["job"], str(self.folder)], stdin=quiet, stdout=quiet, stderr=quiet, creationflags=NO_WINDOW
        )
        self.bar = document.CurrentController.Frame.createStatusIndicator()
        self.bar.start("creditcore: starting", 100)
        self.running = True
        threading.Thread(target=self._watch, daemon=True).start()

    def cancel(self) -> None:
        (self.folder / "cancel").touch()

    def _read(self, name: str) -> list[str]:
        try:
            return (self.folder / name).read_bytes().decode("utf-16-le").split("\0")
        except OSError:
            return []

    def _watch(self) -> None:
        while self.process.poll() is None:
            time.sleep(0.2)
            Later(self.context, self._show_progress)
        Later(self.context, self._finish)

    def _show_progress(self) -> None:
        if self.running and (status := self._read("status")):
            self.bar.setText(f"creditcore: {status[0]}")
            self.bar.setValue(int(status[1]))

    def _finish(self) -> None:
        verb, path, text = self._read("outcome") or ("tell", "", f"The work stopped without a result. {DOCTOR}")
        self.running = False
        shutil.rmtree(self.folder, ignore_errors=True)
        with contextlib.suppress(GONE):
            self.bar.end()
        shown = self.document
        if verb in ("open", "recalculate"):
            desktop = self.context.getByName("/singletons/com.sun.star.frame.theDesktop")
            shown = desktop.loadComponentFromURL(Path(path).as_uri(), "_default", 0, ())
        if verb == "recalculate":
            shown.calculateAll()
        tell(shown, text)


class Bridge(unohelper.Base, XFunctionAccess):  # type: ignore[misc]
    def __init__(self, context: Any) -> None:
        self.context = context
        here = Path(uno.fileUrlToSystemPath(__file__) if __file__.startswith("file:") else __file__)
        self.setup = json.loads(here.with_suffix(".json").read_bytes())
        self.worker = Worker(self.setup)
        self.job: Job | None = None
        self.healed: set[tuple[str, str]] = set()

    def callFunction(self, name: str, arguments: tuple[Any, ...]) -> Any:
        """A worksheet function by its CM_ name, or else a button's action on the document in `arguments`."""
        if not name.startswith("CM_"):
            return self._press(name, arguments[0])
        ranges = [argument for argument in arguments if hasattr(argument, "getDataArray")]
        sent = [self._argument(argument) for argument in arguments]
        seen: dict[str, Any] = {}
        while "look" in (reply := self.worker.ask({"name": name, "arguments": sent, "seen": seen})):
            seen["\n".join(reply["look"])] = look_up(document_of(ranges[0].Spreadsheet), *reply["look"])
        if "fault" in reply:
            return reply["fault"] if name == "CM_WHY" else ERRORS["#N/A"]
        if reply["stale"] and ranges:
            self._heal(document_of(ranges[0].Spreadsheet), str(sent[0]))
        rows = tuple(tuple(ERRORS[c[0]] if isinstance(c, list) else c for c in row) for row in reply["cells"])
        return rows[0][0] if len(rows) == len(rows[0]) == 1 else rows

    @staticmethod
    def _argument(argument: Any) -> Any:
        """Basic sends an empty array for an argument that is left out, and nothing for a blank cell."""
        if argument is None or isinstance(argument, (str, int, float, tuple)):
            return "" if argument is None else None if argument == () else argument
        return describe(argument)

    def _heal(self, document: Any, handle: str) -> None:
        """For a handle that the worker could not renew: recalculate, but once, since it may be pasted text."""
        if (document.RuntimeUID, handle) not in self.healed:
            self.healed.add((document.RuntimeUID, handle))
            # Basic lets events through as it runs, so without the wait this would start inside the formula.
            threading.Timer(1, Later, (self.context, document.calculateAll)).start()

    def _press(self, action: str, document: Any) -> None:
        job = self.job if self.job and self.job.running else None
        tell(document, "")
        if action == "cancel" and job:
            job.cancel()
        elif action == "cancel" or job:
            tell(
                document,
                "Other work is still running. Wait for it, or choose Cancel." if job else "Nothing is running.",
            )
        else:
            try:
                self.job = Job(self.context, self.setup, action, document)
            except Exception as error:  # From UNO or the system. Either way the user must hear of it.
                tell(document, f"The work could not be started: {error}. {DOCTOR}")


g_ImplementationHelper = unohelper.ImplementationHelper()
g_ImplementationHelper.addImplementation(Bridge, "creditcore.Bridge", ())
