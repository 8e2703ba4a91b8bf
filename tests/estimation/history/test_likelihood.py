"""Maximum likelihood, bands, the estimator study and the Indices table."""

import numpy as np
import pytest
from scipy.optimize import minimize, minimize_scalar
from scipy.special import logsumexp
from scipy.stats import binom, multivariate_normal, norm, t

from creditcore import InputError
from creditcore.estimation.history.bootstrap import correlation_bands
from creditcore.estimation.history.counts import DefaultCounts
from creditcore.estimation.history.indices import estimated_indices
from creditcore.estimation.history.likelihood import FactorFit, fit_factor, shortcoming
from creditcore.estimation.history.pairs import joint_defaults
from creditcore.estimation.history.study import estimator_study
from tests.estimation.history.cases import counts, drawn_defaults

FACTOR = np.linspace(-8, 8, 4001)


def log_likelihood(pds, correlation, members, defaults):
    """SciPy's binomial on a fine fixed grid. The counts have shape (years, ratings)."""
    rates = norm.cdf((norm.ppf(pds) - np.sqrt(correlation) * FACTOR[:, None]) / np.sqrt(1 - correlation))
    given = binom.logpmf(defaults[:, None], members[:, None], np.clip(rates, 1e-200, 1 - 1e-16)).sum(axis=2)
    return logsumexp(given + norm.logpdf(FACTOR), axis=1, b=FACTOR[1] - FACTOR[0]).sum()


def true_correlation(pd, correlation):
    joint = multivariate_normal([0, 0], [[1, correlation], [correlation, 1]]).cdf(norm.ppf([pd, pd]))
    return (joint - pd**2) / (pd - pd**2)


@pytest.mark.parametrize("size", [1, 100])
def test_the_fit_is_the_maximum_that_a_general_optimiser_finds(size):
    members = size * np.array([[200.0, 50], [220, 60], [180, 40], [250, 80], [240, 70], [210, 90]])
    defaults = size * np.array([[1.0, 3], [6, 12], [0, 1], [2, 9], [9, 20], [1, 4]])
    fit = fit_factor(DefaultCounts(tuple(range(6)), ("All",), ("BB", "B"), members[:, None], defaults[:, None]))
    assert fit.log_likelihood == pytest.approx(log_likelihood(fit.pd, fit.correlation, members, defaults), abs=1e-7)
    best = minimize(lambda x: -log_likelihood(norm.cdf(x[:2]), norm.cdf(x[2]), members, defaults), [-2, -1.2, -1.2])
    np.testing.assert_allclose([*fit.pd, fit.correlation], norm.cdf(best.x), atol=2e-5)


@pytest.mark.parametrize("defaults", [[0, 0, 0, 90, 0, 1, 0, 0, 40, 0], [0, 0, 0, 0, 2, 0, 0, 0, 0, 300]])
def test_the_integral_holds_where_most_years_have_no_default(defaults):
    members, lost = np.full((10, 1), 1000.0), np.array(defaults, dtype=float)[:, None]
    fit = fit_factor(counts(members, lost))
    assert fit.log_likelihood == pytest.approx(log_likelihood(fit.pd, fit.correlation, members, lost), abs=1e-4)


def test_the_band_ends_where_the_profile_likelihood_has_fallen_by_students_limit():
    members, lost = np.full((8, 1), 300.0), np.array([[2.0], [9], [4], [21], [6], [3], [12], [5]])
    fit = fit_factor(counts(members, lost))
    for end in (fit.low, fit.high):
        best = minimize_scalar(lambda pd, end=end: -log_likelihood([pd], end, members, lost), bounds=(0.005, 0.2))
        assert 2 * (fit.log_likelihood + best.fun) == pytest.approx(t.ppf(0.975, 7) ** 2, abs=0.005)


def test_a_drifting_mix_of_ratings_is_not_taken_for_correlation():
    """Every year has exactly its expected defaults, at 1% and 10%, while the weaker rating grows."""
    members = np.array([[1000 - 100 * k, 100 * k] for k in range(1, 10)], dtype=float)[:, None]
    mixed = DefaultCounts(tuple(range(9)), ("All",), ("BB", "B"), members, members * [0.01, 0.1])
    assert fit_factor(mixed).correlation == 0
    assert fit_factor(counts(mixed.obligors, mixed.defaults)).correlation > 0.02


def test_the_fit_recovers_the_correlation_and_its_band_covers_it():
    random = np.random.default_rng(1)
    fits = [fit_factor(counts(400, drawn_defaults(random, 25, 400, 0.04, 0.4))) for _ in range(40)]
    assert np.mean([fit.correlation for fit in fits]) == pytest.approx(0.16, abs=0.02)
    assert np.mean([fit.low <= 0.16 <= fit.high for fit in fits]) >= 0.9


def test_the_bootstrap_bands_cover_the_truth_within_and_between_groups():
    random, covered, widths = np.random.default_rng(2), [], []
    within, between = true_correlation(0.04, 0.16), true_correlation(0.04, 0.16 * 0.5)
    true = np.array([[within, between], [between, within]])
    for seed in range(25):
        drawn = counts(300, drawn_defaults(random, 21, 300, 0.04, [0.4, 0.4], 0.5))
        low, high = correlation_bands(drawn, joint_defaults(drawn.obligors, drawn.defaults), "size", seed)
        covered.append((low <= true) & (true <= high))
        widths.append(high - low)
    assert np.mean(covered, axis=0).min() >= 0.88
    assert np.median(widths, axis=0).max() < 3 * within


@pytest.mark.parametrize(
    ("obligors", "defaults", "reason"),
    [
        (100, [0] * 10, "no default"),
        (100, [1, 0, 2, 0, 0, 0], "only 3 defaults"),
        (1, [1, 0, 1, 0, 0, 0], "never two obligors at once"),
        (100, [9, 2, 14], "only 3 separate cohorts"),
        (5, [5] * 6, "no rating has both a default and a survivor"),
    ],
)
def test_thin_data_say_that_they_cannot_tell(obligors, defaults, reason):
    thin = counts(obligors, defaults)
    assert shortcoming(thin, 0, fit_factor(thin)) == reason


def test_the_study_matches_the_exact_distribution_of_two_small_years():
    """All 7 x 7 outcomes of six obligors in two years, each with its probability by quadrature."""
    rates = norm.cdf((norm.ppf(0.2) - np.sqrt(0.3) * FACTOR) / np.sqrt(0.7))
    year = binom.pmf(np.arange(7)[:, None], 6, rates) @ norm.pdf(FACTOR) * (FACTOR[1] - FACTOR[0])
    a, b = (grid.ravel()[1:-1] for grid in np.indices((7, 7)))
    chance, rate = year[a] * year[b], (a + b) / 12
    joints = {"without_replacement": (a * (a - 1) + b * (b - 1)) / 60, "with_replacement": (a**2 + b**2) / 72}
    study = estimator_study(2, 6, 0.2, 0.3, histories=400_000)
    assert study.undefined == pytest.approx(1 - chance.sum(), abs=0.002)
    assert study.default_correlation == pytest.approx(true_correlation(0.2, 0.3), abs=1e-6)
    for way, joint in joints.items():
        estimates, summary = (joint - rate**2) / (rate - rate**2), study.summary(way)
        assert summary["mean"] == pytest.approx(np.average(estimates, weights=chance), abs=0.0015)
        assert summary["negative"] == pytest.approx(np.average(estimates < -1e-12, weights=chance), abs=0.003)


def test_drawing_with_replacement_adds_one_over_the_cohort_size():
    """For a fixed size N the two estimates are tied exactly: with = without + (1 - without) / N."""
    apart, again = estimator_study(21, 50, 0.02, 0.0).estimates
    np.testing.assert_allclose(again, apart + (1 - apart) / 50, atol=1e-12)
    assert np.mean(apart < 0) > 0.4
    assert again.min() >= 0


@pytest.mark.parametrize(
    "arguments", [(1, 50, 0.02, 0.2), (21, 2.5, 0.02, 0.2), (21, 50, 0, 0.2), (2, 2, 1e-15, 0), (1e5, 9, 0.1, 0)]
)
def test_a_study_that_cannot_be_run_is_refused(arguments):
    with pytest.raises(InputError):
        estimator_study(*arguments)


def test_the_indices_recover_the_weights_and_the_correlation_between_them():
    drawn = counts(300, drawn_defaults(np.random.default_rng(3), 500, 300, 0.05, [0.3, 0.5], 0.6))
    found = estimated_indices(drawn.groups, [fit_factor(drawn, 0), fit_factor(drawn, 1)], fit_factor(drawn, 0))
    np.testing.assert_allclose(found.systematic, [0.3, 0.5], atol=0.025)
    assert found.correlations[0, 1] == pytest.approx(0.6, abs=0.06)


def test_contradictory_correlations_are_repaired_and_borrowed_weights_are_named():
    def fit(factor):
        return FactorFit(0.09, 0, 1, np.zeros(1), 0, np.array(factor, dtype=float), np.abs(np.sign(factor)) * 1.0)

    fits = [fit([1, 1, 0]), fit([0.9, 0, 1]), fit([0, 0.9, -0.9]), None]
    found = estimated_indices(("P", "Q", "R", "S"), fits, fit([1, 1, 1]))
    assert np.linalg.eigvalsh(found.correlations)[0] > -1e-10
    np.testing.assert_allclose(found.systematic, 0.3)
    said = " ".join(notice.text for notice in found.notices)
    assert "cannot tell the weight of S" in said
    assert "nearest valid matrix" in said
