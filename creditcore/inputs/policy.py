"""Reads the Limits and Scenarios tables.

Without a portfolio, as when its own tables have problems, the cells are checked and nothing is returned.
"""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from creditcore.errors import InputError
from creditcore.fields import Field, Form
from creditcore.inputs.cells import quoted, text_of
from creditcore.inputs.column import Column
from creditcore.inputs.grid import Grid
from creditcore.inputs.headers import suggestion
from creditcore.inputs.reading import Reading
from creditcore.inputs.table import Table
from creditcore.names import name_key, word_key
from creditcore.notices import listed
from creditcore.policy import APPLIES_TO, BY, MEASURES, SCENARIO, SHOCKS, Limit, Scenario, Shock
from creditcore.portfolio import Portfolio
from creditcore.risk.groups import grouping_names
from creditcore.risk.limits import locate
from creditcore.risk.selection import Selector
from creditcore.risk.stress import BASE, Aimed, aim, apply

_NOTES = ("note", "notes", "comment", "comments", "description", "meaning", "id", "owner", "source")
_OBLIGOR_HEADERS = dict.fromkeys(("issuer", "counterparty", "borrower", "name"), "obligor")
_UNUSED = "note"
_EVERYTHING = ("all", "portfolio", "whole portfolio")


@dataclass(frozen=True)
class _Row:
    """The arguments of a Limit or a Shock, and the column that holds its `applies_to`, if any does."""

    place: int
    terms: dict[str, Any]
    target: Column | None


def read_limits(grid: Grid, reading: Reading, portfolio: Portfolio | None) -> tuple[Limit, ...]:
    """The limits, each on something that the portfolio has. Problems go to the `reading`."""
    table = Table.of(grid, "Limits", (APPLIES_TO, BY, *MEASURES), reading, others=_UNUSED)
    rows = _rows(table, MEASURES, portfolio)
    if portfolio is None:
        return ()
    selector, limits, seen = Selector(portfolio), [], dict[tuple[str, int, str], _Row]()
    for row in rows:
        limit = Limit(**row.terms)
        try:
            grouping, place = locate(limit, selector)
        except InputError as error:
            _refuse_target(table, row, selector, error)
            continue
        for measure in (field.name for field in MEASURES if field.name in row.terms):
            first = seen.setdefault((grouping.name, place, measure), row)
            if first.terms[measure] != row.terms[measure]:
                message = f"{table[measure].address(first.place)} gives another {measure} limit for the same. Keep one"
                table.problem(message, table[measure].address(row.place))
        limits.append(limit)
    return tuple(limits)


def read_scenarios(grid: Grid, reading: Reading, portfolio: Portfolio | None) -> tuple[Scenario, ...]:
    """The scenarios in the order of their first rows, each of which can be applied. Problems go to the `reading`."""
    fields = (SCENARIO, APPLIES_TO, BY, *SHOCKS)
    table = Table.of(grid, "Scenarios", fields, reading, required=[SCENARIO.name], others=_UNUSED)
    names = table.texts(SCENARIO.name, required=True)
    reserved = np.array([name_key(name) == name_key(BASE) for name in names], dtype=bool)
    table.refuse(SCENARIO.name, reserved, "needs another name, since the base is always run")
    rows = _rows(table, SHOCKS, portfolio)
    if portfolio is None:
        return ()
    _refuse_notches(table, portfolio)
    selector, grouped = Selector(portfolio), dict[str, list[tuple[_Row, Aimed]]]()
    for row in rows:
        shock = Shock(**row.terms)
        if name_key(shock.applies_to) in _EVERYTHING and not selector.knows(shock.applies_to):
            shock = replace(shock, applies_to="", by="")
        try:
            aimed = aim(shock, selector)
        except InputError as error:
            _refuse_target(table, row, selector, error)
        else:
            grouped.setdefault(name_key(names[row.place]), []).append((row, aimed))
    scenarios = []
    for parts in grouped.values():
        first, shocks = parts[0][0].place, [aimed for _, aimed in parts]
        try:
            apply(portfolio, shocks)
        except InputError as error:
            table.problem(f"in {quoted(names[first])}, {error}", table[SCENARIO.name].address(first))
        scenarios.append(Scenario(names[first], tuple(aimed.shock for aimed in shocks)))
    return tuple(scenarios)


def _rows(table: Table, figures: Sequence[Field], portfolio: Portfolio | None) -> list[_Row]:
    """The rows whose cells could all be read."""
    before = len(table.reading.problems)
    targets = _target_columns(table, portfolio)
    understood = len(table.reading.problems) == before
    names = {way: _names(column) for way, column in targets.items()}
    ways = table.texts(BY.name)
    numbers = {field.name: _numbers(table, field) for field in figures if field.name in table}
    rows = []
    for place in range(len(table)):
        if any(column.refused[place] for column in (*table.columns.values(), *targets.values())):
            continue
        terms: dict[str, Any] = {name: n[place] for name, n in numbers.items() if not math.isnan(n[place])}
        named = [way for way in targets if names[way][place]]
        if len(named) > 1:
            cells = listed(targets[way].address(place) for way in named)
            table.problem(f"a row applies to one thing, but {cells} each name one", targets[named[1]].address(place))
        elif not terms and understood:
            wanted = listed((field.name for field in figures), 10)
            table.problem(f"this row needs one or more of {wanted}", f"row {table.grid.row_number(table.rows[place])}")
        elif named:
            terms |= {"applies_to": names[named[0]][place], "by": named[0] or ways[place]}
            rows.append(_Row(place, terms, targets[named[0]]))
        else:
            rows.append(_Row(place, terms | {"by": ways[place] or _only(targets)}, None))
    return rows


def _only(targets: dict[str, Column]) -> str:
    """Under the one header "sector", a blank stands for every sector."""
    return next(iter(targets)) if len(targets) == 1 else ""


def _numbers(table: Table, field: Field) -> list[float]:
    values = table.numbers(field.name)
    if field in MEASURES and field.form is Form.NUMBER:
        values = values * 10.0 ** table[field.name].header.multiple
    return [int(v) if field.form is Form.WHOLE and not math.isnan(v) else v for v in values.tolist()]


def _names(column: Column) -> list[str]:
    """NA may be a region. It must not pass for a blank, which stands for everything."""
    words = column.each(text_of)
    return [text or word * any(map(str.isalpha, word)) for text, word in zip(column.texts(), words, strict=True)]


def _target_columns(table: Table, portfolio: Portfolio | None) -> dict[str, Column]:
    """The columns that say what a row applies to, by the grouping that each implies; "" for applies_to.

    Any other column with something in it is refused, since a limit or a shock there would be lost.
    """
    targets = {"": table[APPLIES_TO.name]} if APPLIES_TO.name in table else {}
    known = [*grouping_names(portfolio), "index"] if portfolio else []
    ways = _OBLIGOR_HEADERS | {word_key(way): way for way in known}
    for header, column in table.others.items():
        way = ways.get(word_key(table.reading.renamed(header) or header))
        if way is not None and way not in targets and column.record is not None:
            targets[way], column.record.meaning = column, f"{APPLIES_TO.name}, by {way}"
        elif portfolio is not None and word_key(header) not in _NOTES and column.filled.any():
            message = (
                f"the column {quoted(header)} is not {listed([*table.fields, 'note'], 20).replace(' and ', ' or ')}"
            )
            cell = table.grid.address(table.header_row, int(column.columns[0]))
            table.problem(message + suggestion(header, [*table.fields, *known], 0.6), cell)
    return targets


def _refuse_target(table: Table, row: _Row, selector: Selector, error: InputError) -> None:
    """At the cell that is wrong: `by` if it names no grouping, and otherwise the name."""
    column = row.target
    if column is None or (BY.name in table and not _is_grouping(row.terms["by"], selector.grouping)):
        column = table[BY.name] if BY.name in table else next(iter(table.columns.values()))
    table.problem(str(error), column.address(row.place))


def _is_grouping(by: str, find: Callable[[str], object]) -> bool:
    try:
        return name_key(by) in ("", "index") or bool(find(by))
    except InputError:
        return False


def _refuse_notches(table: Table, portfolio: Portfolio) -> None:
    notched = any(re.search(r"[-+1-3]$", state) for state in portfolio.states)
    if "downgrade" in table and "notch" in name_key(table["downgrade"].header.text) and not notched:
        message = (
            "this matrix has no notches, so a step is a whole rating. Head the column downgrade, or use a notched one"
        )
        table.problem(message, table.grid.address(table.header_row, int(table["downgrade"].columns[0])))
