"""The command check, which shows what was made of an input."""

from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from creditcore.cli.frame import Columns, Input, Request, Sets, Tables
from creditcore.cli.terminal import progress_bar, say, say_json, say_notices, say_table
from creditcore.errors import InputError
from creditcore.notices import counted
from creditcore.reports.files import is_results

if TYPE_CHECKING:
    from creditcore.inputs.reading import Reading, TableRead
    from creditcore.portfolio import Portfolio

_MEANINGS = {"tag": "a tag to group by", "ignore": "not used"}
_MOST_COLUMNS = 100


def check(
    source: Input,
    json: Annotated[bool, typer.Option("--json", help="Print JSON alone.")] = False,
    sets: Sets = None,
    tables: Tables = None,
    columns: Columns = None,
) -> None:
    """Show what each column is read as, the notices and every problem."""
    from creditcore.inputs.reading import Reading
    from creditcore.reports.units import unit_for

    request = Request.of(source, sets=sets, tables=tables, columns=columns, saves=False)
    reading, portfolio, failure = Reading(), None, None
    try:
        portfolio = read(request, reading)
    except InputError as error:
        failure = error
    notices = portfolio.notices if portfolio else reading.notices
    if json:
        found = {"format": 1, "tables": list(map(asdict, reading.tables)), "notices": list(map(str, notices))}
        say_json(found | {"problems": list(map(asdict, failure.problems)) if failure else []})
    else:
        say_columns(reading.tables)
        say_notices(notices)
    if failure:
        raise failure
    if portfolio and not json:
        held = f"{counted(len(portfolio.positions), 'position')} with {counted(len(portfolio.obligors), 'obligor')}"
        say("", f"No problems: {held}, and an amount of {unit_for([portfolio.amount])(portfolio.amount)}.")


def read(request: Request, reading: "Reading | None" = None) -> "Portfolio":
    """The portfolio that a command's options describe."""
    from creditcore.inputs.portfolio import PortfolioInput
    from creditcore.inputs.schema import TABLES
    from creditcore.inputs.sources import Sources

    if is_results(request.source):
        raise InputError(f"{request.source} holds the results of an earlier run. Give the portfolio that it was run on")
    with progress_bar("Reading"):
        tables = {name: file for name, file in request.tables.items() if file is not changes_file(request)}
        sources = Sources(request.source, TABLES, tables)
        return PortfolioInput(sources, request.columns, request.settings).read(reading)


def changes_file(request: Request) -> Path | None:
    """The file of `--table Changes=FILE`, which is no part of the portfolio."""
    return next((file for name, file in request.tables.items() if name.casefold() == "changes"), None)


def say_columns(tables: Iterable["TableRead"]) -> None:
    """Print where each table was found, and what became of each of its columns."""
    for number, table in enumerate(tables):
        skipped = f", {table.skipped:,} more skipped" if table.skipped else ""
        place = f"{table.source}, " if table.source not in ("", table.name) else ""
        say(
            *[""][:number],
            f"{table.name} ({place}header in row {table.header_row}): {counted(table.rows, 'row')}{skipped}",
        )
        rows = [[c.letter, c.header[:50], _MEANINGS.get(c.meaning, c.meaning), c.unit] for c in table.columns]
        if rows:
            say_table([["Column", "Header", "Read as", "How"], *rows[:_MOST_COLUMNS]], left=4)
        if len(rows) > _MOST_COLUMNS:
            say(f"  and {len(rows) - _MOST_COLUMNS:,} more, which --json lists")
