"""The range check on numbers that callers hand straight to the mathematics."""

import numpy as np
from numpy.typing import ArrayLike

from creditcore.arrays import Floats
from creditcore.errors import InputError


def within(name: str, values: ArrayLike, low: float, high: float, *, strictly: bool = False) -> Floats:
    """Return `values` as floats, or refuse the first that is NaN or outside `low` to `high`."""
    array = np.asarray(values, dtype=np.float64)
    if array.size == 1 and low < array.item() < high:
        return array
    valid = (array > low) & (array < high) if strictly else (array >= low) & (array <= high)
    if not valid.all():
        rule = f"above {low:g} and below {high:g}" if strictly else f"from {low:g} to {high:g}"
        raise InputError(f"{name} must be {rule}, not {array[~valid][0]:.10g}")
    return array
