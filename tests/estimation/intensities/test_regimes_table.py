"""What each column of a portfolio's Regimes table does. Expected values are worked by hand or with NumPy."""

import numpy as np
import pytest

import creditcore
from creditcore import InputError
from creditcore.risk.regimes import average_factors

MATRIX = np.array([[0.9, 0.09, 0.01], [0.1, 0.85, 0.05], [0, 0, 1]])
STORM = [["from", "A", "B", "D"], ["A", 70, 26, 4], ["B", 2, 78, 20]]
TABLES = {
    "Positions": [
        ["id", "obligor", "rating", "pd", "sector", "systematic", "type", "amount"],
        ["x", "x", "A", None, "Oil", 0.6, "custom", 100],
        ["y", "y", "B", None, "Gas", 0.5, "custom", 100],
        ["z", "z", "B", 0.1, "Oil", 0.4, "custom", 100],
    ],
    "Values": [["id", "A", "B", "D"], *([name, 100, 90, 40] for name in "xyz")],
    "Transitions": [["from", "A", "B", "D"], ["A", *MATRIX[0]], ["B", *MATRIX[1]]],
    "Indices": [["index", "volatility", "Oil", "Gas"], ["Oil", 0.2, 1, 0.5], ["Gas", 0.2, 0.5, 1]],
}
OWN = [0.15, 0.24, 0.1]
FULL = [["", "z", "y", "x"], ["z", 1, 0.7, 0.6], ["y", 0.7, 1, 0.5], ["x", 0.6, 0.5, 1]]
CLOSE = [["index", "volatility", "Oil", "Gas"], ["Oil", 0.2, 1, 0.9], ["Gas", 0.2, 0.9, 1]]


def read(columns, more=None, **settings):
    regimes = [["regime", "probability", *columns], ["Storm", 25, *columns.values()], ["Calm", 75]]
    return creditcore.read_portfolio(TABLES | {"Regimes": regimes} | (more or {}), **settings)


def pairs(factors):
    return factors.obligor_correlations()[np.triu_indices(3, 1)]


@pytest.mark.parametrize(
    ("columns", "more", "pds"),
    [
        ({"pd_factor": 3}, {}, [0.03, 0.15, 0.3]),
        ({"PD multiplier": "1200%"}, {}, [0.12, 0.6, 1]),
        ({"pd": "2%"}, {}, [0.02, 0.02, 0.04]),
        ({"A": 0.5, "PD B": 8}, {}, [0.005, 0.08, 0.16]),
        ({"B": 0.08}, {}, [0.01, 0.08, 0.16]),
        ({"transitions": "storm"}, {"Storm": STORM}, [0.04, 0.2, 0.4]),
        ({"transitions": "Storm", "pd_factor": 2}, {"Storm": STORM}, [0.08, 0.4, 0.8]),
    ],
)
def test_a_regime_has_its_own_default_probabilities_and_a_blank_row_the_portfolios(columns, more, pds):
    storm, calm = read(columns, more).regimes
    assert (storm.probability, calm.probability) == (0.25, 0.75)
    assert storm.probabilities[:, -1] == pytest.approx(pds)
    assert calm.probabilities[:, -1] == pytest.approx([0.01, 0.05, 0.1])
    shares = np.array([70, 26]) / 96 if more else MATRIX[0, :2] / 0.99
    assert storm.probabilities[0, :2] == pytest.approx(shares * (1 - pds[0]))


def test_a_regimes_matrix_is_for_one_year_and_is_taken_to_the_horizon():
    storm = read({"transitions": "Storm"}, {"Storm": STORM}, horizon=2).regimes[0]
    year = np.array([[0.7, 0.26, 0.04], [0.02, 0.78, 0.2], [0, 0, 1]])
    assert storm.probabilities[:2] == pytest.approx((year @ year)[:2])


@pytest.mark.parametrize(
    ("columns", "more", "expected"),
    [
        ({"correlation": "40%"}, {}, [0.4, 0.4, 0.4]),
        ({"correlation_factor": 2}, {}, [0.3, 0.48, 0.2]),
        ({"indices": "Close"}, {"Close": CLOSE}, [0.27, 0.24, 0.18]),
        ({"correlations": "Full"}, {"Full": FULL}, [0.5, 0.6, 0.7]),
    ],
)
def test_a_regime_has_its_own_correlations_and_the_one_regime_model_their_average(columns, more, expected):
    portfolio = read(columns, more)
    storm, calm = portfolio.regimes
    assert (pairs(storm.factors), pairs(calm.factors)) == (pytest.approx(expected), pytest.approx(OWN))
    assert pairs(average_factors(portfolio)) == pytest.approx(0.25 * np.array(expected) + 0.75 * np.array(OWN))


def test_a_what_if_keeps_the_regimes_of_the_obligors_that_stay():
    found = creditcore.what_if(read({"pd_factor": 3, "correlation": 0.4}), remove=["x"], scenarios=1000)
    storm = found.after.portfolio.regimes[0]
    assert storm.probabilities[:, -1] == pytest.approx([0.15, 0.3])
    assert storm.factors.obligor_correlations()[0, 1] == pytest.approx(0.4)


@pytest.mark.parametrize(
    ("columns", "settings", "words"),
    [
        ({"stress": 3}, {}, "The column 'stress' is not used"),
        ({"pd": 0.02}, {}, "gives every rating the same default probability"),
        ({"B": 0.08}, {}, "there is no pd for A"),
        ({"pd_factor": 12}, {}, "In Storm, 1 obligor reached a default probability of 100%"),
        ({"pd_factor": 0}, {}, "is 4.000% with them, and 5.333% without"),
        ({"correlation": 0.4}, {"correlation": 0.1}, "in place of the setting correlation"),
    ],
)
def test_what_may_surprise_is_a_warning(columns, settings, words):
    assert any(notice.warning and words in notice.text for notice in read(columns, **settings).notices)


@pytest.mark.parametrize(
    ("regimes", "message"),
    [
        ([["regime", "probability"], ["a", 0.2], ["b", 0.7]], "B3: the probabilities sum to 90.0000%"),
        ([["regime", "probability", "pd"], ["a", 1, 0], ["b", None, 0]], "B3: probability is needed"),
        ([["regime", "probability"], ["a", 0.5], ["A", 0.5]], "A3: regime is in an earlier row"),
        ([["regime", "probability"], ["mixed", 1]], "A2: regime is a name that the results use"),
        ([["regime", "pd_factor"], ["a", 1]], "there is no column for probability"),
        ([["regime", "probability", "pd_factor"], ["a", 1, -1]], "C2: pd_factor must be"),
        ([["regime", "probability", "correlation"], ["a", 1, 35]], "C2: correlation must be"),
        (
            [["regime", "probability", "correlations"], ["a", 1, 0.3]],
            "C2: .*For one number, use the column correlation",
        ),
        ([["regime", "probability", "transitions"], ["a", 1, "Gale"]], "C2: transitions must name another sheet"),
        ([["regime", "probability", "transitions"], ["a", 1, "sp-1996"]], "C2: .*must have the portfolio's ratings"),
        ([["regime", "probability", "correlation", "indices"], ["a", 1, 0.2, "Indices"]], "D2: indices cannot be used"),
    ],
)
def test_a_bad_table_is_refused_with_its_cell(regimes, message):
    with pytest.raises(InputError, match=message):
        creditcore.read_portfolio(TABLES | {"Regimes": regimes})
