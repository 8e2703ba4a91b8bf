"""Loans: fixed or floating, bullet or amortising, with an optional pricing grid (chapter 4)."""

import numpy as np

from creditcore.arrays import Ints
from creditcore.fields import Field, Form
from creditcore.valuation.interest import (
    AT_MATURITY,
    RATE_TYPE,
    SPREAD,
    interest_remarks,
    interest_rules,
    is_floating,
    loan_prices,
    stated_rate,
)
from creditcore.valuation.kind import BANK_FACILITY, COUPON, FREQUENCY, MATURITY, Kind, Market, StateValues, Terms

BULLET, AMORTISING, ANNUITY = 0, 1, 2

REPAYMENT = Field(
    "repayment",
    Form.CHOICE,
    "bullet repays at maturity, amortising in equal instalments, and annuity in level payments with interest.",
    ("repayment type", "amortisation", "amortization", "amortisation type", "amortization type"),
    choices=("bullet", "amortising", "annuity"),
    words={
        **dict.fromkeys(("bullet", "interestonly", "atmaturity"), BULLET),
        **dict.fromkeys(("amortising", "amortizing", "linear", "straightline", "equalprincipal"), AMORTISING),
        **dict.fromkeys(("annuity", "level", "levelpayment", "french"), ANNUITY),
    },
)


def _value(terms: Terms, rating: Ints, market: Market) -> StateValues:
    face, repayment = terms["amount"], terms["repayment"]
    # Level payments are instalments that grow at the loan's rate. A floating loan keeps those of today's rate.
    short_rate = np.expm1(np.diff(market.riskless_growth(np.array([0.0, 1.0]))))
    level = (stated_rate(terms, rating) + is_floating(terms) * short_rate) / terms["frequency"]
    growth = np.select([repayment == ANNUITY, repayment == AMORTISING], [level, 0.0], AT_MATURITY)
    prices, _ = loan_prices(terms, rating, market, growth)
    return StateValues(face[:, None] * prices, np.zeros_like(face), face)


LOAN = Kind(
    "loan",
    "The amount outstanding, at a fixed coupon or a floating spread, repaid at maturity or in instalments.",
    _value,
    terms=(COUPON, SPREAD, RATE_TYPE, FREQUENCY, MATURITY, REPAYMENT),
    defaults={"coupon": np.nan, "spread": np.nan, "rate_type": np.nan, "frequency": 1, "repayment": BULLET},
    rules=interest_rules,
    remarks=interest_remarks,
    aliases=("term loan", "bank loan", "corporate loan", "syndicated loan", "leveraged loan", "mortgage"),
    by_rating=("grid",),
    seniority=BANK_FACILITY,
    example={
        "amount": 5_000_000,
        "rate_type": "floating",
        "spread": 0.0175,
        "frequency": 4,
        "maturity": 5,
        "repayment": "amortising",
    },
)
