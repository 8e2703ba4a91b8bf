"""A table of records: its header found, its columns named, and its other rows set aside."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Self

import numpy as np

from creditcore.arrays import Flags, Floats, Ints
from creditcore.errors import InputError, Problem
from creditcore.fields import Field, Form
from creditcore.inputs.cells import quoted, text_of
from creditcore.inputs.column import MOST_LISTED, Column, Texts
from creditcore.inputs.grid import Grid
from creditcore.inputs.headers import Header, names_a_unit, nearest, parse_header
from creditcore.inputs.numbers import BASIS_POINTS, PERCENT
from creditcore.inputs.reading import IGNORED, TAG, ColumnRead, Reading, TableRead
from creditcore.inputs.rows import is_words, record_rows, report_skipped
from creditcore.inputs.totals import without_totals
from creditcore.names import name_key, word_key
from creditcore.notices import counted, listed

_SEARCHED_ROWS = 100
# The rank of a column that the user named. A field's own name has rank 0, and its aliases follow.
_SAID = -1
_NAMING = ("id", "obligor", "rating")
# Leaving out one of these changes the figures and raises no problem, so a header that only mentions it is pointed out.
_MENTIONS = {
    "lgd": re.compile(r"\b(?:lgd|loss given)\b"),
    "recovery_mean": re.compile(r"\brecovery\b"),
    "pd": re.compile(r"\bpd\b|\bdefault prob"),
    "systematic": re.compile(r"\b(?:index|market|factor) correlation\b"),
    "r_squared": re.compile(r"\b(?:asset correlation|rho)\b"),
}
_EITHER = ({"lgd", "recovery_mean"}, {"systematic", "r_squared"})
_GROUP_OF_DIGITS = re.compile(r"[0-9]{3}(?:\.[0-9]+)?")


@dataclass(frozen=True, eq=False)
class Table:
    """`columns` has the fields that were found, by name. `others` has the rest, by their headers."""

    name: str
    grid: Grid
    rows: Ints
    fields: dict[str, Field]
    columns: dict[str, Column]
    others: dict[str, Column]
    reading: Reading
    header_row: int

    @classmethod
    def of(
        cls,
        grid: Grid,
        name: str,
        fields: Sequence[Field],
        reading: Reading,
        *,
        required: Sequence[str] = (),
        summed: str | None = None,
        others: str = TAG,
    ) -> Self:
        """Raises InputError if a `required` field has no column. Total rows would add up the field `summed`.

        `others` is what `check` says of the columns that are no field: "tag", "ignore" or "series".
        """
        for notice in grid.notices:
            reading.notice(name, notice.text, warning=notice.warning)
        if grid.is_blank:
            raise InputError([Problem("it is empty", name, source=grid.source)])
        matcher = _Matcher(tuple(fields), reading)
        header, labels = _find_header(grid, matcher, required)
        found = matcher.match(labels)
        places = _choose(found, labels, grid, header[-1], name, reading)
        if missing := [field for field in fields if field.name in required and field.name not in places]:
            cell = f"row {grid.row_number(header[-1])}"
            raise InputError([Problem(_no_column(field, labels), name, cell, grid.source) for field in missing])
        above = np.flatnonzero(grid.codes[: header[0]].any(axis=1))
        wide = np.count_nonzero(grid.codes[above], axis=1) >= max(3, 0.8 * np.count_nonzero(labels))
        report_skipped(grid, above, "titles above the header", name, reading, warning=bool(wide.any()))
        textual = (Form.TEXT, Form.CHOICE)
        figures = [places[f.name] for f in fields if f.name in places and f.form not in textual]
        rows = record_rows(grid, header, figures, name, reading)
        naming = [places[field] for field in _NAMING if field in places]
        rows = without_totals(grid, rows, naming, figures, places.get(summed or ""), name, reading)
        _check_rows(grid, header[-1], rows, figures, name, reading)

        skipped = int(grid.codes.any(axis=1).sum()) - len(rows) - len(header)
        record = TableRead(name, grid.source, grid.row_number(header[-1]), len(rows), skipped, [])
        reading.tables.append(record)
        table = cls(name, grid, rows, {field.name: field for field in fields}, {}, {}, reading, header[-1])
        meanings, used = {place: field for field, place in places.items()}, np.count_nonzero(grid.codes[rows], axis=0)
        for place, label in enumerate(labels):
            if label or used[place]:
                said = reading.renamed(label) if label else None
                ignored = not label or word_key(said or "") in (IGNORED, "ignored", "skip")
                meaning = meanings.get(place, IGNORED if ignored else others)
                record.columns.append(ColumnRead(grid.letter(place), label, meaning))
                table._add(place, record.columns[-1], said, place in meanings)
        table._warn_of_near_misses()
        return table

    def _add(self, place: int, record: ColumnRead, said: str | None, is_field: bool) -> None:
        header = parse_header(record.header)
        if said and (is_field or word_key(said) in (TAG, IGNORED, "ignored", "skip")):
            self.reading.used(record.header)
            stated = {name: part for name, part in vars(parse_header(said)).items() if part != getattr(Header(), name)}
            header = replace(replace(header, **stated), text=header.text, keys=header.keys)
        name = record.meaning if is_field else record.header
        at = np.broadcast_to(np.intp(place), self.rows.shape)
        column = Column(self.grid, self.rows, at, self.name, name, self.reading, header, record)
        if is_field:
            self.columns[name] = column
            if word_key(name) not in header.keys:
                self.reading.notice(self.name, f"Took the column {quoted(record.header)} as {name}.")
        elif not record.header:
            self.reading.notice(self.name, f"Column {record.letter} has no header, and is not used.", warning=True)
        elif record.meaning != IGNORED:
            self.others[name if name not in self.others else f"{name} ({record.letter})"] = column

    def _warn_of_near_misses(self) -> None:
        absent = [name for name in self.fields if name not in self.columns and len(name) > 5]
        given = {*self.columns, *(name for pair in _EITHER if not pair.isdisjoint(self.columns) for name in pair)}
        signs = {name: sign for name, sign in _MENTIONS.items() if name in self.fields and name not in given}
        for header in list(self.others)[:100]:
            words = name_key(header).replace("_", " ")
            close = nearest(header, absent, 0.82) or next((n for n, sign in signs.items() if sign.search(words)), None)
            if close and not self.reading.renamed(header):
                text = f'The column {quoted(header)} is not {close}. If it should be, give --column "{header}={close}".'
                self.reading.notice(self.name, text, warning=True)

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def __getitem__(self, name: str) -> Column:
        return self.columns[name]

    def take(self, which: Flags | Ints) -> Self:
        """These records alone."""
        columns, others = ({key: c.take(which) for key, c in part.items()} for part in (self.columns, self.others))
        return replace(self, rows=self.rows[which], columns=columns, others=others)

    def numbers(self, name: str, *, required: bool = False) -> Floats:
        """A field's numbers. They are all NaN if it has no column."""
        if name not in self:
            return np.full(len(self), np.nan)
        return self[name].numbers(self.fields[name], required=required)

    def texts(self, name: str, *, required: bool = False) -> Texts:
        """A field's texts or choices. They are all "" if it has no column."""
        if name not in self:
            return np.full(len(self), "", dtype=object)
        if self.fields[name].choices:
            return self[name].choices(self.fields[name], required=required)
        return self[name].texts(required=required)

    def refuse(self, name: str, which: Flags, why: str) -> None:
        """A problem at the field's cell in each of these records, or one for them all if it has no column."""
        if name in self:
            self[name].refuse(which, why)
        elif which.any():
            rows = listed([self.grid.row_number(row) for row in self.rows[which].tolist()], 3)
            self.problem(f"{name} {why}; there is no such column", f"row{'s' * int(which.sum() > 1)} {rows}")

    def problem(self, message: str, cell: str = "") -> None:
        self.reading.problem(message, self.name, cell, self.grid.source)


def has_columns(grid: Grid, fields: Sequence[Field], required: Sequence[str], reading: Reading) -> bool:
    """Whether the grid has a header with all the required fields."""
    matcher = _Matcher(tuple(fields), reading)
    return not grid.is_blank and set(required) <= set(matcher.match(_find_header(grid, matcher, required)[1]))


@cache
def _spellings(fields: tuple[Field, ...]) -> dict[str, tuple[str, int]]:
    aliases = {word_key(alias): (f.name, rank) for f in fields[::-1] for rank, alias in enumerate(f.aliases, 1)}
    return aliases | {word_key(field.name): (field.name, 0) for field in fields}


@dataclass(frozen=True)
class _Matcher:
    fields: tuple[Field, ...]
    reading: Reading

    def match(self, labels: list[str]) -> dict[str, list[tuple[int, int]]]:
        """For each field that some label may be, the rank and the place of those labels."""
        spellings, found = _spellings(self.fields), dict[str, list[tuple[int, int]]]()
        for place, label in enumerate(labels):
            if (
                not label
                or len(label) > 200
                or not (label[0].isalpha() or self.reading.columns or any(map(str.isalpha, label)))
            ):
                continue
            said = self.reading.renamed(label)
            header = parse_header(said or label)
            name = next((spellings[key] for key in header.keys if key in spellings), None)
            # "% of par" is a price and "Exposure (%)" a weight.
            if name and not (name[0] == "amount" and header.unit in (PERCENT, BASIS_POINTS)):
                found.setdefault(name[0], []).append((_SAID if said else name[1], place))
        return found


def _find_header(grid: Grid, matcher: _Matcher, required: Sequence[str]) -> tuple[list[int], list[str]]:
    """The header's one or two rows, with a row of units if one follows, and a label for each column."""
    counts = np.count_nonzero(grid.codes, axis=1)
    rows = np.flatnonzero(counts)[:_SEARCHED_ROWS].tolist()
    usual = np.median(counts[counts > 0][-1000:])
    best, best_score = rows[0], (False, False, 0)
    for row in rows:
        found = matcher.match(list(map(text_of, grid.row(row))))
        # "Date: 31 May" above a table names a field too, but is narrow, and has a figure.
        plausible = counts[row] >= usual / 2 and (
            counts[row] >= usual or all(map(is_words, filter(None, grid.row(row))))
        )
        score = (bool(found) and set(required) <= set(found) and bool(plausible), bool(plausible), len(found))
        if score > best_score:
            best, best_score = row, score
        if score[0] and (len(found) >= 3 or counts[row] >= usual):
            break
    header, labels = [best], list(map(text_of, grid.row(best)))
    for upper in (best - 1, best):
        if 0 <= upper < len(counts) - 1 and counts[upper] and counts[upper + 1]:
            joined = _joined(grid, upper, matcher)
            if joined and _size(matcher.match(joined)) > _size(matcher.match(labels)):
                header, labels = [upper, upper + 1], joined
    if (below := header[-1] + 1) < len(counts) and counts[below]:
        units = list(map(text_of, grid.row(below)))
        repeats = all(unit in ("", label) for label, unit in zip(labels, units, strict=True))
        if repeats or (_is_units_row(grid, below) and counts[below + 1 :].any()):
            header.append(below)
            labels = [
                f"{a} ({b.strip('()[]')})" if a and b and not repeats else a for a, b in zip(labels, units, strict=True)
            ]
    return header, labels


def _size(found: dict[str, list[tuple[int, int]]]) -> tuple[int, int]:
    """More fields are better, and then more of them by their own names."""
    return len(found), sum(min(ranked)[0] <= 0 for ranked in found.values())


def _is_units_row(grid: Grid, row: int) -> bool:
    """Units alone, and at least one of them above a number, so that no record of text can pass for it."""
    cells = grid.row(row)
    if not all(cell is None or (isinstance(cell, str) and names_a_unit(cell)) for cell in cells):
        return False
    later = grid.codes[row + 1 : row + 20]
    numeric = np.count_nonzero(~grid.where(is_words, later) & (later > 0), axis=0)
    return any(is_words(cell) and figures for cell, figures in zip(cells, numeric, strict=True))


def _joined(grid: Grid, upper: int, matcher: _Matcher) -> list[str] | None:
    """Labels from two rows, where the upper one names groups, as Recovery does above Mean and SD."""
    if not all(cell is None or is_words(cell) for cell in grid.row(upper + 1)):
        return None
    tops, lows = (list(map(text_of, grid.row(row))) for row in (upper, upper + 1))
    labels = []
    group = ""
    for top, low in zip(tops, lows, strict=True):
        group = top or group
        options = [f"{group} {low}".strip(), low, f"{top} ({low})" if names_a_unit(low) else low] if low else [top]
        options = [top] if top == low else options
        labels.append(next((option for option in options if matcher.match([option])), low or top))
    return labels


def _choose(
    found: dict[str, list[tuple[int, int]]], labels: list[str], grid: Grid, header: int, table: str, reading: Reading
) -> dict[str, int]:
    """The column of each field: the best-ranked one that is not empty."""
    places, body = {}, grid.codes[header + 1 :]
    for name, ranked in found.items():
        ranked = sorted(ranked, key=lambda pair: (pair[0] != _SAID and not body[:, pair[1]].any(), *pair))
        (rank, place), rest = ranked[0], ranked[1:]
        places[name] = place
        rivals = [p for r, p in rest if r == rank and body[:, p].any() and (body[:, p] != body[:, place]).any()]
        for rival in rivals:
            if rank == _SAID or word_key(labels[rival]) == word_key(labels[place]):
                message = f"columns {grid.letter(place)} and {grid.letter(rival)} are both {name}. Rename one"
                reading.problem(message, table, grid.address(header, rival), grid.source)
        if rest and rank != _SAID:
            passed = listed(quoted(labels[other]) for _, other in rest)
            text = f"For {name}, {quoted(labels[place])} was taken and not {passed}. --column chooses another."
            # Another amount is another portfolio, and another agency may rate what the first does not.
            differs = name in ("amount", "rating") and any((body[:, p] != body[:, place]).any() for _, p in rest)
            reading.notice(table, text, warning=bool(rivals) or differs)
    return places


def _no_column(field: Field, labels: list[str]) -> str:
    headers = [label for label in labels if label]
    if len(headers) == 1 and len(re.findall("[,;\t|]", headers[0])) > 1:
        return "each row stands in one cell. Split it into columns, as Excel's Text to Columns does"
    headers = [label for label in headers if field.name != "amount" or not parse_header(label).unit] or headers
    close = next(filter(None, (nearest(name, headers[:200], 0.75) for name in (field.name, *field.aliases))), None)
    advice = f"If {quoted(close)} is it" if close else f"If it is one of {listed(map(quoted, headers), 12)}"
    return f'there is no column for {field.name}. {advice}, give --column "{close or "HEADER"}={field.name}"'


def _check_rows(grid: Grid, header: int, rows: Ints, figures: list[int], table: str, reading: Reading) -> None:
    """Report hidden rows, and lines of a text file whose cells cannot be under their headers."""
    if grid.hidden and (hidden := int(np.isin(rows, list(grid.hidden)).sum())):
        reading.notice(table, f"Read {counted(hidden, 'hidden row')} like the others.", warning=True)
    if not grid.delimiter or grid.widths is None:
        return
    width = int(grid.widths[header])
    spilled, wider = np.count_nonzero(grid.codes[rows, width:], axis=1) > 0, grid.widths[rows] > width
    if grid.delimiter == "," and wider.any() and not wider.all():
        # The digits of an unquoted 1,000 can push a row's blank last cell out.
        beside = grid.codes[np.ix_(rows[wider], np.array(figures, dtype=np.intp) + 1)]
        spilled[wider] |= grid.where(lambda cell: _GROUP_OF_DIGITS.fullmatch(text_of(cell)), beside).any(axis=1)
    for row in rows[spilled][:MOST_LISTED].tolist():
        message = f"this row has more cells than the header. Put quotes round any cell that holds {grid.delimiter!r}"
        reading.problem(message, table, grid.address(row, width), grid.source)
    labelled = int(np.flatnonzero(grid.codes[header])[-1]) + 1
    if len(short := rows[grid.widths[rows] < labelled]):
        numbers = listed([grid.row_number(row) for row in short.tolist()], 3)
        text = f"Fewer cells than the header has are in row{'s' * (len(short) > 1)} {numbers}. The rest count as blank."
        reading.notice(table, text, warning=True)
