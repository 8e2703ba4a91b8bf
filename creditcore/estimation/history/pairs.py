"""Joint probabilities from the pairs that groups of obligors form, counted and never listed.

If T of N obligors move in a year, then T (T - 1) of the N (N - 1) pairs drawn without replacement both
move, and T^2 of the N^2 drawn with replacement. Two groups that share no obligor give T T' of N N'.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from creditcore.arrays import Floats, ReadOnlyArrays
from creditcore.correlation.joint import asset_correlation, default_correlation
from creditcore.estimation.history.transitions import divide


class Drawn(NamedTuple):
    """A figure by each way of drawing pairs."""

    without_replacement: Floats
    with_replacement: Floats


class YearlyPairs(NamedTuple):
    """By year: the shares that moved in each of two groups and in their pairs, and the year's weight.

    The arrays broadcast to (years, ...). A year without a pair has weight 0.
    """

    first: Floats
    second: Floats
    both: Floats
    weight: Floats

    def averages(self, repeats: Floats | None = None) -> tuple[Floats, Floats]:
        """The joint probability and the correlation. `repeats`, shape (samples, years), resamples the years.

        The two single probabilities take the pair's own weights. Otherwise groups that cover
        different years would look correlated, or not, for that alone.
        """
        repeats = np.ones(len(self.both)) if repeats is None else repeats
        weight = np.broadcast_to(self.weight, self.both.shape)
        total = np.tensordot(repeats, weight, 1)
        first, second, both = (divide(np.tensordot(repeats, weight * share, 1), total) for share in self[:3])
        spread = first * (1 - first) * second * (1 - second)
        return both, np.clip(divide(both - first * second, np.sqrt(np.maximum(spread, 0))), -1, 1)


def yearly_pairs(
    sizes: tuple[Floats, Floats], moved: tuple[Floats, Floats], shared: Sequence[Floats], weights: str
) -> YearlyPairs:
    """`shared` counts the obligors that are in both groups and may not pair with themselves.

    It holds all of them, those that made the first move, those that made the second, and those that made both.
    """
    every = sizes[0] * sizes[1], moved[0] * sizes[1], sizes[0] * moved[1], moved[0] * moved[1]
    pairs, *made = (np.maximum(count - selves, 0) for count, selves in zip(every, shared, strict=True))
    first, second, both = (count / np.maximum(pairs, 1) for count in made)
    return YearlyPairs(first, second, both, np.where(pairs > 0, sizes[0] + sizes[1] if weights == "size" else 1.0, 0))


def group_pairs(obligors: Floats, defaults: Floats, weights: str, *, replacement: bool = False) -> YearlyPairs:
    """Every pair of groups: counts of shape (years, groups) give (years, groups, groups)."""
    own = np.eye(obligors.shape[1]) * (not replacement)
    sizes, moved = (obligors[:, :, None], obligors[:, None, :]), (defaults[:, :, None], defaults[:, None, :])
    return yearly_pairs(sizes, moved, [sizes[0] * own, *[moved[0] * own] * 3], weights)


def own_pairs(obligors: Floats, defaults: Floats, weights: str, *, replacement: bool = False) -> YearlyPairs:
    """Each group with itself, for counts of shape (years, ...)."""
    own = float(not replacement)
    return yearly_pairs((obligors, obligors), (defaults, defaults), [obligors * own, *[defaults * own] * 3], weights)


def average_rate(obligors: Floats, defaults: Floats, weights: str) -> Floats:
    """The default probability, from counts of shape (years, ...)."""
    weight = obligors if weights == "size" else (obligors > 0) * 1.0
    return divide((weight * defaults / np.maximum(obligors, 1)).sum(axis=0), weight.sum(axis=0))


@dataclass(frozen=True, eq=False)
class JointDefaults(ReadOnlyArrays):
    """Each group's `pd`, and matrices by pair of groups. NaN marks what the counts leave undefined.

    `paired_pd[i, j]` is group i's default probability with the years weighted as for the pair i, j. It is
    the one in that pair's correlation.
    """

    pd: Floats
    paired_pd: Floats
    joint: Drawn
    correlation: Drawn


def joint_defaults(obligors: Floats, defaults: Floats, weights: str = "size") -> JointDefaults:
    """From counts of shape (years, groups), the years weighted by "size" or "equal"."""
    pairs = [group_pairs(obligors, defaults, weights, replacement=way) for way in (False, True)]
    apart, again = (yearly.averages() for yearly in pairs)
    paired = divide((pairs[0].weight * pairs[0].first).sum(axis=0), pairs[0].weight.sum(axis=0))
    correlation = Drawn(apart[1], again[1])
    if len(obligors) < 2:
        correlation = Drawn(*np.full((2, *apart[1].shape), np.nan))
    return JointDefaults(average_rate(obligors, defaults, weights), paired, Drawn(apart[0], again[0]), correlation)


def implied_asset_correlation(pd_a: Floats, pd_b: Floats, correlation: Floats) -> Floats:
    """The asset correlation behind a measured default correlation; -1 or 1 beyond the possible, NaN for NaN."""
    a, b, target = np.broadcast_arrays(pd_a, pd_b, correlation)
    known = (a > 0) & (a < 1) & (b > 0) & (b < 1) & ~np.isnan(target)
    a, b, implied = a[known], b[known], np.full(known.shape, np.nan)
    possible = np.clip(target[known], default_correlation(a, b, -1), default_correlation(a, b, 1))
    implied[known] = asset_correlation(a, b, possible)
    return implied


def model_default_correlation(pd_a: Floats, pd_b: Floats, correlation: Floats) -> Floats:
    """The default correlation at an asset correlation, and NaN where it has none."""
    a, b, rho = np.broadcast_arrays(pd_a, pd_b, correlation)
    known = (a > 0) & (a < 1) & (b > 0) & (b < 1) & ~np.isnan(rho)
    result = np.full(known.shape, np.nan)
    result[known] = default_correlation(a[known], b[known], rho[known])
    return result


def conditional_pd(pd: float, correlation: float, factor: Floats) -> Floats:
    """The default probability given the factor, which is low in a bad year."""
    rate: Floats = ndtr((ndtri(pd) - np.sqrt(correlation) * factor) / np.sqrt(1 - correlation))
    return rate
