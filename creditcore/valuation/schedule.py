"""Payment dates, which run back from maturity."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from creditcore.arrays import Floats, Ints

# Small enough for a batch's discount factors to stay in the processor's cache.
_PAYMENTS_AT_ONCE = 16_384


@dataclass(frozen=True)
class Payments:
    """The payments still due on the schedules `rows`, laid end to end, each schedule's last first.

    For each payment, `schedule` is whose it is, and `remaining` counts it and those after it.
    """

    rows: slice
    times: Floats
    starts: Ints
    schedule: Ints
    remaining: Ints

    def total(self, amounts: Floats) -> Floats:
        """Sum by schedule: shape (ratings, payments) to (schedules, ratings)."""
        return np.add.reduceat(amounts, self.starts, axis=1).T


def payment_count(maturity: Floats, frequency: Floats) -> Ints:
    """How many payments are still due. One due today has been paid."""
    return np.maximum(np.ceil(maturity * frequency - 1e-9), 1).astype(np.intp)


def payments(maturity: Floats, frequency: Floats) -> Iterator[Payments]:
    """The schedules' payment times in years from today, in batches of bounded size."""
    counts = payment_count(maturity, frequency)
    batch = np.cumsum(counts) // _PAYMENTS_AT_ONCE
    for first, last in pairwise([*np.flatnonzero(np.diff(batch, prepend=-1)), len(counts)]):
        rows = slice(first, last)
        starts = np.cumsum(counts[rows]) - counts[rows]
        schedule = np.repeat(np.arange(first, last), counts[rows])
        periods_back = np.arange(len(schedule)) - starts[schedule - first]
        times = maturity[schedule] - periods_back / frequency[schedule]
        yield Payments(rows, times, starts, schedule, periods_back + 1)


def distinct_schedules(*terms: Floats) -> tuple[Floats, Ints]:
    """The different combinations of terms, shape (terms, schedules), and each position's place among them."""
    order = np.lexsort(terms)
    ordered = np.array(terms)[:, order]
    new = np.ones(len(order), dtype=np.bool_)
    new[1:] = (ordered[:, 1:] != ordered[:, :-1]).any(axis=0)
    place = np.empty_like(order)
    place[order] = np.cumsum(new) - 1
    return ordered[:, new], place
