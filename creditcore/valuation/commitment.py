"""Commitments, whose drawn part moves with the rating (chapter 4)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from creditcore.arrays import Floats, Ints, ReadOnlyArrays
from creditcore.bounds import within
from creditcore.errors import InputError
from creditcore.fields import Field, Form
from creditcore.valuation.interest import AT_MATURITY, RATE_TYPE, SPREAD, interest_remarks, interest_rules, loan_prices
from creditcore.valuation.kind import (
    BANK_FACILITY,
    COUPON,
    FEE,
    FREQUENCY,
    MATURITY,
    Breach,
    Kind,
    Market,
    StateValues,
    Terms,
)

DRAWN = Field(
    "drawn",
    Form.NUMBER,
    "The part of a commitment's amount that is drawn today.",
    ("drawn amount", "amount drawn", "drawn balance", "utilised", "utilized", "utilised amount", "utilized amount"),
)
DRAWDOWN = Field(
    "drawdown",
    Form.SHARE,
    "The share of the undrawn amount that is drawn on the way to default. If blank, that of the rating.",
    ("ccf", "credit conversion factor", "leq", "usage given default", "ugd", "drawdown in default"),
    low=0,
    high=1,
)


@dataclass(frozen=True, eq=False)
class Usage(ReadOnlyArrays):
    """For each rating, the `average` share of a limit in use, and the `drawdown` of the rest in default."""

    ratings: tuple[str, ...]
    average: Floats
    drawdown: Floats

    def __post_init__(self) -> None:
        for name in ("average", "drawdown"):
            shares = within("a share of a commitment", getattr(self, name), 0, 1).copy()
            if shares.shape != (len(self.ratings),):
                raise InputError(f"{len(self.ratings)} ratings need as many shares, not {shares.size}")
            object.__setattr__(self, name, shares)
        super().__post_init__()


@dataclass(frozen=True)
class CommitmentChanges:
    """In each state, default last: the amount drawn, and the changes in its value and in a year's fees."""

    drawn: Floats
    value: Floats
    fees: Floats

    @property
    def total(self) -> Floats:
        return self.value + self.fees


def commitment_changes(
    limit: float, drawn: float, fee: float, rating: str, price_changes: ArrayLike, usage: Usage
) -> CommitmentChanges:
    """Revalue one commitment from the relative change in the price of a drawing in each state."""
    within("the limit", limit, 0, np.inf, strictly=True)
    within("the drawn amount", drawn, 0, limit)
    within("the fee", fee, FEE.low, FEE.high)
    if rating not in usage.ratings:
        raise InputError(f"the rating must be one of {', '.join(usage.ratings)}, not {rating!r}")
    changes = within("a price change", price_changes, -1, 10).ravel()
    if len(changes) != len(usage.ratings) + 1:
        raise InputError(f"{len(usage.ratings) + 1} states need as many price changes, not {len(changes)}")
    place = np.array([usage.ratings.index(rating)])
    after = _drawn(np.array([limit]), np.array([drawn]), place, usage.average[None], usage.drawdown[place])[0]
    fees = fee * (drawn - np.append(after[:-1], limit))
    return CommitmentChanges(after, after * changes, fees)


def _drawn(limit: Floats, drawn: Floats, rating: Ints, usage: Floats, drawdown: Floats) -> Floats:
    """The amount drawn in each state, shape (commitments, states).

    Where average usage rises, the undrawn part shrinks as the average undrawn part does. Where it
    falls, the drawn part shrinks as the average drawn part does.
    """
    now = usage[np.arange(len(rating)), rating][:, None]
    taken = np.divide(usage - now, 1 - now, out=np.zeros(usage.shape), where=usage > now)
    kept = np.divide(usage, now, out=np.ones(usage.shape), where=usage < now)
    undrawn = limit - drawn
    return np.column_stack([drawn[:, None] * kept + undrawn[:, None] * taken, drawn + undrawn * drawdown])


def _value(terms: Terms, rating: Ints, market: Market) -> StateValues:
    limit, drawn = terms["amount"], terms["drawn"]
    usual = terms["usage_drawdown"][np.arange(len(rating)), rating]
    after = _drawn(
        limit, drawn, rating, terms["usage"], np.where(np.isnan(terms["drawdown"]), usual, terms["drawdown"])
    )
    rated, in_default = after[:, :-1], after[:, -1]
    prices, later_prices = loan_prices(terms, rating, market, np.full(len(limit), AT_MATURITY))
    # Drawings and repayments are made at par, at the horizon. Fees count up to it, and are lost in default.
    fees = (terms["fee"] * np.minimum(terms["maturity"], market.horizon))[:, None] * (limit[:, None] - rated)
    values = drawn[:, None] * prices + (rated - drawn[:, None]) * (later_prices - 1) + fees
    return StateValues(values, drawn - in_default, in_default)


def _rules(terms: Terms) -> Iterator[Breach]:
    limit, drawn = terms["amount"], terms["drawn"]
    opposed = limit * drawn < 0
    yield "drawn", opposed, "must have the sign of the amount, which is the limit"
    yield "drawn", ~opposed & (np.abs(drawn) > np.abs(limit)), "must not be above the amount, which is the limit"
    yield from interest_rules(terms)


COMMITMENT = Kind(
    "commitment",
    "A credit line whose limit is the amount. The borrower draws more as its rating falls.",
    _value,
    terms=(DRAWN, COUPON, SPREAD, RATE_TYPE, FEE, FREQUENCY, MATURITY, DRAWDOWN),
    defaults={"coupon": np.nan, "spread": np.nan, "rate_type": np.nan, "fee": 0, "frequency": 1, "drawdown": np.nan},
    rules=_rules,
    remarks=interest_remarks,
    aliases=(
        *("loan commitment", "revolver", "revolving credit", "revolving credit facility", "rcf"),
        *("credit line", "line of credit", "overdraft"),
    ),
    money=("drawn",),
    by_rating=("grid", "usage", "usage_drawdown"),
    seniority=BANK_FACILITY,
    example={"amount": 10_000_000, "drawn": 2_000_000, "coupon": 0.06, "fee": 0.0025, "maturity": 3},
)
