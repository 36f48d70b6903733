"""Names for the array types in signatures, and how arrays are checked and frozen."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from pugraph.errors import InputError, UnresolvedError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Array = NDArray[Any]
"""Real or complex, as the caller chooses."""

Sparse = Any
"""A SciPy sparse array."""

EPS = float(np.finfo(np.float64).eps)

OUT_OF_RANGE = (
    "the numbers leave the range of floating point. Weights, states and options that are nearer to "
    "1 would work"
)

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


def require_single_numbers(**arguments: Any) -> None:
    """For arguments that a user could expect to take a value for each time, node or edge."""
    for name, value in arguments.items():
        if isinstance(value, str | list | tuple | dict) or np.size(value) != 1:
            raise InputError(f"{name}= takes one number, and not this {type(value).__name__}")


def rank_key(values: Floats) -> Floats:
    """Seven digits of each value, whatever its size, so that rounding decides no ranking."""
    digits, powers = np.frexp(values)
    with np.errstate(over="ignore"):
        return np.ldexp(digits.astype(np.float32).astype(np.float64), powers)


@contextmanager
def within_range() -> Iterator[None]:
    """For work that checks its own results, so that an overflow on the way needs no warning. Where
    it stops the work, the user gets a plain refusal."""
    try:
        with np.errstate(all="ignore"):
            yield
    except (OverflowError, ZeroDivisionError, np.linalg.LinAlgError):
        raise UnresolvedError(OUT_OF_RANGE) from None
    except ValueError as error:  # which is how SciPy and NumPy refuse what has overflowed
        if isinstance(error, InputError) or not re.search(
            r"(?i)\b(infs?|nans?|arange)\b", str(error)
        ):
            raise
        raise UnresolvedError(OUT_OF_RANGE) from None
