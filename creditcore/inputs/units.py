"""Whether a column of bare numbers holds fractions, percents or basis points. One unit serves the whole column."""

import math
from dataclasses import dataclass

import numpy as np

from creditcore.arrays import Floats
from creditcore.fields import Field, Form
from creditcore.inputs.numbers import BASIS_POINTS, FRACTION, PERCENT

DIVISORS = {FRACTION: 1.0, PERCENT: 100.0, BASIS_POINTS: 10_000.0}
UNIT_NAMES = {FRACTION: "fractions (0.06 is 6%)", PERCENT: "percent (6 is 6%)", BASIS_POINTS: "basis points"}


@dataclass(frozen=True)
class Sizes:
    """Where a column's largest number lies if it is in each unit. Between the ranges the unit is open.

    In a column of percents, a number above 0 and below `stray` looks like a fraction that strayed in.
    A column is suspect if a quarter of it comes out above `high`.
    """

    fraction_to: float
    percent_from: float
    percent_to: float = math.inf
    bp_from: float = math.inf
    stray: float = 0.0
    high: float = math.inf


_BY_FORM = {
    Form.RATE: Sizes(0.35, 1, high=0.2),
    Form.SHARE: Sizes(1, 5),
    Form.FRACTION: Sizes(math.inf, math.inf),
}
_BY_NAME = {
    "coupon": Sizes(0.35, 1, stray=0.1, high=0.16),
    "spread": Sizes(0.21, 0.25, 15, 25, stray=0.05, high=0.1),
    "margin": Sizes(0.12, 0.25, 15, 25, stray=0.05),
    "fee": Sizes(0.04, 0.1, 4, 10, stray=0.01),
    "pd": Sizes(1, 1, high=0.15),
    "percent_risk": Sizes(0.3, 1, high=0.2),
    **dict.fromkeys(("recovery_mean", "recovery_sd", "lgd", "mean", "sd", "drawdown"), Sizes(1, 5, stray=1)),
}


def sizes_of(field: Field) -> Sizes | None:
    """None for a field whose numbers have no unit."""
    return _BY_NAME.get(field.name, _BY_FORM[field.form]) if field.form in _BY_FORM else None


def unit_by_size(sizes: Sizes, bare: Floats, marked: Floats) -> str | None:
    """The unit of the `bare` numbers, or None if it is open. `marked` are the column's cells that state theirs."""
    bare, marked = np.abs(bare[bare != 0]), np.abs(marked[marked != 0])
    if not len(bare) or math.isinf(sizes.fraction_to):
        return FRACTION
    largest = bare.max()
    if largest <= sizes.fraction_to:
        # Beside cells that read 0.3%, a bare 0.25 has lost its sign rather than being a hundred times larger.
        return None if len(marked) and np.median(bare) > 15 * marked.max() else FRACTION
    if sizes.percent_from <= largest <= sizes.percent_to:
        return PERCENT
    return BASIS_POINTS if largest >= sizes.bp_from else None


def in_fractions(numbers: Floats, unit: str) -> Floats:
    """Divided so that 7.1 percent is the very same number as 0.071."""
    divided = numbers / DIVISORS[unit]
    rounded = np.clip(divided, -9, 9).round(15)
    return (
        divided
        if unit == FRACTION
        else np.where(np.abs(rounded - divided) <= 4e-16 * np.abs(divided), rounded, divided)
    )
