import numpy as np
import pytest
from scipy import stats
from scipy.optimize import minimize
from scipy.signal import lfilter

from creditcore import InputError
from creditcore.estimation.intensities.autoregression import Steps, fit_autoregression
from creditcore.estimation.intensities.equality import equal_correlation_tests, equal_covariance_test


def regimes(rng, firms, high=0.3, low=0.3, months=30, scale=1.0):
    """The paper's sizes: 165 steps of AR(1) intensities, `months` of them in the high regime."""
    in_high = np.arange(215) >= 215 - months
    rho = np.where(in_high, high, low)[:, None]
    shocks = np.sqrt(rho) * rng.standard_normal((215, 1)) + np.sqrt(1 - rho) * rng.standard_normal((215, firms))
    steps = Steps.of(lfilter([1], [1, -0.9], shocks * np.where(in_high, scale, 1)[:, None], axis=0)[49:])
    return steps.when(in_high[50:]), steps.when(~in_high[50:])


def covariance_test(steps):
    return equal_covariance_test(*(fit_autoregression(part).residuals for part in steps))


def test_for_one_firm_box_m_is_bartletts_test():
    rng = np.random.default_rng(0)
    a, b = rng.normal(0, 1.4, (30, 1)), rng.normal(0, 1, (135, 1))
    found, bartlett = equal_covariance_test(a, b), stats.bartlett(a[:, 0], b[:, 0])
    # Bartlett divides by 1 + c where Box multiplies by 1 - c.
    c = (1 / 29 + 1 / 134 - 1 / 163) / 3
    assert found.statistic == pytest.approx(bartlett.statistic * (1 + c) * (1 - c))
    assert found.p_value == pytest.approx(bartlett.pvalue, rel=0.05)


def test_thirty_firms_give_465_degrees_of_freedom_and_large_samples_agree_with_chi_square():
    found = equal_covariance_test(*np.random.default_rng(1).standard_normal((2, 3000, 30)))
    assert found.degrees_of_freedom == 465
    assert found.p_value == pytest.approx(stats.chi2.sf(found.statistic, 465), abs=1e-3)


@pytest.mark.parametrize(("firms", "months"), [(5, 30), (30, 31)])
def test_the_covariance_test_rejects_a_true_null_at_about_its_nominal_rate(firms, months):
    rng = np.random.default_rng(2)
    tests = [covariance_test(regimes(rng, firms, months=months)) for _ in range(400)]
    # Three binomial standard errors about 5%.
    assert np.mean([test.p_value < 0.05 for test in tests]) == pytest.approx(0.05, abs=0.033)
    assert (np.mean([test.chi_square_p_value < 0.05 for test in tests]) > 0.9) == (firms == 30)


def test_the_covariance_test_rejects_a_false_null_and_accepts_equal_samples():
    rng = np.random.default_rng(3)
    assert covariance_test(regimes(rng, 10, scale=2)).p_value < 1e-6
    same = rng.standard_normal((40, 4))
    assert equal_covariance_test(same, same).p_value == 1


def test_too_many_firms_or_a_repeated_one_are_refused():
    rng = np.random.default_rng(4)
    with pytest.raises(InputError, match=r"more observations than firms.*high regime has 30 observations of 30 firms"):
        covariance_test(regimes(rng, 30))
    with pytest.raises(InputError, match="repeats other firms"):
        equal_covariance_test(*rng.standard_normal((2, 40, 3))[:, :, [0, 1, 1]])


def test_the_pairwise_test_is_the_ratio_of_the_maxima_of_equations_15_to_18():
    high, low = regimes(np.random.default_rng(5), 3, high=0.7, low=0.1, scale=2)
    low.before[:9, 2] = low.after[:9, 2] = np.nan

    def deviance(parameters, tied):
        total = 0.0
        for k, steps in enumerate((high, low)):
            before, after = (part[~np.isnan(steps.after[:, 2])][:, [0, 2]] for part in (steps.before, steps.after))
            alpha, beta, log_v = parameters[6 * k : 6 * k + 6].reshape(3, 2)
            rho = np.tanh(parameters[12 if tied else 12 + k])
            x, y = ((after - alpha - beta * before) / np.exp(log_v)).T
            q = (x * x - 2 * rho * x * y + y * y) / (1 - rho**2)
            total += np.sum(q + 2 * log_v.sum() + np.log(1 - rho**2))
        return total

    free, tied = (minimize(deviance, np.r_[[0, 0, 0.9, 0.9, 0, 0] * 2, 0, 0], (tied,)) for tied in (False, True))
    found = equal_correlation_tests(high, low)
    assert (found.first[1], found.second[1]) == (0, 2)
    assert found.statistic[1] == pytest.approx(tied.fun - free.fun, abs=1e-6)
    expected = np.tanh([*free.x[12:], tied.x[12]])
    assert (found.high[1], found.low[1], found.common[1]) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(("high", "low", "rate", "within"), [(0.3, 0.3, 0.05, 0.012), (0.8, 0.1, 1, 0.03)])
def test_the_pairwise_test_has_its_nominal_size_though_volatilities_differ_and_has_power(high, low, rate, within):
    rng = np.random.default_rng(6)
    p_values = [equal_correlation_tests(*regimes(rng, 16, high, low, scale=2)).p_value for _ in range(80)]
    assert np.mean(np.array(p_values) < 0.05) == pytest.approx(rate, abs=within)


def test_pairs_that_move_as_one_or_have_few_steps_are_left_out():
    rng = np.random.default_rng(7)
    found = equal_correlation_tests(*(steps.firms(np.array([0, 0, 1])) for steps in regimes(rng, 2)))
    assert list(zip(found.first, found.second, strict=True)) == [(0, 2), (1, 2)]
    assert not len(equal_correlation_tests(*regimes(rng, 3, months=9)).first)
