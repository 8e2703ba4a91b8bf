"""The terms that have a figure for each rating, from the tables Values, Grids and Usage."""

import numpy as np

from creditcore.arrays import Flags, Floats
from creditcore.data import SOURCES, built_in_usage
from creditcore.errors import InputError, Problem
from creditcore.fields import Field, Form
from creditcore.inputs.column import Texts
from creditcore.inputs.context import Context, some
from creditcore.inputs.curves import on_scale
from creditcore.inputs.grid import Grid
from creditcore.inputs.headers import suggestion
from creditcore.inputs.labelled import Labelled, unique_labels
from creditcore.inputs.ratings import NOTCHES, Scale, letter_of, parse_rating
from creditcore.inputs.reading import IGNORED, Reading
from creditcore.inputs.schema import ID
from creditcore.inputs.table import Table
from creditcore.names import name_key
from creditcore.notices import listed
from creditcore.valuation.commitment import DRAWDOWN, Usage
from creditcore.valuation.kinds import KINDS

_VALUE = Field("a value", Form.NUMBER, "")
_MARGIN = Field("margin", Form.RATE, "", low=-0.1, high=1)
USAGE_FIELDS = (
    Field("rating", Form.TEXT, "A rating of the matrix."),
    Field(
        "usage", Form.SHARE, "The average share of a limit that is drawn.", ("average", "average usage"), low=0, high=1
    ),
    Field("drawdown", Form.SHARE, "The share of the rest that is drawn in default.", DRAWDOWN.aliases, low=0, high=1),
)


def read_by_rating(table: Table, ids: Texts, kinds: Texts, context: Context) -> dict[str, Floats]:
    """A row for each position, NaN where its kind has no such term. Terms that no position has are left out."""
    terms, scale, reading = dict[str, Floats](), context.scale, context.reading
    if scale is None:
        return terms

    def having(term: str) -> Flags:
        return np.isin(kinds, [kind.name for kind in KINDS.values() if term in kind.by_rating])

    if (custom := kinds == "custom").any():
        with reading.collecting("Values"):
            terms["values"] = _values(table, ids, custom, scale, context)
    named = table.texts("grid") != ""
    if (unused := named & ~having("grid") & (kinds != "")).any():
        text = f"grid is not used for {some(ids, unused, 'position')}, whose type has no such term."
        reading.notice(table.name, text, warning=True)
    if (gridded := named & having("grid")).any():
        with reading.collecting("Grids"):
            terms["grid"] = _grids(table, gridded, scale, context)
        if "grid" not in terms:
            # These rows' rates are unknown, not missing, so they raise no further problems.
            table["grid"].refused[gridded] = True
    if (drawing := having("usage")).any():
        with reading.collecting("Usage"):
            for name, shares in zip(("usage", "usage_drawdown"), _usage(scale, context).T, strict=True):
                terms[name] = np.where(drawing[:, None], shares, np.nan)
    return terms


def _values(table: Table, ids: Texts, custom: Flags, scale: Scale, context: Context) -> Floats:
    if (grid := context.grid("Values")) is None:
        table.refuse("type", custom, "needs the table Values, with this position's value in each state")
        return np.full((len(table), len(scale.states)), np.nan)
    block = Labelled.of(grid, "Values", context.reading, labels=(ID.name, *ID.aliases))
    if block.down.each(scale.place, np.intp).min() >= 0 > block.across.each(scale.place, np.intp).max(initial=-1):
        block = block.transposed()
    names, states = block.labels()
    places = [scale.place(state) for state in states]
    if wrong := [state for place, state in enumerate(scale.states) if places.count(place) != 1]:
        raise block.problem(
            f"it needs one column for each state of the matrix, and has none or several for {listed(wrong)}"
        )
    if extra := [state for state, place in zip(states, places, strict=True) if place < 0]:
        context.reading.notice("Values", f"Not used, as the matrix has no such state: {listed(extra)}.")
    block = block.take(across=np.array([places.index(place) for place in range(len(scale.states))]))
    return _by_name(table, "id", ids, custom, block, names, _VALUE)


def _grids(table: Table, gridded: Flags, scale: Scale, context: Context) -> Floats:
    if (grid := context.grid("Grids")) is None:
        table.refuse("grid", gridded, "needs the table Grids, with a margin for each rating")
        return np.full((len(table), len(scale.states) - 1), np.nan)
    block = Labelled.of(grid, "Grids", context.reading, labels=("grid", "name"))
    if block.down.each(scale.place, np.intp).min() >= 0 > block.across.each(scale.place, np.intp).max(initial=-1):
        block = block.transposed()
    names, ratings = block.labels()
    margins = _by_name(table, "grid", table.texts("grid"), gridded, block, names, _MARGIN)
    # A grid is a contract with steps, so a notch takes a margin of its own letter and none in between.
    steps = {
        state: max(blend, key=lambda at: (_letter(ratings[at]) == _letter(state), blend[at]))
        for state, blend in zip(scale.states, scale.blend(ratings), strict=False)
        if len(blend) > 1
    }
    if steps:
        taken = listed((f"{state} that of {ratings[at]}" for state, at in steps.items()), 3)
        context.reading.notice("Grids", f"A notch without a margin takes its letter's: {taken}.")
    margins = np.hstack([margins, margins[:, list(steps.values())]])
    return on_scale(scale, [*ratings, *steps], margins.T, "Grids", context.reading).T


def _letter(rating: str) -> str:
    return letter_of(NOTCHES[rated.rank]) if (rated := parse_rating(rating)) else rating


def _by_name(
    table: Table, column: str, wanted: Texts, which: Flags, block: Labelled, names: list[str], field: Field
) -> Floats:
    """For `which` positions, the row of the block that they name."""
    row_of, source = {name_key(name): row for row, name in enumerate(names)}, block.down.table
    rows = np.array([row_of.get(name_key(name), -1) if used else -1 for name, used in zip(wanted, which, strict=True)])
    unused = ~np.isin(np.arange(len(names)), rows)
    if column in table:
        spare = [name for name, free in zip(names, unused, strict=True) if free][:2000]
        table[column].refuse(
            which & (rows < 0), lambda at: f"'{wanted[at]}' has no row in {source}{suggestion(wanted[at], spare)}"
        )
    else:
        table.refuse(column, which, f"is needed to find the position's row in {source}")
    if unused.any():
        table.reading.notice(source, f"No position uses {some(names, unused, 'row')}.")
    figures = np.full((len(names) + 1, block.shape[1]), np.nan)
    figures[:-1][~unused] = block.take(~unused).numbers(field)
    return np.asarray(figures[rows])


def read_usage(grid: Grid, reading: Reading) -> Usage:
    """The Usage table under its own ratings. Raises InputError if a cell of it cannot be used."""
    names = [field.name for field in USAGE_FIELDS]
    table = Table.of(grid, "Usage", USAGE_FIELDS, reading, required=names, others=IGNORED)
    before = len(reading.problems)
    average, drawdown = (table.numbers(name, required=True) for name in ("usage", "drawdown"))
    ratings = unique_labels(table["rating"])
    if len(reading.problems) > before:
        reading.stop_on_problems()
    return Usage(tuple(ratings), average, drawdown)


def _usage(scale: Scale, context: Context) -> Floats:
    """The average usage and the drawdown of each rating, shape (ratings, 2)."""
    reading, grid = context.reading, context.grid("Usage")
    usage = built_in_usage() if grid is None else read_usage(grid, reading)
    if grid is None:
        if not all(scale.blend(usage.ratings)):
            message = "commitments need this table (rating, usage, drawdown), as the built-in one is on another scale"
            raise InputError([Problem(message, "Usage")])
        reading.notice("Usage", f"Commitments are drawn as in {SOURCES['usage']}.")
    return on_scale(scale, usage.ratings, np.column_stack([usage.average, usage.drawdown]), "Usage", reading)
