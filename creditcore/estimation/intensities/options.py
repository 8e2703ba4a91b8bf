"""The settings of a panel's analysis, each declared once."""

from dataclasses import dataclass
from datetime import date

from creditcore.fields import Form
from creditcore.settings import SETTINGS, declared_settings, setting_field

# Each frequency's pandas period, and how many of its steps make a year. Daily steps are trading days.
FREQUENCIES = {
    "daily": ("D", 261),
    "weekly": ("W", 52),
    "monthly": ("M", 12),
    "quarterly": ("Q", 4),
    "yearly": ("Y", 1),
}
UNITS = {"fraction": 1.0, "percent": 0.01, "bp": 0.0001}


@dataclass(frozen=True)
class Period:
    """From the first day to the last, both included."""

    name: str
    first: date
    last: date


@dataclass(frozen=True)
class PanelSettings:
    """Checked settings. None stands for "not given"."""

    values: str | None = setting_field(
        None,
        Form.CHOICE,
        "Whether the series are one-year default probabilities, default intensities or credit spreads.",
        choices=("pd", "intensity", "spread"),
    )
    unit: str | None = setting_field(
        None,
        Form.CHOICE,
        "How 1.5% a year is written: 0.015, 1.5 or 150. If blank, it is read from the headers or the numbers' size.",
        aliases=("units",),
        choices=tuple(UNITS),
    )
    recovery: float = setting_field(
        0.4,
        Form.SHARE,
        "The recovery rate behind spreads: intensity = spread / (1 - recovery).",
        aliases=("recovery rate",),
        low=0,
        high=1,
        below=True,
    )
    frequency: str | None = setting_field(
        None,
        Form.CHOICE,
        "Resamples to each firm's last value in each period. If blank, the dates are used as they stand.",
        aliases=("resample",),
        choices=tuple(FREQUENCIES),
    )
    start: str | None = setting_field(
        None, Form.TEXT, "The first year, month or day to use, as 1987-01.", aliases=("from",)
    )
    end: str | None = setting_field(None, Form.TEXT, "The last year, month or day to use, as 2018-11.", aliases=("to",))
    periods: str | None = setting_field(
        None, Form.TEXT, "Sub-periods, as '2004 to 2006, 2007 to 2009', or a number of equal ones."
    )
    series: str | None = setting_field(
        None, Form.TEXT, "The only firms or columns to use, with commas between.", aliases=("firms", "include")
    )
    exclude: str | None = setting_field(None, Form.TEXT, "Firms or columns to leave out, with commas between.")
    covariate: str | None = setting_field(
        None, Form.TEXT, "A column, such as the short rate, that moves the chance to stay in a regime."
    )
    coverage: float = setting_field(
        0.9,
        Form.SHARE,
        "The share of a period's dates on which a firm needs a value, to count in its correlations.",
        low=0,
        high=1,
    )
    stale: str = setting_field(
        "keep",
        Form.CHOICE,
        "Whether a value that stands unchanged for three months or more is kept, or its repeats count as a gap.",
        choices=("keep", "gap"),
    )
    horizon: float = setting_field(
        1.0, Form.TERM, "Years, for joint default and the regimes' forecast.", low=1 / 12 - 1e-3, high=10
    )
    pool: int = setting_field(100, Form.WHOLE, "How many firms the pool of typical firms has.", low=2, high=10_000)
    covariance_firms: int = setting_field(
        30, Form.WHOLE, "How many of a group's firms are drawn for the test of equal covariance.", low=2, high=500
    )
    pair_firms: int = setting_field(
        100, Form.WHOLE, "How many firms are drawn for the pairwise test and the heat map.", low=2, high=500
    )
    starts: int = setting_field(
        12, Form.WHOLE, "From how many starting points the regimes are fitted.", low=1, high=1000
    )
    seed: int = setting_field(
        1997, Form.WHOLE, "The same seed gives the same starts and samples.", low=0, high=2**53 - 1
    )


PANEL_SETTINGS = declared_settings(PanelSettings) | {
    name: SETTINGS[name] for name in ("decimal", "date_order", "encoding", "format")
}
