"""The sheets of a two-regime fit."""

from typing import Literal

import numpy as np

from creditcore.estimation.intensities.regime_study import SIGNIFICANCE, RegimeEstimate
from creditcore.estimation.intensities.switching import REGIMES
from creditcore.reports.document import Axis, Book, Column, Figure, Series, Table
from creditcore.reports.panel import CORRELATION, FIRMS, GROUP, MOST_LINES, Headers, columns, subtitle
from creditcore.reports.units import COUNT, NUMBER, PERCENT, PRECISE, PROBABILITY, SHARE, Unit, unit_for

_WHOLE_PERCENT, _TINY = Unit(0, percent=True), Unit(5, percent=True)
# Beyond this many dates, the probabilities' lines fill the chart.
_MOST_DRAWN = 600
# A heat map of more firms than this numbers them, so that its cells can be narrow.
_MOST_NAMED = 25
_REGIME: Headers = {"regime": ("Regime", None)}


def add_regimes(book: Book, estimate: RegimeEstimate) -> None:
    for add in (_add_fit, _add_groups, _add_heat_maps, _add_joint_default, _add_table):
        add(book, estimate)


def level_unit(estimate: RegimeEstimate) -> Unit:
    """Five digits of the high regime's level, or more if the low one's volatility needs them."""
    fit = estimate.fit
    return max(unit_for([fit.high.mean], 5), unit_for([fit.low.volatility], 3), key=lambda unit: unit.decimals)


def _longest_spell(estimate: RegimeEstimate) -> str:
    high = (estimate.probabilities["regime"] == "high").to_numpy()
    starts, ends = np.flatnonzero(np.diff(high, prepend=False, append=False)).reshape(-1, 2).T
    if not len(starts):
        return ""
    longest, days = np.argmax(ends - starts), estimate.panel.dates[1:]
    return f" Its longest time in the high regime was from {days[starts[longest]]} to {days[ends[longest] - 1]}."


def _add_fit(book: Book, estimate: RegimeEstimate) -> None:
    fit, panel, history = estimate.fit, estimate.panel, estimate.probabilities
    sheet = book.sheet("Fit", "Two regimes of default risk", subtitle(panel))
    sheet.text(
        f"On {panel.dates[-1]} the probability of the high regime is {fit.high_now:.0%}. The average firm stands at"
        f" {fit.high.mean:.4g} in the high regime and at {fit.low.mean:.4g} in the low one ({panel.level_name})."
        + _longest_spell(estimate)
    )
    if warnings := [notice for notice in estimate.notices if notice.warning]:
        sheet.notices(warnings, "Warnings")
    level, days = history["level"].to_numpy(), panel.dates[1:]
    high = np.where(history["regime"] == "high", level, np.nan)
    lines = [Series("Average firm", days, level), Series("In the high regime", days, high, "points", 1)]
    y = Axis(panel.level_name.capitalize())
    sheet.chart("The average firm and its regime", Axis("Date"), y, lines, rows=15)
    chances, title = history[["filtered", "smoothed"]], "Probability of the high regime"
    if panel.steps_per_year > 12 and len(days) > _MOST_DRAWN:
        chances, title = chances.groupby(days.astype("datetime64[M]")).mean(), f"{title}: each month's average"
        days = np.unique(days.astype("datetime64[M]")).astype("datetime64[D]") + 14
    lines = [
        Series("Smoothed: on the whole sample", days, chances["smoothed"].to_numpy(), colour=1),
        Series("Filtered: on what was known then", days, chances["filtered"].to_numpy(), "dashes", 0),
    ]
    sheet.chart(title, Axis("Date"), Axis("Probability", _WHOLE_PERCENT, 0, 1, step=0.25), lines, rows=15)

    names = {"theta": "Theta", "beta": "Beta", "volatility": "Volatility", "stay": "Chance to stay", "a": "Logit a"}
    names |= {"b": "Logit b"} if panel.covariate is not None else {}
    units = [level_unit(estimate) if name in ("theta", "volatility") else PRECISE for name in names]
    shown = [Column("Parameter", list(names.values()))]
    for title, regime in fit.regimes.items():
        shown += [
            Column(title.capitalize(), [getattr(regime, name) for name in names], units=units, bold=True),
            Column("Standard error", [regime.standard_errors[name] for name in names], units=units),
            Column("t-statistic", [regime.t_statistics[name] for name in names], NUMBER),
        ]
    note = f"level(t) - theta = beta (level(t-1) - theta) + volatility z, a {panel.step_name} at a time."
    note += f" Level: {panel.level_name}."
    if panel.covariate is not None:
        note += (
            f" The chance to stay has the logit a + b x {panel.settings.covariate}, and is shown at that series' mean."
        )
    sheet.table("Parameters", shown, note=note, name="RegimeParameters")
    figures = [
        Figure("High regime: long-run share", fit.high.share, SHARE),
        Figure("High regime: mean spell", fit.high.duration, Unit(1), f"In {panel.step_name}s."),
        Figure("Low regime: mean spell", fit.low.duration, Unit(1), f"In {panel.step_name}s."),
        Figure("Log-likelihood", fit.log_likelihood, PRECISE, f"Of {fit.observations:,} steps.", "LogLikelihood"),
        Figure("With one regime", fit.one_regime_log_likelihood, PRECISE),
        Figure("Starts that reached it", fit.agreeing, COUNT, f"Of {fit.starts:,}."),
    ]
    sheet.figures("The fit", figures)


def _add_groups(book: Book, estimate: RegimeEstimate) -> None:
    panel, level = estimate.panel, level_unit(estimate)
    sheet = book.sheet("Within regimes", "Groups and pairs within the regimes", subtitle(panel))
    headers = {**GROUP, **_REGIME, "observations": (f"{panel.step_name.capitalize()}s", COUNT), "mean": ("Mean", level)}
    for name in ("theta", "beta", "volatility"):
        headers |= {
            name: (name.capitalize(), PRECISE if name == "beta" else level),
            f"{name}_t": ("t-statistic", NUMBER),
        }
    note = (
        f"A {panel.step_name} is in the high regime if its smoothed probability is above a half. Theta is a long-run"
        f" level only where beta is below 1. Level: {panel.level_name}."
    )
    sheet.table("Each group's average firm", columns(estimate.groups, headers), note=note, name="GroupParameters")
    if not (estimate.groups["firms"] > 1).any():
        return
    headers = {**GROUP, **_REGIME, **FIRMS, "residuals_median": ("Median correlation", CORRELATION)}
    headers |= {"residuals_positive": ("Positive", SHARE), "first_1": ("First component", SHARE)}
    shown = columns(estimate.groups, {**headers, "first_2": ("First two", SHARE)})
    note = "Of each firm's residuals in the regime. The components' figures are shares of variance."
    sheet.table("How firms move together", shown, note=note, name="RegimeCorrelations")
    if len(estimate.covariance_tests):
        headers = {
            **GROUP,
            **FIRMS,
            "statistic": ("Statistic", NUMBER),
            "degrees_of_freedom": ("Degrees of freedom", COUNT),
        }
        headers |= {"p_value": ("p-value", PRECISE), "chi_square_p_value": ("Chi-square p-value", PRECISE)}
        note = (
            "Box's M. A small p-value says that volatilities or correlations differ. The chi-square p-value is the"
            " paper's; it is too small when there are nearly as many firms as dates."
        )
        shown = columns(estimate.covariance_tests, headers)
        sheet.table("Are the covariance matrices equal?", shown, note=note, name="CovarianceTests")
    if (pairs := estimate.pair_summary)["pairs"]:
        note = f"At the {SIGNIFICANCE:.0%} level. If no correlation differed, about {SIGNIFICANCE:.0%} would."
        figures = [
            Figure("Pairs tested", pairs["pairs"], COUNT),
            *(Figure(f"Median, {name} regime", pairs[f"median_{name}"], CORRELATION) for name in REGIMES),
            Figure("Pairs that differ", pairs["rejected"], SHARE, note, "PairsThatDiffer"),
        ]
        sheet.figures("Is each pair's correlation equal?", figures)


def _add_heat_maps(book: Book, estimate: RegimeEstimate) -> None:
    note = "Residuals' correlations: the high regime above the diagonal, the low regime below. Most correlated first."
    for place, (group, table) in enumerate(list(estimate.heat_maps.items())[:MOST_LINES]):
        sheet = book.sheet(f"Map {group}" if place else "Heat map", f"Correlation in each regime: {group}", note)
        names, values = list(table.index), table.to_numpy()
        if len(names) <= _MOST_NAMED:
            sheet.matrix("", names, names, values, NUMBER, corner="Firm", heat="diverging")
            continue
        across = [Column(str(k), column, Unit(1), widest=4.3) for k, column in enumerate(values.T, 1)]
        down = Column("Firm", [f"{k}  {name}" for k, name in enumerate(names, 1)])
        sheet.blocks.append(Table([down, *across], heat="diverging"))


def _add_joint_default(book: Book, estimate: RegimeEstimate) -> None:
    settings = estimate.panel.settings
    if not len(estimate.joint_defaults):
        return
    within = "one year" if settings.horizon == 1 else f"{settings.horizon:.4g} years"
    sheet = book.sheet("Joint default", f"Joint default within {within}", subtitle(estimate.panel))
    headers = {**GROUP, "model": ("Model", None), "pd": ("PD", PROBABILITY), "joint": ("Both default", _TINY)}
    headers |= {"default_correlation": ("Default correlation", PROBABILITY)}
    headers |= {"asset_correlation": ("Asset correlation", PROBABILITY), "negative": ("Negative hazard", PERCENT)}
    note = (
        "Every model starts from today's level; high and low hold that regime until the horizon. The asset"
        " correlation gives the same joint default in the portfolio model. A negative hazard counts as 0."
    )
    sheet.table("Two typical firms", columns(estimate.joint_defaults, headers), note=note, name="JointDefaults")
    models = {name: name.replace("_", " ").capitalize() for name in estimate.pool.columns[1:]}
    if models:
        pool = estimate.pool[estimate.pool[list(models)].max(axis=1) >= 1e-6]
        counts, title = pool["defaults"].to_numpy(), f"Defaults among {settings.pool:,} typical firms"
        kind: Literal["columns", "line"] = "columns" if len(pool) <= 40 else "line"
        lines = [Series(text, counts, pool[name].to_numpy(), kind) for name, text in models.items()]
        sheet.chart(title, Axis("Number of defaults", COUNT), Axis("Probability", SHARE, low=0), lines, rows=16)
        headers = {
            "defaults": ("Defaults", COUNT),
            **{name: (text, Unit(4, percent=True)) for name, text in models.items()},
        }
        sheet.table(
            title, columns(pool, headers), note="Counts rarer than one in a million are not shown.", name="Pool"
        )


def _add_table(book: Book, estimate: RegimeEstimate) -> None:
    note = "Copy this sheet into a portfolio workbook for a regime-aware VaR. Read the warnings on the sheet Fit first."
    if estimate.fit.degenerate or not estimate.fit.converged:
        note = "The fit did not converge or is degenerate, so do not use this table. The sheet Fit says why."
    units = {"regime": None, "probability": PERCENT, "pd_factor": PRECISE, "correlation": PROBABILITY}
    shown = columns(estimate.regimes_table, {name: (name, unit) for name, unit in units.items()})
    book.sheet("Regimes", "The Regimes table", note).table("", shown)


def add_regime_lists(book: Book, estimate: RegimeEstimate) -> None:
    panel, level = estimate.panel, level_unit(estimate)
    headers = {"date": ("Date", None), "level": (panel.level_name.capitalize(), level), "filtered": ("Filtered", SHARE)}
    shown = columns(estimate.probabilities, {**headers, "smoothed": ("Smoothed", SHARE), **_REGIME})
    book.sheet("Probabilities", "Probability of the high regime", subtitle(panel)).table(
        "", shown, name="Probabilities"
    )
    if len(panel.firms) == 1:
        return
    headers = {"firm": ("Firm", None), **GROUP}
    for regime in REGIMES:
        units = {"observations": COUNT, "theta": level, "beta": PRECISE, "volatility": level}
        headers |= {f"{regime}_{name}": (f"{regime.capitalize()}: {name}", unit) for name, unit in units.items()}
    sheet = book.sheet("Firms by regime", "Each firm within the regimes", f"Level: {panel.level_name}")
    sheet.table("", columns(estimate.firms, headers), name="FirmParameters")
    if len(estimate.pair_tests):
        headers = {"firm_a": ("Firm", None), "firm_b": ("With firm", None)}
        headers |= {name: (f"Correlation, {name}", CORRELATION) for name in (*REGIMES, "common")}
        headers |= {"statistic": ("Likelihood ratio", NUMBER), "p_value": ("p-value", PRECISE)}
        sheet = book.sheet("Pairs", "Is the pair's correlation the same in both regimes?", subtitle(panel))
        sheet.table("", columns(estimate.pair_tests.sort_values("p_value", kind="stable"), headers), name="PairTests")
