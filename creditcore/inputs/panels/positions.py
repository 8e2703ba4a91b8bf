"""Positions that stand beside a panel, as a portfolio in its fitted regimes."""

from collections.abc import Mapping
from dataclasses import replace

from creditcore.estimation.intensities.regime_study import RegimeEstimate
from creditcore.inputs.panels.reader import POSITIONS, TABLES
from creditcore.inputs.portfolio import read_portfolio
from creditcore.inputs.reading import Reading
from creditcore.inputs.sources import Input, Sources
from creditcore.portfolio import Portfolio


def positions_in_regimes(
    source: Input, estimate: RegimeEstimate, tables: Mapping[str, Input] | None = None
) -> Portfolio | None:
    """None if the input has no Positions. The horizon is the fit's, and all else is built in."""
    grid, panel = Sources(source, TABLES, tables).grid(POSITIONS, Reading()), estimate.panel
    if grid is None:
        return None
    portfolio = read_portfolio({POSITIONS: grid, "Regimes": estimate.regimes_table}, horizon=panel.settings.horizon)
    return replace(portfolio, source=panel.source)
