from itertools import product

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr

from creditcore import InputError, bivariate_normal_cdf

NEAR_ONE = [1 - 1e-15, 1 - 1e-12, 1 - 1e-8, 0.9999]


def plackett(x, y, rho):
    """Plackett's identity at 25 digits: the slope in the correlation is the density."""
    with mpmath.workdps(25):
        x, y = mpmath.mpf(x), mpmath.mpf(y)

        def density(angle):
            return mpmath.exp(-(x * x + y * y - 2 * x * y * mpmath.sin(angle)) / (2 * mpmath.cos(angle) ** 2))

        end = mpmath.asin(rho)
        knots = [0, end] if abs(rho) < 0.95 else [0, *(end * (1 - 0.1**k) for k in range(1, 8)), end]
        return float(mpmath.ncdf(x) * mpmath.ncdf(y) + mpmath.quad(density, knots) / (2 * mpmath.pi))


def test_random_points_against_plackett():
    generator = np.random.default_rng(0)
    points = np.column_stack([generator.normal(0, 2.5, (60, 2)), generator.uniform(-1, 1, 60)])
    assert_allclose(bivariate_normal_cdf(*points.T), [plackett(*point) for point in points], rtol=0, atol=1e-14)


@pytest.mark.parametrize("rho", NEAR_ONE)
def test_nearly_equal_limits_at_nearly_perfect_correlation(rho):
    for x, y, sign in [(-2.3, -2.3, 1), (0.7, 0.7 + 1e-7, 1), (1.5, -1.5, -1), (-1e-5, 0, -1)]:
        assert bivariate_normal_cdf(x, y, sign * rho) == pytest.approx(plackett(x, y, sign * rho), rel=0, abs=1e-14)


@pytest.mark.parametrize("tiny", [0.0, -0.0, 1e-300, -1e-300, 1e-90, -1e-17])
def test_limits_at_and_around_zero(tiny):
    for y, rho in product([-1.2, 0.4], [-0.6, 0.8]):
        assert_allclose(bivariate_normal_cdf([tiny, y], [y, tiny], rho), plackett(0, y, rho), rtol=0, atol=1e-15)
    rho = np.linspace(-1, 1, 21)
    for other in (tiny, -tiny, 0):
        assert_allclose(bivariate_normal_cdf(tiny, other, rho), 0.25 + np.arcsin(rho) / (2 * np.pi), atol=1e-15)


@pytest.mark.parametrize(("x", "y", "rho"), [(-3.72, -3.72, 0.2), (-4.75, -4.75, 0.5), (-5, -2, 0.1)])
def test_joint_default_of_the_best_ratings_keeps_its_digits(x, y, rho):
    assert bivariate_normal_cdf(x, y, rho) == pytest.approx(plackett(x, y, rho), rel=1e-9, abs=0)


def test_correlations_of_one_zero_and_minus_one():
    x, y = np.meshgrid([-np.inf, -3, -0.5, 0, 0.5, 2, np.inf], [-np.inf, -2, -0.5, 0, 0.5, 3, np.inf])
    assert_allclose(bivariate_normal_cdf(x, y, 1), np.minimum(ndtr(x), ndtr(y)), atol=1e-16)
    assert_allclose(bivariate_normal_cdf(x, y, 0), ndtr(x) * ndtr(y), atol=1e-16)
    assert_allclose(bivariate_normal_cdf(x, y, -1), np.maximum(ndtr(x) + ndtr(y) - 1, 0), atol=3e-16)


@pytest.mark.parametrize("rho", [-0.999, -0.3, 0.3, 0.999])
def test_an_infinite_limit_leaves_the_other_margin_or_nothing(rho):
    x = np.array([-np.inf, -8, -1, 0, 2.5, np.inf])
    assert_allclose(bivariate_normal_cdf(x, np.inf, rho), ndtr(x), rtol=1e-14)
    assert_allclose(bivariate_normal_cdf(np.inf, x, rho), ndtr(x), rtol=1e-14)
    assert not bivariate_normal_cdf(x, -np.inf, rho).any()


def test_arguments_broadcast():
    table = bivariate_normal_cdf(np.array([[-1], [1]]), [0, 1, 2], np.array([[[0.1]], [[0.5]]]))
    assert table.shape == (2, 2, 3)
    assert table[1, 0, 2] == bivariate_normal_cdf(-1, 2, 0.5)


@pytest.mark.parametrize("arguments", [(np.nan, 0, 0), (0, np.nan, 0), (0, 0, np.nan), (0, 0, 1.01), (0, 0, -30)])
def test_what_is_no_limit_or_correlation_is_refused(arguments):
    with pytest.raises(InputError):
        bivariate_normal_cdf(*arguments)
