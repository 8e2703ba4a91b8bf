"""Cohorts: who held which rating on each start date, and where they stood a horizon later."""

import calendar
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

import numpy as np
import pandas as pd

from creditcore.arrays import Floats, Ints, ReadOnlyArrays
from creditcore.errors import InputError
from creditcore.estimation.history.events import DAYS, TOPIC, History, as_date
from creditcore.notices import Notice, counted, listed

MOST_YEARS = 200
MOST_GROUPS = 100


@dataclass(frozen=True)
class Window:
    """The time observed. Cohorts form on `start` and its anniversaries; durations count from `opens`."""

    opens: date
    start: date
    end: date
    notices: tuple[Notice, ...] = ()

    def periods(self, horizon: float) -> list[tuple[date, date]]:
        """Each cohort's first and last day: yearly, or end to end for a horizon under a year.

        The last event seldom falls on the last day observed, so a period may lack a twelfth of a step.
        """
        months = max(round(12 * horizon), 1)
        step = min(months, 12)
        limit = self.end.toordinal() + round(step * 31 / 12)
        every = ((add_months(self.start, k), add_months(self.start, k + months)) for k in itertools.count(0, step))
        return list(itertools.takewhile(lambda period: period[1].toordinal() <= limit, every))


def add_months(day: date, months: int) -> date:
    """The same day so many months on. The last day of a month stays the last."""
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    length = calendar.monthrange(year, month + 1)[1]
    at_end = day.day == calendar.monthrange(day.year, day.month)[1]
    return date(year, month + 1, length if at_end else min(day.day, length))


def observation_window(history: History, start: date | None = None, end: date | None = None) -> Window:
    """By default cohorts form each 1 January, or on the one day of the year that all rows share."""
    days = [as_date(day) for day in np.flatnonzero(np.bincount(history.day))]
    first = as_date(history.day[history.state < history.default].min())
    opens, end = start or first, end or days[-1]
    if start is None:
        snapshots = len({(day.month, day.day) for day in days}) == 1
        start = first if snapshots or (first.month, first.day) == (1, 1) else date(first.year + 1, 1, 1)
    if end <= opens:
        raise InputError(f"the history must end after it starts, but it runs from {opens} to {end}")
    if end.year - opens.year > MOST_YEARS:
        raise InputError(f"the history runs from {opens} to {end}, over {MOST_YEARS} years; set start and end")
    notices = [Notice(TOPIC, f"Observed from {opens} to {end}. The settings start and end change this.")]
    if quiet := sorted(set(range(opens.year + 1, end.year)) - {day.year for day in days}):
        text = (
            f"No row is dated in {listed(quiet)}. Every rating is taken to have stayed; if a date is mistyped"
            " or the record is incomplete, mend it or set start and end."
        )
        notices.append(Notice(TOPIC, text, warning=True))
    return Window(opens, start, end, tuple(notices))


@dataclass(frozen=True, eq=False)
class Cohorts(ReadOnlyArrays):
    """`moves`, shape (cohorts, groups, ratings, states + 1), counts obligors by where they began and ended.

    The last two ends are default and withdrawal. A group is one combination of values of the tags `by`.
    """

    states: tuple[str, ...]
    periods: tuple[tuple[date, date], ...]
    by: tuple[str, ...]
    groups: tuple[tuple[str, ...], ...]
    moves: Floats
    horizon: float
    notices: tuple[Notice, ...] = ()

    @property
    def years(self) -> tuple[int, ...]:
        """The calendar year that holds most of each cohort's first twelve months."""
        return tuple(add_months(start, min(6, round(6 * self.horizon))).year for start, _ in self.periods)

    @property
    def overlap(self) -> float:
        """How many cohorts share any one year."""
        return max(self.horizon, 1.0)


def form_cohorts(history: History, window: Window, horizon: float = 1.0, by: Sequence[str] = ()) -> Cohorts:
    """Count each cohort's moves. A default within the horizon counts, whatever came before or after it."""
    if abs(12 * horizon - round(12 * horizon)) > 0.05:
        raise InputError(f"cohorts need a horizon of whole months, such as 0.5 or 18M, not {horizon:g} years")
    periods = window.periods(horizon)
    if not periods:
        raise InputError(
            f"no cohort fits: the first would form on {window.start} and needs {counted(round(12 * horizon), 'month')},"
            f" but the history ends on {window.end}. Set start, end or a shorter horizon, or use method=duration"
        )
    groups, group = _groups(history, by)
    path = np.cumsum(history.first) - 1
    day, until = history.day.astype(np.int32), history.until(DAYS).astype(np.int32)
    defaults = np.cumsum(history.state == history.default)
    shape = (len(groups), history.default, history.withdrawn + 1)
    moves, row = np.zeros((len(periods), *shape)), (group * shape[1] + history.state) * shape[2]

    # A cohort ends on the day that a later one forms.
    @lru_cache(2 * math.ceil(horizon) + 1)
    def in_force(when: date) -> Ints:
        """The latest event of each obligor that has had one."""
        return np.flatnonzero((day <= when.toordinal()) & (when.toordinal() < until))

    latest = np.zeros(history.obligors, dtype=np.intp)
    for cohort, (start, end) in enumerate(periods):
        begin, ended = in_force(start), in_force(min(end, window.end))
        begin = begin[history.state[begin] < history.default]
        latest[path[ended]] = ended
        finish = latest[path[begin]]
        outcome = np.where(defaults[finish] > defaults[begin], history.default, history.state[finish])
        moves[cohort] = np.bincount(row[begin] + outcome, minlength=moves[cohort].size).reshape(shape)
    filled = moves.sum(axis=(1, 2, 3)) > 0
    if not filled.any():
        raise InputError(f"no obligor held a rating on any cohort date from {periods[0][0]} to {periods[-1][0]}")
    kept = tuple(itertools.compress(periods, filled))
    notices = _notices(history, window, periods, kept, horizon)
    return Cohorts(history.states, kept, tuple(by), groups, moves[filled], horizon, notices)


def _groups(history: History, by: Sequence[str]) -> tuple[tuple[tuple[str, ...], ...], Ints]:
    if not by:
        return ((),), np.zeros(len(history), dtype=np.intp)
    tags = [history.tags[name] for name in by]
    sizes = [len(tag.labels) for tag in tags]
    combined = np.ravel_multi_index([tag.codes for tag in tags], sizes)
    group, found = pd.factorize(combined, sort=True)
    if len(found) > MOST_GROUPS:
        raise InputError(f"{listed(by)} makes {len(found):,} groups, and the most is {MOST_GROUPS}")
    codes = np.column_stack(np.unravel_index(found, sizes))
    return tuple(tuple(tag.labels[code] for tag, code in zip(tags, row, strict=True)) for row in codes), group


def _notices(
    history: History,
    window: Window,
    periods: Sequence[tuple[date, date]],
    kept: Sequence[tuple[date, date]],
    horizon: float,
) -> tuple[Notice, ...]:
    (start, _), (last, end) = kept[0], kept[-1]
    text = f"{counted(len(kept), 'cohort')} of {counted(round(12 * horizon), 'month')}, formed from {start} to {last}."
    if end > window.end:
        text += f" The last lacks {counted((end - window.end).days, 'day')} and is taken as complete."
    if horizon > 1 and len(kept) > 1:
        text += " They overlap, and the bands allow for it."
    days = history.day[history.state == history.default]
    if outside := int(((days <= start.toordinal()) | (days > min(end, window.end).toordinal())).sum()):
        text += f" {counted(outside, 'default')} fell outside them."
    if empty := [first for first, _ in sorted(set(periods) - set(kept))]:
        text += f" Nobody was rated on {listed(empty)}, so no cohort formed then."
    return (Notice("Cohorts", text),)
