"""Where the risk comes from: by obligor, by group and by position."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from creditcore.reports.document import Axis, Book, Column, Series, Sheet
from creditcore.reports.report import Report, scaled_axis, titled
from creditcore.reports.units import NUMBER, PERCENT, PRECISE, PROBABILITY, SHARE, Unit, unit_for
from creditcore.risk.groups import group_positions
from creditcore.risk.limits import percent_risks, position_sizes

_LARGEST = 15
_MOST_POINTS = 1000
_MEANINGS = (
    "Stand-alone sd is the risk held alone. Marginal sd and VaR are the portfolio's with it less without it."
    " Contributions add up to the portfolio's sd and ES. Bands are 95%."
)


def add_contributors(book: Book, report: Report) -> None:
    if not report.result.sd:
        return
    sheet = book.sheet("Contributors", "Where the risk comes from", report.subtitle)
    top = report.ranked("obligor").head(_LARGEST)
    ratings = pd.Series(_ratings(report), report.portfolio.obligors.names)[top.index]
    columns = [Column("Obligor", list(top.index)), Column("Rating", list(ratings)), *_risks(report, top, totals=False)]
    sheet.table(
        f"The largest contributors to ES at {report.level}", columns, note=_MEANINGS, name="LargestContributors"
    )
    _draw_risk_against_size(sheet, report)
    indices = report.result.concentration()
    columns = [
        Column("Obligors' shares of", ["Amount", "Sd", f"ES {report.level}"]),
        Column("Largest", indices["largest_share"].to_numpy(), SHARE),
        Column("Ten largest", indices["top_ten_share"].to_numpy(), SHARE),
        Column("Herfindahl index", indices["herfindahl"].to_numpy(), PRECISE),
        Column("Effective number", indices["effective_number"].to_numpy(), Unit(1)),
        Column("Gini coefficient", indices["gini"].to_numpy(), NUMBER),
    ]
    note = "The effective number is how many equal obligors would be as concentrated. Gini is 0 if all are equal."
    sheet.table("Concentration", columns, note=note, name="Concentration")


def _draw_risk_against_size(sheet: Sheet, report: Report) -> None:
    """Chapter 12's chart. Size times percent risk is marginal sd, so equal risks lie on a hyperbola."""
    table = report.contributions("obligor")
    size = np.abs(group_positions(report.portfolio, "obligor").total(position_sizes(report.portfolio)))
    risk = table["marginal_sd"].to_numpy()
    percent = percent_risks(risk, size)
    order = np.argsort(-risk, kind="stable")
    order = order[~np.isnan(percent[order])]
    if not len(order):
        return
    shown, name = (
        order[:_MOST_POINTS],
        "Other obligors" if len(order) <= _MOST_POINTS else f"The next {_MOST_POINTS - 5}",
    )
    divisor, x = scaled_axis("Size", size[shown])
    top, rest = shown[:5], shown[5:]
    series = [Series(name, size[rest] / divisor, percent[rest], "points", 0)]
    # Names beside neighbouring points would run into each other, so the points are numbered.
    for rank, k in enumerate(top.tolist(), 1):
        point = [size[k] / divisor], [percent[k]]
        series.append(Series(f"{rank} {table.index[k][:32]}", *point, "points", 1, [str(rank)]))
    general = [k.marginal_risk for k in report.portfolio.limits if k.by in ("", "obligor") and not k.applies_to]
    limit = next(filter(None, general), None)
    level, highest, widest = limit or float(risk[top[-1]]), 1.1 * percent[shown].max(), 1.1 * size[shown].max()
    if 0 < level < highest * widest:
        sizes = np.geomspace(level / highest, widest, 50)
        meaning = "The limit on marginal sd" if limit else "Equal marginal sd"
        series.append(Series(f"{meaning}: {report.money(level)}", sizes / divisor, level / sizes, "dashes", 2))
    y = Axis("Marginal sd as a share of size", Unit(unit_for([100 * highest], 2).decimals, percent=True))
    sheet.chart("Marginal risk against size: act first on the upper right", replace(x, low=0), y, series, rows=26)


def add_groups(book: Book, report: Report) -> None:
    if not report.groupings or not report.result.sd:
        return
    sheet = book.sheet("Groups", "Risk by group", f"{report.subtitle}. {_MEANINGS}")
    for number, by in enumerate(report.groupings):
        table = report.ranked(by)
        sheet.table(f"By {by}", [Column(titled(by), list(table.index), total="Total"), *_risks(report, table)])
        if number == 0:
            top = table.head(_LARGEST)
            names = [str(label)[:30] for label in top.index]
            series = [
                Series("Share of ES", names, report.es_shares(top["es"]), "bars", 1),
                Series(
                    "Share of amount", names, top["amount"].to_numpy() / (table["amount"].abs().sum() or 1), "bars", 0
                ),
            ]
            share = Axis("Share of the portfolio", Unit(0, percent=True))
            sheet.chart(f"Risk and amount by {by}", Axis(titled(by)), share, series, rows=8 + len(top))


def add_obligors(book: Book, report: Report) -> None:
    portfolio = report.portfolio
    if not len(portfolio.obligors):
        return
    table = report.contributions("obligor")
    order = np.argsort(-table["es"].to_numpy(), kind="stable")
    table = table.iloc[order]
    pds = sum(probability * case.obligors.probabilities[:, -1] for probability, case in portfolio.cases)
    columns = [
        Column("Obligor", table.index.to_numpy(), total="Total"),
        Column("Rating", _ratings(report)[order]),
        Column("Default probability", np.asarray(pds)[order], PROBABILITY),
        *_risks(report, table),
        Column("Marginal VaR low", table["marginal_var_low"].to_numpy(), report.money),
        Column("Marginal VaR high", table["marginal_var_high"].to_numpy(), report.money),
        *_capital(report, report.result.capital("obligor").iloc[order]),
    ]
    sheet = book.sheet("Obligors", "Every obligor's risk", _MEANINGS)
    sheet.table("", columns, name="ObligorRisk")


def add_positions(book: Book, report: Report) -> None:
    portfolio, (losses, sds) = report.portfolio, report.result.analytic.position_risks
    positions, valuation = portfolio.positions, portfolio.valuation
    money = Unit(max(unit_for([np.median(np.abs(valuation.unchanged))], 5).decimals, report.money.decimals))
    names = [
        Column("Position", positions.ids, total="Total"),
        Column("Obligor", np.array([*portfolio.obligors.names, ""], dtype=object)[positions.obligor]),
        Column("Rating", np.append(_ratings(report), "")[positions.obligor]),
        Column("Type", positions.kind),
    ]
    if report.by_position:
        table = report.contributions("position")
        sheet = book.sheet("Position risk", "Every position's risk", _MEANINGS)
        capital = _capital(report, report.result.capital("position"))
        sheet.table("", [*names, *_risks(report, table), *capital], name="PositionRisk")
    columns = [
        *names,
        _summed("Amount", positions.amount, money),
        _summed("Value if no change", valuation.unchanged, money),
        _summed("Expected loss", losses, money),
        Column("Stand-alone sd", sds, money),
        *(Column(f"Value in {state}", valuation.values[:, k], money) for k, state in enumerate(portfolio.states)),
    ]
    note = "Values are at the horizon, with the interest paid until then. The value in default is at the mean recovery."
    book.sheet("Position values", "Every position's value in every rating", note).table(
        "", columns, name="PositionValues"
    )


def _risks(report: Report, table: pd.DataFrame, *, totals: bool = True) -> list[Column]:
    money = report.money
    columns = [
        _summed("Amount", table["amount"].to_numpy(), money),
        _summed("Expected loss", table["expected_loss"].to_numpy(), money),
        Column("Stand-alone sd", table["standalone_sd"].to_numpy(), money),
        Column("Marginal sd", table["marginal_sd"].to_numpy(), money),
        Column(f"Marginal VaR {report.level}", table["marginal_var"].to_numpy(), money),
        _summed("Contribution to sd", table["sd"].to_numpy(), money),
        replace(_summed(f"Contribution to ES {report.level}", table["es"].to_numpy(), money), bold=True),
        Column("Its band (\u00b1)", (table["es_high"] - table["es"]).to_numpy(), money),
        _summed("Share of ES", report.es_shares(table["es"]), PERCENT),
    ]
    return columns if totals else [replace(column, total=None) for column in columns]


def _capital(report: Report, table: pd.DataFrame) -> list[Column]:
    columns = [_summed("Capital", table["capital"].to_numpy(), report.money)]
    if table["income"].notna().any():
        columns.append(Column("Return on capital", table["return_on_capital"].to_numpy(), SHARE))
    return columns


def _summed(header: str, values: np.ndarray, unit: Unit) -> Column:
    return Column(header, values, unit, math.fsum(values))


def _ratings(report: Report) -> np.ndarray:
    return np.array(report.portfolio.states, dtype=object)[report.portfolio.obligors.rating]
