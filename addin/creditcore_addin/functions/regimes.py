"""Regimes."""

import numpy as np
import pandas as pd

from creditcore.errors import InputError
from creditcore.estimation.intensities.panel import ALL_FIRMS
from creditcore.names import name_key
from creditcore.notices import listed
from creditcore.portfolio import Portfolio
from creditcore.risk.regimes import RegimeComparison
from creditcore_addin.arguments import Count
from creditcore_addin.panels import Regimes
from creditcore_addin.portfolios import require_quick, simulated
from creditcore_addin.registry import worksheet_function


@worksheet_function
def cm_regime_fit(panel: Regimes) -> pd.DataFrame:
    """The two-regime model of the panel's average firm, with standard errors and t-statistics (eq. 7 to 10, Table 8).

    Theta, volatility and mean are in the panel's unit, and the duration in its steps. The last rows are
    the whole fit's; `sound` is 0 if it did not converge or is degenerate, and CM_PANEL_NOTICES says which.
    """
    fit, columns = panel.fit, {}
    names = ["theta", "beta", "volatility", "stay", "a", "b", "share", "duration", "mean"]
    for name, regime in fit.regimes.items():
        columns[name] = {key: getattr(regime, key) for key in names}
        columns[name]["probability_now"] = fit.high_now if name == "high" else 1 - fit.high_now
        columns |= {f"{name}_se": regime.standard_errors, f"{name}_t": regime.t_statistics}
    columns["high"] |= {"log_likelihood": fit.log_likelihood, "sound": float(fit.converged and not fit.degenerate)}
    return pd.DataFrame(columns).rename_axis("parameter")


@worksheet_function
def cm_regime_probabilities(panel: Regimes, points: Count | None = None) -> pd.DataFrame:
    """On each date: the average firm's level, and the filtered and smoothed probability of the high regime (Figure 5).

    Filtered uses what was known on the date, and smoothed the whole sample. `year` is the date as a number, for charts.

    points: For a chart of a fixed size: exactly this many rows, spread over the dates. If left out, one for each date.
    """
    table, days = panel.probabilities.copy(), panel.panel.dates[1:]
    years = days.astype("datetime64[Y]")
    table.insert(1, "year", 1970 + years.astype(np.float64) + (days - years).astype(np.float64) / 366)
    rows = np.linspace(0, len(table) - 1, points or len(table)).round().astype(np.intp)
    return table.take(rows).reset_index(drop=True)


@worksheet_function
def cm_regime_groups(panel: Regimes) -> pd.DataFrame:
    """Each group in each regime: its average firm's parameters, and how its firms move together (Tables 9 and 11)."""
    return panel.groups


@worksheet_function
def cm_regime_firms(panel: Regimes) -> pd.DataFrame:
    """Each firm's theta, beta and volatility in each regime (eq. 11 to 13)."""
    return panel.firms


@worksheet_function
def cm_regime_covariance_tests(panel: Regimes) -> pd.DataFrame:
    """For each group, Box's test that the residuals' covariance matrix is the same in both regimes (Table 10).

    `p_value` holds in small samples. `chi_square_p_value` is the paper's, and is too small in them.
    """
    return panel.covariance_tests


@worksheet_function
def cm_regime_pair_tests(panel: Regimes) -> pd.DataFrame:
    """For each pair of firms, the likelihood-ratio test of equal correlation in both regimes (eq. 14 to 18)."""
    return panel.pair_tests


@worksheet_function
def cm_regime_heat_map(panel: Regimes, group: str = ALL_FIRMS) -> pd.DataFrame:
    """The residuals' correlations: the high regime above the diagonal, and the low regime below it (Figures 6 to 8).

    group: The group. If left out, all firms.
    """
    for name, table in panel.heat_maps.items():
        if name_key(name) == name_key(group):
            return table
    raise InputError(
        f"the groups with two firms in both regimes are {listed(panel.heat_maps) or 'none'}, not {group!r}"
    )


@worksheet_function
def cm_regime_joint_defaults(panel: Regimes) -> pd.DataFrame:
    """Joint default of two typical firms of each group: in each regime, with one regime, and with switching."""
    return panel.joint_defaults


@worksheet_function
def cm_regimes_table(panel: Regimes) -> pd.DataFrame:
    """The Regimes table for CM_PORTFOLIO: each regime's probability from today, PD factor and asset correlation.

    The correlations assume that firms default independently given their intensities, so they are a floor.
    """
    return panel.regimes_table


@worksheet_function
def cm_regime_var(portfolio: Portfolio) -> pd.DataFrame:
    """VaR and ES with their 95% bands: in each regime, mixed, and with one regime at the same average PD.

    The portfolio needs a Regimes table. CM_VAR and CM_ES give the mixed figures.
    """
    return _comparison(portfolio).models


@worksheet_function
def cm_regime_split(portfolio: Portfolio) -> pd.DataFrame:
    """What regimes add to VaR and ES, split into the effect of PDs and that of correlations, with 95% bands."""
    return _comparison(portfolio).split


def _comparison(portfolio: Portfolio) -> RegimeComparison:
    require_quick(portfolio, len(portfolio.regimes) + 3)
    return simulated(portfolio).regimes()
