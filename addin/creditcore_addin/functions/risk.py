"""A portfolio's risk."""

import numpy as np
import pandas as pd

from creditcore.notices import Notice
from creditcore.portfolio import Portfolio
from creditcore.risk.mixture import Analytic
from creditcore.risk.result import Result
from creditcore_addin.arguments import Confidence, Confidences, Count
from creditcore_addin.cells import Cells, Refusal
from creditcore_addin.notices import notice_table
from creditcore_addin.portfolios import PORTFOLIOS, simulated
from creditcore_addin.registry import worksheet_function


@worksheet_function
def cm_portfolio(
    positions: Cells,
    obligors: Cells | None = None,
    transitions: Cells | None = None,
    curves: Cells | None = None,
    recoveries: Cells | None = None,
    values: Cells | None = None,
    indices: Cells | None = None,
    weights: Cells | None = None,
    correlations: Cells | None = None,
    settings: Cells | None = None,
    limits: Cells | None = None,
    scenarios: Cells | None = None,
    grids: Cells | None = None,
    usage: Cells | None = None,
    regimes: Cells | None = None,
    columns: Cells | None = None,
) -> str:
    """Checks the input tables and returns a short handle for other functions. It changes when the tables do.

    Each table includes its header. Whole columns, such as `Positions!A:Z`, pick up rows that are added
    later, and an empty table counts as left out. All the cells that read one handle share one simulation.

    positions: The Positions table, with its header.
    obligors: The Obligors table, unless Positions has the ratings.
    transitions: A transition matrix with its labels, or a built-in name.
    curves: Zero rates, with ratings down and years across.
    recoveries: The mean and sd of recovery by seniority.
    values: The value in each state of the positions of type custom.
    indices: The indices' volatilities and correlations.
    weights: Each obligor's participation in the indices.
    correlations: An obligor-by-obligor matrix of asset correlations.
    settings: Two columns: setting and value.
    limits: The Limits table.
    scenarios: The Scenarios table of stress tests.
    grids: The pricing grids of loans: a margin for each rating.
    usage: How much of a commitment is drawn, by rating.
    regimes: The Regimes table. In a formula it cannot name other tables.
    columns: Two columns: a header of yours, and our name for it.
    """
    return PORTFOLIOS.handle({name.title(): cells for name, cells in locals().items() if cells is not None})


@worksheet_function
def cm_var(portfolio: Result, confidence: Confidence = 0.99) -> float:
    """Credit value at risk: the expected value at the horizon less the percentile value. A loss is positive.

    confidence: The confidence level. If left out, 99%.
    """
    return portfolio.var(confidence)


@worksheet_function
def cm_es(portfolio: Result, confidence: Confidence = 0.99) -> float:
    """Expected shortfall: the expected value less the mean of the worst 1 - confidence of outcomes.

    confidence: The confidence level. If left out, 99%.
    """
    return portfolio.es(confidence)


@worksheet_function
def cm_mean(portfolio: Portfolio) -> float:
    """The expected value at the horizon. It is exact, and runs no simulation."""
    return Analytic(portfolio).mean


@worksheet_function
def cm_sd(portfolio: Portfolio) -> float:
    """The standard deviation of the value at the horizon: exact or, where there is no closed form, simulated."""
    exact = Analytic(portfolio).sd
    return simulated(portfolio).sd if exact is None else exact


@worksheet_function
def cm_expected_loss(portfolio: Portfolio) -> float:
    """The value with no rating change less the expected value. It is exact, and runs no simulation."""
    return Analytic(portfolio).expected_loss


@worksheet_function
def cm_summary(portfolio: Portfolio) -> pd.Series:
    """The count of positions and of obligors, the amount, and the value with no rating change."""
    return pd.Series(
        {
            "positions": len(portfolio.positions),
            "obligors": len(portfolio.obligors),
            "amount": portfolio.amount,
            "value_unchanged": portfolio.value_unchanged,
        }
    )


@worksheet_function
def cm_percentiles(portfolio: Result, confidence: Confidences | None = None) -> pd.DataFrame:
    """The percentile value, VaR and ES at each confidence level, with the ends of their 95% bands.

    confidence: One or more confidence levels. If left out, those of the settings.
    """
    rows = []
    for level in map(portfolio.level, confidence or portfolio.settings.confidence):
        row = {"confidence": level.confidence}
        for name, figure in (("value", level.value), ("var", level.var), ("es", level.es)):
            row |= {name: figure.value, f"{name}_low": figure.low, f"{name}_high": figure.high}
        rows.append(row)
    return pd.DataFrame(rows)


@worksheet_function
def cm_histogram(portfolio: Result, bins: Count = 50) -> pd.DataFrame:
    """The distribution of loss against the expected value, in equal bins from the best outcome to the worst.

    `tail` is the probability of a loss in this bin or a later one. The first and last bin also hold
    the rarest outcomes beyond them.

    bins: How many bins. If left out, 50.
    """
    edges, probabilities = portfolio.histogram(bins)
    losses = portfolio.mean - edges[::-1]
    return pd.DataFrame(
        {
            "loss_from": losses[:-1],
            "loss_to": losses[1:],
            "probability": probabilities[::-1],
            "tail": np.cumsum(probabilities)[::-1],
        }
    )


@worksheet_function
def cm_position_values(portfolio: Portfolio) -> pd.DataFrame:
    """Each position's value at the horizon in every state. In default it is at the mean recovery."""
    return pd.DataFrame(
        portfolio.valuation.values, pd.Index(portfolio.positions.ids, name="id"), list(portfolio.states)
    )


@worksheet_function
def cm_notices(portfolio: Portfolio, count: Count | None = None) -> pd.DataFrame:
    """Every default, built-in table and reading that the figures rely on, warnings first.

    count: Gives exactly this many rows. If there are more notices, the last row says so.
    """
    try:
        notices = simulated(portfolio).notices
    except Refusal as refusal:
        notices = (*portfolio.notices, Notice("Simulation", f"{refusal}.", warning=True))
    return notice_table(notices, count, "Check inputs")
