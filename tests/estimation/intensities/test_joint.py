import numpy as np
import pytest
from scipy.stats import binom, multivariate_normal, norm

from creditcore import InputError
from creditcore.estimation.intensities.joint import Intensity, Switching, intensity_joint_default, pool_defaults

SWITCHES = Intensity(0.03, (0.15, 0.01), (0.78, 0.92), (0.04, 0.015))
CHAIN = Switching(0.8765, 0.9692, 0.4)


def monte_carlo(firm, firms, rho, months, paths=60_000):
    """Each firm's default probability on each path, by running the recursion."""
    rng = np.random.default_rng(0)
    low, level, hazard = rng.random(paths) > CHAIN.high_now, np.full((paths, firms), firm.start), 0
    for _ in range(months):
        low = np.where(low, rng.random(paths) < CHAIN.stay_low, rng.random(paths) > CHAIN.stay_high)
        theta, beta, v, r = (np.array(p)[1 * low, None] for p in (firm.theta, firm.beta, firm.volatility, rho))
        shocks = np.sqrt(r) * rng.standard_normal((paths, 1)) + np.sqrt(1 - r) * rng.standard_normal((paths, firms))
        level = theta + beta * (level - theta) + v * shocks
        hazard = hazard + level / 12
    return 1 - np.exp(-np.maximum(hazard, 0))


@pytest.mark.parametrize("rho", [-0.6, 0, 0.2, 1])
@pytest.mark.parametrize("negative", ["keep", "floor"])
def test_joint_default_matches_the_closed_form_for_gaussian_intensities(rho, negative):
    # Survival is E exp(-H) = exp(-mean + variance / 2), with the moments of H as geometric sums.
    firms, n = (Intensity(0.05, 0.04, 0.94, 0.002), Intensity(0.08, 0.1, 0.8, 0.01)), 60
    means = [(n * f.theta + (f.start - f.theta) * f.beta * (1 - f.beta**n) / (1 - f.beta)) / 12 for f in firms]
    a, b = (f.volatility * (1 - f.beta ** np.arange(1, n + 1)) / (1 - f.beta) / 12 for f in firms)
    first, second = np.exp(-means[0] + a @ a / 2), np.exp(-means[1] + b @ b / 2)
    both = np.exp(-sum(means) + (a @ a + b @ b + 2 * rho * a @ b) / 2)
    found = intensity_joint_default(*firms, rho, 5, negative=negative)
    assert (found.pd_a, found.pd_b, found.joint) == pytest.approx(
        (1 - first, 1 - second, 1 - first - second + both), rel=1e-9
    )
    assert found.joint_se == 0


def test_the_asset_correlation_gives_the_same_joint_default_and_is_far_below_that_of_the_intensities():
    found = intensity_joint_default(Intensity(0.02, 0.02, 0.9, 0.003), Intensity(0.05, 0.05, 0.9, 0.006), 0.5)
    copula = multivariate_normal(cov=[[1, found.asset_correlation], [found.asset_correlation, 1]], abseps=1e-12)
    assert copula.cdf(norm.ppf([found.pd_a, found.pd_b])) == pytest.approx(found.joint, rel=1e-7)
    assert 0 < found.default_correlation < found.asset_correlation < 0.01


@pytest.mark.parametrize("months", [12, 30])
def test_with_switching_and_negative_hazards_it_matches_a_simulation_of_the_recursion(months):
    pds = monte_carlo(SWITCHES, 2, (0.6, 0.1), months)
    found = intensity_joint_default(SWITCHES, SWITCHES, (0.6, 0.1), months / 12, switching=CHAIN)
    assert found.joint == pytest.approx(
        pds.prod(axis=1).mean(), abs=3 * (pds.prod(axis=1).std() / 245 + found.joint_se)
    )
    assert found.pd_a == pytest.approx(pds.mean(), rel=0.015)
    assert found.negative == pytest.approx((pds == 0).mean(), abs=0.005)
    assert (found.joint_se > 0) == (months == 30)


def test_a_pool_matches_a_simulation_and_has_the_pairs_moments():
    found = pool_defaults(SWITCHES, 10, (0.6, 0.1), switching=CHAIN)
    pds = monte_carlo(SWITCHES, 10, (0.6, 0.1), 12, paths=40_000)
    counts = (np.random.default_rng(1).random(pds.shape) < pds).sum(axis=1)
    assert (np.abs(found - np.bincount(counts, minlength=11) / 40_000) < 3.5 * np.sqrt(found / 40_000)).all()
    pair, k = intensity_joint_default(SWITCHES, SWITCHES, (0.6, 0.1), switching=CHAIN), np.arange(11)
    assert (found.sum(), found @ k, found @ (k * (k - 1))) == pytest.approx(
        (1, 10 * pair.pd_a, 90 * pair.joint), rel=1e-5
    )


def test_without_shocks_a_pool_is_binomial_even_to_a_horizon_between_steps():
    still = Intensity(0.02, 0.02, 0.5, 0)
    assert pool_defaults(still, 50, 0.3, 0.7) == pytest.approx(binom.pmf(np.arange(51), 50, 1 - np.exp(-0.014)))
    assert intensity_joint_default(still, still, 0.3, 0.7).joint == pytest.approx((1 - np.exp(-0.014)) ** 2)


@pytest.mark.parametrize(
    ("firm", "options", "message"),
    [
        (SWITCHES, {}, "theta must be one number, or with switching"),
        (Intensity(0.001, 0.001, 0.99, 0.05), {"negative": "keep"}, "no probability"),
        (Intensity(0.01, 0.01, 1.4, 0.01), {"horizon": 10}, "explodes"),
        (Intensity(150, 150, 0.9, 1), {}, "as a fraction per year"),
        (Intensity(0.01, 0.01, 0.9, 0.01), {"negative": "drop"}, "floor or keep"),
        (Intensity(0.01, 0.01, 0.9, 0.01), {"horizon": 0}, "horizon"),
    ],
)
def test_bad_parameters_are_refused(firm, options, message):
    with pytest.raises(InputError, match=message):
        intensity_joint_default(firm, firm, 0.2, **options)
