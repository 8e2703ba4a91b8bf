"""The one-factor figures, against another program and against Vasicek's formula written out here."""

import math
from statistics import NormalDist

import numpy as np
import pytest

import creditcore
from creditcore import InputError, basel_capital, conditional_pd
from creditcore.correlation.factors import FactorModel
from creditcore.risk.asrf import asrf, single_factor_loadings
from tests.decisions.books import CURVES, POOL, POSITIONS, TRANSITIONS, independent, read

N, G = NormalDist().cdf, NormalDist().inv_cdf


def vasicek(pd, correlation, confidence):
    return N((G(pd) + math.sqrt(correlation) * G(confidence)) / math.sqrt(1 - correlation))


@pytest.mark.parametrize(
    ("pd", "lgd", "maturity", "risk_weight"),
    [
        (0.0005, 0.45, 2.5, 19.65116637040675),
        (0.01, 0.45, 2.5, 92.31680139205139),
        (0.2, 0.45, 2.5, 238.23159641064163),
        (0.01, 0.45, 1, 73.27838163179017),
        (0.01, 0.25, 5, 68.9152783291593),
        (0.0001, 0.45, 2.5, 19.65116637040675),
        (0.01, 0.45, 9, 124.04750099248673),
    ],
)
def test_basel_risk_weights(pd, lgd, maturity, risk_weight):
    """From `irb_risk_weight` of creditriskengine 0.31.0, in percent. The last two meet the floor and the cap."""
    assert 1250 * basel_capital(pd, lgd, maturity) == pytest.approx(risk_weight, rel=1e-10)


def test_conditional_pd_and_its_ends():
    assert conditional_pd(0.02, 0.15, 0.99) == pytest.approx(vasicek(0.02, 0.15, 0.99), rel=1e-12)
    assert conditional_pd([0, 1, 0.02, 0.02, 0.0005], [0.2, 0.2, 0, 1, 1]) == pytest.approx([0, 1, 0.02, 1, 0])
    assert basel_capital(1, 0.45) == 0


@pytest.mark.parametrize("arguments", [(1.5, 0.2), (0.01, -0.1), (0.01, 0.2, 1), (math.nan, 0.2)])
def test_impossible_arguments(arguments):
    with pytest.raises(InputError, match="must be"):
        conditional_pd(*arguments)


def test_defaults_alone():
    check = asrf(independent({"correlation": 0.2}), 0.99)
    assert [check.var, check.default_var] == pytest.approx([1900 * (vasicek(0.05, 0.2, 0.99) - 0.05)] * 2)
    # creditriskengine gives a PD of 5% the risk weight 149.854...% at an LGD of 45%.
    assert check.basel == pytest.approx(1900 * 1.498544089390569 / 12.5 / 0.45)


def test_migration_adds_each_threshold():
    positions = "\n".join(POSITIONS.splitlines()[:3:2])
    check = asrf(read({"correlation": 0.3}, Positions=positions, Transitions=TRANSITIONS, Curves=CURVES), 0.999)
    drops = -np.diff([200 / 1.04, 200 / 1.06, 200 / 1.1, 80])
    rises = [vasicek(below, 0.3, 0.999) - below for below in (0.95, 0.15, 0.05)]
    assert check.var == pytest.approx(drops @ rises)
    assert check.default_var == pytest.approx((200 / 1.06 - 80) * rises[-1])


def test_a_short_book_loses_in_a_good_year():
    check = asrf(
        independent({"correlation": 0.2}, Positions=POOL.replace("t,", "t,-").replace("amount,-", "amount,")), 0.99
    )
    assert check.var == pytest.approx(1900 * (0.05 - vasicek(0.05, 0.2, 0.01)))
    assert check.basel == 0


def test_basel_is_for_one_year_alone():
    assert asrf(independent({"horizon": 2}), 0.999).basel is None


def test_a_fine_pool_simulates_to_the_formula():
    """Gordy's granularity adjustment for 2,000 names is about 0.3% of this VaR, and the band about 1%."""
    rows = "".join(f"\n{k},N{k},B,exposure,East,1,0,0" for k in range(2000))
    portfolio = independent({"correlation": 0.2, "scenarios": 30_000}, Positions=POOL.splitlines()[0] + rows)
    result = creditcore.simulate(portfolio)
    assert result.var(0.999) == pytest.approx(result.asrf().var, rel=0.02)


def test_one_factor_is_found_again_in_a_full_matrix():
    loadings = np.array([0.3, 0.5, 0.6, 0.8, 0.45])
    matrix = np.outer(loadings, loadings)
    np.fill_diagonal(matrix, 1)
    factors = FactorModel.from_matrix(tuple("abcde"), matrix, np.arange(5))
    assert single_factor_loadings(factors, np.arange(1.0, 6)) == pytest.approx(loadings, abs=1e-7)
