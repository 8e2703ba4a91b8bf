"""Finds the History table and those that go with it, and tells which of its forms it has."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from creditcore.estimation.history.cohorts import MOST_YEARS
from creditcore.estimation.history.evidence import Evidence
from creditcore.estimation.history.settings import HISTORY_SETTINGS, HistorySettings
from creditcore.inputs.grid import Grid
from creditcore.inputs.history import counts, events
from creditcore.inputs.history.cycle import read_cycle
from creditcore.inputs.history.equity import read_equity
from creditcore.inputs.history.record import TABLE, Record
from creditcore.inputs.ratings import Scale
from creditcore.inputs.reading import Reading
from creditcore.inputs.settings import read_settings
from creditcore.inputs.sources import Input, Sources
from creditcore.notices import listed

# Excel keeps the sheet name History for itself.
TABLES = {
    TABLE: ("rating history", "ratings history", "ratings", "events", "counts", "default counts", "defaults", "moves"),
    "Cycle": ("business cycle", "recessions", "phases"),
    "Equity": ("equity correlations", "equity returns", "returns"),
}
_WHOLE_LISTS = {"horizons": (1, 30), "recessions": (1, 3000), "study_years": (2, MOST_YEARS)}
_MOST_COMPARED = 10


def read_history(
    source: Input,
    *,
    tables: Mapping[str, Input] | None = None,
    columns: Mapping[str, str] | None = None,
    **settings: object,
) -> Evidence:
    """Read a rating history, or counts from one. Any setting may be given as a keyword.

    `source` is a workbook, a folder, one table, or a mapping from table names to DataFrames. `tables` gives
    tables from elsewhere, and `columns` says what the source's own headers stand for.
    """
    return read_evidence(source, settings, tables, columns)


def read_evidence(
    source: Input,
    settings: Mapping[str, object],
    tables: Mapping[str, Input] | None = None,
    columns: Mapping[str, str] | None = None,
) -> Evidence:
    """As `read_history`, for settings whose names a user typed."""
    return _read(Sources(source, TABLES, tables), dict(columns or {}), {}, settings)


def _read(
    sources: Sources, columns: dict[str, str], earlier: Mapping[str, object], given: Mapping[str, object]
) -> Evidence:
    given, reading = {**earlier, **given}, Reading(dict(columns))
    settings = _settings(read_settings(sources, HISTORY_SETTINGS, given, reading), reading)
    record, recession = None, dict[int, bool]()
    with reading.collecting(TABLE):
        grid = sources.main_grid(reading, lambda grid: events.fits(grid, reading) or counts.fits(grid, reading))
        record = _record(grid, settings, reading)
    with reading.collecting("Cycle"):
        if table := sources.grid("Cycle", reading):
            recession = read_cycle(table, reading)
    if record is None:
        reading.stop_on_problems()
        raise AssertionError
    recession = recession or record.recession
    if settings.recessions:
        if recession:
            reading.notice("Cycle", "The setting recessions is used in place of the labelled years.")
        recession = dict.fromkeys(settings.recessions, True)
    equity = None
    with reading.collecting("Equity"):
        equity = read_equity(sources.grid("Equity", reading), record, settings.equity_r_squared, reading)
    settings = replace(settings, ratings=_chosen_ratings(settings.ratings, record.ratings, reading))
    sources.report_unused(reading)
    reading.finish()
    notices = (*reading.notices, *getattr(record.data, "notices", ()))
    reread = partial(_read, sources, columns, given)
    return Evidence(
        record.data, settings, record.by, recession, equity, notices, sources.name, tuple(sources.paths), reread
    )


def _record(grid: Grid, settings: HistorySettings, reading: Reading) -> Record:
    """A table that has no form is taken for the one that it comes closest to, whose reader says what it lacks."""
    if counts.fits(grid, reading):
        return counts.read_counts(grid, settings, reading)
    if not events.fits(grid, reading):
        if counts.is_matrix(grid):
            return counts.read_moves(grid, reading)
        if counts.nearly_fits(grid, reading):
            return counts.read_counts(grid, settings, reading)
    return events.read_events(grid, settings, reading)


def _settings(values: dict[str, Any], reading: Reading) -> HistorySettings:
    """Lists arrive as text."""
    for name in [name for name, value in values.items() if isinstance(value, str)]:
        if name in _WHOLE_LISTS:
            values[name] = _whole_numbers(name, values[name], reading)
        elif getattr(HistorySettings, name) == ():
            values[name] = tuple(filter(None, (part.strip() for part in re.split("[,;]", values[name]))))
    if values.get("start") and values.get("end") and values["start"] >= values["end"]:
        reading.problem(f"start, {values['start']}, must come before end, {values['end']}", "Settings")
    return HistorySettings(**values)


def _whole_numbers(name: str, text: str, reading: Reading) -> tuple[int, ...]:
    """From a list such as "1990-1991, 2001"."""
    (low, high), numbers = _WHOLE_LISTS[name], set[int]()
    for part in re.split(r"[,;\s]+", re.sub(r"\s*(?:-|\u2013|\bto\b)\s*", "-", text).strip(",; ")):
        ends = [int(end) for end in part.split("-")] if re.fullmatch(r"[0-9]{1,4}(-[0-9]{1,4})?", part) else [0]
        if not low <= ends[0] <= ends[-1] <= high:
            rule = "years such as 1990-1991, 2001" if name == "recessions" else f"whole years from {low} to {high}"
            reading.problem(f"{name} must list {rule}; found {part!r}", "Settings")
            return ()
        numbers.update(range(ends[0], ends[-1] + 1))
    if name != "recessions" and len(numbers) > _MOST_COMPARED:
        reading.problem(f"{name} may list {_MOST_COMPARED} numbers, not {len(numbers)}", "Settings")
    return tuple(sorted(numbers))


def _chosen_ratings(chosen: tuple[str, ...], ratings: tuple[str, ...], reading: Reading) -> tuple[str, ...]:
    """The setting `ratings` in the record's own spelling."""
    places = {text: Scale((*ratings, "")).place(text) for text in chosen}
    if unknown := [repr(text) for text, place in places.items() if not 0 <= place < len(ratings)]:
        known = f"its ratings are {listed(ratings, 25)}" if ratings else "it has no column of ratings"
        reading.problem(f"ratings names {listed(unknown)}, which the history lacks: {known}", "Settings")
    return tuple(rating for place, rating in enumerate(ratings) if place in places.values())
