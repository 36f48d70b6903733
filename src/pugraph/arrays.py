"""Names for the array types in signatures, and how arrays are checked and frozen."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from pugraph.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Array = NDArray[Any]
"""Real or complex, as the caller chooses."""

Sparse = Any
"""A SciPy sparse array."""

EPS = float(np.finfo(np.float64).eps)

_A = TypeVar("_A", bound=Array)


def frozen(array: _A) -> _A:
    """Make `array` read-only and return it."""
    array.flags.writeable = False
    return array


def real_array(values: Any, what: str) -> Floats:
    """A float copy of `values`, or an input error that calls them `what`."""
    if np.ma.is_masked(values):
        raise InputError(f"some of the {what} are masked: give each a value")
    try:
        if np.iscomplexobj(values):
            raise TypeError("found a complex number")
        return np.array(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} must be real numbers: {error}") from None
