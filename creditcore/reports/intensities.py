"""The sheets of correlated intensities."""

import numpy as np

from creditcore.estimation.intensities.autoregression import column_means
from creditcore.estimation.intensities.panel import WHOLE_SAMPLE
from creditcore.estimation.intensities.poisson import TERMS
from creditcore.estimation.intensities.study import COMPONENTS, QUARTILES, IntensityEstimate
from creditcore.reports.document import Axis, Book, Column, Figure, Series
from creditcore.reports.panel import CORRELATION, FIRMS, GROUP, MOST_LINES, Headers, columns, subtitle
from creditcore.reports.units import COUNT, NUMBER, PERCENT, PRECISE, SHARE, Unit, unit_for

_KEY: Headers = {**GROUP, "period": ("Period", None), **FIRMS}


def add_intensities(book: Book, estimate: IntensityEstimate) -> None:
    for add in (_add_correlations, _add_autoregressions, _add_components, _add_exceedances, _add_regression):
        add(book, estimate)


def _add_correlations(book: Book, estimate: IntensityEstimate) -> None:
    panel = estimate.panel
    sheet = book.sheet("Correlations", "Correlated default intensities", subtitle(panel))
    if warnings := [notice for notice in estimate.notices if notice.warning]:
        sheet.notices(warnings, "Warnings")
    headers = {**_KEY, "mean_pd": ("Mean PD", PERCENT), "median_pd": ("Median PD", PERCENT)}
    for kind in ("levels", "residuals"):
        headers[f"{kind}_median"] = f"{kind.capitalize()}: median", CORRELATION
        headers[f"{kind}_positive"] = f"{kind.capitalize()}: positive", SHARE
    note = (
        "The median correlation over all pairs of firms, and the share above 0: of the intensities' levels, and of the"
        " residuals of each firm's AR(1) model, which are the unexpected changes. PDs are for one year."
    )
    sheet.table("By group and period", columns(estimate.correlations, headers), note=note, name="IntensityCorrelations")
    lines = [
        Series(group, panel.dates, column_means(panel.pd_of(panel.levels[:, members]).T))
        for group, members in list(panel.members.items())[:MOST_LINES]
    ]
    sheet.chart("Average one-year default probability", Axis("Date"), Axis("PD", SHARE, low=0), lines)


def _add_autoregressions(book: Book, estimate: IntensityEstimate) -> None:
    panel, table = estimate.panel, estimate.autoregressions
    sheet = book.sheet("AR(1)", "Each firm's AR(1) model", subtitle(panel))
    units = {"alpha": unit_for(table["alpha_q3"].to_numpy()), "beta": CORRELATION}
    headers = {f"{p}_{q}": (f"{p.capitalize()} {at:.0%}", units[p]) for p in units for q, at in QUARTILES.items()}
    note = f"level(t) = alpha + beta level(t-1) + residual, a {panel.step_name} at a time. Level: {panel.level_name}."
    sheet.table("Quartiles across firms", columns(table, {**_KEY, **headers}), note=note, name="Autoregressions")


def _add_components(book: Book, estimate: IntensityEstimate) -> None:
    table = estimate.components
    if not (table["firms"] > 1).any():
        return
    sheet = book.sheet("Components", "Principal components of the residuals", subtitle(estimate.panel))
    headers = {f"first_{k}": ("First" if k == 1 else f"First {k}", SHARE) for k in (1, 2, 4, COMPONENTS)}
    note = "From the covariance matrix, so the firms with the largest moves weigh most."
    sheet.table("Variance explained", columns(table, {**_KEY, **headers}), note=note, name="VarianceExplained")
    by = "group" if len(estimate.panel.members) > 1 else "period"
    drawn = (table[table["period"] == WHOLE_SAMPLE] if by == "group" else table).head(MOST_LINES)
    counts = np.arange(1, COMPONENTS + 1)
    shares = drawn[[f"first_{k}" for k in counts]].to_numpy()
    lines = [Series(name, counts, row) for name, row in zip(drawn[by], shares, strict=True)]
    x = Axis("Number of components", COUNT, low=1, high=COMPONENTS, step=1)
    sheet.chart(f"Variance explained, by {by}", x, Axis("Share of variance", Unit(0, percent=True), 0, 1), lines)
    if len(between := estimate.component_correlations):
        names: Headers = {"group_a": ("Group", None), "group_b": ("With group", None), "period": ("Period", None)}
        note = "Each first component is signed so that its loadings sum to a positive number: it rises with its group."
        shown = columns(between, {**names, "correlation": ("Correlation", CORRELATION)})
        sheet.table("Correlation between groups' first components", shown, note=note, name="ComponentCorrelations")


def _add_exceedances(book: Book, estimate: IntensityEstimate) -> None:
    table = estimate.exceedances
    if not len(table):
        return
    sheet = book.sheet(
        "Exceedances", "Correlation when intensities are high, and when they are low", subtitle(estimate.panel)
    )
    lines = []
    for colour, group in enumerate(table["group"].unique()[:MOST_LINES]):
        for side, sign in (("below", -1), ("above", 1)):
            rows = table[(table["group"] == group) & (table["side"] == side)]
            x, y = sign * rows["level"].to_numpy(), rows["median"].to_numpy()
            lines.append(Series(group, x, y, colour=colour, legend=side == "above"))
            lines.append(Series(group, x, y, "points", colour, legend=False))
    x_axis = Axis("The group's intensity is this many sd from its mean, or further", Unit(1), -2, 2, step=0.5)
    sheet.chart("Exceedance correlations", x_axis, Axis("Median correlation of residuals", NUMBER), lines)
    headers = {**GROUP, "side": ("Side of the mean", None), "level": ("By at least (sd)", Unit(1))}
    headers |= {"observations": ("Dates", COUNT), "median": ("Median", CORRELATION), "mean": ("Mean", CORRELATION)}
    note = "Higher figures above the mean than below it say that correlation rises with default risk."
    shown = columns(table, {**headers, "positive": ("Positive", SHARE)})
    sheet.table("Correlation of residuals", shown, note=note, name="Exceedances")


def _add_regression(book: Book, estimate: IntensityEstimate) -> None:
    if (fit := estimate.regression) is None:
        return
    sheet = book.sheet("Defaults", "Defaults against the lagged default probability", subtitle(estimate.panel))
    shown = [
        Column("Term", [term[0].upper() + term[1:] for term in TERMS]),
        Column("Coefficient", fit.coefficients, PRECISE),
        Column("Standard error", fit.standard_errors, PRECISE),
        Column("p-value", fit.p_values, PRECISE),
    ]
    note = "ln E[defaults(t)] = b0 + b1 mean PD(t-1) + b2 defaults(t-1), with the PD as a fraction."
    sheet.table("Poisson regression", shown, note=note, name="DefaultRegression")
    figures = [
        Figure("Likelihood ratio", fit.likelihood_ratio, NUMBER, "Against the model without the PD."),
        Figure("Its p-value", fit.likelihood_ratio_p_value, PRECISE),
        Figure("Pseudo R-squared", fit.pseudo_r_squared, SHARE, "McFadden's."),
        Figure("Dispersion", fit.dispersion, NUMBER, "Well above 1, the standard errors are too small."),
    ]
    sheet.figures("The fit", figures)
    points = [
        Series("Actual", fit.lagged_pd, fit.defaults, "points"),
        Series("Fitted", fit.lagged_pd, fit.expected, "points"),
    ]
    x = Axis(f"Mean PD a {estimate.panel.step_name} earlier", PERCENT)
    sheet.chart("Defaults and the lagged mean PD", x, Axis("Defaults", COUNT, low=0), points)
