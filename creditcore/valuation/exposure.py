"""A plain amount at risk of default, as in a table of exposure, PD and LGD."""

import numpy as np

from creditcore.arrays import Ints
from creditcore.valuation.kind import Kind, Market, StateValues, Terms, at_face


def _value(terms: Terms, rating: Ints, market: Market) -> StateValues:
    amount = terms["amount"]
    return StateValues(at_face(amount, market), np.zeros_like(amount), amount)


EXPOSURE = Kind(
    "exposure",
    "Worth its amount in every rating, and recovery x amount in default.",
    _value,
    discounted=False,
    example={"amount": 1_000_000},
)
