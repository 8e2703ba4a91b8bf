"""What the sheets of an estimate from history share."""

from collections.abc import Iterable
from pathlib import PurePath

import pandas as pd

from creditcore.estimation.history.evidence import Evidence
from creditcore.notices import Notice
from creditcore.reports.document import Book, Column, Sheet
from creditcore.reports.units import Unit

WHOLE_PERCENT = Unit(0, percent=True)
# More points than this cannot be labelled in one chart.
MOST_POINTS = 25


def new_sheet(book: Book, evidence: Evidence, name: str, title: str) -> Sheet:
    return book.sheet(name, title, PurePath(evidence.source).name)


def add_warnings(sheet: Sheet, notices: Iterable[Notice], *topics: str) -> None:
    """The warnings on these topics, or on all."""
    if warnings := [notice for notice in notices if notice.warning and (not topics or notice.topic in topics)]:
        sheet.notices(warnings, "Warnings")


def add_ready_table(book: Book, name: str, table: pd.DataFrame, unit: Unit, note: str) -> None:
    """A sheet that `creditcore run` reads as it stands, so it holds nothing below or beside the table."""
    sheet = book.sheet(name, f"{name}, ready for the simulation", note)
    cells = [table.iloc[:, place].to_numpy() for place in range(table.shape[1])]
    headers = list(map(str, table.columns))
    sheet.table("", [Column(headers[k], values, unit if k else None) for k, values in enumerate(cells)])
