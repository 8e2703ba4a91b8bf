"""Limits and stress scenarios as the user states them. Each column of their tables is declared here."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from creditcore.errors import InputError
from creditcore.fields import Field, Form

INCOME = Field(
    "income",
    Form.NUMBER,
    "What a position earns in a year, after funding and costs but before credit losses. For the return on capital.",
    ("annual income", "net income", "income a year"),
)
APPLIES_TO = Field(
    "applies_to",
    Form.TEXT,
    "An obligor, a rating, a type or a value of a tag, such as one sector. If blank, all.",
    ("target", "group"),
)
BY = Field(
    "by",
    Form.TEXT,
    "What applies_to names: obligor, rating, type or a tag's header. Needed only where that is not plain.",
    ("group by", "tag", "level", "dimension"),
)
SCENARIO = Field("scenario", Form.TEXT, "Rows with the same name act together.", ("scenario name", "stress", "name"))
SHOCKS = (
    Field(
        "index_shock",
        Form.NUMBER,
        "The index's return to the horizon, in standard deviations. Negative is a fall.",
        ("index shock sd", "index move", "sds"),
        low=-8,
        high=8,
    ),
    Field(
        "downgrade",
        Form.WHOLE,
        "Steps down the rating scale, as far as its last rating. Negative is an upgrade.",
        ("downgrade steps", "steps", "notches"),
        low=-50,
        high=50,
    ),
    Field("pd", Form.SHARE, "The default probability to the horizon.", ("default probability",), low=0, high=1),
    Field("pd_factor", Form.FRACTION, "Multiplies default probabilities.", ("pd multiplier",), low=0, high=100),
    Field(
        "correlation",
        Form.FRACTION,
        "The asset correlation of two obligors on one index: systematic squared.",
        ("asset correlation",),
        low=0,
        high=1,
    ),
    Field(
        "correlation_factor",
        Form.FRACTION,
        "Multiplies asset correlations.",
        ("correlation multiplier",),
        low=0,
        high=100,
    ),
    Field(
        "spread_bp",
        Form.NUMBER,
        "Basis points added to credit spreads. For a rating, to that rating's curve.",
        ("spread bps", "spread widening bp"),
        low=-1000,
        high=10_000,
    ),
    Field("recovery_factor", Form.FRACTION, "Multiplies recoveries.", ("recovery multiplier",), low=0, high=5),
)
MEASURES = (
    Field("size", Form.NUMBER, "The most that the net amount may be.", ("size limit", "max size", "amount"), low=0),
    Field(
        "percent_risk",
        Form.SHARE,
        "The most that marginal sd may be, as a share of size.",
        ("percent risk limit", "max percent risk"),
        low=0,
        high=1,
    ),
    Field(
        "marginal_risk",
        Form.NUMBER,
        "The most that marginal sd may be.",
        ("absolute marginal risk", "marginal risk limit", "max marginal risk", "marginal sd"),
        low=0,
    ),
)


@dataclass(frozen=True, kw_only=True)
class Shock:
    """One row of the Scenarios table. None leaves that input alone."""

    applies_to: str = ""
    by: str = ""
    index_shock: float | None = None
    downgrade: int | None = None
    pd: float | None = None
    pd_factor: float | None = None
    correlation: float | None = None
    correlation_factor: float | None = None
    spread_bp: float | None = None
    recovery_factor: float | None = None

    def __post_init__(self) -> None:
        _check(vars(self), SHOCKS)


@dataclass(frozen=True)
class Scenario:
    """Shocks that act together."""

    name: str
    shocks: tuple[Shock, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "shocks", tuple(self.shocks))


@dataclass(frozen=True, kw_only=True)
class Limit:
    """One row of the Limits table. Without `applies_to` it holds for each obligor, or each value of `by`."""

    applies_to: str = ""
    by: str = ""
    size: float | None = None
    percent_risk: float | None = None
    marginal_risk: float | None = None

    def __post_init__(self) -> None:
        _check(vars(self), MEASURES)


def _check(given: Mapping[str, float | None], fields: tuple[Field, ...]) -> None:
    for field in fields:
        value = given[field.name]
        if value is None:
            continue
        if not field.low <= value <= field.high or (field.form is Form.WHOLE and value != math.floor(value)):
            raise InputError(f"{field.name} must be {field.accepts}, not {value!r}")
