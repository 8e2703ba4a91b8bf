"""Values by rating, and recoveries."""

from typing import Annotated

import numpy as np
import pandas as pd

from creditcore.arrays import Floats
from creditcore.data import DEFAULT_SENIORITY, built_in_curves, built_in_recoveries, built_in_usage
from creditcore.inputs.by_rating import read_usage
from creditcore.inputs.curves import read_curves
from creditcore.inputs.ratings import Scale
from creditcore.inputs.reading import Reading
from creditcore.valuation.bond import bond_values
from creditcore.valuation.commitment import Usage, commitment_changes
from creditcore.valuation.recovery import beta_parameters, recovery_quantile
from creditcore_addin.arguments import Reader
from creditcore_addin.cells import Cells
from creditcore_addin.registry import vectorised_function, worksheet_function
from creditcore_addin.tables import grid

UsageTable = Annotated[
    Usage,
    Reader(
        lambda cells: read_usage(grid(cells), Reading()),
        "A Usage table with its header: rating, usage, drawdown. If left out, the built-in one.",
    ),
]
_RECOVERY = built_in_recoveries()[DEFAULT_SENIORITY][0]


def _states(ratings: tuple[str, ...]) -> pd.Index:
    return pd.Index([*ratings, "Default" if "D" in ratings else "D"], name="state")


@worksheet_function
def cm_bond_values(
    coupon: float,
    maturity: float,
    curves: Cells | None = None,
    amount: float = 100.0,
    frequency: float = 1.0,
    recovery: float = _RECOVERY,
    horizon: float = 1.0,
) -> pd.DataFrame:
    """A bond's value at the horizon in each rating and in default (chapter 2).

    What is due by the horizon counts at face. For loans, commitments, swaps and CDS, and for spot
    curves or dated maturities, use CM_POSITION_VALUES.

    coupon: Interest a year, such as 6%.
    maturity: Years from today to the last payment.
    curves: Forward zero rates from the horizon, with their labels. If left out, the example curves of 1996.
    amount: The face amount. If left out, 100.
    frequency: Coupons a year. If left out, 1.
    recovery: The share of the amount that is recovered in default. If left out, 51.13%.
    horizon: The horizon in years. If left out, 1.
    """
    given = built_in_curves() if curves is None else read_curves(grid(curves), Reading())
    values = bond_values(
        coupon, maturity, given, recovery=recovery, amount=amount, frequency=frequency, horizon=horizon
    )
    return pd.DataFrame({"value": values}, _states(given.ratings))


@worksheet_function
def cm_commitment_changes(
    limit: float, drawn: float, fee: float, rating: str, price_changes: Floats, usage: UsageTable | None = None
) -> pd.DataFrame:
    """For a commitment in each state: the amount drawn, and the changes in its value and in a year's fees (chapter 4).

    limit: The most that may be drawn.
    drawn: The amount drawn today.
    fee: The fee a year on the undrawn part, such as 0.06%.
    rating: The borrower's rating today.
    price_changes: The relative change in the price of a drawing in each state, best first and default last.
    """
    usage = usage or built_in_usage()
    states = _states(usage.ratings)
    found = commitment_changes(limit, drawn, fee, Scale(tuple(states)).state(rating), price_changes, usage)
    columns = {"drawn": found.drawn, "value_change": found.value, "fee_change": found.fees, "total": found.total}
    return pd.DataFrame(columns, states)


@worksheet_function
def cm_recovery_parameters(mean: float, sd: float) -> pd.Series:
    """The alpha and beta of the beta distribution of recovery with this mean and sd, as BETA.DIST takes them.

    mean: The mean recovery, such as 51.13%.
    sd: Its standard deviation, above 0 and below the root of mean x (1 - mean).
    """
    return pd.Series(np.array(beta_parameters(mean, sd)), ["alpha", "beta"])


@vectorised_function
def cm_recovery_quantile(probability: float, mean: float, sd: float) -> Floats:
    """The recovery rate that is not exceeded with this probability (section 7.2).

    probability: From 0 to 1: 50% gives the median.
    mean: The mean recovery, such as 51.13%.
    sd: Its standard deviation. 0 is a fixed recovery.
    """
    return recovery_quantile(probability, mean, sd)
