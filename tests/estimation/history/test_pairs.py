"""Counting by group, against listing every pair of obligors."""

import itertools
from datetime import date

import numpy as np
import pytest
from scipy.stats import multivariate_normal, norm

from creditcore import InputError
from creditcore.estimation.history.cohorts import form_cohorts, observation_window
from creditcore.estimation.history.moves import joint_moves, selection
from creditcore.estimation.history.pairs import implied_asset_correlation, joint_defaults
from creditcore.estimation.history.volatility import correlation_from_volatility, group_volatilities
from tests.estimation.history.cases import ENDS, counts, followed, history, messy_rows


def by_listing(cohorts, replacement, weights):
    """The joint probability and correlation over all pairs. A cohort is two lists of (obligor, moved)."""
    pairs, shares = [], []
    for first, second in cohorts:
        own = [(x, y) for (i, x), (j, y) in itertools.product(first, second) if replacement or i != j]
        pairs += own
        shares += [(len(first) + len(second) if weights == "size" else 1) / len(own) for _ in own]
    x, y = np.array(pairs, dtype=float).T
    covariance = np.cov(x, y, aweights=shares)
    return np.average(x * y, weights=shares), covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1])


@pytest.mark.parametrize("weights", ["size", "equal"])
@pytest.mark.parametrize("replacement", [False, True])
def test_joint_defaults(replacement, weights):
    obligors = np.array([[10.0, 4], [20, 0], [6, 9], [12, 7]])
    defaults = np.array([[1.0, 0], [5, 0], [0, 2], [3, 4]])
    found = joint_defaults(obligors, defaults, weights)
    years = [
        [[((g, k), k < lost[g]) for k in range(int(size[g]))] for g in range(2)]
        for size, lost in zip(obligors, defaults, strict=True)
    ]
    for i, j in np.ndindex(2, 2):
        expected = by_listing([(year[i], year[j]) for year in years], replacement, weights)
        assert (found.joint[replacement][i, j], found.correlation[replacement][i, j]) == pytest.approx(expected)


def test_the_papers_formula_gives_the_correlation_from_the_paired_probabilities():
    found = joint_defaults(np.array([[10.0, 4], [20, 30], [6, 9]]), np.array([[1.0, 0], [5, 3], [0, 2]]))
    a, b = found.paired_pd, found.paired_pd.T
    expected = (found.joint.without_replacement - a * b) / np.sqrt(a * (1 - a) * b * (1 - b))
    np.testing.assert_allclose(found.correlation.without_replacement, expected)
    np.testing.assert_allclose(np.diag(a), [6 / 36, 5 / 43])


MOVES = {
    "Downgrade": lambda start, end: start < end < "D",
    "Upgrade": lambda start, end: end < start,
    "Default": lambda start, end: end == "D",
    "B": lambda start, end: end == "B",
}


@pytest.mark.parametrize(("first", "second"), [("A", "B"), ("B", "B"), ("B", "Oil"), ("B + Tech", "all")])
@pytest.mark.parametrize("weights", ["size", "equal"])
def test_any_two_moves_of_any_two_groups_even_if_they_share_obligors(first, second, weights):
    rows = messy_rows(4, 90)
    found = history(rows)
    cohorts = form_cohorts(found, observation_window(found, date(2002, 1, 1), date(2006, 1, 1)), 1, ["sector"])
    joint = joint_moves(cohorts, selection(found, first), selection(found, second), weights=weights)
    years = [
        [
            [m for m in followed(rows, *period) if group == "all" or set(group.split(" + ")) <= set(m[1:3])]
            for group in (first, second)
        ]
        for period in cohorts.periods
    ]
    table = np.zeros((5, 5))
    for a, b in (pair for year in years for pair in itertools.product(*year) if pair[0] != pair[1]):
        table[ENDS.index(a[3]), ENDS.index(b[3])] += 1
    np.testing.assert_array_equal(joint.pairs, table)
    for moves, replacement in itertools.product(
        [("Downgrade", "Upgrade"), ("Default", "Default"), ("B", "Downgrade")], (0, 1)
    ):
        flagged = [
            [[(m[0], MOVES[move](*m[2:])) for m in group] for move, group in zip(moves, year, strict=True)]
            for year in years
        ]
        cell = tuple(map(joint.place, moves))
        ours = joint.joint[replacement][cell], joint.correlation[replacement][cell]
        assert ours == pytest.approx(by_listing(flagged, replacement, weights))


@pytest.mark.parametrize(("text", "message"), [("Gas", "no rating and no value"), ("A + B", "two values of rating")])
def test_a_group_that_does_not_exist_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        selection(history(messy_rows(0)), text)


def test_the_implied_asset_correlation_inverts_scipys_bivariate_normal():
    joint = multivariate_normal([0, 0], [[1, 0.25], [0.25, 1]]).cdf(norm.ppf([0.02, 0.05]))
    measured = (joint - 0.02 * 0.05) / np.sqrt(0.02 * 0.98 * 0.05 * 0.95)
    found = implied_asset_correlation(np.array([0.02, 0.02, 0]), np.array(0.05), np.array([measured, 0.99, 0.1]))
    np.testing.assert_allclose(found, [0.25, 1, np.nan], atol=1e-6)


@pytest.mark.parametrize(
    ("mean", "sd", "printed"),
    [
        (0.03, 0.1, (0.33, 0.05, 1.45)),
        (0.01, 0.1, (1.00, 0.15, 4.35)),
        (0.13, 0.3, (0.69, 0.29, 1.83)),
        (1.42, 1.4, (1.40, 0.79, 2.91)),
        (7.62, 4.8, (3.27, 1.95, 6.47)),
    ],
)
def test_table_8_1(mean, sd, printed):
    found = correlation_from_volatility(mean / 100, sd / 100, 25, rounding=0.0005)
    assert [round(100 * float(figure), 2) for figure in found[2:]] == list(printed)


def test_eq_8_1_for_a_finite_group_by_hand():
    """Rates of 0, 10% and 20% in 50 obligors: (50 x 0.01 / 0.09 - 1) / 49."""
    assert group_volatilities(counts(50, [0, 5, 10])).correlation[0] == pytest.approx((50 / 9 - 1) / 49)


@pytest.mark.parametrize(
    "arguments", [(0, 0.1, 25), (0.05, 4.8, 25), (0.001, 0.5, 25), (0.05, 0.01, 1), (np.nan, 0.1, 9)]
)
def test_impossible_volatilities_are_refused(arguments):
    with pytest.raises(InputError):
        correlation_from_volatility(*arguments)
