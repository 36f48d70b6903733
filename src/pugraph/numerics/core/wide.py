"""The one use of a type with a wider range than a double: very low frequencies on a tree.

A tree with deep wells has a convergence rate far below 1e-300, and the search for its gain margins
must follow each edge's transfer function down to that frequency. The type is used for its range,
never for its precision. On Windows and Apple silicon it is only a double, and there the margins of
a tree whose rate is below about 1e-139 times its weights are left to exact arithmetic, or withheld.
"""

from typing import Any

import numpy as np

WIDE: Any = np.longdouble
HEADROOM = 1e30
"""A number this far above underflow can still be multiplied by any weight that matters."""
NARROW = 1e-130
"""Above this frequency doubles suffice, as its square stays far from underflow."""


def near_zero() -> Any:
    """A stand-in for the frequency 0, at which one-way links and long slopes cause overflow."""
    return np.finfo(WIDE).tiny * WIDE(HEADROOM)


def in_range(frequency: Any) -> bool:
    """Whether `near_zero` is negligible beside a `frequency`, whose square does not underflow."""
    return bool(frequency > np.sqrt(near_zero()))


def as_array(frequency: Any) -> Any:
    """An array that holds this one `frequency`, as a double if that suffices."""
    return np.array([frequency], float if frequency > NARROW else WIDE)
