"""A simulation with everything that can be asked of it."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import pandas as pd

from creditcore.bounds import within
from creditcore.policy import Limit, Scenario
from creditcore.risk.asrf import Asrf, asrf
from creditcore.risk.capital import allocate_capital, economic_capital, portfolio_return
from creditcore.risk.contributions import Contributions, concentration
from creditcore.risk.groups import group_positions, grouping_names
from creditcore.risk.limits import breach_records, check_limits
from creditcore.risk.regimes import RegimeComparison, compare_regimes
from creditcore.risk.simulation import Simulation
from creditcore.risk.stress import Stressed, run_scenarios, stress_table
from creditcore.risk.workers import Progress
from creditcore.risk.worst import Outcome, worst_scenarios
from creditcore.version import __version__

JSON_FORMAT = 1


class Result(Simulation):
    """What `simulate` returns. Anything beyond the distribution is worked out when it is first asked for."""

    _stressed: list[Stressed] | None = None
    _regimes: RegimeComparison | None = None

    @property
    def groupings(self) -> list[str]:
        """What `contributions` can group by: position, obligor, rating, type and every tag."""
        return grouping_names(self.portfolio)

    def contributions(
        self, by: str = "obligor", confidence: float | None = None, *, progress: Progress | None = None
    ) -> pd.DataFrame:
        """A row for each position, obligor, rating, type or value of a tag.

        Beside `amount`, `value_unchanged`, `mean` and `expected_loss`, the columns are `standalone_sd`;
        `marginal_sd` and `marginal_var`, the portfolio's figure with the group less that without it;
        and `sd` and `es`, which add up to the portfolio's. `_low` and `_high` are 95% bands,
        which the three sds have too where they are simulated.
        `confidence` is the highest level of the settings unless it is given.
        """
        level = max(self.settings.confidence) if confidence is None else confidence
        return self._contributions.table(group_positions(self.portfolio, by), level, progress)

    @cached_property
    def _contributions(self) -> Contributions:
        return Contributions(self)

    def concentration(self, by: str = "obligor", confidence: float | None = None) -> pd.DataFrame:
        """Herfindahl index, effective number, Gini coefficient and the largest shares of amount, sd and ES."""
        return concentration(self.contributions(by, confidence))

    def worst_scenarios(self, count: int = 10, confidence: float | None = None) -> list[Outcome]:
        """The worst scenarios drawn, with who defaulted; with `confidence`, those at and just beyond that VaR."""
        return worst_scenarios(self, int(within("the count of scenarios", count, 1, 1000)), confidence)

    def limits(self, limits: Sequence[Limit] | None = None) -> pd.DataFrame:
        """Each limit on each group, the most used first: `by`, `name`, `measure`, `limit`, `value`, `used`, `breach`.

        The limits are those of the Limits table unless others are given.
        """
        given = self.portfolio.limits if limits is None else limits
        return check_limits(self.portfolio, given, lambda by: self.contributions(by)["marginal_sd"].to_numpy())

    def economic_capital(self, confidence: float | None = None) -> float:
        """The VaR at this confidence, or else the highest of the settings, and never below 0."""
        return economic_capital(self, self._level(confidence))

    def capital(self, by: str = "obligor", confidence: float | None = None) -> pd.DataFrame:
        """Economic `capital` shared out by `es`, with `income` and `return_on_capital` where positions have one."""
        return allocate_capital(self, by, self._level(confidence), self._contributions.table)

    def return_on_capital(self, confidence: float | None = None) -> float | None:
        """A year's income less expected loss, over capital, for the positions that have an income."""
        return portfolio_return(self, self._level(confidence), self._contributions.table)

    def asrf(self, confidence: float | None = None) -> Asrf:
        """The one-factor figures behind Basel's formula, to set beside the simulated VaR."""
        return asrf(self.portfolio, self._level(confidence))

    def stress(
        self,
        scenarios: Sequence[Scenario] | None = None,
        confidence: float | None = None,
        *,
        progress: Progress | None = None,
    ) -> pd.DataFrame:
        """A row for the base and for each scenario: those of the Scenarios table unless others are given.

        `var` and `es` are measured from the scenario's own `mean`, and `loss`, at the same percentile,
        from the base's. `notices` says what a shock could not do in full.
        """
        level = self._level(confidence)
        if scenarios is None and level in self.settings.confidence:
            return stress_table(self._stress(progress), self.settings.confidence.index(level))
        given = self.portfolio.scenarios if scenarios is None else scenarios
        return stress_table(run_scenarios(self, given, [level], progress), 0)

    def regimes(self, *, progress: Progress | None = None) -> RegimeComparison:
        """VaR and ES in each regime of the Regimes table and mixed, beside one regime with the same average PD."""
        if self._regimes is None:
            self._regimes = compare_regimes(self, progress)
        return self._regimes

    def _stress(self, progress: Progress | None = None) -> list[Stressed]:
        if self._stressed is None:
            self._stressed = run_scenarios(self, self.portfolio.scenarios, self.settings.confidence, progress)
        return self._stressed

    def _level(self, confidence: float | None) -> float:
        return max(self.settings.confidence) if confidence is None else confidence

    def _decisions(self) -> dict[str, Any]:
        limits, stress = self.limits(), self._stress() if self.portfolio.scenarios else []
        return {
            "capital": {
                "confidence": self._level(None),
                "economic_capital": self.economic_capital(),
                "return_on_capital": self.return_on_capital(),
            },
            "asrf": vars(self.asrf()),
            "limits": {"checked": len(limits), "breaches": breach_records(limits)},
            "stress": [scenario.to_dict(self.mean) for scenario in stress],
        }

    def to_dict(self) -> dict[str, Any]:
        """The result as plain values: what `creditcore run --json` prints."""
        portfolio, distribution = self.portfolio, self.distribution
        contributions = self.contributions().reset_index()
        return {
            "format": JSON_FORMAT,
            "version": __version__,
            "fingerprint": portfolio.fingerprint,
            "positions": len(portfolio.positions),
            "obligors": len(portfolio.obligors),
            "amount": portfolio.amount,
            "value_unchanged": portfolio.value_unchanged,
            "horizon": self.settings.horizon,
            "analytic": {"mean": self.mean, "sd": self.analytic.sd, "expected_loss": self.expected_loss},
            "simulation": {
                "scenarios": self.scenarios,
                "seed": self.settings.seed,
                **distribution.mean.banded("mean"),
                **distribution.sd.banded("sd"),
                **distribution.mean.subtracted_from(portfolio.value_unchanged).banded("expected_loss"),
            },
            "levels": [
                {"confidence": level.confidence}
                | level.value.banded("value")
                | level.var.banded("var")
                | level.es.banded("es")
                for level in self.levels
            ],
            "contributions": contributions.to_dict("records"),
            **self._decisions(),
            "regimes": self.regimes().to_dict() if portfolio.regimes else None,
            "notices": [str(notice) for notice in self.notices],
        }
