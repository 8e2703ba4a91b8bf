"""The sheets on migration."""

import numpy as np

from creditcore.estimation.history.migration import MigrationEstimate
from creditcore.estimation.history.moves import DIRECTIONS, WITHDRAWN, yearly_directions
from creditcore.estimation.history.transitions import TOPIC, TransitionEstimate
from creditcore.notices import counted
from creditcore.reports.document import Axis, Book, Column, Series, Sheet
from creditcore.reports.history.common import WHOLE_PERCENT, add_warnings, new_sheet
from creditcore.reports.units import COUNT, PERCENT, PRECISE, PROBABILITY, SHARE

_METHODS = {
    "cohort": "The share of all cohorts' members that ended in each state, with withdrawals removed.",
    "duration": "From every move and the time spent in each rating. It also sees the paths through other ratings.",
}


def add_migration(book: Book, migration: MigrationEstimate) -> None:
    estimate, other = migration.estimate, migration.other
    sheet = new_sheet(book, migration.evidence, "Migration", f"Rating migration over {span(estimate)}")
    _add_matrix(sheet, estimate)
    both = [one for one in (estimate, other) if one is not None]
    bars = [
        Series(f"{one.method.capitalize()} method", one.ratings, one.probabilities[:, -1], "columns") for one in both
    ]
    title = f"Default probability over {span(estimate)}"
    sheet.chart(title, Axis("Starting rating"), Axis("Default probability", SHARE, low=0), bars, rows=16)
    add_warnings(sheet, migration.notices)
    for one in both:
        sheet = new_sheet(
            book, migration.evidence, f"{one.method.capitalize()} method", f"The {one.method} method in detail"
        )
        if one is other:
            _add_matrix(sheet, one)
        _add_detail(sheet, one)
    _add_years(book, migration)
    _add_joint_moves(book, migration)


def transitions_note(migration: MigrationEstimate) -> str:
    """What whoever takes the Transitions table must know."""
    warnings = [notice.text for notice in migration.notices if notice.warning and notice.topic == TOPIC]
    return " ".join(["One-year probabilities, estimated from history.", *warnings])


def span(estimate: TransitionEstimate) -> str:
    months = 12 * estimate.horizon
    if months % 12 and abs(months - round(months)) < 0.05:
        return counted(round(months), "month")
    return "1 year" if estimate.horizon == 1 else f"{estimate.horizon:g} years"


def _add_matrix(sheet: Sheet, estimate: TransitionEstimate) -> None:
    labels, name = (estimate.ratings, estimate.states), estimate.method.capitalize()
    note = _METHODS[estimate.method] + " A blank row has no evidence." * bool(estimate.unobserved)
    title = f"Probabilities by the {estimate.method} method"
    sheet.matrix(title, *labels, estimate.probabilities, PERCENT, corner="From", note=note, name=f"{name}Matrix")


def _add_detail(sheet: Sheet, estimate: TransitionEstimate) -> None:
    ratings, states, cohort = estimate.ratings, estimate.states, estimate.method == "cohort"
    moves = [
        Column(state, counts, COUNT) for state, counts in zip((*states, WITHDRAWN), estimate.counts.T, strict=True)
    ]
    exposure = Column("Members" if cohort else "Obligor years", estimate.exposure, COUNT, bold=True)
    note = "Each cohort's members by where they ended." if cohort else "Every change of rating, and the time at risk."
    sheet.table("Counts", [Column("From", ratings), *moves, exposure], note=f"{note} {WITHDRAWN} is withdrawn.")
    if np.isfinite(estimate.low).any():
        note = "Obligors move together, so the bands widen with the differences between years."
        sheet.matrix("95% band: low", ratings, states, estimate.low, PERCENT, corner="From", note=note)
        sheet.matrix("95% band: high", ratings, states, estimate.high, PERCENT, corner="From")
    if estimate.generator is not None:
        rates, note = estimate.generator[:-1], "Moves a year: each count over the obligor years."
        sheet.matrix("Generator", ratings, states, rates, PRECISE, corner="From", heat="diverging", note=note)


def _add_years(book: Book, migration: MigrationEstimate) -> None:
    if (cohorts := migration.cohorts) is None:
        return
    sheet = new_sheet(book, migration.evidence, "Moves by cohort", "Each cohort's moves")
    starts, members = [start for start, _ in cohorts.periods], cohorts.moves.sum(axis=(1, 2, 3))
    shares = dict(zip((*DIRECTIONS, "Withdrawn"), yearly_directions(cohorts).T / members, strict=True))
    columns = [Column("Formed", starts), Column("Members", members, COUNT)]
    sheet.table("", columns + [Column(name, share, PERCENT) for name, share in shares.items()])
    if len(starts) > 1:
        lines = [Series(name, starts, share) for name, share in shares.items() if name != "No change"]
        sheet.chart("Moves by cohort", Axis("Cohort formed"), Axis("Share of members", WHOLE_PERCENT, low=0), lines)


def _add_joint_moves(book: Book, migration: MigrationEstimate) -> None:
    if (joint := migration.joint) is None:
        return
    sheet = new_sheet(book, migration.evidence, "Joint moves", f"Joint moves of {joint.first} and {joint.second}")
    sheet.text(
        f"The obligor from {joint.first} runs down, and that from {joint.second} across. The settings first and second"
        " choose the groups. A blank correlation is of a move that never or always happened."
    )
    ends, size = (joint.ends, joint.ends), len(joint.ends)
    note = "Every pair of different obligors in one cohort, by where each ended (section 8.2)."
    sheet.matrix("Pairs", *ends, joint.pairs, COUNT, corner="End", note=note, name="JointMoveCounts")
    sheet.matrix("Share of all pairs", *ends, joint.shares, PROBABILITY, corner="End")
    # Groups that share no obligor form the same pairs either way.
    same = np.array_equal(*joint.joint, equal_nan=True)
    ways = [""] if same else [", without replacement", ", with replacement"]
    for way, both, correlation in zip(ways, joint.joint, joint.correlation, strict=False):
        sheet.matrix(f"Joint probability{way}", DIRECTIONS, DIRECTIONS, both[size:, size:], PROBABILITY, corner="Move")
        moves, by_end = correlation[size:, size:], correlation[:size, :size]
        sheet.matrix(f"Correlation{way}", DIRECTIONS, DIRECTIONS, moves, PERCENT, corner="Move", heat="diverging")
        sheet.matrix(f"Correlation of end states{way}", *ends, by_end, PERCENT, corner="End", heat="diverging")
