"""The one exception for bad input."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Problem:
    """One thing wrong with the input: what it is and, where known, its table, cell and sheet or file."""

    message: str
    table: str = ""
    cell: str = ""
    source: str = ""

    def __str__(self) -> str:
        place = self.table or self.source
        if self.table and self.source and not self.source.casefold().startswith(self.table.casefold()):
            place += f" ({self.source})"
        place = f"{place} {self.cell}".strip()
        return f"{place}: {self.message}" if place else self.message


class InputError(ValueError):
    """The input cannot be used. `problems` lists every reason that was found."""

    def __init__(self, problems: str | Iterable[Problem]) -> None:
        self.problems = (Problem(problems),) if isinstance(problems, str) else tuple(dict.fromkeys(problems))
        super().__init__(self.problems)

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return str(self.problems[0])
        return "\n  ".join([f"{len(self.problems):,} problems in the input:", *map(str, self.problems)])
