"""A rating history drawn from the model itself, with known parameters. No obligor in it is real."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from creditcore.arrays import Ints
from creditcore.estimation.history.moves import WITHDRAWN
from creditcore.migration.matrix import TransitionMatrix
from creditcore.migration.thresholds import thresholds

# In a year of recession the indices have this mean and sd, in place of 0 and 1.
RECESSION_MEAN, RECESSION_SD = -1.0, 1.5


def simulate_history(
    transitions: TransitionMatrix,
    systematic: Mapping[str, float],
    years: range,
    obligors: int,
    *,
    index_correlation: float = 0.6,
    withdrawal: float = 0.0,
    recessions: Collection[int] = (),
    entry: Collection[str] = (),
    seed: int = 0,
) -> pd.DataFrame:
    """Rows of obligor, date, rating and sector, in the order of the years.

    Each sector has an index and its `systematic` weight. A year's asset return decides the rating at the
    year's end, and the change is dated at random. A survivor is withdrawn with probability `withdrawal`.
    Whoever leaves is replaced, that same day, by a new obligor with one of the `entry` ratings.
    """
    random, default = np.random.default_rng(seed), len(transitions.ratings)
    limits = np.array([thresholds(row) for row in transitions.probabilities[:-1]])
    entries = [transitions.ratings.index(rating) for rating in entry or transitions.ratings]
    sector = np.arange(obligors) % len(systematic)
    weight = np.array(list(systematic.values()))[sector]
    name, state, named = np.arange(obligors), random.choice(entries, obligors), obligors
    events: list[Ints] = [np.array([name, np.full(obligors, _new_year(years[0])), state, sector])]
    for year in years:
        common, *own = random.standard_normal(1 + len(systematic))
        indices = np.sqrt(index_correlation) * common + np.sqrt(1 - index_correlation) * np.array(own)
        if year in recessions:
            indices = RECESSION_MEAN + RECESSION_SD * indices
        returns = weight * indices[sector] + np.sqrt(1 - weight**2) * random.standard_normal(obligors)
        after = (returns[:, None] < limits[state]).sum(axis=1)
        after[(after < default) & (random.random(obligors) < withdrawal)] = default + 1
        day = _new_year(year) + random.integers(1, 365, obligors)
        events.append(np.array([name, day, after, sector])[:, after != state])
        state, left = after, np.flatnonzero(after >= default)
        name[left], state[left] = named + np.arange(len(left)), random.choice(entries, len(left))
        named += len(left)
        events.append(np.array([name, day, state, sector])[:, left])
    who, when, what, where = np.concatenate(events, axis=1)
    columns = {
        "obligor": np.array([f"Simulated {k:0{len(str(named))}}" for k in range(1, named + 1)], dtype=object)[who],
        "date": when.astype("datetime64[D]"),
        "rating": np.array([*transitions.states, WITHDRAWN], dtype=object)[what],
        "sector": np.array(list(systematic), dtype=object)[where],
    }
    return pd.DataFrame(columns)


def _new_year(year: int) -> int:
    return int(np.datetime64(f"{year}-01-01").astype(np.int64))
