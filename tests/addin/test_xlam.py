"""The built creditcore.xlam: static analysis, our own checks of its names, and its code in a VBA interpreter."""

import re
import sys
import zipfile
from xml.etree import ElementTree

import openpyxl
import pytest
from pyopenvba import ExcelFile
from pyopenvba.interpreter import VBAErrorValue
from pyvbaanalysis import DiagnosticSeverity, analyze_workbook
from typer.testing import CliRunner

from creditcore.errors import InputError
from creditcore_addin.actions import ACTIONS
from creditcore_addin.calls import evaluate
from creditcore_addin.cli import app
from creditcore_addin.excel import modules
from creditcore_addin.registry import functions
from tests.addin.office import eventually
from tests.addin.vba import Excel

# The CVErr numbers of Microsoft's XlCVError enumeration.
DIV0, VALUE, REF, NA = map(VBAErrorValue, (2007, 2015, 2023, 2042))


@pytest.fixture(scope="module")
def xlam(tmp_path_factory):
    folder = tmp_path_factory.mktemp("built") / "new folder"
    assert CliRunner().invoke(app, ["build", "--out", str(folder)]).exit_code == 0
    return folder / "creditcore.xlam"


@pytest.fixture(scope="module")
def sources(xlam):
    with ExcelFile(xlam) as addin:
        return addin.vba_modules()


@pytest.fixture
def excel(xlam, monkeypatch, restart):
    excel = Excel(xlam, monkeypatch)
    yield excel
    for process in excel.outside.processes:
        process.kill()
        process.wait()


def test_static_analysis_finds_nothing_in_our_code_and_no_error_in_xlwings(xlam):
    found = analyze_workbook(xlam)
    assert {"CreditcoreFunctions", "CreditcoreButtons", "ThisWorkbook"} <= set(found)
    assert [d.message for d in found.pop("xlwings") if d.severity is DiagnosticSeverity.ERROR] == []
    assert [(name, d.message) for name, diagnostics in found.items() for d in diagnostics] == []


def test_what_the_analysis_misses(sources):
    """Names that look like cells or repeat, unclosed blocks, and VBA's limits on lines."""
    public = []
    for name, source in sources.items():
        code = re.sub(r"\"[^\"\r]*\"|'[^\r]*", "", source).replace("\r", "")
        assert source.isascii()
        assert max(map(len, source.splitlines())) < 1024
        assert len(re.findall(r"(?m)^\s*If .* Then\s*$", code)) == len(re.findall(r"(?m)^\s*End If", code)), name
        for scope, procedure, parameters in re.findall(r"(?m)^(Public |Private |)(?:Function|Sub) (\w+)\((.*)\)", code):
            assert not re.fullmatch(r"[A-Za-z]{1,3}\d+", procedure)
            assert procedure.lower() not in re.findall(r"\w+", parameters.lower())
            public += [procedure.lower()] * (scope != "Private ")
    assert len(public) == len(set(public))
    assert not set(public) & {name.lower() for name in sources}


def test_only_the_functions_show_in_excel_each_with_its_help(xlam, sources):
    visible = [source for source in sources.values() if "Option Private Module" not in source]
    assert re.findall(r"(?m)^(?:Public )?Function (\w+)", "".join(visible)) == list(functions())
    assert sources["CreditcoreFunctions"].count(".VB_Description = ") == len(functions())
    with zipfile.ZipFile(xlam) as archive:
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    helps = {name.get("name"): [help.text for help in name[0]] for name in book.findall(".//{*}ext//{*}definedName")}
    assert helps == {f.name: [argument.help for argument in f.arguments] for f in functions().values() if f.arguments}
    assert "Volatile" not in "".join(sources.values())


def test_every_button_has_its_callback(xlam, sources):
    with zipfile.ZipFile(xlam) as archive:
        parts = [ElementTree.fromstring(archive.read(n)) for n in archive.namelist() if n.endswith((".xml", ".rels"))]
        assert "customUI/customUI.xml" in archive.read("_rels/.rels").decode()
    (ribbon,) = (part for part in parts if part.tag.endswith("customUI"))
    buttons = ribbon.findall(".//{*}button")
    assert [button.get("tag") for button in buttons] == [action.name for action in ACTIONS]
    assert {"New portfolio", "Check inputs", "Run simulation", "What if", "Cancel", "Self-test", "Help"} <= {
        button.get("label") for button in buttons
    }
    for callback in {button.get("onAction") for button in buttons}:
        assert f"Public Sub {callback}(control As IRibbonControl)" in sources["CreditcoreButtons"]
    ids = [element.get("id") for element in ribbon.iter() if element.get("id")]
    assert len(ids) == len(set(ids))


def test_no_workbook_can_choose_the_interpreter_or_the_import_path(excel, sources):
    code = re.sub(r"(?m)^\s*'.*", "", "\n".join(sources.values()))
    assert not re.search(r"\.conf|cmd\.exe|PYTHONPATH|prepare_sys_path|RunPython", code)
    excel.do('Worksheets.Add.Name = "xlwings.conf"', 'Range("A1").Value = "INTERPRETER_WIN"', 'Range("B1").Value = "x"')
    assert excel.formula('GetConfig("INTERPRETER_WIN", "")') == sys.executable
    assert (
        excel.formula("XLPyCommand()") == f'"{sys.executable}" -E -P -c "import xlwings; xlwings.serve(\'$(CLSID)\')"'
    )


def test_a_change_in_xlwings_vba_stops_the_build():
    source = modules.xlwings_file("xlwings_custom_addin.bas").read_text("cp1252")
    with pytest.raises(InputError, match="has changed around XLPy"):
        modules.xlwings_part(source.replace("Function XLPy()\n", "Function XLPy()\n    ChDir ActiveWorkbook.Path\n"))


def test_any_path_survives_vbas_code_page(excel):
    path = 'C:\\Users\\Zoë "田中" 😀\\' + "long\\" * 300
    excel.add_module(f"Function Given() As String\n{modules._assigned('Given', path)}End Function", name="Paths")
    assert excel.run("Given").encode("utf-16", "surrogatepass").decode("utf-16") == path


def test_every_wrapper_reaches_its_function_and_gives_a_real_error(excel):
    for function in functions().values():
        required = ["CVErr(2007)" for argument in function.arguments if not argument.optional]
        if required and function.name != "CM_WHY":
            assert excel.formula(f"{function.name}({', '.join(required)})") == VALUE, function.name
            excel.do('Range("Z1").Value = CVErr(2015)')
            why = excel.formula('CM_WHY(Range("Z1"))', at="Z2")
            assert not re.search("^$|fault of its own|no CM_ function", why), (function.name, why)


def test_wrappers_return_scalars_rows_and_tables(excel):
    # Table 8.5, and figures from separate quadrature.
    table = excel.formula('CM_THRESHOLDS("BB", "sp-1996")')
    assert (table[0], table[-1]) == (["state", "threshold"], ["D", pytest.approx(-2.3044, abs=5e-5)])
    assert excel.formula('CM_THRESHOLDS("BB", , False)') == evaluate("CM_THRESHOLDS", "BB", None, False)
    assert excel.formula("CM_JOINT_DEFAULT(0.02, 0.02, 0.25)") == pytest.approx(0.00136, abs=5e-6)
    excel.fill([[0.5, "x", None, VBAErrorValue(2042)]])
    assert excel.formula('CM_JOINT_DEFAULT(Range("A1:D1"), 0.5, 0.5)') == [pytest.approx(1 / 3), VALUE, VALUE, NA]
    assert excel.formula('CM_JOINT_DEFAULT(Range("A1,A3"), 0.5, 0.5)') == VALUE


def test_whole_columns_formats_and_addresses_reach_the_reader(excel, bonds):
    bonds[1][4] = bonds[2][4] = 0.005
    excel.fill(bonds, top=3)
    plain = excel.formula('CM_MEAN(Range("A3:H5"))')
    assert excel.formula('CM_MEAN(Range("A:M"))') == plain == evaluate("CM_MEAN", bonds)[0][0]
    # Shown as 100.00%, a coupon of 1 cannot be read as 1%.
    excel.do('Range("E4:E5").Value = 1')
    low = excel.formula('CM_MEAN(Range("A:M"))')
    excel.do('Range("E4:E5").NumberFormat = "0.00%"')
    assert excel.formula('CM_MEAN(Range("A:M"))') > 3 * low
    excel.do('Range("D5").Value = CVErr(2042)', 'Range("Z1").Value = CVErr(2015)')
    assert excel.formula('CM_VAR(Range("A:M"))') == VALUE
    assert re.search("D5: .*#N/A", excel.formula('CM_WHY(Range("Z1"))', at="Z2"))


def test_text_tables_come_back_as_strings_which_may_be_long(excel, bonds):
    excel.fill(bonds)
    assert excel.formula('TypeName(CM_NOTICES(Range("A1:H3")))') == "String()"


def test_a_python_that_cannot_start_is_tried_once_and_explained(excel):
    excel.outside.broken = "Could not load xlwings64.dll"
    assert [excel.formula("CM_VERSION()") for _ in range(3)] == [NA] * 3
    assert excel.outside.starts == 1
    assert excel.formula('CM_WHY(Range("Z1"))') == "Could not load xlwings64.dll (creditcore-addin doctor says more.)"


def test_an_addin_of_another_edition_says_how_to_mend_it(excel, monkeypatch):
    excel.outside.CallUDF(modules.UDF_MODULE, "package_edition", ())
    monkeypatch.setattr(f"{modules.UDF_MODULE}.edition", lambda: "another")
    assert excel.formula("CM_VERSION()") == NA
    assert "Run: creditcore-addin install" in excel.formula('CM_WHY(Range("Z1"))')


def test_opening_redirects_links_from_another_machine(excel):
    theirs = [r"C:\Users\them\AppData\Roaming\Microsoft\Excel\XLSTART\CreditCore.xlam", "/Users/them/creditcore.xlam"]
    excel.links += [*theirs, r"C:\rates.xlsx", r"C:\notcreditcore.xlam"]
    excel.do(
        'Range("A1").Formula = "=CM_VERSION()"', 'Range("A2").Value = "see CM_VAR()"', "ActiveWorkbook.Saved = True"
    )
    excel.do("Relink ActiveWorkbook")
    assert excel.relinked == theirs
    assert (excel.sheet(1).formula("A1"), excel.sheet(1).value("A2")) == ("=CM_VERSION()", "see CM_VAR()")
    state = "Array(ActiveWorkbook.Saved, Application.EnableEvents, Application.Calculation = xlCalculationAutomatic)"
    assert excel.formula(state) == [True, True, True]


def test_run_works_outside_excel_on_unsaved_edits_and_opens_the_results(excel, bonds, own_home):
    excel.fill(bonds)
    excel.do('ActiveSheet.Name = "Positions"')
    excel.run("CreditcoreAct", "run")
    assert re.fullmatch(r'"[^"]+" -E -P -m creditcore_addin.jobs "[^"]+[/\\]jobs[/\\]\d+"', *excel.outside.commands)
    assert excel.formula("Application.StatusBar") == "creditcore: starting"
    assert excel.timers[0][1].endswith("!CreditcoreLook")
    excel.run("CreditcoreAct", "check")
    assert "still running" in excel.dialogs[-1][1]
    assert excel.outside.processes[0].wait(300) == 0
    excel.run("CreditcoreLook")
    assert excel.formula("Application.StatusBar") is False
    assert excel.formula("ActiveWorkbook.Name") == "Book1-results.xlsx"
    results = openpyxl.load_workbook(own_home / "Documents/Book1-results.xlsx")
    ((sheet, cell),) = results.defined_names["VaR_99"].destinations
    assert results[sheet][cell].value == pytest.approx(evaluate("CM_VAR", bonds)[0][0], rel=1e-15)


def test_cancel_and_a_job_that_dies(excel):
    excel.run("CreditcoreAct", "cancel")
    assert excel.dialogs[-1][1] == "Nothing is running."
    excel.run("CreditcoreAct", "help")
    excel.outside.processes[0].kill()
    eventually(lambda: excel.outside.processes[0].poll())
    excel.do("Dim i As Long", "For i = 1 To 123", "CreditcoreLook", "Next")
    assert "stopped without a result" in excel.dialogs[-1][1]
    assert excel.formula("Application.StatusBar") is False
