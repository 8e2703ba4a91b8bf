"""Asset return thresholds from transition probabilities, and back (eq. 8.2 and 8.3)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from creditcore.arrays import Floats
from creditcore.bounds import within
from creditcore.errors import InputError


def thresholds(probabilities: ArrayLike) -> Floats:
    """Thresholds of the standardised asset return, shape (..., states - 1), highest first.

    `probabilities` has shape (..., states), best state first, and sums to 1. An obligor ends worse
    than state k when its return is below threshold k, so the last is the default threshold. A state
    of probability 0 gets an empty interval: an infinite threshold at either end of the scale.
    """
    rows = np.atleast_1d(within("a probability", probabilities, 0, 1))
    totals = rows.sum(axis=-1)
    if rows.shape[-1] < 2 or np.any(np.abs(totals - 1) > 1e-9):
        raise InputError("thresholds need two or more probabilities that sum to 1")
    better = np.cumsum(rows, axis=-1)[..., :-1]
    worse = np.cumsum(rows[..., ::-1], axis=-1)[..., -2::-1]
    # Inverting the smaller tail keeps its digits, and keeps a probability of 0 exactly infinite.
    return np.where(worse <= better, ndtri(worse), -ndtri(better))


def probabilities_from_thresholds(levels: ArrayLike) -> Floats:
    """The inverse of `thresholds`: shape (..., states - 1) to (..., states)."""
    edges = interval_edges(np.atleast_1d(within("a threshold", levels, -np.inf, np.inf)))
    upper, lower = edges[..., :-1], edges[..., 1:]
    if np.any(lower > upper):
        raise InputError("thresholds must run from the highest to the lowest")
    return np.where(lower > 0, ndtr(-lower) - ndtr(-upper), ndtr(upper) - ndtr(lower))


def interval_edges(levels: Floats) -> Floats:
    """The thresholds between +inf and -inf, so that state k lies between edges k and k + 1."""
    end = np.full((*levels.shape[:-1], 1), np.inf)
    return np.concatenate([end, levels, -end], axis=-1)
