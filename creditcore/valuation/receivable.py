"""Trade receivables, which are zero-coupon bonds (chapter 4)."""

import numpy as np

from creditcore.arrays import Ints
from creditcore.valuation.kind import MATURITY, Kind, Market, StateValues, Terms


def _value(terms: Terms, rating: Ints, market: Market) -> StateValues:
    face = terms["amount"]
    return StateValues(face[:, None] * market.discount(terms["maturity"]).T, np.zeros_like(face), face)


RECEIVABLE = Kind(
    "receivable",
    "One payment without interest. If it is due by the horizon, only default changes its value.",
    _value,
    terms=(MATURITY,),
    aliases=("receivables", "trade receivable", "account receivable", "accounts receivable", "invoice", "trade credit"),
    example={"amount": 1_000_000, "maturity": 0.25},
)
