"""Two obligors: joint migration (eq. 8.5) and default correlation (eq. 8.6)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from creditcore.arrays import Floats
from creditcore.bounds import within
from creditcore.correlation.bivariate import bivariate_normal_cdf
from creditcore.errors import InputError
from creditcore.migration.thresholds import interval_edges, thresholds


def joint_migration(first: ArrayLike, second: ArrayLike, correlation: float) -> Floats:
    """The probability of each pair of states: the first obligor's down, the second's across.

    `first` and `second` are rows of a transition matrix; `correlation` is the asset correlation.
    """
    rows, columns = interval_edges(thresholds(first)), interval_edges(thresholds(second))
    if rows.ndim != 1 or columns.ndim != 1 or np.ndim(correlation):
        raise InputError("a joint migration table needs one row of probabilities for each obligor, and one correlation")
    below = bivariate_normal_cdf(rows[:, None], columns[None, :], correlation)
    return np.maximum(np.diff(np.diff(below, axis=0), axis=1), 0)


def joint_default_probability(pd_a: ArrayLike, pd_b: ArrayLike, correlation: ArrayLike) -> Floats:
    """The probability that both obligors default, at this asset correlation. Arguments broadcast."""
    a, b = (within("a default probability", pd, 0, 1) for pd in (pd_a, pd_b))
    joint = bivariate_normal_cdf(ndtri(a), ndtri(b), correlation)
    # The way through the thresholds costs a last digit, which a cell would show as a correlation of 1E-18.
    return np.where(np.equal(correlation, 0), a * b, np.where(np.equal(correlation, 1), np.minimum(a, b), joint))


def default_correlation(pd_a: ArrayLike, pd_b: ArrayLike, correlation: ArrayLike) -> Floats:
    """The correlation of two default indicators, at this asset correlation. Arguments broadcast."""
    a, b = _uncertain(pd_a, pd_b)
    joint = joint_default_probability(a, b, correlation)
    return np.asarray(np.clip((joint - a * b) / np.sqrt(a * (1 - a) * b * (1 - b)), -1, 1))


def asset_correlation(pd_a: ArrayLike, pd_b: ArrayLike, correlation: ArrayLike) -> Floats:
    """The asset correlation that gives this default correlation. Arguments broadcast.

    Two default probabilities allow only a range of default correlations (appendix E); one outside
    it is refused.
    """
    a, b, target = np.broadcast_arrays(*_uncertain(pd_a, pd_b), within("a default correlation", correlation, -1, 1))
    spread = np.sqrt(a * (1 - a) * b * (1 - b))
    least, most = (np.asarray((joint - a * b) / spread) for joint in (np.maximum(a + b - 1, 0), np.minimum(a, b)))
    if (impossible := (target < least - 1e-12) | (target > most + 1e-12)).any():
        raise InputError(
            f"default probabilities of {a[impossible][0]:.6g} and {b[impossible][0]:.6g} allow a default"
            f" correlation from {least[impossible][0]:.6g} to {most[impossible][0]:.6g},"
            f" not {target[impossible][0]:.6g}"
        )
    inside = (target < most - 1e-14) & (target > least + 1e-14) & (target != 0)
    found = np.select([target == 0, target < 0], [0.0, -1.0], 1.0)
    found[inside] = _solve(ndtri(a[inside]), ndtri(b[inside]), (a * b + target * spread)[inside])
    return found


def _uncertain(*pds: ArrayLike) -> list[Floats]:
    return [within("a default probability", pd, 0, 1, strictly=True) for pd in pds]


def _solve(x: Floats, y: Floats, joint: Floats) -> Floats:
    """The correlation at which the bivariate normal is `joint`, by Newton's method inside a shrinking bracket.

    It works on the logarithm of the probability and the arcsine of the correlation, which are nearly in line.
    """
    low, angle, high = (np.full(x.shape, start) for start in (-np.pi / 2, 0.0, np.pi / 2))
    settled = np.zeros(x.shape, dtype=bool)
    for _ in range(100):
        found = bivariate_normal_cdf(x, y, np.sin(angle))
        low, high = np.where(found < joint, angle, low), np.where(found > joint, angle, high)
        with np.errstate(all="ignore"):
            slope = np.exp(-(((x - y * np.sin(angle)) / np.cos(angle)) ** 2 + y**2) / 2) / (2 * np.pi)
            step = np.log(joint / found) * found / slope
        close = np.abs(step) < 1e-9
        trial = np.where(close | ((angle + step > low) & (angle + step < high)), angle + step, (low + high) / 2)
        angle = np.where(settled, angle, trial)
        settled |= close | (high - low < 1e-14)
        if settled.all():
            break
    return np.asarray(np.sin(angle))
