"""How numbers are shown, alike in a cell and in a sentence."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Unit:
    """A number format. A cell keeps all its digits whatever it shows."""

    decimals: int
    percent: bool = False
    grouped: bool = True

    @property
    def code(self) -> str:
        """The spreadsheet's format code."""
        fraction = "." + "0" * self.decimals if self.decimals else ""
        return ("#,##0" if self.grouped else "0") + fraction + ("%" if self.percent else "")

    def __call__(self, number: float | None) -> str:
        """The number as a cell of this unit shows it."""
        if number is None or math.isnan(number):
            return ""
        if math.isinf(number):
            return "+inf" if number > 0 else "-inf"
        return format(number, f"z{',' if self.grouped else ''}.{self.decimals}{'%' if self.percent else 'f'}")


COUNT = Unit(0)
PLAIN = Unit(0, grouped=False)
NUMBER = Unit(2)
PRECISE = Unit(4)
SHARE = Unit(1, percent=True)
PERCENT = Unit(2, percent=True)
PROBABILITY = Unit(3, percent=True)


def unit_for(numbers: ArrayLike, digits: int = 4) -> Unit:
    """A unit that shows `digits` digits of the largest of these numbers."""
    sizes = np.abs(np.asarray(numbers, dtype=np.float64))
    largest = float(sizes[np.isfinite(sizes)].max(initial=0))
    return Unit(min(max(digits - 1 - math.floor(math.log10(largest)), 0), 10)) if largest else NUMBER


def level_name(confidence: float) -> str:
    """'99.9%'."""
    return f"{100 * confidence:.10g}%"


def spoken(amount: float) -> str:
    """An amount as one says it: '12.3 million', '45,700', '8.99'."""
    rounded = float(f"{amount:.3g}")
    for size, word in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if abs(rounded) >= size:
            return f"{unit_for([rounded / size], 3)(rounded / size)} {word}"
    return unit_for([amount], 3)(amount) if amount else "0"
