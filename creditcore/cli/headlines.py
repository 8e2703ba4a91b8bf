"""A result's headline figures, for the terminal."""

from collections.abc import Sequence

from creditcore.cli.terminal import say, say_notices, say_table
from creditcore.notices import counted
from creditcore.reports.decisions import MEASURE_NAMES, change_name, limit_unit
from creditcore.reports.report import Report, titled
from creditcore.reports.units import SHARE, level_name
from creditcore.risk.measures import Estimate
from creditcore.risk.result import Result
from creditcore.risk.whatif import WhatIf

_LARGEST, _MOST_ROWS = 5, 20


def say_result(result: Result, by: Sequence[str], what_if: WhatIf[Result] | None = None) -> None:
    report, portfolio = Report(result), result.portfolio
    money = report.money

    def banded(estimate: Estimate, *, simulated: bool = True) -> list[str]:
        exact = not simulated and estimate.low == estimate.high
        return [money(estimate.value), "exact" if exact else f"{money(estimate.low)} to {money(estimate.high)}"]

    held = f"{counted(len(portfolio.positions), 'position')}, {counted(len(portfolio.obligors), 'obligor')}"
    say(report.subtitle, f"{held}, {counted(result.scenarios, 'scenario')}", "")
    figures = {
        "Amount": portfolio.amount,
        "Value if no rating changes": portfolio.value_unchanged,
        "Expected loss": result.expected_loss,
        "Expected value": result.mean,
        "Standard deviation": result.sd,
    }
    say_table([label, money(figure)] for label, figure in figures.items())
    say("")
    levels = ([level_name(level.confidence), *banded(level.var), *banded(level.es)] for level in result.levels)
    say_table([["Confidence", "VaR", "95% band", "ES", "95% band"], *levels])
    for way in dict.fromkeys(["obligor", *by]) if result.sd else ():
        _say_contributions(report, way, _MOST_ROWS if way in by else _LARGEST)
    if portfolio.limits:
        _say_limits(report)
    if portfolio.scenarios:
        table = result.stress()[["expected_loss", "var", "loss"]]
        header = ["Stress scenario", "Expected loss", f"VaR {report.level}", "Loss from the base"]
        say("")
        say_table([header, *([name, *map(money, row)] for name, *row in table.itertuples())])
    if portfolio.regimes:
        split = result.regimes().split.query("measure == 'var'")
        table = split[["confidence", "one_regime", "pd_effect", "correlation_effect", "mixed"]]
        header = ["VaR at", "One regime", "PD effect", "Correlation effect", "With regimes"]
        say("")
        say_table([header, *([level_name(c), *map(money, row)] for c, *row in table.to_numpy())])
    if what_if:
        changes = (
            [change_name(c), money(c.before), money(c.after), *banded(c.change, simulated=c.confidence is not None)]
            for c in what_if.changes
        )
        say("")
        say_table([["What if", "Before", "After", "Change", "95% band"], *changes])
    say_notices(dict.fromkeys(result.notices + (what_if.after.notices if what_if else ())))


def _say_contributions(report: Report, by: str, most: int) -> None:
    table, money = report.ranked(by), report.money
    top = table.head(most)
    columns = zip(top.index, top["amount"], top["es"], report.es_shares(top["es"]), strict=True)
    header = [
        titled(by) + f" ({most} of {len(table):,})" * (len(table) > most),
        "Amount",
        f"ES {report.level}",
        "Share",
    ]
    say("")
    say_table([header, *([name[:50], money(amount), money(es), SHARE(share)] for name, amount, es, share in columns)])


def _say_limits(report: Report) -> None:
    table = report.result.limits()
    breaches = table[table["breach"]]
    say("")
    if breaches.empty:
        say(f"  Of {counted(len(table), 'limit')} checked, none is breached.")
        return
    rows = [[f"Limits breached ({len(breaches):,} of {len(table):,})", "Measure", "Limit", "Now"]]
    for name, measure, limit, value in breaches.head(_MOST_ROWS)[["name", "measure", "limit", "value"]].to_numpy():
        rows.append([name[:50], MEASURE_NAMES[measure], *map(limit_unit(report, measure), (limit, value))])
    say_table(rows, left=2)
