"""A panel of firms' default intensities, as it was read and once it is clean."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from creditcore.arrays import Flags, Floats, Ints, ReadOnlyArrays
from creditcore.estimation.intensities.autoregression import column_means
from creditcore.estimation.intensities.dates import STEP_NAMES, Calendar, Days, rows_in
from creditcore.estimation.intensities.options import FREQUENCIES, UNITS, PanelSettings, Period
from creditcore.notices import Notice, counted

ALL_FIRMS = "All firms"
WHOLE_SAMPLE = "Whole sample"


@dataclass(frozen=True, eq=False)
class Groups:
    """Each firm's place in `names`, or NaN for no group. `places` has a row for each date, or one for all."""

    names: tuple[str, ...]
    places: Floats

    def on(self, calendar: Calendar, rows: slice, firms: Ints) -> "Groups":
        """These firms' groups on the calendar that was made of these rows."""
        return Groups(
            self.names, (self.places if len(self.places) == 1 else calendar.last(self.places[rows]))[:, firms]
        )

    @property
    def moved(self) -> Flags:
        return np.asarray(np.fmax.reduce(self.places) > np.fmin.reduce(self.places))

    def usual(self, rows: slice) -> tuple[str, ...]:
        """The group that each firm is in on most of these dates, or else on most of all; the first in a tie."""
        overall, within = self._counts(self.places), self._counts(self.places[rows])
        names = (*self.names, "")
        score = np.where(within.any(axis=0), within, overall)
        return tuple(names[k] for k in np.where(score.any(axis=0), score.argmax(axis=0), -1))

    def _counts(self, places: Floats) -> Ints:
        known, firms = ~np.isnan(places), places.shape[1]
        cells = places[known].astype(np.intp) * firms + np.nonzero(known)[1]
        return np.bincount(cells, minlength=max(len(self.names), 1) * firms).reshape(-1, firms)


@dataclass(frozen=True, eq=False)
class Quotes:
    """A panel as it was read: rising dates down, firms across, NaN for a blank.

    `defaulted` marks a firm's default, and `defaults` counts those of the whole economy.
    """

    dates: Days
    firms: tuple[str, ...]
    values: Floats
    groups: Groups
    covariate: Floats | None = None
    defaults: Floats | None = None
    defaulted: Flags | None = None


@dataclass(frozen=True, eq=False)
class Panel(ReadOnlyArrays):
    """Firms' series on evenly spaced dates, the firms in the order of their names. `read_panel` builds one.

    `levels` are proportional to intensities and in the input's own unit: spreads and intensities as
    they stand, and default probabilities as -ln(1 - PD) (eq. 3). `quality` has a row for each firm.
    """

    dates: Days
    firms: tuple[str, ...]
    levels: Floats
    grouping: Groups
    frequency: str
    settings: PanelSettings
    sub_periods: tuple[Period, ...]
    covariate: Floats | None
    defaults: Floats | None
    quality: pd.DataFrame
    notices: tuple[Notice, ...]
    source: str = ""
    files: tuple[Path, ...] = ()

    def __repr__(self) -> str:
        return f"<Panel of {self.description}>"

    @property
    def description(self) -> str:
        steps = counted(len(self.dates), self.step_name)
        return f"{counted(len(self.firms), 'series', 'series')}, {steps} from {self.dates[0]} to {self.dates[-1]}"

    @property
    def step_name(self) -> str:
        return STEP_NAMES[self.frequency]

    @property
    def steps_per_year(self) -> int:
        weekends = self.frequency == "daily" and np.mean(~np.is_busday(self.dates)) > 0.2
        return 365 if weekends else FREQUENCIES[self.frequency][1]

    @property
    def level_name(self) -> str:
        """What `levels` are, as for an axis: 'spread, bp'."""
        return f"{'spread' if self.settings.values == 'spread' else 'intensity'}, {self.settings.unit}"

    @property
    def intensity_per_level(self) -> float:
        """A level times this is an intensity per year, as a fraction."""
        loss = 1 - self.settings.recovery if self.settings.values == "spread" else 1
        return UNITS[self.settings.unit or "fraction"] / loss

    def pd_of(self, levels: Floats) -> Floats:
        """The one-year default probabilities, as fractions, of these levels."""
        return -np.expm1(-np.maximum(levels, 0) * self.intensity_per_level)

    @cached_property
    def mean_pd(self) -> Floats:
        """The average one-year default probability on each date."""
        return column_means(self.pd_of(self.levels).T)

    @cached_property
    def groups(self) -> tuple[str, ...]:
        """Each firm's usual group, blank if it has none."""
        return self.grouping.usual(slice(None))

    @cached_property
    def members(self) -> dict[str, Ints]:
        """The columns of all firms, then of each group, from the lowest average level to the highest."""
        return self.members_in(slice(None))

    def members_in(self, rows: slice) -> dict[str, Ints]:
        """`members`, with each firm in the group that it is in for most of these dates."""
        names, level = np.array(self.grouping.usual(rows)), column_means(self.levels)
        groups = {name: np.flatnonzero(names == name) for name in sorted(set(names.tolist()) - {""})}
        ordered = sorted(groups, key=lambda name: level[groups[name]].mean())
        return {ALL_FIRMS: np.arange(len(names))} | {name: groups[name] for name in ordered}

    @cached_property
    def periods(self) -> dict[str, slice]:
        """The rows of the whole sample, then of each sub-period."""
        rows = {period.name: rows_in(self.dates, self.frequency, period) for period in self.sub_periods}
        return {WHOLE_SAMPLE: slice(0, len(self.dates))} | rows

    def covered(self, rows: slice) -> Flags:
        """The firms that have a value on enough of these dates."""
        present = ~np.isnan(self.levels[rows])
        covered: Flags = present.sum(axis=0) >= self.settings.coverage * present.any(axis=1).sum() - 1e-9
        return covered
