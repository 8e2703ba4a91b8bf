"""Blocks drawn again, to see what each part of the book did in them."""

import numpy as np

from creditcore.arrays import Flags, Floats, Ints
from creditcore.risk.kernel.jit import compiled, reordered
from creditcore.risk.kernel.revalue import Draws, Scratch, add_holdings, new_scratch
from creditcore.risk.plan import BLOCK, Book, Names


@compiled
def fill_groups(names: Names, book: Book, starts: Ints, blocks: Draws, out: Floats, column: int, count: int) -> None:
    """Row g of `out` gets, from `column` on, `count` changes of the holdings from `starts[g]` up to `starts[g + 1]`.

    The arrays of `blocks` have a first axis more, for the blocks from its own on.
    """
    work: Scratch = new_scratch()
    changes = np.empty(BLOCK)
    for k in range(len(blocks.scale)):
        draws = Draws(blocks.seed, blocks.block + k, blocks.factors[k], blocks.scale[k])
        for g in range(len(starts) - 1):
            for j in range(BLOCK):
                changes[j] = 0
            add_holdings(names, book, starts[g], starts[g + 1], draws, work, changes)
            row = out[g, column + k * BLOCK :]
            for j in range(min(BLOCK, count - k * BLOCK)):
                row[j] = changes[j]


@compiled
def trace_scenario(names: Names, book: Book, draws: Draws, scenario: int, changes: Floats, defaulted: Flags) -> None:
    """Each holding's change in value in one scenario of the block, and whether its obligor defaulted."""
    work: Scratch = new_scratch()
    out = np.zeros(BLOCK)
    for h in range(len(changes)):
        out[scenario] = 0
        add_holdings(names, book, h, h + 1, draws, work, out)
        changes[h], defaulted[h] = out[scenario], work.returns[scenario] < names.default_level[book.obligor[h]]


@reordered
def tail_sums(changes: Floats, tail: Floats) -> tuple[float, float, float]:
    """With x the changes and u the `tail` weights: the sums of ux, uux and uuxx."""
    first = second = third = 0.0
    for j in range(len(changes)):
        part = tail[j] * changes[j]
        first += part
        second += part * tail[j]
        third += part * part
    return first, second, third


@reordered
def second_moments(changes: Floats, weights: Floats, whole: Floats, whole_variance: float) -> Floats:
    """With a the centred changes and b the centred `whole`: the means of aa and ab, then their sampling errors.

    The errors are the covariance matrix of the means of aa, ab and bb, by rows.
    """
    mean = aa = ab = 0.0
    for j in range(len(changes)):
        mean += weights[j] * changes[j]
    for j in range(len(changes)):
        aa += weights[j] * (changes[j] - mean) ** 2
        ab += weights[j] * (changes[j] - mean) * whole[j]
    pp = pq = pr = qq = qr = rr = 0.0
    for j in range(len(changes)):
        a, b, weight = changes[j] - mean, whole[j], weights[j]
        p, q, r = weight * (a * a - aa), weight * (a * b - ab), weight * (b * b - whole_variance)
        pp, pq, pr, qq, qr, rr = pp + p * p, pq + p * q, pr + p * r, qq + q * q, qr + q * r, rr + r * r
    return np.array((aa, ab, pp, pq, pr, pq, qq, qr, pr, qr, rr))
