"""A simulation with everything that can be asked of it."""

from functools import cached_property
from typing import Any

import pandas as pd

from creditcore.bounds import within
from creditcore.risk.contributions import Contributions, concentration
from creditcore.risk.groups import group_positions, grouping_names
from creditcore.risk.measures import Estimate
from creditcore.risk.simulation import Simulation
from creditcore.risk.workers import Progress
from creditcore.risk.worst import Outcome, worst_scenarios
from creditcore.version import __version__

JSON_FORMAT = 1


class Result(Simulation):
    """What `simulate` returns. Anything beyond the distribution is worked out when it is first asked for."""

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
        and `sd` and `es`, which add up to the portfolio's. `_low` and `_high` are 95% bands.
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
                **_banded("mean", distribution.mean),
                **_banded("sd", distribution.sd),
                **_banded("expected_loss", distribution.mean.subtracted_from(portfolio.value_unchanged)),
            },
            "levels": [
                {"confidence": level.confidence}
                | _banded("value", level.value)
                | _banded("var", level.var)
                | _banded("es", level.es)
                for level in self.levels
            ],
            "contributions": contributions.to_dict("records"),
            "notices": [str(notice) for notice in self.notices],
        }


def _banded(name: str, estimate: Estimate) -> dict[str, float]:
    return {name: estimate.value, f"{name}_low": estimate.low, f"{name}_high": estimate.high}
