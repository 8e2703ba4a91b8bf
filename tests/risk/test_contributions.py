"""The bands on simulated contributions, against their spread over seeds and against exact enumeration."""

import numpy as np
import pytest

import creditcore
from tests.risk.books import mixed_book
from tests.risk.test_exact import case_of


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


def test_bands_cover_the_enumerated_figures_of_a_lumpy_book():
    case = case_of("thirty months")
    exact, (by, groups) = case.exact, list(case.groups.items())[-1]
    parts = [exact.value(names) for names in groups.values()]
    truth = {
        "es": np.array([exact.es(part, 0.99) for part in parts]),
        "marginal_var": np.array(
            [exact.var(exact.total, 0.99) - exact.var(exact.total - part, 0.99) for part in parts]
        ),
    }
    results = (creditcore.simulate(case.portfolio, scenarios=20_000, seed=seed, threads=1) for seed in range(200))
    tables = [result.contributions(by, 0.99).loc[list(groups)] for result in results]
    for name, figures in truth.items():
        covered = [(t[f"{name}_low"] - 1e-4 <= figures) & (figures <= t[f"{name}_high"] + 1e-4) for t in tables]
        # Three standard errors of a share of 95% in 200 tries are 4.6 points.
        assert np.mean(covered, axis=0).min() > 0.95 - 0.046
