"""Fixed-coupon bonds (eq. 2.1)."""

from collections.abc import Callable, Iterator

import numpy as np

from creditcore.arrays import Floats, Ints
from creditcore.bounds import within
from creditcore.valuation.curves import Curves
from creditcore.valuation.kind import (
    COUPON,
    FREQUENCY,
    MATURITY,
    Breach,
    Kind,
    Market,
    StateValues,
    Terms,
    frequency_remarks,
)
from creditcore.valuation.schedule import distinct_schedules, payments


def bond_values(
    coupon: float,
    maturity: float,
    curves: Curves,
    *,
    recovery: float,
    amount: float = 100,
    frequency: float = 1,
    horizon: float = 1,
) -> Floats:
    """One bond's value at the horizon in each of the curves' ratings, then in default. Rates are fractions."""
    within("the coupon, as a fraction,", coupon, COUPON.low, COUPON.high)
    within("the maturity in years", maturity, MATURITY.low, MATURITY.high, strictly=True)
    within("the recovery, as a fraction,", recovery, 0, 1)
    within("the amount", amount, -np.inf, np.inf, strictly=True)
    within("the frequency", frequency, FREQUENCY.low, FREQUENCY.high, strictly=coupon != 0)
    within("the horizon in years", horizon, 0, MATURITY.high)
    one_bond = (np.array([term], dtype=np.float64) for term in (coupon, frequency, maturity))
    prices: Floats = np.append(_prices(lambda times: curves.discount(times, horizon), *one_bond), recovery)
    return amount * prices


def _prices(discount: Callable[[Floats], Floats], coupon: Floats, frequency: Floats, maturity: Floats) -> Floats:
    """The horizon value of 1 of face in each rating, shape (bonds, ratings)."""
    (maturities, frequencies), place = distinct_schedules(maturity, np.where(frequency > 0, frequency, 1))
    principal = discount(maturities).T
    annuity = np.empty_like(principal)
    for due in payments(maturities, frequencies):
        annuity[due.rows] = due.total(discount(due.times)) / frequencies[due.rows, None]
    prices: Floats = coupon[:, None] * annuity[place] + principal[place]
    return prices


def _value(terms: Terms, rating: Ints, market: Market) -> StateValues:
    face = terms["amount"]
    prices = _prices(market.discount, terms["coupon"], terms["frequency"], terms["maturity"])
    return StateValues(face[:, None] * prices, np.zeros_like(face), face)


def _rules(terms: Terms) -> Iterator[Breach]:
    """A frequency of 0 is how terminals write a zero-coupon bond."""
    paid_never = (terms["frequency"] == 0) & (np.abs(terms["coupon"]) > 0)
    yield "frequency", paid_never, "must be above 0 where there is a coupon"


BOND = Kind(
    "bond",
    "A fixed coupon, and the amount at maturity.",
    _value,
    terms=(COUPON, FREQUENCY, MATURITY),
    defaults={"frequency": 1},
    rules=_rules,
    remarks=frequency_remarks,
    aliases=(
        *("fixed income", "corporate bond", "government bond", "fixed rate bond", "zero coupon bond"),
        *("corporate", "corp", "govt", "note", "mtn", "debenture", "commercial paper"),
    ),
    example={"amount": 4_000_000, "coupon": 0.06, "frequency": 2, "maturity": 5},
)
