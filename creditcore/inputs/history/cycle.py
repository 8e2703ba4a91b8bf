"""Which years were of growth, and which of recession."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from creditcore.arrays import Ints
from creditcore.fields import Field, Form
from creditcore.inputs.cells import text_of
from creditcore.inputs.column import Column
from creditcore.inputs.dates import parse_date
from creditcore.inputs.grid import Grid
from creditcore.inputs.history.events import YES_NO
from creditcore.inputs.reading import IGNORED, Reading
from creditcore.inputs.table import Table

YEAR = Field(
    "year",
    Form.WHOLE,
    "The calendar year.",
    ("cohort", "cohort year", "yr", "period", "date", "vintage"),
    low=0,
    high=3000,
)
PHASE = Field(
    "phase",
    Form.CHOICE,
    "growth or recession. If no year is labelled growth, all the others are.",
    ("cycle", "business cycle", "regime", "economy", "recession", "is recession"),
    choices=("growth", "recession"),
)
_SYNONYMS = dict.fromkeys(("expansion", "boom", "upturn", "normal"), "growth")
_SYNONYMS |= dict.fromkeys(("contraction", "downturn", "crisis"), "recession")


def read_cycle(grid: Grid, reading: Reading) -> dict[int, bool]:
    """True for each year of recession, and False for each of growth."""
    fields = YEAR, replace(PHASE, aliases=(*PHASE.aliases, "label", "state"))
    table = Table.of(grid, "Cycle", fields, reading, required=[YEAR.name, PHASE.name], others=IGNORED)
    return read_phases(table[PHASE.name], read_years(table[YEAR.name]))


def read_phases(column: Column, years: Ints) -> dict[int, bool]:
    """Under the header "recession", yes and no will do."""
    synonyms = dict(_SYNONYMS)
    if any("recession" in key for key in column.header.keys):
        synonyms |= {
            word: PHASE.choices[answer == "yes"] for word, answer in (YES_NO | {"yes": "yes", "no": "no"}).items()
        }
    phases, first = column.choices(PHASE, synonyms), dict[int, int]()
    labelled = np.flatnonzero((phases != "") & (years >= 0)).tolist()
    clash = np.zeros(len(column), dtype=bool)
    clash[labelled] = [phases[first.setdefault(int(years[row]), row)] != phases[row] for row in labelled]
    column.refuse(
        clash, lambda row: f"{years[row]} is {phases[first[years[row]]]} in {column.address(first[years[row]])}"
    )
    return {year: phases[row] == "recession" for year, row in first.items()}


def read_years(column: Column) -> Ints:
    """Years, or the years of dates, of which each year may then have one. -1 where a cell was refused."""
    dated = [isinstance(cell, datetime) or parse_date(text_of(cell), 1950) is not None for cell in column.distinct[0]]
    if not any(dated):
        return np.nan_to_num(column.numbers(YEAR, required=True), nan=-1).astype(np.intp)
    days = column.dates(required=True, periods=True)
    years = np.where(np.isnat(days), -1, days.astype("datetime64[Y]").astype(np.intp) + 1970)
    earliest = {year: days[years == year].min() for year in np.unique(years).tolist()}
    later = days > np.array([earliest[year] for year in years.tolist()], dtype=days.dtype)
    column.refuse(later, "is a second date in its year, and the table must be yearly")
    return years
