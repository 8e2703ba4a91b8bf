"""The same inputs and seed give the same digits."""

import random

import numpy as np
import pytest

import creditcore
from tests.risk.books import mixed_book


def figures(tables, **settings):
    found = creditcore.simulate(creditcore.read_portfolio(tables, **{"scenarios": 20_001} | settings)).to_dict()
    return {key: value for key, value in found.items() if key != "notices"}


@pytest.mark.parametrize("settings", [{}, {"copula": "t", "recovery_correlation": 0.3}, {"importance_sampling": "off"}])
def test_any_row_order_and_thread_count(settings):
    tables, rng = mixed_book(), random.Random(1)
    shuffled = {name: [header, *rng.sample(rows, len(rows))] for name, (header, *rows) in tables.items()}
    assert figures(shuffled, threads=3, **settings) == figures(tables, threads=1, **settings)


def test_another_seed_gives_other_digits():
    assert figures(mixed_book(), seed=1)["levels"] != figures(mixed_book(), seed=2)["levels"]


def test_more_scenarios_extend_the_same_ones():
    portfolio = creditcore.read_portfolio(mixed_book())
    few, many = (creditcore.simulate(portfolio, scenarios=count).distribution.values for count in (777, 9000))
    assert np.array_equal(few, many[:777])


def test_two_loans_of_50_are_one_of_100():
    header = ["obligor", "rating", "amount", "coupon", "maturity"]
    other = ["Other", "BB", 70, 0.07, 4]
    split, whole = (
        creditcore.simulate(creditcore.read_portfolio([header, other, *[["Firm", "B", 100 / parts, 0.08, 5]] * parts]))
        for parts in (2, 1)
    )
    assert split.sd == pytest.approx(whole.sd, rel=1e-12)
    assert split.distribution.values == pytest.approx(whole.distribution.values, rel=1e-12)
