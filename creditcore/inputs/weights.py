"""The Weights table: each obligor's participation in the indices."""

from collections.abc import Callable

import numpy as np

from creditcore.arrays import Floats, Ints
from creditcore.correlation.indices import Indices
from creditcore.errors import InputError, Problem
from creditcore.inputs.cells import quoted
from creditcore.inputs.context import some
from creditcore.inputs.grid import Grid
from creditcore.inputs.headers import suggestion
from creditcore.inputs.reading import IGNORED, Reading
from creditcore.inputs.roster import Roster
from creditcore.inputs.rows import is_total
from creditcore.inputs.schema import OBLIGOR, WEIGHTS_FIELDS
from creditcore.inputs.table import Table, has_columns
from creditcore.inputs.units import in_fractions
from creditcore.notices import listed

TABLE = "Weights"
# An obligor's (index, participation) pairs, by index.
Mix = tuple[tuple[int, float], ...]
Find = Callable[[str], int | None]


def index_named(sector: str, country: str, find: Find) -> Mix | None:
    """The index of the sector in the country; else the sector's and the country's, or whichever there is."""
    for name in (
        f"{a}{mark}{b}" for a, b in ((country, sector), (sector, country)) for mark in (" ", " - ", "-", "/", "_")
    ):
        if sector and country and (place := find(name)) is not None:
            return ((place, 1.0),)
    places = sorted({place for name in (sector, country) if name and (place := find(name)) is not None})
    return tuple((place, 1 / len(places)) for place in places) or None


def read_weights(
    grid: Grid, roster: Roster, indices: Indices, find: Find, reading: Reading
) -> tuple[list[Mix | None], list[str]]:
    """Each obligor's mix, None if it has no row; and the table's names that no position has."""
    long = has_columns(grid, WEIGHTS_FIELDS, ["obligor", "weight"], reading)
    fields = WEIGHTS_FIELDS if long else [OBLIGOR]
    table = Table.of(grid, TABLE, fields, reading, required=["obligor"], others=IGNORED if long else "weight")
    mention, spare = roster.match(table)
    obligor, index, weight = (_long if long else _wide)(mention.table, mention.obligor, indices, find)
    usable = (index >= 0) & ~np.isnan(weight)
    sums = np.bincount(obligor[usable], weight[usable], len(roster)).astype(np.float64)
    present = np.isin(np.arange(len(roster)), mention.obligor)
    if present.any() and np.median(sums[present]) > 10:
        weight, sums = in_fractions(weight, "percent"), sums / 100
        reading.notice(TABLE, "Read the weights as percent.")
    if (off := present & (np.abs(sums - 1) > 0.015)).any():
        slips = roster.near_misses(off, spare)
        why = "has weights that do not sum to 100%, and Weights also has rows for"
        roster.refuse(
            np.isin(np.arange(len(roster)), list(slips)),
            lambda at: f"{quoted(roster.names[at])} {why} {quoted(slips[at])}. Is that the same?",
        )
        text = f"The weights of {some(roster.names, off, 'obligor')} do not sum to 100%. Only their proportions count."
        reading.notice(TABLE, f"{text} How far an obligor follows its indices is its systematic.", warning=True)
    entries: list[dict[int, float]] = [{} for _ in range(len(roster))]
    for owner, place, share in sorted(zip(*(part[usable].tolist() for part in (obligor, index, weight)), strict=True)):
        entries[owner][place] = entries[owner].get(place, 0) + share
    mixes = [tuple(pair for pair in entry.items() if pair[1]) or ((0, 0.0),) for entry in entries]
    return [mix if there else None for mix, there in zip(mixes, present, strict=True)], spare


def _long(table: Table, obligor: Ints, indices: Indices, find: Find) -> tuple[Ints, Ints, Floats]:
    """A row for each obligor and index, which a country and a sector may name together."""
    column = next((name for name in ("index", "sector", "country") if name in table), None)
    if column is None:
        raise InputError([Problem("there is no column for index", TABLE, source=table.grid.source)])
    blank = np.full(len(table), "", dtype=object)
    sectors, countries = (
        (table.texts("index"), blank) if column == "index" else (table.texts("sector"), table.texts("country"))
    )
    pairs = list(zip(sectors, countries, strict=True))
    found = {pair: index_named(*pair, find) or () for pair in set(pairs)}
    index = np.array([found[pair][0][0] if len(found[pair]) == 1 else -1 for pair in pairs], dtype=np.intp)
    table[column].refuse(index < 0, lambda at: _unknown(f"{countries[at]} {sectors[at]}".strip(), indices))
    seen: dict[tuple[int, tuple[str, str]], int] = {}
    first = np.array([seen.setdefault(key, at) for at, key in enumerate(zip(obligor.tolist(), pairs, strict=True))])
    table[column].refuse(
        first != np.arange(len(table)),
        lambda at: f"this obligor has this index in {table[column].address(first[at])} already",
    )
    return obligor, index, table.numbers("weight", required=True)


def _wide(table: Table, obligor: Ints, indices: Indices, find: Find) -> tuple[Ints, Ints, Floats]:
    """A row for each obligor, and a column for each index."""
    columns = {
        header: column for header, column in table.others.items() if not is_total(header) or find(header) is not None
    }
    places = {header: find(header) for header in columns}
    if not any(place is not None for place in places.values()):
        message = "it needs the columns obligor, index and weight, or obligor and a column for each index"
        raise InputError([Problem(message, TABLE, source=table.grid.source)])
    for header, column in columns.items():
        if places[header] is None and len(column):
            table.problem(_unknown(header, indices), table.grid.address(table.header_row, column.columns[0]))
    index = np.repeat([-1 if place is None else place for place in places.values()], len(table))
    weights = np.concatenate([column.numbers(WEIGHTS_FIELDS[-1]) for column in columns.values()])
    return np.tile(obligor, len(places)), index, weights


def _unknown(name: str, indices: Indices) -> str:
    return f"there is no index {quoted(name or None)}" + (
        suggestion(name, indices.names) or f". There are {listed(indices.names, 12)}"
    )
