import numpy as np
import pytest
from scipy.special import expit
from scipy.stats import norm
from statsmodels.tools.numdiff import approx_fprime, approx_hess

from creditcore import InputError
from creditcore.estimation.intensities.simulated import TABLE_8, simulate_levels, simulate_regimes
from creditcore.estimation.intensities.switching import fit_regimes


def table_8(months, seed):
    rng = np.random.default_rng(seed)
    regimes = simulate_regimes(months, rng)
    return simulate_levels(TABLE_8, regimes, rng.standard_normal((months, 1)))[:, 0]


def hamilton(parameters, series, covariate):
    """Eq. 7 to 10 as the paper writes them: the log-likelihood, and the filtered chance of the first regime."""
    theta, beta, volatility, a, b = np.reshape(parameters, (5, 2))
    densities = norm.pdf(series[1:, None], theta + beta * (series[:-1, None] - theta), volatility).tolist()
    stays = expit(a + b * covariate[:-1, None]).tolist()
    first, total, filtered = (1 - stays[0][1]) / (2 - sum(stays[0])), 0.0, []
    for (f1, f2), (q1, q2) in zip(densities, stays, strict=True):
        prior = q1 * first + (1 - q2) * (1 - first)
        mixture = prior * f1 + (1 - prior) * f2
        first, total = prior * f1 / mixture, total + np.log(mixture)
        filtered.append(first)
    return total, filtered


@pytest.fixture(scope="module")
def long_fit():
    return fit_regimes(table_8(3000, seed=1), starts=3)


def test_a_series_simulated_from_table_8_gives_it_back(long_fit):
    fit = long_fit
    for k, regime in enumerate((fit.high, fit.low)):
        for name, true in (TABLE_8 | {"a": (1.96, 3.45), "stay": (0.8765, 0.9692)}).items():
            assert abs(getattr(regime, name) - true[k]) < 3 * regime.standard_errors[name] < 0.25 * true[k]
    assert (fit.high.share, fit.low.share) == pytest.approx((0.2, 0.8), abs=0.04)


def test_series_of_the_papers_length_give_table_8_back_at_the_median():
    fits = [fit_regimes(table_8(166, seed), starts=2) for seed in range(15)]
    for name, true in (TABLE_8 | {"stay": (0.8765, 0.9692)}).items():
        found = np.median([[getattr(regime, name) for regime in (fit.high, fit.low)] for fit in fits], axis=0)
        assert found == pytest.approx(true, rel=0.1)


def test_shares_durations_and_the_forecast_follow_the_transition_matrix(long_fit):
    fit = long_fit
    matrix = np.array([[fit.high.stay, 1 - fit.high.stay], [1 - fit.low.stay, fit.low.stay]])
    today = np.array([fit.filtered[-1], 1 - fit.filtered[-1]])
    assert fit.forecast(12) == pytest.approx([(today @ np.linalg.matrix_power(matrix, n))[0] for n in range(1, 13)])
    assert fit.high.share == pytest.approx(np.linalg.matrix_power(matrix, 1000)[0, 0])
    assert fit.low.duration == pytest.approx(sum(fit.low.stay**n for n in range(2000)))


def test_with_a_covariate_the_fit_is_the_peak_of_the_papers_likelihood_with_its_standard_errors():
    rng = np.random.default_rng(5)
    rate, regimes = 5 + 2 * np.sin(np.arange(600) / 9), [1]
    for r in rate[:-1]:
        stay = expit([-1 + 0.6 * r, 6 - 0.7 * r][regimes[-1]])
        regimes.append(regimes[-1] if rng.random() < stay else 1 - regimes[-1])
    series = simulate_levels(TABLE_8, np.array(regimes), rng.standard_normal((600, 1)))[:, 0]
    fit = fit_regimes(series, rate, starts=3)
    names = ("theta", "beta", "volatility", "a", "b")
    found = np.array([getattr(regime, name) for name in names for regime in (fit.high, fit.low)])
    errors = np.array([regime.standard_errors[name] for name in names for regime in (fit.high, fit.low)])

    def likelihood(parameters):
        return hamilton(parameters, series, rate)[0]

    assert fit.log_likelihood == pytest.approx(likelihood(found), abs=1e-7)
    assert fit.filtered == pytest.approx(hamilton(found, series, rate)[1], abs=1e-8)
    # Kim's smoother, backwards from the last filtered probability.
    smoothed = [fit.filtered[-1]]
    for p, r in zip(fit.filtered[-2::-1], rate[-2:0:-1], strict=True):
        q1, q2 = expit(found[6:8] + found[8:] * r)
        prior = q1 * p + (1 - q2) * (1 - p)
        smoothed.append(p * (q1 * smoothed[-1] / prior + (1 - q1) * (1 - smoothed[-1]) / (1 - prior)))
    assert fit.smoothed == pytest.approx(smoothed[::-1], abs=1e-8)
    assert np.abs(approx_fprime(found, likelihood, centered=True) * errors).max() < 1e-3
    assert errors == pytest.approx(np.sqrt(np.diag(np.linalg.inv(-approx_hess(found, likelihood)))), rel=2e-3)
    assert (np.abs(found[-2:] - [0.6, -0.7]) < 3 * errors[-2:]).all()
    assert fit.stay_now[1] == pytest.approx(expit(fit.low.a + fit.low.b * rate[-1]))


def test_the_unit_of_the_series_changes_nothing_but_the_unit_of_the_fit():
    series = table_8(166, seed=2)
    percent, tiny = fit_regimes(series, starts=2), fit_regimes(series * 1e-6, starts=2)
    assert (tiny.high.theta * 1e6, tiny.low.stay) == pytest.approx((percent.high.theta, percent.low.stay), rel=1e-5)
    assert tiny.log_likelihood == pytest.approx(percent.log_likelihood + 165 * np.log(1e6))


@pytest.mark.parametrize("outlier", [0.01, 500])
def test_one_outlier_gives_ordered_regimes_without_nan_and_says_that_the_fit_is_degenerate(outlier):
    series = simulate_levels(TABLE_8, np.ones(100, dtype=int), np.random.default_rng(1).standard_normal((100, 1)))[:, 0]
    series[50] = outlier
    fit = fit_regimes(series, starts=2)
    figures = [getattr(r, name) for r in (fit.high, fit.low) for name in ("theta", "beta", "volatility", "stay")]
    assert np.isfinite([*figures, fit.log_likelihood, *fit.smoothed]).all()
    assert fit.high.theta > fit.low.theta
    assert fit.degenerate
    assert any(notice.warning and "degenerate" in notice.text for notice in fit.notices)


def test_a_series_with_one_regime_says_so():
    series = simulate_levels(TABLE_8, np.ones(200, dtype=int), np.random.default_rng(2).standard_normal((200, 1)))[:, 0]
    assert any("prefers one regime" in notice.text for notice in fit_regimes(series, starts=2).notices)


def test_a_gap_is_passed_over_and_reported():
    series = table_8(166, seed=2)
    series[40] = np.nan
    fit = fit_regimes(series, starts=2)
    assert (fit.observations, np.flatnonzero(np.isnan(fit.smoothed)).tolist()) == (163, [39, 40])
    assert "2 steps with a missing value" in fit.notices[-1].text


@pytest.mark.parametrize(
    ("series", "covariate", "message"),
    [
        (np.arange(23.0) % 5, None, "too short for two regimes: it has 22 steps"),
        ([], None, "too short"),
        (np.full(60, 1.3), None, "the series is constant"),
        (np.arange(60.0) % 7, np.ones(60), "the covariate is constant"),
        (np.arange(60.0) % 7, np.ones(59), "the covariate must be 60"),
        ([1.0, np.inf] * 30, None, "finite numbers"),
    ],
)
def test_a_series_that_cannot_be_fitted_is_refused(series, covariate, message):
    with pytest.raises(InputError, match=message):
        fit_regimes(series, covariate)
