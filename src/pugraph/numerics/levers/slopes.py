"""The derivatives of a measure of the limits by every weight and every start.

Let ``g`` be the measure's gradient at the limits ``z``, ``C`` the nodes of the groups that keep a
state, and ``T`` the others. A weight ``w_ij`` appears in row ``i`` of ``M`` alone.

- For ``i`` in ``T``, ``df = -y_i dr_i``, where ``M_TT' y = g_T`` and ``r = M z - anchor x``.
- For ``i`` in ``C``, the weight moves the shares, and ``df = -q_i (dM u)_i``. Here ``q = P'g``
  also holds the derivatives by the starts, and ``M u = x - z``.

With ``s`` the weight's sign under absolute degrees, and else 1, `Rows` gives
``dr_i = scale (s z_i - z_j) + s pull (z_i - x_i)``. ``dM u`` has the same form in ``u``: a discrete
model divides the row by its sum, which makes `pull` equal to `scale`.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from pugraph.arrays import EPS, Flags, Floats, Ints
from pugraph.numerics.core.dynamics import Rows
from pugraph.numerics.core.wiring import Wiring
from pugraph.numerics.levers.measures import Form
from pugraph.numerics.limit.projector import GroupProjector
from pugraph.numerics.solving.solver import Answer, Solver
from pugraph.numerics.solving.sparse_block import SparseBlock

PART = 2**16
"""Edges taken at once, so that their arrays stay in the cache."""


class Derivatives(NamedTuple):
    by_weight: Answer
    kinked: Flags
    """The weights of 0 at which the measure has a corner."""
    joining: Flags
    """Those at which it jumps, as a closed group would come to hear another."""
    by_start: Answer


def derivatives(
    projector: GroupProjector, form: Form, rows: Rows, free: Flags, start: Floats, limits: Answer
) -> Derivatives:
    """The weights of a node that is not `free` count only in the measure itself."""
    edges, dynamics, kept = form.edges, projector.dynamics, projector.kept
    gradient, unsure = form.gradient(*limits)
    adjoint = projector.adjoint(gradient, unsure)
    by_start = projector.traced(gradient, adjoint, 0.0 if unsure is None else unsure)
    z = limits[0], limits[1] + 4 * EPS * abs(limits[0])
    moved = z[0] - start, z[1] + 4 * EPS * abs(start)
    zero = edges.weights == 0
    live = (free & (rows.scale > 0))[edges.sources]
    kinked, joining = zero & live & dynamics.absolute, np.zeros(zero.size, bool)
    if dynamics.absolute and zero.any():  # an empty row has no scale yet
        kinked |= zero & (free & (edges.row_sums(abs(edges.weights)) == 0))[edges.sources]
    terms = [_Term(adjoint, z, rows.pull, ~kept)]
    if (inside := live & kept[edges.sources] & ~kinked).any():
        labels = projector.structure.parts.labels
        outward = inside & (labels[edges.sources] != labels[edges.targets])
        if outward.any():
            joining = outward & (_followed(projector)[edges.targets] != labels[edges.sources])
        lag = _lag(projector, moved, bool((outward & ~joining).any()))
        terms.append(_Term(by_start, lag, rows.scale * dynamics.discrete, kept))
    slopes, errors = np.zeros((2, zero.size))
    for part in (slice(k, k + PART) for k in range(0, zero.size, PART)):
        i, j, signs = edges.sources[part], edges.targets[part], np.sign(edges.weights[part])
        turn = signs if dynamics.absolute else np.ones(signs.size)
        for term in terms:
            slope, error = term.on(i, j, turn, rows.scale, moved)
            counts = live[part] & term.nodes[i]
            slopes[part] -= np.where(counts, slope, 0)
            errors[part] += np.where(counts, error, 0)
        if form.name == "disagreement":
            gaps, doubts = abs(z[0][i] - z[0][j]), z[1][i] + z[1][j]
            slopes[part] += signs * gaps**2 / 2
            errors[part] += doubts * (gaps + doubts)
            kinked[part] |= (signs == 0) & (gaps > doubts)
    return Derivatives((slopes, errors), kinked & ~joining, joining, by_start)


class _Term(NamedTuple):
    """``left_i (scale (s right_i - right_j) + s pull (z_i - x_i))``, for the listeners `nodes`."""

    left: Answer
    right: Answer
    pull: Floats
    nodes: Flags

    def on(self, i: Ints, j: Ints, turn: Floats, scale: Floats, moved: Answer) -> Answer:
        (right, doubts), scale, pull = self.right, scale[i], self.pull[i]
        change, doubt = scale * (turn * right[i] - right[j]), scale * (doubts[i] + doubts[j])
        if pull.any():
            change += turn * pull * moved[0][i]
            doubt += abs(pull) * moved[1][i]
        left, unsure = self.left[0][i], self.left[1][i]
        slope = left * change
        return slope, unsure * (abs(change) + doubt) + abs(left) * doubt + 8 * EPS * abs(slope)


def roots_of(projector: GroupProjector) -> Ints:
    """For each node of a group that keeps a state, the member with the largest share; and for any
    other node, itself."""
    labels, kept = projector.structure.parts.labels, np.flatnonzero(projector.kept)
    order = kept[np.argsort(abs(projector.shares[0][kept]), kind="stable")]
    best, roots = np.zeros(labels.size, np.int64), np.arange(labels.size)
    best[labels[order]] = order
    roots[kept] = best[labels[kept]]
    return roots


def _lag(projector: GroupProjector, moved: Answer, everywhere: bool) -> Answer:
    """``u``, which is 0 at each group's root. Turning one camp over makes a balanced group's
    weights positive."""
    edges, kept = projector.dynamics.edges, projector.kept
    sides = np.where(kept, projector.sides, 1)
    edges = edges.reweighted(edges.weights * sides[edges.sources] * sides[edges.targets])
    unknown = (roots_of(projector) != np.arange(kept.size)) | (~kept & everywhere)
    lag, errors = np.zeros((2, kept.size))
    if unknown.any():
        solver = Solver(SparseBlock(*edges.where(edges.weights != 0).grounded(unknown)))
        lag[unknown], errors[unknown] = solver.solve_unsure(
            -(sides * moved[0])[unknown], moved[1][unknown]
        )
    return sides * lag, errors + 4 * EPS * abs(lag)


def _followed(projector: GroupProjector) -> Ints:
    """For each node, the one closed group that it follows, or -1 if it follows several."""
    parts = projector.structure.parts
    edges = parts.wiring
    back = Wiring(edges.size, edges.targets, edges.sources, edges.weights).pattern()
    leaders = np.flatnonzero(projector.kept)
    nearest = dijkstra(back, indices=leaders, min_only=True, return_predecessors=True)[2]
    followed = parts.labels[nearest]
    torn = np.unique(edges.sources[followed[edges.sources] != followed[edges.targets]])
    if torn.size:
        followed[np.isfinite(dijkstra(back, indices=torn, min_only=True))] = -1
    return followed
