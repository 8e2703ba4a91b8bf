"""Limits on size, percent risk and absolute marginal risk (chapter 12)."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from creditcore.arrays import Floats
from creditcore.errors import InputError
from creditcore.policy import MEASURES, Limit
from creditcore.portfolio import Portfolio
from creditcore.risk.groups import BLANK, Grouping
from creditcore.risk.selection import NOT_HELD, Selector

COLUMNS = ("by", "name", "measure", "limit", "value", "used", "breach")
EACH = -1


def position_sizes(portfolio: Portfolio) -> Floats:
    """The amount, except that bought protection is negative and a derivative counts at its expected exposure."""
    positions = portfolio.positions
    sizes = np.where(positions.kind == "cds", -positions.amount, positions.amount)
    derivative = (positions.kind == "swap") | (positions.kind == "forward")
    return np.where(derivative, portfolio.valuation.recoverable, sizes)


def percent_risks(marginal_sd: Floats, size: Floats) -> Floats:
    """Marginal sd over size, or NaN where the size nets to nothing."""
    held = np.abs(size) > 1e-12 * np.abs(size).max(initial=0)
    shares: Floats = np.divide(marginal_sd, np.abs(size), out=np.full(len(size), np.nan), where=held)
    return shares


def locate(limit: Limit, selector: Selector) -> tuple[Grouping, int]:
    """The grouping that a limit is on, and its group's place there or EACH."""
    if not limit.applies_to.strip():
        return selector.grouping(limit.by or "obligor"), EACH
    selection = selector.find(limit.applies_to, limit.by)
    return selection.grouping, selection.place


def check_limits(portfolio: Portfolio, limits: Sequence[Limit], marginal_sds: Callable[[str], Floats]) -> pd.DataFrame:
    """A row for each limit on each group, the most used first. A group's own limit replaces a general one."""
    selector = Selector(portfolio)
    placed: dict[tuple[str, str], dict[int, float]] = {}
    for limit in limits:
        grouping, place = locate(limit, selector)
        for measure in MEASURES:
            if (most := getattr(limit, measure.name)) is None or place == NOT_HELD:
                continue
            if placed.setdefault((grouping.name, measure.name), {}).setdefault(place, most) != most:
                raise InputError(f"there are two {measure.name} limits for {limit.applies_to or grouping.name!r}")
    parts = []
    for (by, name), given in placed.items():
        grouping = selector.grouping(by)
        labels, size = np.array(grouping.labels, dtype=object), grouping.total(position_sizes(portfolio))
        # Positions without the tag, such as cash without a sector, are no group of their own.
        mosts = np.where(labels == BLANK, np.nan, given.pop(EACH, np.nan))
        mosts[list(given)] = list(given.values())
        value = np.abs(size) if name == "size" else marginal_sds(by)
        value = percent_risks(value, size) if name == "percent_risk" else value
        used = np.divide(value, mosts, out=np.where(value > 0, np.inf, 0.0), where=mosts > 0)
        columns = [by, labels, name, mosts, value, used, value > mosts * (1 + 1e-12)]
        parts.append(pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)))[~np.isnan(mosts)])
    if not parts:
        return pd.DataFrame(columns=COLUMNS).astype(dict.fromkeys(COLUMNS[3:6], float) | {"breach": bool})
    return pd.concat(parts).sort_values(["used", "by", "name"], ascending=[False, True, True], ignore_index=True)


def breach_records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """The breaches as plain values. `used` is None for a limit of 0, since JSON has no infinity."""
    rows = table[table["breach"]].drop(columns="breach").to_dict("records")
    return [{str(key): None if value == np.inf else value for key, value in row.items()} for row in rows]
