"""Exact distributions of small portfolios. Nothing here comes from creditcore.

Given the factors and the t copula's scale, obligors are independent. So the chance of every combination
of states is a product, integrated over those few variables by quadrature.
"""

from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy import stats
from scipy.special import ndtr


@dataclass(frozen=True)
class Years:
    """Quadrature nodes: `factors` (nodes, factors), the `scale` of returns and the `weight` of each node."""

    factors: np.ndarray
    scale: np.ndarray
    weight: np.ndarray
    degrees: float | None

    @classmethod
    def of(cls, correlations=((1,),), degrees=None, step=0.25):
        """The trapezoid rule in normal scores, which converges exponentially for these smooth integrands."""
        line, count = np.arange(-7.5, 7.51, step), len(correlations)
        scores = np.stack(np.meshgrid(*[line] * (count + bool(degrees))), -1).reshape(-1, count + bool(degrees))
        scores = scores[(scores**2).sum(axis=1) <= 7.5**2]
        weight = np.exp(-(scores**2).sum(axis=1) / 2)
        scale = np.sqrt(degrees / stats.chi2.ppf(ndtr(scores[:, -1]), degrees)) if degrees else np.ones(len(scores))
        return cls(scores[:, :count] @ np.linalg.cholesky(correlations).T, scale, weight / weight.sum(), degrees)

    def states(self, row, loadings):
        """P(state | year), shape (nodes, states), of an obligor with these weights on the factors."""
        common = self.factors @ np.atleast_1d(loadings)
        own = np.sqrt(1 - self.weight @ common**2)
        below = ndtr((cuts(row, self.degrees) / self.scale[:, None] - common[:, None]) / own)
        return -np.diff(below, axis=1, prepend=1, append=0)

    def pool(self, size, pd, loadings):
        """P(so many of `size` like obligors default | year), shape (nodes, size + 1)."""
        return stats.binom.pmf(np.arange(size + 1), size, self.states([1 - pd, pd], loadings)[:, 1:].clip(1e-200))

    def recovery_bins(self, edges, index, share):
        """P(the recovery's normal score lies in each bin | year), when `share` of its variance is the index's."""
        below = ndtr((edges - np.sqrt(share) * (self.factors @ np.atleast_1d(index))[:, None]) / np.sqrt(1 - share))
        return np.diff(below, axis=1)

    def joint(self, conditionals):
        """The chance of every combination of states, the last obligor's changing fastest."""

        def outer(first, second):
            return (first[:, :, None] * second[:, None, :]).reshape(len(first), -1)

        half = len(conditionals) // 2
        return (reduce(outer, conditionals[:half], self.weight[:, None]).T @ reduce(outer, conditionals[half:])).ravel()


def cuts(row, degrees=None):
    """The return below which an obligor ends worse than each state but the last."""
    return (stats.t(degrees) if degrees else stats.norm).ppf(np.cumsum(row[::-1])[-2::-1].clip(0, 1))


def joint_in_a_plane(rows, angles, degrees=None, rays=6000):
    """As `Years.joint`, for returns cos(angle) X + sin(angle) Y with nothing of their own.

    Along a ray from the origin, states change at known distances, and the distance has a closed form.
    """
    levels = [cuts(row, degrees) for row in rows]
    slopes = np.cos(2 * np.pi * (np.arange(rays)[:, None] + 0.5) / rays - np.asarray(angles))
    crossings = np.hstack([level / slope[:, None] for level, slope in zip(levels, slopes.T, strict=True)])
    radii = np.sort(np.pad(crossings.clip(0, 1e9), ((0, 0), (1, 1)), constant_values=((0, 0), (0, 1e9))), axis=1)
    beyond = (1 + radii**2 / degrees) ** (-degrees / 2) if degrees else np.exp(-(radii**2) / 2)
    middles = (radii[:, 1:] + radii[:, :-1]) / 2
    states = [((middles * s[:, None])[..., None] < level).sum(-1) for level, s in zip(levels, slopes.T, strict=True)]
    shape = [len(row) for row in rows]
    return np.bincount(np.ravel_multi_index(states, shape).ravel(), -np.diff(beyond).ravel() / rays, np.prod(shape))


def binned_beta(mean, sd, edges):
    """The mean of a beta recovery within each bin of its normal score."""
    size = mean * (1 - mean) / sd**2 - 1
    a, b = mean * size, (1 - mean) * size
    return mean * np.diff(stats.beta.cdf(stats.beta.ppf(ndtr(edges), a, b), a + 1, b)) / np.diff(ndtr(edges))


class Exact:
    """`values[k]` maps the name of each position of obligor k to its value in each of that obligor's states."""

    def __init__(self, probabilities, values):
        shape = [len(next(iter(own.values()))) for own in values]
        states = np.unravel_index(np.arange(len(probabilities)), shape)
        self.probabilities = probabilities
        self.parts = {
            name: np.asarray(by_state, dtype=float)[state]
            for own, state in zip(values, states, strict=True)
            for name, by_state in own.items()
        }
        self.total = self.value(self.parts)
        self._order = np.argsort(self.total)

    def value(self, names):
        return sum(self.parts[name] for name in names)

    def mean(self, value):
        return self.probabilities @ value

    def covariance(self, first, second):
        return self.mean((first - self.mean(first)) * (second - self.mean(second)))

    def sd(self, value):
        return np.sqrt(self.covariance(value, value))

    def percentile(self, value, confidence):
        order = self._order if value is self.total else np.argsort(value)
        return value[order[np.searchsorted(np.cumsum(self.probabilities[order]), 1 - confidence)]]

    def var(self, value, confidence):
        return self.mean(value) - self.percentile(value, confidence)

    def es(self, value, confidence):
        """The mean of `value` less its mean in the whole portfolio's tail, with the atom on the boundary split."""
        gap = self.total - self.percentile(self.total, confidence)
        inside, on = gap < -1e-9, np.abs(gap) <= 1e-9
        tail = inside + on * (1 - confidence - self.mean(inside)) / self.mean(on)
        return self.mean(value) - self.mean(tail * value) / (1 - confidence)
