"""How the figures change with the portfolio, on the same scenarios."""

from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from creditcore.arrays import Floats, Ints
from creditcore.risk.measures import Z95, Distribution, Estimate, tail_probability
from creditcore.risk.sampling import STRATA
from creditcore.risk.simulation import Simulation

S = TypeVar("S", bound=Simulation)

_BATCHES = 500
_RESAMPLES = 400
_CELLS_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Change:
    """One figure before and after. `change` has a 95% band, of no width where the figure is exact."""

    measure: str
    confidence: float | None
    before: float
    after: float
    change: Estimate


@dataclass(frozen=True, eq=False)
class WhatIf(Generic[S]):
    """Two simulations on the same scenarios, and how their figures differ."""

    before: S
    after: S

    @property
    def changes(self) -> list[Change]:
        """Amount, mean, expected loss and sd, then VaR and ES at each confidence level."""
        one, two = self.before, self.after
        exact = [("amount", one.portfolio.amount, two.portfolio.amount), ("mean", one.mean, two.mean)]
        exact.append(("expected_loss", one.expected_loss, two.expected_loss))
        changes = [Change(name, None, a, b, Estimate(b - a, b - a, b - a)) for name, a, b in exact]
        return [*changes, self.sd(), *(change for c in one.settings.confidence for change in self.tail(c))]

    def sd(self) -> Change:
        one, two = self.before, self.after
        margin = 0.0
        if not (one.analytic.has_sd and two.analytic.has_sd):
            first, second = ((s.distribution.values - s.mean) ** 2 / (2 * s.sd or 1) for s in (one, two))
            margin = Z95 * one.distribution.variance_of_average(second - first) ** 0.5
        change = two.sd - one.sd
        return Change("sd", None, one.sd, two.sd, Estimate(change, change - margin, change + margin))

    def var(self, confidence: float) -> Change:
        return self.tail(confidence)[0]

    def es(self, confidence: float) -> Change:
        return self.tail(confidence)[1]

    def tail(self, confidence: float) -> tuple[Change, Change]:
        """The changes in VaR and ES."""
        one, two = self.before.level(confidence), self.after.level(confidence)
        first, second = self.before.distribution, self.after.distribution
        tail = tail_probability(confidence)
        resampled = _resampled_percentiles(first, tail) - _resampled_percentiles(second, tail)
        low, high = np.quantile(resampled, [0.025, 0.975], method="nearest") + (self.after.mean - self.before.mean)
        var, es = two.var.value - one.var.value, two.es.value - one.es.value
        excess = np.maximum(two.value.value - second.values, 0) - np.maximum(one.value.value - first.values, 0)
        margin = Z95 * first.variance_of_average(excess / tail) ** 0.5
        band = Estimate(var, min(float(low), var), max(float(high), var))
        return (
            Change("var", confidence, one.var.value, two.var.value, band),
            Change("es", confidence, one.es.value, two.es.value, Estimate(es, es - margin, es + margin)),
        )

    def to_dict(self) -> list[dict[str, Any]]:
        return [
            vars(change) | {"change": change.change.value, "low": change.change.low, "high": change.change.high}
            for change in self.changes
        ]


def _resampled_percentiles(distribution: Distribution, tail: float) -> Floats:
    """The percentile in bootstrap resamples of batches of scenarios. Every call makes the same resamples."""
    batch: Ints = np.arange(len(distribution.values)) // STRATA % _BATCHES
    count = int(batch.max()) + 1
    taken = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES).astype(np.float64)
    weights, order = distribution.weights, distribution.order
    targets = tail * (1 - 1e-11) * (taken @ np.bincount(batch, weights, count))
    # No resample moves the percentile further than six standard errors, so only those scenarios are looked at.
    reach = 6 * (float((weights[order[: np.searchsorted(distribution.cumulative, tail) + 1]] ** 2).sum())) ** 0.5
    first, last = np.searchsorted(distribution.cumulative, [tail - reach, tail + reach])
    near = order[first : last + 1]
    targets -= taken @ np.bincount(batch[order[:first]], weights[order[:first]], count)
    ranks = np.zeros(_RESAMPLES, dtype=np.intp)
    for rows in np.array_split(np.arange(_RESAMPLES), len(near) * _RESAMPLES // _CELLS_AT_ONCE + 1):
        cumulative = np.cumsum(taken[rows][:, batch[near]] * weights[near], axis=1)
        ranks[rows] = (cumulative < targets[rows, None]).sum(axis=1)
    return distribution.values[near[np.minimum(ranks, len(near) - 1)]]
