"""How the cells of an argument are read. A function chooses by its annotation.

| float, int, str, bool | one value; the function maps over a range of them |
| Count                 | a number of rows, from 1                          |
| Confidence            | one level, such as 99%                            |
| Confidences           | a range of levels                                 |
| Floats                | a range of numbers, shape (rows, columns)         |
| Cells                 | a range as it came                                |

`tables` and `portfolios` add the types that are read from whole tables. For any other, write
Annotated[type, Reader(...)].
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from creditcore.arrays import Floats
from creditcore.errors import InputError, Problem
from creditcore_addin.cells import ERROR_TEXTS, INFINITY, Cell, Cells, ErrorValue, Refusal

_MOST_ROWS = 10_000


@dataclass(frozen=True)
class Reader:
    """`read` gets one cell if `scalar`, else the range. `help` serves where the docstring gives none.

    `zero` says that 0 is a value here, and so cannot be taken for an argument that was skipped.
    """

    read: Callable[[Cells], Any]
    help: str = ""
    scalar: bool = False
    zero: bool = False


def no_error(cell: Cell) -> Cell:
    """The cell, unless it holds an error."""
    if cell in ERROR_TEXTS:
        raise Refusal(f"holds the error {cell}", ErrorValue.NA if cell == "#N/A" else ErrorValue.VALUE)
    return cell


def _present(cell: Cell, wanted: str) -> Cell:
    if cell is None:
        raise InputError(f"is blank, and must be {wanted}")
    return no_error(cell)


def _number(cell: Cell) -> float:
    value = _present(cell, "a number")
    if isinstance(value, str) and value.strip() == "0":
        # How a formula in Calc tells 0 from a skipped argument.
        return 0.0
    if not isinstance(value, float):
        raise InputError(f"must be a number, not {'the text ' * isinstance(value, str)}{str(value)!r}")
    return math.copysign(math.inf, value) if abs(value) >= INFINITY else value


def _finite(cells: Cells) -> float:
    if math.isinf(number := _number(cells.first)):
        raise InputError(f"must be a finite number, and {cells.first} stands for infinity")
    return number


def _whole(cells: Cells) -> int:
    number = _finite(cells)
    if not number.is_integer():
        raise InputError(f"must be a whole number, not {number:g}")
    return int(number)


def _count(cells: Cells) -> int:
    if not 1 <= (count := _whole(cells)) <= _MOST_ROWS:
        raise InputError(f"must be from 1 to {_MOST_ROWS:,}, not {count}")
    return count


def _text(cells: Cells) -> str:
    value = _present(cells.first, "text")
    return f"{value:.15g}" if isinstance(value, float) else str(value).strip()


def _flag(cells: Cells) -> bool:
    value = _present(cells.first, "TRUE or FALSE")
    word = _text(cells).upper()
    if word not in ("TRUE", "FALSE", "1", "0"):
        raise InputError(f"must be TRUE or FALSE, not {value!r}")
    return word in ("TRUE", "1")


def _confidence(cells: Cells) -> float:
    number = _number(cells.first)
    level = round(number / 100, 15) if 50 <= number < 100 and not cells.percents else number
    if not 0.5 <= level < 1:
        raise InputError(f"must be a level such as 99%, at least 50% and below 100%, not {number:g}")
    return level


def _confidences(cells: Cells) -> tuple[float, ...]:
    return tuple(_confidence(cells.at(row, column)) for row, column in np.ndindex(cells.shape))


def _numbers(cells: Cells) -> Floats:
    numbers, problems = np.empty(cells.shape), []
    for row, column in np.ndindex(cells.shape):
        try:
            numbers[row, column] = _number(cells.rows[row][column])
        except InputError as error:
            problems.append(Problem(str(error), cell=cells.address(row, column) or f"row {row + 1}"))
    if problems:
        raise InputError(problems)
    return numbers


Count = Annotated[int, Reader(_count, "How many rows.", scalar=True)]
Confidence = Annotated[float, Reader(_confidence, "The confidence level, such as 99%.", scalar=True)]
Confidences = Annotated[tuple[float, ...], Reader(_confidences, "One or more confidence levels.")]

READERS: dict[object, Reader] = {
    float: Reader(_finite, scalar=True, zero=True),
    int: Reader(_whole, scalar=True, zero=True),
    bool: Reader(_flag, scalar=True, zero=True),
    str: Reader(_text, scalar=True),
    Floats: Reader(_numbers),
    Cells: Reader(lambda cells: cells),
}
