"""Limits, capital and stress."""

from collections.abc import Callable
from typing import TypeVar

import pandas as pd

from creditcore.arrays import Floats
from creditcore.inputs.grid import Grid
from creditcore.inputs.policy import read_limits, read_scenarios
from creditcore.inputs.reading import Reading
from creditcore.portfolio import Portfolio
from creditcore.risk.asrf import asrf, basel_capital, conditional_pd
from creditcore.risk.result import Result
from creditcore_addin.arguments import Confidence
from creditcore_addin.cells import Cells, ErrorValue, Refusal
from creditcore_addin.portfolios import require_quick
from creditcore_addin.registry import vectorised_function, worksheet_function
from creditcore_addin.tables import grid

T = TypeVar("T")

# A replay for contributions costs about this many simulations.
_REPLAY = 4


@worksheet_function
def cm_limits(portfolio: Result, limits: Cells | None = None) -> pd.DataFrame:
    """Each limit on each obligor or group with its present value, the most used first, and whether it is breached.

    limits: A Limits table with its header. If left out, the one that CM_PORTFOLIO was given.
    """
    given = portfolio.portfolio.limits if limits is None else _read(read_limits, limits, portfolio.portfolio)
    if not given:
        raise Refusal("there are no limits. Give a Limits table here or to CM_PORTFOLIO", ErrorValue.NA)
    require_quick(portfolio.portfolio, _REPLAY)
    return portfolio.limits(given)[["name", "by", "measure", "limit", "value", "used", "breach"]]


@worksheet_function
def cm_economic_capital(portfolio: Result, confidence: Confidence | None = None) -> float:
    """Economic capital: the VaR, or 0 where that is no loss.

    confidence: The confidence level. If left out, the highest of the settings.
    """
    return portfolio.economic_capital(confidence)


@worksheet_function
def cm_capital(portfolio: Result, by: str = "obligor", confidence: Confidence | None = None) -> pd.DataFrame:
    """Economic capital shared in proportion to contributions to ES, and the return on it where there is an income.

    by: position, obligor, rating, type or a tag's header. If left out, obligor.
    confidence: The confidence level. If left out, the highest of the settings.
    """
    require_quick(portfolio.portfolio, _REPLAY)
    return portfolio.capital(by, confidence)


@worksheet_function
def cm_return_on_capital(portfolio: Result, confidence: Confidence | None = None) -> float:
    """A year's income less expected loss, over economic capital, for the positions that have an income.

    confidence: The confidence level. If left out, the highest of the settings.
    """
    require_quick(portfolio.portfolio, _REPLAY)
    if (earned := portfolio.return_on_capital(confidence)) is None:
        raise Refusal("no position has an income, or those that have one use no capital", ErrorValue.NA)
    return earned


@worksheet_function
def cm_asrf(portfolio: Portfolio, confidence: Confidence | None = None) -> pd.Series:
    """The one-factor (ASRF) VaR with and without rating changes, and Basel's IRB capital. It runs no simulation.

    `var` and `default_var` use the portfolio's own correlations. `basel` uses Basel's, is always at 99.9%,
    and is blank unless the horizon is one year.

    confidence: The confidence level. If left out, the highest of the settings.
    """
    check = asrf(portfolio, confidence or max(portfolio.settings.confidence))
    return pd.Series({"var": check.var, "default_var": check.default_var, "basel": check.basel}, dtype=float)


@vectorised_function
def cm_basel_capital(pd: float, lgd: float, maturity: float = 2.5) -> Floats:
    """Basel's IRB capital K for 1 of corporate exposure. The risk weight is 12.5 times it.

    pd: The one-year default probability. Below 0.05%, that is used.
    lgd: The loss given default, as a share of the exposure.
    maturity: In years, held between 1 and 5. If left out, 2.5.
    """
    return basel_capital(pd, lgd, maturity)


@vectorised_function
def cm_conditional_pd(pd: float, correlation: float, confidence: Confidence = 0.999) -> Floats:
    """The default rate that an infinitely fine one-factor pool stays below with this confidence (Vasicek's formula).

    pd: The default probability.
    correlation: The asset correlation of two obligors.
    confidence: The confidence level. If left out, 99.9%.
    """
    return conditional_pd(pd, correlation, confidence)


@worksheet_function
def cm_stress(portfolio: Result, scenarios: Cells | None = None, confidence: Confidence | None = None) -> pd.DataFrame:
    """The base and each stress scenario side by side: expected value, expected loss, sd, VaR, ES and loss, with bands.

    `var` and `es` are measured from the scenario's own mean, and `loss` from the base's.

    scenarios: A Scenarios table with its header. If left out, the one that CM_PORTFOLIO was given.
    confidence: The confidence level. If left out, the highest of the settings.
    """
    given = None if scenarios is None else _read(read_scenarios, scenarios, portfolio.portfolio)
    count = len(portfolio.portfolio.scenarios if given is None else given)
    require_quick(portfolio.portfolio, 1 + count)
    return portfolio.stress(given, confidence)


def _read(read: Callable[[Grid, Reading, Portfolio], T], cells: Cells, portfolio: Portfolio) -> T:
    reading = Reading()
    reading.adopt(vars(portfolio.settings))
    found = read(grid(cells), reading, portfolio)
    reading.finish()
    return found
