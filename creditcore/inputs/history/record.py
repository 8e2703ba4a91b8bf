"""What each form of the History table is read into, and the columns that the forms share."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from creditcore.errors import InputError
from creditcore.estimation.history.counts import DefaultCounts
from creditcore.estimation.history.events import History
from creditcore.estimation.history.evidence import TransitionCounts
from creditcore.estimation.history.moves import RATING
from creditcore.fields import Field, Form
from creditcore.inputs.column import Column
from creditcore.inputs.headers import suggestion
from creditcore.inputs.table import Table
from creditcore.names import name_key, word_key
from creditcore.notices import listed

TABLE = "History"
EVERYBODY = "all"
_SLIGHT = str.maketrans("", "", " .,'")
RATING_FIELD = Field(
    RATING,
    Form.TEXT,
    "The rating from that date on. D or SD is a default, and NR or WR a withdrawal.",
    (
        *("credit rating", "issuer rating", "long term rating", "lt rating", "new rating", "rating to", "to rating"),
        *("internal rating", "rating class", "rating category", "rating grade", "grade", "risk grade", "state"),
    ),
)
SECTOR = Field(
    "sector",
    Form.TEXT,
    "Optional. Defaults are grouped by it, and each of its values becomes an index.",
    ("industry", "gics sector", "industry sector", "industry group", "group"),
)


@dataclass(frozen=True, eq=False)
class Record:
    """`groups` are the values of the column `by`. `group_of` gives each obligor's latest, by the key of its name."""

    data: History | DefaultCounts | TransitionCounts
    by: str = RATING
    groups: tuple[str, ...] = ()
    ratings: tuple[str, ...] = ()
    group_of: Callable[[], dict[str, str]] = dict
    recession: dict[int, bool] = field(default_factory=dict)


def tag_columns(table: Table) -> dict[str, Column]:
    """The columns that obligors may be grouped by, apart from the rating."""
    return ({SECTOR.name: table[SECTOR.name]} if SECTOR.name in table else {}) | table.others


def grouping(asked: str | None, tags: Mapping[str, Column], *, rated: bool = True) -> str:
    """The tag that the setting `group` names, by our name or by its header; or RATING, or EVERYBODY."""
    if asked is None:
        if SECTOR.name in tags and tags[SECTOR.name].filled.any():
            return SECTOR.name
        return RATING if rated else next(iter(tags), EVERYBODY)
    names = {word_key(text): name for name, column in tags.items() for text in (column.header.text, name)}
    names = {"none": EVERYBODY, EVERYBODY: EVERYBODY} | names | ({RATING: RATING} if rated else {})
    if word_key(asked) not in names:
        options = [*[RATING] * rated, *tags, EVERYBODY]
        raise InputError(f"group must be one of {listed(options, 12)}; found {asked!r}{suggestion(asked, options)}")
    return names[word_key(asked)]


def warn_of_spellings(column: Column, names: list[str]) -> None:
    """Names that differ only in stops, commas and spaces stay apart, but are likely to be one."""
    keys = "\0".join(names).casefold().translate(_SLIGHT).split("\0")
    if len(set(keys)) >= len(names):
        return
    first: dict[str, str] = {}
    pairs = [(first.setdefault(key, name), name) for key, name in zip(keys, names, strict=True) if not key.isdigit()]
    if alike := [f"{one!r} and {other!r}" for one, other in pairs if one != other]:
        text = (
            f"In {column.name}, these count as different; if they are the same, spell them alike: {listed(alike, 3)}."
        )
        column.reading.notice(TABLE, text, warning=True)


def natural_key(label: str) -> list[tuple[float, str]]:
    """Sorts grade 2 before grade 10."""
    parts = re.findall(r"([0-9]{1,15}(?:\.[0-9]{1,15})?)|([^0-9]+)", name_key(label))
    return [(float(number or "inf"), text) for number, text in parts]
