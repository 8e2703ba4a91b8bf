import numpy as np
import pytest
from scipy.optimize import curve_fit
from scipy.stats import linregress

from creditcore.estimation.intensities.autoregression import Steps, fit_autoregression
from creditcore.estimation.intensities.simulated import TABLE_9, simulate_levels, simulate_regimes


def test_fits_agree_with_scipy_and_no_step_crosses_a_gap():
    levels = 5 + np.random.default_rng(0).standard_normal((60, 2)).cumsum(axis=0) / 10
    levels[[7, 30, 31], 1] = np.nan
    fit = fit_autoregression(Steps.of(levels))
    for firm, steps in enumerate((59, 54)):
        x, y = levels[:-1, firm], levels[1:, firm]
        x, y = x[~np.isnan(x + y)], y[~np.isnan(x + y)]
        line, likelihood = linregress(x, y), np.sqrt((steps - 2) / steps)
        found, covariance = curve_fit(lambda x, theta, beta: theta + beta * (x - theta), x, y, [5, 0.8])
        assert fit.observations[firm] == steps
        assert (fit.alpha[firm], fit.beta[firm]) == pytest.approx((line.intercept, line.slope))
        assert fit.beta_se[firm] == pytest.approx(line.stderr * likelihood)
        assert fit.theta[firm] == pytest.approx(found[0], rel=1e-5)
        assert fit.theta_se[firm] == pytest.approx(np.sqrt(covariance[0, 0]) * likelihood, rel=1e-3)


def test_constant_straight_short_and_empty_series_are_not_fitted():
    short = np.append([1.0, 3, 2, 5, 4], np.full(15, np.nan))
    levels = np.column_stack([np.full(20, 0.1), np.linspace(1, 2, 20), short, np.full(20, np.nan), np.arange(20) % 3])
    assert fit_autoregression(Steps.of(levels)).fitted.tolist() == [False, False, False, False, True]


def test_a_firm_that_enters_makes_no_jump_in_the_average():
    average = Steps.of(np.array([[1, np.nan], [1, np.nan], [1, 9], [1, 9]])).average()
    assert average.before.ravel().tolist() == average.after.ravel().tolist() == [1, 1, 5]


@pytest.mark.parametrize("grade", TABLE_9)
def test_series_simulated_from_table_9_give_it_back_within_known_regimes(grade):
    rng = np.random.default_rng(3)
    regimes = simulate_regimes(40_000, rng)
    steps = Steps.of(simulate_levels(TABLE_9[grade], regimes, rng.standard_normal((40_000, 1))))
    for regime in range(2):
        fit = fit_autoregression(steps.when(regimes[1:] == regime))
        for name, true in TABLE_9[grade].items():
            error = getattr(fit, f"{name}_se")[0]
            assert abs(getattr(fit, name)[0] - true[regime]) < 3.5 * error < 0.3 * true[regime]
