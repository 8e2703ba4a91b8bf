"""Asset correlation by maximum likelihood in the one-factor model.

Given the year's factor z, an obligor of rating k defaults with probability N(a[k] - b z), where
b^2 = rho / (1 - rho). Each rating has its own a, so a group whose mix of ratings drifts does not
look correlated for that reason.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import gammaln, log_ndtr, ndtr, ndtri, stdtrit

from creditcore.arrays import Floats, ReadOnlyArrays
from creditcore.estimation.history.counts import DefaultCounts
from creditcore.notices import counted

HIGHEST = 0.9
# With less than this, or a wider band, an estimate is shown but not used.
FEWEST_DEFAULTS, FEWEST_YEARS, WIDEST_BAND = 10, 5, 0.5
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(20)
# The integral over the factor stops where the log of its integrand has fallen by about this.
_DROP = 25.0


@dataclass(frozen=True, eq=False)
class FactorFit(ReadOnlyArrays):
    """The asset correlation with its 95% profile-likelihood band, and each rating's default probability.

    `factor` is the expected factor of each year, low in a bad one. `reliability` is the share of the
    factor's variance that the year's counts reveal.
    """

    correlation: float
    low: float
    high: float
    pd: Floats
    log_likelihood: float
    factor: Floats
    reliability: Floats


def fit_factor(counts: DefaultCounts, group: int = 0) -> FactorFit | None:
    """Fit one group's counts. None where they hold no evidence on correlation at all.

    That is so without two years that hold a pair of obligors, or without a default and a survivor.
    """
    from scipy.optimize import brentq, minimize_scalar  # Slow to load, and a simulation needs none of it.

    members, defaulters, overlap = counts.members[:, group], counts.defaulters[:, group], counts.overlap
    pooled = defaulters.sum(axis=0) / np.maximum(members.sum(axis=0), 1)
    used = (pooled > 0) & (pooled < 1)
    years = int((members[:, used].sum(axis=1) >= 2).sum())
    if years < 2:
        return None
    model = _Likelihood(members[:, used], defaulters[:, used], ndtri(pooled[used]))
    # The search runs over the systematic weight, in which the likelihood is close to a parabola.
    top = math.sqrt(HIGHEST)
    found = minimize_scalar(lambda w: -model.profile(w), bounds=(0, top), method="bounded", options={"xatol": 1e-5})
    weight = float(found.x) if -found.fun > model.profile(0.0) + 1e-9 else 0.0
    best = model.profile(weight)
    pd = pooled.copy()
    pd[used] = ndtr(model.thresholds)
    factor, variance = model.factor, model.variance
    # Student's t in place of the normal limit, which gives too narrow a band on a few dozen years.
    critical = math.sqrt(overlap) * float(stdtrit(max(years / overlap - 1, 1), 0.975))

    @cache
    def beyond(trial: float) -> float:
        """The root of the likelihood ratio statistic, which is close to a straight line, less its critical value."""
        return (0.0 if trial == weight else math.sqrt(2 * max(best - model.profile(trial), 0))) - critical

    def bound(limit: float) -> float:
        near = float(np.clip(limit, weight - 0.2, weight + 0.2))
        for inner, outer in ((weight, near), (near, limit)):
            if beyond(outer) > 0:
                return float(brentq(beyond, min(inner, outer), max(inner, outer), xtol=2e-4)) ** 2
        return limit**2

    ways = (gammaln(members + 1) - gammaln(defaulters + 1) - gammaln(members - defaulters + 1)).sum()
    high = bound(top)
    return FactorFit(
        weight**2, bound(0.0), 1.0 if high >= top**2 else high, pd, best + float(ways), factor, 1 - variance
    )


def too_few(counts: DefaultCounts, group: int) -> str:
    """What this group has too few of for its correlation to be told, in a few words, or ""."""
    obligors, defaults = counts.obligors[:, group], round(float(counts.defaults[:, group].sum()) / counts.overlap)
    years = math.ceil((obligors > 1).sum() / counts.overlap)
    if not years:
        return "never two obligors at once"
    if defaults < FEWEST_DEFAULTS:
        return f"only {counted(defaults, 'default')}" if counts.defaults[:, group].any() else "no default"
    return f"only {counted(years, 'separate cohort')}" if years < FEWEST_YEARS else ""


def shortcoming(counts: DefaultCounts, group: int, fit: FactorFit | None) -> str:
    """Why the data cannot tell this group's correlation, in a few words, or "" if they can."""
    if lack := too_few(counts, group):
        return lack
    if fit is None:
        return "no rating has both a default and a survivor"
    return f"a band from {fit.low:.0%} to {fit.high:.0%}" if fit.high - fit.low > WIDEST_BAND else ""


class _Likelihood:
    """The log-likelihood at the best thresholds for a given weight. Each call starts from the last one's."""

    def __init__(self, members: Floats, defaulters: Floats, thresholds: Floats) -> None:
        self.defaults, self.survivors = defaulters[:, None, :], (members - defaulters)[:, None, :]
        self.thresholds = thresholds
        self.factor, self.variance = np.zeros(len(members)), np.ones(len(members))

    def profile(self, weight: float) -> float:
        """Newton's method, which is safe because the log-likelihood is concave in a."""
        own = math.sqrt(1 - weight**2)
        a, b = self.thresholds / own, weight / own
        value, slope, curvature = self._marginal(a, b)
        for _ in range(50):
            step = np.linalg.solve(-curvature, slope)
            if (gain := float(slope @ step) / 2) < 1e-6:
                # So near the top, the parabola is exact to rounding.
                a, value = a + step, value + gain
                break
            step /= max(1.0, float(np.abs(step).max()))
            for _ in range(8):
                trial = self._marginal(a + step, b)
                if trial[0] > value:
                    break
                step /= 2
            else:
                break
            a, (value, slope, curvature) = a + step, trial
        self.thresholds = a * own
        return value

    def _binomial(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """d log N(x) + (n - d) log N(-x) and its first two derivatives, shape (years, nodes, ratings)."""
        small = log_ndtr(-np.abs(x))
        large = np.log1p(-np.exp(small))
        below, above = np.where(x < 0, small, large), np.where(x < 0, large, small)
        density = -(x**2 + math.log(2 * math.pi)) / 2
        up, down = np.exp(density - below), np.exp(density - above)
        return (
            self.defaults * below + self.survivors * above,
            self.defaults * up - self.survivors * down,
            -self.defaults * up * (up + x) - self.survivors * down * (down - x),
        )

    def _posterior(self, a: Floats, b: float, z: Floats) -> tuple[Floats, Floats, Floats]:
        """The log of each year's density of the factor, which is concave, and its first two derivatives."""
        value, first, second = (part.sum(axis=2) for part in self._binomial(a - b * z[..., None]))
        return value - z**2 / 2, -b * first - z, b**2 * second - 1

    def _nodes(self, a: Floats, b: float) -> tuple[Floats, Floats]:
        """Gauss-Legendre nodes and weights on each side of each year's likeliest factor, as far as it matters.

        Fixed nodes would step over the narrow peak that a large cohort makes. Gauss-Hermite nodes about
        the peak would miss that a year without a default has a cliff on one side and a slope on the other.
        """
        mode = self.factor[:, None].copy()
        for _ in range(100):
            peak, slope, curvature = self._posterior(a, b, mode)
            if (slope**2 / -curvature).max() < 0.05:
                break
            mode -= np.clip(slope / curvature, -1, 1)
        reach = np.sqrt(2 * _DROP / -curvature) * [-1, 1]
        for _ in range(100):
            value, slope, _ = self._posterior(a, b, mode + reach)
            if np.abs(miss := value - peak + _DROP).max() < 3:
                break
            reach -= miss / slope
        offsets = reach[..., None] * (_NODES + 1) / 2
        weights = np.abs(reach[..., None]) * _WEIGHTS / 2
        return mode + offsets.reshape(len(mode), -1), weights.reshape(len(mode), -1)

    def _marginal(self, a: Floats, b: float) -> tuple[float, Floats, Floats]:
        """The log-likelihood with the factor integrated out, and its first two derivatives in a."""
        z, weights = self._nodes(a, b)
        value, first, second = self._binomial(a - b * z[..., None])
        terms = value.sum(axis=2) - (z**2 + math.log(2 * math.pi)) / 2 + np.log(weights)
        peak = terms.max(axis=1, keepdims=True)
        posterior = np.exp(terms - peak)
        total = posterior.sum(axis=1, keepdims=True)
        posterior /= total
        self.factor = (posterior * z).sum(axis=1)
        self.variance = (posterior * (z - self.factor[:, None]) ** 2).sum(axis=1)
        mean = np.einsum("tq,tqk->tk", posterior, first)
        spread = ((first - mean[:, None]) * np.sqrt(posterior)[..., None]).reshape(-1, len(a))
        curvature = np.diag(np.einsum("tq,tqk->k", posterior, second)) + spread.T @ spread
        return float((peak + np.log(total)).sum()), mean.sum(axis=0), curvature


def factor_correlation(first: FactorFit, second: FactorFit) -> float:
    """The correlation of two groups' factors; NaN where either has none or they share no year.

    The product of two expected factors has mean r x reliability x reliability, as each is shrunk toward 0.
    Noise can take the estimate past 1.
    """
    revealed = float(first.reliability @ second.reliability)
    return float(first.factor @ second.factor) / revealed if revealed > 1e-6 else math.nan
