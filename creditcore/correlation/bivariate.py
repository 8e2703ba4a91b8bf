"""The bivariate normal distribution function."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, owens_t

from creditcore.arrays import Floats
from creditcore.bounds import within

# The normal distribution function is exactly 0 or 1 in floating point from here on.
_FAR = 40.0


def bivariate_normal_cdf(x: ArrayLike, y: ArrayLike, correlation: ArrayLike) -> Floats:
    """P(X <= x, Y <= y) for standard normals, to about 1e-15. Arguments broadcast; limits may be infinite.

    Owen (1956): (N(x) + N(y)) / 2 - T(x, a) - T(y, b), less 1/2 where x and y differ in sign.
    """
    given = [np.asarray(values, dtype=np.float64) for values in (x, y, correlation)]
    if all(values.size == 1 for values in given) and (one := _ordinary(*(v.item() for v in given))) is not None:
        return np.array(one, ndmin=max(values.ndim for values in given))
    h, k, rho = np.broadcast_arrays(_limit(x), _limit(y), within("a correlation", correlation, -1, 1))
    lowest = np.maximum(ndtr(np.minimum(h, k)) - ndtr(-np.maximum(h, k)), 0)
    highest = ndtr(np.minimum(h, k))
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        owen = _half(h, k, rho) + _half(k, h, rho) - 0.5 * ((h < 0) != (k < 0))
    probabilities: Floats = np.select(
        [rho == 1, rho == -1, rho == 0, (h == 0) & (k == 0)],
        [highest, lowest, ndtr(h) * ndtr(k), 0.25 + np.arcsin(rho) / (2 * np.pi)],
        np.clip(owen, lowest, highest),
    )
    return probabilities


def _ordinary(h: float, k: float, rho: float) -> float | None:
    """The same digits for one point that is no special case, several times as fast: a sheet asks for one a cell."""
    if not (1e-100 <= abs(h) <= _FAR and 1e-100 <= abs(k) <= _FAR and 0 < abs(rho) < 1):
        return None
    a, b, r = np.array(h), np.array(k), np.array(rho)
    owen, highest = float(_half(a, b, r) + _half(b, a, r)) - 0.5 * ((h < 0) != (k < 0)), float(ndtr(min(h, k)))
    return min(max(owen, highest - float(ndtr(-max(h, k))), 0.0), highest)


def _limit(values: ArrayLike) -> Floats:
    limits = np.clip(within("a limit", values, -np.inf, np.inf), -_FAR, _FAR)
    # Also turns -0.0 into 0.0, whose sign the slope in `_half` depends on.
    return np.where(np.abs(limits) < 1e-100, 0.0, limits)


def _half(h: Floats, k: Floats, rho: Floats) -> Floats:
    # k - rho h, arranged so that nothing cancels when rho is near 1 or -1.
    rise = np.where(rho > 0, (k - h) + (1 - rho) * h, (k + h) - (1 + rho) * h)
    half: Floats = 0.5 * ndtr(h) - owens_t(h, rise / (h * np.sqrt((1 - rho) * (1 + rho))))
    return half
