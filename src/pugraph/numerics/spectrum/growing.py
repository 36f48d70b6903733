"""What the fastest-growing mode looks like, and which negative edges feed it.

With ``B x = l x``, ``y' B = l y'`` and ``y' x = 1``, raising the weight of (i, j) by ``d`` moves
``l`` by ``d y_i (x_i - x_j)``, to first order. Removing a negative edge is ``d = -w``, and the
growth rate ``-Re l`` falls by the real part of that. First order can mislead where eigenvalues are
close, so `removal.py` tries the removals themselves.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from pugraph.numerics.block.deflated import OFF_ZERO
from pugraph.numerics.block.inverses import SolveFailed
from pugraph.numerics.block.laplacian import LaplacianBlock, block_of, dense_of
from pugraph.numerics.core.components import locate
from pugraph.numerics.core.system import System
from pugraph.numerics.core.tolerances import PATIENT_SECONDS, SOLVE_AIM
from pugraph.numerics.exact.block import exact_block, is_affordable
from pugraph.numerics.exact.eigenvalues import leftmost_vector
from pugraph.numerics.spectrum.leftmost import leftmost_search_if_cheaper
from pugraph.support.arrays import Array, Floats, Ints

SIDED = 1e-6
"""A node whose entry in the mode is smaller, beside the largest, is in neither camp."""
UNEQUAL = 1e3
"""The ratio of scales past which a vector's errors could reach that."""
INVERSE_STEPS = 40
"""Of inverse iteration. Each gains up to ten digits."""
DEFECTIVE = 1e10
"""If the terms of a gradient exceed their mean by this factor, they cancel in all but a few
digits."""
SIDES_SETTLED = 1e-3
"""Inverse iteration ends when no entry changes by more than this fraction."""


@dataclass(frozen=True)
class ComponentMode:
    edges: Ints
    """Positions in the system of the negative edges on which the component listens."""
    effects: Floats
    """``nan`` where the eigenvalue is defective, and so has no first order."""
    shape: Floats | None
    """Each member's part in the mode, 0 if too small to have a side; None for an oscillation."""


def fastest_mode(system: System, label: int) -> ComponentMode:
    components, arrays = system.components, system.edges
    members = components.members(label)
    edges = np.flatnonzero((arrays.weights < 0) & (components.labels[arrays.sources] == label))
    i, j = locate(members, arrays.sources[edges]), locate(members, arrays.targets[edges])
    weights = arrays.weights[edges]
    if members.size == 1:
        return ComponentMode(edges, -weights, np.ones(1))
    with np.errstate(all="ignore"):
        search = leftmost_search_if_cheaper(system, label)
        mode = None if search is None else search.deciding()
        if mode is None:
            gradient, shape = _dense(system, label, i, j)
        else:
            gradient, shape = (
                mode.gradient(arrays.sources[edges], arrays.targets[edges]),
                _shape(system, label, mode.value, mode.error, mode.right, mode.operator.logs),
            )
        return ComponentMode(edges, -weights * gradient.real, shape)


def _dense(system: System, label: int, i: Ints, j: Ints) -> tuple[Array, Floats | None]:
    """Modes that grow equally fast are averaged, as no one basis of them is the right one."""
    dense = dense_of(system, system.components, label, "the growing mode")
    values, errors = dense.modes.values, dense.modes.errors
    tied = np.flatnonzero(values.real - errors <= (values.real + errors).min())
    tied = tied[np.argsort(abs(values[tied].imag))]
    nodes = np.arange(dense.size)
    right, left = (
        dense.on_nodes(v)[nodes] for v in (dense.modes.right[:, tied], dense.modes.left[tied].T)
    )
    terms = dense.gradient(left, right, i, j)
    gradient = terms.mean(axis=1)
    if not abs(terms).max() < DEFECTIVE * abs(gradient).max():
        gradient = gradient * np.nan
    value, error = values[tied[0]], errors[tied[0]]
    return gradient, _shape(system, label, value, error, right[:, 0], dense.logs)


def _shape(
    system: System, label: int, value: complex, error: float, vector: Array, logs: Floats
) -> Floats | None:
    """From the `vector` of the block as balanced by ``exp(logs)``. Where those scales are very
    unequal they magnify its errors, so it is refined in the nodes' own coordinates."""
    block = block_of(system, system.components, label)
    if not error <= SOLVE_AIM * abs(value.real) and is_affordable(system.components, label):
        exact = leftmost_vector(exact_block(system, system.components, label))
        return None if exact is None else _sided(block, exact)
    if abs(value.imag) > error or not (error <= SIDED * abs(value) and np.isfinite(vector).all()):
        return None
    x = (vector / vector[np.argmax(abs(vector))]).real * np.exp(logs.min() - logs)
    if np.ptp(logs) < np.log(UNEQUAL):
        return _sided(block, x)
    shift = -value.real + max(4 * error, OFF_ZERO * abs(value))
    if (inverse := block.factorised(shift, PATIENT_SECONDS)) is None:
        return None
    with suppress(SolveFailed):
        for _ in range(INVERSE_STEPS):
            before, x = _sided(block, x), inverse(x / abs(x).max())
            if np.allclose(_sided(block, x), before, rtol=SIDES_SETTLED, atol=0):
                return _sided(block, x)
    return None


def _sided(block: LaplacianBlock, x: Floats) -> Floats:
    """A closed component can drift as a whole, so its members are measured from their mean."""
    x = x - x.mean() if block.closed else x
    x = x / abs(x).max()
    return np.where(abs(x) > SIDED, x, 0)
