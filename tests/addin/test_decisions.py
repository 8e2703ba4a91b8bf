"""The worksheet functions, beyond the values that validation.xlsx checks."""

import pytest

from creditcore_addin import calls
from creditcore_addin.cells import Cells, ErrorValue
from creditcore_addin.templates.checks.decisions import checks
from creditcore_addin.templates.validation import passes

LOANS = [["obligor", "rating", "type", "amount"], ["Ash", "B", "exposure", 300], ["Birch", "BB", "exposure", 400]]


def test_the_validation_rows_pass():
    assert [check.what for check in checks() if not passes(check)] == []


@pytest.mark.parametrize(
    ("call", "error"),
    [
        (("CM_LIMITS", LOANS), ErrorValue.NA),
        (("CM_RETURN_ON_CAPITAL", LOANS), ErrorValue.NA),
        (("CM_LIMITS", LOANS, [["applies_to", "size"], ["Oak", 5]]), ErrorValue.VALUE),
        (("CM_STRESS", LOANS, [["scenario", "pd_factor"], ["Worse", -1]]), ErrorValue.VALUE),
        (("CM_CAPITAL", LOANS, "floor"), ErrorValue.VALUE),
        (("CM_BASEL_CAPITAL", 0.01, 45), ErrorValue.VALUE),
    ],
)
def test_what_has_no_answer_is_an_error_value(call, error):
    outcome = calls.call(call[0], list(map(Cells.of, call[1:])))
    assert outcome.answer == [[error]]
    assert "fault of its own" not in str(outcome.failures[0, 0])


def test_limits_spill_with_their_labels():
    header, first, _ = calls.evaluate("CM_LIMITS", LOANS, [["size"], [350]])
    assert list(header) == ["name", "by", "measure", "limit", "value", "used", "breach"]
    assert list(first) == ["Birch", "obligor", "size", 350, 400, pytest.approx(400 / 350), True]
