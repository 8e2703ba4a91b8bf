"""The settings of an estimate from history, each declared once."""

from dataclasses import dataclass
from datetime import date

from creditcore.fields import Form
from creditcore.settings import SETTINGS, Settings, declared_settings, setting_field, shown


@dataclass(frozen=True)
class HistorySettings:
    """Checked settings. None and () stand for "not given". A list is written with commas."""

    horizon: float = setting_field(
        1.0, Form.TERM, "The years that a cohort is followed for.", low=1 / 12 - 1e-3, high=30
    )
    method: str = setting_field(
        "cohort",
        Form.CHOICE,
        "cohort compares ratings a horizon apart; duration uses every move and the time between.",
        choices=("cohort", "duration"),
    )
    start: date | None = setting_field(None, Form.DATE, "The first cohort's date. If blank, the first 1 January.")
    end: date | None = setting_field(None, Form.DATE, "The last day observed. If blank, that of the last row.")
    scale: tuple[str, ...] = setting_field(
        (),
        Form.TEXT,
        "letters (if blank) or notches for agency ratings; else your grades, best first and default last.",
    )
    defaulted: tuple[str, ...] = setting_field(
        (), Form.TEXT, "Your own ratings that mean default, beside D, SD and RD."
    )
    withdrawn: tuple[str, ...] = setting_field(
        (), Form.TEXT, "Your own ratings that mean a withdrawal, beside NR and WR."
    )
    agency: str | None = setting_field(None, Form.TEXT, "Use this agency's rows alone.")
    agencies: str = setting_field(
        "longest",
        Form.CHOICE,
        "An obligor follows the agency that rated it longest, or its worst rating, or each agency separately.",
        choices=("longest", "worst", "separate"),
    )
    same_day: str = setting_field(
        "worst", Form.CHOICE, "Which of an obligor's different ratings on one day counts.", choices=("worst", "last")
    )
    expiry: float | None = setting_field(
        None, Form.NUMBER, "Years after which a rating that no row renews is withdrawn.", low=0.05, high=100
    )
    nr_removal: str = setting_field(
        Settings.nr_removal,
        Form.CHOICE,
        "Whether obligors that end a period withdrawn count as not defaulted, or are left out.",
        choices=SETTINGS["nr_removal"].choices,
    )
    group: str | None = setting_field(
        None, Form.TEXT, "The column to group defaults by, or all. If blank, sector where there is one, else rating."
    )
    ratings: tuple[str, ...] = setting_field(
        (), Form.TEXT, "Count defaults from these ratings alone, such as BB, B, CCC."
    )
    weights: str = setting_field(
        "size", Form.CHOICE, "Years count by the size of their cohorts, or equally.", choices=("size", "equal")
    )
    first: str | None = setting_field(
        None, Form.TEXT, "The first group of the joint migration table, such as BB, Energy or BB + Energy."
    )
    second: str | None = setting_field(None, Form.TEXT, "The second. If both are blank, the two commonest ratings.")
    horizons: tuple[int, ...] = setting_field(
        (1, 3, 5), Form.TEXT, "The whole years to compare default correlations over."
    )
    recessions: tuple[int, ...] = setting_field((), Form.TEXT, "The years of recession, in place of a Cycle table.")
    hybrid: str = setting_field(
        "default_correlation",
        Form.CHOICE,
        "What the uniform portfolio's hybrid keeps of growth, beside recession's default probability.",
        choices=("default_correlation", "asset_correlation"),
    )
    bonds: int = setting_field(100, Form.WHOLE, "The bonds in the cycle's uniform portfolio.", low=1, high=100_000)
    confidence: tuple[float, ...] = setting_field(
        (0.95, 0.99, 0.997, 0.999),
        Form.LEVELS,
        "The confidence levels of the cycle's VaR.",
        low=0.5,
        high=1,
        below=True,
    )
    equity_r_squared: float = setting_field(
        0.2, Form.FRACTION, "The share of a firm's equity variance that its industry's index explains.", low=0, high=1
    )
    study_years: tuple[int, ...] = setting_field(
        (), Form.TEXT, "The lengths of the estimator study's histories. If blank, your own, 21 and 50."
    )
    study_obligors: int | None = setting_field(
        None, Form.WHOLE, "The study's cohort size. If blank, the median group's.", low=2, high=100_000_000
    )
    study_pd: float | None = setting_field(
        None, Form.SHARE, "The study's default probability. If blank, your own.", low=0, high=1, above=True, below=True
    )
    study_correlation: float | None = setting_field(
        None, Form.FRACTION, "The study's true asset correlation. If blank, your own estimate.", low=0, high=0.99
    )
    seed: int = Settings.seed
    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    format: int = Settings.format

    @property
    def gross_up_default(self) -> bool:
        return self.nr_removal == "gross_up_default"


HISTORY_SETTINGS = declared_settings(HistorySettings, SETTINGS)


def shown_settings(settings: HistorySettings) -> dict[str, str]:
    """Each setting as a user would type it."""
    return {
        name: ", ".join(map(str, value)) if isinstance(value, tuple) and name != "confidence" else shown(value)
        for name, value in vars(settings).items()
    }
