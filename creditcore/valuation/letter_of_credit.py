"""Financial letters of credit, which carry the risk of a fully drawn loan (chapter 4)."""

import numpy as np

from creditcore.arrays import Ints
from creditcore.valuation.interest import AT_MATURITY, RATE_TYPE, interest_remarks, interest_rules, loan_prices
from creditcore.valuation.kind import BANK_FACILITY, COUPON, FEE, FREQUENCY, MATURITY, Kind, Market, StateValues, Terms


def _as_loan(terms: Terms) -> Terms:
    """The fee is what the bank earns over the riskless rate, as a floating loan's spread is."""
    return {**terms, "spread": terms["fee"]}


def _value(terms: Terms, rating: Ints, market: Market) -> StateValues:
    face = terms["amount"]
    prices, _ = loan_prices(_as_loan(terms), rating, market, np.full(len(face), AT_MATURITY))
    return StateValues(face[:, None] * prices, np.zeros_like(face), face)


LETTER_OF_CREDIT = Kind(
    "letter_of_credit",
    "A financial guarantee, valued as a fully drawn loan at its coupon, or at the riskless rate plus its fee.",
    _value,
    terms=(FEE, COUPON, RATE_TYPE, FREQUENCY, MATURITY),
    defaults={"coupon": np.nan, "rate_type": np.nan, "fee": np.nan, "frequency": 1},
    rules=lambda terms: interest_rules(_as_loan(terms), "fee"),
    remarks=lambda terms, rating, market: interest_remarks(_as_loan(terms), rating, market),
    aliases=(
        "lc",
        "sblc",
        "standby letter of credit",
        "financial letter of credit",
        "guarantee",
        "financial guarantee",
    ),
    by_rating=("grid",),
    seniority=BANK_FACILITY,
    example={"amount": 2_000_000, "fee": 0.01, "maturity": 2},
)
