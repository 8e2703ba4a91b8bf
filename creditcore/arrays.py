"""Names for the array types, and the base of the immutable models that hold them."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Flags = NDArray[np.bool_]


class ReadOnlyArrays:
    """Makes a frozen dataclass's arrays read-only too, so that what is cached from them stays true."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            for array in value.values() if isinstance(value, dict) else [value]:
                if isinstance(array, np.ndarray):
                    array.flags.writeable = False
