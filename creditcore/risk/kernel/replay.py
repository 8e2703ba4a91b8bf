"""Blocks drawn again, to see what each part of the book did in them."""

import numpy as np

from creditcore.arrays import Flags, Floats, Ints
from creditcore.risk.kernel.jit import compiled, reordered
from creditcore.risk.kernel.revalue import Draws, Scratch, add_holdings, new_scratch
from creditcore.risk.plan import BLOCK, Book, Names


@compiled
def fill_groups(names: Names, book: Book, starts: Ints, draws: Draws, out: Floats, column: int, count: int) -> None:
    """Row g of `out` gets, from `column` on, the changes of the holdings from `starts[g]` up to `starts[g + 1]`."""
    work: Scratch = new_scratch()
    changes = np.empty(BLOCK)
    for g in range(len(starts) - 1):
        for j in range(BLOCK):
            changes[j] = 0
        add_holdings(names, book, starts[g], starts[g + 1], draws, work, changes)
        row = out[g, column:]
        for j in range(count):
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
def tail_sums(changes: Floats, tail: Floats, boundary: Floats) -> tuple[float, float, float, float]:
    """With x the changes, u the `tail` weights and b the `boundary` weights: the sums of ux, uux, uuxx and bx."""
    first = second = third = fourth = 0.0
    for j in range(len(changes)):
        part = tail[j] * changes[j]
        first += part
        second += part * tail[j]
        third += part * part
        fourth += boundary[j] * changes[j]
    return first, second, third, fourth
