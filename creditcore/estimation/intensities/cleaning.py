"""From quotes to a panel: put on a calendar, cleaned, and every change reported."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import cast

import numpy as np
import pandas as pd

from creditcore.arrays import Flags, Floats
from creditcore.errors import InputError
from creditcore.estimation.intensities.dates import Calendar, Days, frequency_of, rows_in
from creditcore.estimation.intensities.options import FREQUENCIES, UNITS, PanelSettings, Period
from creditcore.estimation.intensities.panel import Panel, Quotes
from creditcore.names import name_key
from creditcore.notices import Notice, counted, listed


def build_panel(
    quotes: Quotes, settings: PanelSettings, sample: Period, periods: tuple[Period, ...] | int = ()
) -> Panel:
    """Clean the quotes within `sample`. `settings.values` and `settings.unit` must be given."""
    kept = ~np.isnan(quotes.values).all(axis=1)
    if not np.nan_to_num(quotes.values).any():
        raise InputError("the series is constant: every value is 0 or blank")
    native = frequency_of(quotes.dates[kept], settings.frequency)
    frequency = settings.frequency or native
    if FREQUENCIES[frequency][1] > FREQUENCIES[native][1]:
        raise InputError(f"the dates are {native}, so the frequency cannot be {frequency}")
    levels, zeros, defaulted = _levels(quotes, settings)
    rows = rows_in(quotes.dates, native, sample)
    if np.isnan(levels[rows]).all():
        raise InputError(
            f"no series has a value within start and end; the dates run from {quotes.dates[0]} to {quotes.dates[-1]}"
        )
    quoted = np.asarray(~np.isnan(levels[rows]).all(axis=1))
    calendar = Calendar(quotes.dates[rows], quoted, frequency, as_given=settings.frequency is None)
    levels, defaulted = calendar.last(levels[rows]), calendar.total(defaulted[rows]) > 0
    defaults = None if quotes.defaults is None else calendar.total(quotes.defaults[rows, None])[:, 0]
    if defaults is None and defaulted.any():
        defaults = defaulted.sum(axis=1, dtype=np.float64)
    notices = []
    if frequency != native:
        notices.append(Notice("Dates", f"Resampled to {frequency}, with each firm's last value in each period."))
    if frequency == "daily" and np.mean(np.diff(calendar.dates).astype(np.intp) > 4) > 0.05:
        text = "Many are a week or more apart, yet each counts as one day's step. Set frequency to weekly or monthly."
        notices.append(Notice("Dates", text, warning=True))
    elif frequency == "daily":
        notices.append(Notice("Dates", "The steps are days, as given. Set frequency to monthly for slower regimes."))
    if (empty := np.isnan(levels).all(axis=0)).any():
        notices.append(Notice("Firms", f"Left out for having no value: {listed(np.array(quotes.firms)[empty])}."))
    order = sorted(np.flatnonzero(~empty), key=lambda column: name_key(quotes.firms[column]))
    levels, firms = levels[:, order], tuple(quotes.firms[column] for column in order)
    history = quotes.groups.on(calendar, rows, np.array(order))
    groups = history.usual(slice(None))
    stale = _stale(levels, max(3, round(FREQUENCIES[frequency][1] / 4)))
    quality = _quality(calendar.dates, levels, stale, defaulted[:, order])
    quality.insert(0, "group", groups)
    quality["zeros"], quality.index = zeros[rows].sum(axis=0)[order], pd.Index(firms, name="firm")
    notices += _remarks(quality, calendar.dates, settings)
    if (moved := history.moved).any():
        text = f"{listed(np.array(firms)[moved])} changed group. In each period a firm counts where it was longest."
        notices.append(Notice("Groups", text))
    if (levels < 0).any():
        whose = listed(np.array(firms)[(levels < 0).any(axis=0)])
        text = f"{counted(int((levels < 0).sum()), 'value')} below 0, of {whose}"
        notices.append(Notice("Values", f"{text}: used as given, and as a default probability of 0.", warning=True))
    panel = Panel(
        calendar.dates,
        firms,
        np.where(stale, np.nan, levels) if settings.stale == "gap" else levels,
        history,
        frequency,
        settings,
        (),
        None if quotes.covariate is None else calendar.last(quotes.covariate[rows, None])[:, 0],
        defaults,
        quality,
        tuple(notices),
    )
    return replace(panel, sub_periods=_equal_periods(panel, periods) if isinstance(periods, int) else periods)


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
    stale = "Set stale to gap to leave the repeats out" if settings.stale == "keep" else "The repeats count as gaps"
    for marked, detail, text in (
        (quality["zeros"] > 0, "zeros", "Zeros were read as no quote, not as no risk: {}"),
        (quality["first"] > dates[0].item(), "first", "Entering after the first date: {}"),
        ((quality["last"] < dates[-1].item()) & ~defaulted, "last", "Leaving before the last date: {}"),
        (defaulted, "default", "In default, and left out from then on: {}"),
        (quality["gaps"] > 0, "gaps", "With gaps, which are not filled, and which no step crosses: {}"),
        (quality["stale"] > 0, "stale", f"Stale, being unchanged for three months or more: {{}}. {stale}"),
    ):
        if marked.any():
            yield Notice("Firms", text.format(firms(marked, detail)) + ".")
