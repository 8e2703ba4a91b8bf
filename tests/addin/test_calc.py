"""The add-in in a real LibreOffice Calc, installed by its own command into a new profile."""

import json
import shutil
import subprocess
import sys

import openpyxl
import pytest
from typer.testing import CliRunner

from creditcore.errors import InputError
from creditcore.reports.templates import template_path
from creditcore_addin.calc.install import Profile
from creditcore_addin.calls import evaluate
from creditcore_addin.cli import app
from creditcore_addin.folders import home
from creditcore_addin.templates import TEMPLATES, build, is_built_here
from tests.addin.office import Office, eventually


@pytest.fixture(scope="module")
def profile(libreoffice, own_home):
    folder = own_home / "a profile é"
    done = CliRunner().invoke(app, ["install", "--host", "calc", "--profile", str(folder)])
    assert done.exit_code == 0, done.output
    return folder


@pytest.fixture(scope="module")
def office(profile):
    with Office(profile) as office:
        yield office


@pytest.fixture
def calc(office):
    office.close_all()
    office.open()
    # LibreOffice would load the next workbook over an untouched one.
    office.enter("Z1", "in use")
    return office


@pytest.fixture
def book(calc, tmp_path):
    """The portfolio template, open, under a name that no shell or address would take as it is."""
    path = shutil.copyfile(template_path("portfolio"), tmp_path / "my $book #1 é.xlsx")
    calc.open(path)
    return path


def _press(calc, button):
    """The workbook that the button opens."""
    before = set(calc.urls())
    calc.choose(button)
    (opened,) = eventually(lambda: set(calc.urls()) - before or (calc.has_message() and pytest.fail("it only told")))
    calc.switch(opened)
    return opened


def _var(calc):
    """The 99% VaR on the template's Results sheet."""
    return calc.read("RiskLevels")[1][1]


def _kill_worker(calc):
    (worker,) = calc.workers()
    worker.kill()
    eventually(lambda: not calc.workers())


@pytest.mark.filterwarnings("ignore:.*extension is not supported")
@pytest.mark.parametrize("name", TEMPLATES)
def test_a_template_recalculates_from_scratch_to_the_values_it_was_saved_with(calc, tmp_path, name):
    source = template_path(name) if is_built_here() else build(name, tmp_path)
    calc.open(shutil.copyfile(source, tmp_path / "template.xlsx"))
    calc.recalculate()
    assert calc.errors() == []
    for sheet in openpyxl.load_workbook(source, data_only=True):
        live = calc.read(f"{sheet.title}!A1:{sheet.cell(sheet.max_row, sheet.max_column).coordinate}")
        for cell in (cell for row in sheet.iter_rows() for cell in row if cell.value and not cell.is_date):
            saved = cell.value.strip() if isinstance(cell.value, str) else pytest.approx(float(cell.value), 1e-6, 1e-9)
            assert live[cell.row - 1][cell.column - 1] == saved, f"{sheet.title}!{cell.coordinate}"


def test_self_test_passes_and_can_fail(calc):
    calc.enter("A1", "=CM_VERSION()")
    _kill_worker(calc)
    _press(calc, "Self-test")
    eventually(calc.has_message)
    assert calc.workers()
    assert calc.value("Verdict") == "PASS"
    passed = calc.value("Passed")
    calc.enter("Validation!C11", 12345)
    assert (calc.value("Verdict"), calc.value("Passed")) == ("FAIL", passed - 1)


def test_the_walkthrough_by_hand_follows_its_inputs_as_the_functions_do(calc, tmp_path):
    calc.open(shutil.copyfile(template_path("walkthrough"), tmp_path / "steps.xlsx"))
    # Chapter 3, recomputed by quadrature.
    assert calc.value("VaRByHand") == pytest.approx(8.88049772, rel=1e-8)
    for first, second in (("B", "CCC"), ("AAA", "BB")):
        calc.enter("FirstRating", first)
        calc.enter("SecondRating", second)
        assert calc.errors() == []
        for label, by_hand, live in calc.read("Comparison"):
            assert by_hand == pytest.approx(live, rel=0.05 if "shortfall" in label else 1e-9), label


def test_a_bad_argument_is_a_real_error_with_a_reason(calc):
    formulas = [
        "=CM_JOINT_DEFAULT(2;0.02;0.25)",
        "=IFERROR(A1;7)",
        "=CM_WHY(A1)",
        "=1+CM_DEFAULT_CORRELATION(A1;0.02;0.25)",
        "=CM_WHY(A4)",
        "=CM_JOINT_DEFAULT(0.1;0.1;Z9)",
        "=CM_WHY(A6)",
        "=CM_WHY(A2)",
    ]
    calc.enter("A1:A8", [[formula] for formula in formulas])
    why, blank = "a default probability must be from 0 to 1, not 2", "correlation Z9: is blank, and must be a number"
    assert [cell for (cell,) in calc.read("A1:A8")] == ["#VALUE!", 7, why, "#VALUE!", why, "#VALUE!", blank, ""]


def test_a_scalar_function_maps_over_a_range_and_reads_no_blank_or_error_as_zero(calc):
    calc.enter("A1:A4", [[0.5], [""], ["=NA()"], ["x"]])
    calc.enter_array("B1:B2", "=CM_JOINT_DEFAULT(0.5;0.5;A1:A2)")
    calc.enter_array("C1:C4", "=CM_JOINT_DEFAULT(0.5;0.5;A1:A4)")
    assert calc.read("B1:B2") == [[pytest.approx(1 / 3)], ["#VALUE!"]]
    assert all(str(cell).startswith("#") for (cell,) in calc.read("C2:C4"))


def test_a_formula_may_stand_above_those_that_it_reads(calc, bonds):
    calc.enter("A11:H13", bonds)
    chain = ["=CM_VAR(A4;A2)", "=0.99+0*CM_VAR(A4;A3)", "=CM_JOINT_DEFAULT(0.95;1;0)", "=CM_PORTFOLIO(A11:H13)"]
    calc.enter("A1:A4", [[formula] for formula in chain])
    calc.recalculate()
    assert calc.read("A1:A3") == [*evaluate("CM_VAR", bonds, 0.99), [0.99], [0.95]]


def test_tables_skipped_arguments_and_saving(calc, tmp_path):
    calc.enter_array("A1:A7", '=CM_THRESHOLDS("BB";;FALSE())')
    assert calc.read("A1:A7") == evaluate("CM_THRESHOLDS", "BB", None, False)
    calc.save(tmp_path / "saved.xlsx")
    assert openpyxl.load_workbook(tmp_path / "saved.xlsx").active["A1"].value.text.upper().startswith("=CM_THRESHOLDS(")


def test_a_rating_an_added_row_and_an_error_cell_reach_the_live_results(calc, book):
    calc.recalculate()
    before, count = _var(calc), calc.value("PositionCount")
    header, *rows = calc.read("Positions!A1:F60")
    assert header == ["id", "obligor", "rating", "sector", "type", "amount"]
    alone = 2 + next(i for i, row in enumerate(rows) if [r[1] for r in rows].count(row[1]) == 1 and row[4] == "bond")
    calc.enter(f"Positions!C{alone}", "CCC")
    assert _var(calc) > 1.05 * before
    calc.enter("Positions!A3000:F3000", [["new", "Newcomer", "B", "Energy", "exposure", 9e7]])
    assert (calc.value("PositionCount"), calc.errors()) == (count + 1, [])
    calc.enter("Positions!F3000", "=1/0")
    assert _var(calc) == "#VALUE!"
    assert "Positions F3000: amount is the error #DIV/0!" in calc.value("Status")


def test_pasting_other_positions_over_the_examples_needs_no_other_change(calc, book, bonds):
    calc.enter("Positions!A1:Z60", [[""] * 26] * 60)
    # In another order, and with coupons in percent. The values are those of chapters 2 and 3.
    rows = [row[::-1] for row in bonds]
    rows[1][3], rows[2][3] = 6, 5
    calc.enter("Positions!D1:K3", rows)
    assert (calc.value("ValueUnchanged"), calc.errors()) == (pytest.approx(107.5309 + 106.30, abs=0.005), [])


def test_formula_button_and_command_line_give_the_same_digits(calc, book, tmp_path):
    calc.enter("Positions!F2", 7_654_321)
    names, levels = ("VaR_99", "ES_99", "VaR_99_9", "ExpectedLoss"), calc.read("RiskLevels")
    formulas, saved = [levels[1][1], levels[1][4], levels[2][1], calc.value("ExpectedLoss")], book.read_bytes()
    calc.save(tmp_path / "edited.xlsx")
    earlier = book.with_name(f"{book.stem}-results.xlsx")
    earlier.write_text("an earlier result")

    assert _press(calc, "Run simulation").endswith("-results-2.xlsx")
    # A file holds sixteen digits.
    assert [calc.value(name) for name in names] == [float(f"{figure:.16g}") for figure in formulas]
    assert (book.read_bytes(), earlier.read_text()) == (saved, "an earlier result")
    command = [sys.executable, "-m", "creditcore", "run", tmp_path / "edited.xlsx", "--json"]
    printed = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    _, middle, high = printed["levels"]
    assert [middle["var"], middle["es"], high["var"], printed["analytic"]["expected_loss"]] == formulas


def test_check_links_each_problem_to_its_cell(calc, book):
    calc.enter("Positions!C3", "Z")
    calc.enter("Positions!F5", "much")
    _press(calc, "Check inputs")
    assert [row[:3] for row in calc.read("A5:D6")] == [["Problem", "Positions", cell] for cell in ("F5", "C3")]
    assert eventually(lambda: calc.follow("C5"), 20) == [book.name, "$Positions.$F$5"]


def test_cancel_stops_a_long_run_while_the_sheet_stays_alive(calc, book):
    calc.enter(f"Settings!B{1 + calc.read('Settings!A1:A30').index(['scenarios'])}", 100_000_000)
    assert (_var(calc), "Use the Run simulation button" in calc.value("Status")) == ("#NUM!", True)
    calc.choose("Run simulation")
    eventually(lambda: any("%" in path.read_text("utf-16-le") for path in home().glob("jobs/*/status")))
    calc.enter("Start!H1", "=CM_JOINT_DEFAULT(0.5;0.5;1)")
    assert calc.value("Start!H1") == 0.5
    calc.choose("Cancel")
    eventually(calc.has_message, 30)
    assert [path.name for path in book.parent.glob("*.xlsx")] == [book.name]


def test_a_dead_worker_is_restarted_and_a_handle_from_elsewhere_heals(calc, tmp_path):
    calc.enter("A1", "=CM_VERSION()")
    _kill_worker(calc)
    shutil.rmtree(home() / "handles", ignore_errors=True)
    calc.open(shutil.copyfile(template_path("portfolio"), tmp_path / "book.xlsx"))
    saved = _var(calc)
    calc.enter("Start!H1", "=CM_VAR(Portfolio;0.99)")
    assert (calc.value("Start!H1"), calc.errors()) == (pytest.approx(saved), [])


def test_a_handle_from_any_expression_heals_by_a_recalculation(calc, bonds):
    calc.enter("A11:H13", bonds)
    calc.enter("A1", '=IF(1;CM_PORTFOLIO(A11:H13);"")')
    _kill_worker(calc)
    shutil.rmtree(home() / "handles")
    calc.enter("A2", "=CM_MEAN(A1)")
    eventually(lambda: calc.read("A2") == evaluate("CM_MEAN", bonds), 30)


def test_the_installer_waits_for_libreoffice_to_close(calc, profile):
    with pytest.raises(InputError, match="LibreOffice is running"):
        Profile(profile).uninstall()
    assert [finding for finding in Profile(profile).examine() if finding.remedy] == []
