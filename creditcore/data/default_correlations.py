"""Published default correlations between US industries, as benchmarks for a user's own."""

import pandas as pd

from creditcore.data import _table
from creditcore.errors import InputError

SOURCE = (
    "Arnaud de Servigny and Olivier Renault, Default Correlation: Empirical Evidence (Standard & Poor's):"
    " US non-investment-grade obligors, 1981 to 2001"
)
TABLES = {
    "1y": "Measured over one year",
    "3y": "Measured over three years",
    "5y": "Measured over five years",
    "equity": "Implied over one year by equity correlations",
}


def benchmark_default_correlations(name: str = "1y") -> pd.DataFrame:
    """Default correlations by pair of industries, abbreviated as published. `TABLES` has the names."""
    if name not in TABLES:
        raise InputError(f"the benchmark tables are {', '.join(TABLES)}, not {name!r}")
    industries, _, percent = _table(f"default-correlations-{name}")
    return pd.DataFrame((percent / 100).round(12), pd.Index(industries, name="industry"), list(industries))
