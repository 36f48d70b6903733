"""The derivatives of a measure of the limits by every weight and every start.

Let ``g`` be the measure's gradient at the limits ``z``, ``C`` the nodes of the components that keep
a state, and ``T`` the others. A weight ``w_ij`` appears in row ``i`` of ``M`` alone.

- For ``i`` in ``T``, ``df = -y_i dr_i``, where ``M_TT' y = g_T`` and ``r = M z - anchor x``.
- For ``i`` in ``C``, the weight moves the shares, and ``df = -q_i (dM u)_i``. Here ``q = P'g``
  also holds the derivatives by the starts, and ``M u = x - z``.

With ``s`` the weight's sign under absolute degrees, and else 1, `Rows` gives
``dr_i = scale (s z_i - z_j) + s pull (z_i - x_i)``. ``dM u`` has the same form in ``u``: where a
model divides the row by its sum, `pull` is equal to `scale`.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from pugraph.numerics.block.laplacian import LaplacianBlock
from pugraph.numerics.core.dynamics import Rows
from pugraph.numerics.core.edge_arrays import EdgeArrays
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.nodewise import nodewise_gaps
from pugraph.numerics.levers.measures import Quadratic
from pugraph.numerics.limit.projector import ComponentProjector
from pugraph.support.arrays import EPS, Flags, Floats, Ints

CACHED_EDGES = 2**13
"""Edges taken at once, so that their arrays stay in the cache."""


class Derivatives(NamedTuple):
    by_weight: Estimate[Floats]
    kinked: Flags
    """The weights of 0 at which the measure has a corner."""
    joining: Flags
    """Those at which it jumps, as a closed component would come to hear another."""
    by_start: Estimate[Floats]


def derivatives(
    projector: ComponentProjector,
    quadratic: Quadratic,
    rows: Rows,
    free: Flags,
    start: Floats,
    limits: Estimate[Floats],
) -> Derivatives:
    """The weights of a node that is not `free` count only in the measure itself."""
    edges, dynamics, kept = quadratic.edges, projector.dynamics, projector.kept
    gradient = quadratic.gradient(limits.value, limits.error)
    adjoint = projector.adjoint(gradient.value, gradient.error)
    by_start = projector.traced(gradient.value, adjoint, gradient.error)
    z = Estimate(limits.value, limits.error + 4 * EPS * abs(limits.value))
    moved = Estimate(z.value - start, z.error + 4 * EPS * abs(start))
    zero, live = np.flatnonzero(edges.weights == 0), free & (rows.scale > 0)
    kinked, joining = np.zeros((2, edges.weights.size), bool)
    listeners, targets = edges.sources[zero], edges.targets[zero]
    if dynamics.absolute and zero.size:  # an empty row has no scale yet
        kinked[zero] = (live | (free & (quadratic.absolute_degrees == 0)))[listeners]
    tables = [_table(adjoint, z, rows.scale, rows.pull, moved, live & ~kept)]
    by_weight, errors = np.zeros((2, kinked.size))
    if (live & kept).any():
        labels = projector.structure.components.labels
        outward = (live & kept)[listeners] & (labels[listeners] != labels[targets]) & ~kinked[zero]
        if outward.any():
            joining[zero] = outward & (_followed(projector)[targets] != labels[listeners])
        lag_of = _lags(projector, bool((outward & ~joining[zero]).any()))
        # A component's value has one error for all members. Its effect on u is large along a chain,
        # but smooth, and so mostly leaves the gaps alone. One more solve shows that.
        shared = np.where(kept & projector.fine, limits.error, 0)
        lag = lag_of(moved.value, moved.error - shared)
        if shared.any():
            drift = lag_of(projector.sides * shared, 4 * EPS * shared)
            factors = (live & kept) * by_start.magnitude * rows.scale
            errors += factors[edges.sources] * _widest_gaps(edges, drift, dynamics.absolute)
        pull = rows.scale * (dynamics.discrete and dynamics.absolute)
        tables.append(_table(by_start, lag, rows.scale, pull, moved, live & kept))
    sharp = _sharp_gaps(projector, edges, limits) if projector.fine else None
    for part in (slice(k, k + CACHED_EDGES) for k in range(0, kinked.size, CACHED_EDGES)):
        signs = np.sign(edges.weights[part])
        turn = signs if dynamics.absolute else 1.0
        for table in tables:
            own, other = (
                table.take(ends[part], axis=0).T for ends in (edges.sources, edges.targets)
            )
            gaps, gap_errors = turn * own[0] - other[0], own[1] + other[1]
            if sharp is not None and table is tables[0]:
                best = Estimate(gaps, gap_errors).sharpened(sharp.at(part))
                gaps, gap_errors = best.value, best.error
            by_weight[part] -= own[2] * gaps + turn * own[3]
            errors[part] += own[4] * (abs(gaps) + gap_errors) + abs(own[2]) * gap_errors + own[5]
            if quadratic.name == "disagreement" and table is tables[0]:
                gaps = abs(own[0] - other[0] if sharp is None else gaps)
                by_weight[part] += signs * gaps**2 / 2
                errors[part] += gap_errors * (gaps + gap_errors)
                kinked[part] |= (signs == 0) & (gaps > gap_errors)
    return Derivatives(Estimate(by_weight, errors), kinked & ~joining, joining, by_start)


def _sharp_gaps(
    projector: ComponentProjector, edges: EdgeArrays, limits: Estimate[Floats]
) -> Estimate[Floats] | None:
    """``z_source - z_target``, also where that lies below the rounding of either."""
    dynamics, nothing = projector.dynamics, Estimate(*np.zeros((2, edges.size)))
    if dynamics.signed or dynamics.anchor is not None or not projector.rest.any():
        return None
    if dynamics.absolute and not edges.weights.all():  # whose sign of 0 would enter the gap
        return None
    found = nodewise_gaps(
        dynamics.edges, projector.kept, limits, nothing, projector.structure.budget
    )
    return None if found is None else Estimate(-found.value, found.error)


def _widest_gaps(edges: EdgeArrays, values: Estimate[Floats], absolute: bool) -> Floats:
    """For each edge, the most that ``|s v_i - v_j|`` can be."""
    own, other = values.at(edges.sources), values.at(edges.targets)
    turn = np.sign(edges.weights) if absolute else 1.0
    return np.asarray(abs(turn * own.value - other.value) + own.error + other.error)


def _table(
    left: Estimate[Floats],
    right: Estimate[Floats],
    scale: Floats,
    pull: Floats,
    moved: Estimate[Floats],
    nodes: Flags,
) -> Floats:
    """What ``left_i (scale (s right_i - right_j) + s pull (z_i - x_i))`` needs, for the listeners
    `nodes`. A node's numbers lie together, so that an edge costs two reads from memory.

    The columns are `right` and its error, the two factors, and their errors.
    """
    value = np.where(nodes, left.value, 0)
    error = np.where(nodes, left.error, 0) + 8 * EPS * abs(value)
    tug = abs(pull) * (error * moved.magnitude + abs(value) * moved.error)
    return np.stack(
        [right.value, right.error, value * scale, value * pull * moved.value, error * scale, tug],
        axis=1,
    )


def roots_of(projector: ComponentProjector) -> Ints:
    """For each node of a component that keeps a state, the member with the largest share; and for
    any other node, itself."""
    labels, kept = projector.structure.components.labels, np.flatnonzero(projector.kept)
    order = kept[np.argsort(abs(projector.shares.value[kept]), kind="stable")]
    best, roots = np.zeros(labels.size, np.int64), np.arange(labels.size)
    best[labels[order]] = order
    roots[kept] = best[labels[kept]]
    return roots


def _lags(
    projector: ComponentProjector, everywhere: bool
) -> Callable[[Floats, Floats], Estimate[Floats]]:
    """From ``z - x`` and its errors to ``u``, which is 0 at each component's root. Turning one camp
    over makes a balanced component's weights positive."""
    edges, kept = projector.dynamics.edges, projector.kept
    sides = np.where(kept, projector.sides, 1)
    edges = edges.reweighted(edges.weights * sides[edges.sources] * sides[edges.targets])
    unknown = (roots_of(projector) != np.arange(kept.size)) | (~kept & everywhere)
    block = LaplacianBlock(*edges.where(edges.weights != 0).restricted(unknown))

    def lag_of(moved: Floats, moved_errors: Floats) -> Estimate[Floats]:
        lag, errors = np.zeros((2, kept.size))
        if unknown.any():
            rhs = Estimate(-sides * moved, moved_errors).at(unknown)
            found = block.solve(rhs, fine=projector.fine)
            lag[unknown], errors[unknown] = found.value, found.error
        return Estimate(sides * lag, errors + 4 * EPS * abs(lag))

    return lag_of


def _followed(projector: ComponentProjector) -> Ints:
    """For each node, the one closed component that it follows, or -1 if it follows several."""
    components = projector.structure.components
    edges = components.edges
    back = EdgeArrays(edges.size, edges.targets, edges.sources, edges.weights).pattern()
    leaders = np.flatnonzero(projector.kept)
    nearest = dijkstra(back, indices=leaders, min_only=True, return_predecessors=True)[2]
    followed = components.labels[nearest]
    torn = np.unique(edges.sources[followed[edges.sources] != followed[edges.targets]])
    if torn.size:
        followed[np.isfinite(dijkstra(back, indices=torn, min_only=True))] = -1
    return followed
