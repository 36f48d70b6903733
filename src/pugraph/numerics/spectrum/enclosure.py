"""A polygon that holds a large block's eigenvalues, from which its limits on delay and step follow.

Where such a limit exceeds a given value is a convex set, so the corners decide. Above the real axis
the polygon has three sides:

- left, ``Re l >= rate``, and if that is slow, a sector with its tip a little left of 0;
- on top, ``Im l <= height`` (Bendixson);
- right, the circle of the radius, or a chord that passes just outside the outermost eigenvalue.

The sector and the chord are counts by inertia. Without a chord, the largest eigenvalues that an
iteration found give a smaller circle, which is not certified.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy

from pugraph.limits import TOLERANCE
from pugraph.numerics.block.deflated import Deflated
from pugraph.numerics.block.inertia import excludes, in_sector
from pugraph.numerics.core.tolerances import MODE_AIM, SECTOR_SLOPE
from pugraph.numerics.spectrum.leftmost import LeftmostSearch
from pugraph.numerics.spectrum.modes import Mode, mode_of, settled, spanning
from pugraph.numerics.spectrum.searches import Eigenpairs
from pugraph.numerics.spectrum.strategy import right_end
from pugraph.support.arrays import EPS, Floats
from pugraph.support.cache import cached

Formula = Callable[[Floats, Floats], Floats]
"""Of an eigenvalue's angle to the imaginary axis, and its size."""


class Enclosure(NamedTuple):
    modes: list[Mode]
    floor: float
    """No other eigenvalue has a smaller limit."""
    certified: bool


def spectral_enclosure(search: LeftmostSearch, formula: Formula, budget: float) -> Enclosure | None:
    """None if the block's rate is not known to be positive."""
    operator, slow, limit = search.operator, search.settle(budget), partial(_limit, formula)
    if slow is None or not (rate := slow.value.real - slow.error) > 0:
        return None
    height = min(operator.height, math.sqrt(max(operator.radius**2 - rate**2, 0)))
    left, certified = limit(complex(rate, height)), search.certified
    if left < 2 * limit(operator.radius):
        # At the height ``sqrt(rate radius) / 2`` a mode as slow as the slowest would limit nothing.
        low = min(math.sqrt(rate * operator.radius) / 2, height)
        tip, slack = rate - low / SECTOR_SLOPE, low / SECTOR_SLOPE / 10
        if in_sector(operator, tip, SECTOR_SLOPE, slack, budget):
            left = min(
                limit(complex(rate, low)), limit(complex(tip + height / SECTOR_SLOPE, height))
            )
    right = limit(_on_circle(operator.radius, height))
    if left < right or (found := _outermost(operator)) is None:
        return Enclosure([slow], min(left, right), certified)
    mode = _mode(operator, int(np.argmin([limit(value) for value in found.values])))
    if mode is None:
        return Enclosure([slow], min(left, right), certified)
    least = min(limit(mode.value), limit(slow.value)) * (1 - MODE_AIM)
    if left >= least > right and _has_chord(operator, found, formula, least, height, budget):
        right = least
    elif found.likely and limit(_on_circle(abs(found.values).min(), height)) >= least > right:
        right, certified = least, False
    return Enclosure([slow, mode], min(left, right), certified)


def _limit(formula: Formula, value: complex) -> float:
    return float(formula(np.arctan2([value.real], abs(value.imag)), np.abs([value]))[0])


def _on_circle(radius: float, height: float) -> complex:
    """On an arc both limits fall with the angle, so its upper end decides."""
    return complex(math.sqrt(max(radius**2 - height**2, 0)), min(height, radius))


@cached
def _outermost(operator: Deflated) -> Eigenpairs | None:

    with np.errstate(all="ignore"):
        found = next((settled(operator, some) for some in right_end(operator)), None)
    return found if found is not None and found.values.size else None


@cached
def _mode(operator: Deflated, k: int) -> Mode | None:
    found = _outermost(operator)
    with np.errstate(all="ignore"):
        return None if found is None else mode_of(operator, found, k)


def _has_chord(
    operator: Deflated,
    found: Eigenpairs,
    formula: Formula,
    least: float,
    height: float,
    budget: float,
) -> bool:
    """Whether all other eigenvalues lie left of a chord of the curve on which the limit is `least`:
    that from the real axis to the top of the polygon."""
    end = _limit(formula, 1) / least
    height = max(height, TOLERANCE * end)  # a chord needs some length

    def surplus(x: float) -> float:
        return _limit(formula, complex(x, height)) - least

    if not surplus(end / 2) > 0:
        return False
    normal = complex(height, end - scipy.optimize.brentq(surplus, end / 2, end, rtol=4 * EPS))
    turn = -normal.conjugate() / abs(normal)
    known = spanning(np.zeros((operator.size, 0)), found.values, found.vectors)
    slack = MODE_AIM / 2 * end * -turn.real
    return excludes(operator, turn, turn.real * end + slack, slack, known, budget)
