"""Many mixes of the same two indices, replaced by a few that stand for them in the exact variance.

Such mixes lie on a line, along which a correlation's m-th power is a polynomial. Interpolating it between
Chebyshev nodes is exact up to m = 23, and as good as exact beyond, where the powers are small.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander
from scipy.sparse import csr_array

from creditcore.arrays import Flags, Floats

_NODES = 24
# A longer mix could put nodes where the series is not used.
_LONGEST = 0.95


@dataclass(frozen=True)
class Condensed:
    """Mix g's m-th power of a correlation is `size[g]`^m times `weights[g]` @ those of the `mixes` here.

    The mixes that are not `replaced` come first, unchanged.
    """

    mixes: Floats
    weights: csr_array
    size: Floats
    replaced: Flags


def condense(mixes: Floats) -> Condensed:
    length = np.abs(mixes).sum(axis=1)
    pairs = np.flatnonzero((np.count_nonzero(mixes, axis=1) == 2) & (length <= _LONGEST))
    ends = np.nonzero(mixes[pairs])[1].reshape(-1, 2)
    signs = np.sign(np.take_along_axis(mixes[pairs], ends, axis=1)).astype(np.intp)
    keys = (2 * ends + (signs > 0)) @ np.array([2 * mixes.shape[1], 1])
    _, first, line, counts = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    crowded = np.flatnonzero(counts > 2 * _NODES)
    replaced, size = np.zeros(len(mixes), dtype=bool), np.ones(len(mixes))
    replaced[pairs[np.isin(line, crowded)]] = True
    kept, points = np.flatnonzero(~replaced), chebpts1(_NODES)
    from_nodes = np.linalg.inv(chebvander(points, _NODES - 1))
    nodes, rows, columns, weights = [mixes[kept]], [kept], [np.arange(len(kept))], [np.ones(len(kept))]
    for number, crowd in enumerate(crowded.tolist()):
        members, (a, b), sign = pairs[line == crowd], ends[first[crowd]], signs[first[crowd]]
        longest = length[members].max()
        size[members] = length[members] / longest
        nodes.append(np.zeros((_NODES, mixes.shape[1])))
        nodes[-1][:, [a, b]] = longest * sign * np.column_stack([1 - points, 1 + points]) / 2
        along = 2 * np.abs(mixes[members, b]) / length[members] - 1
        rows.append(np.repeat(members, _NODES))
        columns.append(np.tile(len(kept) + number * _NODES + np.arange(_NODES), len(members)))
        weights.append(np.ravel(chebvander(along, _NODES - 1) @ from_nodes).astype(np.float64))
    places = (np.concatenate(rows), np.concatenate(columns))
    return Condensed(np.vstack(nodes), csr_array((np.concatenate(weights), places)), size, replaced)
