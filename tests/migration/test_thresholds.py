from statistics import NormalDist

import numpy as np
import pytest
from numpy.testing import assert_allclose

from creditcore import InputError, built_in_transitions, probabilities_from_thresholds, thresholds


@pytest.mark.parametrize(
    ("rating", "printed", "decimals"),
    [
        pytest.param("BB", [3.43, 2.93, 2.39, 1.37, -1.23, -2.04, -2.30], 2, id="Table 8.5"),
        pytest.param("BB", [3.4316, 2.9290, 2.3911, 1.3677, -1.2319, -2.0415, -2.3044], 4, id="Table 8.5 recomputed"),
        pytest.param("A", [3.12, 1.98, -1.51, -2.30, -2.72, -3.19, -3.24], 2, id="Table 8.6"),
        pytest.param("BBB", [3.54, 2.70, 1.53, -1.49, -2.18, -2.75, -2.91], 2, id="chapter 10, corrected"),
    ],
)
def test_the_technical_document(rating, printed, decimals):
    assert built_in_transitions("sp-1996").thresholds(rating).round(decimals).tolist() == printed


def test_an_impossible_state_has_an_empty_interval():
    assert_allclose(thresholds([0, 0.9, 0.1]), [np.inf, NormalDist().inv_cdf(0.1)])
    assert thresholds([0.7, 0.1, 0.2, 0])[-1] == -np.inf
    first, second, _ = thresholds([0.3, 0, 0.6, 0.1])
    assert first == second


def test_both_tails_keep_their_digits():
    level = NormalDist().inv_cdf(1e-18)
    assert_allclose(thresholds([1e-18, 1, 1e-18]), [-level, level], rtol=1e-13)
    assert_allclose(probabilities_from_thresholds([-level, level]), [1e-18, 1, 1e-18], rtol=1e-12)


def test_thresholds_never_rise_and_give_back_their_rows():
    """Rows in whole percents have many zeros, and sums that round differently from either end."""
    generator = np.random.default_rng(1)
    rows = generator.multinomial(generator.choice([10, 20, 100], 20_000), generator.dirichlet(np.full(9, 0.3), 20_000))
    rows = rows / rows.sum(axis=1, keepdims=True)
    back = probabilities_from_thresholds(thresholds(rows))
    assert_allclose(back, rows, atol=1e-14)
    assert not back[rows == 0].any()


@pytest.mark.parametrize("row", [[0.5, 0.4], [1.1, -0.1], [np.nan, 1], [1]])
def test_what_is_no_distribution_is_refused(row):
    with pytest.raises(InputError):
        thresholds(row)


def test_thresholds_out_of_order_are_refused():
    with pytest.raises(InputError, match="highest to the lowest"):
        probabilities_from_thresholds([-1, 1])
