"""Default correlations that equity correlations imply, against those that were measured."""

import math
from dataclasses import dataclass

import numpy as np

from creditcore.arrays import Floats, ReadOnlyArrays


@dataclass(frozen=True, eq=False)
class Equity(ReadOnlyArrays):
    """Average equity correlations between firms of two groups and, on the diagonal, of one group."""

    groups: tuple[str, ...]
    correlations: Floats


@dataclass(frozen=True, eq=False)
class EquityComparison(ReadOnlyArrays):
    """Two matrices of default correlations: `implied` by equities through the factor model, and `measured`."""

    groups: tuple[str, ...]
    implied: Floats
    measured: Floats

    @property
    def points(self) -> tuple[list[str], Floats, Floats]:
        """Each pair of groups that has both figures, once: its name, implied and measured."""
        rows, columns = np.nonzero(np.triu(~np.isnan(self.implied + self.measured)))
        names = [f"{self.groups[i]} / {self.groups[j]}" for i, j in zip(rows, columns, strict=True)]
        return names, self.implied[rows, columns], self.measured[rows, columns]

    @property
    def fit(self) -> dict[str, float]:
        """The least-squares line of measured on implied. NaN with under three pairs, or if either is constant."""
        _, x, y = self.points
        slope = r_squared = math.nan
        if len(x) > 2 and min(np.ptp(x), np.ptp(y)) > 1e-12:
            covariance = np.cov(x, y)
            slope = float(covariance[0, 1] / covariance[0, 0])
            r_squared = slope * float(covariance[0, 1] / covariance[1, 1])
        implied, measured = (float(values.mean()) if len(x) else math.nan for values in (x, y))
        line = {"slope": slope, "intercept": measured - slope * implied, "r_squared": r_squared}
        return {"pairs": len(x), **line, "mean_implied": implied, "mean_measured": measured}
