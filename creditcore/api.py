"""The calls that join reading to calculating."""

from creditcore.portfolio import Portfolio
from creditcore.risk.result import Result
from creditcore.risk.workers import Progress


def simulate(portfolio: Portfolio, *, progress: Progress | None = None, **settings: object) -> Result:
    """Simulate the portfolio's value at the horizon. Any setting may be given as a keyword."""
    return Result(portfolio.simulated_with(**settings), progress)
