"""The exact mean and variance of each holding on its own (chapter 2 and appendix D)."""

from functools import lru_cache

import numpy as np
from scipy.special import ndtr

from creditcore.arrays import Floats, Ints
from creditcore.portfolio import Portfolio
from creditcore.risk.copula import Copula
from creditcore.risk.holdings import Holdings
from creditcore.valuation.recovery import SCORE_WEIGHTS, SCORES, comonotone_covariance


def expected_changes(portfolio: Portfolio, held: Holdings) -> Floats:
    """Each holding's expected change in value: minus its expected loss."""
    probabilities = portfolio.obligors.probabilities[held.obligor]
    means: Floats = (probabilities * held.changes).sum(axis=1)
    return means + _recovery_drift(portfolio, held)


def covariances(portfolio: Portfolio, held: Holdings, whole: Holdings | None = None) -> Floats:
    """Each holding's variance or, given `whole` (one holding an obligor), its covariance with its obligor's."""
    other, match = (held, np.arange(len(held))) if whole is None else (whole, held.obligor)
    probabilities = portfolio.obligors.probabilities[held.obligor]
    drift, other_drift = _recovery_drift(portfolio, held), _recovery_drift(portfolio, other)[match]
    own = held.changes - expected_changes(portfolio, held)[:, None]
    others = (other.changes - expected_changes(portfolio, other)[:, None])[match]
    between_states: Floats = (probabilities * own * others).sum(axis=1)
    in_default = _recovery_products(portfolio, held, other, match)
    return between_states + own[:, -1] * other_drift + others[:, -1] * drift + in_default


def _recovery_drift(portfolio: Portfolio, held: Holdings) -> Floats:
    """E[recovery surprise, in default]. Defaults come in bad years, so correlated recoveries fall short."""
    if portfolio.settings.recovery_correlation == 0:
        return np.zeros(len(held))
    weights = _default_weights(portfolio, held.obligor[held.leg_holding])
    return held.sum_legs(held.leg_size * (weights * held.recoveries.surprises[held.leg_recovery]).sum(axis=1))


def _recovery_products(portfolio: Portfolio, held: Holdings, other: Holdings, match: Ints) -> Floats:
    """E[product of two holdings' recovery surprises, in default]. One obligor's legs share a quantile."""
    starts = other.leg_starts
    partner = match[held.leg_holding]
    counts = starts[partner + 1] - starts[partner]
    left = np.repeat(np.arange(len(counts)), counts)
    right = np.arange(len(left)) + np.repeat(starts[partner] - (np.cumsum(counts) - counts), counts)
    obligor = held.obligor[held.leg_holding[left]]
    first, second = held.leg_recovery[left], other.leg_recovery[right]
    moments = np.empty(len(left))
    for begin in range(0, len(left), 20_000):
        part = slice(begin, begin + 20_000)
        if portfolio.settings.recovery_correlation == 0:
            pd = portfolio.obligors.probabilities[obligor[part], -1]
            moments[part] = pd * _recovery_covariances(held, first[part], second[part])
        else:
            products = held.recoveries.surprises[first[part]] * held.recoveries.surprises[second[part]]
            moments[part] = (_default_weights(portfolio, obligor[part]) * products).sum(axis=1)
    by_leg = np.bincount(left, moments * other.leg_size[right], len(counts))
    return held.sum_legs(held.leg_size * by_leg)


_adaptive_covariance = lru_cache(maxsize=4096)(comonotone_covariance)


def _recovery_covariances(held: Holdings, first: Ints, second: Ints) -> Floats:
    recoveries = held.recoveries
    mean, sd = recoveries.mean, recoveries.sd
    result: Floats = sd[first] ** 2
    mixed = np.flatnonzero(first != second)
    if len(mixed):
        a, b = recoveries.surprises[first[mixed]], recoveries.surprises[second[mixed]]
        result[mixed] = (a * b) @ SCORE_WEIGHTS
        # The grid is trusted only for distributions whose known mean and variance it gives back.
        misses = [
            np.abs(x @ SCORE_WEIGHTS) / sd[k] + np.abs(x**2 @ SCORE_WEIGHTS / sd[k] ** 2 - 1)
            for x, k in ((a, first[mixed]), (b, second[mixed]))
        ]
        for pair in mixed[np.maximum(*misses) > 1e-8]:
            i, j = sorted((first[pair], second[pair]))
            result[pair] = _adaptive_covariance((mean[i], sd[i]), (mean[j], sd[j]))
    return result


def _default_weights(portfolio: Portfolio, obligor: Ints) -> Floats:
    """P(default, and the recovery's score at each of SCORES), shape (len(obligor), scores)."""
    copula = Copula.of(portfolio.settings)
    pd = portfolio.obligors.probabilities[obligor, -1]
    link = portfolio.factors.systematic[obligor] * np.sqrt(portfolio.settings.recovery_correlation)
    cases, place = np.unique(pd + 1j * link, return_inverse=True)
    level = copula.thresholds(np.column_stack([1 - cases.real, cases.real]))
    link = cases.imag[:, None]
    spread = np.sqrt(np.maximum(1 - link**2, 1e-12))
    years = [(1.0, 1.0)] if copula.degrees is None else zip(copula.scale(SCORES), SCORE_WEIGHTS, strict=True)
    weights = SCORE_WEIGHTS * sum(chance * ndtr((level / scale - link * SCORES) / spread) for scale, chance in years)
    # With a link near 1 the integrand is a step, which the grid misplaces; the total is known.
    total = weights.sum(axis=1, keepdims=True)
    scaled: Floats = (weights * (cases.real[:, None] / np.where(total > 0, total, 1)))[place]
    return scaled
