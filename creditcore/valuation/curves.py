"""Zero curves by rating."""

from dataclasses import dataclass, replace

import numpy as np

from creditcore.arrays import Floats, ReadOnlyArrays
from creditcore.bounds import within
from creditcore.errors import InputError


@dataclass(frozen=True, eq=False)
class Curves(ReadOnlyArrays):
    """Annually compounded zero rates of shape (ratings, tenors), with the tenors in years.

    They are forward rates from the horizon or, with `spot`, rates from today. A rate is linear
    between tenors and flat outside them. `riskless` is the government or swap curve on the same
    tenors, which floating rates and CDS need. Without it, the best rating's curve stands in.
    """

    ratings: tuple[str, ...]
    tenors: Floats
    rates: Floats
    spot: bool = False
    riskless: Floats | None = None

    def __post_init__(self) -> None:
        tenors = within("a tenor", self.tenors, 0, 1000).copy()
        rates = within("a zero rate", self.rates, -1, np.inf, strictly=True).copy()
        if tenors.ndim != 1 or not tenors.size or np.any(np.diff(tenors) <= 0):
            raise InputError("a curve needs one or more tenors, in rising order")
        if rates.shape != (len(self.ratings), len(tenors)):
            raise InputError(f"curves need a rate for each rating and tenor, not shape {rates.shape}")
        if self.riskless is not None:
            riskless = within("a zero rate", self.riskless, -1, np.inf, strictly=True).copy()
            if riskless.shape != tenors.shape:
                raise InputError(f"the riskless curve needs a rate for each tenor, not shape {riskless.shape}")
            object.__setattr__(self, "riskless", riskless)
        object.__setattr__(self, "tenors", tenors)
        object.__setattr__(self, "rates", rates)
        super().__post_init__()

    def discount(self, times: Floats, horizon: float) -> Floats:
        """The value at the horizon of 1 due `times` years from today, shape (ratings, times).

        What is due by the horizon counts at face.
        """
        return np.exp(-self._log_growth(self.rates, np.maximum(times, horizon), horizon))

    def riskless_growth(self, times: Floats, horizon: float) -> Floats:
        """The logarithm of what 1 at the horizon is worth at `times`, without credit risk.

        Forward curves say nothing of the time before the horizon, so there their shortest rate holds.
        """
        curve = self.rates[0] if self.riskless is None else self.riskless
        growth: Floats = self._log_growth(curve[None], times, horizon)[0]
        return growth

    def widened(self, spread: Floats | float) -> "Curves":
        """With this added to every rating's curve, or one spread a rating. The riskless curve stays."""
        riskless = self.rates[0] if self.riskless is None else self.riskless
        return replace(self, rates=self.rates + np.reshape(spread, (-1, 1)), riskless=riskless)

    def _log_growth(self, curves: Floats, times: Floats, horizon: float) -> Floats:
        def over(years: Floats) -> Floats:
            growth: Floats = years * np.log1p([np.interp(years, self.tenors, curve) for curve in curves])
            return growth

        return over(times) - over(np.array([horizon])) if self.spot else over(times - horizon)
