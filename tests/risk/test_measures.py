"""Percentiles, tail means and their bands, against hand counts and the exact distribution of a uniform pool."""

import numpy as np
import pytest
from scipy import stats

import creditcore
from tests.risk.books import pool


def test_an_atom_on_the_boundary_is_split():
    distribution = creditcore.Distribution([0.0] * 995 + [-100.0] * 5)
    assert distribution.percentile(0.99).value == 0
    assert distribution.tail_mean(0.99).value == pytest.approx(-50)


def test_the_percentile_is_the_lowest_value_with_enough_probability():
    distribution = creditcore.Distribution(np.arange(1000.0))
    assert [distribution.percentile(c).value for c in (0.99, 0.9895, 0.999)] == [9, 10, 0]
    assert creditcore.Distribution([1, 2, 3], [0.02, 0.03, 0.95]).tail_mean(0.95).value == pytest.approx(1.6)


def exact_pool(count, pd, correlation):
    """The probability of each number of defaults, by Gauss-Hermite quadrature of the binomial."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(300)
    conditional = stats.norm.cdf((stats.norm.ppf(pd) - np.sqrt(correlation) * nodes) / np.sqrt(1 - correlation))
    return stats.binom.pmf(np.arange(count + 1)[:, None], count, conditional) @ weights / weights.sum()


def exact_loss(confidence):
    """VaR and ES of two independent loans of 100 with a PD of 10% and a uniform recovery.

    One default loses a uniform amount, and two lose a triangular one.
    """
    losses = np.linspace(0, 200, 400_001)
    beyond = 0.18 * stats.uniform.sf(losses, 0, 100) + 0.01 * stats.triang.sf(losses, 0.5, 0, 200)
    percentile = np.interp(confidence - 1, -beyond, losses)
    excess = np.trapezoid(beyond[losses >= percentile], losses[losses >= percentile])
    return percentile - 10, percentile + excess / (1 - confidence) - 10


def test_bands_cover_a_continuous_distribution_95_times_in_100():
    book = [["obligor", "pd", "amount", "recovery", "recovery_sd"], *([name, 0.1, 100, 0.5, 12**-0.5] for name in "AB")]
    portfolio = creditcore.read_portfolio(book, correlation=0, scenarios=8000, threads=1)
    exact, covered = {confidence: exact_loss(confidence) for confidence in (0.95, 0.99)}, []
    for seed in range(600):
        result = creditcore.simulate(portfolio, seed=seed)
        bands = [(result.distribution.mean, 190), (result.distribution.sd, (2 * (1000 / 3 - 25)) ** 0.5)]
        for confidence, (var, es) in exact.items():
            bands += [(result.level(confidence).var, var), (result.level(confidence).es, es)]
        covered.append([band.low <= value <= band.high for band, value in bands])
    # Three standard errors of a share of 95% in 600 tries are 2.7 points.
    assert np.mean(covered, axis=0) == pytest.approx([0.95] * 6, abs=0.027)


@pytest.mark.parametrize("sampling", ["on", "off"])
def test_bands_cover_a_correlated_pool(sampling):
    probabilities, defaults = exact_pool(100, 0.02, 0.25), np.arange(101)
    percentile = np.argmax(np.cumsum(probabilities) > 0.99)
    es = percentile + np.maximum(defaults - percentile, 0) @ probabilities / 0.01 - 2
    portfolio = pool(100, 0.02, 0.25, scenarios=10_000, importance_sampling=sampling, threads=1)
    levels = [creditcore.simulate(portfolio, seed=seed).level(0.99) for seed in range(300)]
    assert np.mean([level.es.low <= es <= level.es.high for level in levels]) == pytest.approx(0.95, abs=0.038)
    # A whole number of defaults is covered more often than its band claims.
    assert np.mean([level.var.low - 1e-9 <= percentile - 2 <= level.var.high + 1e-9 for level in levels]) > 0.93


@pytest.mark.parametrize(("correlation", "variance"), [(0, 10 * 0.16), (1, 100 * 0.16)])
def test_a_correlation_of_0_or_1_and_an_odd_number_of_scenarios(correlation, variance):
    result = creditcore.simulate(pool(10, 0.2, correlation), scenarios=40_001)
    assert result.sd == pytest.approx(variance**0.5, rel=1e-9)
    assert result.distribution.sd.value == pytest.approx(variance**0.5, rel=0.02)
    assert len(result.distribution.values) == 40_001


def test_a_state_without_probability_is_never_drawn():
    tables = {
        "Positions": [["id", "obligor", "rating", "type", "amount"], ["P", "X", "B", "custom", 1]],
        "Transitions": [["from", "A", "B", "D"], ["A", 1, 0, 0], ["B", 0, 0.9, 0.1]],
        "Values": [["id", "A", "B", "D"], ["P", 1e6, 1, 0]],
    }
    assert set(creditcore.simulate(creditcore.read_portfolio(tables)).distribution.values) == {0, 1}


def test_precision_runs_until_the_band_is_narrow_enough():
    book = [
        ["obligor", "pd", "amount", "recovery", "recovery_sd"],
        *([f"N{i}", 0.03, 1 + i, 0.4, 0.2] for i in range(50)),
    ]
    portfolio = creditcore.read_portfolio(book)
    rough, fine = (creditcore.simulate(portfolio, precision=share) for share in ("5%", "0.5%"))
    var = fine.level(0.999).var
    assert max(var.high - var.value, var.value - var.low) <= 0.005 * var.value
    assert fine.scenarios > 4 * rough.scenarios


def test_too_few_scenarios_for_a_level_is_a_warning():
    result = creditcore.simulate(pool(10, 0.02, 0.2), scenarios=1000, importance_sampling="off")
    assert any("beyond the 99.9% level" in notice.text and notice.warning for notice in result.notices)
