"""From tables to a Panel."""

from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from typing import TypeVar

import numpy as np

from creditcore.arrays import Flags, Floats, Ints
from creditcore.errors import InputError, Problem
from creditcore.estimation.intensities.cleaning import build_panel
from creditcore.estimation.intensities.options import PANEL_SETTINGS, PanelSettings
from creditcore.estimation.intensities.panel import ALL_FIRMS, Groups, Panel, Quotes
from creditcore.fields import Field, Form
from creditcore.inputs.cells import quoted
from creditcore.inputs.column import Column, Days
from creditcore.inputs.grid import Grid
from creditcore.inputs.panels import layouts
from creditcore.inputs.panels.layouts import FIRM, GROUP, PANEL, RECOVERY, Dated, Laid
from creditcore.inputs.panels.periods import PERIODS, read_periods, read_sample
from creditcore.inputs.panels.series import Sorted, sort_series
from creditcore.inputs.panels.values import Values, doubt_sizes, read_covariate, read_values
from creditcore.inputs.reading import IGNORED, Reading
from creditcore.inputs.settings import read_settings
from creditcore.inputs.sizes import MOST_CELLS
from creditcore.inputs.sources import Input, Sources
from creditcore.inputs.table import Table
from creditcore.names import name_key
from creditcore.notices import counted, listed

T = TypeVar("T")

FIRMS, ECONOMY, POSITIONS = "Firms", "Economy", "Positions"
TABLES = {
    PANEL: ("data", "series", "spreads", "cds", "pds", "intensities"),
    FIRMS: ("groups", "obligors", "issuers"),
    PERIODS: ("sub-periods",),
    ECONOMY: ("covariates", "macro"),
    POSITIONS: (),
}
DEFAULT_DATE = Field("default", Form.DATE, "The date of default, if any.", ("default date", "date of default"))
FIRM_FIELDS = (FIRM, GROUP, RECOVERY, DEFAULT_DATE)
COUNT = Field("defaults", Form.WHOLE, "The number of defaults in the economy.", low=0, high=1e9)


def read_panel(
    source: Input,
    /,
    *,
    tables: Mapping[str, Input] | None = None,
    columns: Mapping[str, str] | None = None,
    **settings: object,
) -> Panel:
    """Read firms' default probabilities, intensities or spreads, for `estimate_intensities` and `estimate_regimes`.

    `source` is a workbook, a folder, one file or DataFrame, or {table name: DataFrame}. `tables` takes
    some tables from elsewhere, and `columns` says what a header means. Any setting may be a keyword,
    such as values="spread" or frequency="monthly". Raises InputError with every problem that was found.
    """
    reading = Reading(dict(columns or {}))
    sources = Sources(source, TABLES, tables)
    given = read_settings(sources, PANEL_SETTINGS, settings, reading)
    chosen = PanelSettings(**{field.name: given[field.name] for field in fields(PanelSettings) if field.name in given})
    sample, periods = read_sample(chosen, reading), read_periods(None, None, reading)
    with reading.collecting(PERIODS):
        periods = read_periods(sources.grid(PERIODS, reading), chosen.periods, reading)
    with reading.collecting(PANEL):
        laid = layouts.lay_out(sources.main_grid(reading, layouts.has_dates), chosen.values, reading)
        series = sort_series(laid, _economy(sources.grid(ECONOMY, reading), reading), chosen, reading)
        values = read_values(series.firms, chosen, reading)
        chosen = replace(chosen, values=values.kind, unit=values.unit)
        quotes = _quotes(series, values, _Firms(sources.grid(FIRMS, reading), laid, reading), chosen, reading)
    sources.report_unused(reading)
    reading.finish()
    if chosen.values == "spread":
        reading.notice(PANEL, f"Intensity is spread / (1 - recovery), with a recovery rate of {chosen.recovery:.4g}.")
    doubt_sizes(quotes.values, list(quotes.firms), reading)
    try:
        panel = build_panel(quotes, chosen, sample, periods)
    except InputError as error:
        raise InputError([Problem(str(error), PANEL, source=laid.cells.grid.source)]) from None
    return replace(panel, notices=(*reading.notices, *panel.notices), source=sources.name, files=tuple(sources.paths))


def _economy(grid: Grid | None, reading: Reading) -> dict[str, Dated]:
    if grid is None:
        return {}
    laid = layouts.dates_down(layouts.with_date_header(grid, reading), ECONOMY, reading)
    return {name: laid.one(place) for place, name in enumerate(laid.names)}


class _Firms:
    """The Firms table: by the key of each firm's name, its group, recovery rate and date of default."""

    def __init__(self, grid: Grid | None, laid: Laid, reading: Reading) -> None:
        self.groups: dict[str, str] = {}
        self.recoveries: dict[str, float] = {}
        self.defaults: dict[str, np.datetime64] = {}
        if grid is None:
            return
        table = Table.of(grid, FIRMS, FIRM_FIELDS, reading, required=[FIRM.name], others=IGNORED)
        names = table.texts(FIRM.name, required=True)
        keys = list(map(name_key, names))
        if GROUP.name in table:
            known, places = table[GROUP.name].names()
            self.groups = self._by_firm(table[GROUP.name], keys, [known[k] if k >= 0 else None for k in places])
        if RECOVERY.name in table:
            rates = [None if np.isnan(rate) else rate for rate in table.numbers(RECOVERY.name)]
            self.recoveries = self._by_firm(table[RECOVERY.name], keys, rates)
        if DEFAULT_DATE.name in table:
            days = [None if np.isnat(day) else day for day in table[DEFAULT_DATE.name].dates(periods=True)]
            self.defaults = self._by_firm(table[DEFAULT_DATE.name], keys, days)
        if len(table.columns) == 1:
            text = 'It has no column group, so it was not used. If one of its columns is, give --column "HEADER=group".'
            reading.notice(FIRMS, text, warning=True)
        present = set(map(name_key, laid.names))
        if unknown := [name for name, key in zip(names, keys, strict=True) if key not in present]:
            reading.notice(FIRMS, f"Not in the panel: {listed(unknown)}.", warning=True)

    @staticmethod
    def _by_firm(column: Column, keys: list[str], values: list[T | None]) -> dict[str, T]:
        found: dict[str, T] = {}
        clashes = [
            bool(key) and v is not None and found.setdefault(key, v) != v for key, v in zip(keys, values, strict=True)
        ]
        column.refuse(np.array(clashes, dtype=bool), "differs from this firm's in an earlier row")
        return found


def _quotes(series: Sorted, values: Values, firms: _Firms, settings: PanelSettings, reading: Reading) -> Quotes:
    laid, keys = series.firms, list(map(name_key, series.firms.names))
    ends = {place: firms.defaults[key] for place, key in enumerate(keys) if key in firms.defaults}
    days = [
        laid.days,
        *(part.days for part in (series.covariate, series.defaults) if part),
        np.array([*ends.values()], "M8[D]"),
    ]
    dates = np.unique(np.concatenate(days))
    dates = dates[~np.isnat(dates)]
    if len(dates) * len(keys) > MOST_CELLS:
        size = f"{counted(len(keys), 'firm')} on {counted(len(dates), 'date')}"
        raise InputError(f"{size} are more than the {MOST_CELLS:,} values that a panel may span")
    numbers = _at_one_recovery(laid, values.numbers, firms, settings, reading)
    table = _tabulated(laid.cells, numbers, laid.days, laid.series, dates, len(keys), repeats=False)
    covariate = _by_date(series.covariate, read_covariate, dates)
    counts = _by_date(series.defaults, lambda cells: cells.numbers(COUNT, gaps=True), dates)
    reading.stop_on_problems()
    rows = np.searchsorted(dates, laid.days)
    defaulted = np.zeros(table.shape, dtype=bool)
    marked = values.defaulted if laid.defaulted is None else values.defaulted | laid.defaulted
    defaulted[rows[marked], laid.series[marked]] = True
    for place, day in ends.items():
        defaulted[np.searchsorted(dates, day), place] = True
    groups = _groups(laid, rows, len(dates), firms, reading)
    return Quotes(dates, tuple(laid.names), table, groups, covariate, counts, defaulted)


def _by_date(series: Dated | None, read: Callable[[Column], Floats], dates: Days) -> Floats | None:
    if series is None:
        return None
    return _tabulated(series.cells, read(series.cells), series.days, np.zeros(len(series.days), np.intp), dates, 1)[
        :, 0
    ]


def _tabulated(
    cells: Column, numbers: Floats, days: Days, series: Ints, dates: Days, width: int, *, repeats: bool = True
) -> Floats:
    """Dates down and series across. Two different numbers for one place are a problem."""
    at = np.flatnonzero(~np.isnan(numbers) & ~np.isnat(days) & (series >= 0))
    slots = np.searchsorted(dates, days[at]) * width + series[at]
    used, firsts = np.unique(slots, return_index=True)
    table = np.full(len(dates) * width, np.nan)
    table[used] = numbers[at[firsts]]
    differs: Flags = np.zeros(len(numbers), dtype=bool)
    differs[at] = table[slots] != numbers[at]

    def why(place: int) -> str:
        first = at[firsts[np.searchsorted(used, slots[np.searchsorted(at, place)])]]
        earlier = f"{quoted(cells.cell(first))} in {cells.address(first)}"
        return f"this series has two values for {days[place]}: {earlier} and {quoted(cells.cell(place))} here"

    cells.refuse(differs, why)
    if not repeats and len(used) < len(at):
        text = f"{counted(len(at) - len(used), 'value')} given twice for one firm and date counted once."
        cells.reading.notice(cells.table, text)
    return table.reshape(len(dates), width)


def _at_one_recovery(laid: Laid, numbers: Floats, firms: _Firms, settings: PanelSettings, reading: Reading) -> Floats:
    """Restate spreads that have their own recovery rate, so that equal spreads are equal intensities."""
    rates = np.array([firms.recoveries.get(name_key(name), np.nan) for name in laid.names])[laid.series]
    rates = rates if laid.recoveries is None else np.where(np.isnan(laid.recoveries), rates, laid.recoveries)
    own = np.abs(rates - settings.recovery) > 0
    if not own.any():
        return numbers
    if settings.values != "spread":
        reading.notice(PANEL, "The values are not spreads, so the recovery rates were not used.")
        return numbers
    whose = listed(np.array(laid.names)[np.unique(laid.series[own])])
    reading.notice(PANEL, f"Restated at the common recovery rate, with the same intensities: the spreads of {whose}.")
    return np.where(own, numbers * (1 - settings.recovery) / (1 - rates), numbers)


def _groups(laid: Laid, rows: Ints, dates: int, firms: _Firms, reading: Reading) -> Groups:
    """The Firms table's groups if it has any, else the panel's own, which may change with the date."""
    if firms.groups or laid.groups is None:
        if laid.groups:
            reading.notice(FIRMS, "Its groups were used, and not those in the panel.")
        own = [firms.groups.get(name_key(name)) for name in laid.names]
        names = sorted(set(filter(None, own)))
        order = {name: float(place) for place, name in enumerate(names)}
        places = np.array([[order.get(group or "", np.nan) for group in own]])
    else:
        names, codes = laid.groups
        places = np.full((dates, len(laid.names)), np.nan)
        places[rows[codes >= 0], laid.series[codes >= 0]] = codes[codes >= 0]
    if name_key(ALL_FIRMS) in map(name_key, names):
        raise InputError(f"no group may be called {ALL_FIRMS!r}, which is the name of the whole panel")
    if names and (without := np.isnan(places).all(axis=0)).any():
        reading.notice(FIRMS, f"In no group, and counted only in {ALL_FIRMS}: {listed(np.array(laid.names)[without])}.")
    return Groups(tuple(names), places)
