"""Economic capital and the return on it (chapter 12)."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from creditcore.arrays import Floats
from creditcore.risk.groups import group_positions
from creditcore.risk.simulation import Simulation


def economic_capital(simulation: Simulation, confidence: float) -> float:
    """The VaR: what is needed, beyond a provision for the expected loss, to survive with this confidence."""
    return max(simulation.var(confidence), 0.0)


def allocate_capital(
    simulation: Simulation, by: str, confidence: float, contributions: Callable[[str], pd.DataFrame]
) -> pd.DataFrame:
    """Capital shared in proportion to contributions to ES, and the return on it.

    The return is income less expected loss, both for a year, over capital. In a group it covers only
    the positions that have an income, and it is NaN where they use no capital.
    """
    portfolio, shortfall = simulation.portfolio, simulation.es(confidence)
    scale = economic_capital(simulation, confidence) / shortfall if shortfall > 0 else 0.0
    table = contributions(by)[["amount", "expected_loss", "es"]].copy()
    table["capital"] = scale * table["es"]
    table["income"] = table["return_on_capital"] = np.nan
    income = portfolio.positions.terms.get("income")
    if income is not None and (earning := ~np.isnan(income)).any():
        grouping, each = group_positions(portfolio, by), contributions("position")

        def total(by_position: Floats) -> Floats:
            return grouping.total(np.where(earning, by_position, 0.0))

        capital = scale * total(each["es"].to_numpy())
        profit = total(income - each["expected_loss"].to_numpy() / portfolio.settings.horizon)
        table["income"] = np.where(total(np.ones(len(income))) > 0, total(income), np.nan)
        table["return_on_capital"] = np.divide(profit, capital, out=np.full(len(profit), np.nan), where=capital > 0)
    return table[["amount", "expected_loss", "es", "capital", "income", "return_on_capital"]]


def portfolio_return(simulation: Simulation, by_position: Callable[[], pd.DataFrame]) -> float | None:
    """The return on capital of all the positions that have an income, or None if none has or they use no capital."""
    income = simulation.portfolio.positions.terms.get("income")
    if income is None or np.isnan(income).all():
        return None
    earning = by_position()[~np.isnan(income)].sum()
    profit = earning["income"] - earning["expected_loss"] / simulation.settings.horizon
    return float(profit / earning["capital"]) if earning["capital"] > 0 else None
