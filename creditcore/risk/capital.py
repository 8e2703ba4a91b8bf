"""Economic capital and the return on it (chapter 12)."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd

from creditcore.arrays import Flags, Floats
from creditcore.policy import INCOME
from creditcore.risk.groups import Grouping, group_positions
from creditcore.risk.simulation import Simulation

# A grouping's contributions at a confidence level.
Tabulate = Callable[[Grouping, float], pd.DataFrame]


def economic_capital(simulation: Simulation, confidence: float) -> float:
    """The VaR: what is needed, beyond a provision for the expected loss, to survive with this confidence."""
    return max(simulation.var(confidence), 0.0)


def allocate_capital(simulation: Simulation, by: str, confidence: float, contributions: Tabulate) -> pd.DataFrame:
    """Capital shared in proportion to contributions to ES, and the return on it.

    The return is income less expected loss, both for a year, over capital. In a group it covers only
    the positions that have an income, and it is NaN where they use no capital.
    """
    grouping, income = group_positions(simulation.portfolio, by), _incomes(simulation)
    table = contributions(grouping, confidence)[["amount", "expected_loss", "es"]].copy()
    table["capital"] = _capital_per_es(simulation, confidence) * table["es"]
    table["income"] = table["return_on_capital"] = np.nan
    if (earning := ~np.isnan(income)).any():
        loss, capital = _costs(simulation, grouping, earning, confidence, contributions)
        earned = np.where(grouping.total(earning * 1.0) > 0, grouping.total(np.nan_to_num(income)), np.nan)
        table["income"] = earned
        table["return_on_capital"] = (earned - loss) / np.where(capital > 0, capital, np.nan)
    return table


def portfolio_return(simulation: Simulation, confidence: float, contributions: Tabulate) -> float | None:
    """The return on capital of all the positions that have an income, or None if none has or they use no capital."""
    income = _incomes(simulation)
    if not (earning := ~np.isnan(income)).any():
        return None
    by_obligor = group_positions(simulation.portfolio, "obligor")
    loss, capital = map(math.fsum, _costs(simulation, by_obligor, earning, confidence, contributions))
    return (math.fsum(income[earning]) - loss) / capital if capital > 0 else None


def _incomes(simulation: Simulation) -> Floats:
    positions = simulation.portfolio.positions
    return positions.terms.get(INCOME.name, np.full(len(positions), np.nan))


def _capital_per_es(simulation: Simulation, confidence: float) -> float:
    shortfall = simulation.es(confidence)
    return economic_capital(simulation, confidence) / shortfall if shortfall > 0 else 0.0


def _costs(
    simulation: Simulation, grouping: Grouping, earning: Flags, confidence: float, contributions: Tabulate
) -> tuple[Floats, Floats]:
    """A year's expected loss and the capital of each group's `earning` positions. The others form a last group."""
    group = np.where(earning, grouping.group, len(grouping.labels))
    table = contributions(Grouping(grouping.name, [*grouping.labels, ""], group), confidence).iloc[:-1]
    loss, shortfall = (table[name].to_numpy(np.float64) for name in ("expected_loss", "es"))
    return loss / simulation.settings.horizon, _capital_per_es(simulation, confidence) * shortfall
