"""The negative scale: the first ``t`` at which ``L+ + t L-`` loses consensus."""

import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np
from scipy.sparse.csgraph import dijkstra

from pugraph import limits
from pugraph.errors import UnresolvedError
from pugraph.numerics.block.laplacian import block_of, dense_of
from pugraph.numerics.core.components import strong_components
from pugraph.numerics.core.edge_arrays import EdgeArrays
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.system import System
from pugraph.numerics.core.threads import one_thread
from pugraph.numerics.exact.block import exact_block, is_affordable
from pugraph.numerics.exact.scale import exact_scale
from pugraph.numerics.robust.ray import first_failure
from pugraph.numerics.spectrum.leftmost import leftmost_search
from pugraph.support.arrays import Flags, Floats

NEIGHBOURHOOD = 120
"""Nodes around the most negative ones whose own first failure is sought with a dense matrix."""
STRIDE = 1.03
"""The ratio of the factors that are tried on them."""
EARLIER_FRACTIONS = 0.95, 0.85, 0.7, 0.5, 0.25
"""Shares of a failing factor at which an earlier failure is looked for."""
ROOT_ERROR = 1e-8
"""The relative error at which the search for a root stops."""
ROOT_STEPS = 60
"""Bisection alone would need 30."""


def negative_scale(system: System, exactly: bool = False) -> Estimate[float]:
    """The scale is certified if it was shown that consensus fails no sooner."""
    components = system.components
    edges = components.edges
    if strong_components(edges.where(edges.weights > 0)).closed.sum() > 1:
        return Estimate(0.0, 0.0)
    plus, minus = (edges.row_sums(np.maximum(side * edges.weights, 0)) for side in (1, -1))
    lone = (components.sizes[components.labels] == 1) & (
        minus > 0
    )  # whose eigenvalue is plus - t minus
    scale, certified = float((plus[lone] / minus[lone]).min(initial=math.inf)), True
    for label in np.unique(components.labels[(minus > 0) & ~lone]).tolist():
        members = components.members(label)
        # The eigenvalues add up to the trace, so none of them is positive for longer.
        most = min(scale, float(plus[members].sum() / minus[members].sum()))
        if exactly:
            own_scale = (
                exact_scale(exact_block(system, components, label))
                if is_affordable(components, label)
                else None
            )
            if own_scale is None:
                raise UnresolvedError("the negative scale cannot be resolved in floating point")
            scale = min(scale, own_scale)
        elif limits.is_spectrum_slow(members.size) or (own := _dense(system, label, most)) is None:
            found = _large(system, label, most)
            scale, certified = found.value, certified and found.certified
        else:
            scale = own
    return Estimate(scale, ROOT_ERROR * scale, certified)


def _dense(system: System, label: int, most: float) -> float | None:
    components = system.components
    own, members = components.edges.where(components.edges_of(label)), components.members(label)
    leaving = own.where(components.labels[own.targets] != label)
    dense = dense_of(system, components, label, "the negative scale")
    positive, negative = (
        dense.reduced_for(
            clip(dense.block.edges.weights, 0), leaving.row_sums(clip(leaving.weights, 0))[members]
        )
        for clip in (np.maximum, np.minimum)
    )
    with one_thread():
        return first_failure(positive, negative, most, system.budget)


def _large(system: System, label: int, most: float) -> Estimate[float]:
    """A root of the least real part, below which some probes find no growth.

    Consensus can fail and return between two probes. If the matrix is symmetric it cannot, as its
    least eigenvalue is then concave in ``t``.
    """
    least, local = cache(partial(_least, system, label)), _local_failure(system, label, most)
    high = min(local, most)
    for stretch in (1.1, *[1.5] * ROOT_STEPS):
        if high >= most or least(high)[0] <= 0:
            break
        high = min(high * stretch, most)
    while True:
        root = most if least(high)[0] > 0 else _root(least, high)
        earlier = (share * root for share in EARLIER_FRACTIONS)
        if block_of(system, system.components, label).is_symmetric:
            return Estimate(root, ROOT_ERROR * root)
        if (high := next((t for t in earlier if least(t)[0] < 0), 0.0)) == 0:
            return Estimate(root, ROOT_ERROR * root, certified=False)


def _least(system: System, label: int, t: float) -> tuple[float, float]:
    """The component's least real part at ``t``, and its derivative."""
    edges, members = system.components.edges, system.components.members(label)
    trial = System(
        edges.reweighted(np.where(edges.weights < 0, t, 1) * edges.weights), system.budget
    )
    mode = leftmost_search(trial, int(trial.components.labels[members[0]])).first_candidate()
    if mode is None:
        raise UnresolvedError("the iterative search for an eigenvalue did not converge")
    negative = edges.where((edges.weights < 0) & (system.components.labels[edges.sources] == label))
    gradient = mode.gradient(negative.sources, negative.targets)
    return mode.value.real * trial.unit, float(gradient @ negative.weights)


def _root(least: Callable[[float], tuple[float, float]], high: float) -> float:
    """Newton's method from the growing side. On the other, slower modes hide the one that fails."""
    low, step = 0.0, 0.0
    for _ in range(ROOT_STEPS):
        value, slope = least(high)
        newton = value / slope if slope < 0 else math.inf
        if min(newton, high - low) <= ROOT_ERROR * high:
            return high - min(newton, high - low)
        # After a step that went too far, the root is likely to be near that step's end.
        t = high - newton if high - newton > low else low + (high - low) / (8 if step else 2)
        step = newton if low < high - newton else 0
        value, slope = least(t)
        if 0 < value <= ROOT_ERROR * t * -slope:
            return t - value / slope
        low, high = (t, high) if value > 0 else (low, t)
    raise UnresolvedError("the search for the negative scale did not converge")


def _local_failure(system: System, label: int, most: float) -> float:
    """The first failure of the nodes nearest to the most negative ones, with all others held."""
    edges, inside = system.components.edges, system.components.labels == label
    plus, minus = (edges.row_sums(np.maximum(side * edges.weights, 0)) for side in (1, -1))
    danger = np.divide(minus, plus + minus, np.zeros(edges.size), where=inside & (minus > 0))
    centres = np.argsort(-danger, kind="stable")[
        : min(NEIGHBOURHOOD // 8, np.count_nonzero(danger))
    ]
    lengths = edges.reweighted(1 / abs(edges.weights)).matrix  # a strong edge is short
    distances = dijkstra(lengths, directed=False, indices=centres, min_only=True)
    near = np.zeros(edges.size, bool)
    count = min(NEIGHBOURHOOD, inside.sum() - 1)  # some node must be held
    near[np.argsort(np.where(inside, distances, np.inf), kind="stable")[:count]] = True
    clips = np.maximum, np.minimum
    positive, negative = (_held(edges.reweighted(clip(edges.weights, 0)), near) for clip in clips)
    mixed = (danger > 0) & (plus > 0)
    t = float((plus[mixed] / minus[mixed]).min(initial=most)) / 32  # where a first degree vanishes
    with one_thread():
        while t < most and np.linalg.eigvals(positive + t * negative).real.min() > 0:
            t *= STRIDE
    return t


def _held(edges: EdgeArrays, free: Flags) -> Floats:
    inner, excess = edges.restricted(free)
    return inner.laplacian() + np.diag(excess)
