"""Estimates from history."""

import math

import numpy as np
import pandas as pd

import creditcore
from creditcore.arrays import Floats
from creditcore.data.default_correlations import benchmark_default_correlations
from creditcore.errors import InputError
from creditcore.estimation.history.counts import DefaultCounts
from creditcore.estimation.history.cycle import CASES, correlation_share, cycle_risk
from creditcore.estimation.history.defaults import DefaultEstimate
from creditcore.estimation.history.equity import EquityComparison
from creditcore.estimation.history.evidence import TransitionCounts
from creditcore.estimation.history.migration import MigrationEstimate
from creditcore.estimation.history.settings import HistorySettings
from creditcore.estimation.history.study import ESTIMATORS
from creditcore.estimation.history.volatility import VolatilityCorrelation
from creditcore_addin.arguments import Confidences, Count
from creditcore_addin.cells import Cells, ErrorValue, Refusal
from creditcore_addin.histories import HISTORIES, AnyHistory, defaults_of, migration_of
from creditcore_addin.notices import notice_table
from creditcore_addin.registry import worksheet_function


@worksheet_function
def cm_history(
    history: Cells, cycle: Cells | None = None, equity: Cells | None = None, settings: Cells | None = None
) -> str:
    """Checks a rating history, or counts from one, and returns a short handle for other functions.

    Each table includes its header, and may be whole columns. The handle changes when the tables do.

    history: Rows of obligor, date, rating and any tags; or of year, group, obligors and defaults; or a matrix
        of counted moves.
    cycle: Two columns: year, and phase (growth or recession).
    equity: Equity correlations between the groups, or series of returns.
    settings: Two columns: setting and value.
    """
    return HISTORIES.handle({name.title(): cells for name, cells in locals().items() if cells is not None})


@worksheet_function
def cm_migration_matrix(
    history: AnyHistory, horizon: float | None = None, method: str | None = None, part: str = "probabilities"
) -> pd.DataFrame:
    """The transition matrix that a history shows, or its counts or its 95% band. A row without evidence is blank.

    horizon: In years. If left out, that of the settings, or 1.
    method: cohort or duration. If left out, that of the settings, or cohort.
    part: probabilities (if left out), low, high, counts or generator.
    """
    return migration_of(history, horizon=horizon, method=method).matrix(part.lower())


@worksheet_function
def cm_joint_moves(
    history: AnyHistory, first: str, second: str | None = None, part: str = "shares", replacement: bool = False
) -> pd.DataFrame:
    """How an obligor of one group (down) and one of another (across) moved together (section 8.2).

    `pairs` and `shares` tabulate all pairs by end state. `joint` and `correlation` weight the years as the
    settings say, and also cover upgrade, no change, downgrade and default.

    first: A rating, a value of a tag, or both, such as BB + Energy.
    second: The other group. If left out, the same.
    part: shares (if left out), pairs, joint or correlation.
    replacement: TRUE lets an obligor pair with itself, in joint and correlation.
    """
    return migration_of(history).joint_moves(first, second).matrix(part.lower(), replacement=replacement)


@worksheet_function
def cm_default_summary(history: AnyHistory, group: str | None = None) -> pd.DataFrame:
    """Each group's default probability, and the default and asset correlation of two of its obligors, with bands.

    `default_correlation` draws pairs without replacement. `asset_correlation` is by maximum likelihood.
    `cannot_tell` gives the reason where the data are too thin.

    group: The column to group by. If left out, that of the settings, else sector, else rating.
    """
    return defaults_of(history, group=group).summary()


@worksheet_function
def cm_default_matrix(
    history: AnyHistory,
    measure: str = "default_correlation",
    group: str | None = None,
    horizon: float | None = None,
    replacement: bool = False,
) -> pd.DataFrame:
    """Default correlations within and between groups, or the joint defaults or asset correlations that go with them.

    measure: default_correlation (if left out), its band's low or high, joint, asset_correlation, asset_low
        or asset_high.
    group: The column to group by. If left out, that of the settings, else sector, else rating.
    horizon: In years. If left out, that of the settings, or 1.
    replacement: TRUE draws pairs with replacement, which adds about 1 / cohort size within a group.
    """
    return defaults_of(history, group=group, horizon=horizon).matrix(measure.lower(), replacement=replacement)


@worksheet_function
def cm_volatility_correlation(
    mean: float, sd: float, years: int, obligors: float = math.inf, rounding: float = 0.0
) -> pd.Series:
    """The default correlation that the volatility of a default rate implies (eq. 8.1), with its 95% band.

    mean: The average yearly default rate, such as 1.42%.
    sd: Its standard deviation from year to year.
    years: How many years were observed.
    obligors: The cohort's size. If left out, it is taken as very large.
    rounding: How far the sd may be off, which widens the band. Table 8.1 takes 0.05%.
    """
    found = creditcore.correlation_from_volatility(mean, sd, years, obligors, rounding=rounding)
    return pd.Series(map(float, found[2:]), VolatilityCorrelation._fields[2:])


@worksheet_function
def cm_estimator_study(years: int, obligors: int, probability: float, correlation: float) -> pd.DataFrame:
    """The bias and spread of both estimators of default correlation, over 10,000 simulated histories.

    `low` and `high` enclose 95% of the estimates, and `negative` is the share of them below 0.

    years: The length of each history.
    obligors: The cohort's size.
    probability: The default probability.
    correlation: The true asset correlation.
    """
    study = creditcore.estimator_study(years, obligors, probability, correlation)
    rows = [{"true": study.default_correlation, **study.summary(way)} for way in ESTIMATORS]
    return pd.DataFrame(rows, pd.Index(ESTIMATORS, name="estimator"))


@worksheet_function
def cm_equity_comparison(history: AnyHistory) -> pd.DataFrame:
    """For each pair of groups, the default correlation that equity correlations imply, and the measured one."""
    names, implied, measured = _equity(defaults_of(history)).points
    return pd.DataFrame({"implied": implied, "measured": measured}, pd.Index(names, name="pair"))


@worksheet_function
def cm_equity_fit(history: AnyHistory) -> pd.Series:
    """The least-squares line of measured default correlations on those that equity correlations imply."""
    return pd.Series(_equity(defaults_of(history)).fit)


@worksheet_function
def cm_cycle_cases(history: AnyHistory) -> pd.DataFrame:
    """The default probability and the correlations of growth, recession and their hybrid, for all obligors.

    The years are labelled by the Cycle table of CM_HISTORY, or by the setting `recessions`.
    """
    estimate = defaults_of(history)
    if estimate.cycle is None or (risk := estimate.cycle.risk) is None:
        raise _lacking(estimate, "Cycle")
    figures = {name: getattr(risk, name) for name in ("pd", "default_correlation", "asset_correlation")}
    return pd.DataFrame(figures, pd.Index(CASES, name="case"))


@worksheet_function
def cm_cycle_var(
    pd_growth: float,
    pd_recession: float,
    correlation_growth: float,
    correlation_recession: float,
    bonds: int = HistorySettings.bonds,
    confidence: Confidences | None = None,
    hybrid: str = HistorySettings.hybrid,
) -> pd.DataFrame:
    """Loss and VaR of alike bonds in growth, recession and their hybrid, and the share due to correlation. It is exact.

    Each bond is 1 and has no recovery. VaR is the loss beyond the expected one.

    pd_growth: The default probability in growth.
    pd_recession: The default probability in recession.
    correlation_growth: The asset correlation in growth.
    correlation_recession: The asset correlation in recession.
    bonds: How many bonds. If left out, 100.
    confidence: One or more confidence levels. If left out, 95%, 99%, 99.7% and 99.9%.
    hybrid: What the hybrid keeps of growth: default_correlation (if left out) or asset_correlation.
    """
    pds, correlations = (pd_growth, pd_recession), (correlation_growth, correlation_recession)
    levels = confidence or HistorySettings.confidence
    return cycle_risk(pds, correlations, bonds=bonds, confidence=levels, hybrid=hybrid.lower()).table()


@worksheet_function
def cm_correlation_share(growth: float, hybrid: float, recession: float) -> float:
    """The share of a recession's extra risk that is due to correlation: (recession - hybrid) / (recession - growth).

    growth: The loss or VaR in growth.
    hybrid: The same with recession's default probability and growth's correlation.
    recession: The same in recession.
    """
    share: Floats = correlation_share(*np.array([growth, hybrid, recession]))
    if math.isnan(share):
        raise InputError("recession is no worse than growth, so there is nothing to share out")
    return float(share)


@worksheet_function
def cm_horizon_correlations(history: AnyHistory, group: str | None = None) -> pd.DataFrame:
    """Each group's default correlation at one, three and five years, beside what a constant asset correlation gives.

    `asset_correlation` is the one that each horizon implies. The setting `horizons` chooses other years.

    group: The column to group by. If left out, that of the settings, else sector, else rating.
    """
    estimate = defaults_of(history, group=group)
    if not estimate.horizons:
        raise _lacking(estimate, "Horizons")
    return estimate.by_horizon()


@worksheet_function
def cm_history_table(history: AnyHistory, table: str) -> pd.DataFrame:
    """An input table for the simulation, estimated from a history. CM_PORTFOLIO takes it as it stands.

    Anything repaired to make it valid is listed by CM_HISTORY_NOTICES.

    table: Transitions, Indices or Scenarios.
    """
    name = table.title()
    if name == "Transitions":
        return migration_of(history).tables()[name]
    if name not in ("Indices", "Scenarios"):
        raise InputError(f"the table must be Transitions, Indices or Scenarios, not {table!r}")
    estimate = defaults_of(history)
    if name not in (tables := estimate.tables()):
        raise _lacking(estimate, "Cycle" if name == "Scenarios" else name)
    return tables[name]


@worksheet_function
def cm_benchmark_correlations(table: str = "1y") -> pd.DataFrame:
    """De Servigny and Renault's default correlations between US industries: non-investment grade, 1981 to 2001.

    table: 1y (if left out), 3y or 5y for the measured ones, or equity for those that equities imply.
    """
    return benchmark_default_correlations(table.lower())


@worksheet_function
def cm_history_notices(history: AnyHistory, count: Count | None = None) -> pd.DataFrame:
    """Every rule, repair and assumption behind the estimates, and what the data cannot tell, warnings first.

    count: Gives exactly this many rows. If there are more notices, the last row says so.
    """
    estimates: list[MigrationEstimate | DefaultEstimate] = []
    if not isinstance(history.record, DefaultCounts):
        estimates.append(migration_of(history))
    if not isinstance(history.record, TransitionCounts):
        estimates.append(defaults_of(history))
    return notice_table((notice for one in estimates for notice in one.notices), count, "Estimate from history")


def _equity(estimate: DefaultEstimate) -> EquityComparison:
    if estimate.equity is None or not estimate.equity.points[0]:
        raise _lacking(estimate, "Equity")
    return estimate.equity


def _lacking(estimate: DefaultEstimate, topic: str) -> Refusal:
    """#N/A, with the notices that say why."""
    return Refusal(" ".join(notice.text for notice in estimate.notices if notice.topic == topic), ErrorValue.NA)
