"""Percentiles, expected shortfall and moments of weighted scenarios, with 95% bands (appendix B)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import ArrayLike

from creditcore.arrays import Floats, Ints
from creditcore.bounds import within
from creditcore.errors import InputError

Z95 = 1.959963984540054


@dataclass(frozen=True)
class Estimate:
    """A simulated figure and its 95% band."""

    value: float
    low: float
    high: float

    def subtracted_from(self, number: float) -> "Estimate":
        return Estimate(number - self.value, number - self.high, number - self.low)

    def banded(self, name: str) -> dict[str, float]:
        """The figure under `name`, and its band under that name with _low and _high."""
        return {name: self.value, f"{name}_low": self.low, f"{name}_high": self.high}

    def plus(self, number: float) -> "Estimate":
        return Estimate(number + self.value, number + self.low, number + self.high)


class Distribution:
    """Simulated values, with their likelihood weights if they were not drawn plainly.

    `segments` are the lengths of runs of scenarios whose total weights are fixed, as regimes' are. In a
    segment, scenario j belongs to stratum j mod `strata`. `limits` are bounds that no value can pass;
    a band reaches out to them where the scenarios are too few to end it sooner.
    """

    def __init__(
        self,
        values: ArrayLike,
        weights: ArrayLike | None = None,
        *,
        strata: int = 1,
        segments: Sequence[int] = (),
        limits: tuple[float, float] | None = None,
    ) -> None:
        self.values = within("a value", values, -np.inf, np.inf, strictly=True)
        given = np.ones(self.values.shape) if weights is None else within("a weight", weights, 0, 1e300)
        if self.values.ndim != 1 or given.shape != self.values.shape or not given.any():
            raise InputError("a distribution needs a list of values, and a weight for each")
        self.weights: Floats = given / given.sum()
        self.strata = strata
        self.segments = [slice(*ends) for ends in pairwise(accumulate(segments or [len(given)], initial=0))]
        self.order: Ints = np.argsort(self.values)
        self.sorted: Floats = self.values[self.order]
        # Plain weights are summed as whole numbers, so that 10 of 1,000 scenarios are exactly 1%.
        self.cumulative: Floats = np.cumsum(given[self.order])
        self.cumulative /= self.cumulative[-1]
        low, high = limits or (-np.inf, np.inf)
        self.limits = min(low, float(self.sorted[0])), max(high, float(self.sorted[-1]))
        self._percentiles: dict[float, Estimate] = {}

    @cached_property
    def mean(self) -> Estimate:
        centre = float(self.sorted[len(self.sorted) // 2])
        return self._average(self.values - centre).plus(centre)

    @cached_property
    def sd(self) -> Estimate:
        variance = self._average((self.values - self.mean.value) ** 2)
        return Estimate(*(math.sqrt(max(v, 0)) for v in (variance.value, variance.low, variance.high)))

    def quantile(self, probability: float) -> float:
        """The lowest value v with P(V <= v) >= `probability`, without interpolation."""
        rank = np.searchsorted(self.cumulative, probability * (1 - 1e-11))
        return float(self.sorted[min(int(rank), len(self.sorted) - 1)])

    def percentile(self, confidence: float) -> Estimate:
        """The value at this confidence. Its band is that of the probability below it, read off the curve."""
        if confidence not in self._percentiles:
            self._percentiles[confidence] = self._percentile(confidence)
        return self._percentiles[confidence]

    def _percentile(self, confidence: float) -> Estimate:
        tail = tail_probability(confidence)
        share = self.tail_shares(confidence)
        # A scenario on the boundary counts as in or out by chance, which is where share (1 - share) comes from.
        variance = self.variance_of_average(share) + float((self.weights**2 * share * (1 - share)).sum())
        margin = Z95 * math.sqrt(variance)
        low = self.quantile(tail - margin) if tail - margin > self.cumulative[0] / 2 else self.limits[0]
        high = self.quantile(tail + margin) if tail + margin < 1 else self.limits[1]
        return Estimate(self.quantile(tail), low, high)

    def tail_mean(self, confidence: float) -> Estimate:
        """The mean of the worst 1 - confidence of probability, with an atom at the boundary split."""
        tail, boundary = tail_probability(confidence), self.percentile(confidence)
        excess = np.maximum(boundary.value - self.values, 0) / tail
        mean = self._average(excess).subtracted_from(boundary.value)
        low = min(mean.low, boundary.low)
        if not excess.any():
            # Nothing worse was seen. With 95% confidence it is rarer than 3 in all the scenarios.
            unseen = min(3 * float(self.weights.max()) / tail, 1)
            low = min(low, boundary.value - unseen * (boundary.value - self.limits[0]))
        return Estimate(mean.value, max(low, self.limits[0]), min(mean.high, boundary.high))

    def tail_shares(self, confidence: float) -> Floats:
        """How much of each scenario lies in the worst 1 - confidence: 1, 0, or between on the boundary."""
        tail = tail_probability(confidence)
        boundary = self.quantile(tail)
        # Equal losses summed in another order differ in their last bits, and are still one atom.
        noise = 4 * math.ulp(boundary) + 1e-13 * float(self.sorted[-1] - self.sorted[0])
        below, up_to = self.probability_below(boundary - noise), self.probability_up_to(boundary + noise)
        on_boundary = min(max((tail - below) / (up_to - below), 0), 1)
        return np.where(self.values < boundary - noise, 1.0, on_boundary * (self.values <= boundary + noise))

    def probability_below(self, value: float) -> float:
        rank = np.searchsorted(self.sorted, value, side="left")
        return float(self.cumulative[rank - 1]) if rank else 0.0

    def probability_up_to(self, value: float) -> float:
        return self.probability_below(math.nextafter(value, math.inf))

    def variance_of_average(self, outcome: Floats) -> float:
        """The sampling variance of the weighted average of one number a scenario."""
        return float((self._errors(outcome) ** 2).sum())

    def _errors(self, outcome: Floats) -> Floats:
        """Each scenario's part in the error of a weighted average. The strata's sizes are not random."""
        errors: Floats = self.weights * outcome
        for segment in self.segments:
            part, weights = errors[segment], self.weights[segment]
            part -= weights * (part.sum() / weights.sum())
            for stratum in range(min(self.strata, len(part))):
                part[stratum :: self.strata] -= part[stratum :: self.strata].mean()
        return errors

    def _average(self, outcome: Floats) -> Estimate:
        """A weighted average. Its band leans to the long tail, by the Edgeworth term for skewness."""
        mean, errors = float((self.weights * outcome).sum()), self._errors(outcome)
        error = math.sqrt((errors * errors).sum())
        if error == 0:
            return Estimate(mean, mean, mean)
        errors /= error
        lean = float((errors * errors * errors).sum()) * (2 * Z95**2 + 1) / 6
        return Estimate(mean, mean - error * (Z95 - lean), mean + error * (Z95 + lean))


def tail_probability(confidence: float) -> float:
    """1 - confidence, without the rounding error that makes 1 - 0.99 more than 0.01."""
    return round(1 - float(within("the confidence level", confidence, 0, 1 - 1e-12, strictly=True)), 15)
