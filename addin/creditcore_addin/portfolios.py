"""Portfolios and their simulations, kept by content so that many cells share one."""

from collections.abc import Mapping
from typing import Any

from cachetools import LRUCache

import creditcore
from creditcore.portfolio import Portfolio
from creditcore.risk.result import Result
from creditcore_addin.arguments import Reader
from creditcore_addin.cells import Cells, ErrorValue, Refusal
from creditcore_addin.handles import Handles
from creditcore_addin.tables import grids

# Obligors x scenarios that a formula may ask for: a few seconds on two cores.
MOST_DRAWS = 2_000_000_000
MOST_SCENARIOS = 2_000_000
_MEMORY = 250_000_000


def _size(portfolio: Portfolio) -> int:
    """Roughly, in bytes."""
    return min(1_000_000 + 2_000 * len(portfolio.positions) + 3 * portfolio.factors.correlations.nbytes, _MEMORY)


def _read(tables: Mapping[str, Cells]) -> Portfolio:
    rest, settings = dict(tables), dict[str, Any]()
    if "Transitions" in rest and rest["Transitions"].shape == (1, 1):
        settings["transitions"] = rest.pop("Transitions").first
    return creditcore.read_portfolio(grids(rest), **settings)


PORTFOLIOS = Handles("portfolio", "Positions", _read, LRUCache(_MEMORY, getsizeof=_size))
_results: LRUCache[Portfolio, Result] = LRUCache(
    _MEMORY, getsizeof=lambda result: min(_size(result.portfolio) + 50 * result.scenarios, _MEMORY)
)


def simulated(portfolio: Portfolio) -> Result:
    """The portfolio's one simulation."""
    if portfolio not in _results:
        require_quick(portfolio)
        _results[portfolio] = creditcore.simulate(portfolio)
    return _results[portfolio]


def require_quick(portfolio: Portfolio, runs: int = 1) -> None:
    """Refuse work of this many simulations if it would freeze the sheet."""
    obligors, settings = len(portfolio.obligors), portfolio.settings
    advice = "Use the Run simulation button, which works in the background"
    if settings.precision:
        raise Refusal(f"with the setting precision a run may be long. {advice}, or set scenarios", ErrorValue.NUM)
    most = min(MOST_DRAWS // (max(obligors, 1) * runs), MOST_SCENARIOS)
    if settings.scenarios > most:
        raise Refusal(
            f"{settings.scenarios:,} scenarios of {obligors:,} obligors would freeze the sheet for too long."
            f" {advice}, or set scenarios to at most {most:,}",
            ErrorValue.NUM,
        )


PORTFOLIO_READERS: dict[object, Reader] = {
    Portfolio: Reader(PORTFOLIOS.of, PORTFOLIOS.help),
    Result: Reader(lambda cells: simulated(PORTFOLIOS.of(cells)), PORTFOLIOS.help),
}
