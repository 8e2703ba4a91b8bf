"""Blocks of numbers as PDFs, R and pandas leave them, put back into rows and columns with labels."""

from dataclasses import replace

import numpy as np

from creditcore.errors import InputError, Problem
from creditcore.inputs.cells import says_no_figure, text_of
from creditcore.inputs.grid import Grid
from creditcore.inputs.numbers import parse_number
from creditcore.inputs.reading import Reading
from creditcore.inputs.rows import is_words
from creditcore.names import word_key


def tidied(grid: Grid, labels: set[str], name: str, reading: Reading) -> Grid:
    """`labels` are the keys of the usual headers of the column of labels."""
    counts = np.count_nonzero(grid.codes, axis=1)
    if counts.max(initial=0) == 1:
        return _split_at_spaces(grid, name, reading)
    rows = np.flatnonzero(counts > 1)
    if len(rows) < 3:
        return grid
    top, body = grid.codes[rows[0]], grid.codes[rows[1:]]
    headed, used = np.flatnonzero(top), np.flatnonzero(body.any(axis=0))
    first, codes = body[:, used[0]], grid.codes.copy()
    if used[0] == headed[0] and used[-1] == headed[-1] + 1 and top[headed[0]] == first[0] and np.isin(first, top).all():
        codes[rows[0]] = np.roll(top, 1)
        reading.notice(name, "The header has no corner cell, so it was moved one column to the right.")
    elif _lacks_row_labels(grid, top, body):
        codes = np.pad(codes, ((0, 0), (0, 1)))
        codes[rows[1:], -1] = top[headed]
        reading.notice(name, "The rows have no labels, and were taken in the order of the columns.")
    elif used[0] < headed[0] and _counts_rows(grid, first):
        if not (
            word_key(text_of(grid.cells[top[headed[0]]])) in labels or grid.where(is_words, body[:, used[1]]).all()
        ):
            return grid
        codes[rows[1:], used[0]] = 0
        reading.notice(name, f"Skipped column {grid.letter(used[0])}, which numbers the rows.")
    else:
        return grid
    return replace(grid, codes=codes, widths=None)


def _lacks_row_labels(grid: Grid, top: np.ndarray, body: np.ndarray) -> bool:
    """A square of numbers below a row of names."""
    if np.count_nonzero(top) != len(body) or body[:, top == 0].any() or not grid.where(is_words, top[top > 0]).all():
        return False
    first = body[:, np.argmax(top > 0)]
    return not grid.where(is_words, body).any() and not np.isin(first, top[top > 0]).any()


def _counts_rows(grid: Grid, codes: np.ndarray) -> bool:
    texts = [text_of(grid.cells[code]) for code in codes.tolist()]
    return any(texts == [str(start + place) for place in range(len(texts))] for start in (0, 1))


def _split_at_spaces(grid: Grid, name: str, reading: Reading) -> Grid:
    """Lines that were pasted into one column. Every row must be full, as nothing shows where a gap would be."""
    lines = [text_of(grid.cells[code]).split() for code in grid.codes.max(axis=1).tolist()]
    figures = [next((at for at, word in enumerate(line[::-1]) if not _is_figure(word)), len(line)) for line in lines]
    if (width := max(figures)) < 2:
        return grid
    first, rows = figures.index(width), list[list[str]]()
    header = max((row for row in range(first) if width <= len(lines[row]) <= width + 2), default=None)
    for row, (line, count) in enumerate(zip(lines, figures, strict=True)):
        if row > first and 1 < count < width:
            message = f"this line has {count} numbers, and others have {width}. Write 0 for each gap"
            raise InputError([Problem(message, name, f"row {grid.row_number(row)}", grid.source)])
        split = count == width or row == header
        rows.append([" ".join(line[:-width]), *line[-width:]] if split else [" ".join(line)])
    reading.notice(name, "Each line was split into cells at its spaces.")
    return replace(Grid.of(rows, grid.source, corner=grid.corner), epoch=grid.epoch)


def _is_figure(word: str) -> bool:
    return says_no_figure(word) or parse_number(word) is not None
