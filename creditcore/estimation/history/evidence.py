"""The checked input that the estimates from history take."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from creditcore.arrays import Floats
from creditcore.errors import InputError
from creditcore.estimation.history.counts import DefaultCounts
from creditcore.estimation.history.equity import Equity
from creditcore.estimation.history.events import History
from creditcore.estimation.history.settings import HistorySettings
from creditcore.notices import Notice


@dataclass(frozen=True, eq=False)
class TransitionCounts:
    """One year's moves, already counted: shape (ratings, states + 1), withdrawals last."""

    states: tuple[str, ...]
    counts: Floats


@dataclass(frozen=True, eq=False)
class Evidence:
    """`recession` says of each labelled year whether it was one; without a False, all other years are growth.

    `by` names what the groups of counts, or of a history's defaults, are values of.
    """

    record: History | DefaultCounts | TransitionCounts
    settings: HistorySettings = field(default_factory=HistorySettings)
    by: str = "rating"
    recession: Mapping[int, bool] = field(default_factory=dict)
    equity: Equity | None = None
    notices: tuple[Notice, ...] = ()
    source: str = ""
    files: tuple[Path, ...] = ()
    reread: Callable[[Mapping[str, object]], "Evidence"] | None = None

    def __repr__(self) -> str:
        return f"<Evidence from {self.source or 'tables'}, grouped by {self.by}>"

    def with_settings(self, settings: Mapping[str, object]) -> "Evidence":
        """The same input read again, with these settings over its own."""
        if settings and self.reread is None:
            raise InputError("this evidence was not read from tables, so its settings cannot be changed")
        return self.reread(settings) if settings and self.reread else self
