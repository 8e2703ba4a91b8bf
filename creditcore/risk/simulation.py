"""A portfolio's simulated distribution, with its VaR and ES (chapters 10 and 11)."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from creditcore.arrays import Floats
from creditcore.notices import Notice
from creditcore.portfolio import Portfolio
from creditcore.risk.measures import Distribution, Estimate
from creditcore.risk.mixture import Analytic
from creditcore.risk.plan import BLOCK
from creditcore.risk.sampling import STRATA
from creditcore.risk.workers import Progress
from creditcore.settings import Settings

if TYPE_CHECKING:
    from creditcore.risk.runs import Run

# Appendix B: a percentile's band needs about this many scenarios beyond it.
_ENOUGH_IN_TAIL = 20
_FIRST_TRY = 8 * BLOCK
_MOST_FOR_PRECISION = 10_000_000


@dataclass(frozen=True)
class Level:
    """The figures at one confidence level. `value` is the percentile; VaR and ES are positive for a loss."""

    confidence: float
    value: Estimate
    var: Estimate
    es: Estimate


class Simulation:
    """The portfolio's value at the horizon in every scenario. With `like`, they are that simulation's scenarios."""

    def __init__(
        self, portfolio: Portfolio, progress: Progress | None = None, *, like: "Simulation | None" = None
    ) -> None:
        from creditcore.risk.runs import start_runs

        self.portfolio = portfolio
        self.analytic = Analytic(portfolio)
        self.runs: list[Run] = start_runs(self.analytic, like.runs if like else None)
        precision = None if like else self.settings.precision
        self._simulate(like.scenarios if like else _FIRST_TRY if precision else self.settings.scenarios, progress)
        most = max(self.settings.scenarios, _MOST_FOR_PRECISION)
        while precision and self.precision > precision and self.scenarios < most:
            # A band narrows with the root of the scenarios. The margin saves most runs one more round.
            growth = min(max(1.15 * (self.precision / precision) ** 2, 1.25), 10)
            self._simulate(min(math.ceil(growth * self.scenarios / BLOCK) * BLOCK, most), progress)

    def _simulate(self, scenarios: int, progress: Progress | None) -> None:
        from creditcore.risk.runs import extend_runs

        changes, weights = extend_runs(self.runs, scenarios, self.settings, progress)
        self.scenarios = scenarios
        self.distribution = Distribution(
            self.portfolio.value_unchanged + changes,
            weights,
            strata=STRATA if any(run.engine.shifts.any() for run in self.runs) else 1,
            segments=[run.scenarios for run in self.runs],
            limits=self.analytic.value_range,
        )
        self._levels: dict[float, Level] = {}

    def __repr__(self) -> str:
        confidence = max(self.settings.confidence)
        return f"<{self.scenarios:,} scenarios: {100 * confidence:g}% VaR {self.var(confidence):,.6g}>"

    @property
    def settings(self) -> Settings:
        return self.portfolio.settings

    @property
    def mean(self) -> float:
        """The exact expected value at the horizon."""
        return self.analytic.mean

    @property
    def expected_loss(self) -> float:
        """The value with no rating change, less the exact mean."""
        return self.analytic.expected_loss

    @property
    def sd(self) -> float:
        """The exact standard deviation or, where there is no closed form, the simulated one."""
        return self.distribution.sd.value if self.analytic.sd is None else self.analytic.sd

    def var(self, confidence: float) -> float:
        """The mean less the percentile value at this confidence, a fraction such as 0.99."""
        return self.level(confidence).var.value

    def es(self, confidence: float) -> float:
        """The mean less the average value in the worst 1 - confidence of probability."""
        return self.level(confidence).es.value

    def level(self, confidence: float) -> Level:
        """The percentile value, VaR and ES at any confidence, each with its 95% band."""
        if confidence not in self._levels:
            value, tail = self.distribution.percentile(confidence), self.distribution.tail_mean(confidence)
            var, es = value.subtracted_from(self.mean), tail.subtracted_from(self.mean)
            self._levels[confidence] = Level(confidence, value, var, es)
        return self._levels[confidence]

    @property
    def levels(self) -> tuple[Level, ...]:
        """The figures at each level of the setting `confidence`."""
        return tuple(map(self.level, self.settings.confidence))

    @property
    def precision(self) -> float:
        """How far the highest VaR's band reaches from it, as a share of it."""
        var = self.distribution.percentile(max(self.settings.confidence)).subtracted_from(self.mean)
        reach = max(var.high - var.value, var.value - var.low)
        return reach / abs(var.value) if var.value else math.inf if reach else 0.0

    def histogram(self, bins: int = 50) -> tuple[Floats, Floats]:
        """The edges of equal bins of value, and each bin's probability.

        The first and last bin also hold the rarest outcomes, a hundredth of the thinnest tail asked for.
        """
        rare, distribution = min(1 - max(self.settings.confidence), 0.001) / 100, self.distribution
        low, high = distribution.quantile(rare), distribution.quantile(1 - rare)
        margin = 0.0 if high - low > 1e-9 * abs(high) else max(1e-6 * abs(high), 0.5)
        edges = np.linspace(low - margin, high + margin, bins + 1)
        return edges, np.diff([0, *map(distribution.probability_below, edges[1:-1]), 1])

    @cached_property
    def notices(self) -> tuple[Notice, ...]:
        """What the input's reading assumed, then what limits the simulation's figures."""
        notices = list(self.portfolio.notices)
        for confidence in self.settings.confidence:
            beyond = round(float(self.distribution.tail_shares(confidence).sum()))
            if beyond < _ENOUGH_IN_TAIL:
                text = (
                    f"only {beyond} of the {self.scenarios:,} scenarios lie beyond the {100 * confidence:.10g}% level,"
                    " too few for its VaR, ES and bands to be relied on. Raise the setting scenarios."
                )
                notices.append(Notice("Simulation", text, warning=True))
        if (wanted := self.settings.precision) and self.precision > wanted:
            text = (
                f"after {self.scenarios:,} scenarios the highest VaR is known to {self.precision:.2%}, not the"
                f" {100 * wanted:g}% asked for. Set scenarios above that count to let it run longer."
            )
            notices.append(Notice("Simulation", text, warning=True))
        if not self.analytic.has_sd:
            text = "the t copula and correlated recoveries have no closed form for the sd, so it is simulated."
            notices.append(Notice("Simulation", text))
        return tuple(notices)
