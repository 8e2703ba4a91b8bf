"""The functions, button and template of intensities and regimes, beyond the values that validation.xlsx checks."""

import json
import shutil

import openpyxl
import pytest
from typer.testing import CliRunner

import creditcore
from creditcore.cli.app import app
from creditcore.reports.templates import template_path
from creditcore_addin import calls, panels
from creditcore_addin.actions import perform
from creditcore_addin.cells import Cells, ErrorValue
from creditcore_addin.jobs import Job
from creditcore_addin.templates.checks.regimes import checks
from creditcore_addin.templates.validation import passes

TABLE = creditcore.simulate_panel(3, 60)["Panel"].drop(columns="defaults")
PANEL = [list(TABLE.columns), *TABLE.to_numpy().tolist()]
FIRM = [[0.02, 0.02, 0.9, 0.001]]


def named(book, name):
    ((sheet, cells),) = book.defined_names[name].destinations
    return [[cell.value for cell in row] for row in book[sheet][cells]]


def test_the_validation_rows_pass():
    assert [check.what for check in checks() if not passes(check)] == []


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (("CM_REGIME_FIT", PANEL[:20]), "too short for two regimes"),
        (("CM_REGIME_FIT", "portfolio:0123456789abcdef"), "the result of CM_PANEL"),
        (("CM_PANEL", PANEL, [["values", "bonds"]]), "must be one of pd, intensity, spread"),
        (("CM_DEFAULT_REGRESSION", PANEL), "the panel has no defaults"),
        (("CM_INTENSITY_JOINT_DEFAULT", FIRM, [[0.02, 0.9]], 0.2), "firm_b must be 4 numbers"),
        (("CM_POOL_DEFAULTS", FIRM, 10, 0.2, 1, [[0.9, 0.9]]), "switching must be 3 probabilities"),
        (("CM_REGIME_VAR", [["obligor", "rating", "type", "amount"], ["a", "B", "exposure", 1]]), "no Regimes table"),
    ],
)
def test_what_has_no_answer_is_an_error_value_with_its_reason(call, words):
    outcome = calls.call(call[0], list(map(Cells.of, call[1:])))
    assert outcome.answer == [[ErrorValue.VALUE]]
    assert words in str(outcome.failures[0, 0])


def test_a_fit_that_would_freeze_the_sheet_points_to_the_button():
    ((handle,),) = calls.evaluate("CM_PANEL", PANEL, [["starts", 1000]])
    outcome = calls.call("CM_REGIME_FIT", [Cells.of(handle)])
    assert outcome.answer == [[ErrorValue.NUM]]
    assert "Estimate regimes button" in str(outcome.failures[0, 0])


def test_a_handle_outlives_its_process_and_a_chart_gets_as_many_points_as_it_asks_for(restart):
    ((handle,),) = calls.evaluate("CM_PANEL", PANEL, [["starts", 1]])
    restart()
    panels.PANELS.kept.clear()
    every, some = (
        calls.evaluate("CM_REGIME_PROBABILITIES", handle),
        calls.evaluate("CM_REGIME_PROBABILITIES", handle, 3),
    )
    assert (len(every), some) == (60, [every[row] for row in (0, 1, 30, 59)])


def test_switching_takes_the_high_regimes_parameters_first():
    firm, stays_low = [[0.02, 0.5, 0.1, 0, 0.02, 0.9, 0.001]], [[0.5, 1, 0]]
    switched = dict(calls.evaluate("CM_INTENSITY_JOINT_DEFAULT", firm, firm, [[0.9, 0.2]], 1, stays_low))
    assert switched == pytest.approx(dict(calls.evaluate("CM_INTENSITY_JOINT_DEFAULT", FIRM, FIRM, 0.2)), rel=1e-6)


def test_the_templates_formulas_its_button_and_the_command_agree(tmp_path):
    path = shutil.copyfile(template_path("regimes"), tmp_path / "mine.xlsx")
    outcome = perform("regimes", Job(path.name, path, path))
    assert (outcome.verb, outcome.path) == ("open", tmp_path / "mine-results.xlsx")
    results = openpyxl.load_workbook(outcome.path)
    assert {"Fit", "Heat map", "Regimes", "Regime VaR", "Correlations", "Defaults", "Pairs"} <= set(results.sheetnames)
    printed = json.loads(CliRunner().invoke(app, ["estimate", "regimes", str(path), "--json"]).stdout)
    sheet = openpyxl.load_workbook(path, data_only=True)["Results"]
    live = {row[0]: row[1:] for row in sheet.iter_rows(values_only=True)}
    assert "simulated" in next(text for text in live if "probability of the high regime" in str(text))
    theta, var = printed["high"]["theta"], printed["regime_var"]["split"][2]["mixed"]
    assert [named(results, "RegimeParameters")[1][1], live["Theta, the level it reverts to"][0]] == pytest.approx(
        [theta] * 2
    )
    assert [named(results, "RegimeSplit")[3][4], live[0.99][3]] == pytest.approx([var] * 2)
