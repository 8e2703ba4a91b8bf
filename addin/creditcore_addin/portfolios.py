"""Portfolios and their simulations, kept by content so that many cells share one.

A handle is a digest of the input tables. The tables behind the latest handles are also kept on
disk, so a handle that a workbook saved still works at its next opening, before any recalculation.
"""

import contextlib
import hashlib
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cachetools import LRUCache

import creditcore
from creditcore.errors import InputError
from creditcore.portfolio import Portfolio
from creditcore.reports.files import replacing
from creditcore.risk.result import Result
from creditcore_addin.arguments import Reader, no_error
from creditcore_addin.cells import Cells, ErrorValue, Refusal
from creditcore_addin.folders import private_folder
from creditcore_addin.tables import grids

# Obligors x scenarios that a formula may ask for: a few seconds on two cores.
MOST_DRAWS = 2_000_000_000
MOST_SCENARIOS = 2_000_000
_MEMORY = 250_000_000
_STORED_FILES, _STORED_BYTES = 100, 50_000_000
_HANDLE = re.compile(r"portfolio:([0-9a-f]{16})")


def _size(portfolio: Portfolio) -> int:
    """Roughly, in bytes."""
    return min(1_000_000 + 2_000 * len(portfolio.positions) + 3 * portfolio.factors.correlations.nbytes, _MEMORY)


_portfolios: LRUCache[str, Portfolio] = LRUCache(_MEMORY, getsizeof=_size)
_results: LRUCache[Portfolio, Result] = LRUCache(
    _MEMORY, getsizeof=lambda result: min(_size(result.portfolio) + 50 * result.scenarios, _MEMORY)
)


class UnknownHandle(Refusal):
    """The host answers this by recalculating the workbook, which makes the handle again."""


def handle_of(tables: Mapping[str, Cells]) -> str:
    """Read the tables, and return the handle by which other cells can ask for their portfolio."""
    digest = digest_of(tables)
    _read(digest, tables)
    with contextlib.suppress(OSError):
        store_tables(digest, tables)
    return f"portfolio:{digest}"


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


def digest_of(tables: Mapping[str, Cells]) -> str:
    return hashlib.sha256(repr(sorted((name, cells.digest) for name, cells in tables.items())).encode()).hexdigest()[
        :16
    ]


def _read(digest: str, tables: Mapping[str, Cells]) -> Portfolio:
    if digest not in _portfolios:
        rest, settings = dict(tables), dict[str, Any]()
        if "Transitions" in rest and rest["Transitions"].shape == (1, 1):
            settings["transitions"] = rest.pop("Transitions").first
        _portfolios[digest] = creditcore.read_portfolio(grids(rest), **settings)
    return _portfolios[digest]


def _portfolio(cells: Cells) -> Portfolio:
    if cells.shape != (1, 1):
        return _read(digest_of({"Positions": cells}), {"Positions": cells})
    handle = _HANDLE.fullmatch(str(no_error(cells.first)).strip())
    if handle is None:
        shown = "a blank" if cells.first is None else repr(cells.first)
        raise InputError(f"must be a Positions range with its header, or the result of CM_PORTFOLIO, not {shown}")
    return _portfolios.get(handle[1]) or _read(handle[1], recall_tables(handle[1]))


def _stored(digest: str) -> Path:
    return private_folder("handles") / f"{digest}.json"


def store_tables(digest: str, tables: Mapping[str, Cells]) -> None:
    path = _stored(digest)
    if path.exists():
        path.touch()
        return
    with replacing(path) as temporary:
        temporary.write_text(json.dumps({name: cells.to_plain() for name, cells in tables.items()}), "ascii")
    total = 0
    for count, file in enumerate(sorted(path.parent.glob("*.json"), key=lambda file: -file.stat().st_mtime_ns)):
        total += file.stat().st_size
        if file != path and (count >= _STORED_FILES or total > _STORED_BYTES):
            file.unlink()


def recall_tables(digest: str) -> dict[str, Cells]:
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        tables = {name: Cells.from_plain(plain) for name, plain in json.loads(_stored(digest).read_bytes()).items()}
        if digest_of(tables) == digest:
            return tables
    with contextlib.suppress(OSError):
        _stored(digest).unlink()
    raise UnknownHandle(
        "this handle was made elsewhere or long ago. Refer to the cell whose formula makes it, and recalculate",
        ErrorValue.NA,
    )


_HELP = "A Positions range with its header, or the handle that CM_PORTFOLIO returns."
PORTFOLIO_READERS: dict[object, Reader] = {
    Portfolio: Reader(_portfolio, _HELP),
    Result: Reader(lambda cells: simulated(_portfolio(cells)), _HELP),
}
