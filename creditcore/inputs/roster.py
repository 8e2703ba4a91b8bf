"""The obligors that the positions name, and what each table says about them."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from creditcore.arrays import Flags, Floats, Ints
from creditcore.inputs.cells import quoted
from creditcore.inputs.column import MOST_LISTED, Column, Texts
from creditcore.inputs.headers import nearest
from creditcore.inputs.table import Table
from creditcore.names import name_key
from creditcore.notices import counted, listed

_LEGAL_FORMS = """the inc incorporated corp corporation co company companies llc lp ltd limited plc sa ag nv bv se spa
    gmbh ab asa mtn"""
_NOT_THE_NAME = frozenset(_LEGAL_FORMS.split())
_WORDS = re.compile(r"[^\W_]+")
_DITTOS = frozenset({'"', "''", "\u201d", "\u3003", "ditto", "Ditto", "dito", "idem"})
_NUMBER = re.compile(r"0*([0-9]{1,30})(?:\.0)?")
_BOND_TERMS = re.compile(r" (?:(?:[0-9][0-9.,/]* ){0,2}[0-9]{1,2}/[0-9]{2}|[0-9][0-9.,]* ?%).*")


@dataclass(frozen=True, eq=False)
class Mention:
    """The records of a table that speak of obligors of the roster. `obligor` has each one's place in it."""

    table: Table
    column: Column
    obligor: Ints


@dataclass(frozen=True, eq=False)
class Roster:
    """`names` are in the order of their keys. `mentions` has the tables of positions first."""

    names: tuple[str, ...]
    mentions: list[Mention]

    @classmethod
    def of(cls, tables: Sequence[tuple[Table, str]]) -> "Roster":
        """From tables of risky positions, each with the field that names the obligor."""
        found = [table[field].names(required=True) for table, field in tables]
        for table, field in tables:
            table.refuse(field, table[field].each(_DITTOS.__contains__, bool), "must be written out in each row")
        spelled = {name_key(name): name for names, _ in reversed(found) for name in names}
        place = {key: at for at, key in enumerate(sorted(spelled))}
        mentions = []
        for (table, field), (names, codes) in zip(tables, found, strict=True):
            places = np.array([*(place[name_key(name)] for name in names), -1], dtype=np.intp)[codes]
            mentions.append(Mention(table, table[field], places))
        return cls(tuple(spelled[key] for key in place), mentions)

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def _places(self) -> dict[str, int]:
        return {name_key(name): place for place, name in enumerate(self.names)}

    def places(self, names: Sequence[str]) -> Ints:
        """The place of each name, or -1 for one that no position has."""
        return np.array([self._places.get(name_key(name), -1) for name in names], dtype=np.intp)

    def match(self, table: Table) -> tuple[Mention, list[str]]:
        """The table's records of these obligors, and the other names that it has."""
        names, codes = table["obligor"].names(required=True)
        places = self.places(names)
        spare = [name for name, place in zip(names, places, strict=True) if place < 0]
        if spare:
            text = f"No position is with {counted(len(spare), 'obligor')} of this table: {listed(spare, 3)}."
            table.reading.notice(table.name, text)
        obligor = np.append(places, -1)[codes]
        table = table.take(obligor >= 0)
        return Mention(table, table["obligor"], obligor[obligor >= 0]), spare

    def refuse(self, which: Flags, why: Callable[[int], str], field: str = "") -> None:
        """A problem for each of these obligors, at its first cell of `field`, else where it is first named."""
        left = which.copy()
        for mention in [*(m for m in self.mentions if field in m.table), *self.mentions]:
            column = mention.table.columns.get(field, mention.column)
            obligors, first = np.unique(mention.obligor, return_index=True)
            first = first[(obligors >= 0) & left[obligors]] if len(left) else first[:0]
            column.refuse(np.isin(np.arange(len(column)), first), lambda at, m=mention: why(m.obligor[at]))  # type: ignore[misc]
            left[mention.obligor[first]] = False

    def near_misses(self, which: Flags, spare: Sequence[str]) -> dict[int, str]:
        """For these obligors, which a table lacks, the spare name in it that is probably theirs."""
        places = np.flatnonzero(which).tolist() if spare else []
        by_core = {_core(name): name for name in spare} if places else {}
        close = {place: by_core.get(_core(self.names[place])) for place in places}
        for place in [place for place in places if not close[place]][:MOST_LISTED]:
            # Obligor 12 and Obligor 13 are alike, but are no slip.
            digits = re.sub(r"\D", "", self.names[place])
            close[place] = nearest(self.names[place], (n for n in spare[:5000] if re.sub(r"\D", "", n) == digits), 0.85)
        return {place: name for place, name in close.items() if name}

    def refuse_absent(self, which: Flags, table: str, spare: Sequence[str], advice: str = "") -> None:
        close = self.near_misses(which, spare)

        def why(at: int) -> str:
            return f"{quoted(self.names[at])} is not in {table}" + (
                f". Did you mean '{close[at]}'?" if at in close else advice
            )

        self.refuse(which, why)

    def look_alikes(self) -> list[list[str]]:
        """Groups of names that differ only in punctuation, legal form or a bond's terms."""
        groups = defaultdict[str, list[str]](list)
        for name in self.names:
            groups[_core(name)].append(name)
        return [names for core, names in groups.items() if len(names) > 1 and core]

    def numbers(self, field: str, read: Callable[[Table], Floats] | None = None, *, strict: bool = True) -> Floats:
        """Each obligor's one value of a field, or NaN. If `strict`, a second and different value is a problem."""
        values, where = np.full(len(self), np.nan), np.zeros((len(self), 2), dtype=np.intp)
        for number, mention in enumerate(self.mentions):
            if field not in mention.table:
                continue
            own, obligor = read(mention.table) if read else mention.table.numbers(field), mention.obligor
            rows = np.flatnonzero(~np.isnan(own) & (obligor >= 0))
            fresh = rows[np.isnan(values[obligor[rows]])][::-1]
            values[obligor[fresh]], where[obligor[fresh], 0], where[obligor[fresh], 1] = own[fresh], number, fresh
            differs = np.zeros(len(own), dtype=bool)
            differs[rows] = strict & (np.abs(own[rows] - values[obligor[rows]]) > 1e-12)

            def why(at: int, mention: Mention = mention) -> str:
                other, row = self.mentions[where[mention.obligor[at], 0]].table[field], where[mention.obligor[at], 1]
                return (
                    f"{quoted(self.names[mention.obligor[at]])} has the {field} {quoted(mention.table[field].cell(at))}"
                    f" here, and {quoted(other.cell(row))} in {other.table} {other.address(row)}. An obligor has one"
                )

            mention.table[field].refuse(differs, why)
        return values

    def texts(self, field: str, *, strict: bool = True) -> Texts:
        """As `numbers`, with "" where there is none."""
        codes, spellings = dict[str, int](), list[str]()

        def read(table: Table) -> Floats:
            names, places = table[field].names()
            for name in names:
                if codes.setdefault(name_key(name), len(spellings)) == len(spellings):
                    spellings.append(name)
            return np.array([*(codes[name_key(name)] for name in names), np.nan])[places]

        places = np.nan_to_num(self.numbers(field, read, strict=strict), nan=-1).astype(np.intp)
        return np.array([*spellings, ""], dtype=object)[places]

    def refused(self, *fields: str) -> Flags:
        """The obligors with a problem in one of these fields."""
        refused = np.zeros(len(self) + 1, dtype=bool)
        for mention in self.mentions:
            for field in set(fields) & mention.table.columns.keys():
                refused[mention.obligor[mention.table[field].refused]] = True
        return refused[:-1]


def _core(name: str) -> str:
    """A name without its punctuation, its legal form and a bond's coupon and maturity. 007 and 7.0 are 7."""
    if name[0].isdigit() and (number := _NUMBER.fullmatch(name)):
        return number[1]
    if "/" in name or "%" in name:
        name = _BOND_TERMS.sub("", name[:200])
    return " ".join(word for word in _WORDS.findall(name_key(name).replace(".", "")) if word not in _NOT_THE_NAME)
