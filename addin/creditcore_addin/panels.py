"""Panels and their analyses, kept by content so that many cells share one. Handles work as a portfolio's do."""

from functools import lru_cache
from typing import Annotated

import creditcore
from creditcore.estimation.intensities.panel import Panel
from creditcore.estimation.intensities.regime_study import RegimeEstimate
from creditcore.estimation.intensities.study import IntensityEstimate
from creditcore_addin.arguments import Reader
from creditcore_addin.cells import ErrorValue, Refusal
from creditcore_addin.handles import KEPT, Handles
from creditcore_addin.tables import grids

# What a formula may ask for, each a few seconds: pairs of firms x dates, and dates x starts of the fit.
MOST_PAIR_DATES = 500_000_000
MOST_FITTED_DATES = 30_000
MOST_TESTED_FIRMS = 200

PANELS: Handles[Panel] = Handles("panel", "Panel", lambda tables: creditcore.read_panel(grids(tables)))


@lru_cache(KEPT)
def intensities_of(panel: Panel) -> IntensityEstimate:
    _require_few_pairs(panel)
    return creditcore.estimate_intensities(panel)


@lru_cache(KEPT)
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


AnyPanel = Annotated[Panel, Reader(PANELS.of, PANELS.help)]
Intensities = Annotated[IntensityEstimate, Reader(lambda cells: intensities_of(PANELS.of(cells)), PANELS.help)]
Regimes = Annotated[RegimeEstimate, Reader(lambda cells: regimes_of(PANELS.of(cells)), PANELS.help)]
