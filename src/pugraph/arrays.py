"""Names for the array types in signatures, and the one way to freeze an array."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Array = NDArray[Any]
"""Real or complex, in double or extended precision, as the caller chooses."""

Sparse = Any
"""A SciPy sparse array."""

EPS = float(np.finfo(np.float64).eps)

_A = TypeVar("_A", bound=Array)


def frozen(array: _A) -> _A:
    """Make `array` read-only and return it."""
    array.flags.writeable = False
    return array
