"""The formulas for values by rating and for transition matrices, beyond their rows in validation.xlsx."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from creditcore import InputError
from creditcore_addin.calls import evaluate

CUMULATIVE = [["rating", 1, 2, 3], ["Good", 0.01, None, 0.029701], ["Weak", 0.1, 0.19, 0.271]]


def test_the_built_in_tables_serve_as_input_and_change_nothing():
    positions = [
        ["obligor", "rating", "sector", "type", "amount", "drawn", "coupon", "maturity", "seniority"],
        ["Alder", "BB", "Energy", "commitment", 100, 30, 0.06, 4, "Subordinated"],
        ["Birch", "B", "Finance", "bond", 100, None, 0.07, 6, "Senior secured"],
    ]
    matrix, curves, recoveries, indices, usage = (
        evaluate("CM_BUILT_IN", name) for name in ("SP-1981-2016", "curves", "recoveries", "industries", "usage")
    )
    handle = evaluate("CM_PORTFOLIO", positions, None, matrix, curves, recoveries, None, indices, *[None] * 6, usage)
    assert_allclose(evaluate("CM_SD", handle), evaluate("CM_SD", positions), rtol=1e-12)


def test_every_listed_table_can_be_asked_for():
    header, *rows = evaluate("CM_BUILT_IN")
    assert header == ["table", "source"]
    assert [len(evaluate("CM_BUILT_IN", name)) for name, _ in rows] == [9, 19, 9, 9, 9, 8, 7, 8, 14]


def test_ratings_down_and_years_across_give_a_table():
    """Table 6.2's default column, and chapter 4's two-year rates."""
    found = evaluate("CM_CUMULATIVE_DEFAULT", [["Baa2"], ["bb"], ["D"]], [[0, 1, 2]], "sp-1996")
    assert_allclose(found, [[0, 0.0018, 0.0048], [0, 0.0106, 0.0259], [1, 1, 1]], rtol=0, atol=5e-5)
    assert evaluate("CM_BARRIER_PROBABILITY", "B", "BB", 3) == [[1]]


def test_a_horizon_matrix_is_a_transitions_argument():
    half = evaluate("CM_MATRIX_AT_HORIZON", 0.5, [["from", "Good", "D"], ["Good", 0.81, 0.19]])
    assert evaluate("CM_CUMULATIVE_DEFAULT", "Good", 1, half)[0][0] == pytest.approx(0.1)
    assert len(evaluate("CM_RANK_ORDER", half)) == 1


def test_a_cumulative_table_either_way_round_in_percent_and_with_a_blank():
    turned = [["Years", "Good", "Weak"], ["3Y", 2.9701, 27.1], ["1Y", 1, 10], ["2Y", None, 19]]
    for table in (CUMULATIVE, turned):
        header, good, weak, _ = fitted = evaluate("CM_FIT_TRANSITIONS", table)
        assert header == ["from", "Good", "Weak", "D"]
        assert [good[-1], weak[-1]] == pytest.approx([0.01, 0.1], abs=2e-4)
        assert evaluate("CM_FIT_ERROR", table, fitted)[0][0] < 2e-4


def test_a_bond_on_curves_of_ones_own():
    found = evaluate("CM_BOND_VALUES", 0.1, 2, [["rating", 1], ["Good", 0.1], ["Weak", 0.25]], -50, 1, 0.4)
    assert [row[0] for row in found] == ["state", "Good", "Weak", "D"]
    assert [row[1] for row in found[1:]] == pytest.approx([-55, -49, -20])


def test_a_commitment_on_a_usage_table_of_ones_own():
    usage = [["rating", "usage", "drawdown"], ["Good", 0.2, 0.5], ["Weak", 0.6, 0.3]]
    found = evaluate("CM_COMMITMENT_CHANGES", 100, 20, 0.01, "good", [0, -0.1, -0.5], usage, False)
    assert_allclose(found, [[20, 0, 0, 0], [60, -6, -0.4, -6.4], [60, -30, -0.8, -30.8]], atol=1e-13)


def test_the_nearest_correlations_keep_the_order_of_their_names():
    given = [[None, "z", "a", "m"], ["z", 1, 0.9, 0.9], ["a", 0.9, 1, -0.9], ["m", 0.9, -0.9, 1]]
    header, *rows = evaluate("CM_NEAREST_CORRELATIONS", given)
    assert header[1:] == [row[0] for row in rows] == ["z", "a", "m"]
    assert_allclose(np.array(rows)[:, 1:].astype(float), [[1, 0.5, 0.5], [0.5, 1, -0.5], [0.5, -0.5, 1]], atol=1e-9)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (("CM_BOND_VALUES", 6, 5), "coupon, as a fraction"),
        (("CM_BOND_VALUES", 0.06, 5, [["rating", 1], ["Good", "#N/A"]]), "#N/A"),
        (("CM_BOND_VALUES", 0.06, 5, 100), "labels"),
        (("CM_COMMITMENT_CHANGES", 100, 120, 0, "A", [0] * 8), "drawn amount"),
        (("CM_RECOVERY_QUANTILE", 0.5, 0.5, 0.6), r"below 0\.5"),
        (("CM_BUILT_IN", "fitch"), "the built-in tables are"),
        (("CM_MATRIX_AT_HORIZON", 0), "horizon"),
        (("CM_CUMULATIVE_DEFAULT", "Z", 1), "must be one of"),
        (("CM_FIT_TRANSITIONS", [["rating", 1, 1.5], ["Good", 0.01, 0.02]]), "whole number of years"),
        (("CM_FIT_TRANSITIONS", [["rating", 1, 2], ["Good", 0.01, "#DIV/0!"]]), "#DIV/0!"),
        (("CM_FIT_TRANSITIONS", [["rating", 1, 2], ["Good", 0.5, 2]]), "percent"),
        (("CM_FIT_TRANSITIONS", [["rating", 1], *([f"R{k}", k / 100] for k in range(22))], True), "freeze the sheet"),
        (("CM_FIT_TRANSITIONS", CUMULATIVE, False, "sp-1996"), "must be one of"),
    ],
)
def test_bad_arguments_are_refused_in_words(call, words):
    with pytest.raises(InputError, match=words):
        evaluate(*call)
