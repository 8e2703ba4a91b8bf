"""From tables to a Portfolio."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from creditcore.arrays import Flags, Floats, Ints
from creditcore.correlation.factors import FactorModel
from creditcore.data import DEFAULT_TRANSITIONS, SOURCES, built_in_transitions, has_not_rated
from creditcore.errors import InputError
from creditcore.inputs import changes as what_if
from creditcore.inputs.changes import Changes
from creditcore.inputs.context import Context, some
from creditcore.inputs.curves import curves_on, read_curves
from creditcore.inputs.factors import read_factors
from creditcore.inputs.grid import Grid
from creditcore.inputs.headers import parse_header
from creditcore.inputs.kinds import without_skipped
from creditcore.inputs.obligors import read_obligors
from creditcore.inputs.policy import read_limits, read_scenarios
from creditcore.inputs.positions import Rows, other_tags, read_positions, scale_money
from creditcore.inputs.ratings import Scale
from creditcore.inputs.reading import IGNORED, Reading
from creditcore.inputs.recoveries import Classes, read_classes
from creditcore.inputs.regimes import RegimeRows, read_regime_rows, with_regimes
from creditcore.inputs.roster import Roster
from creditcore.inputs.schema import LGD, OBLIGOR_FIELDS, POSITION_FIELDS, RECOVERY_MEAN, SENIORITY, TABLES
from creditcore.inputs.settings import read_settings
from creditcore.inputs.sources import Input, Sources, as_grid
from creditcore.inputs.table import Table, has_columns
from creditcore.inputs.transitions import nr_removal, read_transitions
from creditcore.migration.matrix import TransitionMatrix
from creditcore.names import word_key
from creditcore.notices import Notice, listed
from creditcore.portfolio import NO_OBLIGOR, Obligors, Portfolio, Positions
from creditcore.settings import SETTINGS, Settings
from creditcore.valuation.curves import Curves
from creditcore.valuation.kind import Market
from creditcore.valuation.kinds import KINDS

_RECOVERY_KEYS = {word_key(name) for f in (RECOVERY_MEAN, LGD, SENIORITY) for name in (f.name, *f.aliases)}


def read_portfolio(
    source: Input,
    *,
    tables: Mapping[str, Input] | None = None,
    columns: Mapping[str, str] | None = None,
    reading: Reading | None = None,
    **settings: object,
) -> Portfolio:
    """Read a workbook, a folder of CSV files, one table, or a mapping from table names to files or DataFrames.

    `tables` gives some tables from elsewhere, and `columns` maps your headers to our names. Any setting
    may be a keyword, and overrides the Settings table. Raises InputError, which lists every problem.
    A `reading` is filled in with what was made of each table and column, even then.
    """
    return PortfolioInput(Sources(source, TABLES, tables), dict(columns or {}), settings).read(reading)


def read_obligor_factors(tables: Mapping[str, Input]) -> tuple[tuple[str, ...], FactorModel]:
    """The names, in the order of the table Obligors, and their model from the tables Indices and Weights."""
    context = Context(Sources(tables, {"Obligors": (), "Indices": (), "Weights": ()}), Reading(), Settings())
    reading = context.reading
    with reading.collecting():
        grid = context.sources.main_grid(reading, bool)
        table = Table.of(grid, "Obligors", OBLIGOR_FIELDS, reading, required=["obligor"], others=IGNORED)
        roster = Roster.of([(table, "obligor")])
        factors = read_factors(roster, roster.texts("rating", strict=False).tolist(), context)
    reading.finish()
    order = np.array(list(dict.fromkeys(roster.mentions[0].obligor.tolist())), dtype=np.intp)
    return tuple(roster.names[place] for place in order), _of_obligors(factors, order)


@dataclass(frozen=True)
class PortfolioInput:
    """An input as it was when it was read. It builds the portfolio again under other settings or with changes."""

    sources: Sources
    columns: dict[str, str]
    settings: Mapping[str, object]

    @property
    def paths(self) -> list[Path]:
        return self.sources.paths

    def reread(self, settings: Mapping[str, object]) -> Portfolio:
        return replace(self, settings={**self.settings, **settings}).read()

    def changed(self, tables: Sequence[Input | None]) -> Portfolio:
        """With these Changes tables. None stands for the input's own."""
        return self.read(changes=[self._changes(table) for table in tables])

    def _changes(self, changes: Input | None) -> Grid:
        reading = Reading()
        if changes is None:
            grid = self.sources.grid(what_if.TABLE, reading)
        elif isinstance(changes, str | Path):
            grid = Sources(changes, {what_if.TABLE: ()}).main_grid(reading, bool)
        else:
            grid = as_grid(changes, what_if.TABLE)
        if grid is None:
            raise InputError("a what-if needs changes: fill in the table Changes, with a row for each")
        return grid

    def read(self, reading: Reading | None = None, changes: Sequence[Grid] = ()) -> Portfolio:
        reading = Reading() if reading is None else reading
        reading.columns = reading.columns | self.columns
        settings = Settings(**read_settings(self.sources, SETTINGS, self.settings, reading))
        context, portfolio = Context(self.sources, reading, settings), None
        with reading.collecting():
            portfolio = _build(context, changes)
        portfolio = _extended(portfolio, context, has_policy=not changes)
        self.sources.report_unused(reading)
        reading.finish()
        assert portfolio is not None
        notices = (*reading.notices, *_remarks(portfolio))
        return replace(portfolio, notices=notices, source=self.sources.name, origin=None if changes else self)


def _extended(portfolio: Portfolio | None, context: Context, *, has_policy: bool) -> Portfolio | None:
    """With the tables that refer to the portfolio. They are checked even if it could not be built."""
    reading, extras = context.reading, dict[str, Any]()
    for name, read in (("Limits", read_limits), ("Scenarios", read_scenarios)):
        with reading.collecting(name):
            if (grid := context.grid(name)) and has_policy:
                extras[name.lower()] = read(grid, reading, portfolio)
    return portfolio and replace(portfolio, **extras)


def _build(context: Context, grids: Sequence[Grid]) -> Portfolio:
    reading = context.reading
    transitions: TransitionMatrix | None = None
    curves: Curves | None = None
    classes: Classes = {}
    with reading.collecting("Transitions"):
        transitions = _transitions(context)
        context = replace(context, scale=Scale(transitions.states))
    before = len(reading.problems)
    with reading.collecting("Curves"):
        if grid := context.grid("Curves"):
            curves = read_curves(grid, reading, curve_type=context.settings.curve_type)
    curves_refused = len(reading.problems) > before
    with reading.collecting("Recoveries"):
        classes = read_classes(context)
    regimes: RegimeRows | None = None
    with reading.collecting("Regimes"):
        regimes = read_regime_rows(context)
    changes = [Changes.of(grid, reading) for grid in grids]
    tables = [_positions_table(context), *(change.added for change in changes if len(change.added))]
    for table in (change.edits for change in changes if "amount" in change.edits):
        if table["amount"].header.multiple not in (0, tables[0]["amount"].header.multiple):
            table.problem(f"{table['amount'].header.text!r} must be in the same multiple as the amounts of Positions")
    parts = [read_positions(table, classes, context) for table in tables]
    roster, spare = _roster(parts, context)
    obligors = read_obligors(roster, spare, transitions, context) if transitions else None
    if not any(KINDS[kind].discounted for part in parts for kind in set(part.kinds) - {""}):
        curves = None
    elif context.scale and not curves_refused:
        with reading.collecting("Curves"):
            curves = curves_on(context.scale, curves, reading)
    ratings = [transitions.states[k] for k in obligors.rating] if transitions and obligors else [""] * len(roster)
    factors = read_factors(roster, ratings, context, np.isin(np.arange(len(roster)), roster.mentions[0].obligor))
    reading.stop_on_problems()
    assert transitions is not None
    assert obligors is not None
    if context.settings.recovery_correlation and len(factors.names) > 1 and (factors.systematic == 1).all():
        raise InputError("recovery_correlation needs indices or one correlation: a full matrix has no systematic part")
    portfolio = Portfolio(_positions(parts, roster), obligors, transitions, curves, factors, context.settings)
    portfolio = with_regimes(portfolio, regimes, roster, context) if regimes else portfolio
    return _edited(portfolio, changes, len(parts[0].ids), reading) if changes else portfolio


def _transitions(context: Context) -> TransitionMatrix:
    settings, reading = context.settings, context.reading
    grid, gross = context.grid("Transitions"), settings.nr_removal == "gross_up_default"
    if grid and not settings.transitions:
        return read_transitions(grid, reading, repair=settings.repair == "on", gross_up_default=gross)
    name = settings.transitions or DEFAULT_TRANSITIONS
    text = f"Used the built-in matrix {name}: {SOURCES[name]}." + f" {nr_removal(gross)}" * has_not_rated(name)
    overrides = " The setting transitions overrides the table Transitions." * bool(grid)
    reading.notice("Transitions", text + overrides, warning=bool(grid))
    return built_in_transitions(name, gross_up_default=gross)


def _positions_table(context: Context) -> Table:
    reading = context.reading
    grid = context.sources.main_grid(reading, lambda grid: has_columns(grid, POSITION_FIELDS, ["amount"], reading))
    table = Table.of(grid, "Positions", POSITION_FIELDS, reading, required=["amount"], summed="amount")
    table = without_skipped(table, context)
    if not len(table):
        table.problem("it has a header and no positions")
        reading.stop_on_problems()
    return table


def _roster(parts: Sequence[Rows], context: Context) -> tuple[Roster, list[str]]:
    """The obligors of the risky positions, and the other names in the Obligors table."""
    reading, named = context.reading, list[tuple[Table, str]]()
    for part in parts:
        table = part.table.take(part.risky)
        field = next((name for name in ("obligor", "id") if name in table), "amount")
        if field == "id" and len(table):
            text = "There is no column for obligor, so each id is its own obligor."
            reading.notice(table.name, f'{text} If there is one, give --column "HEADER=obligor".', warning=True)
        elif field == "amount" and len(table):
            table.problem('there is no column for obligor. If it has another header, give --column "HEADER=obligor"')
            reading.stop_on_problems()
        named.append((table, field))
    roster, spare = Roster.of(named), list[str]()
    if grid := context.grid("Obligors"):
        mention, spare = roster.match(Table.of(grid, "Obligors", OBLIGOR_FIELDS, reading, required=["obligor"]))
        roster.mentions.append(mention)
        if unused := [h for h in mention.table.others if not _RECOVERY_KEYS.isdisjoint(parse_header(h).keys)]:
            text = f"Recoveries are read from Positions, so here these are only tags: {listed(map(repr, unused))}."
            reading.notice("Obligors", text, warning=True)
    if groups := roster.look_alikes():
        alike = listed((" / ".join(names[:3]) for names in groups), 4)
        text = f"These names look alike, but count as different obligors: {alike}."
        reading.notice("Obligors", f"{text} If they are one, the risk is understated.", warning=True)
    return roster, spare


def _positions(parts: Sequence[Rows], roster: Roster) -> Positions:
    def joined(name: str, each: list[Mapping[str, Any]], blank: object) -> Any:
        like = next(part[name] for part in each if name in part)
        shapes = [(len(part.ids), *like.shape[1:]) for part in parts]
        return np.concatenate(
            [part.get(name, np.full(shape, blank, like.dtype)) for part, shape in zip(each, shapes, strict=True)]
        )

    obligor = np.full(sum(len(part.ids) for part in parts), NO_OBLIGOR)
    risky = np.concatenate([part.risky for part in parts])
    obligor[risky] = np.concatenate([mention.obligor for mention in roster.mentions[: len(parts)]])
    terms = {name: joined(name, [part.terms for part in parts], np.nan) for part in parts for name in part.terms}
    tags = {name: joined(name, [part.tags for part in parts], "") for part in parts for name in part.tags}
    # What is said of an obligor anywhere holds for those of its positions that say nothing.
    said = {name: roster.texts(name, strict=False) for name in ("sector", "country")}
    for mention in roster.mentions[len(parts) :]:
        for name, texts in other_tags(mention.table).items():
            said[name] = np.full(len(roster), "", dtype=object)
            said[name][mention.obligor] = texts
    for name, texts in said.items():
        if any(texts):
            inherited = np.append(texts, "")[obligor]
            tags[name] = np.where(tags[name] == "", inherited, tags[name]) if name in tags else inherited
    ids, kinds = (np.concatenate([getattr(part, name) for part in parts]) for name in ("ids", "kinds"))
    return Positions(ids, obligor, kinds, terms, tags)


def _edited(portfolio: Portfolio, changes: Sequence[Changes], present: int, reading: Reading) -> Portfolio:
    """With the first `present` positions resized or removed, and without the obligors that then have none."""
    positions, obligors = portfolio.positions, portfolio.obligors
    names = np.array([*obligors.names, ""], dtype=object)[positions.obligor]
    factors: Floats = np.ones(len(positions))
    kept: Flags = np.ones(len(positions), dtype=bool)
    for change in changes:
        by, stays = change.resizing(positions.ids[:present], names[:present], (positions.amount * factors)[:present])
        factors[:present] *= by
        kept[:present] &= stays
    if (reversed_ := (factors < 0) & np.isin(positions.kind, ["swap", "forward"])).any():
        reading.problem(
            f"resizing cannot reverse an exposure: {some(positions.ids, reversed_, 'position')}", what_if.TABLE
        )
    if not kept.any():
        reading.problem("it leaves no position", what_if.TABLE)
    reading.stop_on_problems()
    terms = dict(positions.terms)
    scale_money(terms, factors)
    held = np.setdiff1d(positions.obligor[kept], [NO_OBLIGOR])
    obligor = np.where(positions.obligor == NO_OBLIGOR, NO_OBLIGOR, np.searchsorted(held, positions.obligor))
    return replace(
        portfolio,
        positions=replace(positions, obligor=obligor, terms=terms).take(np.flatnonzero(kept)),
        obligors=Obligors(tuple(obligors.names[k] for k in held), obligors.rating[held], obligors.probabilities[held]),
        factors=_of_obligors(portfolio.factors, held),
        regimes=tuple(
            replace(regime, probabilities=regime.probabilities[held], factors=_of_obligors(regime.factors, held))
            for regime in portfolio.regimes
        ),
    )


def _of_obligors(factors: FactorModel, obligors: Ints) -> FactorModel:
    return replace(factors, mix=factors.mix[obligors], systematic=factors.systematic[obligors])


def _remarks(portfolio: Portfolio) -> list[Notice]:
    """What valuing each kind assumes."""
    positions, notices = portfolio.positions, []
    market = Market(portfolio.transitions, portfolio.curves, portfolio.settings.horizon)
    for name in sorted(set(positions.kind)):
        rows = np.flatnonzero(positions.kind == name)
        terms = {term: values[rows] for term, values in positions.terms.items()}
        for remark in KINDS[name].remarks(terms, portfolio.priced_ratings[rows], market):
            if remark.positions.any():
                text = f"{remark.text}: {some(positions.ids[rows], remark.positions, 'position')}."
                notices.append(Notice("Valuation", text, remark.warning))
    return notices
