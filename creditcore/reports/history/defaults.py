"""The sheets on what was measured: default rates, joint defaults, and default and asset correlations."""

from itertools import compress

import numpy as np

from creditcore.arrays import Floats
from creditcore.estimation.history.defaults import TOPIC, DefaultEstimate
from creditcore.estimation.history.transitions import divide
from creditcore.notices import counted, listed
from creditcore.reports.document import Axis, Book, Column, Figure, Series, Sheet
from creditcore.reports.history.common import MOST_POINTS, WHOLE_PERCENT, add_warnings, new_sheet
from creditcore.reports.panel import MOST_LINES, Headers, columns
from creditcore.reports.units import COUNT, PERCENT, PLAIN, PROBABILITY, SHARE, Unit

SUMMARY: Headers = {
    "group": ("Group", None),
    "obligors": ("Members", COUNT),
    "defaults": ("Defaults", COUNT),
    "pd": ("PD", PROBABILITY),
    "default_correlation": ("Default correlation", PERCENT),
    "low": ("Low", PERCENT),
    "high": ("High", PERCENT),
    "with_replacement": ("With replacement", PERCENT),
    "asset_correlation": ("Asset correlation", SHARE),
}
_JOINT = Unit(5, percent=True)
_BLANK = "A blank is a figure that the data leave undefined."


def add_defaults(book: Book, estimate: DefaultEstimate) -> None:
    for add in (_add_summary, _add_rates, _add_correlations, _add_asset_correlations, _add_volatility):
        add(book, estimate)


def group_matrix(sheet: Sheet, title: str, groups: tuple[str, ...], values: Floats, note: str = "") -> None:
    """Correlations by pair of groups. A group without any is named, in place of its blank row and column."""
    known = np.isfinite(values).sum(axis=0) > 0
    shown = list(compress(groups, known))
    if not known.all():
        note = f"{note} The data give no figure for {listed(compress(groups, ~known), 12)}.".strip()
    if shown:
        sheet.matrix(
            title, shown, shown, values[np.ix_(known, known)], PERCENT, corner="Group", heat="diverging", note=note
        )
    else:
        sheet.heading(title, note)


def headline(estimate: DefaultEstimate) -> str:
    """What was counted, and the one figure to take away."""
    counts, months = estimate.counts, round(12 * estimate.counts.horizon)
    span = counted(months, "month") if months % 12 else counted(months // 12, "year")
    verdict = f"The data cannot tell one asset correlation for all obligors: {estimate.common_shortcoming}."
    if (common := estimate.common) and not estimate.common_shortcoming:
        verdict = (
            f"One factor for all obligors gives an asset correlation of {common.correlation:.1%}, with a 95% band"
            f" from {common.low:.1%} to {common.high:.1%}."
        )
    cohorts, seen = counted(len(counts.years), "cohort"), counted(round(float(counts.defaults.sum())), "default")
    return f"{seen} in {cohorts} of {span}, {counts.years[0]} to {counts.years[-1]}. {verdict}"


def _add_summary(book: Book, estimate: DefaultEstimate) -> None:
    table = estimate.summary().reset_index()
    sheet = new_sheet(book, estimate.evidence, "Default summary", f"Default correlation by {estimate.evidence.by}")
    sheet.text(headline(estimate))
    verdicts = Column("The data cannot tell", table["cannot_tell"].to_numpy(), widest=28)
    note = (
        "The default correlation draws pairs without replacement, and low and high are its 95% band. Drawing with"
        f" replacement adds about 1 / cohort size. The asset correlation is by maximum likelihood. {_BLANK}"
    )
    sheet.table("Two obligors of one group", [*columns(table, SUMMARY), verdicts], note=note, name="DefaultSummary")
    drawn = table.dropna(subset="default_correlation").head(MOST_POINTS)
    ways = {"default_correlation": "Without replacement", "with_replacement": "With replacement"}
    bars = [Series(text, drawn["group"].to_numpy(), drawn[name].to_numpy(), "columns") for name, text in ways.items()]
    sheet.chart("Default correlation within groups", Axis("Group"), Axis("Default correlation", SHARE), bars, rows=16)
    add_warnings(sheet, estimate.notices)


def _add_rates(book: Book, estimate: DefaultEstimate) -> None:
    counts = estimate.counts
    sheet = new_sheet(book, estimate.evidence, "Default rates", "Default rates by cohort")
    rates, years = divide(counts.defaults, counts.obligors), list(map(str, counts.years))
    if len(set(years)) < len(years):
        years = [f"{year} ({years[: k + 1].count(year)})" for k, year in enumerate(years)]
    totals = counts.defaults.sum(axis=0)
    most = np.sort(np.argsort(-totals, kind="stable")[: min(MOST_LINES, np.count_nonzero(totals))])
    if len(years) > 1 and len(most):
        times = counts.years[0] + np.arange(len(years)) * counts.horizon if counts.horizon < 1 else counts.years
        lines = [Series(counts.groups[k], np.asarray(times), rates[:, k]) for k in most]
        title = "Default rates" + " of the groups with the most defaults" * (len(most) < len(counts.groups))
        step = max((counts.years[-1] - counts.years[0] + 9) // 12, 1)
        x = Axis("Year", PLAIN, counts.years[0], float(np.ceil(times[-1])), step=step)
        sheet.chart(title, x, Axis("Default rate", SHARE, low=0), lines)
    note = "Correlation shows as rates that swing together, and by more than chance. A blank is an empty cohort."
    sheet.matrix("Default rate", years, counts.groups, rates, PERCENT, corner="Year", note=note)
    sheet = new_sheet(book, estimate.evidence, "Default counts", "Defaults and members by cohort")
    sheet.matrix("Defaults", years, counts.groups, counts.defaults, COUNT, corner="Year", heat="")
    sheet.matrix("Members", years, counts.groups, counts.obligors, COUNT, corner="Year", heat="")


def _add_correlations(book: Book, estimate: DefaultEstimate) -> None:
    groups, (apart, again) = estimate.groups, estimate.pairs.correlation
    sheet = new_sheet(book, estimate.evidence, "Default correlation", "Default correlation within and between groups")
    add_warnings(sheet, estimate.notices, TOPIC)
    group_matrix(sheet, "Without replacement", groups, apart, f"It is often negative where defaults are rare. {_BLANK}")
    note = "An obligor may pair with itself, which raises the diagonal and leaves the rest alone."
    group_matrix(sheet, "With replacement", groups, again, note)
    _add_bands(sheet, groups, estimate.bands, "By bootstrap over years, without replacement.")
    sheet = new_sheet(book, estimate.evidence, "Joint defaults", "The probability that two obligors both default")
    for title, joint in zip(("Without replacement", "With replacement"), estimate.pairs.joint, strict=True):
        sheet.matrix(title, groups, groups, joint, _JOINT, corner="Group")


def _add_bands(sheet: Sheet, groups: tuple[str, ...], bands: tuple[Floats, Floats], note: str) -> None:
    if np.isfinite(bands[0]).any():
        group_matrix(sheet, "95% band: low", groups, bands[0], note)
        group_matrix(sheet, "95% band: high", groups, bands[1])


def _add_asset_correlations(book: Book, estimate: DefaultEstimate) -> None:
    table, groups = estimate.summary().reset_index(), estimate.groups
    sheet = new_sheet(book, estimate.evidence, "Asset correlation", "Asset correlation in the factor model")
    ends = {"asset_low": "Low", "asset_correlation": "Estimate", "asset_high": "High"}
    headers: Headers = {"group": ("Group", None), **{name: (text, SHARE) for name, text in ends.items()}}
    verdicts = Column("The data cannot tell", table["cannot_tell"].to_numpy(), widest=15)
    note = "Each group alone, with a default probability for each rating. Low and high are the 95% band."
    shown = columns(table, headers)
    if told := [why == "" for why in estimate.shortcomings].count(True):
        drawn = table[table["cannot_tell"] == ""].head(MOST_POINTS)
        bars = [
            Series(text, drawn["group"].to_numpy(), drawn[name].to_numpy(), "columns") for name, text in ends.items()
        ]
        title = "Asset correlation and its 95% band" + ", where the data can tell" * (told < len(groups))
        sheet.chart(title, Axis("Group"), Axis("Asset correlation", WHOLE_PERCENT, low=0), bars, rows=16)
    sheet.table("By maximum likelihood", [*shown, verdicts], note=note, name="AssetCorrelations")
    if (common := estimate.common) is not None:
        band = f"From {common.low:.1%} to {common.high:.1%}."
        band += f" The data cannot tell: {estimate.common_shortcoming}." * bool(estimate.common_shortcoming)
        sheet.figures("One factor for all obligors", [Figure("Estimate", common.correlation, SHARE, band)])
    note = (
        "The asset correlation that gives the default correlation measured without replacement, at each group's"
        " average default probability. -100% means only that no pair ever defaulted together."
    )
    group_matrix(sheet, "Implied by joint defaults", groups, estimate.implied.without_replacement, note)
    _add_bands(sheet, groups, estimate.implied_bands, "Of the implied correlation, by bootstrap over years.")


def _add_volatility(book: Book, estimate: DefaultEstimate) -> None:
    sheet = new_sheet(book, estimate.evidence, "Volatility", "Default correlation from the volatility of default rates")
    headers = ("Mean rate", "Sd of the rate", "Default correlation", "Low", "High")
    shown = [Column(text, values, PERCENT) for text, values in zip(headers, estimate.volatility, strict=True)]
    note = (
        "Eq. 8.1 of the CreditMetrics Technical Document, with years weighted equally. The 95% band takes default"
        f" rates to be normal, so it is too narrow where defaults are rare. {_BLANK}"
    )
    sheet.table("", [Column("Group", estimate.groups), *shown], note=note, name="VolatilityCorrelations")
