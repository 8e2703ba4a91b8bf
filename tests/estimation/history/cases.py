"""Small histories and counts, built without the reader."""

from datetime import date, timedelta

import numpy as np

from creditcore.estimation.history.counts import DefaultCounts
from creditcore.estimation.history.events import History, Tag, clean_history

STATES = ("A", "B", "C", "D")
ENDS = (*STATES, "NR")


def tag(texts):
    places = {label: place for place, label in enumerate(sorted(set(texts) - {""}))}
    return Tag(tuple(places), np.array([places.get(text, -1) for text in texts]))


def history(rows, *, fourth="sector", **rules):
    """From (obligor, ISO date, rating) and perhaps a sector or an agency, as tuples or as lines of text."""
    if isinstance(rows, str):
        rows = [line.split() for line in rows.strip().splitlines()]
    who, when, what, *rest = zip(*rows, strict=True)
    tags = {fourth: tag([text.strip("-") for text in rest[0]])} if rest else {}
    agency = tags.pop("agency", None)
    days = np.array([date.fromisoformat(str(day)).toordinal() for day in when])
    raw = History(STATES, tag(who).codes, days, np.array([ENDS.index(state) for state in what]), tags)
    return clean_history(raw, agency, **rules)


def messy_rows(seed, obligors=40):
    """Random rows, shuffled, with withdrawals, repeated defaults and ratings after default. One a day at most."""
    random, rows = np.random.default_rng(seed), []
    for obligor in range(obligors):
        sector = random.choice(["Oil", "Tech"])
        for day in random.choice(6 * 365, random.integers(1, 9), replace=False):
            state = random.choice(ENDS, p=[0.3, 0.25, 0.2, 0.15, 0.1])
            rows.append((f"o{obligor}", date(2000, 1, 1) + timedelta(int(day)), str(state), str(sector)))
    return [rows[k] for k in random.permutation(len(rows))]


def followed(rows, start, end):
    """(obligor, sector, first rating, end state) of a cohort, found by walking each obligor's rows in plain Python."""
    members = []
    for obligor in sorted({row[0] for row in rows}):
        own = sorted(row[1:] for row in rows if row[0] == obligor)
        before = [state for day, state, _ in own if day <= start]
        during = [state for day, state, _ in own if start < day <= end]
        if before and before[-1] not in ("D", "NR"):
            members.append((obligor, own[0][2], before[-1], "D" if "D" in during else (before + during)[-1]))
    return members


def counts(obligors, defaults, groups=None):
    """From arrays of shape (years,) or (years, groups)."""
    size, lost = (
        np.array(table, dtype=float).reshape(len(table), -1, 1) for table in np.broadcast_arrays(obligors, defaults)
    )
    names = tuple(groups or (f"G{k + 1}" for k in range(size.shape[1])))
    return DefaultCounts(tuple(range(2000, 2000 + len(size))), names, ("All",), size, lost)


def drawn_defaults(random, years, obligors, pd, weights, between=1.0):
    """Defaults by year and group from each obligor's own asset return, with no formula of the product's."""
    from scipy.stats import norm

    weights = np.atleast_1d(weights)
    index = np.sqrt(between) * random.normal(size=(years, 1)) + np.sqrt(1 - between) * random.normal(
        size=(years, len(weights))
    )
    returns = weights * index + np.sqrt(1 - weights**2) * random.normal(size=(obligors, years, len(weights)))
    return (returns < norm.ppf(pd)).sum(axis=0).astype(float)
