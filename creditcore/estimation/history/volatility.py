"""Default correlation from the volatility of default rates (eq. 8.1 and appendix F)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtri

from creditcore.arrays import Floats
from creditcore.bounds import within
from creditcore.errors import InputError
from creditcore.estimation.history.counts import DefaultCounts
from creditcore.estimation.history.transitions import divide


class VolatilityCorrelation(NamedTuple):
    """The default rate's mean and sd, and the correlation that they imply with its 95% band."""

    mean: Floats
    sd: Floats
    correlation: Floats
    low: Floats
    high: Floats


def correlation_from_volatility(
    mean: ArrayLike, sd: ArrayLike, years: ArrayLike, obligors: ArrayLike = np.inf, *, rounding: float = 0.0
) -> VolatilityCorrelation:
    """rho = (N sd^2 / (mean - mean^2) - 1) / (N - 1), for N `obligors`. Arguments broadcast.

    The band is chi-square with `years` - 1 degrees of freedom. It takes default rates to be normal,
    so it is too narrow where defaults are rare. `rounding` widens a printed sd by so much each way.
    """
    rate, spread = within("the mean default rate", mean, 0, 1, strictly=True), within("the sd", sd, 0, 1)
    freedom, size = within("the number of years", years, 2, 1e6) - 1, within("the obligors", obligors, 2, np.inf)
    slack = float(within("the rounding", rounding, 0, 1))
    if (spread**2 > rate * (1 - rate) * (freedom + 1) / freedom + 1e-12).any():
        raise InputError("no default rates from 0 to 1 have that mean and so large an sd; give both as fractions")

    def correlation(variance: Floats) -> Floats:
        return np.asarray(np.minimum((variance / (rate - rate**2) - 1 / size) / (1 - 1 / size), 1))

    low = np.maximum(spread - slack, 0) ** 2 * freedom / chdtri(freedom, 0.025)
    high = (spread + slack) ** 2 * freedom / chdtri(freedom, 0.975)
    return VolatilityCorrelation(rate, spread, correlation(spread**2), correlation(low), correlation(high))


def group_volatilities(counts: DefaultCounts) -> VolatilityCorrelation:
    """For each group, years weighted equally. N is the harmonic mean, since a year's noise goes with 1 / N."""
    present = counts.obligors > 0
    rates, years = counts.defaults / np.maximum(counts.obligors, 1), present.sum(axis=0).astype(np.float64)
    mean = divide(rates.sum(axis=0), years)
    sd = np.sqrt(divide((present * (rates - mean) ** 2).sum(axis=0), years - 1))
    size = divide(years, (present / np.maximum(counts.obligors, 1)).sum(axis=0))
    separate = years / counts.overlap
    known = (mean > 0) & (mean < 1) & (separate >= 2) & (size >= 2)
    figures = np.full((3, len(mean)), np.nan)
    figures[:, known] = correlation_from_volatility(mean[known], sd[known], separate[known], size[known])[2:]
    return VolatilityCorrelation(mean, sd, *figures)
