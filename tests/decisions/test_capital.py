"""Capital of three independent loans of 300, 400 and 1,200, each lost with the probability 5%.

By enumeration the worst outcomes are losses of 1,900 (0.0125%), 1,600 and 1,500 (0.2375% each), and then 1,200.
So the 99% VaR is 1,200 - 95. In the worst 1% the largest loan is always lost, and each other in a quarter.
"""

import math

import pytest

import creditcore
from tests.decisions.books import independent

POSITIONS = """id,obligor,rating,type,desk,amount,recovery_mean,recovery_sd,income
1,Ash,B,exposure,East,300,0,0,30
2,Birch,B,exposure,West,400,0,0,
3,Cedar,B,exposure,West,1200,0,0,100"""
ES = {"Ash": 300 * 0.2, "Birch": 400 * 0.2, "Cedar": 1200 * 0.95}
CAPITAL = {name: 1105 * es / sum(ES.values()) for name, es in ES.items()}


@pytest.fixture(scope="module")
def result():
    return creditcore.simulate(independent({"confidence": 0.99, "scenarios": 400_000}, Positions=POSITIONS))


def test_capital_is_the_var_shared_by_es(result):
    assert result.economic_capital() == pytest.approx(1105)
    # About 1,000 scenarios decide each small loan's part, so its standard error is 4%.
    assert result.capital()["capital"].to_dict() == pytest.approx(CAPITAL, rel=0.15)


@pytest.mark.parametrize("by", ["position", "obligor", "rating", "desk"])
def test_it_adds_up(result, by):
    assert result.capital(by)["capital"].sum() == pytest.approx(1105, rel=1e-9)


def test_the_return_covers_only_positions_with_an_income(result):
    table = result.capital()
    capital, returns = table["capital"], table["return_on_capital"]
    assert returns["Cedar"] == pytest.approx((100 - 60) / capital["Cedar"])
    assert math.isnan(returns["Birch"])
    assert result.capital("desk")["return_on_capital"]["West"] == pytest.approx(returns["Cedar"])
    assert result.return_on_capital() == pytest.approx((130 - 75) / (capital["Ash"] + capital["Cedar"]))


def test_a_longer_horizon_compares_a_year_with_a_year():
    one = "\n".join(POSITIONS.splitlines()[:2])
    result = creditcore.simulate(independent({"horizon": 2, "confidence": 0.99}, Positions=one))
    pd = 0.05 + 0.05 * 0.01 + 0.8 * 0.05 + 0.1 * 0.2
    assert result.return_on_capital() == pytest.approx((30 - 300 * pd / 2) / (300 * (1 - pd)))


def test_a_var_that_is_no_loss_needs_no_capital(result):
    assert result.var(0.8) == pytest.approx(-95)
    assert result.economic_capital(0.8) == 0
    assert not result.capital(confidence=0.8)["capital"].any()
    assert result.return_on_capital(0.8) is None


def test_no_income_no_return():
    assert creditcore.simulate(independent()).to_dict()["capital"]["return_on_capital"] is None
