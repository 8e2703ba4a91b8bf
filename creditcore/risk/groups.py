"""Positions grouped by id, obligor, rating, type or any tag."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from creditcore.arrays import Floats, Ints
from creditcore.errors import InputError
from creditcore.names import name_key, word_key
from creditcore.notices import listed
from creditcore.portfolio import NO_OBLIGOR, Portfolio, Texts

BLANK = "(none)"


@dataclass(frozen=True, eq=False)
class Grouping:
    """`group` has each position's place among the `labels`, or -1 where it is in no group."""

    name: str
    labels: list[str]
    group: Ints

    def total(self, by_position: Floats) -> Floats:
        """Sum by group, in an order that the order of the input's rows does not change."""
        order = np.argsort(by_position)
        return np.bincount(self.group[order] + 1, by_position[order], len(self.labels) + 1)[1:].astype(np.float64)


def grouping_names(portfolio: Portfolio) -> list[str]:
    """Everything that the positions can be grouped by."""
    return ["position", "obligor", "rating", "type", *portfolio.positions.tags]


def group_positions(portfolio: Portfolio, by: str) -> Grouping:
    """Positions stay in the input's order, ratings in the scale's, and the rest go by name."""
    positions, names = portfolio.positions, grouping_names(portfolio)
    known = {word_key(name): name for name in reversed(names)} | {"id": "position"}
    name = by if by in names else known.get(word_key(by))
    if name is None:
        raise InputError(f"positions can be grouped by {listed(names, 30)}, not by {by!r}")
    if name == "position":
        return Grouping(name, list(positions.ids), np.arange(len(positions)))
    if name == "obligor":
        return Grouping(name, list(portfolio.obligors.names), positions.obligor)
    if name == "rating":
        states = (*portfolio.states, BLANK)
        rating = np.where(positions.obligor == NO_OBLIGOR, len(states) - 1, portfolio.position_ratings)
        held, group = np.unique(rating, return_inverse=True)
        return Grouping(name, [states[k] for k in held], group)
    return _by_text(name, positions.kind if name == "type" else positions.tags[name])


def _by_text(name: str, texts: Texts) -> Grouping:
    codes, distinct = pd.factorize(texts)
    spelling = {name_key(text): text for text in sorted(distinct, reverse=True)}
    place = {key: k for k, key in enumerate(sorted(spelling))}
    group = np.array([place[name_key(text)] for text in distinct], dtype=np.intp)[codes]
    return Grouping(name, [spelling[key] or BLANK for key in place], group)
