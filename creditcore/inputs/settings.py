"""Settings, from a table or from keywords, and the table that names a user's columns."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from creditcore.fields import Field, Form
from creditcore.inputs.cells import Percent, is_error, quoted, says_no_figure, text_of
from creditcore.inputs.column import Column, single
from creditcore.inputs.grid import Grid
from creditcore.inputs.headers import names_a_unit, parse_header, suggestion
from creditcore.inputs.numbers import parse_number
from creditcore.inputs.reading import ColumnRead, Reading, TableRead
from creditcore.inputs.sources import Sources
from creditcore.inputs.units import in_fractions
from creditcore.names import word_key
from creditcore.notices import listed

TABLE = "Settings"
# These say how to read the others, so they are read first.
_FIRST = ("encoding", "decimal", "date_order", "as_of")
# The portfolio is sent to this address, so a file that came from someone else must not choose it.
_NEVER_IN_A_TABLE = ("scheduler",)
_SWITCHES = {"true": "on", "yes": "on", "1": "on", "false": "off", "no": "off", "0": "off"}
_SYNONYMS = _SWITCHES | {"gaussian": "normal", "student": "t", "student t": "t", "default only": "default"}
_SYNONYMS |= {"dmy": "day_first", "mdy": "month_first", "dot": "point", "period": "point"}
_NAME_HEADERS = frozenset(
    {"setting", "settings", "name", "parameter", "key", "option", "theirs", "header", "column", "from"}
)
_VALUE_HEADERS = frozenset({"value", "values", "ours", "meaning", "field", "to"})


def read_settings(
    sources: Sources | None, declared: Mapping[str, Field], given: Mapping[str, object], reading: Reading
) -> dict[str, Any]:
    """The checked values of the settings that are set, those `given` over those of the Settings table.

    None or "" in `given` restores a default. The reading adopts the settings that say how to read,
    and the Columns table.
    """
    columns: dict[str, Column] = {}
    for name, value in given.items():
        if (field := setting_named(name, declared)) is None:
            reading.problem(_unknown(name, declared))
        elif isinstance(value, list | tuple | np.ndarray) and field.form in (Form.LEVELS, Form.TEXT):
            columns[field.name] = single(", ".join(map(str, value)), field.name, reading)
        else:
            columns[field.name] = replace(
                single(value, field.name, reading), header=replace(parse_header(name), text="")
            )
    if "encoding" in columns:
        reading.encoding = text_of(columns["encoding"].cell(0)) or None
    with reading.collecting(TABLE):
        if sources and (grid := sources.grid(TABLE, reading)):
            columns = _from_table(grid, declared, reading) | columns
    values: dict[str, Any] = {}
    for name in sorted(columns, key=lambda name: _FIRST.index(name) if name in _FIRST else len(_FIRST)):
        if (value := read_value(columns[name], declared[name])) is not None:
            values[name] = value
            reading.adopt({name: value})
    with reading.collecting("Columns"):
        if sources and (grid := sources.grid("Columns", reading)):
            said = {text_of(theirs.cell(0)): ours for theirs, ours in _pairs(grid, "Columns", reading)}
            reading.columns = {k: text_of(v.cell(0)) for k, v in said.items() if v.cell(0)} | reading.columns
    return values


def setting_named(name: str, declared: Mapping[str, Field]) -> Field | None:
    spellings = {word_key(word): field for field in declared.values() for word in (*field.aliases, field.name)}
    return next((spellings[key] for key in parse_header(name).keys if key in spellings), None)


def read_value(column: Column, field: Field) -> Any:
    """One setting from its cell, or levels from a row of cells. None if it is blank or was refused."""
    # How a single value was read is plain from the value itself, which results show.
    column = replace(column, reading=replace(column.reading, notices=[]))
    if field.form is Form.LEVELS:
        return _levels(column, field)
    column = column.take(np.arange(1))
    if field.form is Form.TEXT:
        return column.texts()[0] or None
    if field.form is Form.CHOICE:
        marks = {".": "point", ",": "comma"}.get(text_of(column.cell(0)))
        if marks in field.choices:
            return marks
        return column.choices(field, {word: c for word, c in _SYNONYMS.items() if c in field.choices})[0] or None
    if field.form is Form.DATE:
        return column.dates()[0].tolist()
    value = float(column.numbers(field)[0])
    if field.form is Form.TERM and value < field.low:
        column.refuse(column.dated, f"must be {field.accepts}")
    if column.refused[0] or np.isnan(value):
        return None
    return int(value) if field.form is Form.WHOLE else value


def _levels(column: Column, field: Field) -> tuple[float, ...] | None:
    """Levels lie between a half and 1, so a number above 1 can only be a percent."""
    levels = set()
    for place in range(len(column)):
        cell = column.cell(place)
        if says_no_figure(cell):
            continue
        parts: list[Any] = [cell]
        if isinstance(cell, str) and not is_error(cell):
            # A comma parts levels, unless it is the decimal mark of one: 99,9 or 0,99.
            text = re.sub(r"(?<![\d.])(0),(?=\d)|(?<![\d.])([5-9]\d),(?=\d(?![\d.]))", r"\1\2.", cell)
            text = text.replace(",", ".") if column.reading.decimal == "comma" and ", " not in text else text
            parts = re.split(r"[\s,;/]+|\band\b", re.sub(r"\s+%", "%", text).strip("[]() "))
        for part in (part for part in parts if part != ""):
            written = parse_number(part)
            level = written.point if written else np.nan
            if level > 1 and written and not written.unit and not isinstance(part, Percent):
                level = float(in_fractions(np.array([level]), "percent")[0])
            valid = field.low <= level < field.high
            column.refuse((np.arange(len(column)) == place) & (not valid), f"must be {field.accepts}")
            levels.add(level)
    return tuple(sorted(levels)) if levels and not column.refused.any() else None


def _unknown(name: str, declared: Mapping[str, Field]) -> str:
    advice = suggestion(name, declared) or f". The settings are {listed(declared, 40)}"
    return f"there is no setting named {quoted(name)}{advice}"


def _from_table(grid: Grid, declared: Mapping[str, Field], reading: Reading) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    only = np.ones(1, dtype=bool)
    for name, value in _pairs(grid, TABLE, reading):
        header = parse_header(text_of(name.cell(0)))
        field = setting_named(header.text, declared)
        if value.cell(0) is None:
            if re.match(r"[^=:;]+[=:;] ?\S", header.text) and setting_named(
                re.split("[=:;]", header.text)[0], declared
            ):
                name.refuse(only, "needs its name and its value in two cells")
            continue
        # A unit may stand beside the value, as in "horizon, 6, months".
        beside = value.columns[-1] + 1
        if (
            beside < value.grid.shape[1]
            and names_a_unit(unit := text_of(value.grid.cell(value.rows[0], beside)))
            and unit
        ):
            header = replace(parse_header(f"{header.text} ({unit})"), text=header.text)
        if field is None:
            name.refuse(only, lambda _, text=header.text: _unknown(text, declared))  # type: ignore[misc]
        elif field.name in _NEVER_IN_A_TABLE:
            why = f"{field.name} says where the portfolio is sent, so only the command line or Python may set it"
            name.refuse(only, lambda _, why=why: why)  # type: ignore[misc]
        elif (earlier := columns.get(field.name)) and field.form is Form.LEVELS:
            down, across = np.append(earlier.rows, value.rows), np.append(earlier.columns, value.columns)
            columns[field.name] = replace(earlier, rows=down, columns=across)
        elif earlier and earlier.cell(0) != value.cell(0):
            replace(value, name=field.name).refuse(only, f"is {quoted(earlier.cell(0))} in {earlier.address(0)}")
        elif len(value) > 1 and field.form is not Form.LEVELS:
            replace(value, name=field.name).refuse(np.arange(len(value)) == 1, "takes one value")
        else:
            columns[field.name] = replace(value, name=field.name, header=replace(header, text=""))
    return columns


def _pairs(grid: Grid, table: str, reading: Reading) -> list[tuple[Column, Column]]:
    """Each name's cell, and the cell beside it with any further numbers. The header is optional."""
    rows = np.flatnonzero(grid.codes.any(axis=1)).tolist()
    paired = [row for row in rows if np.count_nonzero(grid.codes[row]) > 1]
    if not rows:
        return []
    if not paired:
        grid = replace(grid, codes=np.pad(grid.codes, ((0, 0), (0, 1))))
    first = (paired or rows)[0]
    left, right = [*np.flatnonzero(grid.codes[first]).tolist(), grid.shape[1] - 1][:2]
    header, labelled = 0, grid.shape[1]
    for row in paired[:20]:
        keys = [word_key(text_of(cell)) for cell in grid.row(row)]
        names, values = ([c for c, key in enumerate(keys) if key in words] for words in (_NAME_HEADERS, _VALUE_HEADERS))
        if names and values:
            header, first, left = grid.row_number(row), row + 1, names[0]
            right = next((c for c in values if keys[c].startswith("value")), values[0])
            labelled = next((c for c in range(right + 1, len(keys)) if keys[c]), len(keys))
            break
    pairs = []
    for row in (row for row in rows if row >= first and grid.codes[row, left]):
        more = [c for c in range(right + 1, labelled) if parse_number(grid.cell(row, c))]
        name, value = (np.array(places) for places in ([left], [right, *more]))
        pairs.append(tuple(Column(grid, np.full(len(at), row), at, table, "this", reading) for at in (name, value)))
    read = [ColumnRead(grid.letter(left), "", "name"), ColumnRead(grid.letter(right), "", "value")]
    reading.tables.append(
        TableRead(table, grid.source, header, len(pairs), len(rows) - len(pairs) - bool(header), read)
    )
    return pairs  # type: ignore[return-value]
