"""What the workbooks of intensities and of regimes share: their tables' layout, and the sheets on the panel itself."""

from collections.abc import Iterable, Mapping
from pathlib import PurePath

import pandas as pd

from creditcore.estimation.intensities.panel import Panel
from creditcore.notices import Notice
from creditcore.reports.document import Book, Column, Figure
from creditcore.reports.units import COUNT, Unit
from creditcore.settings import shown

# For each of a DataFrame's columns that is shown: its header, and its unit.
Headers = Mapping[str, tuple[str, Unit | None]]
CORRELATION = Unit(3)
GROUP: Headers = {"group": ("Group", None)}
FIRMS: Headers = {"firms": ("Firms", COUNT)}
# More lines than this cannot be told apart in one chart.
MOST_LINES = 7


def columns(table: pd.DataFrame, headers: Headers) -> list[Column]:
    return [Column(header, table[name].to_numpy(), unit) for name, (header, unit) in headers.items()]


def subtitle(panel: Panel) -> str:
    return ": ".join(filter(None, [PurePath(panel.source).name, panel.description]))


def add_panel(book: Book, panel: Panel, notices: Iterable[Notice]) -> None:
    """What was assumed, then a row for each firm on what its series holds."""
    sheet = book.sheet("Assumptions", "Assumptions and notices", subtitle(panel))
    sheet.notices(dict.fromkeys(notices))
    given = {name: value for name, value in vars(panel.settings).items() if value is not None}
    sheet.figures("Settings", [Figure(name, shown(value)) for name, value in given.items()])
    headers = {"firm": ("Firm", None), **GROUP, "first": ("First value", None), "last": ("Last value", None)}
    counts = {"values": "Values", "gaps": "Missing between", "stale": "Stale repeats", "zeros": "Zeros as no quote"}
    every: Headers = {**headers, "default": ("Default", None), **{name: (text, COUNT) for name, text in counts.items()}}
    sheet = book.sheet("Data quality", "What each series holds", subtitle(panel))
    sheet.table("", columns(panel.quality.reset_index(), every))
