"""The sheets on growth and recession: for a history, and for a portfolio that was run with its Scenarios table."""

import numpy as np
import pandas as pd

from creditcore.estimation.history.cycle import CASES, TOPIC, cycle_table
from creditcore.estimation.history.defaults import DefaultEstimate
from creditcore.names import name_key
from creditcore.reports.document import Axis, Book, Column, Series, Sheet
from creditcore.reports.history.common import WHOLE_PERCENT, add_warnings, new_sheet
from creditcore.reports.history.defaults import group_matrix
from creditcore.reports.report import Report
from creditcore.reports.units import COUNT, NUMBER, PERCENT, SHARE, Unit, level_name

_SHARE = (
    "The hybrid has recession's default probability and growth's correlation. The share due to correlation is"
    " (recession - hybrid) / (recession - growth), and blank where recession is no worse than growth."
)


def add_cycle(book: Book, estimate: DefaultEstimate) -> None:
    if (cycle := estimate.cycle) is None:
        return
    sheet = new_sheet(book, estimate.evidence, "Business cycle", "Correlation and the business cycle")
    sheet.text(cycle.notices[0].text)
    add_warnings(sheet, cycle.notices, TOPIC)
    if (risk := cycle.risk) is not None:
        cases = [
            Column("Case", CASES),
            Column("PD", risk.pd, PERCENT),
            Column("Default correlation", risk.default_correlation, PERCENT),
            Column("Asset correlation", risk.asset_correlation, SHARE),
        ]
        note = f"{risk.bonds:,} alike bonds of 1 with no recovery, exactly. "
        note += "The correlations are by maximum likelihood, which allows for the mix of ratings."
        sheet.table("A uniform portfolio", cases, note=note)
        _add_risk(sheet, risk.table(), COUNT, NUMBER, "The number of bonds that default.")
    phases = {"Growth": cycle.growth, "Recession": cycle.recession}
    shown = [Column("Group", [*estimate.groups, "All obligors"])]
    for name, phase in phases.items():
        shown.append(Column(f"{name} PD", np.append(phase.groups.pd, phase.pd), PERCENT))
    for name, phase in phases.items():
        own = [np.diag(pairs.correlation.without_replacement) for pairs in (phase.groups, phase.pooled)]
        shown.append(Column(f"{name} correlation", np.concatenate(own), PERCENT))
    note = "Default correlations without replacement. Each is about its own phase's PD, so both may be low."
    sheet.table("Two obligors of one group", shown, note=note, name="CycleGroups")
    for name, phase in phases.items() if len(estimate.groups) > 1 else ():
        title = f"Default correlation in {name.lower()}"
        group_matrix(sheet, title, estimate.groups, phase.groups.correlation.without_replacement)


def add_portfolio_cycle(book: Book, report: Report) -> None:
    """If the portfolio's scenarios include all of CASES."""
    names = {name_key(scenario.name): scenario.name for scenario in report.portfolio.scenarios}
    if not all(name_key(case) in names for case in CASES):
        return
    levels, cases = report.result.settings.confidence, [names[name_key(case)] for case in CASES]
    tables = [report.result.stress(confidence=level, progress=report.progress).loc[cases] for level in levels]
    var = np.column_stack([table["var"] for table in tables])
    loss = var + tables[0][["expected_loss"]].to_numpy()
    sheet = book.sheet("Business cycle", "VaR in growth and in recession", report.subtitle)
    note = "From the value with no rating change, by simulation; the Stress sheet shows the error."
    _add_risk(sheet, cycle_table(levels, loss, var), report.money, report.money, note)


def _add_risk(sheet: Sheet, table: pd.DataFrame, loss: Unit, var: Unit, note: str) -> None:
    levels = [level_name(level) for level in table.index]
    parts = ("loss", "Loss", loss, f"{note} {_SHARE}"), ("var", "VaR", var, "The loss beyond each case's expected one.")
    for name, title, unit, text in parts:
        figures = [Column(case, table[f"{case.lower()}_{name}"].to_numpy(), unit) for case in CASES]
        share = Column("Due to correlation", table[f"share_of_{name}"].to_numpy(), WHOLE_PERCENT, bold=True)
        sheet.table(title, [Column("Confidence", levels), *figures, share], note=text, name=f"Cycle{title}")
    bars = [Series(case, levels, table[f"{case.lower()}_loss"].to_numpy(), "columns") for case in CASES]
    sheet.chart("Loss in growth and in recession", Axis("Confidence"), Axis("Loss", COUNT), bars, rows=15)
