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

SENIOR_UNSECURED, BANK_FACILITY = "Senior unsecured", "Bank facility"


@dataclass(frozen=True)
class Market:
    """What valuation may use beside a position's own terms. `transitions` is the one-year matrix."""

    transitions: TransitionMatrix
    curves: Curves | None
    horizon: float

    def discount(self, times: Floats) -> Floats:
        """`Curves.discount` at this horizon, shape (ratings, times)."""
        return self._curves.discount(times, self.horizon)

    def riskless_growth(self, times: Floats) -> Floats:
        """`Curves.riskless_growth` at this horizon."""
        return self._curves.riskless_growth(times, self.horizon)

    @property
    def _curves(self) -> Curves:
        if self.curves is None:
            raise InputError("these positions need curves to be valued on")
        return self.curves


@dataclass(frozen=True)
class StateValues:
    """Horizon values: `rated` (positions, ratings), and in default `fixed + recoverable x recovery`."""

    rated: Floats
    fixed: Floats
    recoverable: Floats


@dataclass(frozen=True)
class Remark:
    """What was assumed in valuing some `positions`. It becomes a notice that names them."""

    positions: Flags
    text: str
    warning: bool = False


def _no_rules(terms: Terms) -> Iterator[Breach]:
    yield from ()


def _no_remarks(terms: Terms, rating: Ints, market: Market) -> Iterator[Remark]:
    yield from ()


@dataclass(frozen=True)
class Kind:
    """A kind of exposure: one value of the Positions table's `type`.

    `value` takes the positions' terms, their obligors' present ratings and the market. A term that
    has no entry in `defaults` is required, and a default of NaN leaves it blank. A `riskless` kind
    needs no obligor. The `money` terms are in currency, so they convert and resize with the amount.
    The `by_rating` terms have shape (positions, ratings) and come from tables of their own.
    `seniority` gives the recovery of a position that states none. `example` is a row of the template.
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
    remarks: Callable[[Terms, Ints, Market], Iterator[Remark]] = _no_remarks
    money: tuple[str, ...] = ()
    by_rating: tuple[str, ...] = ()
    seniority: str = SENIOR_UNSECURED
    example: Mapping[str, float | str] = field(default_factory=dict)


def at_face(amount: Floats, market: Market) -> Floats:
    """The same amount in every rating, shape (positions, ratings)."""
    return np.repeat(amount[:, None], len(market.transitions.ratings), axis=1)


AMOUNT = Field(
    "amount",
    Form.NUMBER,
    "Face amount, notional, or a commitment's limit. Negative for a short position.",
    (
        *("par value", "face value", "face amount", "par amount", "face", "par", "nominal", "nominal value"),
        *("nominal amount", "principal", "principal amount", "notional", "notional amount", "notional value"),
        *("ead", "exposure at default", "exposure", "exposure amount", "outstanding", "balance"),
        *("current balance", "outstanding balance", "loan amount", "nominale", "nennwert", "nominalwert", "betrag"),
        *("montant", "valeur nominale", "encours", "importe"),
        *("limit", "credit limit", "commitment amount", "committed amount", "facility amount"),
    ),
)
COUPON = Field(
    "coupon",
    Form.RATE,
    "Interest a year, as a share of the amount.",
    (
        "coupon rate",
        "annual coupon",
        "cpn",
        "interest rate",
        "rate",
        "coupon/yield",
        "kupon",
        "zinssatz",
        "cupón",
        "cedola",
    ),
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
        **dict.fromkeys(("annual", "annually", "yearly", "a", "12m", "1y"), 1),
        **dict.fromkeys(("semiannual", "semiannually", "semi", "halfyearly", "sa", "s", "6m"), 2),
        **dict.fromkeys(("quarterly", "q", "3m"), 4),
        **dict.fromkeys(("monthly", "m", "1m"), 12),
        "weekly": 52,
    },
)
FEE = Field(
    "fee",
    Form.RATE,
    "The fee a year on a commitment's undrawn part, or on a letter of credit.",
    ("commitment fee", "undrawn fee", "fee rate", "lc fee", "guarantee fee"),
    low=0,
    high=0.2,
)
MATURITY = Field(
    "maturity",
    Form.TERM,
    "When the last payment is due. Dates need the setting as_of.",
    (
        "maturity date",
        "years to maturity",
        "final maturity",
        "remaining term",
        "due date",
        "term",
        "tenor",
        "fälligkeit",
        "restlaufzeit",
        "échéance",
        "vencimiento",
        "scadenza",
    ),
    low=0,
    high=200,
    above=True,
)


def frequency_remarks(terms: Terms, rating: Ints, market: Market) -> Iterator[Remark]:
    """A frequency of 0.5 is valid, but is more often a half-yearly payment written as its period."""
    yield Remark(
        (terms["frequency"] > 0) & (terms["frequency"] < 1),
        "The frequency is below 1, so payments are years apart. For half-yearly payments write 2",
        warning=True,
    )
