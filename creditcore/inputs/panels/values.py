"""What a panel's numbers are, and in which unit."""

import re
from dataclasses import dataclass, replace

import numpy as np

from creditcore.arrays import Flags, Floats
from creditcore.estimation.intensities.options import UNITS, PanelSettings
from creditcore.inputs.cells import is_error, says_no_figure
from creditcore.inputs.column import Column
from creditcore.inputs.headers import Header
from creditcore.inputs.numbers import BASIS_POINTS, FRACTION, PERCENT, parse_number, plain_number
from creditcore.inputs.panels.kinds import KINDS, kinds_named
from creditcore.inputs.panels.layouts import PANEL, VALUE, Laid
from creditcore.inputs.reading import Reading
from creditcore.inputs.units import UNIT_NAMES
from creditcore.notices import listed

_IN_DEFAULT = frozenset({"d", "default", "defaulted"})
_SENTINELS = (-99, -99.99, -999, -9999, -99999)
# A series that is this many times above the upper quartile of sizes, or below the lower, may be in another unit.
_STRAY = 30
_WITNESSES = 1000
# Where the median rate of nearly every panel lies, as a fraction.
_USUAL = (0.0002, 0.3)


@dataclass(frozen=True, eq=False)
class Values:
    """For each cell: its number in `unit`, or NaN, and whether it says that the firm is in default."""

    kind: str
    unit: str
    numbers: Floats
    defaulted: Flags


def read_values(laid: Laid, settings: PanelSettings, reading: Reading) -> Values:
    """A cell's own mark gives its unit, else the setting, else its header, else the size of the numbers."""
    cells = laid.cells
    numbers, marks, defaulted = _parsed(cells)
    cells.refuse(np.isin(numbers, _SENTINELS), "looks like a code for no value. Leave the cell blank")
    headed, marked = _header_units(laid.headers), marks > 0
    if settings.unit and (others := set(headed) - {"", settings.unit}):
        text = f"The setting unit is {settings.unit}, and was followed, though headers say {listed(sorted(others))}."
        reading.notice(PANEL, text, warning=True)
    stated = np.where(
        marked, marks, np.array([UNITS.get(settings.unit or unit, np.nan) for unit in headed])[laid.series]
    )
    # What turns each number into a fraction. A cell with a mark is one already.
    scale = np.where(marked, 1.0, stated)
    given = np.abs(numbers) > 0
    bare, known = np.abs(numbers[given & np.isnan(scale)]), np.abs(numbers * scale)[given & ~np.isnan(scale)]
    if len(bare):
        unit = _unit_by_size(bare, known, settings.values, reading)
    else:
        unit = settings.unit or max(UNITS, key=lambda unit: np.count_nonzero(stated[given] == UNITS[unit]))
        if len(known) and not _USUAL[0] < (typical := float(np.median(known))) < _USUAL[1]:
            text = f"As {UNIT_NAMES[unit]}, the values are typically {100 * typical:.3g}% a year. Check the unit."
            reading.notice(PANEL, text, warning=True)
    numbers = np.where(np.isnan(scale) | (scale == UNITS[unit]), numbers, numbers * scale / UNITS[unit])
    kind = _kind(laid.headers, settings.values, unit, reading)
    if kind == "pd":
        outside = (numbers < 0) | (numbers * UNITS[unit] > 1 + 1e-12)
        cells.refuse(outside, f"must be a probability from 0 to 100%, read as {UNIT_NAMES[unit]}. Mend it, or set unit")
    cells.refuse(np.abs(numbers * UNITS[unit]) > 1000, f"is too large to be a rate, read as {UNIT_NAMES[unit]}")
    return Values(kind, unit, np.where(cells.refused, np.nan, numbers), defaulted)


def _parsed(cells: Column) -> tuple[Floats, Floats, Flags]:
    """Each cell's number, the size of the unit that it is marked with or 0, and whether it says default."""
    numbers, marks, defaulted = cells.each(plain_number, float), np.zeros(len(cells)), np.zeros(len(cells), dtype=bool)
    rest = np.isnan(numbers)
    defaulted[rest] = cells.take(rest).each(lambda cell: isinstance(cell, str) and cell.lower() in _IN_DEFAULT, bool)
    rest &= ~defaulted
    # A panel may have a million plain numbers. A few stand for them all as the others' decimal mark is judged.
    rest[np.flatnonzero(numbers % 1 > 0)[:_WITNESSES]] = True
    others = cells.take(rest)
    worded = others.each(lambda cell: not (says_no_figure(cell) or is_error(cell) or parse_number(cell)), bool)
    others.refuse(worded, "must be a number, or blank")
    numbers[rest] = others.numbers(VALUE, gaps=True)
    units = others.units
    marks[rest] = np.select([units == unit for unit in UNITS], list(UNITS.values()))
    return numbers, marks, defaulted


def read_covariate(cells: Column) -> Floats:
    """A covariate as its cells show it, so that 5% and 5 under a header with % are both 5."""
    numbers, marks, defaulted = _parsed(replace(cells, header=Header()))
    cells.refuse(defaulted, "must be a number")
    return numbers / np.where(marks > 0, marks, 1)


def doubt_sizes(values: Floats, names: list[str], reading: Reading) -> None:
    """Warn of a series whose size suggests another unit, or something that is no firm."""
    sizes = np.where(values > 0, values, np.nan)
    present = ~np.isnan(sizes).all(axis=0)
    if present.sum() > 2:
        typical = np.log(np.nanmedian(sizes[:, present], axis=0))
        low, high = np.quantile(typical, [0.25, 0.75])
        stray = (typical < low - np.log(_STRAY)) | (typical > high + np.log(_STRAY))
        if stray.any():
            whose = listed(np.array(names)[present][stray])
            text = f"Far larger or smaller than the other series: {whose}. Check the unit, or use the setting exclude."
            reading.notice(PANEL, text, warning=True)


def _header_units(headers: list[Header]) -> list[str]:
    """A last word such as BP may be part of a firm's name, so it counts only if every header has a unit."""
    everywhere = all(header.unit for header in headers)
    return [header.unit if everywhere or re.search(r"[%(\[]", header.text) else "" for header in headers]


def _unit_by_size(bare: Floats, known: Floats, kind: str | None, reading: Reading) -> str:
    """`known` are the fractions of the cells whose unit is stated. Bare numbers are taken to be like those."""
    typical, large = np.quantile(bare, [0.5, 0.99])
    if len(known):
        unit = min(UNITS, key=lambda unit: abs(np.log(typical * UNITS[unit] / np.median(known))))
        doubtful = True
    elif large > 100 or (typical >= 15 and kind != "pd"):
        unit, doubtful = BASIS_POINTS, large <= 100
    elif typical >= 0.2 or large > 1:
        unit, doubtful = PERCENT, large <= 1 or typical >= 8
    else:
        unit, doubtful = FRACTION, typical >= 0.04
    text = f"Read the values, typically {typical:.3g}, as {UNIT_NAMES[unit]}. If they are not, set unit."
    reading.notice(PANEL, text, warning=bool(doubtful))
    return unit


def _kind(headers: list[Header], given: str | None, unit: str, reading: Reading) -> str:
    named = sorted(set(KINDS).intersection(*(kinds_named(header.text) for header in headers)))
    if given:
        if named and given not in named:
            text = f"The setting values is {given}, and was followed, though the header says {listed(named)}."
            reading.notice(PANEL, text, warning=True)
        return given
    said = len(named) == 1
    kind = named[0] if said else "spread" if unit == BASIS_POINTS else "intensity"
    text = f"Read the values as {KINDS[kind]}"
    if said:
        text += ", as the header says."
    else:
        text += ". Set values to pd, intensity or spread to say what they are: default probabilities depend on it."
    reading.notice(PANEL, text, warning=not said)
    return kind
