"""The bands on simulated contributions, against the spread of the figures over seeds."""

import numpy as np
import pytest

import creditcore
from tests.risk.books import mixed_book


def test_each_band_is_about_two_standard_errors():
    portfolio = creditcore.read_portfolio(mixed_book(12), copula="t", scenarios=8000, confidence=0.95, threads=1)
    tables = [creditcore.simulate(portfolio, seed=seed).contributions("desk") for seed in range(200)]
    for name in ("standalone_sd", "marginal_sd", "sd", "es"):
        figure, low, high = (np.array([table[name + end] for table in tables]) for end in ("", "_low", "_high"))
        # The sd of 200 figures is itself uncertain by 5%.
        assert (high - low).mean(axis=0) / (2 * 1.96) == pytest.approx(figure.std(axis=0), rel=0.2)


def test_an_exact_sd_has_no_band():
    table = creditcore.simulate(creditcore.read_portfolio(mixed_book(5)), scenarios=1000).contributions()
    assert "es_low" in table
    assert "sd_low" not in table
