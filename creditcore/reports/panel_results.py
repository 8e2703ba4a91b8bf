"""The workbook of a panel's analyses."""

from os import PathLike
from pathlib import Path

from creditcore.estimation.intensities.regime_study import RegimeEstimate
from creditcore.estimation.intensities.study import IntensityEstimate
from creditcore.reports.document import Book
from creditcore.reports.files import output_path
from creditcore.reports.intensities import add_intensities
from creditcore.reports.panel import add_panel
from creditcore.reports.regime_risk import add_regime_risk
from creditcore.reports.regimes import add_regime_lists, add_regimes
from creditcore.reports.report import Report
from creditcore.risk.result import Result

Estimate = RegimeEstimate | IntensityEstimate


def panel_book(first: Estimate, *others: Estimate, risk: Result | None = None) -> Book:
    """The sheets of each analysis of one panel, then what was assumed, then the long lists.

    `risk` is that of a portfolio in the fitted regimes.
    """
    estimates = first, *others
    book = Book("Regimes of default risk" if isinstance(first, RegimeEstimate) else "Correlated default intensities")
    for estimate in estimates:
        if isinstance(estimate, RegimeEstimate):
            add_regimes(book, estimate)
            if risk is not None:
                add_regime_risk(book, Report(risk))
        else:
            add_intensities(book, estimate)
    add_panel(book, first.panel, [notice for part in (*estimates, risk) if part for notice in part.notices])
    for estimate in estimates:
        if isinstance(estimate, RegimeEstimate):
            add_regime_lists(book, estimate)
    return book


def save_panel_results(estimate: Estimate, path: str | PathLike[str]) -> Path:
    """Write the workbook of `estimate_intensities` or `estimate_regimes`, and return where. No input is replaced."""
    panel = estimate.panel
    target = output_path(Path(path), f"{Path(panel.source).stem or 'panel'}-results.xlsx", panel.files)
    return panel_book(estimate).save(target)
