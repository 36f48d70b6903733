"""Intervals that hold the rate, the largest delay and the largest step of a converging graph.

Each is the least value, over the non-zero eigenvalues ``l``, of a function of the angle
``a = pi/2 - |arg l|`` and the size ``|l|``: the delay is ``a / |l|``, and the step
``2 sin(a) / |l|``.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pugraph import limits
from pugraph.arrays import Array, Floats
from pugraph.errors import LimitError, UnresolvedError
from pugraph.memo import remembered
from pugraph.numerics.core.eigen import BACKWARD
from pugraph.numerics.core.system import System
from pugraph.numerics.solving.sparse_block import SparseBlock, perron_bound, sparse_block
from pugraph.numerics.spectrum import gather
from pugraph.numerics.spectrum.leftmost import RESTARTS, arnoldi

Formula = Callable[[Floats, Floats], Floats]
SHARP = 1e-8
"""An interval that is wider, relative, is worth exact arithmetic where that is affordable."""


def delay(angles: Floats, sizes: Floats) -> Floats:
    return angles / sizes


def step(angles: Floats, sizes: Floats) -> Floats:
    return 2 * np.sin(angles) / sizes


@dataclass(frozen=True)
class Interval:
    low: float
    high: float

    def within(self, tolerance: float) -> bool:
        """Whether its middle is right to that relative accuracy."""
        return self.low > 0 and self.high - self.low <= 2 * tolerance * self.low

    @property
    def middle(self) -> float:
        return (self.low + self.high) / 2


Ranges = Callable[[gather.Eigenvalues], tuple[Floats, Floats]]
"""For each eigenvalue, the least and greatest value that a quantity may have."""


def least(system: System, found: gather.Eigenvalues, ranges: Ranges) -> Interval:
    """The least of some quantity. Groups that blur it are redone in exact arithmetic."""
    lows, highs = ranges(found)
    if not Interval(lows.min(), highs.min()).within(SHARP):
        blurring = np.unique(found.owners[lows < highs.min() * (1 - SHARP)])
        lows, highs = ranges(gather.with_exact(system, found, blurring.tolist()))
    return Interval(max(float(lows.min()), 0.0), float(highs.min()))


def real_parts(found: gather.Eigenvalues) -> tuple[Floats, Floats]:
    return found.values.real - found.errors, found.values.real + found.errors


def rate(system: System) -> Interval:
    return least(system, gather.slowest(system), real_parts)


def _ranges(
    system: System, formula: Formula, values: Array, errors: Floats
) -> tuple[Floats, Floats]:
    angle, size = np.arctan2(values.real, abs(values.imag)), abs(values)
    with np.errstate(all="ignore"):
        doubt = np.where(errors < size, np.arcsin(errors / size), np.pi)
        # Positive weights keep every eigenvalue pi/n off the axis (Dmitriev and Dynkin), so one too
        # small to resolve still limits nothing.
        flattest = 0 if system.groups.wiring.signed else np.pi / system.size
        angles = np.clip([angle - doubt, angle + doubt], flattest, np.pi / 2)
        return formula(angles[0], size + errors), formula(angles[1], np.maximum(size - errors, 0))


def limit(system: System, formula: Formula) -> Interval:
    """The largest `delay` or `step`. On a large graph, only the lower end may be known."""
    unseen, edges = math.inf, system.groups.wiring
    # With positive weights all eigenvalues lie in the disc through 0 around the largest degree
    # (Gershgorin). On its rim the step is 1 / degree, and the delay falls to half that at 0.
    safe = 0.0 if edges.signed else (1 if formula is step else 0.5) / edges.degrees().max()

    def of_group(label: int) -> gather.Pair:
        nonlocal unseen
        if gather.iterates(system, label) and (outline := _outline(system, label)) is not None:
            found, corners = outline
            floor = _ranges(system, formula, corners, np.zeros(corners.size))[0].min()
            decided = floor >= _ranges(system, formula, *found)[0].min()
            if decided or system.groups.sizes[label] > limits.DENSE_NODES:
                unseen = min(unseen, float(floor))
                return found
        return gather.both_ends(system, label)

    try:
        found = gather.of_tree(system) or gather.of_groups(
            system, gather.all_labels(system), of_group
        )
    except (LimitError, UnresolvedError):
        if not safe:
            raise
        return Interval(safe, math.inf)
    known = least(system, found, lambda some: _ranges(system, formula, some.values, some.errors))
    return Interval(min(max(min(known.low, unseen), safe), known.high), known.high)


@remembered
def _outline(system: System, label: int) -> tuple[gather.Pair, Array] | None:
    """A large group's extreme eigenvalues, and the corners of a region that holds all others.

    The others have ``Re l >= rate``, ``|l|`` at most the least of the largest that were found, and
    ``|Im l|`` at most the norm of ``(A - A') / 2`` (Bendixson). Where delay or step exceed a given
    value is a convex set, and on an arc both fall with the angle, so the corners decide.
    """
    block = sparse_block(system, system.groups, label)
    (slow, doubt), largest = gather.left_end(system, label), _largest(block)
    if largest is None or not (left := float((slow.real - doubt).min())) > 0:
        return None
    size = float((abs(largest[0]) + largest[1]).min())
    height = perron_bound(abs(block.matrix - block.matrix.T) / 2)
    height = min(height, math.sqrt(max(size**2 - left**2, 0)))
    corners = np.array([left, math.sqrt(size**2 - height**2)]) + 1j * height
    return (np.r_[slow, largest[0]], np.r_[doubt, largest[1]]), corners


def _largest(block: SparseBlock) -> gather.Pair | None:
    """Four eigenvalues of largest size. How those of ``B`` and ``B'`` differ shows their errors."""
    start = np.random.default_rng(0).standard_normal(block.size)
    products = (block.product(transposed=turned) for turned in (False, True))
    first, second = (arnoldi(p, start, k=4, ncv=24, tol=1e-12, maxiter=RESTARTS) for p in products)
    if first is None or second is None:
        return None
    gaps = abs(first[0][:, None] - np.r_[second[0], second[0].conj()]).min(axis=1)
    return first[0], 4 * gaps + (1e-12 + BACKWARD) * block.radius
