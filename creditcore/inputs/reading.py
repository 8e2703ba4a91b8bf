"""The record of one reading of an input: its options, its problems, its notices, and what each column became."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date

from creditcore.errors import InputError, Problem
from creditcore.names import word_key
from creditcore.notices import Notice

TAG, IGNORED = "tag", "ignore"


@dataclass
class ColumnRead:
    """`meaning` is our name for the column, or "tag" or "ignore". `unit` says how its cells were read."""

    letter: str
    header: str
    meaning: str
    unit: str = ""


@dataclass
class TableRead:
    """`rows` were read below the `header_row`. `skipped` counts titles, totals and footnotes."""

    name: str
    source: str
    header_row: int
    rows: int
    skipped: int
    columns: list[ColumnRead]


@dataclass
class Reading:
    """Readers add to this as they go, so that one message can list every problem.

    `columns` maps the user's headers to our names, each perhaps with a unit, as in "coupon (percent)".
    The other options are the settings of the same names.
    """

    columns: dict[str, str] = field(default_factory=dict)
    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    as_of: date | None = None
    problems: list[Problem] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    tables: list[TableRead] = field(default_factory=list)
    _used: set[str] = field(default_factory=set)

    def problem(self, message: str, table: str = "", cell: str = "", source: str = "") -> None:
        self.problems.append(Problem(message, table, cell, source))

    def notice(self, topic: str, text: str, *, warning: bool = False) -> None:
        if (notice := Notice(topic, text, warning)) not in self.notices:
            self.notices.append(notice)

    @contextmanager
    def collecting(self, table: str = "", source: str = "") -> Iterator[None]:
        """Note the problems of an InputError from this block, and go on after it."""
        try:
            yield
        except InputError as error:
            for problem in error.problems:
                placed = problem.table or problem.source or problem in self.problems
                self.problems.append(problem if placed else Problem(problem.message, table, problem.cell, source))

    def stop_on_problems(self) -> None:
        if self.problems:
            raise InputError(self.problems)

    def adopt(self, settings: Mapping[str, object]) -> None:
        """Take the settings that say how to read."""
        for name in ("decimal", "date_order", "encoding", "as_of"):
            if settings.get(name) is not None:
                setattr(self, name, settings[name])

    def renamed(self, header: str) -> str | None:
        """What the user said that this header is."""
        same = [theirs for theirs in self.columns if header_key(theirs) == header_key(header)]
        return self.columns[same[0]] if same else None

    def used(self, header: str) -> None:
        self._used.add(header_key(header))

    def finish(self) -> None:
        """Raise the problems, among them any of `columns` that no table took."""
        for theirs, ours in self.columns.items() if not self.problems else ():
            if header_key(theirs) not in self._used:
                self.problem(f"no table has both a column headed {theirs!r} and a use for {ours!r}", "Columns")
        self.stop_on_problems()


def header_key(header: str) -> str:
    return word_key(header.replace("%", "pct"))
