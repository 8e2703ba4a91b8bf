"""Exact covariances between different obligors' values, under the normal copula.

A value is a step function of the obligor's asset return. With its coefficients a[m] on the
orthonormal Hermite polynomials, two values have the covariance sum(a[m] b[m] rho^m) (Mehler's
formula). Obligors with the same mix of factors are summed first. Where rho is near 1 the series is
slow, and the bivariate normal is used instead.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from creditcore.arrays import Floats, Ints
from creditcore.correlation.bivariate import bivariate_normal_cdf
from creditcore.correlation.factors import FactorModel
from creditcore.risk.workers import on_threads

_NEAR_ONE = 0.99
# The series ends here, off any round correlation, so that rounding cannot put one pair on both sides.
_BEYOND = _NEAR_ONE + 1e-9
_TRUNCATION = 1e-10
_CELLS_AT_ONCE = 40_000
_GROUPS_A_TASK = 512
_MANY = 1500
_FEW = 40


def threshold_covariances(
    factors: FactorModel, obligor: Ints, levels: Floats, steps: Floats, threads: int | None
) -> Floats:
    """cov(1{return of obligor i < levels[i, k]}, the sum of the other rows' values), shape of `levels`.

    Row i's value changes by `steps[i, k]` as its return falls below `levels[i, k]`. The rows are
    different obligors. Any part of row i's value has its own steps times this as its covariance.
    """
    if len(obligor) < 2:
        return np.zeros_like(levels)
    alpha = factors.systematic[obligor]
    keys, group = np.unique(factors.mix[obligor] + 1j * np.where(alpha > _NEAR_ONE, alpha, 0), return_inverse=True)
    reach = np.zeros(len(keys))
    np.maximum.at(reach, group, alpha)
    mixes = factors.mixes[keys.real.astype(np.intp)] * reach[:, None]
    groups = _Groups(group, mixes @ factors.correlations, mixes, factors.correlations)

    # Only groups that are nearly all systematic can correlate by nearly 1.
    high, near = np.flatnonzero(reach > _NEAR_ONE), [np.empty((2, 0), dtype=np.intp)]
    largest = float(reach[reach <= _NEAR_ONE].max(initial=0)) ** 2
    for start in range(0, len(high), 64):
        rows = high[start : start + 64]
        sizes = np.abs(groups.left[rows] @ groups.right.T)
        first, second = np.nonzero(sizes > _BEYOND)
        near.append(np.array([rows[first], second])[:, rows[first] <= second])
        largest = max(largest, float(sizes[sizes <= _BEYOND].max(initial=0)))
    share = alpha / np.where(reach > 0, reach, 1)[group]
    series = _series(groups, share, levels, steps, _terms(largest), threads)
    return series + _direct(groups, np.concatenate(near, axis=1), levels, steps)


def variances_between_obligors(
    factors: FactorModel, group: Ints, count: int, obligor: Ints, levels: Floats, steps: Floats, threads: int | None
) -> Floats:
    """Twice the covariances between the rows of each of `count` groups, summed. Rows are sorted by group."""
    starts = np.searchsorted(group, np.arange(count + 1))
    sizes = np.diff(starts)
    totals = np.zeros(count)
    # A tag such as a date makes thousands of small groups, whose pairs are summed all at once.
    few = (sizes <= _FEW) & (np.bincount(group, factors.systematic[obligor] > _NEAR_ONE, count) == 0)
    rows = np.flatnonzero(few[group] & (sizes[group] > 1))
    for part in np.array_split(rows, len(rows) // 5_000 + 1):
        later = starts[group[part] + 1] - part - 1
        left = np.repeat(part, later)
        right = left + 1 + np.arange(len(left)) - np.repeat(np.cumsum(later) - later, later)
        totals += 2 * np.bincount(group[left], _pairs(factors, obligor, levels, steps, left, right), count)
    for g in np.flatnonzero(~few & (sizes > 1)):
        own = slice(starts[g], starts[g + 1])
        totals[g] = (steps[own] * threshold_covariances(factors, obligor[own], levels[own], steps[own], threads)).sum()
    return totals


def _pairs(factors: FactorModel, obligor: Ints, levels: Floats, steps: Floats, left: Ints, right: Ints) -> Floats:
    """The covariance of each pair of rows, none of which has a systematic weight near 1."""
    rows, place = np.unique([left, right], return_inverse=True)
    first, second = place.reshape(2, -1)
    weights = factors.mixes[factors.mix[obligor[rows]]] * factors.systematic[obligor[rows], None]
    correlations = ((weights @ factors.correlations)[first] * weights[second]).sum(axis=1)
    total, power = np.zeros(len(left)), np.ones(len(left))
    own_steps = steps[rows]
    for basis in _hermite(levels[rows], np.ones(len(rows)), _terms(float(np.abs(correlations).max(initial=0)))):
        coefficients = (basis * own_steps).sum(axis=1)
        power *= correlations
        total += power * coefficients[first] * coefficients[second]
    return total


@dataclass(frozen=True)
class _Groups:
    """Groups g and h correlate by `left[g] . right[h]`, at the largest systematic weight of each."""

    of_row: Ints
    left: Floats
    right: Floats
    correlations: Floats

    def __len__(self) -> int:
        return len(self.left)

    def between(self, first: Ints, second: Ints) -> Floats:
        correlations: Floats = np.clip((self.left[first] * self.right[second]).sum(axis=1), -1, 1)
        return correlations


def _terms(correlation: float) -> int:
    return math.ceil(math.log(_TRUNCATION) / math.log(max(correlation, _TRUNCATION)))


def _hermite(levels: Floats, share: Floats, terms: int) -> Iterator[Floats]:
    """share^m times the m-th coefficient of 1{return < level}, for m from 1 to `terms`."""
    z = np.where(np.isfinite(levels), levels, 0)
    before = np.zeros_like(z)
    now = np.where(np.isfinite(levels), np.exp(-(z**2) / 2), 0) / math.sqrt(2 * math.pi)
    for m in range(1, terms + 1):
        yield now * (share**m / -math.sqrt(m))[:, None]
        before, now = now, (z * now - math.sqrt(m - 1) * before) / math.sqrt(m)


def _series(groups: _Groups, share: Floats, levels: Floats, steps: Floats, terms: int, threads: int | None) -> Floats:
    group, count = groups.of_row, len(groups)
    sums = np.zeros((-(-terms // 4) * 4, count))
    for m, basis in enumerate(_hermite(levels, share, terms)):
        sums[m] = np.bincount(group, np.einsum("ik,ik->i", basis, steps))
    within = groups.between(np.arange(count), np.arange(count))
    within[within > _BEYOND] = 0
    felt = (
        _felt(groups.right, groups.correlations, sums, threads)
        if count < _MANY
        else _felt_by_many(groups, within, sums, threads)
    )
    result = np.zeros_like(levels)
    for m, basis in enumerate(_hermite(levels, share, terms)):
        rest_of_group = sums[m, group] - np.einsum("ik,ik->i", basis, steps)
        result += basis * (felt[group, m] + (within ** (m + 1))[group] * rest_of_group)[:, None]
    return result


def _felt(mixes: Floats, correlations: Floats, sums: Floats, threads: int | None) -> Floats:
    """For each mix and power, the other mixes' `sums` times that power of their correlation with it."""
    from creditcore.risk.kernel.series import add_felt

    felt, columns = np.zeros(sums.shape[::-1]), np.ascontiguousarray(correlations @ mixes.T)

    def add(first: int) -> None:
        rows = slice(first, first + _GROUPS_A_TASK)
        add_felt(columns, mixes[rows], sums, first, _BEYOND, _TRUNCATION, felt[rows])

    list(on_threads(add, range(0, len(mixes), _GROUPS_A_TASK), threads))
    return felt


def _felt_by_many(groups: _Groups, within: Floats, sums: Floats, threads: int | None) -> Floats:
    """`_felt` by way of fewer mixes. A node stands for other groups as well, so it feels itself too."""
    from creditcore.risk.condensing import condense

    few, powers = condense(groups.right), np.arange(1, len(sums) + 1)
    sizes = few.size[:, None] ** powers
    at_nodes = few.weights.T @ (sizes * sums.T)
    felt = _felt(few.mixes, groups.correlations, np.ascontiguousarray(at_nodes.T), threads)
    nodes = slice(np.count_nonzero(~few.replaced), None)
    own = ((few.mixes[nodes] @ groups.correlations) * few.mixes[nodes]).sum(axis=1)
    felt[nodes] += own[:, None] ** powers * at_nodes[nodes]
    by_group: Floats = sizes * (few.weights @ felt) - (few.replaced * within)[:, None] ** powers * sums.T
    return by_group


def _direct(groups: _Groups, near: Ints, levels: Floats, steps: Floats) -> Floats:
    """The pairs of groups `near`, by the bivariate normal. Rows with the same thresholds are summed first."""
    if not near.size:
        return np.zeros_like(levels)
    kinds, kind = np.unique(np.column_stack([groups.of_row, levels]), axis=0, return_inverse=True)
    kind, kind_levels = kind.ravel(), kinds[:, 1:]
    kind_steps = np.zeros_like(kind_levels)
    np.add.at(kind_steps, kind, steps)
    starts = np.searchsorted(kinds[:, 0], np.arange(len(groups) + 1))
    sizes = np.diff(starts)
    pairs_of = sizes[near[0]] * sizes[near[1]]
    g, h = np.repeat(near, pairs_of, axis=1)
    offset = np.arange(len(g)) - np.repeat(np.cumsum(pairs_of) - pairs_of, pairs_of)
    left, right = starts[g] + offset // sizes[h], starts[h] + offset % sizes[h]
    left, right, g, h = (index[left <= right] for index in (left, right, g, h))

    felt = np.zeros_like(kind_levels)
    own = np.zeros((*kind_levels.shape, levels.shape[1]))
    batch = max(_CELLS_AT_ONCE // levels.shape[1] ** 2, 1)
    for first in range(0, len(left), batch):
        part = slice(first, first + batch)
        a, b, same = left[part], right[part], left[part] == right[part]
        x, y = kind_levels[a][:, :, None], kind_levels[b][:, None, :]
        table = bivariate_normal_cdf(x, y, groups.between(g[part], h[part])[:, None, None]) - ndtr(x) * ndtr(y)
        own[a[same]] = table[same]
        a, b, table = a[~same], b[~same], table[~same]
        np.add.at(felt, a, np.einsum("pkl,pl->pk", table, kind_steps[b]))
        np.add.at(felt, b, np.einsum("pkl,pk->pl", table, kind_steps[a]))
    rest_of_kind = kind_steps[kind] - steps
    result: Floats = felt[kind] + sum(own[kind, :, k] * rest_of_kind[:, k, None] for k in range(levels.shape[1]))
    return result
