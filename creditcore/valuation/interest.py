"""The value of money lent: the terms and the arithmetic that loans, commitments and CDS share."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from creditcore.arrays import Flags, Floats, Ints
from creditcore.fields import Field, Form
from creditcore.valuation.kind import Breach, Market, Remark, Terms, frequency_remarks
from creditcore.valuation.schedule import distinct_schedules, payment_count, payments

FIXED, FLOATING = 0, 1
# The `growth` of a loan that repays everything at maturity.
AT_MATURITY = -1.0

SPREAD = Field(
    "spread",
    Form.RATE,
    "The margin a year over the riskless rate, or the premium of a CDS.",
    ("margin", "loan margin", "interest margin", "quoted margin", "cds spread", "premium"),
    low=-0.1,
    high=1,
)
RATE_TYPE = Field(
    "rate_type",
    Form.CHOICE,
    "fixed pays the coupon; floating pays the riskless rate plus the spread. If blank, whichever is given.",
    ("interest type", "interest rate type", "fixed or floating", "fixed floating", "coupon type"),
    choices=("fixed", "floating"),
    words={
        **dict.fromkeys(("fixed", "fix", "fixedrate"), FIXED),
        **dict.fromkeys(("floating", "float", "floatingrate", "variable", "variablerate"), FLOATING),
    },
)


@dataclass(frozen=True)
class Legs:
    """Horizon values of the parts of a loan of 1, each of shape (loans, ratings).

    `annuity` is interest at 100% a year, and `floating` is interest at the riskless rate. The `later`
    legs hold only the interest that accrues after the horizon.
    """

    principal: Floats
    annuity: Floats
    floating: Floats
    later_annuity: Floats
    later_floating: Floats


def legs(maturity: Floats, frequency: Floats, growth: Floats, market: Market) -> Legs:
    """Value loans whose instalments of principal grow by `growth` each period, or come `AT_MATURITY`."""
    (maturities, frequencies, growths), place = distinct_schedules(maturity, frequency, growth)
    values = np.empty((5, len(maturities), len(market.transitions.ratings)))
    counts = payment_count(maturities, frequencies)
    for due in payments(maturities, frequencies):
        period = 1 / frequencies[due.schedule]
        owed = _balance(due.remaining, counts[due.schedule], growths[due.schedule])
        repaid = owed - np.where(due.remaining == 1, 0, np.roll(owed, 1))
        begin = due.times - period
        later = np.clip(market.horizon, begin, due.times)
        at_end = market.riskless_growth(due.times)
        flows = (
            repaid,
            owed * period,
            owed * np.expm1(at_end - market.riskless_growth(begin)),
            owed * (due.times - later),
            owed * np.expm1(at_end - market.riskless_growth(later)),
        )
        discount = market.discount(due.times)
        for leg, flow in zip(values, flows, strict=True):
            leg[due.rows] = due.total(flow * discount)
    return Legs(*values[:, place])


def _balance(remaining: Ints, count: Ints, growth: Floats) -> Floats:
    """What is owed with `remaining` of `count` payments to go: (1 - v^remaining) / (1 - v^count)."""
    owed = np.where(growth == AT_MATURITY, 1.0, remaining / count)
    level = (growth != AT_MATURITY) & (growth != 0)
    log_v = -np.log1p(growth[level])
    owed[level] = np.expm1(remaining[level] * log_v) / np.expm1(count[level] * log_v)
    return owed


def is_floating(terms: Terms) -> Flags:
    return np.where(np.isnan(terms["rate_type"]), np.isnan(terms["coupon"]), terms["rate_type"] == FLOATING)


def loan_prices(terms: Terms, rating: Ints, market: Market, growth: Floats) -> tuple[Floats, Floats]:
    """The horizon value of 1 lent, with all its interest and with only the interest after the horizon.

    Both have shape (loans, ratings). On a pricing grid, the rate after the horizon moves by the new
    rating's margin less the present rating's.
    """
    leg = legs(terms["maturity"], terms["frequency"], growth, market)
    floats, rate = is_floating(terms)[:, None], stated_rate(terms, rating)[:, None]
    step = np.nan_to_num(terms["grid"] - _grid_margin(terms, rating)[:, None]) if "grid" in terms else 0.0
    repriced = leg.principal + step * leg.later_annuity
    return (
        repriced + rate * leg.annuity + floats * leg.floating,
        repriced + rate * leg.later_annuity + floats * leg.later_floating,
    )


def stated_rate(terms: Terms, rating: Ints) -> Floats:
    """The coupon of a fixed loan, or the margin of a floating one: its spread, else its grid's."""
    margin = np.where(np.isnan(terms["spread"]), _grid_margin(terms, rating), terms["spread"])
    return np.where(is_floating(terms), margin, terms["coupon"])


def _grid_margin(terms: Terms, rating: Ints) -> Floats:
    return terms["grid"][np.arange(len(rating)), rating] if "grid" in terms else np.full(len(rating), np.nan)


def interest_rules(terms: Terms, margin: str = "spread") -> Iterator[Breach]:
    """`margin` is the column that the user gives the spread in."""
    no_coupon, rate_type = np.isnan(terms["coupon"]), terms["rate_type"]
    no_spread = np.isnan(terms["spread"])
    no_margin = no_spread & np.isnan(terms["grid"][:, 0]) if "grid" in terms else no_spread
    unsaid = np.isnan(rate_type)
    yield "coupon", no_coupon & (rate_type == FIXED), "is needed where the rate is fixed"
    yield margin, no_margin & (rate_type == FLOATING), "is needed where the rate floats, unless a grid gives it"
    yield "coupon", no_coupon & no_margin & unsaid, f"is needed for a fixed rate; for a floating one give a {margin}"
    both = unsaid & ~no_coupon & (np.abs(terms["spread"]) > 0)
    yield "rate_type", both, f"must say fixed or floating where both a coupon and a {margin} are given"
    yield "frequency", terms["frequency"] == 0, "must be above 0"


def riskless_remarks(needs_riskless: Flags, market: Market) -> Iterator[Remark]:
    if market.curves is not None and market.curves.riskless is None:
        best = market.curves.ratings[0]
        yield Remark(needs_riskless, f"Curves has no riskless curve, so the {best} curve stands in for it")


def interest_remarks(terms: Terms, rating: Ints, market: Market) -> Iterator[Remark]:
    floating = is_floating(terms)
    yield from riskless_remarks(floating, market)
    yield Remark(floating & (np.abs(terms["coupon"]) > 0), "The rate floats, so the coupon is not used")
    yield Remark(~floating & (np.abs(terms["spread"]) > 0), "The rate is fixed, so the coupon alone is used")
    yield from frequency_remarks(terms, rating, market)
