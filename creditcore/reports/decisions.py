"""The sheets that decisions are taken on: capital, limits, stress and what-if."""

import numpy as np
import pandas as pd

from creditcore.notices import Notice, counted
from creditcore.reports.document import Axis, Book, Column, Figure, Series
from creditcore.reports.report import Report, scaled_axis, titled
from creditcore.reports.units import COUNT, PERCENT, SHARE, Unit, level_name, spoken
from creditcore.risk.result import Result
from creditcore.risk.whatif import Change, WhatIf

MEASURE_NAMES = {"size": "Size", "percent_risk": "Percent risk", "marginal_risk": "Marginal risk"}
_CHANGE_NAMES = {"amount": "Amount", "mean": "Expected value", "expected_loss": "Expected loss"}
_CHANGE_NAMES |= {"sd": "Standard deviation", "var": "VaR", "es": "ES"}
_NEAR = 0.9
_LISTED = 25


def add_capital(book: Book, report: Report) -> None:
    result, money = report.result, report.money
    if not result.sd:
        return
    sheet = book.sheet("Capital", "Economic capital", report.subtitle)
    capital, earned = result.economic_capital(), result.return_on_capital()
    note = f"The VaR at {report.level}: what is needed beyond a provision for the expected loss."
    figures = [Figure("Economic capital", capital, money, note)]
    if earned is not None:
        note = "A year's income less expected loss, over capital, for the positions that have an income."
        figures.append(Figure("Return on capital", earned, SHARE, note, "ReturnOnCapital"))
    sheet.figures("", figures)

    check = result.asrf()
    fine = "Rating changes and defaults, with this portfolio's correlations fitted to one factor."
    figures = [
        Figure(f"Simulated VaR {report.level}", result.var(report.confidence), money),
        Figure("One factor (ASRF)", check.var, money, fine, "AsrfVaR"),
        Figure(
            "One factor, defaults only", check.default_var, money, "The same without rating changes.", "AsrfDefaultVaR"
        ),
    ]
    if check.basel is not None:
        note = "Basel's corporate formula, correlations and maturity adjustment, at 99.9%. Not a regulatory return."
        figures.append(Figure("Basel IRB capital", check.basel, money, note, "BaselCapital"))
    note = (
        "The one-factor formula takes every obligor for a pool of infinitely many small ones, with fixed recoveries."
        " Large names, uncertain recoveries and a t copula put the simulated figure above it."
    )
    sheet.figures("A cross-check without simulation", figures, note=note)

    note = "Capital is shared in proportion to contributions to ES. A hedge has negative capital."
    for by in [*report.groupings[:2], "obligor"]:
        table = result.capital(by)
        table = table if by == "rating" else table.sort_values("capital", ascending=False, kind="stable")
        whole = by != "obligor" or len(table) <= 10
        table = table if whole else table.head(10)
        amount = table["amount"].to_numpy()
        columns = [Column(titled(by), list(table.index), total="Total" if whole else None)]
        parts = {"Amount": "amount", "Expected loss": "expected_loss", "Capital": "capital"}
        for header, name in (parts | ({} if earned is None else {"Income a year": "income"})).items():
            total = float(table[name].sum()) if whole else None
            columns.append(Column(header, table[name].to_numpy(), money, total, bold=name == "capital"))
        columns.insert(
            4, Column("Capital over amount", table["capital"].to_numpy() / np.where(amount, amount, np.nan), SHARE)
        )
        if earned is not None:
            columns.append(
                Column("Return on capital", table["return_on_capital"].to_numpy(), SHARE, earned if whole else None)
            )
        sheet.table(f"Capital by {by}" if whole else "The ten obligors with the most capital", columns, note=note)
        note = ""


def limit_unit(report: Report, measure: str) -> Unit:
    return PERCENT if measure == "percent_risk" else report.money


def add_limits(book: Book, report: Report) -> None:
    if not report.portfolio.limits:
        return
    table = report.result.limits()
    sheet = book.sheet("Limits", "Limits", report.subtitle)
    breaches = int(table["breach"].sum())
    sheet.figures(
        "",
        [
            Figure("Limits checked", len(table), COUNT, "One for each measure of each obligor or group that has one."),
            Figure("Breached", breaches, COUNT, name="LimitBreaches", warning=breaches > 0),
        ],
    )
    shown = table.head(breaches + _LISTED)
    status = np.where(shown["breach"], "Breach", np.where(shown["used"] >= _NEAR, "Near", "Within"))
    units = [limit_unit(report, measure) for measure in shown["measure"]]
    columns = [
        Column("Applies to", list(shown["name"])),
        Column("Status", status.astype(object), alerts=["Breach"]),
        Column("By", list(shown["by"])),
        Column("Measure", [MEASURE_NAMES[measure] for measure in shown["measure"]]),
        Column("Limit", shown["limit"].to_numpy(), units=units),
        Column("Now", shown["value"].to_numpy(), units=units),
        Column("Headroom", (shown["limit"] - shown["value"]).to_numpy(), units=units),
        Column("Used", shown["used"].to_numpy(), SHARE, bold=True),
    ]
    note = (
        "Size is the net amount. Marginal risk is the portfolio's sd with the group less that without it, and percent"
        f" risk is that over size. Near means {_NEAR:.0%} used or more."
    )
    title = "Every limit" if len(shown) == len(table) else f"Every breach, and the next {_LISTED} by use"
    sheet.table(title, columns, note=note, name="LimitUse")


def add_stress(book: Book, report: Report) -> None:
    if not report.portfolio.scenarios:
        return
    result, money = report.result, report.money
    sheet = book.sheet("Stress", "Stress scenarios", report.subtitle)
    table = result.stress(progress=report.progress)
    names = list(table.index)
    headers = {"mean": "Expected value", "expected_loss": "Expected loss", "sd": "Standard deviation"}
    headers |= {"var": f"VaR {report.level}", "es": f"ES {report.level}", "loss": f"Loss at {report.level}"}
    headers |= {"loss_low": "Loss low", "loss_high": "Loss high"}
    columns = [Column(header, table[name].to_numpy(), money, bold=name == "loss") for name, header in headers.items()]
    note = (
        "VaR and ES are measured from each scenario's own expected value. Loss is measured from the base's, so it adds"
        " the fall in expected value to the VaR: compare it with capital. Low and high are its 95% band."
    )
    sheet.table("Beside the base", [Column("Scenario", names), *columns], note=note, name="StressResults")
    sheet.figures(
        "The shocks", [Figure(name, text) for name, text in list(zip(names, table["description"], strict=True))[1:]]
    )
    if noted := [Notice(name, text, True) for name, text in zip(names, table["notices"], strict=True) if text]:
        sheet.notices(noted)
    divisor, y = scaled_axis("Loss against the base's expected value", table["loss"].to_numpy())
    labels = [name[:30] for name in names]
    series = [
        Series("Expected", labels, (result.mean - table["mean"].to_numpy()) / divisor, "bars", 0),
        Series(f"At {report.level}", labels, table["loss"].to_numpy() / divisor, "bars", 1),
    ]
    sheet.chart("Losses under each scenario", Axis("Scenario"), y, series, rows=min(7 + 2 * len(names), 30))
    for confidence in sorted(result.settings.confidence, reverse=True):
        other, columns = result.stress(confidence=confidence), [Column("Scenario", names)]
        for name, header in (("var", "VaR"), ("es", "ES")):
            columns.append(Column(header, other[name].to_numpy(), money, bold=True))
            columns += [Column(f"{header} {end}", other[f"{name}_{end}"].to_numpy(), money) for end in ("low", "high")]
        columns.append(Column("Loss", other["loss"].to_numpy(), money, bold=True))
        sheet.table(f"At {level_name(confidence)}", columns)


def change_name(change: Change) -> str:
    level = "" if change.confidence is None else f" {level_name(change.confidence)}"
    return _CHANGE_NAMES[change.measure] + level


def add_what_if(book: Book, report: Report, what_if: WhatIf[Result]) -> None:
    money, changes = report.money, what_if.changes
    sheet = book.sheet(
        "What if", "What if", f"{report.subtitle}. Every other sheet shows the portfolio before the change."
    )
    var = what_if.var(report.confidence).change
    verb = "rises" if var.value > 0 else "falls"
    moved = f"{verb} by {spoken(abs(var.value))}" if var.value else "does not move"
    doubt = " That is within the simulation's error." if var.low <= 0 <= var.high and var.value else ""
    sheet.text(f"With these changes the {report.level} VaR {moved}.{doubt}")
    before = np.array([change.before for change in changes])
    change = np.array([change.change.value for change in changes])
    columns = [
        Column("Figure", list(map(change_name, changes))),
        Column("Before", before, money),
        Column("After", [change.after for change in changes], money),
        Column("Change", change, money, bold=True),
        Column("Change low", [change.change.low for change in changes], money),
        Column("Change high", [change.change.high for change in changes], money),
        Column("Relative change", change / np.where(before, np.abs(before), np.nan), PERCENT),
    ]
    note = "Both portfolios ran on the same scenarios. Low and high are the 95% band of the change itself."
    sheet.table("Before and after", columns, note=note, name="WhatIfChanges")

    held = pd.concat([_by_obligor(what_if.before), _by_obligor(what_if.after)], axis=1, keys=["a", "b"]).fillna(0)
    held = held.iloc[np.flatnonzero(~np.isclose(held["a"], held["b"], rtol=1e-9, atol=0).all(axis=1))]
    columns = [Column("Obligor", list(held.index))]
    for header in ("Amount", "Expected loss"):
        columns += [
            Column(f"{header} {when}", held[(k, header)].to_numpy(), money)
            for k, when in (("a", "before"), ("b", "after"))
        ]
    sheet.table(f"What changed: {counted(len(held), 'obligor')}", columns)
    if new := [notice for notice in what_if.after.notices if notice not in what_if.before.notices]:
        sheet.notices(new, "Notices on the changed portfolio")


def _by_obligor(result: Result) -> pd.DataFrame:
    portfolio = result.portfolio
    names = np.array([*portfolio.obligors.names, "(no obligor)"], dtype=object)[portfolio.positions.obligor]
    table = pd.DataFrame({"Amount": portfolio.positions.amount, "Expected loss": result.analytic.position_risks[0]})
    return table.groupby(names).sum()
