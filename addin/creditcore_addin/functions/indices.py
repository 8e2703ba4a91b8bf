"""Indices and obligor correlations."""

from typing import Annotated

import numpy as np
import pandas as pd

from creditcore.correlation.factors import FactorModel
from creditcore.correlation.indices import index_statistics
from creditcore.inputs.correlations import read_correlations
from creditcore.inputs.labelled import Labelled
from creditcore.inputs.reading import Reading
from creditcore.names import name_key
from creditcore_addin.arguments import Reader
from creditcore_addin.cells import Cells, ErrorValue, Refusal
from creditcore_addin.registry import worksheet_function
from creditcore_addin.tables import grid, index_model, series

Series = Annotated[pd.DataFrame, Reader(series)]
_MOST_OBLIGORS = 2_000
_MOST_REPAIRED = 500


@worksheet_function
def cm_index_statistics(history: Series, prices: bool = False) -> pd.DataFrame:
    """Each index's volatility a period and their correlations, laid out as an Indices table (eq. 8.7 to 8.10).

    history: A column for each index, under its name. A first column of dates puts the rows in order.
    prices: TRUE if they are price levels, oldest first unless dated. If left out, they are returns.
    """
    indices = index_statistics(history, prices=prices)
    table = np.column_stack([indices.volatilities, indices.correlations])
    return pd.DataFrame(table, pd.Index(indices.names, name="index"), ["volatility", *indices.names])


@worksheet_function
def cm_nearest_correlations(correlations: Cells) -> pd.DataFrame:
    """The valid correlation matrix that is nearest to one whose cells cannot all hold at once (Higham, 2002).

    A valid matrix comes back as it is. This is the matrix that a run uses with the setting repair.

    correlations: A correlation matrix with its labels.
    """
    if max(correlations.shape) > _MOST_REPAIRED + 1:
        raise Refusal(
            f"more than {_MOST_REPAIRED} names would freeze the sheet. Set repair to on and use Run", ErrorValue.NUM
        )
    reading = Reading()
    names, matrix = read_correlations(grid(correlations), reading, repair=True)
    reading.finish()
    down, across = Labelled.of(grid(correlations), "Correlations", Reading()).labels()
    places = {name_key(label): place for place, label in enumerate(dict.fromkeys([*across, *down]))}
    order = sorted(names, key=lambda name: places.get(name_key(name), 0))
    return pd.DataFrame(matrix, list(names), list(names)).loc[order, order]


@worksheet_function
def cm_standard_weights(obligors: Cells, indices: Cells, weights: Cells | None = None) -> pd.DataFrame:
    """Each obligor's weight on each standardised index return, and on its own (eq. 8.13, 8.14 and 8.19).

    obligors: The Obligors table, with systematic. It needs no ratings.
    indices: The Indices table: index, volatility and the correlation matrix.
    weights: The Weights table: obligor, index and weight. If left out, sector and country name the indices.
    """
    names, model = index_model(obligors, indices, weights)
    table = np.column_stack([model.mixes[model.mix] * model.systematic[:, None], np.sqrt(1 - model.systematic**2)])
    return pd.DataFrame(table, pd.Index(names, name="obligor"), [*model.names, "idiosyncratic"])


@worksheet_function
def cm_obligor_correlations(obligors: Cells, indices: Cells, weights: Cells | None = None) -> pd.DataFrame:
    """The asset correlation of every pair of obligors, from their indices (eq. 8.17, 8.20 and 8.21).

    obligors: The Obligors table, with systematic. It needs no ratings.
    indices: The Indices table: index, volatility and the correlation matrix.
    weights: The Weights table: obligor, index and weight. If left out, sector and country name the indices.
    """
    return _pairs(*index_model(obligors, indices, weights))


def _pairs(names: tuple[str, ...], model: FactorModel) -> pd.DataFrame:
    if len(names) > _MOST_OBLIGORS:
        advice = f"Give at most {_MOST_OBLIGORS:,}; a simulation takes the indices as they are, and needs no matrix"
        raise Refusal(f"the pairs of {len(names):,} obligors would freeze the sheet. {advice}", ErrorValue.NUM)
    return pd.DataFrame(model.obligor_correlations(), pd.Index(names, name="obligor"), list(names))
