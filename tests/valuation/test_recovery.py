import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import expit

from creditcore import InputError, beta_parameters, built_in_recoveries, recovery_quantile
from creditcore.valuation.recovery import SCORE_WEIGHTS, comonotone_covariance, recovery_logits

UNIFORM, ARCSINE, SQUARE_ROOT = (0.5, 12**-0.5), (0.5, 8**-0.5), (2 / 3, 18**-0.5)


def test_the_beta_distribution_of_each_seniority_has_its_mean_and_sd():
    mean, sd = np.array(list(built_in_recoveries().values())).T
    fitted = stats.beta(*beta_parameters(mean, sd))
    assert_allclose([fitted.mean(), fitted.std()], [mean, sd], rtol=1e-13)


def test_quantiles_with_closed_forms():
    p = np.array([0, 1e-9, 0.01, 0.5, 0.9, 1])
    assert_allclose(beta_parameters(*UNIFORM), [1, 1])
    assert_allclose(recovery_quantile(p, *UNIFORM), p, rtol=1e-12)
    assert_allclose(recovery_quantile(p, *ARCSINE), np.sin(np.pi * p / 2) ** 2, rtol=1e-12)
    assert_allclose(recovery_quantile(p, *SQUARE_ROOT), np.sqrt(p), rtol=1e-12)


def test_a_tiny_sd_as_typed_for_tools_that_refuse_zero():
    assert recovery_quantile([0.025, 0.975], 0.6, 1e-12) == pytest.approx([0.6 - 1.96e-12, 0.6 + 1.96e-12], abs=1e-15)
    p = [1e-9, 0.1, 0.5, 0.999]
    assert_allclose(recovery_quantile(p, 0.2, 1.9e-5), stats.beta.ppf(p, *beta_parameters(0.2, 1.9e-5)), rtol=1e-10)


def test_an_sd_of_zero_is_a_fixed_recovery():
    assert recovery_quantile(0.1, [0, 0.4, 1, 0.5], [0, 0, 0, UNIFORM[1]]) == pytest.approx([0, 0.4, 1, 0.1])
    assert recovery_quantile(0.9, 0.4, 0) == 0.4
    with pytest.raises(InputError, match="fixed"):
        beta_parameters(0.4, 0)


@pytest.mark.parametrize(
    ("mean", "sd", "words"),
    [
        (0.5, 0.6, r"sd must be below 0\.5, not 0\.6"),
        (0.5, 0.5, "sd must be below"),
        (1, 0.01, "sd must be below 0,"),
        (40, 0.2, "mean recovery"),
        (0.4, -0.1, "recovery sd"),
    ],
)
def test_moments_that_no_beta_has_are_refused(mean, sd, words):
    with pytest.raises(InputError, match=words):
        recovery_quantile(0.5, mean, sd)


@pytest.mark.parametrize("moments", [(0.5113, 0.2545), (0.6521, 0.327), (0.02, 0.1), (0.98, 0.1), (0.5, 0.49)])
def test_both_tails_of_the_tabulated_recoveries_against_mpmath(moments):
    scores = np.array([-7, -3, -0.5, 0.5, 3, 7])
    a, b = map(float, beta_parameters(*moments))
    for score, logit in zip(scores, recovery_logits(*np.array([moments]).T, scores)[0], strict=True):
        shapes, side = ((a, b), 1) if logit < 0 else ((b, a), -1)
        found = mpmath.betainc(*shapes, 0, 1 / (1 + mpmath.exp(-side * logit)), regularized=True)
        assert float(found / mpmath.ncdf(side * score)) == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize("sd", [1e-200, 1e-12, 1e-8, 1e-5, 5e-5, 1e-3, 0.1, 0.3])
@pytest.mark.parametrize("mean", [0.2, 0.6])
def test_the_tabulated_recoveries_have_their_moments(mean, sd):
    surprises = expit(recovery_logits(np.array([mean]), np.array([sd])))[0] - mean
    assert SCORE_WEIGHTS @ surprises == pytest.approx(0, abs=1e-6 * sd + 1e-15)
    assert np.sqrt(SCORE_WEIGHTS @ surprises**2) == pytest.approx(sd, rel=1e-6, abs=1e-15)


def test_recoveries_that_share_a_quantile():
    """Cov(U, sqrt U) = 2/5 - 1/3, and a recovery's covariance with itself is its variance."""
    assert comonotone_covariance(UNIFORM, SQUARE_ROOT) == pytest.approx(1 / 15, abs=1e-10)
    assert comonotone_covariance((0.3, 0.458), (0.3, 0.458)) == pytest.approx(0.458**2, abs=1e-9)
