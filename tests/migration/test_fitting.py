import numpy as np
import pytest
from numpy.linalg import matrix_power
from numpy.testing import assert_allclose

from creditcore import (
    InputError,
    built_in_transitions,
    fit_transitions,
    rank_order_violations,
    steady_state,
)

TABLE_6_10 = np.array([85, 200, 487, 275, 231, 87, 13])


def defaults(matrix, terms):
    return np.column_stack([matrix_power(matrix.probabilities, term)[:-1, -1] for term in terms])


def worst_crossing(matrix):
    """The most by which a rating is likelier than the next to cross a barrier, with that barrier made absorbing."""
    worst = -np.inf
    for barrier in range(2, len(matrix.states)):
        absorbing = matrix.probabilities.copy()
        absorbing[barrier:] = np.eye(len(absorbing))[barrier:]
        for year in range(1, 51):
            crossed = matrix_power(absorbing, year)[:barrier, barrier:].sum(axis=1)
            worst = max(worst, -np.diff(crossed).min())
    return worst


def test_the_plain_fit_beats_the_technical_documents(table_6_4):
    """Table 6.5 misses by 0.558 points, and an independent least-squares fit by 0.35."""
    _, terms, observed = table_6_4
    fit = fit_transitions(*table_6_4)
    misses = defaults(fit.matrix, terms) - observed
    assert fit.rms_error == pytest.approx(np.sqrt((misses**2).mean()))
    assert fit.max_error == pytest.approx(np.abs(misses).max())
    assert_allclose(fit.cumulative, observed + misses, atol=1e-14)
    assert 100 * fit.rms_error < 0.355
    assert worst_crossing(fit.matrix) > 1e-4


def test_no_barrier_crosses_under_the_order_constraint(table_6_4):
    fit = fit_transitions(*table_6_4, barrier_order=True)
    assert worst_crossing(fit.matrix) < 1e-14
    assert 100 * fit.rms_error < 0.558


def test_the_order_costs_little_of_the_fit_on_a_notched_scale():
    """Simulated: the notched matrix's own default rates, each off by up to 10%. That matrix is the fit to beat."""
    matrix, terms = built_in_transitions("sp-1981-2016-notched"), [1, 2, 3, 5, 7, 10, 15, 20]
    true = defaults(matrix, terms)
    table = true * np.random.default_rng(0).uniform(0.9, 1.1, true.shape)
    fit = fit_transitions(matrix.ratings, terms, table, barrier_order=True)
    assert worst_crossing(fit.matrix) < 1e-14
    assert fit.rms_error < np.sqrt(((table - true) ** 2).mean())


def test_the_order_holds_with_every_other_term_pulling(table_6_4, table_6_5):
    options = {"profile": TABLE_6_10, "smoothness": 1, "tabulated": table_6_5, "tabulated_weight": 100}
    assert worst_crossing(fit_transitions(*table_6_4, barrier_order=True, **options).matrix) < 1e-14


def test_the_order_holds_for_a_table_that_is_upside_down():
    fit = fit_transitions("AB", [1, 2], [[0.1, 0.19], [0.02, 0.0396]], barrier_order=True)
    assert worst_crossing(fit.matrix) < 1e-14
    # The best that two ordered rows can do is to meet in the middle.
    assert_allclose(fit.cumulative, [[0.06, 0.1148]] * 2, atol=1e-3)


def test_a_table_made_by_a_matrix_is_given_back_even_with_cells_missing():
    matrix, terms = built_in_transitions(), [1, 2, 3, 5, 7, 10, 15]
    table = defaults(matrix, terms)
    holed = table.copy()
    holed[[0, 3, 5], [0, 3, 4]] = np.nan
    assert_allclose(fit_transitions(matrix.ratings, terms, holed).cumulative, table, rtol=0, atol=3e-4)
    anchored = fit_transitions(matrix.ratings, terms, table, tabulated=matrix)
    assert_allclose(anchored.matrix.probabilities, matrix.probabilities, atol=1e-7)


def test_a_scale_may_have_a_rating_called_d():
    assert fit_transitions("CD", [1], [[0.01], [0.05]]).matrix.states == ("C", "D", "Default")


def test_ratings_in_another_order_than_the_tabulated_matrix_are_refused(table_6_4, table_6_5):
    ratings, terms, table = table_6_4
    with pytest.raises(InputError, match="order: AAA, AA"):
        fit_transitions(ratings[::-1], terms, table[::-1], tabulated=table_6_5)


def test_one_rating():
    fit = fit_transitions(["All"], [1, 3], [1 - 0.97, 1 - 0.97**3], barrier_order=True, smoothness=1, profile=[5])
    assert_allclose(fit.matrix.row("All"), [0.97, 0.03], atol=1e-5)


def test_a_heavier_weight_trades_the_fit_for_the_market_profile(table_6_4):
    fits = [fit_transitions(*table_6_4, profile=TABLE_6_10, profile_weight=weight) for weight in (0.01, 0.1, 100)]
    gaps = [np.abs(steady_state(fit.matrix) - TABLE_6_10 / TABLE_6_10.sum()).max() for fit in fits]
    assert gaps[0] > gaps[1] > gaps[2]
    assert gaps[2] < 0.001
    assert fits[0].rms_error < fits[1].rms_error < fits[2].rms_error


def test_a_heavier_weight_trades_the_fit_for_the_tabulated_matrix(table_6_4):
    table_6_2 = built_in_transitions("sp-1996")
    fits = [fit_transitions(*table_6_4, tabulated=table_6_2, tabulated_weight=weight) for weight in (0.01, 1, 1e5)]
    gaps = [np.abs(fit.matrix.probabilities - table_6_2.probabilities).max() for fit in fits]
    assert gaps[0] > gaps[1] > gaps[2]
    assert gaps[2] < 1e-4
    assert fits[0].rms_error < fits[1].rms_error < fits[2].rms_error


def test_smoothness_removes_the_rank_order_violations(table_6_4):
    def excess(**options):
        violations = rank_order_violations(fit_transitions(*table_6_4, **options).matrix)
        return sum(v.probability - v.neighbour_probability for v in violations)

    assert excess() > 0.1
    assert excess(smoothness=1) < 0.002
    assert excess(smoothness=10_000) < 1e-6


@pytest.mark.parametrize(
    ("terms", "table", "options", "words"),
    [
        ([1, 2], [[1, 2], [5, 11]], {}, "as a fraction"),
        ([0.5, 2], [[0, 0], [0, 0]], {}, "term in years"),
        ([1.5, 2], [[0, 0], [0, 0]], {}, "whole years"),
        ([2, 1], [[0, 0], [0, 0]], {}, "rising order"),
        ([1, 2], [[0, 0]], {}, "shape"),
        ([1, 2], [[0, 0], [np.nan, np.nan]], {}, "rating B has no"),
        ([1, 2], [[0, 0], [0, 0]], {"profile": [1, 2, 3]}, "each of the 2 ratings"),
        ([1, 2], [[0, 0], [0, 0]], {"smoothness": -1}, "a weight"),
        ([1, 2], [[0, 0], [0, 0]], {"tabulated": built_in_transitions()}, "must have 2 ratings"),
    ],
)
def test_bad_input_is_refused(terms, table, options, words):
    with pytest.raises(InputError, match=words):
        fit_transitions("AB", terms, table, **options)
