"""results.xlsx: what Run simulation makes of portfolio.xlsx."""

import tempfile
from dataclasses import replace
from pathlib import Path

import creditcore
from creditcore.reports.results import results_book
from creditcore_addin.templates import portfolio


def build(path: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        portfolio.build(book := Path(scratch) / "portfolio.xlsx")
        given = replace(creditcore.read_portfolio(book), source=book.name)
    results_book(creditcore.simulate(given)).save(path)
