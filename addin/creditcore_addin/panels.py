"""Panels and their analyses, kept by content so that many cells share one. Handles work as a portfolio's do."""

import contextlib
import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Annotated

from cachetools import LRUCache

import creditcore
from creditcore.errors import InputError
from creditcore.estimation.intensities.panel import Panel
from creditcore.estimation.intensities.regime_study import RegimeEstimate
from creditcore.estimation.intensities.study import IntensityEstimate
from creditcore_addin.arguments import Reader, no_error
from creditcore_addin.cells import Cells, ErrorValue, Refusal
from creditcore_addin.portfolios import digest_of, recall_tables, store_tables
from creditcore_addin.tables import grids

# What a formula may ask for, each a few seconds: pairs of firms x dates, and dates x starts of the fit.
MOST_PAIR_DATES = 500_000_000
MOST_FITTED_DATES = 30_000
MOST_TESTED_FIRMS = 200
_KEPT = 8
_HANDLE = re.compile(r"panel:([0-9a-f]{16})")
_HELP = "A Panel range with its header, or the handle that CM_PANEL returns."

_panels: LRUCache[str, Panel] = LRUCache(_KEPT)


def panel_handle(tables: Mapping[str, Cells]) -> str:
    """Read the tables, and return the handle by which other cells can ask for their panel."""
    digest = digest_of(tables)
    _read(digest, tables)
    with contextlib.suppress(OSError):
        store_tables(digest, tables)
    return f"panel:{digest}"


@lru_cache(_KEPT)
def intensities_of(panel: Panel) -> IntensityEstimate:
    _require_few_pairs(panel)
    return creditcore.estimate_intensities(panel)


@lru_cache(_KEPT)
def regimes_of(panel: Panel) -> RegimeEstimate:
    _require_few_pairs(panel)
    if len(panel.dates) * panel.settings.starts > MOST_FITTED_DATES:
        raise _too_long(f"{panel.settings.starts:,} starts on {len(panel.dates):,} dates", "set frequency to monthly")
    if min(panel.settings.pair_firms, len(panel.firms)) > MOST_TESTED_FIRMS:
        raise _too_long("testing so many pairs", f"set pair_firms to at most {MOST_TESTED_FIRMS}")
    return creditcore.estimate_regimes(panel)


def _require_few_pairs(panel: Panel) -> None:
    if len(panel.firms) ** 2 / 2 * len(panel.dates) > MOST_PAIR_DATES:
        raise _too_long(panel.description, "use fewer firms")


def _too_long(what: str, remedy: str) -> Refusal:
    advice = f"Use the Estimate regimes button, which works in the background, or {remedy}"
    return Refusal(f"{what} would freeze the sheet for too long. {advice}", ErrorValue.NUM)


def _read(digest: str, tables: Mapping[str, Cells]) -> Panel:
    if digest not in _panels:
        _panels[digest] = creditcore.read_panel(grids(tables))
    return _panels[digest]


def _panel(cells: Cells) -> Panel:
    if cells.shape != (1, 1):
        return _read(digest_of({"Panel": cells}), {"Panel": cells})
    handle = _HANDLE.fullmatch(str(no_error(cells.first)).strip())
    if handle is None:
        shown = "a blank" if cells.first is None else repr(cells.first)
        raise InputError(f"must be a Panel range with its header, or the result of CM_PANEL, not {shown}")
    return _panels.get(handle[1]) or _read(handle[1], recall_tables(handle[1]))


AnyPanel = Annotated[Panel, Reader(_panel, _HELP)]
Intensities = Annotated[IntensityEstimate, Reader(lambda cells: intensities_of(_panel(cells)), _HELP)]
Regimes = Annotated[RegimeEstimate, Reader(lambda cells: regimes_of(_panel(cells)), _HELP)]
