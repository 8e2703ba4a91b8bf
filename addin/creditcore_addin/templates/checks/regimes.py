"""Correlated intensities and regimes, on a simulated panel."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from creditcore.arrays import Flags, Floats
from creditcore_addin.registry import functions
from creditcore_addin.templates.checks import Check
from creditcore_addin.templates.terms import Term, cm, formula, table

_MONTHS, _FIRMS = 48, ("Sim 1", "Sim 2", "Sim 3", "Sim 4")
# The steps in the high regime. The regimes lie so far apart that a fit must find exactly these.
_HIGH: Flags = (np.arange(1, _MONTHS) >= 15) & (np.arange(1, _MONTHS) < 31)
_KNOWN = "NumPy's least squares, on the months that were simulated as high"


def checks() -> Iterator[Check]:
    rng = np.random.default_rng(3)
    levels = np.ones((_MONTHS, len(_FIRMS)))
    for month, high in enumerate(_HIGH, 1):
        theta, volatility = (4, 0.2) if high else (1, 0.01)
        shocks = 0.6 * rng.standard_normal() + 0.8 * rng.standard_normal(len(_FIRMS))
        levels[month] = np.round(theta + 0.5 * (levels[month - 1] - theta) + volatility * shocks, 4)
    defaults = rng.poisson(2 * levels.mean(axis=1))
    days = pd.date_range("2001-01-31", periods=_MONTHS, freq="ME").to_pydatetime()
    rows = [[day, count, *values] for day, count, values in zip(days, defaults, levels, strict=True)]
    panel = cm(
        "CM_PANEL",
        table("Simulated_panel", [["date", "defaults", *_FIRMS], *rows]),
        table("Panel_settings", "setting,value\nvalues,intensity\nunit,percent\nstarts,2"),
        table("Panel_firms", [["firm", "group"], *zip(_FIRMS, ("One", "One", "Two", "Two"), strict=True)]),
    )
    yield Check("A panel's handle", formula("LEFT({},6)", str(panel.cells.first)[:6], panel), "panel:", 0, "The manual")
    yield Check("A firm's values", cm("CM_PANEL_QUALITY", panel).pick("Sim 2", "values"), _MONTHS, 0, "Counted")
    notice = cm("CM_PANEL_NOTICES", panel).pick("warning", "topic")
    yield Check("A warning goes with the Regimes table", notice, "Regimes table", 0, "The manual")
    yield from _correlations(panel, levels, defaults)
    yield from _regimes(panel, levels)
    yield from _joint_default()
    yield from _value_at_risk()


def _fit(levels: Floats, steps: Flags | slice = slice(None)) -> tuple[Floats, Floats, Floats]:
    """Each column's AR(1) slope, theta and residuals."""
    before, after = levels[:-1][steps], levels[1:][steps]
    beta, alpha = np.array([np.polyfit(x, y, 1) for x, y in zip(before.T, after.T, strict=True)]).T
    return beta, alpha / (1 - beta), after - alpha - beta * before


def _median_correlation(values: Floats) -> float:
    return float(np.median(np.atleast_2d(np.corrcoef(values.T))[np.triu_indices(values.shape[1], 1)]))


def _correlations(panel: Term, levels: Floats, defaults: np.ndarray) -> Iterator[Check]:
    from statsmodels.discrete.discrete_model import Poisson

    beta, _, residuals = _fit(levels)
    live = cm("CM_INTENSITY_CORRELATIONS", panel).pick("All firms", "residuals_median")
    yield Check("Median correlation of AR(1) residuals", live, _median_correlation(residuals), 1e-9, "NumPy's corrcoef")
    live = cm("CM_AUTOREGRESSIONS", panel).pick("All firms", "beta_median")
    yield Check("Median AR(1) slope", live, float(np.median(beta)), 1e-9, "NumPy's polyfit")
    variances = np.linalg.eigvalsh(np.cov(residuals.T))
    live = cm("CM_PRINCIPAL_COMPONENTS", panel).pick("All firms", "first_1")
    yield Check("Variance in the first component", live, variances[-1] / variances.sum(), 1e-9, "NumPy's eigenvalues")
    firsts = [part @ np.abs(np.linalg.eigh(np.cov(part.T))[1][:, -1]) for part in np.hsplit(residuals, 2)]
    live = cm("CM_COMPONENT_CORRELATIONS", panel).pick(2, "correlation")
    yield Check(
        "Two groups' first components", live, _median_correlation(np.transpose(firsts)), 1e-9, "NumPy's eigenvectors"
    )
    above = _median_correlation(residuals[levels.sum(axis=1)[1:] >= levels.sum(axis=1).mean()])
    live = cm("CM_EXCEEDANCE_CORRELATIONS", panel).pick(6, "median")
    yield Check("Correlation when intensities are above their mean", live, above, 1e-9, "NumPy's corrcoef, by eq. 6")
    terms = np.column_stack([np.ones(_MONTHS), (1 - np.exp(-levels / 100)).mean(axis=1), defaults])
    slope = Poisson(defaults[1:], terms[:-1]).fit(disp=False).params[1]
    live = cm("CM_DEFAULT_REGRESSION", panel).pick("lagged mean PD")
    yield Check("Defaults against the lagged PD", live, slope, 1e-4, "statsmodels' discrete Poisson model")


def _regimes(panel: Term, levels: Floats) -> Iterator[Check]:
    average = levels.mean(axis=1, keepdims=True)
    (beta,), (theta,), _ = _fit(average, _HIGH)
    (slopes, _, high), (_, _, low) = _fit(levels, _HIGH), _fit(levels, ~_HIGH)
    yield Check("The high regime's theta", cm("CM_REGIME_FIT", panel).pick("theta", "high"), theta, 1e-5, _KNOWN)
    live = cm("CM_REGIME_PROBABILITIES", panel).pick(21, "smoothed")
    yield Check("A month that was simulated as high", live, 1, 1e-6, "The simulation's own regimes")
    yield Check(
        "The average firm's slope, high regime", cm("CM_REGIME_GROUPS", panel).pick(2, "beta"), beta, 1e-9, _KNOWN
    )
    live = cm("CM_REGIME_FIRMS", panel).pick("Sim 3", "high_beta")
    yield Check("One firm's slope, high regime", live, slopes[2], 1e-9, _KNOWN)
    live = cm("CM_REGIME_HEAT_MAP", panel, "One").pick(2, 3)
    yield Check("The heat map above its diagonal", live, _median_correlation(high[:, :2]), 1e-9, _KNOWN)

    a, b = len(high) - 1, len(low) - 1
    logs = np.log(np.linalg.det([np.cov(high.T), np.cov(low.T), (a * np.cov(high.T) + b * np.cov(low.T)) / (a + b)]))
    statistic = float(logs @ [-a, -b, a + b]) * (1 - 43 / 30 * (1 / a + 1 / b - 1 / (a + b)))
    live = cm("CM_REGIME_COVARIANCE_TESTS", panel).pick("All firms", "statistic")
    yield Check("The test of equal covariance", live, statistic, 1e-6, "Section 5.3's formula, in NumPy")
    live = cm("CM_REGIME_PAIR_TESTS", panel).pick(2, "high")
    source = "Eq. 15 to 18, maximised by SciPy"
    yield Check("A pair's correlation, high regime", live, _likeliest_correlation(levels[:, :2]), 1e-5, source)

    hazard = float(np.mean(theta + (average[-1] - theta) * beta ** np.arange(1, 13))) / 100
    live = cm("CM_REGIME_JOINT_DEFAULTS", panel).pick(2, "pd")
    source = "The expected path of that least-squares line; the shocks' convexity is under 1E-06"
    yield Check("A year's PD if the high regime holds", live, -math.expm1(-hazard), 1e-6, source)
    factor = math.expm1(-hazard) / math.expm1(-average.mean() / 100)
    live = cm("CM_REGIMES_TABLE", panel).pick("High", "pd_factor")
    yield Check("The high regime's PD factor", live, factor, 1e-5, "That PD over the PD at the mean intensity")


def _likeliest_correlation(pair: Floats) -> float:
    """The likelihood is highest where the determinant of the residuals' covariance is lowest."""
    from scipy.optimize import minimize

    def residuals(slopes: Floats) -> Floats:
        return (pair[1:] - slopes * pair[:-1])[_HIGH]

    def spread(slopes: Floats) -> float:
        return float(np.linalg.slogdet(np.cov(residuals(slopes).T))[1])

    best = minimize(spread, np.full(2, 0.5), jac="3-point", tol=1e-9)
    return _median_correlation(residuals(best.x))


def _joint_default() -> Iterator[Check]:
    firm = table("Gaussian_intensity", [[0.05, 0.05, 0.9, 0.002]])
    variance = sum((0.002 * (1 - 0.9**n) / 0.1 / 12) ** 2 for n in range(1, 61))
    both = 1 - 2 * math.exp(-0.25 + variance / 2) + math.exp(-0.5 + 1.6 * variance)
    source = "Closed form for Gaussian intensities"
    live = cm("CM_INTENSITY_JOINT_DEFAULT", firm, firm, 0.6, 5).pick("joint")
    yield Check("Joint default in five years, shocks correlated 60%", live, both, 1e-10, source)
    live = cm("CM_POOL_DEFAULTS", firm, 10, 0.6, 5).pick(2, "probability")
    none = math.exp(-2.5 + (10 + 90 * 0.6) * variance / 2)
    yield Check("No default among ten such firms", live, none, 1e-10, source)


def _value_at_risk() -> Iterator[Check]:
    loans = [[f"L{k}", f"L{k}", "Good", "custom", 1] for k in range(6)]
    tables = {
        "positions": table("Regime_loans", [["id", "obligor", "rating", "type", "amount"], *loans]),
        "transitions": table("Regime_matrix", "from,Good,D\nGood,0.94,0.06"),
        "values": table("Regime_values", [["id", "Good", "D"], *([loan[0], 1, 0] for loan in loans)]),
        "regimes": table("Two_regimes", "regime,probability,pd,correlation\nHigh,0.2,0.26,0\nLow,0.8,0.01,0"),
    }
    portfolio = cm("CM_PORTFOLIO", *(tables.get(argument.name) for argument in functions()["CM_PORTFOLIO"].arguments))

    def percentile(*regimes: tuple[float, float]) -> int:
        chances = [sum(w * math.comb(6, k) * p**k * (1 - p) ** (6 - k) for w, p in regimes) for k in range(7)]
        return int(np.searchsorted(np.cumsum(chances), 0.99))

    mixed, one, source = percentile((0.2, 0.26), (0.8, 0.01)), percentile((1, 0.06)), "Exact mixture of two binomials"
    live = cm("CM_REGIME_VAR", portfolio).pick(9, "var")
    yield Check("99% VaR of six loans with two regimes", live, mixed - 6 * 0.06, 1e-9, source)
    live = cm("CM_REGIME_SPLIT", portfolio).pick(4, "pd_effect")
    yield Check("What the switch in PDs adds to it", live, mixed - one, 1e-9, source)
