"""Each obligor's rating, and its probability of every state at the horizon."""

import re
from collections.abc import Sequence

import numpy as np

from creditcore.arrays import Floats
from creditcore.inputs.cells import quoted
from creditcore.inputs.context import Context, some
from creditcore.inputs.ratings import Scale
from creditcore.inputs.roster import Roster
from creditcore.inputs.table import Table
from creditcore.migration.horizons import matrix_at_horizon
from creditcore.migration.matrix import TransitionMatrix
from creditcore.portfolio import Obligors
from creditcore.risk.shocks import with_pds

TOPIC = "Obligors"
# A rating that never defaulted in the sample is placed here when PDs are compared by their logarithms.
_LEAST_PD = 5e-5


def read_obligors(roster: Roster, spare: Sequence[str], transitions: TransitionMatrix, context: Context) -> Obligors:
    """`spare` are the names in the Obligors table that no position has."""
    scale, reading, default = Scale(transitions.states), context.reading, len(transitions.ratings)

    def places(table: Table) -> Floats:
        found = scale.read(table["rating"])
        return np.where(found >= 0, found, np.nan)

    rating, pd = roster.numbers("rating", places), roster.numbers("pd")
    has_pd = ~np.isnan(pd)
    if (by_pd := np.isnan(rating) & has_pd).any():
        logs = np.log(np.maximum(transitions.probabilities[:-1, -1], _LEAST_PD))
        rating[by_pd] = np.abs(np.log(np.maximum(pd[by_pd], _LEAST_PD))[:, None] - logs).argmin(axis=1)
        reading.notice(
            TOPIC, f"{some(roster.names, by_pd, 'obligor')} with a pd and no rating take the rating nearest in PD."
        )
    if has_pd.any():
        text = f"For {some(roster.names, has_pd, 'obligor')}, pd replaces the matrix's default probability."
        reading.notice(TOPIC, f"{text} The other states keep their proportions.")
    rating[pd == 1] = default
    _rate_the_unrated(rating, roster, spare, scale, context)
    ratings = np.nan_to_num(rating).astype(np.intp)
    if (defaulted := ratings == default).any():
        text = f"Already in default: {some(roster.names, defaulted, 'obligor')}. Only the recovery is at risk."
        reading.notice(TOPIC, text, warning=True)

    horizon = context.settings.horizon
    at_horizon = matrix_at_horizon(transitions, horizon)
    if horizon != 1:
        text = f"The matrix for {horizon:.4g} years is the one-year matrix to that power."
        repair = f" Making it a valid matrix moved a probability by up to {at_horizon.error:.2g}."
        reading.notice("Transitions", text + repair * bool(at_horizon.error))
    probabilities = at_horizon.matrix.probabilities[ratings]
    own = has_pd & ~defaulted
    pds = _pd_at_horizon(pd[own], transitions.probabilities[ratings[own], -1], probabilities[own, -1], horizon)
    probabilities[own] = with_pds(probabilities[own], pds)
    return Obligors(roster.names, ratings, probabilities)


def _rate_the_unrated(rating: Floats, roster: Roster, spare: Sequence[str], scale: Scale, context: Context) -> None:
    unrated, unrated_as = np.isnan(rating) & ~roster.refused("rating", "pd"), context.settings.unrated_as
    place = scale.place(unrated_as) if unrated_as else -1
    if unrated_as and place < 0:
        context.reading.problem(f"unrated_as {scale.advice}; found {quoted(unrated_as)}", "Settings")
    if not unrated.any():
        return
    listed_there = np.isin(
        np.arange(len(roster)), [o for m in roster.mentions if m.table.name == TOPIC for o in m.obligor]
    )
    slips = np.isin(np.arange(len(roster)), list(roster.near_misses(unrated & ~listed_there, spare)))
    roster.refuse_absent(slips, TOPIC, spare)
    if unrated_as:
        rating[unrated] = max(place, 0)
        text = (
            f"By unrated_as, {scale.states[max(place, 0)]} is the rating of {some(roster.names, unrated, 'obligor')}."
        )
        context.reading.notice(TOPIC, text, warning=True)
    elif not any("rating" in mention.table or "pd" in mention.table for mention in roster.mentions):
        tables = [mention.table for mention in roster.mentions]
        likely = next(
            (header for table in tables for header in table.others if re.search("rating|rtg|grade", header.lower())),
            "HEADER",
        )
        tables[-1].problem(f'there is no column for rating or pd. Give --column "{likely}=rating", or set unrated_as')
    else:
        advice = "has no rating. Give it one, or set unrated_as"
        roster.refuse(unrated & ~slips, lambda at: f"{quoted(roster.names[at])} {advice}", "rating")


def _pd_at_horizon(own: Floats, yearly: Floats, at_horizon: Floats, horizon: float) -> Floats:
    """An obligor's hazard grows with the horizon as its rating's does, or evenly if its rating's PD is 0."""
    if horizon == 1:
        return own
    usable = (yearly > 0) & (yearly < 1) & (at_horizon < 1)
    growth = np.log1p(-np.where(usable, at_horizon, 0.5)) / np.log1p(-np.where(usable, yearly, 0.5))
    # From a rating that hardly defaults in its first year the growth is huge, and is not this obligor's.
    growth = np.where(usable & (own <= 4 * yearly), growth, horizon)
    return -np.expm1(growth * np.log1p(-own))
