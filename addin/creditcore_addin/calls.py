"""One call of a worksheet function: read its arguments, compute or recall the answer, and give it as cells."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from cachetools import LRUCache

from creditcore.errors import InputError
from creditcore_addin.arguments import READERS, no_error
from creditcore_addin.cells import Answer, Cells, ErrorValue, Refusal, scalar_answer, table_answer
from creditcore_addin.registry import Argument, Function, functions

_MOST_CELLS_KEPT = 1_000_000
# A key and its list cost about as much memory as this many cells.
_OVERHEAD = 20

_answers: LRUCache[tuple[str, ...], Answer] = LRUCache(
    _MOST_CELLS_KEPT, getsizeof=lambda answer: len(answer) * len(answer[0]) + _OVERHEAD
)


@dataclass(frozen=True)
class Outcome:
    """The cells that a call shows, and the reason for each error among them by its (row, column)."""

    answer: Answer
    failures: dict[tuple[int, int], InputError] = field(default_factory=dict)


def call(name: str, given: Sequence[Cells | None], *, skips_are_zero: bool = False) -> Outcome:
    """Call a function by name, with None for an argument that is left out. It never raises.

    Calc hands over an argument that is skipped between two commas as the number 0: `skips_are_zero`.
    """
    try:
        function = _find(name, len(given))
        cells = _supplied(function, given, skips_are_zero)
        key = (name, *(argument.digest if argument else "" for argument in cells))
        if function.remembered and key in _answers:
            return Outcome(_answers[key])
        outcome = _compute(function, cells)
        if not outcome.failures and _answers.getsizeof(outcome.answer) <= _answers.maxsize:
            _answers[key] = outcome.answer
    except InputError as error:
        outcome = Outcome([[_shown(error)]], {(0, 0): error})
    except Exception as error:
        logging.getLogger(__name__).exception("%s failed", name)
        fault = InputError(f"creditcore failed, which is a fault of its own ({type(error).__name__}: {error})")
        outcome = Outcome([[ErrorValue.VALUE]], {(0, 0): fault})
    return outcome


def evaluate(name: str, *values: object) -> Answer:
    """Call a function from Python, with values or lists of rows. Bad input raises InputError."""
    outcome = call(name, [v if v is None or isinstance(v, Cells) else Cells.of(v) for v in values])
    if outcome.failures:
        raise next(iter(outcome.failures.values()))
    return outcome.answer


def _find(name: str, count: int) -> Function:
    function = functions().get(name)
    if function is None or count > len(function.arguments):
        raise InputError(f"this creditcore has no {name} of {count} arguments; run creditcore-addin install again")
    return function


def _supplied(function: Function, given: Sequence[Cells | None], skips_are_zero: bool) -> list[Cells | None]:
    """An entry for every argument, which is None where its default holds."""
    last = max((place for place, cells in enumerate(given) if cells is not None), default=0)
    supplied: list[Cells | None] = []
    for place, argument in enumerate(function.arguments):
        cells = given[place] if place < len(given) else None
        if cells and not argument.reader.scalar:
            cells = cells.trimmed()
        if cells and argument.optional and cells.rows == ((None,),):
            cells = None
        if cells and argument.optional and skips_are_zero and place < last and cells == Cells(((0.0,),)):
            if argument.reader.zero and argument.default != 0:
                raise InputError(
                    f'{argument.name}: Calc cannot tell 0 from a skipped argument. Write "" to skip it, or "0" for 0'
                )
            cells = None
        if cells is None and not argument.optional:
            raise InputError(f"{argument.name} is missing from {function.signature}")
        supplied.append(cells)
    return supplied


def _compute(function: Function, cells: list[Cells | None]) -> Outcome:
    pairs = list(zip(function.arguments, cells, strict=True))
    ranges = {a.name: (a, c) for a, c in pairs if c and a.reader.scalar and c.shape != (1, 1)}
    if ranges and function.tabular:
        raise InputError(f"{next(iter(ranges))} must be a single value, since {function.name} returns a table")
    values = {a.name: _read(a, c) for a, c in pairs if a.name not in ranges}
    if function.tabular:
        labels = bool(values.pop("labels"))
        return Outcome(table_answer(function.compute(**values), labels))
    if not ranges:
        return Outcome([[scalar_answer(function.compute(**values))]])
    return _map(function, values, list(ranges.values()))


def _map(function: Function, values: dict[str, object], ranges: list[tuple[Argument, Cells]]) -> Outcome:
    """A scalar function over ranges. A bad cell spoils only its own result."""
    try:
        height, width = np.broadcast_shapes(*(cells.shape for _, cells in ranges))
    except ValueError:
        sizes = ", ".join(f"{argument.name} is {cells.shape[0]} by {cells.shape[1]}" for argument, cells in ranges)
        raise InputError(f"the ranges must be of one size, or a row and a column, but {sizes}") from None
    if function.vectorised:
        try:
            arrays = {
                argument.name: np.reshape([_read(argument, cells.at(*p)) for p in np.ndindex(cells.shape)], cells.shape)
                for argument, cells in ranges
            }
            return Outcome([[scalar_answer(value) for value in row] for row in function.compute(**values, **arrays)])
        except InputError:
            pass  # Cell by cell, below, finds which.
    outcome = Outcome([[] for _ in range(height)])
    for row, column in np.ndindex(height, width):
        try:
            own = {argument.name: _read(argument, cells.at(row, column)) for argument, cells in ranges}
            outcome.answer[row].append(scalar_answer(function.compute(**values, **own)))
        except InputError as error:
            outcome.answer[row].append(_shown(error))
            outcome.failures[row, column] = error
    return outcome


def _read(argument: Argument, cells: Cells | None) -> object:
    if cells is None:
        return argument.default
    try:
        if cells.shape == (1, 1) and argument.reader is not READERS[Cells]:
            no_error(cells.first)
        return argument.reader.read(cells)
    except InputError as error:
        cell = cells.address() if cells.shape == (1, 1) else ""
        # The error keeps its class, which says what the cell shows.
        error.problems = tuple(
            problem if problem.table else replace(problem, table=argument.name, cell=problem.cell or cell)
            for problem in error.problems
        )
        raise


def _shown(error: InputError) -> ErrorValue:
    return error.shown_as if isinstance(error, Refusal) else ErrorValue.VALUE
