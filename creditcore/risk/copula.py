"""The normal and the Student t copula.

Under the t copula every asset return of a scenario is multiplied by one random scale,
sqrt(degrees / chi-square). The thresholds are then t quantiles, so each obligor keeps its probabilities.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammainccinv, gammaincinv, ndtr, stdtrit

from creditcore.arrays import Floats
from creditcore.migration.thresholds import thresholds
from creditcore.settings import Settings

_SCORES = np.linspace(-12, 12, 24 * 256 + 1)


@dataclass(frozen=True)
class Copula:
    """`degrees` of freedom, or None for the normal copula."""

    degrees: float | None

    @classmethod
    def of(cls, settings: Settings) -> "Copula":
        return cls(settings.degrees_of_freedom if settings.copula == "t" else None)

    def thresholds(self, probabilities: Floats) -> Floats:
        """`migration.thresholds` for this copula's asset returns."""
        normal = thresholds(probabilities)
        if self.degrees is None:
            return normal
        distinct, place = np.unique(normal, return_inverse=True)
        size = np.where(np.isinf(distinct), np.inf, -stdtrit(self.degrees, ndtr(-np.abs(distinct))))
        levels: Floats = np.copysign(size, distinct)[place].reshape(normal.shape)
        return levels

    def scale(self, scores: Floats) -> Floats:
        """The scale of asset returns at these standard normal scores. A low score is a wild year."""
        if self.degrees is None:
            return np.ones(np.shape(scores))
        return np.asarray(np.exp(np.interp(scores, _SCORES, self._log_scales)))

    @cached_property
    def _log_scales(self) -> Floats:
        assert self.degrees is not None
        half, tail = self.degrees / 2, ndtr(-np.abs(_SCORES))
        gamma = np.where(_SCORES < 0, gammaincinv(half, tail), gammainccinv(half, tail))
        return 0.5 * np.log(half / gamma)
