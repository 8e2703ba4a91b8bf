"""The settings of a run, each declared once."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from datetime import date
from types import MappingProxyType
from typing import Any, TypeVar

from creditcore.fields import Field, Form

T = TypeVar("T")


def setting_field(default: T, form: Form, help: str, *, rereads: bool = True, **details: Any) -> T:
    """`rereads` marks a setting that changes what the input means, not only how it is simulated."""
    return field(default=default, metadata={"form": form, "help": help, "details": details, "rereads": rereads})


@dataclass(frozen=True)
class Settings:
    """Checked settings. None stands for "not given"."""

    as_of: date | None = setting_field(
        None,
        Form.DATE,
        "The valuation date. Needed where maturities are dates.",
        aliases=("as of date", "valuation date"),
    )
    horizon: float = setting_field(1.0, Form.TERM, "The risk horizon in years.", low=1 / 12 - 1e-3, high=10)
    confidence: tuple[float, ...] = setting_field(
        (0.95, 0.99, 0.999),
        Form.LEVELS,
        "The confidence levels of VaR and ES.",
        rereads=False,
        aliases=("confidence level", "confidence levels"),
        low=0.5,
        high=1,
        below=True,
    )
    scenarios: int = setting_field(
        100_000,
        Form.WHOLE,
        "How many scenarios to simulate. Four times as many halve the bands.",
        rereads=False,
        aliases=("simulations",),
        low=100,
        high=100_000_000,
    )
    precision: float | None = setting_field(
        None,
        Form.FRACTION,
        "Simulates until the highest VaR's band is within this share of it, such as 1%, in place of scenarios.",
        rereads=False,
        low=0.0001,
        high=0.5,
    )
    seed: int = setting_field(
        1997, Form.WHOLE, "The same seed gives the same digits.", rereads=False, low=0, high=2**53 - 1
    )
    threads: int | None = setting_field(
        None,
        Form.WHOLE,
        "How many processor cores to use; all if blank. It never changes the result.",
        rereads=False,
        low=1,
        high=1024,
    )
    scheduler: str | None = setting_field(
        None,
        Form.TEXT,
        "The address of a Dask cluster to run on. For the command line and Python only, never a workbook.",
        rereads=False,
    )
    mode: str = setting_field(
        "migration",
        Form.CHOICE,
        "migration counts rating changes and defaults; default counts defaults alone.",
        choices=("migration", "default"),
    )
    transitions: str | None = setting_field(
        None,
        Form.CHOICE,
        "A built-in transition matrix, in place of a Transitions table. With neither, sp-1981-2016.",
        choices=("sp-1981-2016", "sp-1981-2016-notched", "sp-1996", "moodys-1996", "kmv-1995"),
    )
    nr_removal: str = setting_field(
        "keep_default",
        Form.CHOICE,
        "How a matrix's NR column is spread: over the ratings alone, or over default too.",
        choices=("keep_default", "gross_up_default"),
    )
    unrated_as: str | None = setting_field(None, Form.TEXT, "The rating of obligors that have none.")
    types: str | None = setting_field(
        None, Form.TEXT, "What your own words in the column type are, such as FRN=bond, Futures=skip."
    )
    perpetual_as: float | None = setting_field(
        None, Form.NUMBER, "The years to maturity of positions whose maturity reads perpetual.", low=1, high=200
    )
    curve_type: str | None = setting_field(
        None,
        Form.CHOICE,
        "Whether Curves holds forward rates from the horizon (the default) or spot rates from today.",
        choices=("forward", "spot"),
    )
    correlation: float | None = setting_field(
        None,
        Form.FRACTION,
        "One asset correlation for every pair of obligors. It overrides Indices and Correlations.",
        aliases=("asset correlation",),
        low=-1,
        high=1,
    )
    copula: str = setting_field(
        "normal",
        Form.CHOICE,
        "t makes extreme years more common, and keeps each obligor's own probabilities.",
        choices=("normal", "t"),
    )
    degrees_of_freedom: float = setting_field(
        8.0, Form.NUMBER, "Of the t copula. Fewer give fatter tails.", low=2, high=1000
    )
    recovery_correlation: float = setting_field(
        0.0,
        Form.FRACTION,
        "The share of a recovery's variance that follows the obligor's index, so that it falls in bad years.",
        low=0,
        high=1,
    )
    importance_sampling: str = setting_field(
        "on",
        Form.CHOICE,
        "Draws half of the scenarios from bad years and weights them down, for narrower bands in the tail.",
        rereads=False,
        choices=("on", "off"),
    )
    repair: str = setting_field(
        "off",
        Form.CHOICE,
        "Replaces an invalid correlation matrix by the nearest valid one, and rescales matrix rows to 100%.",
        choices=("off", "on"),
    )
    decimal: str | None = setting_field(
        None,
        Form.CHOICE,
        "The decimal mark of numbers stored as text, where a table leaves it open, as in 1,234.",
        choices=("point", "comma"),
    )
    date_order: str | None = setting_field(
        None,
        Form.CHOICE,
        "The order of dates stored as text, where a column leaves it open, as in 01/02/2030.",
        choices=("day_first", "month_first"),
    )
    encoding: str | None = setting_field(
        None, Form.TEXT, "The code page of text files that are not Unicode, such as cp1250. If blank, cp1252."
    )
    fx_quote: str = setting_field(
        "multiply",
        Form.CHOICE,
        "Whether amounts are multiplied or divided by fx_rate to give the reporting currency.",
        choices=("multiply", "divide"),
    )
    format: int = setting_field(
        1, Form.WHOLE, "The version of the input format. Leave it as it is.", rereads=False, low=1, high=1
    )


def declared_settings(settings: Any, borrowed: Mapping[str, Field] = MappingProxyType({})) -> dict[str, Field]:
    """The declarations in a dataclass of settings, by name. A setting that has none of its own is `borrowed`."""
    return {
        s.name: Field(s.name, s.metadata["form"], s.metadata["help"], **s.metadata["details"])
        if s.metadata
        else borrowed[s.name]
        for s in fields(settings)
    }


SETTINGS = declared_settings(Settings)
REREADING = frozenset(setting.name for setting in fields(Settings) if setting.metadata["rereads"])


def shown(value: object) -> str:
    """A setting's value as a user would type it."""
    if isinstance(value, tuple):
        return ", ".join(f"{100 * level:.10g}%" for level in value)
    if isinstance(value, float):
        return f"{value:.10g}"
    return "" if value is None else str(value)
