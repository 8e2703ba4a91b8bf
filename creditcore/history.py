"""The calls that join reading a history to estimating from it."""

from typing import Any

from creditcore.estimation.history.counts import DefaultCounts
from creditcore.estimation.history.defaults import DefaultEstimate, measure_defaults
from creditcore.estimation.history.evidence import Evidence, TransitionCounts
from creditcore.estimation.history.migration import MigrationEstimate, measure_migration
from creditcore.inputs.history.evidence import read_history


def estimate_migration(history: Any, **settings: Any) -> MigrationEstimate:
    """Transition matrices and joint moves. `history` is what `read_history` takes or returns.

    Any setting may be given as a keyword, such as `horizon=3` or `method="duration"`.
    """
    return measure_migration(_evidence(history, settings))


def estimate_defaults(history: Any, **settings: Any) -> DefaultEstimate:
    """Default probabilities and correlations by group. `history` is what `read_history` takes or returns.

    Any setting may be given as a keyword, such as `group="country"` or `recessions=[2001, 2009]`.
    """
    return measure_defaults(_evidence(history, settings))


def estimates_of(evidence: Evidence) -> list[MigrationEstimate | DefaultEstimate]:
    """Both kinds for a history, and the one that applies for counts."""
    estimates: list[MigrationEstimate | DefaultEstimate] = []
    if not isinstance(evidence.record, DefaultCounts):
        estimates.append(measure_migration(evidence))
    if not isinstance(evidence.record, TransitionCounts):
        estimates.append(measure_defaults(evidence))
    return estimates


def _evidence(history: Any, settings: dict[str, Any]) -> Evidence:
    return history.with_settings(settings) if isinstance(history, Evidence) else read_history(history, **settings)
