"""From fitted regimes to the horizon: joint default of typical firms, and the portfolio's Regimes table."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from creditcore.arrays import Floats
from creditcore.errors import InputError
from creditcore.estimation.intensities.autoregression import column_means
from creditcore.estimation.intensities.joint import (
    Intensity,
    Switching,
    intensity_joint_default,
    pool_defaults,
    step_lengths,
)
from creditcore.estimation.intensities.panel import ALL_FIRMS, Panel
from creditcore.estimation.intensities.switching import REGIMES, RegimeFit, RegimeParameters
from creditcore.notices import Notice

ONE_REGIME, SWITCHING = "one regime", "switching"
_JOINT = ["group", "model", "pd", "joint", "joint_se", "default_correlation", "asset_correlation", "negative"]


@dataclass(frozen=True)
class TypicalFirm:
    """A group's typical firm in one regime, or in the whole sample, as intensities per year.

    `theta` and `beta` are the average firm's. Averaging hides a firm's own shocks, so `volatility`
    is the average firm's mean level times the median firm's ratio of volatility to level.
    `correlation` is the median over pairs.
    """

    theta: float
    beta: float
    volatility: float
    correlation: float


@dataclass(frozen=True, eq=False)
class Outlook:
    joint_defaults: pd.DataFrame
    pool: pd.DataFrame
    regimes_table: pd.DataFrame
    notices: list[Notice]


def look_ahead(
    panel: Panel, fit: RegimeFit, typical: dict[str, dict[str, TypicalFirm]], today: dict[str, float]
) -> Outlook:
    """`typical` has each group's firm in "high", "low" and ONE_REGIME; `today` is each group's latest intensity."""
    settings, notices = panel.settings, []
    horizon, per_year, seed = settings.horizon, panel.steps_per_year, settings.seed
    rows, pool, asset = [], {}, dict.fromkeys(REGIMES, math.nan)
    for group, firms in typical.items():
        for model, (firm, correlation, switching) in _models(firms, today[group], fit).items():
            try:
                pair = intensity_joint_default(
                    firm, firm, correlation, horizon, switching=switching, steps_per_year=per_year, seed=seed
                )
                figures = pair.joint, pair.joint_se, pair.default_correlation, pair.asset_correlation, pair.negative
                rows.append((group, model, pair.pd_a, *figures))
                if group == ALL_FIRMS and model in REGIMES:
                    asset[model] = pair.asset_correlation
                elif group == ALL_FIRMS:
                    pool[model.replace(" ", "_")] = pool_defaults(
                        firm,
                        settings.pool,
                        correlation,
                        horizon,
                        switching=switching,
                        steps_per_year=per_year,
                        seed=seed,
                    )
            except InputError as error:
                notices.append(Notice("Joint default", f"{group}, {model}: {error}.", warning=True))
    joint = pd.DataFrame(rows, columns=_JOINT)
    if (most := joint["negative"].max()) > 0.05:
        text = (
            f"Gaussian intensities make the hazard negative up to {most:.0%} of the time. That counts as 0, which"
            " raises the default probability; the model suits firms whose volatility is small beside their level."
        )
        notices.append(Notice("Joint default", text, warning=True))
    lengths = step_lengths(horizon, per_year)
    high = float(np.average(fit.forecast(len(lengths)), weights=lengths))
    notices.append(_table_notice(asset))
    table: dict[str, Any] = {
        "regime": [name.capitalize() for name in REGIMES],
        "probability": [high, 1 - high],
        "pd_factor": [_pd_factor(panel, regime, today[ALL_FIRMS], lengths) for regime in fit.regimes.values()],
        "correlation": np.maximum(list(asset.values()), 0),
    }
    if np.isnan(table["pd_factor"]).any():
        text = "The series' mean is not above 0, so it is no intensity, and pd_factor is blank."
        notices.append(Notice("Regimes table", text, warning=True))
    return Outlook(joint, pd.DataFrame(pool).reset_index(names="defaults"), pd.DataFrame(table), notices)


def _models(
    firms: dict[str, TypicalFirm], today: float, fit: RegimeFit
) -> dict[str, tuple[Intensity, list[float], Switching | None]]:
    """Each regime held until the horizon, the one-regime model, and switching; all from today's level."""
    known = {name: firm for name, firm in firms.items() if np.isfinite(list(vars(firm).values())).all()}
    models: dict[str, tuple[Intensity, list[float], Switching | None]] = {}
    for name, firm in known.items():
        models[name] = Intensity(today, firm.theta, firm.beta, firm.volatility), [firm.correlation], None
    if all(name in known for name in REGIMES):
        both = [known[name] for name in REGIMES]
        intensity = Intensity(today, [f.theta for f in both], [f.beta for f in both], [f.volatility for f in both])
        models[SWITCHING] = intensity, [f.correlation for f in both], Switching(*fit.stay_now, fit.high_now)
    return models


def _pd_factor(panel: Panel, regime: RegimeParameters, today: float, lengths: Floats) -> float:
    """The average firm's PD if this regime holds from today, over its PD at the sample's mean intensity.

    The portfolio's own matrix is taken to stand for that mean.
    """
    theta, usual = panel.intensity_per_level * np.array([regime.theta, np.nanmean(column_means(panel.levels.T))])
    with np.errstate(over="ignore"):
        expected = np.clip(theta + (today - theta) * regime.beta ** np.arange(1, len(lengths) + 1), 0, 1000)
    return float(np.expm1(-lengths @ expected) / np.expm1(-lengths.sum() * usual)) if usual > 1e-8 else math.nan


def _table_notice(asset: dict[str, float]) -> Notice:
    if np.isnan(list(asset.values())).any():
        text = "Without pairs of firms in a regime its correlation is blank, so the portfolio keeps its own."
        return Notice("Regimes table", text)
    text = (
        f"The intensities imply asset correlations of {asset['high']:.3%} (high) and {asset['low']:.3%} (low). They"
        " assume that firms default independently given their intensities, so they are a floor, usually far under"
        " those from equities or default counts. Clear the column correlation to keep the portfolio's own."
    )
    return Notice("Regimes table", text, warning=True)
