"""The exact moments of a portfolio's value in one regime (chapter 9 and appendix A)."""

import math
from functools import cached_property

import numpy as np

from creditcore.arrays import Floats, Ints
from creditcore.migration.thresholds import thresholds
from creditcore.portfolio import Portfolio
from creditcore.risk import standalone
from creditcore.risk.covariance import threshold_covariances, variances_between_obligors
from creditcore.risk.holdings import Holdings, Recoveries, holdings


class Moments:
    """Covariances between obligors hold for the normal copula with independent recoveries; the rest always."""

    def __init__(self, portfolio: Portfolio) -> None:
        self.portfolio = portfolio
        self._threads = portfolio.settings.threads
        self.recoveries = Recoveries.of(portfolio)
        self.by_obligor = holdings(portfolio, self.recoveries)

    @cached_property
    def expected_loss(self) -> float:
        return 0.0 - math.fsum(standalone.expected_changes(self.portfolio, self.by_obligor))

    @cached_property
    def variance(self) -> float:
        return max(math.fsum(self._covariances_with_portfolio(self.by_obligor)), 0)

    def group_risks(self, group: Ints, count: int, between_obligors: bool) -> Floats:
        """Each group's expected loss and variance, shape (2, count). NaN is a variance that was not found."""
        held = holdings(self.portfolio, self.recoveries, group)
        variances = np.bincount(held.group, standalone.covariances(self.portfolio, held), count).astype(np.float64)
        if between_obligors:
            steps, factors = np.diff(held.changes, axis=1), self.portfolio.factors
            levels = self._levels[held.obligor]
            variances += variances_between_obligors(
                factors, held.group, count, held.obligor, levels, steps, self._threads
            )
        else:
            variances[np.bincount(held.group, minlength=count) > 1] = np.nan
        return np.array([self._losses(held, count), np.maximum(variances, 0)])

    def group_covariances(self, group: Ints, count: int) -> Floats:
        """Each group's expected loss and its covariance with the portfolio, shape (2, count)."""
        held = holdings(self.portfolio, self.recoveries, group)
        covariances = np.bincount(held.group, self._covariances_with_portfolio(held), count)
        return np.array([self._losses(held, count), covariances])

    def _losses(self, held: Holdings, count: int) -> Floats:
        changes = np.bincount(held.group, standalone.expected_changes(self.portfolio, held), count)
        return 0.0 - changes.astype(np.float64)

    def _covariances_with_portfolio(self, held: Holdings) -> Floats:
        with_others: Floats = (np.diff(held.changes, axis=1) * self._threshold_covariances[held.obligor]).sum(axis=1)
        return with_others + standalone.covariances(self.portfolio, held, self.by_obligor)

    @cached_property
    def _levels(self) -> Floats:
        return thresholds(self.portfolio.obligors.probabilities)

    @cached_property
    def _threshold_covariances(self) -> Floats:
        steps = np.diff(self.by_obligor.changes, axis=1)
        return threshold_covariances(
            self.portfolio.factors, self.by_obligor.obligor, self._levels, steps, self._threads
        )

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
