"""A panel's calendar: how far apart its dates are, which of them a period holds, and resampling."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from creditcore.arrays import Flags, Floats, Ints
from creditcore.errors import InputError
from creditcore.estimation.intensities.options import FREQUENCIES, Period
from creditcore.notices import counted, listed

Days = NDArray[np.datetime64]
# The median number of days between dates at each frequency.
_SPACING = {"daily": (1, 3), "weekly": (5, 9), "monthly": (27, 33), "quarterly": (85, 97), "yearly": (358, 372)}
STEP_NAMES = {"daily": "day", "weekly": "week", "monthly": "month", "quarterly": "quarter", "yearly": "year"}
_LONGEST_HOLIDAY = 12


def frequency_of(dates: Days, asked: str | None) -> str:
    if len(dates) < 3:
        raise InputError(f"the series is too short: it has {counted(len(dates), 'date')} with a value")
    days = np.diff(dates).astype(np.float64)
    spacing = float(np.median(days))
    # Where half of the dates are missing, the shortest spacing still shows the frequency.
    for typical in (spacing, days.min() if days.min() > _SPACING["daily"][1] else spacing):
        for name, (least, most) in _SPACING.items():
            if least <= typical <= most or (asked and typical < least):
                return name
    raise InputError(
        f"the dates are typically {spacing:g} days apart, which is none of {listed(FREQUENCIES)};"
        " set frequency to a longer step to resample them"
    )


def _ordinals(dates: Days, frequency: str) -> Ints:
    periods = pd.DatetimeIndex(dates.astype("datetime64[s]")).to_period(FREQUENCIES[frequency][0])
    return np.asarray(periods.astype("int64"), dtype=np.intp)


def rows_in(dates: Days, frequency: str, period: Period) -> slice:
    """A month is in a period if any of it is, whichever of its days stands for it."""
    first, last = _ordinals(np.array([period.first, period.last], dtype="datetime64[D]"), frequency)
    ordinals = _ordinals(dates, frequency)
    return slice(int(np.searchsorted(ordinals, first)), int(np.searchsorted(ordinals, last, side="right")))


class Calendar:
    """One row for each period from the first with a value to the last.

    Days without a value are no steps, unless they are too many for a holiday: those are one step, a gap.
    """

    def __init__(self, dates: Days, quoted: Flags, frequency: str, as_given: bool) -> None:
        self.ordinals = _ordinals(dates, frequency)
        used = self.ordinals[quoted]
        if as_given and (twice := np.flatnonzero(np.diff(used) == 0)).size:
            first, second = dates[quoted][twice[0] : twice[0] + 2]
            raise InputError(
                f"the dates are {frequency}, but {first} and {second} fall in one {STEP_NAMES[frequency]};"
                f" set frequency to {frequency} to take the last value in each"
            )
        self.steps = np.arange(used[0], used[-1] + 1)
        if frequency == "daily":
            self.steps = np.union1d(used, used[:-1][np.diff(used) > _LONGEST_HOLIDAY] + 1)
        ends = pd.PeriodIndex.from_ordinals(self.steps.tolist(), freq=FREQUENCIES[frequency][0]).to_timestamp(how="end")
        self.dates: Days = ends.to_numpy().astype("datetime64[D]")
        last = np.append(np.diff(used) > 0, True)
        self.dates[np.searchsorted(self.steps, used[last])] = dates[quoted][last]

    def last(self, values: Floats) -> Floats:
        return pd.DataFrame(values).groupby(self.ordinals).last().reindex(self.steps).to_numpy(dtype=np.float64)

    def total(self, values: Floats | Flags) -> Floats:
        # What happens on a day that is no step counts at the next.
        step = np.searchsorted(self.steps, self.ordinals)
        step[self.ordinals < self.steps[0]] = -1
        totals = pd.DataFrame(values, dtype=np.float64).groupby(step).sum(min_count=1)
        return totals.reindex(range(len(self.steps))).to_numpy(dtype=np.float64)
