"""Ratings as the agencies and terminals write them, and their place on a matrix's scale."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from creditcore.arrays import Ints
from creditcore.errors import InputError
from creditcore.inputs.cells import Cell, quoted, says_no_figure, text_of
from creditcore.inputs.column import Column
from creditcore.names import name_key, word_key
from creditcore.notices import listed

# A rating's rank is its place here.
NOTCHES = tuple("AAA AA+ AA AA- A+ A A- BBB+ BBB BBB- BB+ BB BB- B+ B B- CCC+ CCC CCC- CC C D".split())  # noqa: SIM905
DEFAULT_RANK = len(NOTCHES) - 1
UNRATED, UNKNOWN = -1, -2
MOODYS, STANDARD = "Moody's", "S&P or Fitch"

_MOODYS = "aaa aa1 aa2 aa3 a1 a2 a3 baa1 baa2 baa3 ba1 ba2 ba3 b1 b2 b3 caa1 caa2 caa3 ca"
_RANKS = {word: (rank, MOODYS) for rank, word in enumerate(_MOODYS.split())}
_RANKS |= {"baa": (8, MOODYS), "ba": (11, MOODYS), "caa": (17, MOODYS), "cc+": (19, STANDARD), "cc-": (19, STANDARD)}
# Letters that all agencies share, apart from their case, belong to none.
_RANKS |= {n.lower(): (r, "" if n in ("AAA", "AA", "A", "B", "C", "D") else STANDARD) for r, n in enumerate(NOTCHES)}
_RANKS |= dict.fromkeys(
    ("sd", "rd", "ld", "dd", "ddd", "def", "default", "defaulted", "in default"), (DEFAULT_RANK, "")
)
_NO_RATING = frozenset({"nr", "wr", "wd", "unrated", "notrated", "norating", "withdrawn", "nonrated", "nrresidual"})
_AGENCY = r"(?:s ?& ?p|sp|standard (?:&|and) poor'?s|moody'?s?|mdy|fitch|dbrs|kbra)(?: global| ratings?)*"
_OUTLOOK = r"(?:credit ?)?watch|outlook|neg(?:ative)?|pos(?:itive)?|sta(?:ble)?|dev(?:eloping)?|[cr]w[np]?|rur"
_DRESSING = re.compile(
    rf"^{_AGENCY}\b[ :=-]*|\b{_AGENCY}$|^\(p\)|\*[-+]?|\b(?:{_OUTLOOK}|exp|prelim|on|hyb)\b"
    r"|(?<=[-+a-d123 (])(?:sf|pi|u|e)\b"
    r"|(?<=/) ?(?:a-[123]\+?|p-[123]|f[123]\+?|np)$|[\u2191\u2193\u25b2\u25bc]"
)


@dataclass(frozen=True)
class Rated:
    """An agency rating: its `ranks` in NOTCHES, of which a split rating has two, and whose spelling it is."""

    ranks: tuple[int, ...]
    agency: str

    @property
    def rank(self) -> int:
        """The worst rank. CCC/C is a class, not a split, and counts as CCC."""
        ranks = self.ranks
        return min(ranks) if {letter_of(NOTCHES[rank]) for rank in ranks} == {"CCC"} else max(ranks)


def is_unrated(cell: Cell) -> bool:
    """A blank, n/a, NR, WR and the like."""
    return says_no_figure(cell) or word_key(text_of(cell)) in _NO_RATING


@lru_cache(4096)
def parse_rating(text: str) -> Rated | None:
    """The agency rating in a text, without its watch, outlook or prefix. None if it is not one."""
    key = name_key(text[:80]).replace("\u2212", "-").replace("\u2013", "-")
    key = re.sub(r" ?\(?\b(high|plus)\b\)?", "+", re.sub(r" ?\(?\b(low|minus)\b\)?", "-", key))
    key = re.sub(r"^(ccc|caa) ?(?:-|to) ?c$", r"\1/c", re.sub(r" (?:and|&|or) (?:below|lower)$", "", key))
    words = [re.sub(r" (?=[-+123])", "", part.strip(" ,;:")) for part in re.split(r"[/()]", _DRESSING.sub("", key))]
    words = [word for word in words if word.strip("-")]
    found = [_RANKS.get(word) for word in words if word and word not in _NO_RATING]
    if not found or None in found:
        return None
    ranks, agencies = zip(*filter(None, found), strict=True)
    return Rated(ranks, agencies[0] if len(set(agencies) - {""}) < 2 else "")


def letter_of(notch: str) -> str:
    """BBB for BBB-, and CCC for all from CCC+ to C."""
    return "CCC" if notch.startswith("C") else notch.rstrip("+-")


@dataclass(frozen=True)
class Scale:
    """Places ratings among `states`, best first and default last."""

    states: tuple[str, ...]

    @cached_property
    def ranks(self) -> tuple[int, ...] | None:
        """Each rating's rank, or None if this is not an agency's scale."""
        ranks = tuple(rated.rank for rated in map(parse_rating, self.states[:-1]) if rated)
        ordered = len(ranks) == len(self.states) - 1 and list(ranks) == sorted(set(ranks))
        # A, B, C is somebody's own scale, on which B+ means nothing.
        own = all(len(state) == 1 for state in self.states[:-1]) and len(ranks) > 2
        return ranks if ordered and DEFAULT_RANK not in ranks and not own else None

    @cached_property
    def agency(self) -> str:
        return next((rated.agency for rated in map(parse_rating, self.states) if rated and rated.agency), "")

    @cached_property
    def _places(self) -> dict[str, int]:
        return {name_key(state): place for place, state in enumerate(self.states)}

    def place(self, cell: Cell) -> int:
        """A rating's place among the states, or UNRATED or UNKNOWN. A notch folds into its letter if it must."""
        text = text_of(cell)
        if (exact := self._places.get(name_key(text))) is not None:
            return exact
        if is_unrated(cell):
            return UNRATED
        rated = parse_rating(text)
        places = {self._place_of(rank) for rank in rated.ranks} if rated else set()
        if rated and len(places) > 1 and rated.rank == min(rated.ranks):
            return self._place_of(rated.rank)
        return places.pop() if len(places) == 1 else UNKNOWN

    def _place_of(self, rank: int) -> int:
        if rank == DEFAULT_RANK:
            return len(self.states) - 1
        alike = [r for r in self.ranks or () if letter_of(NOTCHES[r]) == letter_of(NOTCHES[rank])]
        return self.ranks.index(min(alike, key=lambda r: (abs(r - rank), -r))) if self.ranks and alike else UNKNOWN

    def state(self, text: str) -> str:
        """The state that one rating stands for. Raises InputError if there is none."""
        if (place := self.place(text)) < 0:
            raise InputError(f"the rating {self.advice}, not {quoted(text)}")
        return self.states[place]

    @property
    def advice(self) -> str:
        return f"must be one of {', '.join(self.states)}"

    def read(self, column: Column) -> Ints:
        """Each cell's place, or UNRATED. An unknown rating is a problem, and what was folded or mapped is a notice."""
        column.texts()
        places: Ints = column.each(self.place, np.intp)
        cells = [(text_of(cell), self.place(cell)) for cell in column.distinct[0]]
        split = column.each(lambda cell: len((parse_rating(text_of(cell)) or Rated((), "")).ranks) > 1, bool)
        column.refuse((places == UNKNOWN) & split, "is a split rating. Keep the one that counts")
        column.refuse(places == UNKNOWN, self.advice)
        moved = sorted((place, text) for text, place in cells if place >= 0 and name_key(text) not in self._places)
        if moved:
            read = listed((f"{text} as {self.states[place]}" for place, text in moved), 12)
            column.reading.notice(column.table, f"On the matrix's scale, read {read}.")
        agencies = {rated.agency for rated in (parse_rating(text) for _, text in moved) if rated} - {"", self.agency}
        if agencies and self.agency:
            text = (
                f"Ratings of {agencies.pop()} are used on a matrix in the spelling of {self.agency}, notch for notch."
            )
            column.reading.notice(column.table, text)
        return np.where(column.refused, UNKNOWN, places)

    def blend(self, labels: Sequence[str]) -> list[dict[int, float]]:
        """For each rating of the scale, the weights of the `labels` of a table by rating; empty if it has none.

        A notch between two of the table's letters lies between them. One outside them takes its letter.
        """
        exact = {name_key(label): place for place, label in enumerate(labels)}
        parsed = [(rated.rank, place) for place, rated in enumerate(map(parse_rating, labels)) if rated]
        given = dict(sorted(pair for pair in parsed if pair[0] != DEFAULT_RANK))
        blends: list[dict[int, float]] = []
        for state, rank in zip(self.states[:-1], self.ranks or [None] * (len(self.states) - 1), strict=True):
            same = exact.get(name_key(state), given.get(-1 if rank is None else rank))
            if same is not None or rank is None:
                blends.append({} if same is None else {same: 1.0})
                continue
            alike = [r for r in given if letter_of(NOTCHES[r]) == letter_of(NOTCHES[rank])]
            above, below = (
                max((r for r in given if r < rank), default=None),
                min((r for r in given if r > rank), default=None),
            )
            if not alike:
                blends.append({})
            elif above is None or below is None or NOTCHES[rank] in ("CCC", "CC", "C"):
                blends.append({given[min(alike, key=lambda r: abs(r - rank))]: 1.0})
            else:
                share = (rank - above) / (below - above)
                blends.append({given[above]: 1 - share, given[below]: share})
        return blends
