"""The built add-in inside pyopenvba's VBA interpreter and its model of Excel. This is not Excel.

Replaced are the DLL that starts xlwings' server, the module that touches files and processes, and
the few members of Excel that the model lacks. Everything else is the code in creditcore.xlam.
"""

import re
import shlex
import subprocess
from pathlib import Path

from pyopenvba import ExcelFile
from pyopenvba.apps.excel import Application, ExcelApplication, Workbook
from pyopenvba.exceptions import VBARuntimeError
from pyopenvba.interpreter import EMPTY, MISSING, VBAArray, VBAErrorValue, VBAInt, VBAObject, method
from pyopenvba.interpreter._objects import MemberSpec

from tests.addin import windows

STAND_INS = '''
Public outside As Object
Public Sub Attach(given As Object): Set outside = given: End Sub
Public Function XLPy(): outside.Start: Set XLPy = outside: End Function
Public Function Exists(ByVal path As String) As Boolean: Exists = outside.Exists(path): End Function
Public Sub MakeFolder(ByVal path As String): outside.MakeFolder path: End Sub
Public Sub Launch(ByVal number As Long): outside.Shell JobCommand() & number & """": End Sub
Public Sub WriteFields(ByVal path As String, ByVal fields As String): outside.WriteFields path, fields: End Sub
Public Function ReadFields(ByVal path As String) As String: ReadFields = outside.ReadFields(path): End Function
'''


class Outside(VBAObject):
    """xlwings' real server behind COM's conversions, and the real file system."""

    def __init__(self):
        self.starts, self.broken, self.commands, self.processes = 0, "", [], []

    @method
    def Start(self):
        self.starts += 1
        if self.broken:
            raise VBARuntimeError(1000, self.broken)

    @method
    def CallUDF(self, script, name, arguments):
        return _to_vba(windows.server().CallUDF(script, name, _to_python(arguments)))

    @method
    def Exists(self, path):
        return Path(path).exists()

    @method
    def MakeFolder(self, path):
        Path(path).mkdir(exist_ok=True)

    @method
    def Shell(self, command):
        self.commands.append(command)
        self.processes.append(subprocess.Popen(shlex.split(command)))

    @method
    def WriteFields(self, path, fields):
        Path(path).write_bytes(fields.encode("utf-16-le"))

    @method
    def ReadFields(self, path):
        return Path(path).read_bytes().decode("utf-16-le") if Path(path).exists() else ""


class Excel(ExcelApplication):
    def __init__(self, xlam, patch):
        super().__init__()
        self.outside, self.caller, self.timers, self.links, self.relinked = Outside(), VBAErrorValue(2023), [], [], []
        members = {
            (Application, "Caller"): lambda _: self.caller,
            (Application, "PathSeparator"): lambda _: "/",
            (Application, "OnTime"): lambda _, *arguments: self.timers.append(arguments),
            (Workbook, "Date1904"): lambda _: False,
            (Workbook, "IsAddin"): lambda _: False,
            (Workbook, "SaveCopyAs"): self._save_copy,
            (Workbook, "LinkSources"): lambda *_: _to_vba(self.links) if self.links else EMPTY,
            (Workbook, "ChangeLink"): lambda _, old, *rest: self.relinked.append(old),
        }
        for (kind, name), getter in members.items():
            patch.setitem(kind._vba_members, name.lower(), MemberSpec(name, "method", getter, varargs=True))
        self.add_workbook()
        with ExcelFile(xlam) as addin:
            for name, source in addin.vba_modules().items():
                if name.startswith("Creditcore") and name != "CreditcoreFiles":
                    # The interpreter would try to run the attributes that hold the help.
                    self.add_module(re.sub(r"(?m)^Attribute CM_.*", "", source), name=name)
        self.add_module(STAND_INS, name="StandIns")
        self.run("Attach", self.outside)

    def formula(self, call, at="Z1"):
        """What a wrapper returns to the cell `at`, such as for 'CM_VAR(Range("A1:D3"), 0.99)'."""
        self.caller = self.workbook.vba_get("ActiveSheet").vba_get("Range", [at])
        self.add_module(f"Function Probe()\nProbe = {call}\nEnd Function", name="Probing")
        return _plain(self.interpreter.run("Probe", []))

    def fill(self, rows, top=1):
        for i, row in enumerate(rows, top):
            for j, value in enumerate(row):
                self.sheet(1).set_value(f"{chr(ord('A') + j)}{i}", value)

    def do(self, *statements):
        self.add_module("\n".join(["Sub Doing()", *statements, "End Sub"]), name="Statements")
        self.run("Doing")

    def _save_copy(self, book, path):
        from pyopenvba.apps.excel._io import save_workbook

        save_workbook(book, Path(path).with_suffix(".xlsx"))
        Path(path).with_suffix(".xlsx").rename(path)


def _rows(array, convert):
    if array.dimensions == 1:
        return [convert(item) for item in array.items]
    down, across = (range(low, high + 1) for low, high in array.bounds)
    return [[convert(array.get([i, j])) for j in across] for i in down]


def _to_python(value):
    if isinstance(value, VBAArray):
        return tuple(tuple(row) if isinstance(row, list) else row for row in _rows(value, _to_python))
    if isinstance(value, VBAErrorValue):
        return windows.error_cell(value.number)
    if isinstance(value, VBAInt):
        return int(value)
    return windows.MISSING if value is MISSING else None if value is EMPTY else value


def _to_vba(value):
    if not isinstance(value, list):
        return VBAInt(value) if type(value) is int else value
    if not isinstance(value[0], list):
        return VBAArray([(0, len(value) - 1)], items=list(map(_to_vba, value)))
    items = [_to_vba(item) for column in zip(*value, strict=True) for item in column]
    return VBAArray([(0, len(value) - 1), (0, len(value[0]) - 1)], items=items)


def _plain(value):
    return _rows(value, _plain) if isinstance(value, VBAArray) else value
