"""A panel of firms' default intensities: put on a calendar, cleaned, and every change reported."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from creditcore.arrays import Flags, Floats, Ints, ReadOnlyArrays
from creditcore.errors import InputError
from creditcore.estimation.intensities.autoregression import column_means
from creditcore.estimation.intensities.options import FREQUENCIES, UNITS, PanelSettings, Period
from creditcore.names import name_key
from creditcore.notices import Notice, counted, listed

Days = NDArray[np.datetime64]
ALL_FIRMS = "All firms"
WHOLE_SAMPLE = "Whole sample"
# The median number of days between dates at each frequency.
_SPACING = {"daily": (1, 3), "weekly": (5, 9), "monthly": (27, 33), "quarterly": (85, 97), "yearly": (358, 372)}
_STEP_NAMES = {"daily": "day", "weekly": "week", "monthly": "month", "quarterly": "quarter", "yearly": "year"}


@dataclass(frozen=True, eq=False)
class Quotes:
    """A panel as it was read: rising dates down, firms across, NaN for a blank.

    `groups` is blank for a firm that has none. `defaulted` marks a firm's default, and `defaults`
    counts those of the whole economy.
    """

    dates: Days
    firms: tuple[str, ...]
    values: Floats
    groups: tuple[str, ...]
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
    groups: tuple[str, ...]
    frequency: str
    settings: PanelSettings
    sub_periods: tuple[Period, ...]
    covariate: Floats | None
    defaults: Floats | None
    quality: pd.DataFrame
    notices: tuple[Notice, ...]
    source: str = ""

    def __repr__(self) -> str:
        return f"<Panel of {self.description}>"

    @property
    def description(self) -> str:
        steps = counted(len(self.dates), self.step_name)
        return f"{counted(len(self.firms), 'series', 'series')}, {steps} from {self.dates[0]} to {self.dates[-1]}"

    @property
    def step_name(self) -> str:
        return _STEP_NAMES[self.frequency]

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
    def members(self) -> dict[str, Ints]:
        """The columns of all firms, then of each group, from the lowest average level to the highest."""
        names, level = np.array(self.groups), column_means(self.levels)
        groups = {name: np.flatnonzero(names == name) for name in sorted(set(self.groups) - {""})}
        ordered = sorted(groups, key=lambda name: level[groups[name]].mean())
        return {ALL_FIRMS: np.arange(len(names))} | {name: groups[name] for name in ordered}

    @cached_property
    def periods(self) -> dict[str, slice]:
        """The rows of the whole sample, then of each sub-period."""
        rows = {period.name: _rows(self.dates, self.frequency, period) for period in self.sub_periods}
        return {WHOLE_SAMPLE: slice(0, len(self.dates))} | rows

    def covered(self, rows: slice) -> Flags:
        """The firms that have a value on enough of these dates."""
        present = ~np.isnan(self.levels[rows])
        covered: Flags = present.sum(axis=0) >= self.settings.coverage * present.any(axis=1).sum() - 1e-9
        return covered


def build_panel(
    quotes: Quotes, settings: PanelSettings, sample: Period, periods: tuple[Period, ...] | int = ()
) -> Panel:
    """Clean the quotes within `sample`. `settings.values` and `settings.unit` must be given."""
    kept = ~np.isnan(quotes.values).all(axis=1)
    native = _frequency(quotes.dates[kept], settings.frequency)
    frequency = settings.frequency or native
    if FREQUENCIES[frequency][1] > FREQUENCIES[native][1]:
        raise InputError(f"the dates are {native}, so the frequency cannot be {frequency}")
    levels, zeros, defaulted = _levels(quotes, settings)
    rows = _rows(quotes.dates, native, sample)
    if np.isnan(levels[rows]).all():
        raise InputError(
            f"no series has a value within start and end; the dates run from {quotes.dates[0]} to {quotes.dates[-1]}"
        )
    quoted = np.asarray(~np.isnan(levels[rows]).all(axis=1))
    calendar = _Calendar(quotes.dates[rows], quoted, frequency, as_given=settings.frequency is None)
    levels, defaulted = calendar.last(levels[rows]), calendar.total(defaulted[rows]) > 0
    defaults = None if quotes.defaults is None else calendar.total(quotes.defaults[rows, None])[:, 0]
    if defaults is None and defaulted.any():
        defaults = defaulted.sum(axis=1, dtype=np.float64)
    notices = []
    if frequency != native:
        notices.append(Notice("Dates", f"resampled to {frequency}, with each firm's last value in each period"))
    elif frequency == "daily":
        notices.append(Notice("Dates", "the steps are days, as given; set frequency to monthly for the paper's steps"))
    if (empty := np.isnan(levels).all(axis=0)).any():
        notices.append(Notice("Firms", f"left out for having no value: {listed(np.array(quotes.firms)[empty])}"))
    order = sorted(np.flatnonzero(~empty), key=lambda column: name_key(quotes.firms[column]))
    levels, firms = levels[:, order], tuple(quotes.firms[column] for column in order)
    groups = tuple(quotes.groups[column] for column in order)
    stale = _stale(levels, max(3, round(FREQUENCIES[frequency][1] / 4)))
    quality = _quality(calendar.dates, levels, stale, defaulted[:, order])
    quality.insert(0, "group", groups)
    quality["zeros"], quality.index = zeros[rows].sum(axis=0)[order], pd.Index(firms, name="firm")
    notices += _remarks(quality, calendar.dates, settings)
    if (levels < 0).any():
        whose = listed(np.array(firms)[(levels < 0).any(axis=0)])
        text = f"{counted(int((levels < 0).sum()), 'value')} below 0, of {whose}"
        notices.append(Notice("Values", f"{text}: used as given, and as a default probability of 0", warning=True))
    panel = Panel(
        calendar.dates,
        firms,
        np.where(stale, np.nan, levels) if settings.stale == "gap" else levels,
        groups,
        frequency,
        settings,
        (),
        None if quotes.covariate is None else calendar.last(quotes.covariate[rows, None])[:, 0],
        defaults,
        quality,
        tuple(notices),
    )
    return replace(panel, sub_periods=_equal_periods(panel, periods) if isinstance(periods, int) else periods)


def _frequency(dates: Days, asked: str | None) -> str:
    if len(dates) < 3:
        raise InputError(f"the series is too short: it has {counted(len(dates), 'date')} with a value")
    spacing = float(np.median(np.diff(dates).astype(np.float64)))
    for name, (least, most) in _SPACING.items():
        if least <= spacing <= most or (asked and spacing < least):
            return name
    raise InputError(
        f"the dates are typically {spacing:g} days apart, which is none of {listed(FREQUENCIES)};"
        " set frequency to a longer step to resample them"
    )


def _ordinals(dates: Days, frequency: str) -> Ints:
    periods = pd.DatetimeIndex(dates.astype("datetime64[s]")).to_period(FREQUENCIES[frequency][0])
    return np.asarray(periods.astype("int64"), dtype=np.intp)


def _rows(dates: Days, frequency: str, period: Period) -> slice:
    """A month is in a period if any of it is, whichever of its days stands for it."""
    first, last = _ordinals(np.array([period.first, period.last], dtype="datetime64[D]"), frequency)
    ordinals = _ordinals(dates, frequency)
    return slice(int(np.searchsorted(ordinals, first)), int(np.searchsorted(ordinals, last, side="right")))


def _equal_periods(panel: Panel, count: int) -> tuple[Period, ...]:
    if count > len(panel.dates):
        raise InputError(f"{counted(len(panel.dates), 'date')} cannot be split into {count:,} periods")
    shown = 10 if panel.steps_per_year > 12 else 7
    ends = [(cast(date, part[0].item()), cast(date, part[-1].item())) for part in np.array_split(panel.dates, count)]
    return tuple(Period(f"{str(first)[:shown]} to {str(last)[:shown]}", first, last) for first, last in ends)


def _levels(quotes: Quotes, settings: PanelSettings) -> tuple[Floats, Flags, Flags]:
    """The levels, the zeros that stand for no quote, and each firm's date of default."""
    values, unit = quotes.values.copy(), UNITS[settings.unit or "fraction"]
    ended = np.zeros(values.shape, dtype=bool) if quotes.defaulted is None else quotes.defaulted.copy()
    if settings.values == "pd":
        ended |= values * unit >= 1 - 1e-12
    count = np.cumsum(ended, axis=0)
    values[count > 0] = np.nan
    zeros = values == 0
    if settings.values != "spread":
        # A probability can be rounded to 0, so only zeros before the first quote or after the last are none.
        quoted = np.nan_to_num(values) != 0
        zeros &= ~_between(quoted)
    values[zeros] = np.nan
    return -np.log1p(-values * unit) / unit if settings.values == "pd" else values, zeros, ended & (count == 1)


def _between(marked: Flags) -> Flags:
    """The rows from each column's first mark to its last."""
    return np.logical_or.accumulate(marked, axis=0) & np.logical_or.accumulate(marked[::-1], axis=0)[::-1]


class _Calendar:
    """One row for each period from the first with a value to the last. Days without a value are no steps."""

    def __init__(self, dates: Days, quoted: Flags, frequency: str, as_given: bool) -> None:
        self.ordinals = _ordinals(dates, frequency)
        used = self.ordinals[quoted]
        if as_given and (twice := np.flatnonzero(np.diff(used) == 0)).size:
            first, second = dates[quoted][twice[0] : twice[0] + 2]
            raise InputError(
                f"the dates are {frequency}, but {first} and {second} fall in one {_STEP_NAMES[frequency]};"
                f" set frequency to {frequency} to take the last value in each"
            )
        self.steps = used if frequency == "daily" else np.arange(used[0], used[-1] + 1)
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


def _stale(levels: Floats, least: int) -> Flags:
    """The repeats in every run of `least` or more equal values."""
    repeats = np.vstack([np.zeros(levels.shape[1], dtype=bool), levels[1:] == levels[:-1]])
    run = np.cumsum(~repeats.ravel(order="F"))
    stale: Flags = repeats & (np.bincount(run)[run] >= least).reshape(levels.shape, order="F")
    return stale


def _quality(dates: Days, levels: Floats, stale: Flags, defaulted: Flags) -> pd.DataFrame:
    present = ~np.isnan(levels)
    default = zip(dates[defaulted.argmax(axis=0)].tolist(), defaulted.sum(axis=0), strict=True)
    columns = {
        "first": dates[present.argmax(axis=0)].tolist(),
        "last": dates[::-1][present[::-1].argmax(axis=0)].tolist(),
        "default": [day if happened else None for day, happened in default],
        "values": present.sum(axis=0),
        "gaps": (_between(present) & ~present).sum(axis=0),
        "stale": stale.sum(axis=0),
    }
    return pd.DataFrame(columns)


def _remarks(quality: pd.DataFrame, dates: Days, settings: PanelSettings) -> Iterator[Notice]:
    def firms(marked: "pd.Series[bool]", detail: str) -> str:
        return listed(f"{firm} ({value})" for firm, value in quality.loc[marked, detail].items())

    defaulted = quality["default"].notna()
    stale = (
        "kept; set stale to gap to leave the repeats out" if settings.stale == "keep" else "the repeats count as gaps"
    )
    for marked, detail, text in (
        (quality["zeros"] > 0, "zeros", "zeros were read as no quote, not as no risk: {}"),
        (quality["first"] > dates[0].item(), "first", "entering after the first date: {}"),
        ((quality["last"] < dates[-1].item()) & ~defaulted, "last", "leaving before the last date: {}"),
        (defaulted, "default", "in default, and left out from then on: {}"),
        (quality["gaps"] > 0, "gaps", "with gaps, which are not filled, and which no step crosses: {}"),
        (quality["stale"] > 0, "stale", f"with values that stand unchanged for three months or more: {{}}; {stale}"),
    ):
        if marked.any():
            yield Notice("Firms", text.format(firms(marked, detail)))
