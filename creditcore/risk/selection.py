"""Finds the positions that a limit or a shock names."""

from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np

from creditcore.arrays import Flags
from creditcore.errors import InputError
from creditcore.names import name_key
from creditcore.notices import listed
from creditcore.portfolio import Portfolio
from creditcore.risk.groups import Grouping, group_positions, grouping_names

# The place of a rating that is on the scale, but that no obligor holds.
NOT_HELD = -2


@dataclass(frozen=True, eq=False)
class Selection:
    """One group of a grouping."""

    grouping: Grouping
    label: str
    place: int

    @property
    def positions(self) -> Flags:
        chosen: Flags = self.grouping.group == self.place
        return chosen


class Selector:
    """Looks names up in a portfolio, whatever their case and spacing. A near miss is an error."""

    def __init__(self, portfolio: Portfolio) -> None:
        self.portfolio = portfolio
        self._ways = [way for way in grouping_names(portfolio) if way != "position"]
        self._known: dict[str, tuple[Grouping, dict[str, tuple[str, int]]]] = {}

    def grouping(self, by: str) -> Grouping:
        return self._index(by)[0]

    def knows(self, name: str) -> bool:
        return any(name_key(name) in self._index(way)[1] for way in self._ways)

    def find(self, name: str, by: str = "") -> Selection:
        """Without `by`, obligors, ratings, types and tags are searched, and must not disagree."""
        indices, key = [self._index(way) for way in ([by] if by else self._ways)], name_key(name)
        found = [Selection(grouping, *places[key]) for grouping, places in indices if key in places]
        if not found:
            labels = {key: label for _, places in indices for key, (label, _) in places.items()}
            close = get_close_matches(key, list(labels)[:20_000], n=1, cutoff=0.7)
            what = indices[0][0].name if by else "obligor, rating, type or value of a tag"
            hint = f"; it has {listed(labels.values(), 12)}" if by and labels else ""
            hint = f"; did you mean {labels[close[0]]!r}?" if close else hint
            raise InputError(f"the portfolio has no {what} called {name!r}{hint}")
        if any(not np.array_equal(other.positions, found[0].positions) for other in found[1:]):
            ways = [selection.grouping.name for selection in found]
            raise InputError(f"{name!r} is found under {listed(ways)}; say which in the column 'by'")
        return found[0]

    def _index(self, by: str) -> tuple[Grouping, dict[str, tuple[str, int]]]:
        if by not in self._known:
            grouping = group_positions(self.portfolio, by)
            scale = self.portfolio.transitions.ratings if grouping.name == "rating" else ()
            places = {name_key(rating): (rating, NOT_HELD) for rating in scale}
            places |= {name_key(label): (label, place) for place, label in enumerate(grouping.labels)}
            self._known[by] = grouping, places
        return self._known[by]
