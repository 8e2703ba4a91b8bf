"""Which of a panel's series are firms, which describe the economy, and which the user left out."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from creditcore.estimation.intensities.options import PanelSettings
from creditcore.inputs.cells import quoted
from creditcore.inputs.headers import parse_header, suggestion
from creditcore.inputs.panels.kinds import KINDS, kinds_named
from creditcore.inputs.panels.layouts import PANEL, Dated, Laid, holds_words
from creditcore.inputs.reading import Reading
from creditcore.inputs.rows import is_words
from creditcore.names import name_key, word_key
from creditcore.notices import listed

_COUNTS = frozenset({"defaults", "numdef", "ndefaults", "numdefaults", "numberofdefaults", "defaultcount"})
_RATE = re.compile(
    r"^(?:rf|rfr|rate)$|riskfree|shortrate|interestrate|policyrate|fedfunds|^(?:tbill|libor|euribor|sofr|sonia|covariate)"
)
_YIELD = re.compile(r"(?<!high)yield")
_SUMMARIES = frozenset({"average", "mean", "median", "avg"})
_CALENDAR = frozenset({"date", "year", "quarter", "month", "week", "day", "period", "index", "row"})


@dataclass(frozen=True, eq=False)
class Sorted:
    firms: Laid
    covariate: Dated | None
    defaults: Dated | None


def sort_series(laid: Laid, economy: dict[str, Dated], settings: PanelSettings, reading: Reading) -> Sorted:
    """What `series` names is a firm whatever it is called. Otherwise rates, averages and text are not."""
    beside = laid.beside | economy
    named = _places(settings.series, "series", laid.names, reading)
    excluded = _places(settings.exclude, "exclude", laid.names, reading)
    kept = np.isin(np.arange(len(laid.names)), named) if named else np.ones(len(laid.names), dtype=bool)
    kept[excluded] = False

    everything = [*laid.names, *beside]
    counts = [place for place, name in enumerate(everything) if word_key(name) in _COUNTS and place not in excluded]
    drivers = _places(settings.covariate, "covariate", everything, reading)
    if len(drivers) > 1:
        reading.problem(f"covariate must name one column; found {quoted(settings.covariate)}")

    if chosen := [laid.names[place] for place in np.flatnonzero(~kept) if place not in (*counts, *drivers)]:
        reading.notice(PANEL, f"Left out by the settings: {listed(chosen)}.")

    def economic(places: list[int]) -> Dated | None:
        if not places:
            return None
        if places[0] >= len(laid.names):
            return beside.pop(everything[places[0]], None)
        kept[places[0]] = places[0] in named
        return laid.one(places[0])

    covariate, defaults = economic(drivers), economic(counts)
    if beside:
        reading.notice(PANEL, f"Did not use {listed(map(quoted, beside))}.")
    if not named:
        for place, why, warning in _no_firms(laid, np.flatnonzero(kept).tolist()):
            if kept.sum() > 1:
                kept[place] = False
                reading.notice(PANEL, f"Left out {quoted(laid.names[place])}, {why}.", warning=warning)
        kept[_other_kinds(laid.names, np.flatnonzero(kept).tolist(), settings.values, reading)] = False
    if not kept.any():
        reading.problem("no series is left once the settings and the economy's columns are set aside", PANEL)
    for place in np.flatnonzero(kept).tolist() if not named and kept.sum() > 1 else ():
        if word_key(name := laid.names[place]) in ("total", "sum") or "yield" in name_key(name):
            text = f"{quoted(name)} counts as a firm. If it is none, name it in the setting exclude, or set series."
            reading.notice(PANEL, text, warning=True)
    return Sorted(replace(laid.only(kept), beside={}), covariate, defaults)


def _no_firms(laid: Laid, places: list[int]) -> Iterator[tuple[int, str, bool]]:
    cells = laid.cells
    filled = np.flatnonzero(cells.grid.codes[cells.rows, cells.columns])
    series, firsts = np.unique(laid.series[filled], return_index=True)
    worded = {int(k) for k, at in zip(series, filled[firsts], strict=True) if is_words(cells.cell(at))}
    for place in places:
        key = parse_header(laid.names[place]).keys[-1]
        if _RATE.search(key):
            # RF is also a bank's ticker.
            why = "which is named like an interest rate. If it is a firm, rename it; the setting covariate can use it"
            yield place, why, key == "rf"
        elif key in _SUMMARIES:
            yield place, "which is named like an average of the others", False
        elif key in _CALENDAR or word_key(laid.names[place]) in _CALENDAR:
            yield place, "which is named like a date or a row number", True
        elif place in worded and holds_words(laid.one(place).cells):
            yield place, "which holds text and no numbers", True


def _other_kinds(names: list[str], places: list[int], kind: str | None, reading: Reading) -> list[int]:
    """Where every header says what it holds, yields and series of another kind stay out of the average firm."""
    said = {place: kinds_named(names[place]) for place in places}
    wanted = {kind} if kind else set[str]().union(*said.values())
    others = [place for place in places if not said[place] & wanted]
    described = all(said[place] or _YIELD.search(word_key(names[place])) for place in others)
    if len(wanted) != 1 or not described or not 0 < len(others) < len(places):
        return []
    left = listed(quoted(names[place]) for place in others)
    text = f"Left out {left}: by their headers they are no {KINDS[wanted.pop()]}. The setting series changes this."
    reading.notice(PANEL, text, warning=True)
    return others


def _places(text: str | None, setting: str, names: list[str], reading: Reading) -> list[int]:
    """The series that a list names. A name may itself hold commas, so the longest match counts."""
    parts = [part for part in re.split(r"[,;]", text or "") if part.strip()]
    if not parts:
        return []
    exact = {name_key(re.sub(r" *[,;] *", ",", name)): place for place, name in enumerate(names)}
    loose: dict[str, list[int]] = {}
    for place, name in enumerate(names):
        for key in parse_header(name).keys:
            loose.setdefault(key, []).append(place)
    places, start = [], 0
    while start < len(parts):
        for end in range(min(start + 4, len(parts)), start, -1):
            key = name_key(",".join(part.strip() for part in parts[start:end]))
            found = [exact[key]] if key in exact else loose.get(word_key(key), []) if end == start + 1 else []
            if len(found) == 1:
                places += found
                break
        else:
            advice = suggestion(parts[start], names[:2000]) or f". There are {listed(names, 12)}"
            reading.problem(f"{setting} names {quoted(parts[start].strip())}, which is no series of the panel{advice}")
        start = end
    return places
