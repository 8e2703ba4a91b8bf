"""The add-in's VBA: our text sources, the generated wrappers, and the part of xlwings that starts its server."""

import re
import sys
from importlib.metadata import distribution
from importlib.resources import files
from pathlib import Path

from creditcore.errors import InputError
from creditcore_addin.actions import ACTIONS
from creditcore_addin.folders import home
from creditcore_addin.interpreter import FLAGS, JOB_MODULE
from creditcore_addin.registry import Function, edition, functions

UDF_MODULE = "creditcore_addin.excel.udfs"
# Excel has 19 categories of its own, so the first one that a workbook adds is the 20th.
BUILT_IN_CATEGORIES = 19

# All that is taken from xlwings, with the calls that each may make. Its settings, which any open workbook
# can override, and its command line, which holds the workbook's path, are left behind.
_TAKEN = {
    "XLPy": {"XLPyLoadDLL", "XLPyDLLActivateAuto", "XLPyCommand"},
    "XLPyLoadDLL": {"GetConfig", "LoadLibrary", "ParentFolder"},
    "ParentFolder": set[str](),
}
_PROCEDURE = r"^(?:Public |Private )?(Function|Sub) {}\(.*?^End \1"


def xlwings_file(name: str) -> Path:
    """Found without importing xlwings, which on Windows starts COM."""
    return Path(str(distribution("xlwings").locate_file(f"xlwings/{name}")))


def vba_modules() -> dict[str, str]:
    """Source by module name, with Windows line ends."""
    sources = {
        "xlwings": xlwings_part(xlwings_file("xlwings_custom_addin.bas").read_text("cp1252")),
        "CreditcoreSetup": _setup(),
        "CreditcoreFunctions": "\n".join(
            ['Attribute VB_Name = "CreditcoreFunctions"\nOption Explicit\n', *map(_wrapper, functions().values())]
        ),
    }
    for file in sorted((files(__package__) / "vba").iterdir(), key=lambda file: file.name):
        name, kind = file.name.split(".")
        sources[name if kind == "cls" else f"Creditcore{name}"] = file.read_text("ascii")
    return {name: source.replace("\n", "\r\n") for name, source in sources.items()}


def xlwings_part(source: str) -> str:
    """xlwings' licence, its DLL's declarations and the procedures in `_TAKEN`. Any surprise is refused."""
    licence = re.search(r"^'Version: .*?SUCH DAMAGE\.$", source, re.MULTILINE | re.DOTALL)
    declarations = re.search(r"^#If VBA7 Then$.*?^#End If$", source, re.MULTILINE | re.DOTALL)
    known = set(re.findall(r"\b(?:Function|Sub) (\w+)", source)) | {"ActiveWorkbook", "ThisWorkbook", "Environ"}
    taken = []
    for name, calls in _TAKEN.items():
        found = re.search(_PROCEDURE.format(name), source, re.MULTILINE | re.DOTALL)
        words = set(re.findall(r"\w+", re.sub(r"\"[^\"]*\"|'.*", "", found[0]))) if found else set()
        if not (licence and declarations and found) or (words & known) - {name} != calls:
            version = distribution("xlwings").version
            raise InputError(
                f"the VBA of xlwings {version} has changed around {name}, so the add-in cannot be built safely."
                " Install the release that creditcore was tested with: pip install xlwings==0.37.8"
            )
        taken.append(found[0])
    assert licence
    assert declarations
    return "\n\n".join(
        ['Attribute VB_Name = "xlwings"\nOption Private Module', licence[0], declarations[0], *taken, ""]
    )


def _setup() -> str:
    python, flags = sys.executable, " ".join(FLAGS)
    # xlwings' DLL puts the server's class id for $(CLSID), and hands the line to CreateProcess. No shell reads it.
    server = f'"{python}" {flags} -c "import xlwings; xlwings.serve(\'$(CLSID)\')"'
    texts = {
        "Interpreter": python,
        "XLPyCommand": server,
        "HomeFolder": str(home()),
        "JobsFolder": str(home() / "jobs"),
        "JobCommand": f'"{python}" {flags} -m {JOB_MODULE} "{home() / "jobs" / "N"}'.removesuffix("N"),
    }
    lines = [
        'Attribute VB_Name = "CreditcoreSetup"',
        "' Written by creditcore-addin for one Python. Nothing that a workbook holds can change it.",
        "Option Explicit\nOption Private Module\n",
        f'Public Const EDITION As String = "{edition()}"',
        f'Public Const UDF_MODULE As String = "{UDF_MODULE}"',
        f'Public Const READING_ACTIONS As String = " {" ".join(a.name for a in ACTIONS if a.reads)} "\n',
        *(f"Public Function {name}() As String\n{_assigned(name, text)}End Function\n" for name, text in texts.items()),
        "' What xlwings asks for its settings.",
        'Public Function GetConfig(ByVal key As String, Optional ByVal fallback As String = "") As String',
        '    If key = "INTERPRETER_WIN" Then GetConfig = Interpreter() Else GetConfig = fallback',
        "End Function\n",
    ]
    return "\n".join(lines)


def _assigned(name: str, text: str) -> str:
    """Statements that give a variable this text, whatever the code page, in lines short enough for VBA."""
    lines: list[str] = []
    for piece in re.findall(r"[ -~]{1,200}|.", text, re.DOTALL):
        units = memoryview(piece.encode("utf-16-le")).cast("H")
        literal = _quoted(piece) if " " <= piece[0] <= "~" else " & ".join(f"ChrW({unit})" for unit in units)
        lines.append(f"    {name} = {f'{name} & ' * bool(lines)}{literal}\n")
    return "".join(lines)


def _quoted(text: str) -> str:
    return '"{}"'.format(text.replace('"', '""'))


def _wrapper(function: Function) -> str:
    """The workbook is not passed on: xlwings would keep a reference to it, and look in it for code."""
    name, names = function.name, [argument.name for argument in function.arguments]
    declared = ", ".join(f"{'Optional ' * a.optional}{a.name} As Variant" for a in function.arguments)
    sent = [*(f"ValuesOf({argument})" for argument in names), f"PlacesOf(Array({', '.join(names)}))"]
    description = function.help.encode("ascii", "replace").decode()
    return f"""Public Function {name}({declared}) As Variant
Attribute {name}.VB_Description = {_quoted(description)}
Attribute {name}.VB_ProcData.VB_Invoke_Func = " \\n{BUILT_IN_CATEGORIES + 1}"
    On Error GoTo failed
    {name} = WithErrors(PythonServer().CallUDF("{UDF_MODULE}", "{name}", _
        Array({", ".join(sent)})))
    Exit Function
failed:
    {name} = {"Err.Description" if name == "CM_WHY" else "CVErr(xlErrNA)"}
End Function
"""
