"""The sheets that set the measured correlations against something: the truth, equities, longer horizons, the paper."""

import math

import numpy as np

from creditcore.data.default_correlations import SOURCE, TABLES, benchmark_default_correlations
from creditcore.estimation.history.defaults import DefaultEstimate
from creditcore.estimation.history.study import ESTIMATORS, EstimatorStudy
from creditcore.reports.document import Axis, Book, Column, Figure, Series, Sheet
from creditcore.reports.history.common import WHOLE_PERCENT, add_warnings, new_sheet
from creditcore.reports.history.defaults import group_matrix
from creditcore.reports.panel import Headers, columns
from creditcore.reports.units import COUNT, NUMBER, PERCENT, SHARE

_WAYS = dict(zip(ESTIMATORS, ("Without replacement", "With replacement"), strict=True))
_BINS = 40


def add_studies(book: Book, estimate: DefaultEstimate) -> None:
    if not (studies := estimate.studies):
        return
    sheet = new_sheet(book, estimate.evidence, "Estimators", "How good the estimators are")
    worst = max(studies, key=lambda study: study.summary(ESTIMATORS[0])["negative"])
    apart, again = (worst.summary(way) for way in ESTIMATORS)
    sheet.text(
        f"Simulated histories of {worst.obligors:,} obligors at an asset correlation of {worst.asset_correlation:.1%}."
        f" At a PD of {worst.pd:.2%} and over {worst.years} years, the true default correlation is"
        f" {worst.default_correlation:.2%}. Drawing without replacement gives a negative estimate in"
        f" {apart['negative']:.0%} of them, and {apart['mean']:.2%} on average. Drawing with replacement is never"
        f" negative, but only because it adds about 1 / {worst.obligors:,} whatever the truth: its average is"
        f" {again['mean']:.2%}."
    )
    rows = [(study, way) for study in studies for way in ESTIMATORS]
    summaries = [study.summary(way) for study, way in rows]
    headers = {"mean": "Mean", "bias": "Bias", "sd": "Sd", "rmse": "Rms error", "low": "Low", "high": "High"}
    shown = [
        Column("Estimator", [_WAYS[way] for _, way in rows]),
        Column("Years", [study.years for study, _ in rows], COUNT),
        Column("PD", [study.pd for study, _ in rows], PERCENT),
        Column("True", [study.default_correlation for study, _ in rows], PERCENT, bold=True),
        *(Column(text, [one[name] for one in summaries], PERCENT) for name, text in headers.items()),
        Column("Negative", [one["negative"] for one in summaries], SHARE),
        Column("No estimate", [study.undefined for study, _ in rows], SHARE),
    ]
    note = (
        "Low and high enclose 95% of the estimates. A short history seldom holds the rare bad year, which biases both"
        " downward. The settings that start with study_ choose another case."
    )
    sheet.table("Estimates of the default correlation", shown, note=note, name="EstimatorStudy")
    for study in studies:
        _add_spread(sheet, study, [other for other in studies if other.pd == study.pd])


def _add_spread(sheet: Sheet, study: EstimatorStudy, alike: list[EstimatorStudy]) -> None:
    """On the same scale as the studies that differ from it in years alone."""
    low = min(float(np.quantile(one.estimates, 0.002)) for one in alike)
    high = max(*(float(np.quantile(one.estimates, 0.98)) for one in alike), study.default_correlation)
    edges = np.linspace(low - 1e-6, high + 1e-6, _BINS + 1)
    shares = [np.histogram(found, edges)[0] / len(found) for found in study.estimates]
    lines = [Series(way, (edges[1:] + edges[:-1]) / 2, y) for way, y in zip(_WAYS.values(), shares, strict=True)]
    lines.append(Series("True value", [study.default_correlation] * 2, [0, float(np.max(shares))], "dashes"))
    axes = Axis("Estimated default correlation", SHARE), Axis("Share of histories", WHOLE_PERCENT, low=0)
    sheet.chart(f"Estimates from {study.years} years, at a PD of {study.pd:.2%}", *axes, lines, rows=15)


def add_equity(book: Book, estimate: DefaultEstimate) -> None:
    if (equity := estimate.equity) is None:
        return
    sheet = new_sheet(book, estimate.evidence, "Equity", "Equity correlations against the evidence")
    sheet.text(" ".join(notice.text for notice in estimate.notices if notice.topic == "Equity" and not notice.warning))
    add_warnings(sheet, estimate.notices, "Equity")
    (_, implied, measured), fit = equity.points, equity.fit
    if len(implied):
        ends = np.array([implied.min(), implied.max()])
        series = [Series("Pairs of groups", implied, measured, "points"), Series("Equal", ends, ends, "dashes", 2)]
        if not math.isnan(fit["slope"]):
            series.append(Series("Least squares", ends, fit["intercept"] + fit["slope"] * ends, colour=1))
        axes = Axis("Implied by equity correlations", PERCENT), Axis("Measured", PERCENT)
        sheet.chart("Default correlation: measured against implied", *axes, series)
    figures = [
        Figure("Pairs", fit["pairs"], COUNT, "Pairs of groups that have both figures."),
        Figure("Slope", fit["slope"], NUMBER, "It would be 1 if equities were a true guide."),
        Figure("Intercept", fit["intercept"], PERCENT),
        Figure("R-squared", fit["r_squared"], SHARE, "Noise in the measured figures lowers it too."),
        Figure("Mean implied", fit["mean_implied"], PERCENT),
        Figure("Mean measured", fit["mean_measured"], PERCENT),
    ]
    sheet.figures("The fit", figures)
    note = "Equity correlations taken as asset correlations, at each group's measured default probability."
    group_matrix(sheet, "Implied by equities", equity.groups, equity.implied, note)
    group_matrix(sheet, "Measured", equity.groups, equity.measured, "Without replacement.")


def add_horizons(book: Book, estimate: DefaultEstimate) -> None:
    if len(estimate.horizons) < 2:
        return
    sheet = new_sheet(book, estimate.evidence, "Horizons", "Default correlation over longer horizons")
    add_warnings(sheet, estimate.notices, "Horizons")
    table = estimate.by_horizon()
    table = table[table["group"].isin(table.dropna(subset="default_correlation")["group"])]
    told = [group for group, why in zip(estimate.groups, estimate.shortcomings, strict=True) if not why]
    whole = table[table["group"].isin(told)].groupby("group").filter(lambda rows: bool(rows.notna().all(axis=None)))
    ways = {"default_correlation": "Measured", "at_constant_asset_correlation": "At constant asset correlation"}
    means = whole.groupby("horizon")[list(ways)].mean()
    bars = [Series(text, list(map(str, means.index)), means[name].to_numpy(), "columns") for name, text in ways.items()]
    title = "Average within the groups whose correlation the data can tell"
    if len(means):
        sheet.chart(title, Axis("Horizon in years"), Axis("Default correlation", SHARE), bars, rows=16)
    headers: Headers = {
        "group": ("Group", None),
        "horizon": ("Years", COUNT),
        "pd": ("PD", PERCENT),
        **{name: (text, PERCENT) for name, text in ways.items()},
        "asset_correlation": ("Implied asset correlation", SHARE),
    }
    note = (
        "Default correlation rises with the default probability even at the one-year asset correlation. Where the"
        " measured one rises faster, the implied asset correlation rises too. Overlapping cohorts bias it downward."
    )
    sheet.table("Two obligors of one group", columns(table, headers), note=note, name="HorizonCorrelations")
    for one in estimate.horizons[1:] if len(estimate.groups) > 1 else ():
        start, measured = f"{one.horizon} years", one.measured.correlation.without_replacement
        group_matrix(sheet, f"{start}: measured", estimate.groups, measured, f"From {one.cohorts} cohorts.")
        group_matrix(sheet, f"{start}: at constant asset correlation", estimate.groups, one.constant)
        group_matrix(sheet, f"{start}: implied asset correlation", estimate.groups, one.implied)


def add_benchmarks(book: Book) -> None:
    sheet = book.sheet("Benchmarks", "Published default correlations of US industries", f"{SOURCE}.")
    sheet.text("The authors propose drawing with replacement, so compare their diagonals with yours drawn that way.")
    for name, title in TABLES.items():
        table = benchmark_default_correlations(name)
        sheet.matrix(title, list(table.index), list(table.columns), table, SHARE, corner="Industry", heat="diverging")
