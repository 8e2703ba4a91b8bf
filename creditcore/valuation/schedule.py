"""Payment dates, which run back from maturity."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from creditcore.arrays import Floats, Ints

_PAYMENTS_AT_ONCE = 500_000


@dataclass(frozen=True)
class Payments:
    """The payments still due on the schedules `rows`, laid end to end, each schedule's last first."""

    rows: slice
    times: Floats
    starts: Ints

    def total(self, amounts: Floats) -> Floats:
        """Sum by schedule: shape (ratings, payments) to (schedules, ratings)."""
        return np.add.reduceat(amounts, self.starts, axis=1).T


def payment_count(maturity: Floats, frequency: Floats) -> Ints:
    """How many payments are still due. One due today has been paid."""
    return np.maximum(np.ceil(maturity * frequency - 1e-9), 1).astype(np.intp)


def payments(maturity: Floats, frequency: Floats) -> Iterator[Payments]:
    """The schedules' payment times in years from today, in batches of bounded size."""
    counts = payment_count(maturity, frequency)
    batch = max(_PAYMENTS_AT_ONCE // int(counts.max(initial=1)), 1)
    for first in range(0, len(counts), batch):
        rows = slice(first, first + batch)
        starts = np.cumsum(counts[rows]) - counts[rows]
        owner = np.repeat(np.arange(len(starts)), counts[rows])
        periods_back = np.arange(len(owner)) - starts[owner]
        yield Payments(rows, maturity[rows][owner] - periods_back / frequency[rows][owner], starts)


def distinct_schedules(maturity: Floats, frequency: Floats) -> tuple[Floats, Floats, Ints]:
    """The different (maturity, frequency) pairs, and each position's place among them."""
    pairs, place = np.unique(maturity + 1j * frequency, return_inverse=True)
    return pairs.real, pairs.imag, place


def years_until(dates: NDArray[np.datetime64], as_of: date) -> Floats:
    """Years from `as_of` to each date: whole calendar months back from the date, then part of a month.

    An anniversary is then a whole number of years. Dividing days by 365.25 would put some a little
    later, and add a coupon that has already been paid.
    """
    days, today = dates.astype("datetime64[D]"), np.datetime64(as_of, "D")
    months = days.astype("datetime64[M]")
    day_of_month = days - months.astype("datetime64[D]")

    def months_earlier(count: Ints) -> NDArray[np.datetime64]:
        month = months - count.astype("timedelta64[M]")
        last = (month + np.timedelta64(1, "M")).astype("datetime64[D]") - np.timedelta64(1, "D")
        earlier: NDArray[np.datetime64] = np.minimum(month.astype("datetime64[D]") + day_of_month, last)
        return earlier

    whole = (months - today.astype("datetime64[M]")).astype(np.intp)
    whole -= months_earlier(whole) < today
    after, before = months_earlier(whole), months_earlier(whole + 1)
    years: Floats = (whole + (after - today) / (after - before)) / 12
    return years
