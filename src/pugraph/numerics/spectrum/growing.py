"""What the fastest-growing mode looks like, and which negative edges feed it.

With ``B x = l x``, ``y' B = l y'`` and ``y' x = 1``, raising the weight of (i, j) by ``d`` moves
``l`` by ``d y_i (x_i - x_j)``, to first order. Removing a negative edge is ``d = -w``, and the
growth rate ``-Re l`` falls by the real part of that. First order can mislead where eigenvalues are
close, so in a small group each removal is also tried.
"""

from dataclasses import dataclass

import numpy as np

from pugraph import limits
from pugraph.arrays import Array, Floats, Ints
from pugraph.numerics.core.block import block_of
from pugraph.numerics.core.groups import locate
from pugraph.numerics.core.system import System
from pugraph.numerics.core.threads import one_thread
from pugraph.numerics.solving.sparse_block import wants_spectrum
from pugraph.numerics.spectrum.leftmost import left_end

SIDED = 1e-6
"""A node whose entry in the mode is smaller, beside the largest, is in neither camp."""
REMOVAL_WORK = 2e8
"""Edges times nodes cubed, up to which removals are tried: about a second. A symmetric matrix takes
a tenth as long."""


@dataclass(frozen=True)
class GroupMode:
    edges: Ints
    """Positions in the system of the negative edges on which the group listens."""
    effects: Floats
    """``nan`` where the eigenvalue is defective, and so has no first order."""
    shape: Floats | None
    """Each member's part in the mode, 0 if too small to have a side; None for an oscillation."""


def fastest_mode(system: System, label: int) -> GroupMode:
    parts, wiring = system.groups, system.wiring
    members = parts.members(label)
    edges = np.flatnonzero((wiring.weights < 0) & (parts.labels[wiring.sources] == label))
    i, j = locate(members, wiring.sources[edges]), locate(members, wiring.targets[edges])
    weights = wiring.weights[edges]
    if members.size == 1:
        return GroupMode(edges, -weights, np.ones(1))
    with np.errstate(all="ignore"):
        mode = None if wants_spectrum(system, label) else left_end(system, label).deciding()
        if mode is None:
            slopes, shape = _dense(system, label, i, j)
        else:
            slopes, shape = (
                mode.slopes(i, j),
                _shape(system, label, mode.value, mode.error, mode.states),
            )
        return GroupMode(edges, -weights * slopes.real, shape)


def removal_effects(system: System, label: int, edges: Ints, links: bool) -> Floats | None:
    """How far the group's growth rate falls without each of `edges`; None if that takes too long.

    With `links` the graph is undirected, and the reverse edge goes too.
    """
    wiring, size = system.wiring, int(system.groups.sizes[label])
    if size == 1:
        return -wiring.weights[edges]
    if size > limits.DENSE_NODES or edges.size * size**3 > REMOVAL_WORK * (10 if links else 1):
        return None
    block = block_of(system, system.groups, label, "the growing mode")
    i, j = block.locate(wiring.sources[edges]), block.locate(wiring.targets[edges])
    outputs = block.differences(block.basis, i, j)
    inputs = block.differences(block.basis, i, j, -1) if links else block.basis[i]
    solve = np.linalg.eigvalsh if links else np.linalg.eigvals
    changes = zip(wiring.weights[edges], inputs, outputs, strict=True)
    with one_thread():
        after = [
            solve(block.matrix - weight * np.outer(b, c)).real.min() for weight, b, c in changes
        ]
    return np.asarray(np.array(after) - block.modes.values.real.min())


def _dense(system: System, label: int, i: Ints, j: Ints) -> tuple[Array, Floats | None]:
    """Modes that grow equally fast are averaged, as no one basis of them is the right one."""
    block = block_of(system, system.groups, label, "the growing mode")
    values, errors = block.modes.values, block.modes.errors
    tied = np.flatnonzero(values.real - errors <= (values.real + errors).min())
    tied = tied[np.argsort(abs(values[tied].imag))]
    nodes = np.arange(block.edges.size)
    right, left = (
        block.on_nodes(v)[nodes] for v in (block.modes.right[:, tied], block.modes.left[tied].T)
    )
    terms = block.differences(right, i, j) * left[i]
    slopes = terms.mean(axis=1)
    if not abs(terms).max() < 1e10 * abs(slopes).max():  # they cancel in all but a few digits
        slopes = slopes * np.nan
    shape = right[:, 0] * np.exp(block.scaling.min() - block.scaling)
    return slopes, _shape(system, label, values[tied[0]], errors[tied[0]], shape)


def _shape(system: System, label: int, value: complex, error: float, x: Array) -> Floats | None:
    """A closed group can drift as a whole, so its members are measured from their mean."""
    if abs(value.imag) > error or not np.isfinite(x).all():
        return None
    x = (x / x[np.argmax(abs(x))]).real
    if system.groups.closed[label]:
        x = x - x.mean()
    return np.where(abs(x) > SIDED * abs(x).max(), x, 0)
