"""Equity indices and obligors' weights on them (section 8.5)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from creditcore.arrays import Floats, ReadOnlyArrays
from creditcore.bounds import within
from creditcore.correlation.validity import checked_correlations
from creditcore.errors import InputError
from creditcore.notices import listed


@dataclass(frozen=True, eq=False)
class Indices(ReadOnlyArrays):
    """Indices with their volatilities, for any one period, and their correlation matrix."""

    names: tuple[str, ...]
    volatilities: Floats
    correlations: Floats

    def __post_init__(self) -> None:
        volatilities = within("a volatility", self.volatilities, 0, np.inf, strictly=True).copy()
        if volatilities.shape != (len(self.names),):
            raise InputError(f"{len(self.names)} indices need as many volatilities, not {volatilities.size}")
        object.__setattr__(self, "volatilities", volatilities)
        object.__setattr__(self, "correlations", checked_correlations(self.correlations, self.names))
        super().__post_init__()


def index_statistics(series: ArrayLike, names: Sequence[str] | None = None, *, prices: bool = False) -> Indices:
    """Volatilities and correlations, all periods weighted equally (eq. 8.7 to 8.10).

    `series` has shape (periods, indices) and holds returns or, with `prices`, levels from the oldest
    to the newest, of which simple returns are taken. A DataFrame's columns name the indices.
    """
    what, low = ("a price level", 0.0) if prices else ("a return", -np.inf)
    table = within(what, series, low, np.inf, strictly=True)
    table = table.reshape(-1, 1) if table.ndim < 2 else table
    returns = table[1:] / table[:-1] - 1 if prices else table
    if returns.ndim != 2 or len(returns) < 2:
        raise InputError("index statistics need a table with at least two returns of each index")
    given = getattr(series, "columns", range(1, returns.shape[1] + 1)) if names is None else names
    labels = tuple(map(str, given))
    if len(labels) != returns.shape[1]:
        raise InputError(f"{returns.shape[1]} series need as many names, not {len(labels)}")
    covariance = np.atleast_2d(np.cov(returns, rowvar=False, ddof=1))
    volatilities = np.sqrt(np.diag(covariance))
    if constant := [name for name, sd in zip(labels, volatilities, strict=True) if sd < 1e-14]:
        raise InputError(f"the returns of {listed(constant)} never vary, so they have no correlation")
    return Indices(labels, volatilities, covariance / np.outer(volatilities, volatilities))


def country_industry_participations(countries: ArrayLike, industries: ArrayLike) -> Floats:
    """An obligor's share in each country (down) and industry (across), from its share in each alone."""
    return np.outer(within("a share", countries, 0, 1), within("a share", industries, 0, 1))


def mix_volatility(participations: ArrayLike, indices: Indices) -> Floats:
    """The volatility of a mix of indices (eq. 8.12 and 8.18): shape (..., indices) to (...)."""
    shares = np.atleast_1d(within("a participation", participations, -np.inf, np.inf, strictly=True))
    if shares.shape[-1] != len(indices.names):
        raise InputError(f"{len(indices.names)} indices need as many participations, not {shares.shape[-1]}")
    scaled = shares * indices.volatilities
    variance = ((scaled @ indices.correlations) * scaled).sum(axis=-1)
    # A mix that cancels leaves only rounding noise, which must not pass for a direction.
    return np.sqrt(np.where(variance > 1e-12 * (scaled**2).sum(axis=-1), variance, 0))


def standard_weights(participations: ArrayLike, systematic: ArrayLike, indices: Indices) -> Floats:
    """Weights on the standardised index returns (eq. 8.13, 8.14 and 8.19), shape (..., indices).

    `systematic` is each obligor's alpha. Its own return gets the weight sqrt(1 - alpha^2).
    """
    alpha = within("a systematic weight", systematic, 0, 1)
    volatility = mix_volatility(participations, indices)
    if min(alpha.size, volatility.size) > 1 and alpha.shape != volatility.shape:
        raise InputError(
            f"there must be one systematic weight for each of {volatility.size} obligors, not {alpha.size}"
        )
    if np.any(volatility == 0):
        raise InputError("an obligor's participations are all 0 or cancel, so they form no index")
    return np.asarray(participations, dtype=np.float64) * indices.volatilities * (alpha / volatility)[..., None]


def obligor_correlations(weights: ArrayLike, indices: Indices) -> Floats:
    """Asset correlations from standard weights of shape (obligors, indices) (eq. 8.17, 8.20 and 8.21)."""
    table = np.atleast_2d(within("a standard weight", weights, -np.inf, np.inf, strictly=True))
    if table.shape[1] != len(indices.names):
        raise InputError(f"{len(indices.names)} indices need as many weights, not {table.shape[1]}")
    matrix = table @ indices.correlations @ table.T
    within("the variance that the indices explain", np.diag(matrix), -1e-9, 1 + 1e-9)
    np.fill_diagonal(matrix, 1)
    return np.clip((matrix + matrix.T) / 2, -1, 1)
