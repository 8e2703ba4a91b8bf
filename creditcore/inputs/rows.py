"""Which rows below a header are not records: repeated headers, headings and footnotes."""

import re

import numpy as np

from creditcore.arrays import Flags, Ints
from creditcore.inputs.cells import Cell, is_error, quoted, says_no_figure, text_of
from creditcore.inputs.dates import parse_date
from creditcore.inputs.grid import Grid
from creditcore.inputs.numbers import parse_number
from creditcore.inputs.reading import Reading
from creditcore.notices import listed

_TOTAL_WORD = (
    r"(?:(?:grand|sub|sous|portfolio|fund|overall|row|gesamt|zwischen)[ -]?)?"
    r"(?:totals?|totale|totaal|totalt|sum|summe|summa|somme|suma|gesamt|gesamtergebnis|insgesamt)(?: g[eé]n[eé]ral)?"
)
_SUMMARY = r"(?:weighted )?average|mean|portfolio|net assets|合计|合計|итого"
_TOTAL = re.compile(rf"\W*(?:{_TOTAL_WORD}|{_SUMMARY})\W*", re.IGNORECASE)
_SUBTOTAL = re.compile(rf"\W*{_TOTAL_WORD}\b.*|.*\b(?:{_TOTAL_WORD}|ergebnis)\W*", re.IGNORECASE | re.DOTALL)
# A quick test, which every total passes.
_TOTAL_HINT = re.compile("tota|sum|somme|portfolio|assets|gesamt|ergebnis|average|mean|合|итог")
# Page Group and Source Energy are firms.
_NOTE = re.compile(
    r"[*#©†]|\(?[0-9]\)|(?:sources?|notes?|page)(?:$| ?[:0-9])|(?:disclaimer|generated|exported|printed|end of)\b", re.I
)


def is_total(cell: Cell) -> bool:
    """Whether the cell is just a word for a total."""
    return isinstance(cell, str) and len(cell) < 40 and _TOTAL.fullmatch(cell) is not None


def may_total(cell: Cell) -> bool:
    """Whether the cell starts or ends with a word for a total."""
    if not isinstance(cell, str) or not _TOTAL_HINT.search(cell.lower()):
        return False
    return len(cell) < 100 and (is_total(cell) or _SUBTOTAL.fullmatch(cell) is not None)


def is_words(cell: Cell) -> bool:
    """Whether the cell is text that is no number, date, error or mark for a blank."""
    if not isinstance(cell, str) or says_no_figure(cell) or is_error(cell):
        return False
    return not any(map(str.isdigit, cell)) or not (parse_number(cell) or parse_date(cell, 1950, periods=True))


def are_rules(grid: Grid, rows: Ints) -> Flags:
    """The rows that hold only dashes and the like."""
    # A row's least code is its commonest cell, so few distinct cells are looked at.
    suspects = grid.where(
        _is_rule, grid.codes[rows].min(axis=1, initial=len(grid.cells) - 1, where=grid.codes[rows] > 0)
    )
    suspects[suspects] = grid.where(_is_rule, grid.codes[rows[suspects]]).all(axis=1)
    return suspects


def _is_rule(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip("-=_:\u2013\u2014"))


def report_skipped(grid: Grid, rows: Ints, what: str, table: str, reading: Reading, *, warning: bool = False) -> None:
    if len(rows):
        reading.notice(table, f"Skipped as {what}: {shown_rows(grid, rows)}.", warning=warning)


def shown_rows(grid: Grid, rows: Ints) -> str:
    """The first few rows by number, each with its first cell."""
    shown = [f"{grid.row_number(row)} ({quoted(next(filter(text_of, grid.row(row))))})" for row in rows[:3].tolist()]
    shown += [f"{len(rows) - 3:,} more"] * (len(rows) > 3)
    return f"row{'s' * (len(rows) > 1)} {listed(shown)}"


def record_rows(grid: Grid, header: list[int], figures: list[int], table: str, reading: Reading) -> Ints:
    """The rows below the `header` rows that hold records or totals. Each other row that is not blank is reported.

    `figures` are the columns of numbers and dates.
    """
    counts = np.count_nonzero(grid.codes, axis=1)
    rows = header[-1] + 1 + np.flatnonzero(counts[header[-1] + 1 :])

    def skip(which: Flags, what: str, warning: bool = False) -> Ints:
        report_skipped(grid, rows[which], what, table, reading, warning=warning)
        return rows[~which]

    body = grid.codes[rows]
    rows = skip(np.any([(body == grid.codes[row]).all(axis=1) for row in header], axis=0), "a repeated header")
    rows = skip(are_rules(grid, rows), "ruled lines")
    width = int(np.count_nonzero(grid.codes[header].any(axis=0)))
    if width > 1:
        lone = counts[rows] == 1
        lone[lone] = grid.where(is_words, grid.codes[rows[lone]].max(axis=1, initial=0))
        for row in rows[lone][:200].tolist() if width > 2 else ():
            if _is_run_together(grid.cells[grid.codes[row].max()], width):
                message = "this row's cells are all in one. Split them as the other rows are"
                reading.problem(message, table, f"row {grid.row_number(row)}", grid.source)
        rows = skip(_footnotes(grid, rows, counts, lone, figures, width), "footnotes")
        lone = lone[: len(rows)]
        # A name with nothing beside it may be a heading, or a record that was never finished.
        rows = skip(lone, "headings, having text in one cell alone", warning=width > 2)
    return rows


def _footnotes(grid: Grid, rows: Ints, counts: Ints, lone: Flags, figures: list[int], width: int) -> Flags:
    """The last rows, from one that is set apart or reads like a note, if none of them has a figure."""
    start = len(rows)
    for place in range(len(rows) - 1, max(len(rows) - 200, 0), -1):
        row = rows[place]
        first = text_of(next(filter(text_of, grid.row(row))))
        noted = _NOTE.match(first) is not None or first.endswith(":")
        has_figure = any(not (cell is None or is_words(cell)) for cell in (grid.cell(row, c) for c in figures))
        if not lone[place] and (has_figure or not (2 * counts[row] <= width or noted) or not (figures or noted)):
            break
        if noted or (lone[place] and (len(first.split()) > 3 or row - rows[place - 1] > 1)):
            start = place
    return np.arange(len(rows)) >= start


def _is_run_together(cell: Cell, width: int) -> bool:
    """Whether one cell holds a whole record, as a line with other separators or in quotes does."""
    pieces = (text_of(cell).split(mark) for mark in ",;\t|")
    return any(len(parts) >= width and sum(bool(parse_number(p.strip('" '))) for p in parts) > 1 for parts in pieces)
