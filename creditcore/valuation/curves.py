"""Zero curves by rating."""

from dataclasses import dataclass

import numpy as np

from creditcore.arrays import Floats, ReadOnlyArrays
from creditcore.bounds import within
from creditcore.errors import InputError


@dataclass(frozen=True, eq=False)
class Curves(ReadOnlyArrays):
    """Annually compounded zero rates of shape (ratings, tenors), with the tenors in years.

    They are forward rates from the horizon or, with `spot`, rates from today. A rate is linear
    between tenors and flat outside them.
    """

    ratings: tuple[str, ...]
    tenors: Floats
    rates: Floats
    spot: bool = False

    def __post_init__(self) -> None:
        tenors = within("a tenor", self.tenors, 0, 1000).copy()
        rates = within("a zero rate", self.rates, -1, np.inf, strictly=True).copy()
        if tenors.ndim != 1 or not tenors.size or np.any(np.diff(tenors) <= 0):
            raise InputError("a curve needs one or more tenors, in rising order")
        if rates.shape != (len(self.ratings), len(tenors)):
            raise InputError(f"curves need a rate for each rating and tenor, not shape {rates.shape}")
        object.__setattr__(self, "tenors", tenors)
        object.__setattr__(self, "rates", rates)
        super().__post_init__()

    def discount(self, times: Floats, horizon: float) -> Floats:
        """The value at the horizon of 1 due `times` years from today, shape (ratings, times).

        What is due by the horizon counts at face.
        """
        due = np.maximum(times, horizon)
        if self.spot:
            return np.exp(self._log_growth(np.array([horizon])) - self._log_growth(due))
        return np.exp(-self._log_growth(due - horizon))

    def _log_growth(self, years: Floats) -> Floats:
        rates = np.array([np.interp(years, self.tenors, curve) for curve in self.rates])
        growth: Floats = years * np.log1p(rates)
        return growth
