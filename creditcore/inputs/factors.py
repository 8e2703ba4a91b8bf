"""Choosing where correlation comes from, and placing each obligor in that model."""

from collections.abc import Callable, Sequence

import numpy as np

from creditcore.arrays import Flags, Floats
from creditcore.correlation.factors import FactorModel
from creditcore.correlation.indices import Indices, mix_volatility
from creditcore.data import MARKET_INDEX, SOURCES, built_in_indices
from creditcore.data.sectors import industry_of
from creditcore.errors import InputError
from creditcore.inputs.cells import quoted
from creditcore.inputs.context import Context, some
from creditcore.inputs.correlations import IndexTable, read_correlations, read_indices
from creditcore.inputs.grid import Grid
from creditcore.inputs.headers import nearest, suggestion
from creditcore.inputs.roster import Roster
from creditcore.inputs.sizes import MOST_CORRELATED
from creditcore.inputs.weights import Mix, index_named, read_weights
from creditcore.names import name_key
from creditcore.notices import listed

TOPIC = "Correlation"
DEFAULT_CORRELATION = 0.2
# Two obligors on one index then correlate by 0.30.
DEFAULT_SYSTEMATIC = 0.55


def read_factors(
    roster: Roster, ratings: Sequence[str], context: Context, deciding: Flags | None = None
) -> FactorModel:
    """Only the `deciding` obligors choose the model, so that a what-if keeps its base's. Raises InputError."""
    reading, flat = context.reading, context.settings.correlation
    grids = {name: grid for name in ("Correlations", "Indices", "Weights") if (grid := context.grid(name))}
    if "Correlations" in grids and len(grids) > 1:
        raise InputError(
            f"correlation comes from Correlations or from Indices and Weights, and there are {listed(grids)}"
        )
    systematic = _systematic(roster)
    if flat is not None:
        overridden = [*grids, *["systematic"] * (not np.isnan(systematic).all())]
        text = f"Every pair of obligors correlates by {flat:g}, by the setting correlation."
        reading.notice(
            TOPIC, text + f" It overrides {listed(overridden)}." * bool(overridden), warning=bool(overridden)
        )
        if flat < 0 and len(roster) > MOST_CORRELATED:
            raise InputError(f"a negative correlation is possible for at most {MOST_CORRELATED:,} obligors")
        return FactorModel.flat(flat, roster.names)
    if "Correlations" in grids:
        if not np.isnan(systematic).all():
            reading.notice(
                TOPIC, "systematic is not used, as Correlations gives every pair's correlation.", warning=True
            )
        return matrix_model(grids["Correlations"], "Correlations", roster, context)
    deciding = np.ones(len(roster), dtype=bool) if deciding is None else deciding
    if grids or (roster.texts("sector", strict=False) != "")[deciding].any():
        repair = context.settings.repair == "on"
        table = read_indices(grids["Indices"], reading, repair=repair) if "Indices" in grids else None
        return _index_model(table, grids.get("Weights"), roster, ratings, systematic, context)
    if not np.isnan(systematic[deciding]).all():
        reading.notice(TOPIC, "There is no sector, Indices or Correlations, so all obligors are on one index.")
        return FactorModel.one_factor(_with_default(systematic, roster, context))
    text = "There is no sector, Indices, Correlations or setting correlation, so every pair correlates by"
    reading.notice(TOPIC, f"{text} {DEFAULT_CORRELATION:g}. The tail depends much on it.", warning=len(roster) > 1)
    return FactorModel.one_factor(np.where(np.isnan(systematic), np.sqrt(DEFAULT_CORRELATION), systematic))


def matrix_model(grid: Grid, table: str, roster: Roster, context: Context) -> FactorModel:
    names, matrix = read_correlations(grid, context.reading, name=table, repair=context.settings.repair == "on")
    places = roster.places(names)
    rows = np.full(len(roster), -1)
    rows[places[places >= 0]] = np.flatnonzero(places >= 0)
    roster.refuse_absent(rows < 0, table, [name for name, place in zip(names, places, strict=True) if place < 0])
    return FactorModel.from_matrix(names, matrix, rows)


def _systematic(roster: Roster) -> Floats:
    alpha, root = roster.numbers("systematic"), np.sqrt(roster.numbers("r_squared"))
    roster.refuse(
        np.abs(alpha - root) > 0.01,
        lambda _: "r_squared must be the square of systematic where both are given",
        "r_squared",
    )
    return np.where(np.isnan(alpha), root, alpha)


def _with_default(systematic: Floats, roster: Roster, context: Context) -> Floats:
    if (unsaid := np.isnan(systematic)).any():
        text = (
            f"Took systematic as {DEFAULT_SYSTEMATIC:g} for {some(roster.names, unsaid, 'obligor')}, so that two on one"
            f" index correlate by {DEFAULT_SYSTEMATIC**2:.2f}. The tail depends much on it."
        )
        context.reading.notice(TOPIC, text, warning=True)
    return np.where(unsaid, DEFAULT_SYSTEMATIC, systematic)


def _index_model(
    table: IndexTable | None,
    weights: Grid | None,
    roster: Roster,
    ratings: Sequence[str],
    systematic: Floats,
    context: Context,
) -> FactorModel:
    indices = table.indices if table else _in_order(built_in_indices())
    if table is None:
        context.reading.notice(
            TOPIC, f"There is no Indices table, so the built-in ones are used: {SOURCES['industries']}."
        )
    places = {name_key(name): place for place, name in enumerate(indices.names)}

    def find(name: str) -> int | None:
        return places.get(name_key(name if table else industry_of(name) or ""))

    mixes: list[Mix | None] = [None] * len(roster)
    spare: list[str] = []
    if weights is not None:
        mixes, spare = read_weights(weights, roster, indices, find, context.reading)
    if None in mixes:
        lacking = np.array([mix is None for mix in mixes])
        slips = np.isin(np.arange(len(roster)), list(roster.near_misses(lacking, spare)))
        roster.refuse_absent(slips, "Weights", spare)
        if weights is not None:
            context.reading.notice(
                "Weights", f"It has no row for {some(roster.names, lacking, 'obligor')}.", warning=True
            )
        named = _named_mixes(roster, lacking & ~slips, ratings, indices, find, context, built_in=table is None)
        mixes = [named[place] if mix is None else mix for place, mix in enumerate(mixes)]
    distinct = {mix: place for place, mix in enumerate(sorted(set(filter(None, mixes))))}
    participations = np.zeros((len(distinct), len(indices.names)))
    entries = np.array([(row, *entry) for row, mix in enumerate(distinct) for entry in mix]).reshape(-1, 3)
    participations[entries[:, 0].astype(np.intp), entries[:, 1].astype(np.intp)] = entries[:, 2]
    mix = np.array([distinct.get(mix or (), -1) for mix in mixes], dtype=np.intp)
    cancels = np.append(mix_volatility(participations, indices) == 0, False)[mix]
    roster.refuse(cancels, lambda at: f"the weights of {quoted(roster.names[at])} are all 0 or cancel")
    context.reading.stop_on_problems()
    if table is not None and not np.isnan(table.systematic).all():
        shares = np.abs(participations) / np.abs(participations).sum(axis=1, keepdims=True)
        systematic = np.where(
            np.isnan(systematic), np.where(shares > 0, shares * table.systematic, 0).sum(axis=1)[mix], systematic
        )
    return FactorModel.from_indices(indices, participations, mix, _with_default(systematic, roster, context))


def _in_order(indices: Indices) -> Indices:
    order = sorted(range(len(indices.names)), key=lambda place: name_key(indices.names[place]))
    return Indices(
        tuple(indices.names[place] for place in order),
        indices.volatilities[order],
        indices.correlations[np.ix_(order, order)],
    )


def _named_mixes(
    roster: Roster,
    which: Flags,
    ratings: Sequence[str],
    indices: Indices,
    find: Callable[[str], int | None],
    context: Context,
    *,
    built_in: bool,
) -> list[Mix | None]:
    """The index that each obligor's sector and country name, or else its rating, or the only one."""
    reading, sectors = context.reading, roster.texts("sector")
    countries = roster.texts("country", strict=False)
    pairs = set(zip(sectors[which], countries[which], strict=True))
    by_country = not built_in and any(index_named(s, c, find) != index_named(s, "", find) for s, c in pairs)
    countries = roster.texts("country") if by_country else np.full(len(roster), "", dtype=object)
    found = {pair: index_named(*pair, find) for pair in set(zip(sectors[which], countries[which], strict=True))}
    mixes = [found.get(pair) for pair in zip(sectors, countries, strict=True)]
    lost = which & np.array([mix is None for mix in mixes], dtype=bool)
    if any(mix and len(mix) > 1 for mix in found.values()):
        reading.notice(TOPIC, "An obligor whose sector and country each name an index is half in each.")
    if built_in:
        return _on_market(mixes, lost, roster, sectors, indices, context)
    if not any(found.values()) and len(indices.names) == 1:
        reading.notice(TOPIC, f"Obligors are on the only index, {indices.names[0]}.")
        return [((0, 1.0),)] * len(roster)
    if not any(found.values()) and any(find(rating) is not None for rating in set(ratings)):
        reading.notice(TOPIC, "The indices are named by rating, so each obligor is on that of its rating.")
        mixes = [index_named(rating, "", find) for rating in ratings]
        lost = which & np.array([mix is None for mix in mixes], dtype=bool)
        roster.refuse(lost, lambda at: f"Indices has no index for the rating {ratings[at]}", "rating")
        return mixes

    def why(at: int) -> str:
        if not sectors[at]:
            return f"{quoted(roster.names[at])} has no index. Give it a sector from Indices, or rows in Weights"
        advice = suggestion(sectors[at], indices.names) or f". It has {listed(indices.names, 12)}"
        return f"the sector {quoted(sectors[at])} is not in Indices{advice}"

    roster.refuse(lost, why, "sector")
    return mixes


def _on_market(
    mixes: list[Mix | None], lost: Flags, roster: Roster, sectors: np.ndarray, indices: Indices, context: Context
) -> list[Mix | None]:
    """The built-in indices cannot know every sector, and the whole market's index serves for the rest."""
    unknown = sorted(set(sectors[lost]) - {""})
    slips = {sector: close for sector in unknown[:200] if (close := nearest(sector, indices.names, 0.88))}
    slipped = lost & np.isin(sectors, list(slips))
    roster.refuse(
        slipped,
        lambda at: f"the sector {quoted(sectors[at])} is not known. Did you mean '{slips[sectors[at]]}'?",
        "sector",
    )
    known = sorted({(sector, mix[0][0]) for sector, mix in zip(sectors, mixes, strict=True) if mix})
    if mapped := [
        f"{sector} to {indices.names[at]}" for sector, at in known if name_key(sector) != name_key(indices.names[at])
    ]:
        context.reading.notice(TOPIC, f"Sectors were mapped to indices: {listed(mapped, 30)}.")
    if lost.any():
        text = f"The index {MARKET_INDEX} serves for {some(roster.names, lost, 'obligor')} without a known sector"
        context.reading.notice(TOPIC, text + f": {listed(unknown)}" * bool(unknown) + ".", warning=True)
    return [mix or ((indices.names.index(MARKET_INDEX), 1.0),) for mix in mixes]
