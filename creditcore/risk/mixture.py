"""Exact figures for a portfolio with or without regimes, by the laws of total expectation and covariance."""

import math
from functools import cached_property

import numpy as np

from creditcore.arrays import Floats, Ints
from creditcore.portfolio import Portfolio
from creditcore.risk.analytic import Moments


class Analytic:
    """The exact mean and standard deviation, found without simulation and only when they are asked for."""

    def __init__(self, portfolio: Portfolio) -> None:
        self.portfolio = portfolio
        self.cases = [(probability, Moments(case)) for probability, case in portfolio.cases]

    def __repr__(self) -> str:
        return f"Analytic(mean={self.mean!r}, sd={self.sd!r})"

    @cached_property
    def expected_loss(self) -> float:
        """The value with no rating change, less the mean."""
        return math.fsum(p * case.expected_loss for p, case in self.cases)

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
        parts = (p * (case.variance + (case.expected_loss - self.expected_loss) ** 2) for p, case in self.cases)
        return math.sqrt(math.fsum(parts))

    @cached_property
    def position_risks(self) -> tuple[Floats, Floats]:
        """Each position's expected loss and stand-alone standard deviation."""
        count = len(self.portfolio.positions)
        losses, variances = self.group_risks(np.arange(count), count)
        return losses, np.sqrt(variances)

    def group_risks(self, group: Ints, count: int) -> tuple[Floats, Floats]:
        """The expected loss and variance of each of `count` groups of positions.

        Without `has_sd`, the variance of a group with more than one obligor is NaN.
        """
        losses, variances = np.stack([case.group_risks(group, count, self.has_sd) for _, case in self.cases], axis=1)
        loss = self._average(losses)
        return loss, self._average(variances + (losses - loss) ** 2)

    def group_covariances(self, group: Ints, count: int) -> Floats:
        """Each group's covariance with the whole portfolio. Needs `has_sd`."""
        losses, within = np.stack([case.group_covariances(group, count) for _, case in self.cases], axis=1)
        surprises = np.array([[case.expected_loss - self.expected_loss] for _, case in self.cases])
        return self._average(within + (losses - self._average(losses)) * surprises)

    @cached_property
    def value_range(self) -> tuple[float, float]:
        """Bounds that the portfolio's value cannot pass."""
        lows, highs = zip(*(case.change_range for _, case in self.cases), strict=True)
        return self.portfolio.value_unchanged + min(lows), self.portfolio.value_unchanged + max(highs)

    def _average(self, by_case: Floats) -> Floats:
        average: Floats = (np.array([[p] for p, _ in self.cases]) * by_case).sum(axis=0)
        return average
