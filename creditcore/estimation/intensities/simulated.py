"""A panel simulated from the paper's Tables 8 and 9. No firm in it is real."""

import numpy as np
import pandas as pd
from scipy.special import expit

from creditcore.arrays import Floats, Ints

# Theta and volatility in percent, and beta; each for the high regime and the low one.
TABLE_8 = {"theta": (1.77, 0.74), "beta": (0.78, 0.92), "volatility": (0.07, 0.04)}
TABLE_8_STAY = expit([1.96, 3.45])
TABLE_9 = {
    "High grade": {"theta": (0.25, 0.11), "beta": (0.97, 0.99), "volatility": (0.03, 0.01)},
    "Medium grade": {"theta": (1.48, 0.41), "beta": (0.86, 0.98), "volatility": (0.09, 0.05)},
    "Low grade": {"theta": (4.81, 2.38), "beta": (0.85, 0.96), "volatility": (0.12, 0.12)},
}
# The median correlations of section 5.3.
SHOCK_CORRELATION = (0.17, 0.08)
# Table 9's volatilities would take intensities below 0, so they are reflected at this level, in percent.
_LEAST = 0.005


def simulate_regimes(months: int, rng: np.random.Generator) -> Ints:
    """Table 8's chain, 0 for the high regime, started from its long-run shares."""
    to_low = np.array([1 - TABLE_8_STAY[0], TABLE_8_STAY[1]])
    draws, regimes = rng.random(months), np.empty(months, dtype=np.intp)
    for month, draw in enumerate(draws):
        regimes[month] = draw < (to_low[regimes[month - 1]] if month else to_low[0] / (1 + to_low[0] - to_low[1]))
    return regimes


def simulate_levels(
    parameters: dict[str, tuple[float, float]], regimes: Ints, shocks: Floats, least: float = -1e6
) -> Floats:
    """Eq. 11 from the low regime's theta, for standard shocks of shape (months, firms)."""
    theta, beta, volatility = (np.array(parameters[name])[regimes] for name in ("theta", "beta", "volatility"))
    levels = np.full(shocks.shape, parameters["theta"][1])
    for t in range(1, len(levels)):
        moved = theta[t] + beta[t] * (levels[t - 1] - theta[t]) + volatility[t] * shocks[t]
        levels[t] = np.where(moved < least, 2 * least - moved, moved)
    return levels


def simulate_panel(firms: int = 45, months: int = 166, seed: int = 34) -> dict[str, pd.DataFrame]:
    """The tables Panel, of one-year PDs in percent, and Firms. Each firm follows its grade's row of Table 9.

    `defaults` is a Poisson count for an economy of 5,000 firms at the panel's mean PD. `short_rate`
    is a random path that drives nothing, as the paper finds.
    """
    rng = np.random.default_rng(seed)
    regimes = simulate_regimes(months, rng)
    rho = np.array(SHOCK_CORRELATION)[regimes, None]
    shocks = np.sqrt(rho) * rng.standard_normal((months, 1)) + np.sqrt(1 - rho) * rng.standard_normal((months, firms))
    parts = dict(zip(TABLE_9, np.array_split(shocks, len(TABLE_9), axis=1), strict=True))
    levels = np.hstack([simulate_levels(TABLE_9[grade], regimes, part, _LEAST) for grade, part in parts.items()])
    groups = [grade for grade, part in parts.items() for _ in range(part.shape[1])]
    names = [f"Sim {number:0{len(str(firms))}}" for number in range(1, firms + 1)]
    pds = -100 * np.expm1(-levels / 100)
    rate = {"theta": (5.5, 5.5), "beta": (0.98, 0.98), "volatility": (0.25, 0.25)}
    economy = {
        "date": pd.date_range("1987-01-31", periods=months, freq="ME").date,
        "defaults": rng.poisson(5000 / 12 / 100 * np.append(pds[0].mean(), pds[:-1].mean(axis=1))),
        "short_rate": simulate_levels(rate, regimes, rng.standard_normal((months, 1)), 0)[:, 0].round(2),
    }
    panel = pd.concat([pd.DataFrame(economy), pd.DataFrame(pds.round(4), columns=names)], axis=1)
    return {"Panel": panel, "Firms": pd.DataFrame({"firm": names, "group": groups})}
