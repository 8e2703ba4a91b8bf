"""How firms move together: pairwise correlations, principal components and exceedances (section 4)."""

import itertools
import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from creditcore.arrays import Floats
from creditcore.estimation.intensities.autoregression import column_means

LEAST_OVERLAP = 4
EXCEEDANCE_LEVELS = (0.0, 0.5, 1.0, 1.5)
_BLOCK = 256
# Beyond this many firms pairs are summarised in single precision, which is good to six decimals.
_MANY = 2000


@dataclass(frozen=True)
class PairSummary:
    """The correlations of all pairs of firms. `positive` is the share above 0. NaN if there is no pair."""

    pairs: int
    median: float
    mean: float
    positive: float


@dataclass(frozen=True, eq=False)
class Components:
    """`explained` is the share of variance in the first one, two, ... components; `first` is the first's path."""

    explained: Floats
    first: Floats


@dataclass(frozen=True)
class Exceedance:
    """The correlations on the dates when the index is `level` sd or more `side` ("below", "above") its mean."""

    side: str
    level: float
    observations: int
    correlations: PairSummary


def correlation_matrix(values: Floats) -> Floats:
    """Each pair's correlation over the dates that both have; NaN with too few, or if one stands still."""
    block = _Block.of(_standardised(values))
    return np.clip(block.correlations(block), -1, 1)


def summarise_pairs(values: Floats) -> PairSummary:
    """The exact median over all pairs, a block at a time: 7,000 firms have 24 million pairs."""
    standard = _standardised(values[~np.isnan(values).all(axis=1)])
    standard = standard[:, ~np.isnan(standard).all(axis=0)]
    # Complete firms go last, so that only the first blocks pay for the gaps.
    standard = standard[:, np.argsort(~np.isnan(standard).any(axis=0), kind="stable")]
    firms = standard.shape[1]
    standard = np.asfortranarray(standard, dtype=np.float32 if firms > _MANY else np.float64)
    found = np.empty(firms * (firms - 1) // 2, dtype=standard.dtype)
    count, total, positive = 0, 0.0, 0
    blocks = [_Block.of(standard[:, first : first + _BLOCK]) for first in range(0, firms, _BLOCK)]
    for left, right in itertools.combinations_with_replacement(blocks, 2):
        matrix = left.correlations(right)
        pairs = matrix[np.triu_indices(len(matrix), 1)] if left is right else matrix.ravel()
        if math.isnan(added := float(pairs.sum())):
            pairs = pairs[~np.isnan(pairs)]
            added = float(pairs.sum())
        found[count : count + len(pairs)] = pairs
        count, total, positive = count + len(pairs), total + added, positive + int(np.count_nonzero(pairs > 0))
    if not count:
        return PairSummary(0, math.nan, math.nan, math.nan)
    found, middle = found[:count], count // 2
    found.partition(middle)
    median = float(found[middle]) if count % 2 else (float(found[middle]) + float(found[:middle].max())) / 2
    median, mean = np.clip([median, total / count], -1, 1).tolist()
    return PairSummary(count, median, mean, positive / count)


def principal_components(residuals: Floats) -> Components:
    """The components of the residuals' covariance matrix. A missing residual counts as its mean.

    A component's sign is arbitrary. The first is turned so that its loadings sum to a positive
    number, which makes it rise with the average firm's intensity.
    """
    centred = np.nan_to_num(residuals - column_means(residuals))
    # Dates by dates and firms by firms have the same eigenvalues, so the smaller serves.
    wide = centred.shape[1] > len(centred)
    variances, vectors = np.linalg.eigh(centred @ centred.T if wide else centred.T @ centred)
    loadings = vectors[:, -1] @ centred / np.sqrt(variances[-1]) if wide else vectors[:, -1]
    explained = np.cumsum(np.maximum(variances[::-1], 0))
    return Components(explained / explained[-1], centred @ loadings * (-1 if loadings.sum() < 0 else 1))


def exceedance_correlations(levels: Floats, residuals: Floats) -> list[Exceedance]:
    """Eq. 6, from the lowest index to the highest. `residuals` has a row for each date after the first."""
    index = _standardised(column_means(levels.T)[:, None])[1:, 0]
    sides = [("below", level, index <= -level) for level in reversed(EXCEEDANCE_LEVELS)]
    sides += [("above", level, index >= level) for level in EXCEEDANCE_LEVELS]
    return [Exceedance(side, level, int(rows.sum()), summarise_pairs(residuals[rows])) for side, level, rows in sides]


def _standardised(values: Floats) -> Floats:
    centred = values - column_means(values)
    sd = np.sqrt(column_means(centred**2))
    standard: Floats = centred / np.where(sd > 1e-12 * np.sqrt(column_means(values**2)), sd, np.nan)
    return standard


@dataclass(frozen=True, eq=False)
class _Block:
    """Standardised firms, few enough for the cache. `powers` has 1, their values and their squares; 0 at a gap."""

    powers: Floats
    complete: bool

    @classmethod
    def of(cls, standard: Floats) -> Self:
        present, values = ~np.isnan(standard.T), np.nan_to_num(standard.T)
        powers = np.array([present, values, values**2], dtype=standard.dtype, order="C")
        return cls(powers, bool(present.all()) and len(standard) >= LEAST_OVERLAP)

    def correlations(self, other: Self) -> Floats:
        """With gaps, each pair has its own means and variances."""
        (in_x, x, _), (in_y, y, _) = self.powers, other.powers
        products: Floats = x @ y.T
        if self.complete and other.complete:
            products /= x.shape[1]
            return products
        count, sum_x, spread_x = self.powers @ in_y.T
        sum_y, spread_y = in_x @ other.powers[1:].swapaxes(1, 2)
        valid = count >= LEAST_OVERLAP
        products *= count
        products -= sum_x * sum_y
        for sums, spread in ((sum_x, spread_x), (sum_y, spread_y)):
            spread *= count
            sums *= sums
            spread -= sums
            # What is left of a firm that stands still on the common dates is rounding.
            valid &= spread > 100 * np.finfo(x.dtype).eps * sums
        spread_x *= spread_y
        spread_x[~valid] = np.nan
        products /= np.sqrt(spread_x, out=spread_x)
        return products
