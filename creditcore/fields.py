"""The declaration of a column or a setting. It yields the parser, the template's note and the docs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum


class Form(Enum):
    """How a field is written. The value says so in words."""

    TEXT = "text"
    NUMBER = "a number"
    WHOLE = "a whole number"
    RATE = "a rate such as 6%, 6 or 0.06"
    SHARE = "a share such as 40%, 40 or 0.4"
    FRACTION = "a fraction such as 0.3 or 30%"
    TERM = "years from now, such as 4.5 or 18M, or a date"
    DATE = "a date such as 2025-12-31"
    CHOICE = "one of a list"
    LEVELS = "one or more levels such as 95%, 99.9%"


@dataclass(frozen=True)
class Field:
    """A column or a setting.

    `aliases` are its other usual names, the likeliest first. `words` are words that stand for
    numbers. The bounds are included, unless `above` or `below` excludes them.
    """

    name: str
    form: Form
    help: str
    aliases: tuple[str, ...] = ()
    low: float = -1e30
    high: float = 1e30
    above: bool = False
    below: bool = False
    choices: tuple[str, ...] = ()
    words: Mapping[str, float] = field(default_factory=dict, hash=False)

    @property
    def accepts(self) -> str:
        """What a valid value looks like, in words."""
        if self.form is Form.CHOICE:
            return "one of " + ", ".join(self.choices)
        limits = []
        if self.low > -1e30:
            limits.append(f"{'above' if self.above else 'at least'} {self._shown(self.low)}")
        if self.high < 1e30:
            limits.append(f"{'below' if self.below else 'at most'} {self._shown(self.high)}")
        return ", ".join([self.form.value, *([" and ".join(limits)] if limits else [])])

    def _shown(self, bound: float) -> str:
        if self.form in (Form.RATE, Form.SHARE, Form.LEVELS):
            return f"{100 * bound:g}%"
        return f"{bound:,.0f}" if bound == math.floor(bound) else f"{bound:.4g}"
