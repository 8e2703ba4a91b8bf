"""The functions and the button for estimates from history, beyond the values that validation.xlsx checks."""

import shutil

import openpyxl
import pytest

import creditcore
from creditcore.reports.templates import template_path
from creditcore_addin import calls
from creditcore_addin.actions import perform
from creditcore_addin.cells import Cells, ErrorValue
from creditcore_addin.histories import HISTORIES
from creditcore_addin.jobs import Job
from creditcore_addin.templates.checks.history import checks
from creditcore_addin.templates.validation import passes

EVENTS = [["obligor", "year", "rating"], ["x", 2000, "BB"], ["y", 2000, "B"], ["x", 2001, "B"], ["y", 2001, "D"]]
COUNTS = [["year", "obligors", "defaults"], *([2000 + k, 200, 3 + 7 * (k % 3)] for k in range(9))]


def test_the_validation_rows_pass():
    assert [check.what for check in checks() if not passes(check)] == []


@pytest.mark.parametrize(
    ("call", "error", "says"),
    [
        (("CM_MIGRATION_MATRIX", COUNTS), ErrorValue.VALUE, "hold no rating changes"),
        (("CM_MIGRATION_MATRIX", EVENTS, None, None, "generator"), ErrorValue.VALUE, "only the duration method"),
        (("CM_JOINT_MOVES", EVENTS, "Oil"), ErrorValue.VALUE, "no rating and no value"),
        (("CM_DEFAULT_MATRIX", COUNTS, "beta"), ErrorValue.VALUE, "must be one of"),
        (("CM_HISTORY_TABLE", EVENTS, "Indices"), ErrorValue.NA, "no Indices table"),
        (("CM_CYCLE_CASES", COUNTS), ErrorValue.NA, "No year is labelled"),
        (("CM_EQUITY_FIT", COUNTS), ErrorValue.NA, "Add an Equity table"),
        (("CM_DEFAULT_SUMMARY", "portfolio:0123456789abcdef"), ErrorValue.VALUE, "result of CM_HISTORY"),
        (("CM_CORRELATION_SHARE", 5, 5, 5), ErrorValue.VALUE, "no worse than growth"),
    ],
)
def test_what_has_no_answer_is_an_error_value_with_its_reason(call, error, says):
    outcome = calls.call(call[0], list(map(Cells.of, call[1:])))
    assert outcome.answer == [[error]]
    assert says in str(outcome.failures[0, 0])


def test_a_handle_outlives_the_process_and_its_table_goes_into_a_portfolio(bonds):
    handle = calls.evaluate("CM_HISTORY", COUNTS)[0][0]
    HISTORIES.kept.clear()
    indices = calls.evaluate("CM_HISTORY_TABLE", handle, "indices")
    flat = [["setting", "value"], ["correlation", creditcore.estimate_defaults(COUNTS).common.correlation]]
    estimated = calls.evaluate("CM_PORTFOLIO", bonds, *[None] * 5, indices)[0][0]
    typed = calls.evaluate("CM_PORTFOLIO", bonds, *[None] * 8, flat)[0][0]
    assert calls.evaluate("CM_SD", estimated)[0][0] == pytest.approx(calls.evaluate("CM_SD", typed)[0][0])


def test_the_button_turns_the_template_into_a_workbook_with_the_three_tables(tmp_path):
    book = shutil.copyfile(template_path("history"), tmp_path / "history.xlsx")
    outcome = perform("estimate_history", Job(book.name, book, book))
    assert (outcome.verb, outcome.path) == ("open", tmp_path / "history-estimates.xlsx")
    wanted = {"Migration", "Joint moves", "Estimators", "Equity", "Business cycle", "Horizons", "Benchmarks"}
    sheets = set(openpyxl.load_workbook(outcome.path, read_only=True).sheetnames)
    assert sheets >= wanted | {"Transitions", "Indices", "Scenarios"}
