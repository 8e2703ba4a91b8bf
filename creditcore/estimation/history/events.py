"""A rating history, and the rules that turn raw rows into one path for each obligor."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from creditcore.arrays import Flags, Ints, ReadOnlyArrays
from creditcore.errors import InputError
from creditcore.notices import Notice, counted, listed

TOPIC = "History"
YEAR = 365.25
NO_TAG = "(none)"
# A tag for the rating as it was written. A move from A+ to A- stays in the state A, but confirms nothing.
WRITTEN = ""
# More days than the calendar has, so that obligor x DAYS + day sorts by obligor and then by date.
DAYS = 1 << 22


@dataclass(frozen=True, eq=False)
class Tag(ReadOnlyArrays):
    """A column of text as places among its sorted `labels`; -1 is a blank."""

    labels: tuple[str, ...]
    codes: Ints


@dataclass(frozen=True, eq=False)
class History(ReadOnlyArrays):
    """Rating events. After `clean_history` they are sorted, with at most one a day for each obligor.

    `states` holds the ratings, best first, and then default. `state` is a place among them, or one
    past the end for a withdrawal. `day` is a date's ordinal. A rating holds from the end of its day.
    """

    states: tuple[str, ...]
    obligor: Ints
    day: Ints
    state: Ints
    tags: dict[str, Tag]
    notices: tuple[Notice, ...] = ()

    def __len__(self) -> int:
        return len(self.day)

    def __repr__(self) -> str:
        return f"<History of {len(self):,} events and {self.obligors:,} obligors>"

    @property
    def ratings(self) -> tuple[str, ...]:
        return self.states[:-1]

    @property
    def default(self) -> int:
        return len(self.states) - 1

    @property
    def withdrawn(self) -> int:
        return len(self.states)

    @property
    def key(self) -> Ints:
        return self.obligor * DAYS + self.day

    @property
    def first(self) -> Flags:
        """Which events are their obligor's first."""
        return np.diff(self.obligor, prepend=-1).astype(bool)

    @property
    def obligors(self) -> int:
        return int(self.first.sum())

    def until(self, end: int) -> Ints:
        """The day of the obligor's next event, or `end` after its last."""
        return np.where(np.roll(self.first, -1), end, np.roll(self.day, -1))

    def take(self, rows: Ints | Flags) -> "History":
        tags = {name: Tag(tag.labels, tag.codes[rows]) for name, tag in self.tags.items()}
        return replace(self, obligor=self.obligor[rows], day=self.day[rows], state=self.state[rows], tags=tags)

    def noting(self, number: int, noun: str, text: str, *, warning: bool = False) -> "History":
        """With a notice whose {} is so many of `noun`, unless there are none."""
        notice = Notice(TOPIC, text.replace("{}", counted(number, noun), 1), warning)
        return replace(self, notices=(*self.notices, notice)) if number else self


def clean_history(
    rows: History,
    agency: Tag | None = None,
    *,
    agencies: str = "longest",
    same_day: str = "worst",
    expiry: float | None = None,
) -> History:
    """One path for each obligor, with a notice for every rule that applied.

    The order of the rows changes nothing, unless `same_day` is "last".
    """
    if not (rows.state < rows.default).any():
        raise InputError("the history holds no rating, only defaults and withdrawals")
    raters = 1 if agency is None else len(agency.labels)
    if agency is not None:
        rows = replace(rows, obligor=rows.obligor * raters + agency.codes)
    history = _one_a_day(rows, same_day)
    history = _warn_of_snapshots(history) if expiry is None else _expire(history, expiry)
    history = replace(history, tags={name: tag for name, tag in history.tags.items() if name != WRITTEN})
    if agency is not None and raters > 1:
        history = _combine(history, agency.labels, agencies)
    return _fill_tags(_after_default(history))


def _one_a_day(rows: History, same_day: str) -> History:
    # Default outranks a withdrawal, and a withdrawal any rating.
    severity = np.where(rows.state == rows.default, rows.withdrawn + 1, rows.state)
    key = rows.key * (rows.withdrawn + 2) + (severity if same_day == "worst" else 0)
    rows = rows.take(np.argsort(key, kind="stable"))
    starts = np.flatnonzero(np.diff(rows.key, prepend=-1))
    ends = np.append(starts[1:], len(rows)) - 1
    differ = np.maximum.reduceat(rows.state, starts) != np.minimum.reduceat(rows.state, starts)
    tags = {name: Tag(tag.labels, np.maximum.reduceat(tag.codes, starts)) for name, tag in rows.tags.items()}
    rule = "the worst counts (same_day=last takes the last row)" if same_day == "worst" else "the last row counts"
    return (
        replace(rows.take(ends), tags=tags)
        .noting(int((ends - starts)[~differ].sum()), "duplicate row", "{} counted once.")
        .noting(int(differ.sum()), "day", f"On {{}} an obligor has different ratings; {rule}.")
    )


def _expire(history: History, years: float) -> History:
    """Withdraw each rating that no later row renews within `years`."""
    lapse = history.day + int(np.ceil(years * YEAR))
    stale = (history.state < history.default) & (history.until(int(history.day.max()) + 1) > lapse)
    rows = np.repeat(np.arange(len(history)), 1 + stale)
    added = np.diff(rows, prepend=-1) == 0
    grown = history.take(rows)
    grown = replace(
        grown, day=np.where(added, lapse[rows], grown.day), state=np.where(added, history.withdrawn, grown.state)
    )
    return grown.noting(int(stale.sum()), "rating", f"{{}} not renewed within {years:g} years counted as withdrawn.")


def _warn_of_snapshots(history: History) -> History:
    """Where most rows only confirm a rating, an obligor that falls silent has probably left."""
    later = ~history.first
    written = history.tags[WRITTEN].codes if WRITTEN in history.tags else history.state
    confirms = later & (written == np.roll(written, 1))
    if confirms.sum() <= later.sum() / 2:
        return history
    gap = max(2 * float(np.median((history.day - np.roll(history.day, 1))[later])), 1.5 * YEAR)
    silent = np.roll(history.first, -1) & (history.state < history.default) & (history.day < history.day.max() - gap)
    text = (
        f"Most rows confirm a rating, yet {{}} had no row in the last {gap / YEAR:.2g} years and no withdrawal."
        " Those are taken to stay as they were, which understates migration and default. Set expiry to the"
        " years after which a rating lapses."
    )
    return history.noting(int(silent.sum()), "rating", text, warning=True)


def _combine(history: History, names: tuple[str, ...], rule: str) -> History:
    """From a path for each obligor and agency to a path for each obligor."""
    obligor, agency = np.divmod(history.obligor, len(names))
    shared = int((np.bincount(obligor[history.first]) > 1).sum())
    opening = f"The agencies are {listed(names, 3)}, and {{}} had more than one."
    if rule == "separate":
        text = f"{opening} Each agency's ratings count as another obligor's, which overstates correlations."
        return history.noting(shared, "obligor", text, warning=True)
    merged = replace(history, obligor=obligor)
    if rule == "worst":
        text = f"{opening} The worst rating in force counts, so a new agency's lower rating is a downgrade."
        return _worst_in_force(merged, agency).noting(shared, "obligor", text)
    kept = _longest(history, len(names))
    merged = merged.take(kept | _other_defaults(merged, kept))
    merged = merged.take(np.lexsort((merged.state == merged.default, merged.key)))
    text = (
        f"{opening} Each follows the agency that rated it longest, and a default at any agency counts. That"
        f" leaves out {counted(len(history) - len(merged), 'row')}. The settings agency and agencies change this."
    )
    return merged.take(np.diff(merged.key, append=-1) != 0).noting(shared, "obligor", text)


def _longest(history: History, raters: int) -> Flags:
    """The rows of the agency that rated each obligor for the most days; of equals, the first by name."""
    first = history.first
    path = np.cumsum(first) - 1
    days = (history.until(int(history.day.max()) + 1) - history.day) * (history.state < history.default)
    obligor = history.obligor[first] // raters
    order = np.lexsort((-np.bincount(path, days), obligor))
    chosen = np.zeros(len(obligor), dtype=bool)
    chosen[order[np.diff(obligor[order], prepend=-1) != 0]] = True
    kept: Flags = chosen[path]
    return kept


def _other_defaults(merged: History, kept: Flags) -> Flags:
    """Other agencies' defaults. Two within a year of each other are one default, dated differently."""
    key, default = merged.key, merged.state == merged.default
    own = np.sort(key[default & kept])
    rows = np.flatnonzero(default & ~kept)
    rows = rows[np.argsort(key[rows], kind="stable")]
    known = np.searchsorted(own, key[rows] - 366) < np.searchsorted(own, key[rows] + 366)
    new = np.zeros(len(merged), dtype=bool)
    new[rows[~known & (np.diff(key[rows], prepend=-DAYS) > 366)]] = True
    return new


def _worst_in_force(merged: History, agency: Ints) -> History:
    order = np.argsort(merged.key, kind="stable")
    merged, agency = merged.take(order), agency[order]
    worst = np.full(len(merged), -1)
    for one in np.unique(agency):
        latest = _latest(agency == one, merged.obligor)
        rated = (latest >= 0) & (merged.state[latest] != merged.withdrawn)
        worst = np.maximum(worst, np.where(rated, merged.state[latest], -1))
    merged = replace(merged, state=np.where(worst < 0, merged.withdrawn, worst))
    return merged.take(np.diff(merged.key, append=-1) != 0)


def _latest(marked: Flags, obligor: Ints) -> Ints:
    """For each row, its obligor's latest marked row up to and including it, or -1."""
    latest = np.maximum.accumulate(np.where(marked, np.arange(len(marked)), -1))
    return np.where(obligor[latest] == obligor, latest, -1)


def _after_default(history: History) -> History:
    """Keep the first default of a run. A rating after it starts a new life."""
    rated, default = history.state < history.default, history.state == history.default
    first = history.first
    before = np.where(first, -1, np.roll(_latest(rated | default, history.obligor), 1))
    was_default, was_rated = (before >= 0) & default[before], (before >= 0) & rated[before]
    withdrawn = history.state == history.withdrawn
    after_withdrawal = ~first & np.roll(withdrawn, 1)
    return (
        history.take(rated | ~was_default)
        .noting(int((withdrawn & was_rated & ~after_withdrawal).sum()), "withdrawal", "The history has {}.")
        .noting(int((default & was_default).sum()), "repeated default", "{} with no rating between counted once.")
        .noting(int((rated & was_default).sum()), "rating", "{} after a default started a new life; the default stays.")
        .noting(int((default & (before < 0)).sum()), "default", "{} with no earlier rating could not be used.")
        .noting(
            int((default & was_rated & after_withdrawal).sum()),
            "default",
            "{} came after a withdrawal. Such a default counts in the cohorts that began while the obligor was"
            " rated and end after it, and not in the duration method.",
        )
    )


def _fill_tags(history: History) -> History:
    """A blank tag takes the obligor's last value, or failing that its next."""
    tags = {}
    for name, tag in history.tags.items():
        codes, labels = tag.codes, tag.labels
        for step in (1, -1):
            if (codes < 0).any():
                latest = _latest(codes[::step] >= 0, history.obligor[::step])
                codes = np.where(latest >= 0, codes[::step][latest], -1)[::step]
        if (codes < 0).any():
            codes, labels = np.where(codes < 0, len(labels), codes), (*labels, NO_TAG)
        tags[name] = Tag(labels, codes)
    return replace(history, tags=tags)


def as_date(day: int | np.integer) -> date:
    return date.fromordinal(int(day))
