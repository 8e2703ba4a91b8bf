"""95% bands on default correlations, by bootstrap over years.

Resampling the years seen can never draw a worse one, and a correlation rests on its worst years. On
twenty years such a band holds the truth only about six times in ten. So years are also drawn from
the factor model, and the band takes in every correlation that could well have given the estimate.
"""

import math

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from creditcore.arrays import Floats
from creditcore.correlation.joint import default_correlation, joint_default_probability
from creditcore.estimation.history.counts import DefaultCounts
from creditcore.estimation.history.pairs import (
    JointDefaults,
    average_rate,
    group_pairs,
    implied_asset_correlation,
    own_pairs,
)

SAMPLES = 500
FEWEST_YEARS = 3
_WEIGHTS = np.array([0, 0.03, 0.06, 0.1, 0.15, 0.2, 0.25, 0.3, 0.36, 0.43, 0.5, 0.58, 0.67, 0.76, 0.85, 0.95])


def correlation_bands(counts: DefaultCounts, found: JointDefaults, weights: str, seed: int) -> tuple[Floats, Floats]:
    """The band on the default correlation without replacement, for each pair of groups.

    It is NaN where that is, and for a pair with under three years that do not overlap.
    """
    estimate, obligors = found.correlation.without_replacement, counts.obligors
    pairs = group_pairs(obligors, counts.defaults, weights)
    years, step = len(obligors), math.ceil(counts.overlap)
    separate = np.ceil((pairs.weight > 0).sum(axis=0) / step)
    known = ~np.isnan(estimate) & (separate >= FEWEST_YEARS)
    low, high = np.full((2, *estimate.shape), np.nan)
    if not known.any():
        return low, high
    repeats = np.random.default_rng(seed).multinomial(math.ceil(years / step), np.full(years, 1 / years), SAMPLES)
    resampled = pairs.averages(repeats.astype(np.float64))[1]
    resampled = np.where(np.isnan(resampled), estimate, resampled)

    own = np.diag(estimate)
    own_low, own_high = np.quantile(np.diagonal(resampled, axis1=1, axis2=2), [0.025, 0.975], axis=0)
    implied = implied_asset_correlation(found.pd, found.pd, own)
    for group in np.flatnonzero(np.diag(known)):
        pd, sizes = float(found.pd[group]), obligors[obligors[:, group] > 1, group][::step]
        least, most = default_correlation(pd, pd, _plausible(sizes, pd, float(implied[group]), weights, seed))
        own_low[group] = min(own_low[group], own[group], least)
        own_high[group] = max(own_high[group], own[group], most)

    # Between groups: the resampling error, or that of unrelated groups if more; and the error in the two
    # groups' own correlations, which scale the one between them. A history that missed its bad years also
    # understates the resampling error. Without the root that allows for it, a band misses one time in six.
    variance = np.diag(found.correlation.with_replacement)
    scale = np.sqrt(np.maximum(variance, 1e-12))
    freedom = np.maximum(separate - 1, 1)
    error = stdtrit(freedom, 0.975) * np.fmax(resampled.std(axis=0), np.outer(scale, scale) / np.sqrt(freedom))
    up, down = (
        np.nan_to_num(np.sqrt(np.maximum(variance + end - own, 0)) / scale, nan=1) for end in (own_high, own_low)
    )
    grown, shrunk = estimate * (np.outer(up, up) - 1), estimate * (np.outer(down, down) - 1)
    low = estimate - np.hypot(error, np.minimum(grown, shrunk))
    high = estimate + np.hypot(error * np.sqrt(np.outer(up, up)), np.maximum(grown, shrunk))
    np.fill_diagonal(low, own_low)
    np.fill_diagonal(high, own_high)
    return np.where(known, np.maximum(low, -1), np.nan), np.where(known, np.minimum(high, 1), np.nan)


def _plausible(sizes: Floats, pd: float, implied: float, weights: str, seed: int) -> Floats:
    """The least and the most asset correlation whose simulated histories put `implied` in their middle 95%."""
    random = np.random.default_rng(seed)
    factor = random.standard_normal((len(sizes), SAMPLES))
    obligors = np.broadcast_to(sizes[:, None], factor.shape)
    above, below = [], []
    for weight in _WEIGHTS:
        defaults = random.binomial(obligors.astype(np.int64), _rates(sizes, pd, weight, factor)).astype(np.float64)
        rate, joint = average_rate(obligors, defaults, weights), own_pairs(obligors, defaults, weights).averages()[0]
        # A sample implies more than `implied` just where its joint default exceeds the model's at `implied`.
        excess = (joint - joint_default_probability(rate, rate, implied))[rate > 0]
        above.append(((excess >= -1e-14).sum() + 0.5) / (len(excess) + 1))
        below.append(((excess <= 1e-14).sum() + 0.5) / (len(excess) + 1))
        if below[-1] < 0.025:
            break
    tried, edge = _WEIGHTS[: len(above)], ndtri(0.025)
    least = np.interp(edge, np.maximum.accumulate(ndtri(above)), tried)
    most = np.interp(-edge, np.maximum.accumulate(-ndtri(below)), tried, right=1.0)
    return np.array([least**2, most**2])


def _rates(sizes: Floats, pd: float, weight: float, factor: Floats) -> Floats:
    """Each sample's yearly default rates, at the threshold that makes their average `pd`.

    Samples then have about as many defaults as were seen. Otherwise those with one default, and so no
    pair, would keep any correlation plausible however many the history has.
    """
    shift, shares = -factor * weight / math.sqrt(1 - weight**2), sizes / sizes.sum()
    low, high = ndtri(pd) - shift.max(axis=0), ndtri(pd) - shift.min(axis=0)
    threshold = np.clip(ndtri(pd) * np.sqrt(1 + shift.var(axis=0)) - shift.mean(axis=0), low, high)
    for _ in range(30):
        rates: Floats = ndtr(threshold + shift)
        average = np.clip(shares @ rates, 1e-300, 1 - 1e-16)
        if np.abs(miss := ndtri(average) - ndtri(pd)).max() < 0.01:
            break
        # Newton's method on the normal quantile of the average, which is nearly straight; else bisection.
        slope = shares @ np.exp(np.minimum(ndtri(average) ** 2 - (threshold + shift) ** 2, 100) / 2)
        low, high = np.where(miss < 0, threshold, low), np.where(miss < 0, high, threshold)
        step = threshold - miss / np.maximum(slope, 1e-9)
        threshold = np.where((low <= step) & (step <= high), step, (low + high) / 2)
    return rates
