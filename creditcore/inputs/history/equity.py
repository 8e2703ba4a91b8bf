"""The average equity correlations within and between a history's groups."""

from dataclasses import replace

import numpy as np
import pandas as pd

from creditcore.arrays import Floats
from creditcore.data import SOURCES, built_in_indices
from creditcore.data.sectors import industry_of
from creditcore.errors import InputError, Problem
from creditcore.estimation.history.equity import Equity
from creditcore.estimation.history.moves import RATING
from creditcore.fields import Field, Form
from creditcore.inputs.column import Column
from creditcore.inputs.grid import Grid
from creditcore.inputs.history.record import Record
from creditcore.inputs.labelled import Labelled
from creditcore.inputs.reading import Reading
from creditcore.inputs.sizes import MOST_CORRELATED
from creditcore.inputs.table import Table, has_columns
from creditcore.names import name_key
from creditcore.notices import counted, listed

TABLE = "Equity"
_DATE = Field("date", Form.DATE, "", ("dates", "month", "week", "day", "period", "year", "time"))
_CORRELATION = Field("a correlation", Form.FRACTION, "", low=-1, high=1)
_FIGURE = Field("a return or a price", Form.FRACTION, "")
_FEWEST_RETURNS = 12


def read_equity(grid: Grid | None, record: Record, r_squared: float, reading: Reading) -> Equity | None:
    """From a matrix, from series, or without a table from the built-in industries. None if no group is matched."""
    if grid is None:
        return _built_in(record, r_squared, reading)
    if has_columns(grid, [_DATE], [_DATE.name], reading):
        found = _from_series(grid, record, r_squared, reading)
    else:
        found = _from_matrix(grid, record, r_squared, reading)
    if missing := [group for group in record.groups if group not in found.groups]:
        text = f"The Equity table has nothing for {listed(missing)}."
        reading.notice(TABLE, text, warning=bool(found.groups) or record.by != RATING)
    return found if found.groups else None


def _of_indices(groups: list[str], correlations: Floats, r_squared: float, origin: str, reading: Reading) -> Equity:
    """Two firms correlate by their indices' correlation times the share of their variance that those explain."""
    if groups:
        text = (
            f"{origin} An index is taken to explain {r_squared:.0%} of each firm's equity variance, which scales"
            " every implied correlation. The setting equity_r_squared changes that."
        )
        reading.notice(TABLE, text)
    return Equity(tuple(groups), r_squared * correlations)


def _built_in(record: Record, r_squared: float, reading: Reading) -> Equity | None:
    known = {group: industry for group in record.groups if (industry := industry_of(group))}
    if len(known) < 2:
        return None
    indices = built_in_indices()
    places = [indices.names.index(industry) for industry in known.values()]
    origin = f"With no Equity table, {listed(known, 12)} take the built-in {SOURCES['industries']}."
    return _of_indices(list(known), indices.correlations[np.ix_(places, places)], r_squared, origin, reading)


def _from_matrix(grid: Grid, record: Record, r_squared: float, reading: Reading) -> Equity:
    """One triangle will do. Columns that are no row, such as a volatility, are passed over."""
    block = Labelled.of(grid, TABLE, reading, labels=("group", "sector", "industry", "index"))
    down, across = ([name_key(label) for label in labels] for labels in block.labels())
    block.down.refuse(np.array([key not in across for key in down]), "has no column of the same name")
    reading.stop_on_problems()
    block = block.take(across=np.array([across.index(key) for key in down]))
    cells = block.cells(_CORRELATION.name)
    given = cells.numbers(_CORRELATION).reshape(block.shape)
    matrix = np.where(np.isnan(given), given.T, given)
    cells.refuse((np.isnan(matrix) & ~cells.refused.reshape(block.shape).T).ravel(), "is needed")
    cells.refuse(np.tril(np.abs(matrix - matrix.T) > 1e-6).ravel(), "differs from its mirror image")
    groups = [group for group in record.groups if name_key(group) in down]
    places = [down.index(name_key(group)) for group in groups]
    chosen = matrix[np.ix_(places, places)]
    if np.allclose(np.diag(matrix), 1):
        origin = "The Equity table has 1 on its diagonal, so it is read as the correlations of indices."
        return _of_indices(groups, chosen, r_squared, origin, reading)
    reading.notice(TABLE, "The Equity table is read as average correlations between firms.")
    return Equity(tuple(groups), chosen)


def _from_series(grid: Grid, record: Record, r_squared: float, reading: Reading) -> Equity:
    """Columns named as obligors are firms, and are averaged by group. Failing those, columns named as groups are."""
    table = Table.of(grid, TABLE, [_DATE], reading, required=[_DATE.name], others="series")
    group_of = record.group_of()
    firms = {name: group_of[name_key(name)] for name in table.others if name_key(name) in group_of}
    own = {name_key(group): group for group in record.groups}
    series = firms or {name: own[name_key(name)] for name in table.others if name_key(name) in own}
    if len(series) > MOST_CORRELATED:
        raise InputError([Problem(f"it has {len(series):,} firms, and the most is {MOST_CORRELATED:,}", TABLE)])
    if not series:
        return Equity((), np.zeros((0, 0)))
    if unused := [name for name in table.others if name not in series]:
        reading.notice(TABLE, f"The history has no {'obligor' if firms else 'group'} named {listed(unused)}.")
    returns = _returns(table, [table.others[name] for name in series])
    correlations = returns.corr(min_periods=_FEWEST_RETURNS).to_numpy(copy=True)
    if not np.isfinite(correlations).any():
        raise InputError(
            [Problem(f"a correlation needs {_FEWEST_RETURNS} returns that vary", TABLE, source=grid.source)]
        )
    groups = [group for group in record.groups if group in series.values()]
    if firms:
        np.fill_diagonal(correlations, np.nan)
    member = np.array([[group == its for its in series.values()] for group in groups], dtype=np.float64)
    pairs = member @ np.isfinite(correlations) @ member.T
    averages = member @ np.nan_to_num(correlations) @ member.T / np.where(pairs > 0, pairs, np.nan)
    if not pairs.all():
        reading.notice(TABLE, f"Two groups are left blank if no pair of their series shares {_FEWEST_RETURNS} returns.")
    if not firms:
        return _of_indices(groups, averages, r_squared, "The Equity table's series are read as indices.", reading)
    reading.notice(TABLE, f"The correlations are averages over the pairs of {counted(len(firms), 'firm')}.")
    return Equity(tuple(groups), averages)


def _returns(table: Table, columns: list[Column]) -> pd.DataFrame:
    """Series that never fall below 0 are prices, and a price of 0 is no quote."""
    dates = table[_DATE.name]
    days = dates.dates(required=True, periods=True)
    dates.refuse(pd.Index(days).duplicated(), "is there twice")
    rows, places = np.meshgrid(table.rows, [column.columns[0] for column in columns], indexing="ij")
    cells = replace(dates, rows=rows.ravel(), columns=places.ravel(), name=_FIGURE.name, record=None)
    figures = pd.DataFrame(cells.numbers(_FIGURE, gaps=True).reshape(rows.shape)[np.argsort(days)])
    table.reading.stop_on_problems()
    prices = ~(figures < 0).any()
    figures.loc[:, prices] = figures.loc[:, prices].replace(0, np.nan)
    if gaps := int(figures.isna().to_numpy().sum()):
        table.reading.notice(TABLE, f"With {counted(gaps, 'figure')} missing, each pair uses the dates that it shares.")
    if prices.any():
        table.reading.notice(
            TABLE, f"Read {counted(int(prices.sum()), 'series', 'series')} as prices, being never below 0."
        )
        figures.loc[:, prices] = figures.loc[:, prices] / figures.loc[:, prices].shift() - 1
    return figures
