"""The exact mean and standard deviation of a portfolio's value (chapter 9 and appendix A)."""

import math
from functools import cached_property

import numpy as np

from creditcore.arrays import Floats
from creditcore.migration.thresholds import thresholds
from creditcore.portfolio import Portfolio
from creditcore.risk import standalone
from creditcore.risk.covariance import threshold_covariances
from creditcore.risk.holdings import Holdings, Recoveries, holdings


class Moments:
    """Exact figures, found without simulation and only when they are asked for."""

    def __init__(self, portfolio: Portfolio) -> None:
        self.portfolio = portfolio
        self.recoveries = Recoveries.of(portfolio)
        self.by_obligor = holdings(portfolio, self.recoveries)

    def __repr__(self) -> str:
        return f"Moments(mean={self.mean!r}, sd={self.sd!r})"

    @cached_property
    def expected_loss(self) -> float:
        """The value with no rating change, less the mean."""
        return 0.0 - math.fsum(standalone.expected_changes(self.portfolio, self.by_obligor))

    @cached_property
    def mean(self) -> float:
        return self.portfolio.value_unchanged - self.expected_loss

    @property
    def has_sd(self) -> bool:
        """The t copula and correlated recoveries have no closed form for the sd."""
        settings = self.portfolio.settings
        return settings.copula == "normal" and settings.recovery_correlation == 0

    @cached_property
    def sd(self) -> float | None:
        """The standard deviation, recovery uncertainty included, or None without a closed form."""
        if not self.has_sd:
            return None
        return math.sqrt(max(math.fsum(self.covariances_with_portfolio(self.by_obligor)), 0))

    def covariances_with_portfolio(self, held: Holdings) -> Floats:
        """Each holding's covariance with the whole portfolio. Needs `has_sd`."""
        with_others: Floats = (np.diff(held.changes, axis=1) * self._threshold_covariances[held.obligor]).sum(axis=1)
        return with_others + standalone.covariances(self.portfolio, held, self.by_obligor)

    @cached_property
    def _threshold_covariances(self) -> Floats:
        levels = thresholds(self.portfolio.obligors.probabilities)
        steps = np.diff(self.by_obligor.changes, axis=1)
        return threshold_covariances(self.portfolio.factors, self.by_obligor.obligor, levels, steps)

    @cached_property
    def position_risks(self) -> tuple[Floats, Floats]:
        """Each position's expected loss and stand-alone standard deviation."""
        count = len(self.portfolio.positions)
        held = holdings(self.portfolio, self.recoveries, np.arange(count))
        losses, sds = np.zeros(count), np.zeros(count)
        losses[held.group] -= standalone.expected_changes(self.portfolio, held)
        sds[held.group] = standalone.standalone_sds(self.portfolio, held)
        return losses, sds

    @cached_property
    def change_range(self) -> tuple[float, float]:
        """Bounds on the change in value: every obligor in its worst, and in its best, possible state."""
        held = self.by_obligor
        possible = self.portfolio.obligors.probabilities > 0
        mean = self.recoveries.mean[held.leg_recovery]
        ends = held.leg_size * np.array([-mean, 1 - mean])
        low, high = held.changes.copy(), held.changes.copy()
        low[:, -1] += held.sum_legs(ends.min(axis=0))
        high[:, -1] += held.sum_legs(ends.max(axis=0))
        return (
            math.fsum(np.where(possible, low, np.inf).min(axis=1)),
            math.fsum(np.where(possible, high, -np.inf).max(axis=1)),
        )
