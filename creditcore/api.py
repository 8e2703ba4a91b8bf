"""The calls that join reading to calculating."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict

from creditcore.errors import InputError
from creditcore.inputs.portfolio import PortfolioInput
from creditcore.inputs.reading import Reading
from creditcore.inputs.settings import read_settings, setting_named
from creditcore.inputs.sources import Input
from creditcore.portfolio import Portfolio
from creditcore.risk.result import Result
from creditcore.risk.whatif import WhatIf
from creditcore.risk.workers import Progress
from creditcore.settings import REREADING, SETTINGS, Settings


def simulate(portfolio: Portfolio, *, progress: Progress | None = None, **settings: object) -> Result:
    """Simulate the portfolio's value at the horizon. Any setting may be given as a keyword."""
    return Result(_with_settings(portfolio, settings), progress)


def what_if(
    base: Portfolio | Result,
    changes: Input | None = None,
    *,
    remove: Iterable[str] = (),
    resize: Mapping[str, float] | None = None,
    progress: Progress | None = None,
    **settings: object,
) -> WhatIf[Result]:
    """Simulate the portfolio before and after some changes, on the same scenarios.

    `changes` is a table with the columns of Positions, whose rows are added unless their `action` is
    remove or resize. As a short form, `remove` takes ids and `resize` maps ids to new amounts. With none
    of the three, the input's own Changes table is used. A Result as `base` is not simulated again.
    """
    portfolio = _with_settings(base.portfolio if isinstance(base, Result) else base, settings)
    rows: list[list[object]] = [["remove", name, None] for name in ([remove] if isinstance(remove, str) else remove)]
    rows += [["resize", name, amount] for name, amount in (resize or {}).items()]
    if not isinstance(portfolio.origin, PortfolioInput):
        raise InputError("a what-if needs a portfolio as read_portfolio returned it")
    tables = [changes] if changes is not None or not rows else []
    changed = portfolio.origin.changed(tables + [[["action", "id", "amount"], *rows]] * bool(rows))
    before = base if isinstance(base, Result) and not settings else Result(portfolio, progress)
    return WhatIf(before, Result(changed.simulated_with(**_simulation_settings(portfolio)), progress, like=before))


def _with_settings(portfolio: Portfolio, given: Mapping[str, object]) -> Portfolio:
    if not isinstance(portfolio, Portfolio):
        raise InputError(f"simulate takes what read_portfolio returns, not {type(portfolio).__name__}")
    reading = Reading(as_of=portfolio.settings.as_of)
    checked = read_settings(None, SETTINGS, given, reading)
    reading.stop_on_problems()
    named = (field.name for field in (setting_named(name, SETTINGS) for name in given) if field)
    values = {name: checked.get(name, getattr(Settings, name)) for name in named}
    if "scenarios" in values:
        values.setdefault("precision", None)
    rereading = {name: v for name, v in values.items() if name in REREADING and v != getattr(portfolio.settings, name)}
    values = _simulation_settings(portfolio) | {name: v for name, v in values.items() if name not in REREADING}
    if rereading and portfolio.origin is not None:
        portfolio = portfolio.origin.reread(rereading)
    elif fixed := rereading.keys() - {"copula", "degrees_of_freedom", "recovery_correlation"}:
        raise InputError(
            f"{', '.join(sorted(fixed))} must be set in read_portfolio, as this portfolio was changed since"
        )
    else:
        values |= rereading
    return portfolio.simulated_with(**values)


def _simulation_settings(portfolio: Portfolio) -> dict[str, object]:
    return {name: value for name, value in asdict(portfolio.settings).items() if name not in REREADING}
