"""Correlation matrices, whole or as one triangle: the Correlations and Indices tables."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from creditcore.arrays import Floats
from creditcore.correlation.indices import Indices
from creditcore.correlation.validity import checked_correlations, nearest_correlations
from creditcore.errors import InputError
from creditcore.fields import Field, Form
from creditcore.inputs.cells import text_of
from creditcore.inputs.grid import Grid
from creditcore.inputs.headers import parse_header, suggestion
from creditcore.inputs.labelled import Labelled
from creditcore.inputs.reading import Reading
from creditcore.inputs.schema import OBLIGOR, R_SQUARED, SYSTEMATIC
from creditcore.inputs.sizes import MOST_CORRELATED
from creditcore.inputs.units import in_fractions
from creditcore.names import name_key, word_key

VOLATILITY = Field(
    "volatility",
    Form.FRACTION,
    "The sd of the index's returns, over any one period. It weighs indices against each other in a mix.",
    ("vol", "sd", "stdev", "standard deviation", "weekly volatility", "annual volatility"),
    low=0,
    above=True,
)
_CORRELATION = Field("a correlation", Form.FRACTION, "")
# A spreadsheet's own arithmetic leaves differences up to this between cells that should be equal.
_NOISE = 1e-6


@dataclass(frozen=True, eq=False)
class IndexTable:
    """`systematic` is the weight of the obligors on each index that state none, or NaN."""

    indices: Indices
    systematic: Floats


def read_correlations(
    grid: Grid, reading: Reading, *, name: str = "Correlations", repair: bool = False
) -> tuple[tuple[str, ...], Floats]:
    """The names, in the order of their keys, and a valid matrix. Raises InputError if there is none."""
    return _matrix(Labelled.of(grid, name, reading, labels=(OBLIGOR.name,)), repair)


def read_indices(grid: Grid, reading: Reading, *, name: str = "Indices", repair: bool = False) -> IndexTable:
    """The indices in the order of their keys. Raises InputError if the table has a problem."""
    block = Labelled.of(grid, name, reading, labels=("index", "index name", "factor"))
    if VOLATILITY in _extras(block.transposed()):
        block = block.transposed()
    extras, before = _extras(block), len(reading.problems)
    figures = {
        field: block.take(across=np.array([at])).numbers(field, required=field is VOLATILITY)
        for field, at in extras.items()
    }
    rest = block.take(across=~np.isin(np.arange(block.shape[1]), list(extras.values())))
    names, correlations = _matrix(rest, repair)
    row_of = {name_key(label): row for row, label in enumerate(rest.labels()[0])}
    if missing := [label for label in names if extras and name_key(label) not in row_of]:
        raise block.problem(f"the index {missing[0]} needs a row")
    if len(reading.problems) > before:
        reading.stop_on_problems()

    def column(field: Field, default: float) -> Floats:
        return (
            figures[field][[row_of[name_key(n)] for n in names], 0]
            if field in figures
            else np.full(len(names), default)
        )

    if VOLATILITY not in figures:
        reading.notice(name, "There is no column volatility, so all indices count as equally volatile.")
    elif (volatilities := column(VOLATILITY, 1)).max() > 25 * volatilities.min():
        reading.notice(name, "Some volatilities are over 25 times others. Check that all have one unit.", warning=True)
    systematic = column(SYSTEMATIC, np.nan)
    systematic = np.where(np.isnan(systematic), np.sqrt(column(R_SQUARED, np.nan)), systematic)
    return IndexTable(Indices(names, column(VOLATILITY, 1.0), correlations), systematic)


def _extras(block: Labelled) -> dict[Field, int]:
    """The columns that are no part of the matrix."""
    fields = {word_key(word): f for f in (VOLATILITY, SYSTEMATIC, R_SQUARED) for word in (f.name, *f.aliases)}
    labels = [text_of(block.across.cell(place)) for place in range(block.shape[1])]
    names = {name_key(text_of(cell)) for cell in block.down.distinct[0]}
    keys = [
        (key, place)
        for place, label in enumerate(labels)
        if name_key(label) not in names
        for key in parse_header(label).keys
    ]
    return {fields[key]: place for key, place in reversed(keys) if key in fields}


def _matrix(block: Labelled, repair: bool) -> tuple[tuple[str, ...], Floats]:
    if max(block.shape) > MOST_CORRELATED:
        raise block.problem(f"a correlation matrix may have {MOST_CORRELATED:,} names. For more obligors, use Indices")
    reading, table = block.down.reading, block.down.table
    down, across = block.labels()
    spelled = {name_key(label): label for label in (*across, *down)}
    place = {key: at for at, key in enumerate(sorted(spelled))}
    names = tuple(spelled[key] for key in place)
    rows, columns = (np.array([place[name_key(label)] for label in side], dtype=np.intp) for side in (down, across))
    cells = block.cells(_CORRELATION.name)
    given, diagonal = cells.numbers(_CORRELATION), (rows[:, None] == columns).ravel()
    if diagonal.any() and (given[diagonal] == 100).all():
        given = in_fractions(given, "percent")
        reading.notice(table, "Read the correlations as percent.")
    cells.refuse(diagonal & (np.abs(given - 1) > _NOISE), "must be 1 on the diagonal")
    cells.refuse(np.abs(given) > 1 + _NOISE, "must be from -1 to 1")
    matrix = np.full((len(names), len(names)), np.nan)
    matrix[np.ix_(rows, columns)] = np.clip(given, -1, 1).reshape(block.shape)
    np.fill_diagonal(matrix, 1)
    if cells.refused.any():
        reading.stop_on_problems()
    matrix = _without_zero_triangle(matrix, rows, block)

    def pair(at: int) -> str:
        return f"{down[at // len(across)]} and {across[at % len(across)]}"

    def at_cells(square: np.ndarray) -> np.ndarray:
        return square[np.ix_(rows, columns)].ravel()

    absent, gap = np.isnan(matrix) & np.isnan(matrix.T), np.nan_to_num(np.abs(matrix - matrix.T))
    # Only a triangle without its diagonal has a name that is on one side alone.
    if absent.any() or (len(names) > min(block.shape) and min(block.shape) > 1 and not np.isnan(given).any()):
        for side, labels, others, lone in (
            (block.down, down, across, ~np.isin(rows, columns)),
            (block.across, across, down, ~np.isin(columns, rows)),
        ):
            side.refuse(lone, partial(_on_one_side, labels, others))
        if not (block.down.refused.any() or block.across.refused.any()):
            cells.refuse(at_cells(np.tril(absent)), lambda at: f"the correlation of {pair(at)} is needed")
        reading.stop_on_problems()
    if gap.max() > _NOISE and not repair:
        mirrored = at_cells(matrix.T)
        advice = "Mend one, or set repair to on to average them"
        cells.refuse(
            at_cells(np.tril(gap) > _NOISE),
            lambda at: f"{pair(at)} have {given[at]:g} here and {mirrored[at]:g} across the diagonal. {advice}",
        )
        reading.stop_on_problems()
    if gap.max() > _NOISE:
        reading.notice(
            table, f"Repaired by averaging the two triangles, which differed by up to {gap.max():.3g}.", warning=True
        )
    if np.isnan(matrix).any():
        reading.notice(table, "Blank cells were filled from across the diagonal.")
    return names, _valid((np.fmin(matrix, matrix.T) + np.fmax(matrix, matrix.T)) / 2, names, block, repair)


def _on_one_side(labels: list[str], others: list[str], at: int) -> str:
    return f"'{labels[at]}' is on one side of the matrix only{suggestion(labels[at], others)}"


def _without_zero_triangle(matrix: Floats, rows: np.ndarray, block: Labelled) -> Floats:
    """A triangle that is all zeros, opposite one that is not, is how a range of formulas shows blank cells."""
    order = np.argsort(np.append(rows, np.setdiff1d(np.arange(len(matrix)), rows)))
    upper = order[:, None] < order
    for triangle in (upper, upper.T):
        if len(matrix) > 2 and (matrix[triangle] == 0).all() and np.count_nonzero(matrix[triangle.T]) > 1:
            block.down.reading.notice(
                block.down.table, "One triangle is all zeros, and was taken as blank.", warning=True
            )
            return np.where(triangle, np.nan, matrix)
    return matrix


def _valid(matrix: Floats, names: tuple[str, ...], block: Labelled, repair: bool) -> Floats:
    try:
        return checked_correlations(matrix, names)
    except InputError as error:
        if not repair:
            raise block.problem(f"{error}. Mend them, or set repair to on for the nearest valid matrix") from None
    nearest = nearest_correlations(matrix)
    moved = np.abs(nearest - matrix)
    first, second = np.unravel_index(moved.argmax(), moved.shape)
    text = (
        f"Repaired to the nearest valid matrix. The largest change is {moved.max():.3g}, for {names[first]} and"
        f" {names[second]}, from {matrix[first, second]:.4g} to {nearest[first, second]:.4g}."
    )
    block.down.reading.notice(block.down.table, text, warning=True)
    return checked_correlations(nearest, names)
