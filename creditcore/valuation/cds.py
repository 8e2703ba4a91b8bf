"""Credit default swaps. A positive amount buys protection.

Protection is a riskless floating-rate note, less one of the obligor's that pays the premium on top.
Valued so, on the curves that value the bonds, it offsets their downgrades as well as their default.
"""

from collections.abc import Iterator

import numpy as np

from creditcore.arrays import Floats, Ints
from creditcore.valuation.interest import AT_MATURITY, SPREAD, Legs, legs, riskless_remarks
from creditcore.valuation.kind import (
    COUPON,
    FREQUENCY,
    MATURITY,
    Breach,
    Kind,
    Market,
    Remark,
    StateValues,
    Terms,
    frequency_remarks,
)

# A premium this far from the rating's spread is more likely a wrong unit or a stale rating than a price.
_FAR_FROM_CURVE = 0.05


def _premium(terms: Terms) -> Floats:
    """The coupon, where there is one: a standard contract pays it whatever spread it is quoted at."""
    coupon, spread = terms["coupon"], terms["spread"]
    return np.where(np.isnan(spread) | (np.abs(coupon) > 0), coupon, spread)


def _protection(terms: Terms, market: Market) -> tuple[Floats, Legs]:
    """The value of the protection left at the horizon, where the riskless note is worth 1."""
    leg = legs(terms["maturity"], terms["frequency"], np.full(len(terms["maturity"]), AT_MATURITY), market)
    return 1 - leg.principal - leg.later_floating, leg


def _value(terms: Terms, rating: Ints, market: Market) -> StateValues:
    notional = terms["amount"]
    protection, leg = _protection(terms, market)
    return StateValues(notional[:, None] * (protection - _premium(terms)[:, None] * leg.annuity), notional, -notional)


def _rules(terms: Terms) -> Iterator[Breach]:
    premium = _premium(terms)
    yield "spread", np.isnan(premium), "is needed: the premium a year, here or as the coupon"
    for name in ("coupon", "spread"):
        yield name, terms[name] < 0, "must not be negative; a negative amount sells protection"
    yield "frequency", terms["frequency"] == 0, "must be above 0"


def _remarks(terms: Terms, rating: Ints, market: Market) -> Iterator[Remark]:
    yield from riskless_remarks(terms["maturity"] > market.horizon, market)
    yield from frequency_remarks(terms, rating, market)
    both = (terms["coupon"] > 0) & (terms["spread"] > 0) & (terms["coupon"] != terms["spread"])
    yield Remark(both, "The premium is the coupon, and the spread is taken for a quote and not used")
    yield Remark(
        (terms["maturity"] < market.horizon - 1e-9) & (terms["amount"] > 0),
        "The protection ends before the horizon but counts for any default up to it, as if it were renewed",
        warning=True,
    )
    protection, leg = _protection(terms, market)
    now = np.arange(len(rating)), rating
    annuity = leg.later_annuity[now]
    yield Remark(
        np.abs(protection[now] - _premium(terms) * annuity) > _FAR_FROM_CURVE * annuity + 1e-9,
        f"The premium is more than {100 * _FAR_FROM_CURVE:g} points from the spread of the rating's curve,"
        " so the contract is valued far from 0. Check the rating and the premium's unit",
        warning=True,
    )


CDS = Kind(
    "cds",
    "Protection on the obligor, bought if the amount is positive. It pays amount x (1 - recovery) in default.",
    _value,
    terms=(SPREAD, COUPON, FREQUENCY, MATURITY),
    defaults={"spread": np.nan, "coupon": np.nan, "frequency": 1},
    rules=_rules,
    remarks=_remarks,
    aliases=("credit default swap", "single name cds", "default swap"),
    example={"amount": 2_000_000, "spread": 0.01, "frequency": 4, "maturity": 5},
)
