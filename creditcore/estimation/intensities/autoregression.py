"""The AR(1) model of each firm's intensity (eq. 5), alone or within a regime (eq. 11 to 13)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from creditcore.arrays import Flags, Floats, Ints

# Two coefficients and a variance leave too little to judge them by in fewer steps than this.
LEAST_STEPS = 5


@dataclass(frozen=True, eq=False)
class Steps:
    """Each value beside the one before it, shape (steps, firms). Both are NaN where either is missing."""

    before: Floats
    after: Floats

    @classmethod
    def of(cls, levels: Floats) -> Self:
        missing = np.isnan(levels[:-1]) | np.isnan(levels[1:])
        return cls(np.where(missing, np.nan, levels[:-1]), np.where(missing, np.nan, levels[1:]))

    def when(self, rows: Flags) -> "Steps":
        return Steps(self.before[rows], self.after[rows])

    def firms(self, columns: Ints) -> "Steps":
        return Steps(self.before[:, columns], self.after[:, columns])

    def average(self) -> "Steps":
        """The average firm. Both ends of a step average the same firms, so one that enters or leaves makes no jump."""
        return Steps(column_means(self.before.T)[:, None], column_means(self.after.T)[:, None])


@dataclass(frozen=True, eq=False)
class Autoregression:
    """level(t) = alpha + beta level(t-1) + volatility z, for each firm; NaN for one that cannot be fitted.

    Least squares is the maximum likelihood estimate, and the volatility and standard errors are
    those of maximum likelihood. `level` is the firm's mean value.
    """

    alpha: Floats
    beta: Floats
    volatility: Floats
    beta_se: Floats
    theta_se: Floats
    level: Floats
    observations: Ints
    residuals: Floats

    @property
    def fitted(self) -> Flags:
        return ~np.isnan(self.beta)

    @property
    def theta(self) -> Floats:
        """The level that the intensity reverts to, if beta is below 1."""
        return self.alpha / np.where(self.beta == 1, np.nan, 1 - self.beta)

    @property
    def volatility_se(self) -> Floats:
        error: Floats = self.volatility / np.sqrt(2 * np.maximum(self.observations, 1))
        return error


def fit_autoregression(steps: Steps) -> Autoregression:
    """Fit every firm that has enough steps, and that neither stands still nor follows the line exactly."""
    count = (~np.isnan(steps.after)).sum(axis=0)
    start, level = column_means(steps.before), column_means(steps.after)
    x, y = steps.before - start, steps.after - level
    noise = 1e-24 * np.nansum(steps.after**2 + steps.before**2, axis=0)
    spread = np.nansum(x * x, axis=0)
    spread = np.where((spread > noise) & (count >= LEAST_STEPS), spread, np.nan)
    beta = np.nansum(x * y, axis=0) / spread
    beta = np.where(np.nansum((y - beta * x) ** 2, axis=0) > noise, beta, np.nan)
    residuals = y - beta * x
    volatility = np.sqrt(column_means(residuals**2))
    alpha = level - beta * start
    reversion = np.where(beta == 1, np.nan, 1 - beta)
    # The delta method on theta = alpha / (1 - beta).
    leverage = 1 / np.maximum(count, 1) + (alpha / reversion - start) ** 2 / spread
    theta_se = volatility * np.sqrt(leverage) / np.abs(reversion)
    return Autoregression(alpha, beta, volatility, volatility / np.sqrt(spread), theta_se, level, count, residuals)


def column_means(values: Floats) -> Floats:
    """The mean of what each column holds; NaN, without a warning, for an empty one."""
    count = (~np.isnan(values)).sum(axis=0)
    means: Floats = np.nansum(values, axis=0) / np.where(count > 0, count, np.nan)
    return means
