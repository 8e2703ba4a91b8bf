"""Fixed-coupon bonds (eq. 2.1)."""

from collections.abc import Iterator

import numpy as np

from creditcore.arrays import Floats, Ints
from creditcore.valuation.kind import COUPON, FREQUENCY, MATURITY, Breach, Kind, Market, StateValues, Terms
from creditcore.valuation.schedule import distinct_schedules, payments


def bond_prices(coupon: Floats, frequency: Floats, maturity: Floats, market: Market) -> Floats:
    """The horizon value of 1 of face in each rating, shape (bonds, ratings)."""
    (maturities, frequencies), place = distinct_schedules(maturity, np.where(frequency > 0, frequency, 1))
    principal = market.discount(maturities).T
    annuity = np.empty_like(principal)
    for due in payments(maturities, frequencies):
        annuity[due.rows] = due.total(market.discount(due.times)) / frequencies[due.rows, None]
    return coupon[:, None] * annuity[place] + principal[place]


def _value(terms: Terms, rating: Ints, market: Market) -> StateValues:
    face = terms["amount"]
    prices = bond_prices(terms["coupon"], terms["frequency"], terms["maturity"], market)
    return StateValues(face[:, None] * prices, np.zeros_like(face), face)


def coupon_rules(terms: Terms) -> Iterator[Breach]:
    """A frequency of 0 is how terminals write a zero-coupon bond."""
    paid_never = (terms["frequency"] == 0) & (np.abs(terms["coupon"]) > 0)
    yield "frequency", paid_never, "must be above 0 where there is a coupon"


BOND = Kind(
    "bond",
    "A fixed coupon, and the amount at maturity.",
    _value,
    terms=(COUPON, FREQUENCY, MATURITY),
    defaults={"frequency": 1},
    rules=coupon_rules,
    aliases=(
        *("fixed income", "corporate bond", "government bond", "fixed rate bond", "zero coupon bond"),
        *("corporate", "corp", "govt", "note", "mtn", "debenture", "commercial paper"),
    ),
    example={"amount": 4_000_000, "coupon": 0.06, "frequency": 2, "maturity": 5},
)
