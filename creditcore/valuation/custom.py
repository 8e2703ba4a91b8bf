"""Positions whose value in each state the user gives."""

import numpy as np

from creditcore.arrays import Ints
from creditcore.valuation.kind import Kind, Market, StateValues, Terms


def _value(terms: Terms, rating: Ints, market: Market) -> StateValues:
    values = terms["values"]
    return StateValues(values[:, :-1], values[:, -1], np.zeros(len(values)))


CUSTOM = Kind(
    "custom",
    "The Values table gives the whole position's value in every state, default included.",
    _value,
    discounted=False,
    recovers=False,
)
