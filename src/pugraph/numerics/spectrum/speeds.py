"""Intervals that hold the rate, the largest delay and the largest step of a converging graph.

Each is the least value, over the non-zero eigenvalues ``l``, of a function of the angle
``a = pi/2 - |arg l|`` and the size ``|l|``: the delay is ``a / |l|``, and the step
``2 sin(a) / |l|``.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from pugraph import limits
from pugraph.errors import LimitError, UnresolvedError
from pugraph.limits import TOLERANCE
from pugraph.numerics import stacked
from pugraph.numerics.core.estimate import Estimate, Interval
from pugraph.numerics.core.system import System
from pugraph.numerics.core.tolerances import BRIEF_SECONDS, RESULT_AIM, SOLVE_AIM
from pugraph.numerics.spectrum import gather
from pugraph.numerics.spectrum.enclosure import Formula as Formula
from pugraph.numerics.spectrum.enclosure import spectral_enclosure
from pugraph.numerics.spectrum.leftmost import leftmost_search_if_cheaper
from pugraph.support.arrays import Array, Floats
from pugraph.support.cache import cached
from pugraph.support.cost import spectrum_seconds


def delay(angles: Floats, sizes: Floats) -> Floats:
    return angles / sizes


def step(angles: Floats, sizes: Floats) -> Floats:
    return 2 * np.sin(angles) / sizes


Ranges = Callable[[Estimate[Array]], tuple[Floats, Floats]]
"""For each eigenvalue, the least and greatest value that a quantity may have."""


def least(system: System, found: gather.Eigenvalues, ranges: Ranges) -> Interval:
    """The least of some quantity. Components that blur it are redone in exact arithmetic."""
    lows, highs = ranges(found)
    if not Interval(lows.min(), highs.min()).within(RESULT_AIM):
        blurring = np.unique(found.owners[lows < highs.min() * (1 - RESULT_AIM)])
        lows, highs = ranges(gather.with_exact(system, found, blurring.tolist()))
    return Interval(max(float(lows.min()), 0.0), float(highs.min()), found.certified)


def real_parts(found: Estimate[Array]) -> tuple[Floats, Floats]:
    return found.low, found.high


@cached
def tiny_rate(system: System) -> float:
    """As in a batch, since fixed costs decide on a tiny graph. It is ``nan`` if it is in doubt, if
    a weight is negative, or if there are several closed groups."""
    edges, size = system.edges, system.size
    if not limits.is_tiny(size) or edges.signed or not (top := (degrees := edges.degrees()).max()):
        return math.nan
    matrix = np.zeros((1, size, size))
    matrix[0, edges.sources, edges.targets] = edges.weights / -top
    matrix.flat[:: size + 1] = degrees / top
    return float(stacked.rates(matrix)[0] * top)


def rate(system: System, budget: float = BRIEF_SECONDS) -> Interval:
    if (found := tiny_rate(system)) > 0:
        return Interval(found * (1 - SOLVE_AIM), found * (1 + SOLVE_AIM))
    return least(system, gather.slowest(system, budget), real_parts)


def _ranges(system: System, formula: Formula, found: Estimate[Array]) -> tuple[Floats, Floats]:
    values, errors = found.value, found.error
    angle, size = np.arctan2(values.real, abs(values.imag)), abs(values)
    with np.errstate(all="ignore"):
        error_bound = np.where(errors < size, np.arcsin(errors / size), np.pi)
        # Positive weights keep every eigenvalue pi/n off the axis (Dmitriev and Dynkin), so one too
        # small to resolve still limits nothing.
        flattest = 0 if system.components.edges.signed else np.pi / system.size
        angles = np.clip([angle - error_bound, angle + error_bound], flattest, np.pi / 2)
        return formula(angles[0], size + errors), formula(angles[1], np.maximum(size - errors, 0))


@cached
def limit(system: System, formula: Formula) -> Interval:
    """The largest `delay` or `step`. On a large graph, only the lower end may be known."""
    unseen, edges = math.inf, system.components.edges
    # With positive weights all eigenvalues lie in the disc through 0 around the largest degree
    # (Gershgorin). On its rim the step is 1 / degree, and the delay falls to half that at 0.
    safe = 0.0 if edges.signed else (1 if formula is step else 0.5) / edges.degrees().max()

    def of_component(label: int) -> Estimate[Array]:
        nonlocal unseen
        search = leftmost_search_if_cheaper(system, label)
        if search and (found := spectral_enclosure(search, formula, BRIEF_SECONDS)) is not None:
            part = gather.of_modes(found.modes, found.certified)
            lows, highs = _ranges(system, formula, part)
            if Interval(min(lows.min(), found.floor), highs.min()).within(TOLERANCE / 2):
                return part
            size = search.block.size
            if not (limits.fits_dense(size) and system.budget.can_finish(spectrum_seconds(size))):
                unseen = min(unseen, found.floor)
                return part
        return gather.whole(system, label, "the spectrum")

    try:
        found = gather.of_tree(system) or gather.of_components(
            system, gather.all_labels(system), of_component
        )
    except (LimitError, UnresolvedError):
        if not safe:
            raise
        return Interval(safe, math.inf)
    known = least(system, found, partial(_ranges, system, formula))
    low = min(max(min(known.low, unseen), safe), known.high)
    return Interval(low, known.high, known.certified or low <= safe)
