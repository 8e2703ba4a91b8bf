"""The rows of validation.xlsx. A new family is one module here, with a function `checks()`, and its line in MODULES.

The first line of the module's docstring is its heading. Every worksheet function needs at least one row.
"""

from dataclasses import dataclass

from creditcore_addin.templates.terms import Term

MODULES = (
    "portfolio",
    "two_obligors",
    "indices",
    "exposures",
    "transitions",
    "tails",
    "decisions",
    "regimes",
    "history",
)


@dataclass(frozen=True)
class Check:
    """`live` is a formula of one cell, which must be within `tolerance` of `reference`, or equal it if that is text.

    `source` says where the reference comes from. That is never creditcore.
    """

    what: str
    live: Term
    reference: float | str
    tolerance: float
    source: str
