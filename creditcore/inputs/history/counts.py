"""A History table that is already counted: obligors and defaults by year and group, or one year's moves."""

import re

import numpy as np

from creditcore.arrays import Flags, Floats, Ints
from creditcore.errors import InputError, Problem
from creditcore.estimation.history.cohorts import MOST_GROUPS, MOST_YEARS
from creditcore.estimation.history.counts import ALL, DefaultCounts
from creditcore.estimation.history.events import NO_TAG
from creditcore.estimation.history.evidence import TransitionCounts
from creditcore.estimation.history.moves import RATING
from creditcore.estimation.history.settings import HistorySettings
from creditcore.fields import Field, Form
from creditcore.inputs.cells import text_of
from creditcore.inputs.column import Column
from creditcore.inputs.grid import Grid
from creditcore.inputs.history.cycle import PHASE, YEAR, read_phases, read_years
from creditcore.inputs.history.record import (
    RATING_FIELD,
    SECTOR,
    TABLE,
    Record,
    grouping,
    natural_key,
    tag_columns,
    warn_of_spellings,
)
from creditcore.inputs.labelled import Labelled
from creditcore.inputs.ratings import DEFAULT_RANK, parse_rating
from creditcore.inputs.reading import Reading
from creditcore.inputs.rows import is_total, is_words
from creditcore.inputs.sizes import MOST_STATES
from creditcore.inputs.table import Table, has_columns
from creditcore.inputs.transitions import LABELS, state_order
from creditcore.names import name_key, word_key
from creditcore.notices import counted, listed

_PLURALS = ("obligors", "issuers", "firms", "companies", "borrowers", "names", "entities", "accounts", "loans")
_PREFIXES = ("", "number of", "no of", "num", "n", "total")
OBLIGORS = Field(
    "obligors",
    Form.WHOLE,
    "How many were rated at the start of the year.",
    (
        *(f"{prefix} {plural}" for prefix in _PREFIXES for plural in _PLURALS),
        *("obligor count", "issuer count", "cohort size", "members", "at risk", "population", "n", "count", "total"),
    ),
    low=0,
    high=1e9,
)
DEFAULTS = Field(
    "defaults",
    Form.WHOLE,
    "How many of those defaulted within the year.",
    (*(f"{prefix} defaults" for prefix in _PREFIXES[1:]), "default count", "defaulted", "defaulters", "default", "d"),
    low=0,
    high=1e9,
)
FIELDS = (YEAR, OBLIGORS, DEFAULTS, RATING_FIELD, SECTOR, PHASE)
_REQUIRED = (YEAR.name, OBLIGORS.name, DEFAULTS.name)
_PAIRED = re.compile(
    r"(.+?)[ _.:]*(obligors|issuers|firms|defaults)|(obligors|issuers|firms|defaults)[ _.:]+(.+)", re.I
)
_SUMS = frozenset({"all", "allratings", "allrated", "allsectors", "allindustries", "allobligors", "overall"})
_CLASSES = frozenset({"ig", "sg", "hy", "investmentgrade", "speculativegrade", "noninvestmentgrade", "highyield"})
_MOVES = Field("a count of moves", Form.WHOLE, "", low=0, high=1e9)


def fits(grid: Grid, reading: Reading) -> bool:
    return has_columns(grid, FIELDS, _REQUIRED, reading) or _is_wide(grid, reading)


def nearly_fits(grid: Grid, reading: Reading) -> bool:
    return any(has_columns(grid, FIELDS, pair, reading) for pair in (_REQUIRED[:2], _REQUIRED[1:], _REQUIRED[::2]))


def _is_wide(grid: Grid, reading: Reading) -> bool:
    """Whether the groups stand side by side, under headers such as "BB obligors" and "BB defaults"."""
    rows = ([_paired(text_of(cell)) for cell in grid.row(row)] for row in range(min(grid.shape[0], 20)))
    paired = any(sum(1 for found in row if found and found[1] and (found[0], False) in row) > 1 for row in rows)
    return paired and has_columns(grid, FIELDS, _REQUIRED[:1], reading)


def _paired(header: str) -> tuple[str, bool] | None:
    """The group that a header names, and whether its column holds the defaults."""
    found = _PAIRED.fullmatch(header[:200])
    return found and (found[1] or found[4], (found[2] or found[3]).lower() == "defaults")


def read_counts(grid: Grid, settings: HistorySettings, reading: Reading) -> Record:
    wide = _is_wide(grid, reading)
    table = Table.of(grid, TABLE, FIELDS, reading, required=_REQUIRED[:1] if wide else _REQUIRED, summed=OBLIGORS.name)
    if not len(table):
        raise InputError([Problem("it has no rows below its header", TABLE, source=grid.source)])
    years = read_years(table[YEAR.name])
    recession = read_phases(table[PHASE.name], years) if PHASE.name in table else {}
    record, sizes, losses, labels = _side_by_side(table) if wide else _stacked(table)
    obligors, defaults = sizes.numbers(OBLIGORS, required=True), losses.numbers(DEFAULTS, required=True)
    losses.refuse(
        defaults > obligors, lambda at: f"{defaults[at]:,.0f} defaults are more than the {obligors[at]:,.0f} obligors"
    )
    years = years[record]
    if RATING not in labels and len(labels) == 1 and _are_ratings((only := next(iter(labels.values())))[0]):
        labels = {RATING: only}
    _refuse_repeats(table[YEAR.name].take(record), years, [codes for _, codes in labels.values()])
    tags = {name: column for name, column in tag_columns(table).items() if name in labels}
    by = next(iter(labels)) if wide and not settings.group else grouping(settings.group, tags, rated=RATING in labels)
    reading.stop_on_problems()

    used = _own_rows(labels, len(years), reading) & _within(years, settings, reading)
    if not obligors[used].any():
        raise InputError([Problem("it counts no obligor in the years observed", TABLE, source=grid.source)])
    everybody = [ALL], np.zeros(len(years), dtype=np.intp)
    groups, group = _ordered(*(labels.get(by, everybody) if by != RATING else everybody), used)
    ratings, rating = _ordered(*labels.get(RATING, everybody), used)
    distinct, year = np.unique(years[used], return_inverse=True)
    for size, most, what in (
        (len(groups), MOST_GROUPS, "groups"),
        (len(ratings), MOST_STATES, "ratings"),
        (len(distinct), 5 * MOST_YEARS, "years"),
    ):
        if size > most:
            raise InputError([Problem(f"it has {size:,} {what}, and the most is {most:,}", TABLE, source=grid.source)])
    members, defaulters = np.zeros((2, len(distinct), len(groups), len(ratings)))
    np.add.at(members, (year, group, rating), obligors[used])
    np.add.at(defaulters, (year, group, rating), defaults[used])
    counts = DefaultCounts(tuple(distinct.tolist()), groups, ratings, members, defaulters)
    counts = counts.by_rating() if by == RATING else counts
    return Record(counts, by, counts.groups, ratings if RATING in labels else (), recession=recession)


# The names in a column of labels, and each count's place among them.
_Labels = tuple[list[str], Ints]


def _stacked(table: Table) -> tuple[Ints, Column, Column, dict[str, _Labels]]:
    """Other columns label the rows if they hold words. Columns of figures, such as a default rate, do not."""
    columns = ({RATING: table[RATING]} if RATING in table else {}) | tag_columns(table)
    labels = {}
    for name, column in columns.items():
        if column.filled.any() and (name in table or any(map(is_words, column.distinct[0]))):
            names, codes = column.names(required=name == RATING)
            warn_of_spellings(column, names)
            labels[name] = [*names, NO_TAG], np.where(codes < 0, len(names), codes)
    return np.arange(len(table)), table[OBLIGORS.name], table[DEFAULTS.name], labels


def _side_by_side(table: Table) -> tuple[Ints, Column, Column, dict[str, _Labels]]:
    places = {found: int(column.columns[0]) for name, column in table.others.items() if (found := _paired(name))}
    if lone := [name for name, lost in places if (name, not lost) not in places]:
        raise InputError(f"{listed(lone)} needs a column of obligors and one of defaults")
    names = [name for name, lost in places if lost]
    record, group = (axis.ravel() for axis in np.indices((len(table), len(names))))
    sizes, losses = (
        Column(
            table.grid,
            table.rows[record],
            np.array([places[n, lost] for n in names])[group],
            TABLE,
            field.name,
            table.reading,
        )
        for lost, field in ((False, OBLIGORS), (True, DEFAULTS))
    )
    given = sizes.filled | losses.filled
    return record[given], sizes.take(given), losses.take(given), {"group": (names, group[given])}


def _is_sum(name: str) -> bool:
    return is_total(name) or word_key(name) in _SUMS


def _are_ratings(names: list[str]) -> bool:
    """Agency ratings, and not groups that happen to be called A and B."""
    own = [name for name in names if name != NO_TAG and not _is_sum(name) and word_key(name) not in _CLASSES]
    return all(map(parse_rating, own)) and any(len(name) > 1 for name in own)


def _refuse_repeats(column: Column, years: Ints, labels: list[Ints]) -> None:
    _, first, place = np.unique(np.column_stack([years, *labels]), axis=0, return_index=True, return_inverse=True)
    earlier = first[place.ravel()]
    which = " and group" * bool(labels)
    column.refuse(
        (earlier != np.arange(len(years))) & (years >= 0),
        lambda at: f"this year{which} is counted in {column.address(earlier[at])} already. Keep one, or add them up",
    )


def _own_rows(labels: dict[str, _Labels], size: int, reading: Reading) -> Flags:
    """The rows that are no sums of others, which would count obligors twice."""
    own = np.ones(size, dtype=bool)
    for names, codes in labels.values():
        rated = any(map(parse_rating, names))
        sums = np.array([_is_sum(name) or (rated and word_key(name) in _CLASSES) for name in names])
        if sums[codes].any() and not sums[codes].all():
            skipped = listed(name for name, is_sum in zip(names, sums, strict=True) if is_sum)
            reading.notice(TABLE, f"Skipped {counted(int(sums[codes].sum()), 'row')} of {skipped}, as sums of others.")
            own &= ~sums[codes]
    return own


def _within(years: Ints, settings: HistorySettings, reading: Reading) -> Flags:
    """The years whose middle lies between the settings `start` and `end`."""
    start, end = settings.start, settings.end
    kept = (years >= (start.year + (start.month > 6) if start else 0)) & (
        years <= (end.year - (end.month < 7) if end else 3000)
    )
    if not kept.all():
        reading.notice(TABLE, f"The settings start and end leave out {listed(np.unique(years[~kept]).tolist())}.")
    return kept


def _ordered(names: list[str], codes: Ints, used: Flags) -> tuple[tuple[str, ...], Ints]:
    """The names in use, agency ratings from the best and others by name, and the used rows' places among them."""
    present, rated = np.unique(codes[used]).tolist(), _are_ratings(names)
    ranks = [found.rank if rated and (found := parse_rating(name)) else 0 for name in names]
    present.sort(key=lambda code: (ranks[code], natural_key(names[code])))
    places = np.zeros(len(names), dtype=np.intp)
    places[present] = np.arange(len(present))
    return tuple(names[code] for code in present), places[codes[used]]


def is_matrix(grid: Grid) -> bool:
    """Whether it is a block of numbers in which most of the labels down also stand across."""
    try:
        block = Labelled.of(grid, TABLE, Reading(), labels=LABELS)
    except InputError:
        return False
    down, across = ({name_key(text_of(cell)) for cell in side.distinct[0]} for side in (block.down, block.across))
    return 2 * len(down & across) > len(down)


def _without_sums(block: Labelled) -> Labelled:
    """A pivot table has its totals on both sides, where they would pass for a rating."""
    down, across = (side.each(lambda cell: _is_sum(text_of(cell)), bool) for side in (block.down, block.across))
    if down.any() or across.any():
        names = dict.fromkeys([*block.down.texts()[down], *block.across.texts()[across]])
        block.down.reading.notice(TABLE, f"Skipped {listed(names)}, as sums of others.")
    if down.all() or across.all():
        raise block.problem("it has no numbers but totals")
    return block.take(~down, ~across)


def read_moves(grid: Grid, reading: Reading) -> Record:
    block = _without_sums(Labelled.of(grid, TABLE, reading, labels=LABELS))
    if max(block.shape) > MOST_STATES + 1:
        raise block.problem(f"a rating scale may have {MOST_STATES} states, and this has {max(block.shape):,}")
    rough: Floats = block.cells("").each(
        lambda cell: isinstance(cell, str) and bool(re.search("%|^0?[.,][0-9]", cell)), bool
    )
    if rough.mean() > 0.25:
        raise block.problem("it holds probabilities, not counts of moves. `creditcore run` takes it as Transitions")
    cells, (down, across) = block.cells(_MOVES.name), block.labels()
    table = cells.numbers(_MOVES).reshape(block.shape)
    # A blank is 0, but a rating that somebody held and nobody kept is likelier to be a slip.
    stays = np.equal.outer(*(np.array(list(map(name_key, labels))) for labels in (down, across)))
    blank, table = np.isnan(table), np.nan_to_num(table)
    cells.refuse((blank & stays & table.any(axis=1, keepdims=True)).ravel(), "is needed for those that stayed")
    if blank.any():
        reading.notice(TABLE, f"Read {cells.addresses(blank.ravel())} as 0.")
    reading.stop_on_problems()
    rows, columns, withdrawn = state_order(block, down, across, table)
    states = tuple(across[column] for column in columns)
    ranks = [found and found.rank for found in map(parse_rating, states)]
    if ranks[-1] != DEFAULT_RANK and DEFAULT_RANK in ranks:
        raise block.problem(f"the column {states[-1]} has no row. Delete it, or head it NR if it counts withdrawals")
    if len(rows) == len(states) and (cured := round(float(table[rows[-1], columns[:-1]].sum()))):
        reading.notice(TABLE, f"Left out {counted(cured, 'move')} from {states[-1]}, since default is final.")
    table = table[rows[: len(states) - 1]]
    counts = np.column_stack([table[:, columns], table[:, withdrawn].sum(axis=1)])
    if not counts.any():
        raise block.problem("it counts no obligor")
    reading.notice(TABLE, "Read as counts of moves, from the rating down to the rating across.")
    return Record(TransitionCounts(states, counts), ratings=states[:-1])
