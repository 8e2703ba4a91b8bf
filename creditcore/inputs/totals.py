"""Which rows of a table are totals, by their labels, their gaps and their arithmetic."""

import re
from collections.abc import Sequence

import numpy as np

from creditcore.arrays import Flags, Floats, Ints
from creditcore.inputs.cells import Cell
from creditcore.inputs.grid import Codes, Grid
from creditcore.inputs.numbers import parse_number
from creditcore.inputs.reading import Reading
from creditcore.inputs.rows import is_total, is_words, may_total, report_skipped, shown_rows

_NO_FIRM = re.compile(r"(?:grand|sub)[ -]?totals?|gesamtergebnis|zwischensumme|total g[eé]n[eé]ral", re.IGNORECASE)
# A total of figures that were then rounded is off by up to this share.
_ROUNDING = 0.03


def without_totals(
    grid: Grid, rows: Ints, naming: list[int], figures: list[int], summed: int | None, table: str, reading: Reading
) -> Ints:
    """The `rows` that are no totals. Those that are, and those that may be, are reported.

    `naming` are the columns that tell records apart, `figures` those of numbers and dates, and totals add up `summed`.
    """
    totals, unproven, doubtful = _totals(grid, rows, naming, figures, summed)
    if summed is not None and unproven.any():
        amounts = _amounts(grid, grid.codes[rows, summed])
        for written in amounts:
            # A grand total that is a half or a third of the rest shows that they hold subtotals.
            grand = written[np.flatnonzero(unproven)[-1]]
            times = written[~totals].sum() / grand if grand else 0
            if times > 1.5 and abs(times - round(times)) < 1e-4:
                groups = group_rows(written[~totals])
                if round(times) == 2 and len(groups):
                    totals[np.flatnonzero(~totals)[groups]], unproven[:] = True, False
                elif unproven.sum() == 1:
                    message = f"the other rows add up to {times:.0f} times this total. Remove their subtotals"
                    reading.problem(message, table, grid.address(rows[unproven][0], summed), grid.source)
                break
    report_skipped(grid, rows[unproven], "totals, though not the sum of the rows above", table, reading, warning=True)
    report_skipped(grid, rows[totals & ~unproven], "totals", table, reading)
    warn_of_totals(grid, rows[doubtful & ~totals], table, reading)
    return rows[~totals]


def warn_of_totals(grid: Grid, rows: Ints, table: str, reading: Reading) -> None:
    if len(rows):
        text = f"Read like the others, but perhaps a total: {shown_rows(grid, rows)}. If so, remove it."
        reading.notice(table, text, warning=True)


def group_rows(amounts: Floats) -> Ints:
    """If all rows fall into groups that each have their sum on top, or each below, the places of those sums."""
    for step in (1, -1):
        if not (amounts > 0).all():
            break
        running, heads, at = np.cumsum(amounts[::step]), list[int](), 0
        while at < len(amounts):
            stated = amounts[::step][at]
            end = int(np.searchsorted(running, running[at] + stated * (1 - 1e-6)))
            if end == len(amounts) or running[end] > running[at] + stated * (1 + 1e-6):
                break
            heads.append(at)
            at = end + 1
        else:
            return np.sort(np.arange(len(amounts))[::step][heads])
    return np.zeros(0, dtype=np.intp)


def _totals(
    grid: Grid, rows: Ints, naming: Sequence[int], figures: Sequence[int], summed: int | None
) -> tuple[Flags, Flags, Flags]:
    """The total rows, those of them that do not add up, and the other rows that may be totals."""
    totals, unproven, doubtful = np.zeros((3, len(rows)), dtype=bool)
    if len(rows) < 2:
        return totals, unproven, doubtful
    body = grid.codes[rows]
    counts = np.count_nonzero(body, axis=1)
    labels = grid.where(may_total, body)
    # A word in every row, such as a Total Return fund's name, marks none of them.
    labelled = np.count_nonzero(labels & (body != body[0]).any(axis=0), axis=1) > 0
    usual = np.median(counts[~labelled]) if not labelled.all() else 0
    suspects = np.flatnonzero(labelled | ((counts < usual) & (summed is not None)))
    words = grid.where(is_words, body[suspects]).sum(axis=1)
    suspects, words = (part[labelled[suspects] | (words == 0)] for part in (suspects, words))
    if not len(suspects):
        return totals, unproven, doubtful
    sample = body[~labelled][:200]
    usual_words = np.median(grid.where(is_words, sample).sum(axis=1)) if len(sample) else 0
    filled = sample if len(sample) else body
    expected = 2 * np.count_nonzero(filled, axis=0) > len(filled)
    names, needed = ([column for column in part if expected[column]] for part in (naming, [*naming, *figures]))
    sums = _Sums(_amounts(grid, body[:, summed])) if summed is not None else None
    for place, word_count in zip(suspects.tolist(), words.tolist(), strict=True):
        cells = grid.row(rows[place])
        plain = any(map(is_total, cells)) and word_count == 1
        thin = counts[place] < usual or word_count < usual_words
        if sums is None:
            totals[place] = plain and (thin or usual_words == 0 or _adds_up(grid, body, place))
            continue
        sure, whole = any(map(_is_no_firm, cells)), bool(body[place, needed].all())
        named = any(may_total(cells[column]) for column in naming)
        if not labelled[place] and names and body[place, names].all():
            continue  # a record that is named by numbers
        if whole and len(names) > named and not sure:
            # The firm Total, or a holding of a Total Return fund, has all that a position needs.
            doubtful[place] = named and (sums.is_sum(place, 1) or sums.is_sum(place, 2, _ROUNDING))
        elif (thin or sure or word_count == 1) and sums.is_sum(place, 1 if thin and labelled[place] else 2):
            totals[place] = True
        else:
            near = labelled[place] and (not whole or word_count == 1) and sums.is_sum(place, 2, _ROUNDING)
            totals[place] = unproven[place] = sure or near or (plain and counts[place] < usual)
            doubtful[place] = named and not whole
        if totals[place]:
            sums.remove(place)
    return totals, unproven, doubtful


def _is_no_firm(cell: Cell) -> bool:
    return isinstance(cell, str) and _NO_FIRM.fullmatch(cell.rstrip(":")) is not None


def _adds_up(grid: Grid, body: Codes, place: int) -> bool:
    """Whether some figure of this row is the sum of those above it."""
    return place > 1 and any(_Sums(_amounts(grid, codes)).is_sum(place, least=2) for codes in body[: place + 1].T)


def _amounts(grid: Grid, codes: Codes) -> Floats:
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
        # For the top and for each total so far: the next row, and the records' sum before it.
        self._starts, self._before = np.zeros(amounts.shape[1] + 1, dtype=np.intp), np.zeros_like(self._running)
        self._count = 1

    def is_sum(self, place: int, least: int, within: float = 1e-4) -> bool:
        if place == 0:
            counts, sums = np.array([self._amounts.shape[1] - 1]), self._running[:, -1:] - self._running[:, 1:2]
        else:
            recent = np.arange(max(self._count - 51, 0), self._count)
            recent[0] = 0
            counts = place - self._starts[recent]
            sums = (self._running[:, place] - self._removed)[:, None] - self._before[:, recent]
        stated = self._amounts[:, place, None]
        return bool(((np.abs(sums - stated) <= within * np.abs(stated)) & (stated != 0) & (counts >= least)).any())

    def remove(self, place: int) -> None:
        self._removed = self._removed + self._amounts[:, place]
        self._starts[self._count] = place + 1
        self._before[:, self._count] = self._running[:, place + 1] - self._removed
        self._count += 1
