"""The first sheet: the result in plain words and figures."""

from collections.abc import Iterator

from creditcore.notices import counted, listed
from creditcore.reports.document import Book, Column, Figure
from creditcore.reports.losses import draw_distribution
from creditcore.reports.report import Report
from creditcore.reports.units import COUNT, PERCENT, SHARE, level_name, spoken

_MOST_WARNINGS = 4


def add_summary(book: Book, report: Report) -> None:
    result, portfolio, money = report.result, report.portfolio, report.money
    sheet = book.sheet("Summary", "Credit risk report", report.subtitle)
    for paragraph in _in_words(report):
        sheet.text(paragraph)

    levels = result.levels
    columns = [Column("Confidence", [level_name(level.confidence) for level in levels])]
    for name, estimates in (("VaR", [level.var for level in levels]), ("ES", [level.es for level in levels])):
        names = [f"{name}_{level_name(level.confidence)[:-1].replace('.', '_')}" for level in levels]
        columns += [
            Column(name, [e.value for e in estimates], money, names=names, bold=True),
            Column(f"{name} low", [e.low for e in estimates], money, names=[f"{n}_Low" for n in names]),
            Column(f"{name} high", [e.high for e in estimates], money, names=[f"{n}_High" for n in names]),
        ]
    note = "Both are losses against the expected value. Low and high are the simulation's 95% band."
    sheet.table("Value at risk (VaR) and expected shortfall (ES)", columns, note=note, name="RiskLevels")
    if warnings := [notice for notice in result.notices if notice.warning]:
        more = len(warnings) - _MOST_WARNINGS
        sheet.notices(warnings[:_MOST_WARNINGS], "Warnings")
        if more > 0:
            sheet.text(f"The Assumptions sheet has {counted(more, 'more warning')}.", "note")
    draw_distribution(sheet, report, log=True)

    sd = result.distribution.sd
    exact = "Exact." if result.analytic.has_sd else f"Simulated, with a band from {money(sd.low)} to {money(sd.high)}."
    value = portfolio.value_unchanged
    share = f" It is {PERCENT(result.expected_loss / value)} of that value." if value > 0 else ""
    figures = [
        Figure("Positions", len(portfolio.positions), COUNT, name="PositionCount"),
        Figure("Obligors", len(portfolio.obligors), COUNT, name="ObligorCount"),
        Figure("Amount", portfolio.amount, money, "Face amounts, limits and notionals summed.", "TotalAmount"),
        Figure(
            "Value if no rating changes",
            portfolio.value_unchanged,
            money,
            "At the horizon, with the interest paid until then.",
            "ValueUnchanged",
        ),
        Figure("Expected loss", result.expected_loss, money, f"Exact.{share}", "ExpectedLoss"),
        Figure("Expected value", result.mean, money, "Exact.", "ExpectedValue"),
        Figure("Standard deviation (sd)", result.sd, money, exact, "StandardDeviation"),
        Figure("Economic capital", result.economic_capital(), money, f"The VaR at {report.level}.", "EconomicCapital"),
    ]
    sheet.figures("The portfolio", figures)


def _in_words(report: Report) -> Iterator[str]:
    result, portfolio = report.result, report.portfolio
    causes = "defaults" if result.settings.mode == "default" else "downgrades and defaults"
    held = f"{counted(len(portfolio.positions), 'position')} with {counted(len(portfolio.obligors), 'obligor')}"
    worth = (
        f"The portfolio holds {held}. If no rating changes, it is worth {spoken(portfolio.value_unchanged)}"
        f" in {report.horizon}."
    )
    loss, var, es = result.expected_loss, result.var(report.confidence), result.es(report.confidence)
    if not result.sd:
        yield f"{worth} It has no credit risk: its value is {spoken(result.mean)} in every scenario."
        return
    average = f"{causes} cost {spoken(loss)}" if loss >= 0 else f"credit events add {spoken(-loss)}"
    odds = f"{1 / (1 - report.confidence):,.4g}" if report.confidence < 0.999 else f"{1 / (1 - report.confidence):,.0f}"
    periods = "year" if result.settings.horizon == 1 else "such period"
    tail = (
        f"One {periods} in {odds}, it ends at least {spoken(var)} below its expected value (the {report.level} VaR),"
        f" and then by {spoken(es)} on average (the ES)."
    )
    if var <= 0:
        tail = (
            f"Losses are so rare that the {report.level} VaR is no loss at all. Go by the ES: the worst {periods} in"
            f" {odds} loses {spoken(es)} on average."
        )
    yield f"{worth} On average, {average}. {tail}"
    yield " ".join(_findings(report))


def _findings(report: Report) -> Iterator[str]:
    result, portfolio = report.result, report.portfolio
    for by in ["obligor", *report.groupings[:1]]:
        top = report.contributions(by)["es"].nlargest(3 if by == "obligor" else 1)
        top = top[top > 0]
        if len(top):
            parts = [
                f"{name[:60]} ({SHARE(share)})" for name, share in zip(top.index, report.es_shares(top), strict=True)
            ]
            lead = "The largest shares of ES are those of" if by == "obligor" else f"By {by}, the largest is that of"
            yield f"{lead} {listed(parts)}."
    if portfolio.limits:
        breaches = result.limits()["breach"]
        count = int(breaches.sum())
        breached = f"{count:,} {'is' if count == 1 else 'are'}" if count else "none is"
        yield f"Of {counted(len(breaches), 'limit')} checked, {breached} breached."
    if portfolio.scenarios:
        losses = result.stress(progress=report.progress)["loss"].iloc[1:]
        hardest = f"{losses.idxmax()}, where the {report.level} loss is {spoken(losses.max())}"
        yield f"The hardest stress scenario is {hardest}."
