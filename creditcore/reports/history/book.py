"""The results workbook of a history: the estimates, the tables for the simulation, and what was assumed."""

from os import PathLike
from pathlib import Path

from creditcore.estimation.history.defaults import DefaultEstimate
from creditcore.estimation.history.migration import MigrationEstimate
from creditcore.estimation.history.settings import shown_settings
from creditcore.reports.document import Book, Figure
from creditcore.reports.files import output_path
from creditcore.reports.history import comparisons
from creditcore.reports.history.common import add_ready_table, new_sheet
from creditcore.reports.history.cycle import add_cycle
from creditcore.reports.history.defaults import add_defaults
from creditcore.reports.history.migration import add_migration, transitions_note
from creditcore.reports.units import PRECISE, Unit

Estimate = MigrationEstimate | DefaultEstimate
_NOTES = {
    "Indices": (
        "systematic is the weight of an index's obligors on it. The indices are standardised, so each volatility is 1."
    ),
    "Scenarios": "Factors on the default probabilities and asset correlations of all years.",
}


def history_book(*estimates: Estimate) -> Book:
    """Of one estimate, or of one of each kind from the same history."""
    book = Book("Estimates from history")
    for estimate in estimates:
        if isinstance(estimate, MigrationEstimate):
            add_migration(book, estimate)
        else:
            for add in (add_defaults, comparisons.add_studies, comparisons.add_equity, add_cycle):
                add(book, estimate)
            comparisons.add_horizons(book, estimate)
            comparisons.add_benchmarks(book)
    for estimate in estimates:
        for name, table in estimate.tables().items():
            if isinstance(estimate, MigrationEstimate):
                add_ready_table(book, name, table, Unit(4, percent=True), transitions_note(estimate))
            else:
                topic = "Cycle" if name == "Scenarios" else name
                remarks = [notice.text for notice in estimate.notices if notice.topic == topic]
                add_ready_table(book, name, table, PRECISE, " ".join([_NOTES[name], *remarks]))
    sheet = new_sheet(book, estimates[0].evidence, "Assumptions", "Assumptions and notices")
    sheet.notices(dict.fromkeys(notice for estimate in estimates for notice in estimate.notices))
    sheet.figures(
        "Settings", [Figure(name, text) for name, text in shown_settings(estimates[0].settings).items() if text]
    )
    return book


def save_history_results(estimate: Estimate, path: str | PathLike[str]) -> Path:
    """Write the estimate's workbook, and return where. It never replaces a file that the estimate was read from."""
    evidence = estimate.evidence
    default = f"{Path(evidence.source).stem or 'history'}-results.xlsx"
    return history_book(estimate).save(output_path(Path(path), default, evidence.files))
