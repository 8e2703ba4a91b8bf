"""What a kind of exposure declares, and the terms that several kinds share."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from creditcore.arrays import Flags, Floats, Ints
from creditcore.errors import InputError
from creditcore.fields import Field, Form
from creditcore.migration.matrix import TransitionMatrix
from creditcore.valuation.curves import Curves

# One array for each of a kind's terms, with a row for each position.
Terms = Mapping[str, Floats]
# The term at fault, the positions that break the rule, and the rule.
Breach = tuple[str, Flags, str]


@dataclass(frozen=True)
class Market:
    """What valuation may use beside a position's own terms. `transitions` is the one-year matrix."""

    transitions: TransitionMatrix
    curves: Curves | None
    horizon: float

    def discount(self, times: Floats) -> Floats:
        """`Curves.discount` at this horizon, shape (ratings, times)."""
        if self.curves is None:
            raise InputError("these positions need curves to be valued on")
        return self.curves.discount(times, self.horizon)


@dataclass(frozen=True)
class StateValues:
    """Horizon values: `rated` (positions, ratings), and in default `fixed + recoverable x recovery`."""

    rated: Floats
    fixed: Floats
    recoverable: Floats


def _no_rules(terms: Terms) -> Iterator[Breach]:
    yield from ()


@dataclass(frozen=True)
class Kind:
    """A kind of exposure: one value of the Positions table's `type`.

    `value` takes the positions' terms, their obligors' present ratings and the market. A term that
    has no entry in `defaults` is required. A `riskless` kind needs no obligor.
    """

    name: str
    help: str
    value: Callable[[Terms, Ints, Market], StateValues]
    terms: tuple[Field, ...] = ()
    defaults: Mapping[str, float] = field(default_factory=dict)
    rules: Callable[[Terms], Iterator[Breach]] = _no_rules
    aliases: tuple[str, ...] = ()
    discounted: bool = True
    recovers: bool = True
    riskless: bool = False


def at_face(amount: Floats, market: Market) -> Floats:
    """The same amount in every rating, shape (positions, ratings)."""
    return np.repeat(amount[:, None], len(market.transitions.ratings), axis=1)


AMOUNT = Field(
    "amount",
    Form.NUMBER,
    "Face amount. Negative for a short position.",
    (
        *("par value", "face value", "face amount", "par amount", "face", "par", "nominal", "nominal value"),
        *("nominal amount", "principal", "principal amount", "notional", "notional amount", "notional value"),
        *("ead", "exposure at default", "exposure", "exposure amount", "outstanding", "balance"),
    ),
)
COUPON = Field(
    "coupon",
    Form.RATE,
    "Interest a year, as a share of the amount.",
    ("coupon rate", "annual coupon", "cpn", "interest rate", "rate"),
    low=-0.1,
    high=1,
)
FREQUENCY = Field(
    "frequency",
    Form.NUMBER,
    "Payments a year.",
    ("coupon frequency", "coupons per year", "payments per year", "payment frequency", "cpn freq", "freq"),
    low=0,
    high=366,
    words={
        **dict.fromkeys(("annual", "annually", "yearly"), 1),
        **dict.fromkeys(("semiannual", "semiannually", "semi", "halfyearly", "sa"), 2),
        "quarterly": 4,
        "monthly": 12,
        "weekly": 52,
    },
)
MATURITY = Field(
    "maturity",
    Form.TERM,
    "When the last payment is due. Dates need the setting as_of.",
    ("maturity date", "years to maturity", "final maturity", "remaining term", "due date", "term", "tenor"),
    low=0,
    high=200,
    above=True,
)
