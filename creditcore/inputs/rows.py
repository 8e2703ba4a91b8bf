"""Which rows below a header are not records: repeated headers, headings, footnotes and totals."""

import re

import numpy as np

from creditcore.arrays import Flags, Floats, Ints
from creditcore.inputs.cells import Cell, is_error, quoted, says_no_figure, text_of
from creditcore.inputs.dates import parse_date
from creditcore.inputs.grid import Grid
from creditcore.inputs.numbers import parse_number
from creditcore.inputs.reading import Reading
from creditcore.notices import listed

_TOTAL_WORD = r"(?:(?:grand|sub|portfolio|fund|overall)[ -]?)?(?:totals?|totale|totaal|sum|summe|gesamt|gesamtergebnis)"
_TOTAL = re.compile(rf"\W*(?:{_TOTAL_WORD}|zwischensumme|average|mean|合计|合計|итого)\W*", re.IGNORECASE)
_SUBTOTAL = re.compile(rf"\W*{_TOTAL_WORD}\b.*|.*\b(?:{_TOTAL_WORD}|ergebnis)\W*", re.IGNORECASE | re.DOTALL)
# A quick test, which every total passes.
_TOTAL_HINT = re.compile("tota|sum|gesamt|ergebnis|average|mean|合|итог")
_NOTE = re.compile(r"[*#©†]|\(?[0-9]\)|(?:sources?|notes?|disclaimer|generated|exported|printed|page|end of)\b", re.I)


def is_total(cell: Cell) -> bool:
    """Whether the cell is just a word for a total."""
    return isinstance(cell, str) and len(cell) < 40 and _TOTAL.fullmatch(cell) is not None


def is_words(cell: Cell) -> bool:
    """Whether the cell is text that is no number, date, error or mark for a blank."""
    if not isinstance(cell, str) or says_no_figure(cell) or is_error(cell):
        return False
    return not any(map(str.isdigit, cell)) or not (parse_number(cell) or parse_date(cell, 1950, periods=True))


def are_rules(grid: Grid, rows: Ints) -> Flags:
    """The rows that hold only dashes and the like."""
    suspects = grid.where(_is_rule, grid.codes[rows].max(axis=1, initial=0))
    suspects[suspects] = grid.where(_is_rule, grid.codes[rows[suspects]]).all(axis=1)
    return suspects


def _is_rule(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip("-=_:\u2013\u2014"))


def report_skipped(grid: Grid, rows: Ints, what: str, table: str, reading: Reading, *, warning: bool = False) -> None:
    if len(rows):
        shown = [
            f"{grid.row_number(row)} ({quoted(next(filter(text_of, grid.row(row))))})" for row in rows[:3].tolist()
        ]
        shown += [f"{len(rows) - 3:,} more"] * (len(rows) > 3)
        reading.notice(table, f"Skipped as {what}: row{'s' * (len(rows) > 1)} {listed(shown)}.", warning=warning)


def record_rows(
    grid: Grid, header: list[int], figures: list[int], summed: int | None, table: str, reading: Reading
) -> Ints:
    """The rows below the `header` rows that hold records. Each other row that is not blank is reported.

    `figures` are the columns of numbers and dates, and `summed` is the one that totals would add up.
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
        rows = skip(_footnotes(grid, rows, counts, lone, figures, width), "footnotes")
        lone = lone[: len(rows)]
        # A name with nothing beside it may be a heading, or a record that was never finished.
        rows = skip(lone, "headings, having text in one cell alone", warning=width > 2)
    totals, unproven = _totals(grid, rows, counts, summed)
    if unproven.any():
        report_skipped(
            grid, rows[unproven], "totals, though not the sum of the rows above", table, reading, warning=True
        )
    report_skipped(grid, rows[totals & ~unproven], "totals", table, reading)
    return rows[~totals]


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


def _totals(grid: Grid, rows: Ints, counts: Ints, summed: int | None) -> tuple[Flags, Flags]:
    """The total rows, and those of them that do not add up. A firm named Total has its other cells, and stays."""
    totals, unproven = np.zeros((2, len(rows)), dtype=bool)
    if len(rows) < 2:
        return totals, unproven
    body = grid.codes[rows]
    labelled = grid.where(_may_total, body).any(axis=1)
    usual = np.median(counts[rows[~labelled]]) if not labelled.all() else 0
    suspects = np.flatnonzero(labelled | ((counts[rows] < usual) & (summed is not None)))
    words = grid.where(is_words, body[suspects]).sum(axis=1)
    suspects, words = (part[labelled[suspects] | (words == 0)] for part in (suspects, words))
    if not len(suspects):
        return totals, unproven
    sample = body[~labelled][:200]
    usual_words = np.median(grid.where(is_words, sample).sum(axis=1)) if len(sample) else 0
    sums = _Sums(_amounts(grid, body[:, summed])) if summed is not None else None
    for place, word_count in zip(suspects.tolist(), words.tolist(), strict=True):
        plain = any(map(is_total, grid.row(rows[place])))
        thin = counts[rows[place]] < usual or word_count < usual_words
        if sums is None:
            totals[place] = plain and word_count == 1 and (thin or usual_words == 0 or _adds_up(grid, body, place))
        elif (thin or (plain and word_count == 1)) and sums.is_sum(place, least=1 if thin and labelled[place] else 2):
            totals[place] = True
        else:
            totals[place] = unproven[place] = plain and word_count == 1 and counts[rows[place]] < usual
        if sums is not None and totals[place]:
            sums.remove(place)
    return totals, unproven


def _adds_up(grid: Grid, body: Ints, place: int) -> bool:
    """Whether some figure of this row is the sum of those above it."""
    return place > 1 and any(_Sums(_amounts(grid, codes)).is_sum(place, least=2) for codes in body[: place + 1].T)


def _may_total(cell: Cell) -> bool:
    if not isinstance(cell, str) or not _TOTAL_HINT.search(cell.lower()):
        return False
    return len(cell) < 100 and (is_total(cell) or _SUBTOTAL.fullmatch(cell) is not None)


def _amounts(grid: Grid, codes: Ints) -> Floats:
    """Both readings of each amount, shape (2, rows), with 0 where there is none."""
    used, places = np.unique(codes, return_inverse=True)
    written = [(parse_number(grid.cells[code]) or (0.0, 0.0))[:2] for code in used.tolist()]
    return np.clip(np.nan_to_num(np.array(written, dtype=np.float64)), -1e30, 1e30)[places].T


class _Sums:
    """Tells whether a row's amount is the sum of the records from an earlier total, or of all those below it."""

    def __init__(self, amounts: Floats) -> None:
        self._amounts = amounts
        self._running = np.pad(np.cumsum(amounts, axis=1), ((0, 0), (1, 0)))
        self._removed = np.zeros(2)
        # For each total so far and for the top: the next row, and the records' sum before it.
        self._starts = [(0, np.zeros(2))]

    def is_sum(self, place: int, least: int) -> bool:
        before = self._running[:, place] - self._removed
        spans = [(place - start, before - then) for start, then in [self._starts[0], *self._starts[-50:]]]
        if place == 0:
            spans = [(self._amounts.shape[1] - 1, self._running[:, -1] - self._running[:, 1])]
        stated = self._amounts[:, place]
        return any(
            count >= least and bool(((np.abs(total - stated) <= 1e-4 * np.abs(stated)) & (stated != 0)).any())
            for count, total in spans
        )

    def remove(self, place: int) -> None:
        self._removed = self._removed + self._amounts[:, place]
        self._starts.append((place + 1, self._running[:, place + 1] - self._removed))
