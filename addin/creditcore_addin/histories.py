"""Histories and the estimates from them, kept by content so that many cells share one."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Annotated, Any

import creditcore
from creditcore.estimation.history.defaults import DefaultEstimate
from creditcore.estimation.history.evidence import Evidence
from creditcore.estimation.history.migration import MigrationEstimate
from creditcore_addin.arguments import Reader
from creditcore_addin.cells import ErrorValue, Refusal
from creditcore_addin.handles import KEPT, Handles
from creditcore_addin.tables import grids

# The most groups whose likelihoods and bands a formula may ask for: a few seconds.
MOST_GROUPS = 30
HISTORIES: Handles[Evidence] = Handles("history", "History", lambda tables: creditcore.read_history(grids(tables)))
AnyHistory = Annotated[Evidence, Reader(HISTORIES.of, HISTORIES.help)]


def migration_of(evidence: Evidence, **settings: Any) -> MigrationEstimate:
    return _migration(evidence, **_given(settings))


def defaults_of(evidence: Evidence, **settings: Any) -> DefaultEstimate:
    estimate = _defaults(evidence, **_given(settings))
    if len(estimate.groups) > MOST_GROUPS:
        raise Refusal(
            f"{len(estimate.groups)} groups would freeze the sheet for too long. Use the Estimate from history button,"
            f" which works in the background, or make at most {MOST_GROUPS} groups",
            ErrorValue.NUM,
        )
    return estimate


@lru_cache(KEPT)
def _migration(evidence: Evidence, **settings: Any) -> MigrationEstimate:
    return creditcore.estimate_migration(evidence, **settings)


@lru_cache(KEPT)
def _defaults(evidence: Evidence, **settings: Any) -> DefaultEstimate:
    return creditcore.estimate_defaults(evidence, **settings)


def _given(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if value is not None}
