"""The rating scale of a history, which has no matrix to define it."""

import re

import numpy as np

from creditcore.arrays import Ints
from creditcore.errors import InputError, Problem
from creditcore.estimation.history.settings import HistorySettings
from creditcore.inputs.cells import Cell, is_error, says_no_figure, text_of
from creditcore.inputs.column import Column
from creditcore.inputs.history.record import TABLE, natural_key
from creditcore.inputs.ratings import DEFAULT_RANK, NOTCHES, UNRATED, Scale, is_unrated, letter_of, parse_rating
from creditcore.inputs.sizes import MOST_STATES
from creditcore.names import name_key
from creditcore.notices import listed

_DEFAULT = NOTCHES[DEFAULT_RANK]
_AGENCY_SCALES = ("letters", "notches")


def read_states(column: Column, settings: HistorySettings, *, flagged: bool) -> tuple[tuple[str, ...], Ints]:
    """The states, best first and default last, and each cell's place: one past the end for a withdrawal.

    `flagged` says that another column marks the defaults.
    """
    defaulted, withdrawn = (set(map(name_key, labels)) for labels in (settings.defaulted, settings.withdrawn))

    def key(cell: Cell) -> str:
        return name_key(text_of(cell))

    gone, left = column.each(lambda c: key(c) in defaulted, bool), column.each(lambda c: key(c) in withdrawn, bool)
    rest = column.take(~gone & ~left)
    labels = [text_of(cell) for cell in rest.distinct[0] if not (is_unrated(cell) or is_error(cell))]
    states = _states(column, labels, settings, flagged or bool(defaulted))
    places = np.where(gone, len(states) - 1, UNRATED)
    places[~gone & ~left] = _HistoryScale(states).read(rest)
    return states, np.where(places < 0, len(states), places)


def warn_of_blanks(column: Column) -> None:
    if (blank := column.each(says_no_figure, bool)).any():
        text = f"The rating is blank in {column.addresses(blank)}, which counts as a withdrawal."
        column.reading.notice(TABLE, text, warning=True)


class _HistoryScale(Scale):
    @property
    def advice(self) -> str:
        return f"{super().advice} or NR, or be listed in the setting scale, defaulted or withdrawn"


def _states(column: Column, labels: list[str], settings: HistorySettings, flagged: bool) -> tuple[str, ...]:
    way = name_key(settings.scale[0]) if len(settings.scale) == 1 else ""
    if settings.scale and way not in _AGENCY_SCALES:
        return _given(settings)
    parsed = {label: parse_rating(label) for label in labels}
    ranks = [rated.rank for rated in parsed.values() if rated and rated.rank != DEFAULT_RANK]
    grades = list({name_key(k): k for k in sorted(labels) if not (parsed[k] and _is_default(k))}.values())
    grades.sort(key=natural_key)
    if not grades:
        raise InputError(
            [Problem("it holds no rating, only defaults and withdrawals", TABLE, source=column.grid.source)]
        )
    lettered = all(len(grade) == 1 and grade.isalpha() for grade in grades) and len(grades) > 2
    if ranks and (way or (not lettered and 2 * len(ranks) >= len(grades))):
        fold = (lambda notch: "CCC" if notch.startswith("C") else notch) if way == "notches" else letter_of
        return (*dict.fromkeys(map(fold, NOTCHES[min(ranks) : max(ranks) + 1])), _DEFAULT)
    numbered = len({re.sub(r"[0-9.]+", "#", name_key(grade)) for grade in grades}) == 1 and len(grades) <= MOST_STATES
    has_default = flagged or any(map(_is_default, labels))
    if has_default and (numbered or [name_key(grade) for grade in grades] == ["a", "b", "c"]):
        text = (
            f"The grades are taken to run from {grades[0]}, the best, to {grades[-1]}. The setting scale changes this."
        )
        column.reading.notice(TABLE, text)
        return (*grades, _DEFAULT)
    example = ",".join(sorted({*grades, *labels}, key=lambda label: (_is_default(label), natural_key(label)))[:25])
    message = (
        f"the ratings {listed(grades, 8)} are no agency's, so their order and default must be given. Set scale to"
        f' them, best first and default last, as in --set "scale={example}"'
    )
    raise InputError([Problem(message, TABLE, column.address(int(np.argmax(column.filled))), column.grid.source)])


def _given(settings: HistorySettings) -> tuple[str, ...]:
    """Grades that the setting `defaulted` lists are one state, the last."""
    defaulted = set(map(name_key, settings.defaulted))
    grades = [grade for grade in settings.scale if name_key(grade) not in defaulted]
    states = (*grades, _DEFAULT) if defaulted and not (grades and _is_default(grades[-1])) else tuple(grades)
    rule = ""
    if not 2 <= len(states) <= MOST_STATES:
        rule = f"be letters, notches, or from 2 to {MOST_STATES} grades with commas between"
    elif len(set(map(name_key, states))) < len(states):
        rule = "name each grade once"
    elif any(map(is_unrated, states)):
        rule = "leave out withdrawals, such as NR"
    elif Scale((*states, _DEFAULT)).ranks:
        rule = f"end in default, and {states[-1]} is a rating"
    if rule:
        raise InputError([Problem(f"scale must {rule}; found {', '.join(settings.scale)[:200]!r}", "Settings")])
    return states


def _is_default(label: str) -> bool:
    return (rated := parse_rating(label)) is not None and rated.rank == DEFAULT_RANK
