"""Making a formula's CM_ calls again: to find why it failed, or to renew the handle that it made.

Calc does not tell a function which cell called it, so no reason can be kept at the time.
"""

import contextlib
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from creditcore_addin import reasons
from creditcore_addin.calls import call
from creditcore_addin.cells import Cells, ErrorValue

_QUOTED = r""""(?:[^"]|"")*"|'(?:[^']|'')*'"""
_CALL = re.compile(rf"{_QUOTED}|\b(CM_\w+)\(", re.IGNORECASE)
_MARK = re.compile(rf"{_QUOTED}|[(){{}};|]")
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?)(%?)", re.IGNORECASE)
_DEEPEST = 20


@dataclass(frozen=True)
class Source:
    """What a reference points to. A single cell has its `formula`, and `origin` is where that formula starts."""

    cells: Cells
    formula: str = ""
    origin: tuple[int, int] | None = None


class _NotPlainError(Exception):
    """An argument is an expression, which only Calc can work out."""


@dataclass(frozen=True)
class Tracer:
    """`look` finds a reference as seen from a sheet. `latest` has each function's last failure."""

    look: Callable[[str, str], Source | None]
    latest: Mapping[str, str]

    def trace(self, cells: Cells, depth: int = 0) -> None:
        """Note the reason for the first error among these cells."""
        cell = reasons.first_error(cells)
        source = cell and cell.corner and depth < _DEEPEST and self.look(cell.sheet, cell.address())
        if not cell or not source:
            return
        caller = Cells(cell.rows, cell.sheet, source.origin or cell.corner)
        reasons.forget(cell)
        for name, arguments in list(_calls(source.formula)) or [("", [source.formula.lstrip("=")])]:
            try:
                given = [self._argument(cell.sheet, text) for text in arguments]
            except _NotPlainError:
                if name not in self.latest:
                    continue
                reasons.note(cell, [], {(0, 0): f"{self.latest[name]} (the latest error of any {name})"})
                return
            for argument in given:
                if argument.shape == (1, 1):
                    self.trace(argument, depth + 1)
            if not name:
                reasons.note(cell, given, {(0, 0): reasons.reason_for(given[0])})
            elif failures := call(name, given, skips_are_zero=True).failures:
                reasons.note(cell, given, {(0, 0): next(iter(failures.values()))})
                reasons.note(caller, given, failures)
                return

    def renew(self, cell: Cells, depth: int = 0) -> None:
        """Work out the formula in this cell, or in the one that it refers to."""
        source = cell.corner and depth < _DEEPEST and self.look(cell.sheet, cell.address())
        if source and source.formula.startswith("="):
            with contextlib.suppress(_NotPlainError):
                self.renew(self._argument(cell.sheet, source.formula[1:]), depth + 1)

    def _argument(self, sheet: str, text: str) -> Cells:
        if (value := _literal(text)) is not None:
            return Cells.of(value)
        if text.startswith("{") and text.endswith("}"):
            rows = [[_literal(item) for item in _split(row, ";")[0]] for row in _split(text[1:-1], "|")[0]]
            return Cells.of(rows)
        if (inner := _CALL.match(text)) and inner[1]:
            arguments, end = _split(text[inner.end() :], ";")
            if inner.end() + end == len(text) - 1:
                given = [self._argument(sheet, argument) for argument in arguments if arguments != [""]]
                answer = call(inner[1].upper(), given, skips_are_zero=True).answer
                return Cells.of([[c.value if isinstance(c, ErrorValue) else c for c in row] for row in answer])
        elif source := self.look(sheet, text):
            return source.cells
        raise _NotPlainError


def _calls(formula: str) -> Iterator[tuple[str, list[str]]]:
    """Each CM_ call's name and arguments, the inner before the outer."""
    for found in reversed(list(_CALL.finditer(formula))):
        if found[1]:
            arguments = _split(formula[found.end() :], ";")[0]
            yield found[1].upper(), [] if arguments == [""] else arguments


def _split(text: str, separator: str) -> tuple[list[str], int]:
    """The parts of `text` up to its first unmatched bracket, and where that is."""
    parts, start, depth, end = [], 0, 0, len(text)
    for mark in _MARK.finditer(text):
        depth += (mark[0] in "({") - (mark[0] in ")}")
        if depth < 0:
            end = mark.start()
            break
        if depth == 0 and mark[0] == separator:
            parts.append(text[start : mark.start()].strip())
            start = mark.end()
    return [*parts, text[start:end].strip()], end


def _literal(text: str) -> float | str | None:
    if number := _NUMBER.fullmatch(text):
        return float(number[1]) / (100 if number[2] else 1)
    if text.startswith('"') and re.fullmatch(_QUOTED, text):
        return text[1:-1].replace('""', '"')
    return {"": 0.0, "TRUE": 1.0, "FALSE": 0.0}.get(text.upper().removesuffix("()"))
