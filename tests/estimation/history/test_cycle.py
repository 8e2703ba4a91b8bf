import numpy as np
import pytest
from scipy.integrate import quad_vec
from scipy.stats import binom, norm

from creditcore import InputError
from creditcore.estimation.history.cycle import correlation_share, cycle_risk, measure_cycle, uniform_losses
from creditcore.estimation.history.settings import HistorySettings
from tests.estimation.history.cases import counts

LEVELS = (0.95, 0.99, 0.997, 0.999)


def test_the_papers_correlation_contributions():
    table = np.array([[6.8, 9.0, 10.4, 11.8], [9.6, 11.8, 13.4, 14.2], [10.8, 13.6, 15.4, 17.2]])
    assert correlation_share(*table).round(2).tolist() == [0.30, 0.39, 0.40, 0.56]


@pytest.mark.parametrize(("bonds", "pd", "correlation"), [(100, 0.03, 0.1), (500, 0.01, 0.5), (7, 0.2, 0.9)])
def test_uniform_losses_match_adaptive_quadrature(bonds, pd, correlation):
    def density(z):
        rate = norm.cdf((norm.ppf(pd) - np.sqrt(correlation) * z) / np.sqrt(1 - correlation))
        return binom.cdf(np.arange(bonds + 1), bonds, rate) * norm.pdf(z)

    expected = np.searchsorted(quad_vec(density, -9, 9, epsabs=1e-10)[0], LEVELS)
    np.testing.assert_array_equal(uniform_losses(bonds, pd, correlation, LEVELS), expected)


def test_uniform_losses_reach_the_binomial_and_vasiceks_limit():
    np.testing.assert_array_equal(uniform_losses(1000, 0.02, 0, LEVELS), binom.ppf(LEVELS, 1000, 0.02))
    limit = norm.cdf((norm.ppf(0.02) + np.sqrt(0.2) * norm.ppf(LEVELS)) / np.sqrt(0.8))
    np.testing.assert_allclose(uniform_losses(100_000, 0.02, 0.2, LEVELS) / 100_000, limit, atol=6e-5)


def test_a_loss_whose_probability_is_exactly_the_tail_counts():
    """The percentile is the lowest value v with P(V <= v) >= 1 - c."""
    assert uniform_losses(1, 0.01, 0.3, [0.99, 0.98]).tolist() == [1, 0]


def test_the_hybrid_keeps_what_it_is_told_to():
    kept = cycle_risk((0.02, 0.06), (0.25, 0.3))
    # Two PDs of 2% at an asset correlation of 0.25 have a default correlation of 4.9%.
    np.testing.assert_allclose(kept.default_correlation[:2], 0.049, atol=5e-4)
    assert kept.pd.tolist() == [0.02, 0.06, 0.06]
    assert cycle_risk((0.02, 0.06), (0.25, 0.3), hybrid="asset_correlation").asset_correlation.tolist() == [
        0.25,
        0.25,
        0.3,
    ]
    np.testing.assert_allclose(kept.loss - kept.var, np.repeat([[2], [6], [6]], 4, axis=1))


def test_each_phase_recovers_its_own_parameters():
    """Each phase's years are evenly spaced quantiles of the factor, so that few of them will do."""
    factor = norm.ppf((np.arange(20) + 0.5) / 20)
    factor /= factor.std()
    rates = [norm.cdf((norm.ppf(pd) - w * factor) / np.sqrt(1 - w**2)) for pd, w in ((0.02, 0.2), (0.06, 0.4))]
    drawn = counts(10_000, np.round(10_000 * np.concatenate(rates)))
    cycle = measure_cycle(drawn, dict.fromkeys(drawn.years[20:], True), HistorySettings())
    np.testing.assert_allclose(cycle.risk.pd, [0.02, 0.06, 0.06], rtol=0.01)
    np.testing.assert_allclose(cycle.risk.asset_correlation[::2], [0.04, 0.16], atol=0.002)
    np.testing.assert_allclose(cycle.factors[0], cycle.risk.pd / (drawn.defaults.sum() / 400_000))
    np.testing.assert_allclose(cycle.factors[1] / cycle.factors[1][0], [1, 1, 4], rtol=0.05)


def test_a_phase_without_defaults_gives_no_var_and_says_so():
    cycle = measure_cycle(counts(100, [0, 0, 0, 9, 14, 3]), dict.fromkeys((2003, 2004, 2005), True), HistorySettings())
    assert (cycle.risk, cycle.factors) == (None, None)
    assert "in growth (no default). There is no VaR" in cycle.notices[1].text


def test_years_without_a_label_are_left_out_once_growth_is_labelled():
    cycle = measure_cycle(counts(100, [1, 2, 9, 14]), {2000: False, 2002: True, 1990: True}, HistorySettings())
    assert (cycle.growth.years, cycle.recession.years) == ((2000,), (2002,))
    assert "want of a label: 2001 and 2003. The history has no cohort for 1990" in cycle.notices[0].text


def test_a_cycle_needs_both_phases():
    with pytest.raises(InputError, match="is of recession"):
        measure_cycle(counts(100, [1, 2]), {1990: True}, HistorySettings())
