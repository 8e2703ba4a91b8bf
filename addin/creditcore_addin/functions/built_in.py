"""Built-in tables."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from creditcore import data
from creditcore.errors import InputError
from creditcore_addin.functions.transitions import matrix_table
from creditcore_addin.registry import worksheet_function


def _transitions(name: str) -> pd.DataFrame:
    matrix = data.built_in_transitions(name)
    return matrix_table(matrix.states, matrix.probabilities)


def _curves() -> pd.DataFrame:
    curves = data.built_in_curves()
    return pd.DataFrame(curves.rates, pd.Index(curves.ratings, name="rating"), curves.tenors)


def _recoveries() -> pd.DataFrame:
    return pd.DataFrame.from_dict(data.built_in_recoveries(), "index", columns=["mean", "sd"]).rename_axis("seniority")


def _usage() -> pd.DataFrame:
    usage = data.built_in_usage()
    return pd.DataFrame({"usage": usage.average, "drawdown": usage.drawdown}, pd.Index(usage.ratings, name="rating"))


def _industries() -> pd.DataFrame:
    indices = data.built_in_indices()
    table = pd.DataFrame(indices.correlations, pd.Index(indices.names, name="index"), list(indices.names))
    table.insert(0, "volatility", indices.volatilities)
    return table


_TABLES: dict[str, Callable[[], pd.DataFrame]] = {
    **{name: partial(_transitions, name) for name in data.TRANSITION_SOURCES},
    "curves": _curves,
    "recoveries": _recoveries,
    "usage": _usage,
    "industries": _industries,
}


@worksheet_function
def cm_built_in(table: str | None = None) -> pd.DataFrame:
    """A built-in table, laid out as an input table. Without an argument, the names of them all and their sources.

    Transition matrices come without NR, and with rows that sum to 1.

    table: A transition matrix such as sp-1996, or curves, recoveries, usage or industries.
    """
    if table is None:
        return pd.DataFrame({"source": data.SOURCES}).rename_axis("table")
    if table.lower() not in _TABLES:
        raise InputError(f"the built-in tables are {', '.join(_TABLES)}, not {table!r}")
    return _TABLES[table.lower()]()
