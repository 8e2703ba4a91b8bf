"""The two-regime model of the economy's default intensity (eq. 7 to 10).

statsmodels supplies Hamilton's filter and Kim's smoother. The search is done here, since the
likelihood has several peaks, and a spike wherever one regime can fit a few values exactly.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logit

from creditcore.arrays import Flags, Floats, ReadOnlyArrays
from creditcore.errors import InputError
from creditcore.estimation.intensities.autoregression import LEAST_STEPS, Steps, fit_autoregression
from creditcore.notices import Notice, counted

REGIMES = ("high", "low")
LEAST_VALUES = 24
# The least volatility, as a share of the typical residual. A regime that reaches it has collapsed.
_FLOOR = 0.02
_LOGIT_LIMIT = 12.0
# The search works on a (parameters, regimes) array with these rows. Rows from _STAY on are the logit's.
_ALPHA, _BETA, _LOG_VOLATILITY, _STAY = range(4)


@dataclass(frozen=True)
class RegimeParameters:
    """level(t) - theta = beta (level(t-1) - theta) + volatility z, while the regime lasts.

    The chance to stay a step is 1 / (1 + exp(-a - b r)) at covariate r, and `stay` is that at its
    mean. `share` is the long-run share of time, `duration` the mean length of a spell in steps, and
    `mean` the series' mean while in the regime. A standard error is NaN where there is none.
    """

    theta: float
    beta: float
    volatility: float
    stay: float
    a: float
    b: float
    share: float
    duration: float
    mean: float
    standard_errors: dict[str, float]

    @property
    def t_statistics(self) -> dict[str, float]:
        return {name: getattr(self, name) / error for name, error in self.standard_errors.items()}


@dataclass(frozen=True, eq=False)
class RegimeFit(ReadOnlyArrays):
    """`filtered` and `smoothed` are the probability of the high regime at each value after the first.

    The first uses the values until then and the second all of them; both are NaN at a gap.
    `stay_now` is each regime's chance to last a step at the latest covariate. `agreeing` is how
    many of the `starts` ended at this peak.
    """

    high: RegimeParameters
    low: RegimeParameters
    log_likelihood: float
    one_regime_log_likelihood: float
    observations: int
    filtered: Floats
    smoothed: Floats
    stay_now: tuple[float, float]
    converged: bool
    degenerate: bool
    starts: int
    agreeing: int
    notices: tuple[Notice, ...]

    @property
    def regimes(self) -> dict[str, RegimeParameters]:
        return dict(zip(REGIMES, (self.high, self.low), strict=True))

    @property
    def high_now(self) -> float:
        """The probability of the high regime at the last value."""
        return float(self.filtered[~np.isnan(self.filtered)][-1])

    def forecast(self, steps: int) -> Floats:
        """The probability of the high regime 1, 2, ... `steps` after the last value."""
        high, low = self.stay_now
        share = (1 - low) / max(2 - high - low, 1e-300)
        path: Floats = share + (self.high_now - share) * (high + low - 1) ** np.arange(1, steps + 1)
        return path


def fit_regimes(
    series: ArrayLike, covariate: ArrayLike | None = None, *, starts: int = 12, seed: int = 1997
) -> RegimeFit:
    """Fit two regimes to one series, in its own units, given its first value. NaN is a gap.

    With a `covariate` of the same length, its value at one date sets the chance to stay until the next.
    """
    values = np.asarray(series, dtype=np.float64)
    driver = None if covariate is None else np.asarray(covariate, dtype=np.float64)
    if values.ndim != 1 or np.isinf(values).any():
        raise InputError("the series must be one row or column of finite numbers")
    if driver is not None and (driver.shape != values.shape or np.isinf(driver).any()):
        raise InputError(f"the covariate must be {len(values):,} finite numbers, one for each value of the series")
    return fit_steps(Steps.of(values[:, None]), driver, starts=starts, seed=seed)


def fit_steps(steps: Steps, covariate: Floats | None, *, starts: int, seed: int) -> RegimeFit:
    """`fit_regimes` for the steps of one series. `covariate` has a value for each date."""
    used = ~np.isnan(steps.after[:, 0])
    if covariate is not None:
        used &= ~np.isnan(covariate[:-1])
    if used.sum() < LEAST_VALUES - 1:
        raise InputError(
            f"the series is too short for two regimes: it has {counted(int(used.sum()), 'step')} from one date to"
            f" the next{'' if covariate is None else ' with a covariate'}, and needs {LEAST_VALUES - 1}"
            f" ({LEAST_VALUES} values in a row)"
        )
    if starts < 1:
        raise InputError(f"starts must be at least 1, not {starts}")
    model = _Model(steps.when(used), None if covariate is None else covariate[:-1][used])
    peaks = [model.climb(start) for start in model.starts(starts, np.random.default_rng(seed))]
    best = max(
        peaks,
        key=lambda peak: (
            peak.log_likelihood > -math.inf,
            not peak.degenerate,
            peak.converged,
            round(peak.log_likelihood, 6),
        ),
    )
    if not math.isfinite(best.log_likelihood):
        raise InputError("the fit of two regimes failed from every start; look for an outlier in the series")
    order = np.argsort(-model.levels(best.point), kind="stable")
    point = best.point[:, order]
    high, low = model.describe(point)
    filtered, smoothed = np.full((2, len(used)), np.nan)
    state = model.smooth(point)
    filtered[used] = np.clip(state.filtered_marginal_probabilities[0], 0, 1)
    smoothed[used] = np.clip(state.smoothed_marginal_probabilities[0], 0, 1)
    latest = 0.0 if covariate is None else covariate[~np.isnan(covariate)][-1]
    log_likelihood = best.log_likelihood - len(model.y) * math.log(model.unit)
    return RegimeFit(
        high,
        low,
        log_likelihood,
        model.one_regime,
        len(model.y),
        filtered,
        smoothed,
        (float(expit(high.a + high.b * latest)), float(expit(low.a + low.b * latest))),
        best.converged,
        best.degenerate,
        starts,
        sum(abs(peak.log_likelihood - best.log_likelihood) < 1e-3 for peak in peaks),
        tuple(_notices(best, high, low, log_likelihood - model.one_regime, point.size, used)),
    )


@dataclass(frozen=True, eq=False)
class _Peak:
    point: Floats
    log_likelihood: float
    converged: bool
    degenerate: bool


class _Model:
    """The likelihood on scaled data: the lag has mean 0 and sd 1, and a typical residual is 1."""

    def __init__(self, steps: Steps, covariate: Floats | None) -> None:
        from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

        line = fit_autoregression(steps)
        if not line.fitted[0]:
            raise InputError("the series is constant, or moves without any shocks, so it has no regimes to find")
        self.before, self.after = steps.before[:, 0], steps.after[:, 0]
        self.one_regime = -len(self.after) * (math.log(2 * math.pi * line.volatility[0] ** 2) + 1) / 2
        # Medians, so that one outlier sets neither the scale nor the floor.
        moves = np.abs(self.after - self.before)
        self.unit = min(1.4826 * float(np.median(moves[moves > 0])), float(line.volatility[0]))
        self.centre, self.spread = float(self.before.mean()), float(self.before.std())
        self.x, self.y = (self.before - self.centre) / self.spread, (self.after - self.before) / self.unit
        self.drivers = np.ones((len(self.y), 1))
        self.driver_mean, self.driver_sd = 0.0, 1.0
        if covariate is not None:
            if np.ptp(covariate) == 0:
                raise InputError("the covariate is constant, so it cannot move the transition probabilities")
            self.driver_mean, self.driver_sd = float(covariate.mean()), float(covariate.std())
            self.drivers = np.column_stack([self.drivers, (covariate - self.driver_mean) / self.driver_sd])
        self.filter = MarkovRegression(self.y, 2, exog=self.x, exog_tvtp=self.drivers, switching_variance=True)
        size = (_STAY + self.drivers.shape[1], 2)
        self.lower, self.upper = np.full(size, -np.inf), np.full(size, np.inf)
        self.lower[_LOG_VOLATILITY], self.upper[_LOG_VOLATILITY] = math.log(_FLOOR), math.log(10 * np.abs(self.y).max())
        self.lower[_STAY:], self.upper[_STAY:] = -_LOGIT_LIMIT, _LOGIT_LIMIT

    def smooth(self, point: Floats) -> Any:
        # statsmodels' logits are those of moving to the first regime, from either.
        parameters = [point[_STAY:] * [1, -1], point[_ALPHA], point[_BETA], np.exp(2 * point[_LOG_VOLATILITY])]
        with np.errstate(all="ignore"):
            return self.filter.smooth(np.concatenate([part.ravel() for part in parameters]), return_raw=True)

    @np.errstate(all="ignore")
    def score(self, point: Floats) -> tuple[float, Floats]:
        """The log-likelihood, and its gradient as the expected gradient given the regimes (Fisher's identity)."""
        state = self.smooth(point)
        weights, joint = state.smoothed_marginal_probabilities, state.smoothed_joint_probabilities
        volatility = np.exp(point[_LOG_VOLATILITY])[:, None]
        z = (self.y - point[_ALPHA][:, None] - point[_BETA][:, None] * self.x) / volatility
        stay = expit(self.drivers @ point[_STAY:]).T
        surprise = joint[[0, 1], [0, 1]] - stay * joint.sum(axis=0)
        # The first step's regime is drawn from the long-run shares.
        leave = np.maximum(1 - stay[:, 0], 1e-300)
        surprise[:, 0] = stay[:, 0] * (leave / leave.sum() - weights[::-1, 0])
        pull = weights * z / volatility
        rows = [pull.sum(axis=1), pull @ self.x, (weights * (z * z - 1)).sum(axis=1), (surprise @ self.drivers).T]
        return float(state.llf), np.vstack(rows)

    def starts(self, count: int, rng: np.random.Generator) -> Iterator[Floats]:
        """Split the steps by level, by the size of recent moves, or by a random blend; fit each side."""
        from scipy.ndimage import uniform_filter1d
        from scipy.stats import rankdata

        for start in range(count):
            moves = uniform_filter1d(np.abs(self.y), int(rng.integers(1, 8)))
            drift = uniform_filter1d(rng.standard_normal(len(self.y)), max(len(self.y) // 20, 3))
            blend = np.eye(3)[start] if start < 2 else rng.dirichlet(np.ones(3))
            score = blend @ [rankdata(self.after), rankdata(moves), rankdata(drift)]
            first = score > np.quantile(score, 0.75 if start < 2 else rng.uniform(0.3, 0.9))
            point = np.zeros(self.lower.shape)
            for regime, rows in enumerate((first, ~first)):
                weight = rows + 1e-3
                line = np.polyfit(self.x, self.y, 1, w=weight)
                variance = np.average((self.y - np.polyval(line, self.x)) ** 2, weights=weight**2)
                stayed = (np.sum(rows[1:] & rows[:-1]) + 4) / (rows.sum() + 5)
                point[: _STAY + 1, regime] = line[1], line[0], math.log(max(variance, 0.01)) / 2, logit(stayed)
            yield np.clip(point, self.lower, self.upper)

    def climb(self, start: Floats) -> _Peak:
        from scipy.optimize import Bounds, minimize

        def descent(flat: Floats) -> tuple[float, Floats]:
            value, gradient = self.score(flat.reshape(start.shape))
            if not (math.isfinite(value) and np.isfinite(gradient).all()):
                return 1e10, np.zeros(start.size)
            return -value / len(self.y), -gradient.ravel() / len(self.y)

        bounds = Bounds(self.lower.ravel(), self.upper.ravel())
        options: Any = {"maxiter": 400, "ftol": 1e-14, "gtol": 1e-8, "maxcor": 30}
        found = minimize(descent, start.ravel(), jac=True, method="L-BFGS-B", bounds=bounds, options=options)
        point = found.x.reshape(start.shape)
        value, gradient = self.score(point)
        converged = bool(np.abs(gradient[self._free(point)]).max() < 1e-4 * len(self.y))
        visits = self.smooth(point).smoothed_marginal_probabilities.sum(axis=1)
        collapsed = not self._free(point)[_LOG_VOLATILITY].all() or visits.min() < LEAST_STEPS
        return _Peak(point, value if math.isfinite(value) else -math.inf, converged, bool(collapsed))

    def natural(self, point: Floats) -> dict[str, Floats]:
        """The paper's parameters, in the series' units."""
        reversion = -point[_BETA] * self.unit / self.spread
        b = point[_STAY + 1 :].sum(axis=0) / self.driver_sd
        return {
            "theta": self.centre + point[_ALPHA] * self.unit / np.where(np.abs(reversion) < 1e-12, 1e-12, reversion),
            "beta": 1 - reversion,
            "volatility": self.unit * np.exp(point[_LOG_VOLATILITY]),
            "stay": expit(point[_STAY]),
            "a": point[_STAY] - b * self.driver_mean,
            "b": b,
        }

    def means(self, point: Floats) -> Floats:
        weights = self.smooth(point).smoothed_marginal_probabilities + 1e-300
        means: Floats = weights @ self.after / weights.sum(axis=1)
        return means

    def levels(self, point: Floats) -> Floats:
        """What regimes are ordered by: theta, or their means if either does not revert to a plausible theta."""
        named = self.natural(point)
        distance = np.abs(named["theta"] - self.after.mean())
        reverts = (np.abs(named["beta"]) < 1).all() and (distance <= np.ptp(self.after)).all()
        return named["theta"] if reverts else self.means(point)

    def describe(self, point: Floats) -> list[RegimeParameters]:
        named, errors, means = self.natural(point), self._standard_errors(point), self.means(point)
        leave = 1 - named["stay"]
        return [
            RegimeParameters(
                **{name: float(values[k]) for name, values in named.items()},
                share=float(leave[1 - k] / leave.sum()),
                duration=float(1 / leave[k]),
                mean=float(means[k]),
                standard_errors={name: float(values[k]) for name, values in errors.items()},
            )
            for k in range(2)
        ]

    def _free(self, point: Floats) -> Flags:
        return np.asarray((point > self.lower + 1e-6) & (point < self.upper - 1e-6))

    def _standard_errors(self, point: Floats) -> dict[str, Floats]:
        """From the inverse Hessian, by the delta method. A parameter at its limit has none."""
        names = [name for name in self.natural(point) if name != "b" or self.drivers.shape[1] > 1]
        nudges = 1e-5 * np.eye(point.size).reshape(-1, *point.shape)[free := self._free(point).ravel()]
        hessian = np.array([(self.score(point - d)[1] - self.score(point + d)[1]).ravel()[free] for d in nudges]) / 2e-5
        hessian = (hessian + hessian.T) / 2
        if not np.isfinite(hessian).all() or np.linalg.eigvalsh(hessian)[0] <= 0:
            return {name: np.full(2, np.nan) for name in names}
        covariance, errors = np.linalg.inv(hessian), {}
        for name in names:
            slopes = np.array([self.natural(point + d)[name] - self.natural(point - d)[name] for d in nudges]) / 2e-5
            variance = np.einsum("ik,ij,jk->k", slopes, covariance, slopes)
            errors[name] = np.sqrt(np.where(variance > 0, variance, np.nan))
        return errors


def _notices(
    peak: _Peak, high: RegimeParameters, low: RegimeParameters, gain: float, parameters: int, used: Flags
) -> Iterator[Notice]:
    def warn(text: str) -> Notice:
        return Notice("Regimes", f"{text}.", warning=True)

    if not peak.converged:
        yield warn(
            "The fit did not converge from any start, so do not rely on it; try more starts, or a lower frequency"
        )
    if peak.degenerate:
        yield warn(
            f"The fit is degenerate from every start: one regime holds fewer than {LEAST_STEPS} values or has almost"
            " no volatility. Look for an outlier or stale values; the series may have only one regime"
        )
    elif np.isnan([*high.standard_errors.values(), *low.standard_errors.values()]).any():
        yield warn("The series does not determine every parameter, so some have no standard error")
    if 2 * gain < (parameters - 3) * math.log(used.sum()):
        yield warn(f"Two regimes raise the log-likelihood by only {gain:.1f}; Schwarz's criterion prefers one regime")
    for name, regime in zip(REGIMES, (high, low), strict=True):
        if abs(regime.beta) >= 1:
            yield warn(
                f"The {name} regime does not revert (beta is {regime.beta:.4f}), so its theta is not a long-run"
                f" level; the series averages {regime.mean:.4g} in it"
            )
    if high.theta < low.theta or high.mean < low.mean:
        yield warn(
            "Theta and the series' mean rank the regimes differently: they may differ in volatility, not in level"
        )
    if gaps := int((~np.trim_zeros(used)).sum()):
        yield Notice("Regimes", f"The fit passes over {counted(gaps, 'step')} with a missing value.")
