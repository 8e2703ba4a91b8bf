"""All that a history says about migration: both matrices, joint moves, and the table for the simulation."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from creditcore.errors import InputError
from creditcore.estimation.history.cohorts import Cohorts, Window, form_cohorts, observation_window
from creditcore.estimation.history.counts import DefaultCounts
from creditcore.estimation.history.events import History
from creditcore.estimation.history.evidence import Evidence, TransitionCounts
from creditcore.estimation.history.moves import RATING, WITHDRAWN, JointMoves, joint_moves, selection
from creditcore.estimation.history.settings import HistorySettings
from creditcore.estimation.history.transitions import (
    TOPIC,
    TransitionEstimate,
    cohort_transitions,
    duration_transitions,
    pooled_transitions,
)
from creditcore.estimation.plain import plain
from creditcore.migration.horizons import matrix_at_horizon
from creditcore.migration.matrix import TransitionMatrix
from creditcore.notices import Notice, counted, listed

PARTS = ("probabilities", "low", "high", "counts", "generator")
_THIN = 50


@dataclass(frozen=True, eq=False, repr=False)
class MigrationEstimate:
    """`estimate` is by the chosen method at the chosen horizon, and `other` by the other method, if it applies.

    `transitions` is the valid one-year matrix that the simulation takes.
    """

    evidence: Evidence
    estimate: TransitionEstimate
    other: TransitionEstimate | None
    transitions: TransitionMatrix
    window: Window | None
    cohorts: Cohorts | None
    remarks: tuple[Notice, ...]

    def __repr__(self) -> str:
        return f"<Migration between {len(self.estimate.states)} states by the {self.estimate.method} method>"

    @property
    def settings(self) -> HistorySettings:
        return self.evidence.settings

    def joint_moves(self, first: str, second: str | None = None) -> JointMoves:
        """Joint moves of two groups, such as "BBB", "Energy" or "BB + Energy", over the horizon."""
        history, settings = self.evidence.record, self.settings
        if not isinstance(history, History) or self.window is None:
            raise InputError("joint moves need a History table: counts of transitions do not say who moved together")
        groups = selection(history, first), selection(history, second or first)
        by = sorted({name for group in groups for name in group} - {RATING})
        cohorts = self.cohorts if self.cohorts and not by else form_cohorts(history, self.window, settings.horizon, by)
        return joint_moves(cohorts, *groups, weights=settings.weights, gross_up_default=settings.gross_up_default)

    @cached_property
    def joint(self) -> JointMoves | None:
        """Of the settings `first` and `second`, or else of the two ratings that form the most pairs."""
        if named := self.settings.first or self.settings.second:
            return self.joint_moves(named, self.settings.second)
        if self.cohorts is None:
            return None
        sizes = self.cohorts.moves[..., :-1].sum(axis=(1, 3))
        pairs = np.tril(sizes.T @ sizes, -1)
        if not pairs.any():
            pairs = np.diag((sizes * (sizes - 1)).sum(axis=0))
        chosen = np.unravel_index(pairs.argmax(), pairs.shape)
        return self.joint_moves(*(f"{RATING}={self.estimate.ratings[k]}" for k in chosen)) if pairs.any() else None

    @cached_property
    def notices(self) -> tuple[Notice, ...]:
        notices = [
            notice for notice in (*self.evidence.notices, *self.remarks) if notice.topic not in ("Equity", "Cycle")
        ]
        if self.joint is not None and np.isnan(self.joint.correlation.without_replacement).any():
            text = "A correlation is blank where one of its two moves never or always happened, or with one cohort."
            notices.append(Notice("Joint moves", text))
        return tuple(notices)

    def matrix(self, part: str = "probabilities") -> pd.DataFrame:
        """One of PARTS of the estimate, with the starting ratings down."""
        estimate = self.estimate
        if part not in PARTS:
            raise InputError(f"the part must be one of {', '.join(PARTS)}, not {part!r}")
        if (values := getattr(estimate, part)) is None:
            raise InputError("only the duration method has a generator")
        across = [*estimate.states, WITHDRAWN][: values.shape[1]]
        return pd.DataFrame(values[: len(estimate.ratings)], pd.Index(estimate.ratings, name="from"), across)

    def tables(self) -> dict[str, pd.DataFrame]:
        """The Transitions table, ready for `read_portfolio`."""
        table = pd.DataFrame(self.transitions.probabilities[:-1], columns=list(self.transitions.states))
        table.insert(0, "from", list(self.transitions.ratings), allow_duplicates=True)
        return {"Transitions": table}

    def to_dict(self) -> dict[str, Any]:
        """What `creditcore estimate migration --json` prints."""
        methods = {one.method: _matrix_data(one) for one in (self.estimate, self.other) if one is not None}
        return {
            "format": 1,
            "method": self.estimate.method,
            "horizon": self.estimate.horizon,
            "states": list(self.estimate.states),
            "years": list(self.cohorts.years) if self.cohorts else [],
            "transitions": plain(self.transitions.probabilities),
            "cohort": methods.get("cohort"),
            "duration": methods.get("duration"),
            "joint_moves": None if self.joint is None else _joint_data(self.joint),
            "notices": [str(notice) for notice in self.notices],
        }


def measure_migration(evidence: Evidence) -> MigrationEstimate:
    record, settings = evidence.record, evidence.settings
    if isinstance(record, DefaultCounts):
        raise InputError(
            "counts of defaults hold no rating changes. Migration needs a History table of obligor, date and"
            " rating, or a matrix of counted moves; `creditcore estimate defaults` takes these counts"
        )
    if isinstance(record, TransitionCounts):
        return _from_counts(evidence, record)
    window, gross_up = observation_window(record, settings.start, settings.end), settings.gross_up_default
    remarks = list(window.notices)
    duration = duration_transitions(record, window, settings.horizon)
    cohorts = cohort = None
    try:
        cohorts = form_cohorts(record, window, settings.horizon)
        cohort = cohort_transitions(cohorts, gross_up_default=gross_up)
        remarks += [*cohorts.notices, *withdrawal_notices(cohorts, gross_up)]
    except InputError as error:
        if settings.method == "cohort":
            raise
        remarks.append(Notice("Cohorts", f"The cohort method is left out: {error}."))
    estimate, other = (cohort, duration) if cohort and settings.method == "cohort" else (duration, cohort)
    annual = estimate
    if settings.horizon != 1:
        remarks.append(Notice(TOPIC, "The table for the simulation is for one year; a run's own horizon extends it."))
        if settings.method == "cohort" and window.periods(1):
            annual = cohort_transitions(form_cohorts(record, window), gross_up_default=gross_up)
        else:
            annual = duration_transitions(record, window)
    transitions, repairs = annual.repaired()
    remarks += [*_thin(estimate), *repairs]
    return MigrationEstimate(evidence, estimate, other, transitions, window, cohorts, tuple(remarks))


def withdrawal_notices(cohorts: Cohorts, gross_up_default: bool) -> list[Notice]:
    share = cohorts.moves[..., -1].sum() / cohorts.moves.sum()
    rule = (
        "They are left out, which raises every probability alike."
        if gross_up_default
        else "They count as not defaulted, as in section 6.3.2; if your record loses sight of them,"
        " nr_removal=gross_up_default leaves them out and raises the default probabilities."
    )
    return [Notice("Cohorts", f"{share:.1%} of the members ended withdrawn. {rule}")] if share else []


def _from_counts(evidence: Evidence, record: TransitionCounts) -> MigrationEstimate:
    settings = evidence.settings
    if settings.method == "duration":
        raise InputError("the duration method needs the date of each move, which a matrix of counts lacks")
    estimate = pooled_transitions(record.states, record.counts[None], 1.0, gross_up_default=settings.gross_up_default)
    transitions, repairs = estimate.repaired(dated=False)
    text = "The counts are taken as one year's moves. The bands take obligors as independent, so they are too narrow."
    remarks = [Notice(TOPIC, text), *_thin(estimate), *repairs]
    if settings.horizon != 1:
        longer = matrix_at_horizon(transitions, settings.horizon).matrix.probabilities[:-1]
        blank = np.full(longer.shape, np.nan)
        estimate = replace(estimate, horizon=settings.horizon, probabilities=longer, low=blank, high=blank)
        remarks.append(Notice(TOPIC, "The matrix at the horizon is a power of the one-year matrix, and has no band."))
    return MigrationEstimate(evidence, estimate, None, transitions, None, None, tuple(remarks))


def _thin(estimate: TransitionEstimate) -> list[Notice]:
    notices = []
    if estimate.unobserved:
        text = f"No obligor could be followed from {listed(estimate.unobserved)}, so the estimate is blank there."
        notices.append(Notice(TOPIC, text, warning=True))
    if thin := [name for name, size in zip(estimate.ratings, estimate.exposure, strict=True) if 0 < size < _THIN]:
        basis = counted(_THIN, "cohort member" if estimate.method == "cohort" else "obligor-year")
        notices.append(Notice(TOPIC, f"Fewer than {basis} stand behind {listed(thin)}; see the bands.", warning=True))
    return notices


def _matrix_data(estimate: TransitionEstimate) -> dict[str, object]:
    data = {name: plain(getattr(estimate, name)) for name in ("probabilities", "low", "high", "exposure")}
    data |= {"counts": plain(estimate.counts[:, :-1]), "withdrawn": plain(estimate.counts[:, -1])}
    return data if estimate.generator is None else data | {"generator": plain(estimate.generator)}


def _joint_data(joint: JointMoves) -> dict[str, object]:
    return {
        "first": joint.first,
        "second": joint.second,
        "ends": list(joint.ends),
        "pairs": plain(joint.pairs),
        "moves": list(joint.moves),
        "joint": {way: plain(matrix) for way, matrix in joint.joint._asdict().items()},
        "correlation": {way: plain(matrix) for way, matrix in joint.correlation._asdict().items()},
    }
