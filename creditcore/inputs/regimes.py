"""The Regimes table: each state of the economy's probability, default probabilities and correlations."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from creditcore.arrays import Floats
from creditcore.correlation.factors import FactorModel
from creditcore.data import built_in_transitions
from creditcore.fields import Field, Form
from creditcore.inputs.cells import quoted
from creditcore.inputs.column import Column
from creditcore.inputs.context import Context, some
from creditcore.inputs.factors import TOPIC, matrix_model, read_factors
from creditcore.inputs.grid import Grid
from creditcore.inputs.headers import Header
from creditcore.inputs.roster import Roster
from creditcore.inputs.table import Table
from creditcore.inputs.transitions import read_transitions
from creditcore.migration.horizons import matrix_at_horizon
from creditcore.migration.matrix import TransitionMatrix
from creditcore.names import name_key
from creditcore.notices import counted, listed
from creditcore.portfolio import MIXED, ONE_REGIME, Portfolio, Regime
from creditcore.risk.plan import MOST_REGIMES
from creditcore.risk.shocks import scale_correlations, scale_pds, with_pds
from creditcore.settings import SETTINGS

TABLE = "Regimes"
PD = Field(
    "pd",
    Form.SHARE,
    "The one-year default probability of every rating. A column named after a rating gives that rating's.",
    ("default probability", "default rate"),
    low=0,
    high=1,
)
REGIME_FIELDS = (
    Field("regime", Form.TEXT, "The regime's name.", ("name", "state", "scenario")),
    Field(
        "probability",
        Form.SHARE,
        "The chance that it holds until the horizon. The column sums to 100%.",
        ("weight", "prob", "share"),
        low=0,
        high=1,
    ),
    Field(
        "pd_factor",
        Form.FRACTION,
        "Multiplies each obligor's default probability to the horizon.",
        ("pd multiplier", "pd multiple", "pd scale"),
        low=0,
        high=1e6,
    ),
    PD,
    Field("transitions", Form.TEXT, "The name of a sheet, file or built-in one-year matrix.", ("matrix",)),
    Field(
        "correlation",
        Form.FRACTION,
        "One asset correlation for every pair.",
        ("asset correlation", "rho"),
        low=0,
        high=1,
    ),
    Field(
        "correlation_factor",
        Form.FRACTION,
        "Multiplies every pair's asset correlation.",
        ("correlation multiplier",),
        low=0,
        high=1e6,
    ),
    Field("indices", Form.TEXT, "The name of a sheet or file laid out as Indices."),
    Field("correlations", Form.TEXT, "The name of a sheet or file laid out as Correlations.", ("correlation matrix",)),
)
# Probabilities that were rounded to whole percents, as three of 33%, may miss 100% by this much.
_ROUNDING = 0.0101


@dataclass(frozen=True, eq=False)
class RegimeRows:
    """The checked table. `numbers` and `named` have an entry for each regime; `pds` has ratings across."""

    table: Table
    names: list[str]
    numbers: dict[str, Floats]
    pds: Floats
    named: dict[str, list[tuple[str, Grid | None]]]


def read_regime_rows(context: Context) -> RegimeRows | None:
    """What can be checked without the obligors, so that its problems are listed with theirs."""
    if (grid := context.grid(TABLE)) is None:
        return None
    required = ["regime", "probability"]
    table = Table.of(grid, TABLE, REGIME_FIELDS, context.reading, required=required, summed="probability")
    if not 0 < len(table) <= MOST_REGIMES:
        table.problem(f"it must have 1 to {MOST_REGIMES} regimes, not {len(table):,}")
        return None
    names = table.texts("regime", required=True).tolist()
    keys = list(map(name_key, names))
    table.refuse("regime", np.array([key in keys[:at] for at, key in enumerate(keys)]), "is in an earlier row too")
    table.refuse("regime", np.isin(keys, [name_key(MIXED), name_key(ONE_REGIME)]), "is a name that the results use")
    figures = [field.name for field in REGIME_FIELDS if field.form is not Form.TEXT]
    numbers = {name: table.numbers(name, required=name in required) for name in figures}
    if abs((total := numbers["probability"].sum()) - 1) > _ROUNDING:
        table.problem(f"the probabilities sum to {total:.4%}, not 100%", table["probability"].address(len(table) - 1))
    elif abs(total - 1) > 1e-9:
        context.reading.notice(TABLE, f"The probabilities sum to {total:.4%}, and were divided by that.")
    named = {name: _named_tables(table, name, context) for name in ("transitions", "indices", "correlations")}
    earlier = ~np.isnan(numbers["correlation"])
    for name in ("indices", "correlations"):
        filled = np.array([bool(text) for text, _ in named[name]])
        table.refuse(
            name, filled & earlier, "cannot be used too: a regime has one of correlation, indices, correlations"
        )
        earlier |= filled
    return RegimeRows(table, names, numbers, _pds_by_rating(table, numbers["pd"], context), named)


def _named_tables(table: Table, name: str, context: Context) -> list[tuple[str, Grid | None]]:
    """A built-in matrix has a name and no grid."""
    built_in = SETTINGS["transitions"].choices if name == "transitions" else ()
    found = [(text, context.grid(text) if text else None) for text in table.texts(name)]
    absent = np.array([bool(text) and grid is None and text.lower() not in built_in for text, grid in found])
    others = f", or be one of {', '.join(built_in)}" if built_in else ". For one number, use the column correlation"
    table.refuse(name, absent, f"must name another sheet or file of the input{others}")
    return found


def _pds_by_rating(table: Table, common: Floats, context: Context) -> Floats:
    if context.scale is None:
        return np.empty((len(table), 0))
    ratings = context.scale.states[:-1]
    spellings = {name_key(form.format(r)): k for k, r in enumerate(ratings) for form in ("{}", "pd {}", "pd_{}")}
    columns: dict[int, Column] = {}
    for header, column in table.others.items():
        place = spellings.get(name_key(header.replace("(%)", "").replace("%", "")))
        if place is None or place in columns:
            text = f"The column {quoted(header)} is not used. The columns are {listed(table.fields, 12)}, and ratings."
            context.reading.notice(TABLE, text, warning=not name_key(header).startswith(("note", "comment", "descr")))
        else:
            columns[place] = column
    pds = np.repeat(common[:, None], len(ratings), axis=1)
    if columns:
        rows, places = (np.concatenate([getattr(c, axis) for c in columns.values()]) for axis in ("rows", "columns"))
        unit = next(filter(None, (column.header.unit for column in columns.values())), "")
        cells = Column(table.grid, rows, places, TABLE, "a rating's pd", context.reading, Header("", unit=unit))
        own = cells.numbers(PD).reshape(len(columns), -1).T
        pds[:, list(columns)] = np.where(np.isnan(own), common[:, None], own)
    return pds


def with_regimes(portfolio: Portfolio, rows: RegimeRows, roster: Roster, context: Context) -> Portfolio:
    """What a row leaves blank is the portfolio's own."""
    regimes, weights = [], rows.numbers["probability"] / rows.numbers["probability"].sum()
    for at, name in enumerate(rows.names):
        with context.reading.collecting(TABLE, rows.table.grid.source):
            probabilities = _probabilities(portfolio, _matrix(portfolio, rows, at, context), name, context)
            obligors = replace(portfolio.obligors, probabilities=probabilities)
            case = replace(portfolio, obligors=obligors, factors=_factors(portfolio, rows, at, roster, context))
            shocks: dict[str, Callable[[Portfolio, float], Portfolio]]
            shocks = {"pd_factor": scale_pds, "correlation_factor": scale_correlations}
            for column, shock in shocks.items():
                case = case if np.isnan(rows.numbers[column][at]) else shock(case, rows.numbers[column][at])
            for notice in case.notices[len(portfolio.notices) :]:
                context.reading.notice(TABLE, f"In {name}, {notice.text}", warning=notice.warning)
            regimes.append(Regime(name, float(weights[at]), case.obligors.probabilities, case.factors))
    context.reading.stop_on_problems()
    if all(~np.isnan(rows.numbers["correlation"])):
        # No figure rests on what was assumed for the portfolio's own correlations.
        context.reading.notices[:] = [notice for notice in context.reading.notices if notice.topic != TOPIC]
    _compare(portfolio, regimes, context)
    return replace(portfolio, regimes=tuple(regimes))


def _matrix(portfolio: Portfolio, rows: RegimeRows, at: int, context: Context) -> TransitionMatrix:
    """The regime's one-year matrix, on the portfolio's scale."""
    (name, grid), settings, matrix = rows.named["transitions"][at], context.settings, portfolio.transitions
    gross = settings.nr_removal == "gross_up_default"
    if grid is not None:
        own = read_transitions(grid, context.reading, name=name, repair=settings.repair == "on", gross_up_default=gross)
    else:
        own = built_in_transitions(name.lower(), gross_up_default=gross) if name else matrix
    assert context.scale is not None
    if list(map(context.scale.place, own.ratings)) != list(range(len(matrix.ratings))):
        scales = f"must have the portfolio's ratings, {', '.join(matrix.ratings)}, and not {', '.join(own.ratings)}"
        rows.table.refuse("transitions", np.arange(len(rows.names)) == at, scales)
        return matrix
    pds, given = np.append(rows.pds[at], np.nan), ~np.isnan(rows.pds[at])
    held = np.isin(np.arange(len(given)), portfolio.obligors.rating)
    if given.any() and (held & ~given).any():
        text = f"In {rows.names[at]}, there is no pd for {listed(np.array(matrix.ratings)[held & ~given])}."
        context.reading.notice(TABLE, f"{text} The matrix's own is used.", warning=True)
    elif not np.isnan(rows.numbers["pd"][at]) and held.sum() > 1 and np.ptp(rows.pds[at][held]) == 0:
        text = "The column pd gives every rating the same default probability. pd_factor would keep them apart."
        context.reading.notice(TABLE, text, warning=True)
    probabilities = with_pds(own.probabilities, np.where(np.isnan(pds), own.probabilities[:, -1], pds))
    return TransitionMatrix(matrix.states, probabilities)


def _probabilities(portfolio: Portfolio, matrix: TransitionMatrix, name: str, context: Context) -> Floats:
    obligors = portfolio.obligors
    if np.array_equal(matrix.probabilities, portfolio.transitions.probabilities):
        return obligors.probabilities
    usual, rows = (
        matrix_at_horizon(one, context.settings.horizon).matrix.probabilities[obligors.rating]
        for one in (portfolio.transitions, matrix)
    )
    own = obligors.probabilities[:, -1]
    if not (special := own != usual[:, -1]).any():
        return rows
    text = f"For {some(obligors.names, special, 'obligor')} with its own pd, that moves in proportion to its rating's."
    context.reading.notice(TABLE, f"In {name}: {text} Where the rating's is usually 0, it is added.")
    moved = np.divide(own * rows[:, -1], usual[:, -1], out=own + rows[:, -1], where=usual[:, -1] > 0)
    return with_pds(rows, np.where(special, np.minimum(moved, 1), rows[:, -1]))


@dataclass(frozen=True)
class _WithIndices(Context):
    """The input as if these were its Indices."""

    indices: Grid | None = None

    def grid(self, name: str) -> Grid | None:
        return self.indices if name == "Indices" else None if name == "Correlations" else super().grid(name)


def _factors(portfolio: Portfolio, rows: RegimeRows, at: int, roster: Roster, context: Context) -> FactorModel:
    (name, matrix), (_, indices) = rows.named["correlations"][at], rows.named["indices"][at]
    flat, settings = rows.numbers["correlation"][at], context.settings
    if np.isnan(flat) and matrix is None and indices is None:
        return portfolio.factors
    if settings.correlation is not None:
        text = "A regime's own correlations are used in place of the setting correlation."
        context.reading.notice(TABLE, text, warning=True)
    if matrix is not None:
        here = (np.arange(len(rows.names)) == at) & bool(settings.recovery_correlation)
        rows.table.refuse("correlations", here, "cannot go with recovery_correlation: a matrix has no systematic part")
        return matrix_model(matrix, name, roster, context)
    if indices is None:
        return FactorModel.flat(flat, roster.names)
    own = _WithIndices(context.sources, context.reading, replace(settings, correlation=None), context.scale, indices)
    return read_factors(roster, [portfolio.states[place] for place in portfolio.obligors.rating], own)


def _compare(portfolio: Portfolio, regimes: Sequence[Regime], context: Context) -> None:
    """Say how the regimes stand to the portfolio without them, since a table that lowers both can halve a VaR."""
    performing = portfolio.obligors.rating < len(portfolio.states) - 1
    if not performing.any():
        return
    usual = portfolio.obligors.probabilities[performing, -1].mean()
    mixed = sum(regime.probability * regime.probabilities[performing, -1].mean() for regime in regimes)
    text = (
        f"Every figure mixes {counted(len(regimes), 'regime')}. The average default probability is {mixed:.3%} with"
        f" them, and {usual:.3%} without."
    )
    context.reading.notice(TABLE, text, warning=bool(mixed < 0.9 * usual))
    if len(performing) > 1:
        without = _mean_correlation(portfolio.factors)
        within = sum(regime.probability * _mean_correlation(regime.factors) for regime in regimes)
        if within < without / 2 and without > 0:
            text = (
                f"The regimes' asset correlation, {within:.2%} on average, is far below the {without:.2%} without them,"
                " which lowers the VaR. Clear the column correlation to keep the portfolio's own."
            )
            context.reading.notice(TABLE, text, warning=True)


def _mean_correlation(factors: FactorModel) -> float:
    count, weights = len(factors.mix), factors.systematic
    total = np.bincount(factors.mix, weights, len(factors.mixes)) @ factors.mixes
    return float(total @ factors.correlations @ total - weights @ weights) / (count * (count - 1))
