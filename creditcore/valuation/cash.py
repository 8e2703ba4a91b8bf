"""Cash, which has no credit risk."""

import numpy as np

from creditcore.arrays import Ints
from creditcore.valuation.kind import Kind, Market, StateValues, Terms, at_face


def _value(terms: Terms, rating: Ints, market: Market) -> StateValues:
    amount = terms["amount"]
    return StateValues(at_face(amount, market), amount, np.zeros_like(amount))


CASH = Kind(
    "cash",
    "Worth its amount in every state, without interest. It needs no obligor or rating.",
    _value,
    aliases=("money market", "money market fund", "cash and equivalents", "cash equivalent", "cash collateral"),
    discounted=False,
    recovers=False,
    riskless=True,
    example={"amount": 500_000},
)
