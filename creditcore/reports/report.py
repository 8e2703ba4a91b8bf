"""What the sheets of one results workbook share."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import PurePath

import numpy as np
import pandas as pd

from creditcore.arrays import Floats
from creditcore.names import word_key
from creditcore.reports.document import Axis
from creditcore.reports.units import Unit, level_name, unit_for
from creditcore.risk.groups import group_positions
from creditcore.risk.result import Result
from creditcore.risk.workers import Progress

# Tags that are shown unasked, if they divide the portfolio: these first, then others that read like categories.
_USUAL_TAGS = ("sector", "industry", "country", "region", "location", "desk", "book", "business", "seniority")
_MOST_GROUPS = 40
_MOST_GROUPINGS = 4
# Each grouping replays the scenarios, so a portfolio of this many obligor-scenarios gets only the first two.
_LARGE = 1e9


class Report:
    """A result, the unit that its money is shown in, and the confidence level of its contributions."""

    def __init__(self, result: Result, by: Sequence[str] = (), progress: Progress | None = None) -> None:
        self.result, self.portfolio, self.progress = result, result.portfolio, progress
        self.confidence = max(result.settings.confidence)
        self.level = level_name(self.confidence)
        self.money = unit_for([result.sd or result.mean or 1])
        self._asked = [group_positions(self.portfolio, way).name for way in ([by] if isinstance(by, str) else by)]

    @property
    def subtitle(self) -> str:
        settings = self.result.settings
        parts = [PurePath(self.portfolio.source).name, f"as of {settings.as_of}" if settings.as_of else ""]
        return ", ".join(filter(None, [*parts, f"horizon {self.horizon}"]))

    @property
    def horizon(self) -> str:
        years = self.result.settings.horizon
        if years < 1 and abs(12 * years - round(12 * years)) < 0.01:
            return "one month" if round(12 * years) == 1 else f"{round(12 * years)} months"
        return "one year" if years == 1 else f"{years:.4g} years"

    @cached_property
    def groupings(self) -> list[str]:
        """What was asked for, or else the rating and the few tags that a reader is likeliest to want."""
        if asked := [way for way in dict.fromkeys(self._asked) if way not in ("position", "obligor")]:
            return asked
        positions = self.portfolio.positions
        tags = [tag for tag in self.result.groupings[4:] if tag in positions.tags and _is_category(positions.tags[tag])]
        usual = sorted(
            (tag for tag in tags if word_key(tag) in _USUAL_TAGS), key=lambda t: _USUAL_TAGS.index(word_key(t))
        )
        rating = ["rating"] if len(np.unique(self.portfolio.obligors.rating)) > 1 else []
        kind = ["type"] if len(set(positions.kind) - {"cash"}) > 1 else []
        ways = dict.fromkeys([*usual[:1], *rating, *usual[1:], *kind, *tags])
        return list(ways)[: 2 if len(self.portfolio.obligors) * self.result.scenarios > _LARGE else _MOST_GROUPINGS]

    @property
    def by_position(self) -> bool:
        """Whether each position's contributions are shown. They cost as much as if each were an obligor."""
        risky = int((self.portfolio.positions.obligor >= 0).sum())
        return "position" in self._asked or len(self.portfolio.obligors) < risky <= _LARGE / self.result.scenarios

    def contributions(self, by: str) -> pd.DataFrame:
        return self.result.contributions(by, progress=self.progress)

    def ranked(self, by: str) -> pd.DataFrame:
        """Contributions, the largest to ES first; ratings stay in the scale's order."""
        table = self.contributions(by)
        return table if by == "rating" else table.sort_values("es", ascending=False, kind="stable")

    def es_shares(self, contributions: "pd.Series[float]") -> Floats:
        shortfall = self.result.es(self.confidence)
        return np.asarray(contributions / (shortfall if shortfall > 0 else np.nan), dtype=np.float64)


def scaled_axis(title: str, amounts: Floats) -> tuple[float, Axis]:
    """A divisor that keeps an axis's labels short, and the axis that says so."""
    largest = float(np.abs(amounts).max(initial=0))
    for divisor, word in ((1e9, "billions"), (1e6, "millions"), (1e3, "thousands")):
        if largest >= 10 * divisor:
            return divisor, Axis(f"{title} ({word})", Unit(0))
    return 1.0, Axis(title)


def titled(grouping: str) -> str:
    return grouping[:1].upper() + grouping[1:]


def _is_category(texts: np.ndarray) -> bool:
    """Few values, and words: not identifiers, prices or dates."""
    distinct = [text for text in pd.unique(texts) if text]
    words = sum(sum(map(str.isalpha, text)) > len(text) / 2 for text in distinct[: _MOST_GROUPS + 1])
    return 2 <= len(distinct) <= _MOST_GROUPS and words > len(distinct) / 2
