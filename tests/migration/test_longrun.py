from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

from creditcore import (
    InputError,
    TransitionMatrix,
    barrier_probabilities,
    built_in_transitions,
    cumulative_default,
    rank_order_violations,
    steady_state,
)


def test_table_6_6_follows_from_table_6_5(table_6_4, table_6_5):
    printed = [
        [0.01, 0.04, 0.09, 0.18, 0.31, 0.66, 1.37, 2.81],
        [0.01, 0.06, 0.15, 0.27, 0.44, 0.85, 1.63, 3.12],
        [0.07, 0.17, 0.30, 0.46, 0.65, 1.11, 1.94, 3.50],
        [0.17, 0.41, 0.78, 1.25, 1.79, 2.95, 4.60, 6.83],
        [1.08, 3.41, 6.14, 8.76, 11.05, 14.53, 17.71, 20.39],
        [4.95, 10.97, 15.75, 19.33, 21.98, 25.46, 28.19, 30.35],
        [19.15, 27.43, 32.63, 36.32, 39.01, 42.49, 45.14, 47.05],
    ]
    _, terms, observed = table_6_4
    found = 100 * cumulative_default(table_6_5, terms)
    assert_allclose(found, printed, rtol=0, atol=0.06)
    assert np.sqrt(((found - 100 * observed) ** 2).mean()) == pytest.approx(0.558, abs=0.002)


def test_the_two_year_default_rates_of_chapter_4():
    found = 100 * cumulative_default(built_in_transitions("sp-1996"), 2)
    assert_allclose(found, [0.00, 0.02, 0.15, 0.48, 2.59, 10.41, 33.24], rtol=0, atol=0.0075)


def test_one_rating_defaults_at_a_constant_intensity():
    years = np.array([[0, 0.25], [1, 7.5]])
    assert_allclose(cumulative_default(TransitionMatrix.from_rows("AD", [0.98, 0.02]), years)[0], 1 - 0.98**years)


def test_certain_and_impossible_default():
    matrix = TransitionMatrix.from_rows("ABD", [[1, 0, 0], [0, 0, 1]])
    assert cumulative_default(matrix, [0, 0.5, 1, 2.5]).tolist() == [[0, 0, 0, 0], [0, 1, 1, 1]]


def test_the_bb_barrier_of_table_6_7_as_recomputed(table_6_5):
    """The print is about 9% too high, but its rank violation, A below AA, is real."""
    found = 100 * barrier_probabilities(table_6_5, "BB", [1, 2, 3])
    assert_allclose(found[3], [5.98, 10.64, 14.34], rtol=0, atol=0.006)
    assert (found[2] < found[1]).all()


def test_barriers_against_the_sum_over_all_paths():
    matrix = built_in_transitions("sp-1996")
    p, expected = matrix.probabilities, np.zeros(4)
    for start, a, b, c in product(range(4), range(8), range(8), range(8)):
        expected[start] += p[start, a] * p[a, b] * p[b, c] * (max(a, b, c) >= 4)
    assert_allclose(barrier_probabilities(matrix, "BB", 3), expected, rtol=1e-13)


@pytest.mark.parametrize(("barrier", "years"), [("AAA", 1), ("Z", 1), ("BB", -1), ("BB", np.nan)])
def test_impossible_barriers_and_terms_are_refused(barrier, years):
    with pytest.raises(InputError):
        barrier_probabilities(built_in_transitions(), barrier, years)


def test_the_steady_state_is_where_survivors_end_from_any_start():
    matrix = built_in_transitions("sp-1996")
    survivors = np.linalg.matrix_power(matrix.probabilities, 2000)[:-1, :-1]
    for row in survivors:
        assert_allclose(steady_state(matrix), row / row.sum(), rtol=1e-10)
    assert steady_state(TransitionMatrix.from_rows("AD", [0.9, 0.1])).tolist() == [1]


@pytest.mark.parametrize("rows", [[[0.9, 0, 0.1], [0, 0.9, 0.1]], [[0, 1, 0], [0, 0, 1]]])
def test_a_matrix_without_one_steady_state_is_refused(rows):
    with pytest.raises(InputError, match="steady state"):
        steady_state(TransitionMatrix.from_rows("ABD", rows))


def test_the_violations_that_section_6_4_4_points_out(table_6_5):
    found = {(v.rule, *v.move, *v.neighbour) for v in rank_order_violations(table_6_5)}
    assert {(2, "B", "A", "B", "BBB"), (3, "B", "A", "BB", "A")} <= found


def test_each_rule_by_hand():
    orderly = np.array([[90, 6, 3, 1], [5, 85, 7, 3], [2, 8, 70, 20]])
    assert rank_order_violations(TransitionMatrix.from_rows("ABCD", orderly)) == []
    for row, cells, message in [
        (0, [87, 6, 3, 4], "rule 1: A to D (4.0000%) is likelier than B to D (3.0000%)"),
        (0, [90, 3, 6, 1], "rule 2: A to C (6.0000%) is likelier than A to B (3.0000%)"),
        (2, [6, 8, 66, 20], "rule 3: C to A (6.0000%) is likelier than B to A (5.0000%)"),
    ]:
        rows = orderly.copy()
        rows[row] = cells
        assert list(map(str, rank_order_violations(TransitionMatrix.from_rows("ABCD", rows)))) == [message]
