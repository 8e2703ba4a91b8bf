"""What a header says: which column it is, and in what unit."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache

from creditcore.inputs.dates import PERIODS
from creditcore.inputs.numbers import FRACTION, MULTIPLES, UNITS, currency_of
from creditcore.names import name_key, word_key

_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_WORDS = re.compile(r"[^\W_]+|[%$€£¥]")
_UNITS = UNITS | {"percentage": UNITS["%"], "basis": UNITS["bp"], "fraction": FRACTION, "decimal": FRACTION}
_MULTIPLES = MULTIPLES | {"000": 3, "000s": 3}
_FILLERS = frozenset({"in", "p", "a", "pa", "per", "annum", "points", "of", "par", "ccy", "lcy", "units", "unit"})
_DESCRIPTIONS = frozenset({"text", "date", "number", "count", "name", "yyyy", "yy", "dd", "ratio", "none", "x"})


@dataclass(frozen=True)
class Header:
    """`keys` are its spellings for matching: whole, without brackets, and without units.

    `per_year` is how many of its periods make a year, and `multiple` is the power of ten of its amounts.
    """

    text: str = ""
    keys: tuple[str, ...] = ()
    unit: str = ""
    currency: str = ""
    multiple: int = 0
    per_year: float = 1.0
    date_order: str | None = None


@lru_cache(4096)
def parse_header(text: str) -> Header:
    lower = name_key(text)
    bare = _BRACKETS.sub(" ", lower)
    words, marks = _WORDS.findall(bare), _WORDS.findall(" ".join(_BRACKETS.findall(lower)))
    # "TEUR" and "MUSD" are a multiple and a currency.
    words, marks = ([part for word in side for part in _split_multiple(word)] for side in (words, marks))
    while len(words) > 1 and (_is_unit(words[-1]) or words[-1] in _FILLERS):
        marks.append(words.pop())
    if len(words) > 1 and words[0] in ("%", "$", "€", "£"):
        marks.append(words.pop(0))
    if words[:2] in (["sum", "of"], ["average", "of"], ["summe", "von"], ["somme", "de"]):  # a pivot table's
        words = words[2:]
    # "usdm" is a currency and a multiple.
    marks += [
        part for mark in marks if currency_of(mark[:3]) and mark[3:] in MULTIPLES for part in (mark[:3], mark[3:])
    ]
    order = re.search(r"\b(dd?)[-/. ]mm?[-/. ]yy|\bmm?[-/. ]dd?[-/. ]yy", lower)
    return Header(
        text,
        tuple(dict.fromkeys([word_key(lower), word_key(bare), word_key("".join(words))])),
        next((_UNITS[mark] for mark in marks if mark in _UNITS), ""),
        next(filter(None, map(currency_of, marks)), ""),
        0 if order else next((_MULTIPLES[mark] for mark in marks if mark in _MULTIPLES), 0),
        1.0 if order else next((PERIODS[mark] for mark in marks if mark in PERIODS), 1.0),
        order and ("day_first" if order[1] else "month_first"),
    )


def _split_multiple(word: str) -> tuple[str, ...]:
    if word[0] in "tkm" and word[1:] in ("eur", "usd", "gbp", "chf", "sek", "nok", "dkk"):
        return "m" if word[0] == "m" else "k", word[1:]
    return (word,)


def _is_unit(word: str) -> bool:
    return word in _UNITS or word in _MULTIPLES or word in PERIODS or bool(currency_of(word))


def names_a_unit(text: str) -> bool:
    """Whether a cell below a header is only a unit, such as "%", "in USD m" or "years"."""
    words = _WORDS.findall(name_key(text))
    return all(_is_unit(word) or word in _FILLERS or word in _DESCRIPTIONS for word in words)


def nearest(name: str, candidates: Iterable[str], cutoff: float = 0.8) -> str | None:
    """The candidate that this name most likely is a slip for, if any. It is for suggestions, never for matching."""
    by_key = {word_key(candidate)[:100]: candidate for candidate in candidates}
    close = get_close_matches(word_key(name)[:100], by_key, 1, cutoff)
    return by_key[close[0]] if close else None


def suggestion(name: str, candidates: Iterable[str], cutoff: float = 0.7) -> str:
    """The end of a message that offers the nearest candidate, or "" if none is near."""
    close = nearest(name, candidates, cutoff)
    return f". Did you mean '{close}'?" if close else ""
