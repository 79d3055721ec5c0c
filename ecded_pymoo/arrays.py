"""Names for the array types in signatures, and the search for a first fault."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def first_true(mask: Bools) -> tuple[int, ...] | None:
    """The index of the first true entry, with a number for each axis. None if there is none."""
    if not mask.any():
        return None
    return tuple(map(int, np.unravel_index(mask.argmax(), mask.shape)))
