"""The Transitions table, which also defines the rating scale."""

import re

import numpy as np

from creditcore.arrays import Floats
from creditcore.errors import InputError
from creditcore.fields import Field, Form
from creditcore.inputs.cells import Cell, says_no_figure, text_of
from creditcore.inputs.grid import Grid
from creditcore.inputs.headers import parse_header, suggestion
from creditcore.inputs.labelled import Labelled
from creditcore.inputs.numbers import parse_number
from creditcore.inputs.ratings import DEFAULT_RANK, is_unrated, parse_rating
from creditcore.inputs.reading import Reading
from creditcore.inputs.rows import report_skipped, shown_rows
from creditcore.inputs.sizes import MOST_STATES
from creditcore.inputs.units import in_fractions
from creditcore.migration.matrix import TransitionMatrix, rows_beyond_rounding
from creditcore.names import name_key, word_key
from creditcore.notices import listed

LABELS = ("from", "from/to", "rating", "initial rating", "from rating", "state")
_HORIZONS = frozenset({"horizon", "years", "year", "period"})
_SPAN = re.compile(r"\b(one|two|three|four|five|seven|ten|fifteen|twenty|[0-9]{1,2})[- ]y(?:ea)?r\b", re.IGNORECASE)
_DIRECTION = re.compile(r"^(?:from|to)[ _:]+(?=\S)", re.IGNORECASE)
_COUNTS = re.compile(r"(?:issuer|obligor)?counts?|(?:(?:number|no)(?:of)?)?(?:issuers|obligors|observations)|obs")
_PROBABILITY = Field("a probability", Form.FRACTION, "", low=0)
_YEARS = Field("horizon", Form.TERM, "", low=0)


def read_transitions(
    grid: Grid, reading: Reading, *, name: str = "Transitions", repair: bool = False, gross_up_default: bool = False
) -> TransitionMatrix:
    """Raises InputError if the table is no transition matrix."""
    block = _probabilities(_one_year(_under_one_year(Labelled.of(grid, name, reading, labels=LABELS))))
    if max(block.shape) > MOST_STATES + 1:
        raise block.problem(f"a rating scale may have {MOST_STATES} states, and this has {max(block.shape):,}")
    if not min(block.shape):
        raise block.problem("it needs a row and a column of probabilities for each rating")
    cells = block.cells(_PROBABILITY.name)
    table = np.nan_to_num(cells.numbers(_PROBABILITY)).reshape(block.shape)
    down, across = ([_DIRECTION.sub("", label) for label in side] for side in block.labels())
    if cells.refused.any():
        reading.stop_on_problems()
    if len(down) > len(across) or (
        len(down) == len(across) and _error(table.T) < min(_error(table), 0.003) <= _error(table) - 0.001
    ):
        block, table, down, across = block.transposed(), table.T, across, down
        reading.notice(name, "Read with the from-ratings across and the to-ratings down.")
    if np.median(table.sum(axis=1)) > 10:
        table = in_fractions(table, "percent")
        reading.notice(name, "Read the probabilities as percent.")
    rows, columns, withdrawn = state_order(block, down, across, table)
    states = [across[column] for column in columns]
    if len(rows) == len(states) and table[rows[-1], columns[:-1]].any():
        which = np.arange(len(down)) == rows[-1]
        block.down.refuse(which, lambda _: f"{states[-1]} is default, which no obligor leaves. Delete this row")
    rows = rows[: len(states) - 1]
    table = table[np.ix_(rows, columns + withdrawn)]
    table = _summing_to_one(block.take(np.array(rows)), table, repair)
    if block.down.refused.any():
        reading.stop_on_problems()
    if withdrawn:
        table = np.column_stack([table[:, : len(states)], table[:, len(states) :].sum(axis=1)])
        reading.notice(name, nr_removal(gross_up_default))
    try:
        matrix = TransitionMatrix.from_rows(states, table, not_rated=bool(withdrawn), gross_up_default=gross_up_default)
    except InputError as error:
        raise block.problem(str(error)) from None
    pds = matrix.probabilities[:-1, -1]
    if pds[0] > pds[-1]:
        text = f"{states[0]} comes first, as the best rating, but defaults more often than {states[-2]}."
        reading.notice(name, f"{text} The ratings must run from best to worst.", warning=True)
    return matrix


def nr_removal(gross_up_default: bool) -> str:
    over = "all states, default too" if gross_up_default else "the ratings, and default stays as it was"
    return f"Withdrawn ratings (NR) were spread pro rata over {over}."


def _error(table: Floats) -> float:
    """How far most rows are from summing to 1 or to 100."""
    sums = table.sum(axis=1)
    return float(np.quantile(np.minimum(np.abs(sums - 1), np.abs(sums / 100 - 1)), 0.75))


def _probabilities(block: Labelled) -> Labelled:
    """Without the agencies' column of issuer counts, and their rows of standard deviations in brackets."""
    grid, reading, table = block.down.grid, block.down.reading, block.down.table
    counts = block.across.each(lambda cell: bool(_COUNTS.fullmatch(word_key(text_of(cell)))), bool)
    if counts.any():
        reading.notice(table, f"Skipped column {grid.letter(block.across.columns[counts][0])} as a count of issuers.")
    body = grid.codes[np.ix_(block.down.rows, block.across.columns[~counts])]
    deviations = ~block.down.filled & grid.where(_is_bracketed, body).all(axis=1)
    report_skipped(grid, block.down.rows[deviations], "standard deviations", table, reading)
    block = block.take(~deviations, ~counts)
    if grid.delimiter and grid.widths is not None and len(block.across):
        short = block.down.rows[grid.widths[block.down.rows] <= block.across.columns[-1]]
        if len(short):
            text = f"Cells are missing at the end of {shown_rows(grid, short)}, and count as 0. Check that none moved."
            reading.notice(table, text, warning=True)
    return block


def _is_bracketed(cell: Cell) -> bool:
    """A spreadsheet reads (7.1) as a negative number."""
    written = parse_number(cell)
    return says_no_figure(cell) or (written is not None and np.fmin(written.point, written.comma) <= 0)


def _under_one_year(block: Labelled) -> Labelled:
    """Of matrices under headings such as One-year and Three-year, the one-year matrix."""
    grid, rows, reading = block.down.grid, block.down.rows, block.down.reading
    spans = np.full(len(rows), "", dtype=object)
    for row in np.setdiff1d(np.flatnonzero(grid.codes[: rows[-1]].any(axis=1)), rows)[:200].tolist():
        if found := [span.lower() for span in _SPAN.findall(" ".join(map(text_of, grid.row(row))))]:
            spans[rows > row] = "one" if "one" in found or "1" in found else found[0]
    if "one" in spans and len(set(spans)) > 1:
        reading.notice(block.down.table, "Of its horizons, the one-year rows were read.")
        return block.take(spans == "one")
    if len(set(spans)) == 1 and spans[0] not in ("", "one"):
        text = f"The title says {spans[0]}-year, but the matrix is taken as that of one year."
        reading.notice(block.down.table, text, warning=True)
    return block


def _one_year(block: Labelled) -> Labelled:
    """Of matrices for several horizons, one below the other, the one-year matrix."""
    headers = [parse_header(text_of(block.across.cell(place))) for place in range(block.shape[1])]
    is_horizon = np.array([not _HORIZONS.isdisjoint(header.keys) for header in headers], dtype=bool)
    if is_horizon.sum() != 1:
        return block
    one_year = block.take(across=is_horizon).numbers(_YEARS)[:, 0] == 1
    if not one_year.any():
        raise block.problem("it has no rows for a horizon of 1 year, which is the matrix that is needed")
    block.down.reading.notice(block.down.table, "Of its horizons, the one-year rows were read.")
    return block.take(one_year, ~is_horizon)


def state_order(
    block: Labelled, down: list[str], across: list[str], table: Floats
) -> tuple[list[int], list[int], list[int]]:
    """The rows and the columns, best first and default last, and the columns of withdrawn ratings."""

    def key(label: str) -> str | int:
        label = parse_header(label).text.removesuffix("(%)").strip()
        rated = parse_rating(label)
        return rated.rank if rated else name_key(label)

    withdrawn = [place for place, label in enumerate(across) if is_unrated(label)]
    rows = [place for place, label in enumerate(down) if not is_unrated(label)]
    distinct = len({key(label) for label in across}) == len(across)
    match = key if distinct else name_key
    column_of = {match(label): place for place, label in enumerate(across) if place not in withdrawn}
    strays = np.array([place in rows and match(label) not in column_of for place, label in enumerate(down)])
    block.down.refuse(strays, lambda at: f"the row {down[at]} has no column{suggestion(down[at], across)}")
    twice = np.array([match(label) in map(match, down[:place]) for place, label in enumerate(down)])
    block.down.refuse(twice & ~strays, "is the same rating as an earlier row's")
    if block.down.refused.any():
        block.down.reading.stop_on_problems()
    columns = [column_of[match(down[row])] for row in rows]
    rest = [place for place in column_of.values() if place not in columns]
    if len(rest) > 1:
        raise block.problem(f"only default and NR may lack a row, but {listed(across[c] for c in rest)} have none")
    if not rest:
        absorbing = [
            i for i, (row, c) in enumerate(zip(rows, columns, strict=True)) if table[row].sum() == table[row, c]
        ]
        named = [i for i, row in enumerate(rows) if key(down[row]) == DEFAULT_RANK]
        if len(rows) < 2 or not (named or absorbing):
            raise block.problem("it needs a column for default, after those of the ratings")
        default = absorbing[-1] if absorbing and not set(named) & set(absorbing) else named[-1]
        rows.append(rows.pop(default))
        rest = [columns.pop(default)]
    elif key(across[rest[0]]) != DEFAULT_RANK and any(
        key(down[row]) == DEFAULT_RANK and table[row, column] >= table[row].sum() / 2 and not table[row, rest[0]]
        for row, column in zip(rows, columns, strict=True)
    ):
        # On a scale from A to E, D is a grade, and its obligors reach the last column.
        raise block.problem(f"the column {across[rest[0]]} has no row. Delete it, or head it NR if it is withdrawals")
    elif isinstance(rank := key(across[rest[0]]), int) and rank != DEFAULT_RANK:
        raise block.problem(f"the rating {across[rest[0]]} has a column but no row, or the default column is missing")
    ranks = [key(across[column]) for column in columns]
    order = sorted(range(len(columns)), key=lambda i: ranks[i] if all(isinstance(r, int) for r in ranks) else i)
    if order != sorted(order) or columns + rest != sorted(columns + rest):
        states = listed([*(across[columns[i]] for i in order), across[rest[0]]], 25)
        block.down.reading.notice(block.down.table, f"Put the states in the order {states}.")
    return [rows[i] for i in order] + rows[len(order) :], [columns[i] for i in order] + rest, withdrawn


def _summing_to_one(block: Labelled, table: Floats, repair: bool) -> Floats:
    reading, sums = block.down.reading, table.sum(axis=1)
    off = np.isin(np.arange(len(table)), rows_beyond_rounding(table))
    advice = "Mend it, or set repair to on to rescale it"
    block.down.refuse(
        off & ((sums == 0) | (not repair)),
        lambda at: f"the row {text_of(block.down.cell(at))} sums to {sums[at]:.2%}, not 100% within rounding. {advice}",
    )
    if block.down.refused.any():
        reading.stop_on_problems()
    if off.any():
        rows = listed(
            (f"{text_of(block.down.cell(at))} from {sums[at]:.2%}" for at in np.flatnonzero(off).tolist()), 20
        )
        reading.notice(block.down.table, f"Repaired by rescaling rows to 100%: {rows}.", warning=True)
    elif (largest := np.abs(sums - 1).max()) > 1e-9:
        reading.notice(
            block.down.table, f"Rows were off 100% by up to {100 * largest:.2g} points of rounding, and were rescaled."
        )
    return np.where(off[:, None], table / sums[:, None], table)
