"""Joint default from correlated Gaussian intensities (section 2), with or without regime switching.

Intensities are per year, as fractions, and move in steps of 1 / `steps_per_year`. A firm's hazard H
is the sum of its intensity after each step times the step's length, and given the intensities firms
default independently, with probability 1 - exp(-H). Given the regimes' path H is normal, so only
that path is ever enumerated or sampled.

A Gaussian hazard can be negative. `negative="floor"` then counts it as 0. `negative="keep"` leaves
it, which gives the textbook closed form, and is refused where that is not a probability.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr

from creditcore.arrays import Floats, Ints
from creditcore.bounds import within
from creditcore.correlation.bivariate import bivariate_normal_cdf
from creditcore.correlation.joint import asset_correlation
from creditcore.errors import InputError

_EXACT_STEPS = 14
_PATHS = 2**_EXACT_STEPS


@dataclass(frozen=True)
class Intensity:
    """intensity(t) - theta = beta (intensity(t-1) - theta) + volatility z, from `start` today.

    Each parameter is one number, or a pair for the high and the low regime.
    """

    start: float
    theta: ArrayLike
    beta: ArrayLike
    volatility: ArrayLike


@dataclass(frozen=True)
class Switching:
    """Each regime's chance to last a step, and the probability that today's regime is the high one."""

    stay_high: float
    stay_low: float
    high_now: float


@dataclass(frozen=True)
class JointDefault:
    """Two firms' default probabilities by the horizon, alone and together.

    `asset_correlation` gives the same three probabilities in the normal copula. `joint_se` is 0
    unless regime paths were sampled. `negative` is the larger chance of a negative hazard.
    """

    pd_a: float
    pd_b: float
    joint: float
    joint_se: float
    default_correlation: float
    asset_correlation: float
    negative: float


def intensity_joint_default(
    a: Intensity,
    b: Intensity,
    correlation: ArrayLike,
    horizon: float = 1.0,
    *,
    switching: Switching | None = None,
    steps_per_year: float = 12,
    negative: str = "floor",
    seed: int = 1997,
) -> JointDefault:
    """The probability that both firms default within `horizon` years. `correlation` is that of their shocks."""
    if negative not in ("floor", "keep"):
        raise InputError(f"negative must be floor or keep, not {negative!r}")
    paths = _Paths(horizon, steps_per_year, switching, seed)
    mean_a, mean_b, variance_a, variance_b, covariance = paths.moments(a, b, correlation, least=-1)
    sd_a, sd_b = np.sqrt(variance_a) + 1e-150, np.sqrt(variance_b) + 1e-150
    if max(variance_a.max(), variance_b.max()) > 9:
        raise InputError(
            "the hazard's sd is above 300%; intensities and their volatility are fractions, as 0.02 for 2%"
        )
    survive_a, survive_b = np.exp(variance_a / 2 - mean_a), np.exp(variance_b / 2 - mean_b)
    if negative == "keep":
        first, second = -np.expm1(variance_a / 2 - mean_a), -np.expm1(variance_b / 2 - mean_b)
        both = first * second + survive_a * survive_b * np.expm1(covariance)
    else:
        first, second = _floored_pd(mean_a, sd_a), _floored_pd(mean_b, sd_b)
        rho = np.clip(covariance / sd_a / sd_b, -1, 1)

        def positive(tilt_a: int, tilt_b: int) -> Floats:
            # Weighting by exp(-H) moves the means of both hazards down by their covariance with H.
            x = (mean_a - tilt_a * variance_a - tilt_b * covariance) / sd_a
            return bivariate_normal_cdf(x, (mean_b - tilt_b * variance_b - tilt_a * covariance) / sd_b, rho)

        both = positive(0, 0) - survive_a * positive(1, 0) - survive_b * positive(0, 1)
        both = np.clip(both + survive_a * survive_b * np.exp(covariance) * positive(1, 1), 0, np.minimum(first, second))
    pd_a, pd_b, joint = (float(paths.weights @ values) for values in (first, second, both))
    if not 0 <= joint <= min(pd_a, pd_b) * (1 + 1e-12):
        raise InputError(
            "negative intensities are so likely that the closed form is no probability; use negative=floor"
        )
    default = asset = math.nan
    if min(pd_a, pd_b) > 1e-12 and max(pd_a, pd_b) < 1 - 1e-12:
        default = (joint - pd_a * pd_b) / math.sqrt(pd_a * (1 - pd_a) * pd_b * (1 - pd_b))
        asset = float(asset_correlation(pd_a, pd_b, default))
    below = max(float(paths.weights @ ndtr(-mean / sd)) for mean, sd in ((mean_a, sd_a), (mean_b, sd_b)))
    error = float(both.std()) / math.sqrt(_PATHS) if paths.sampled else 0.0
    return JointDefault(pd_a, pd_b, joint, error, default, asset, below)


def pool_defaults(
    firm: Intensity,
    firms: int,
    correlation: ArrayLike,
    horizon: float = 1.0,
    *,
    switching: Switching | None = None,
    steps_per_year: float = 12,
    seed: int = 1997,
) -> Floats:
    """The probability of 0, 1, ... `firms` defaults among like firms whose shocks all have one correlation.

    A negative hazard counts as 0. Given the regimes and the common shocks the number is binomial.
    """
    from scipy.stats import binom

    if float(within("the number of firms", firms, 1, 10_000)) % 1:
        raise InputError(f"the number of firms must be whole, not {firms:g}")
    paths = _Paths(horizon, steps_per_year, switching, seed)
    mean, _, variance, _, common = (m[:, None] for m in paths.moments(firm, firm, correlation, least=0))
    nodes = np.linspace(-8, 8, 2001 if len(mean) == 1 else 97)
    density = np.exp(-(nodes**2) / 2)
    pd = _floored_pd(mean + np.sqrt(common) * nodes, np.sqrt(np.maximum(variance - common, 0)) + 1e-150).ravel()
    weights = np.outer(paths.weights, density / density.sum()).ravel()
    if len(mean) > 1:
        pd, weights = _binned(pd, weights)
    counts = np.arange(int(firms) + 1)
    pd = np.where(pd < 1e-200, 0, pd)
    blocks = [slice(first, first + 256) for first in range(0, len(pd), 256)]
    distribution: Floats = np.sum([weights[at] @ binom.pmf(counts, int(firms), pd[at, None]) for at in blocks], axis=0)
    return distribution


def _floored_pd(mean: Floats, sd: Floats) -> Floats:
    """E[1 - exp(-max(H, 0))] for a normal H."""
    z = np.clip(mean / sd, -1e6, 1e6)
    pd: Floats = np.clip(ndtr(z) - np.exp(sd * sd / 2 - mean + log_ndtr(z - sd)), 0, 1)
    return pd


def _binned(pd: Floats, weights: Floats, size: int = 4096) -> tuple[Floats, Floats]:
    """Share each probability's weight between its neighbours on a grid, which keeps the mean exactly."""
    grid = np.linspace(math.sqrt(pd.min()), math.sqrt(pd.max()) + 1e-9, size) ** 2
    upper = np.clip(np.searchsorted(grid, pd), 1, size - 1)
    share = np.clip((pd - grid[upper - 1]) / (grid[upper] - grid[upper - 1]), 0, 1)
    shared = np.bincount(upper, weights * share, size) + np.bincount(upper - 1, weights * (1 - share), size)
    return np.minimum(grid, 1), np.asarray(shared, dtype=np.float64)


class _Paths:
    """The regime (0 for high) in each step of each path, and each path's probability."""

    def __init__(self, horizon: float, steps_per_year: float, switching: Switching | None, seed: int) -> None:
        years = float(within("the horizon in years", horizon, 0, 30.0001, strictly=True))
        self.lengths = step_lengths(years, float(within("steps_per_year", steps_per_year, 1, 366)))
        steps = len(self.lengths)
        self.switches = switching is not None
        self.sampled = self.switches and steps > _EXACT_STEPS
        self.regimes: Ints = np.zeros((steps, 1), dtype=np.intp)
        self.weights = np.ones(1)
        if switching is None:
            return
        high, low, now = within("a regime's probability", list(vars(switching).values()), 0, 1)
        to_low = np.array([1 - high, low])
        first = now * to_low[0] + (1 - now) * to_low[1]
        if self.sampled:
            rng = np.random.default_rng(seed)
            self.regimes, self.weights = np.empty((steps, _PATHS), dtype=np.int8), np.full(_PATHS, 1 / _PATHS)
            for step in range(steps):
                self.regimes[step] = rng.random(_PATHS) < (to_low[self.regimes[step - 1]] if step else first)
        else:
            self.regimes = (np.arange(2**steps) >> np.arange(steps)[:, None]) & 1
            chance = np.vstack([np.full(2**steps, first), to_low[self.regimes[:-1]]])
            self.weights = np.where(self.regimes == 1, chance, 1 - chance).prod(axis=0)

    def moments(self, a: Intensity, b: Intensity, correlation: ArrayLike, *, least: float) -> list[Floats]:
        """Both hazards' means, both variances and their covariance, on each path."""
        rho = self._by_regime("the correlation of the shocks", correlation, least, 1)
        theta = np.array([self._by_regime("theta", firm.theta, -1e6, 1e6) for firm in (a, b)])
        beta = np.array([self._by_regime("beta", firm.beta, -1, 1.5) for firm in (a, b)])
        volatility = np.array([self._by_regime("the volatility", firm.volatility, 0, 10) for firm in (a, b)])
        start = within("an intensity, as a fraction per year,", [[a.start], [b.start]], -1, 20)
        mean, variance, carried = np.zeros((3, 2, len(self.weights)))
        covariance = np.zeros(len(self.weights))
        # Backwards: `reach` is how much hazard one unit of intensity in this step adds, now and later.
        with np.errstate(over="ignore", invalid="ignore"):
            for length, k in zip(self.lengths[::-1], self.regimes[::-1], strict=True):
                reach = length + carried
                shock = reach * volatility[:, k]
                mean += reach * (theta * (1 - beta))[:, k]
                variance += shock**2
                covariance += rho[k] * shock[0] * shock[1]
                carried = reach * beta[:, k]
            mean += carried * start
        if not (np.abs(mean).max() < 500 and variance.max() < 500):
            raise InputError("the intensity explodes before the horizon: beta must be nearer to 1 or below it")
        return [*mean, *variance, covariance]

    def _by_regime(self, name: str, values: ArrayLike, low: float, high: float) -> Floats:
        checked = within(name, values, low, high).ravel()
        if checked.size != 1 and not (checked.size == 2 and self.switches):
            raise InputError(
                f"{name} must be one number, or with switching one for the high regime and one for the low"
            )
        return np.resize(checked, 2)


def step_lengths(horizon: float, steps_per_year: float) -> Floats:
    """The length in years of each step until the horizon; the last may be short."""
    ends = np.arange(max(math.ceil(horizon * steps_per_year - 1e-9), 1) + 1) / steps_per_year
    return np.diff(np.minimum(ends, horizon))
