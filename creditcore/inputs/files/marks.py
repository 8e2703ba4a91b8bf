"""What a sheet holds beside its plain values, which calamine does not report."""

import re
from dataclasses import dataclass, field

from creditcore.inputs.numbers import currency_of

# The number formats that Excel builds in for percentages.
PERCENT_FORMATS = frozenset({9, 10})
BINARY_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}


@dataclass
class Marks:
    """Places are (row, column) from 0. `errors` has the text of failed and of uncalculated formulas."""

    percents: list[tuple[int, int]] = field(default_factory=list)
    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    # For each column, the currencies that its number formats show, if the workbook has several.
    currencies: dict[int, set[str]] = field(default_factory=dict)
    hidden: set[int] = field(default_factory=set)
    # The first and last cell of merged areas, for the formats in which calamine finds none.
    merged: list[tuple[tuple[int, int], tuple[int, int]]] = field(default_factory=list)


def shown_currency(number_format: str) -> str:
    """The currency that the format prints, as in [$€-407], "CHF" or a bare sign, or ""."""
    found = re.findall(r'\[\$([^-\]]*)[^\]]*\]|"([^"]*)"|([$€£¥])', number_format)
    code = next(filter(None, (currency_of("".join(parts).strip()) for parts in found)), "")
    return {"$": "USD", "¥": "JPY"}.get(code, code)


def shows_percent(number_format: str) -> bool:
    """Whether the format multiplies by 100. A % in quotes, or after a backslash, is only printed."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", number_format)
