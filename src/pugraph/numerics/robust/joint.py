"""Two bounds on the joint margin of some edges. Each strongly connected component fails by
itself."""

import math
from dataclasses import dataclass

import numpy as np

from pugraph import limits
from pugraph.errors import UnresolvedError
from pugraph.limits import TOLERANCE
from pugraph.numerics.block.dense import DenseDeflated
from pugraph.numerics.block.laplacian import dense_of
from pugraph.numerics.core.system import System
from pugraph.numerics.core.threads import one_thread
from pugraph.numerics.core.tolerances import TINY
from pugraph.numerics.robust.attack import failing_direction
from pugraph.numerics.robust.box import Box
from pugraph.numerics.robust.guarantee import guaranteed_radius
from pugraph.support.arrays import Floats, Ints
from pugraph.support.budget import UNLIMITED, Budget
from pugraph.support.cost import NODE_CUBES, NODE_EDGES

ATTACK_TIME = 0.3
"""The share of the time before a deadline that the upper bound may use."""
GAIN_CONDITION = 1e7
"""Of a component's matrix, at most. The gains then have the nine digits that their ceiling
assumes."""


@dataclass(frozen=True)
class JointBounds:
    safe: float
    fails: float
    direction: Floats
    """For each of the system's edges, its relative change at radius 1 on the way to failure."""


def joint_bounds(system: System, chosen: Ints, budget: Budget = UNLIMITED) -> JointBounds:
    """`chosen` are positions of edges that carry weight, in a system that reaches consensus."""
    components, edges = system.components, system.edges
    listeners, sizes = edges.sources[chosen], abs(edges.weights[chosen])
    labels = components.labels[listeners]
    signed = np.isin(labels, components.labels[edges.sources[edges.weights < 0]])
    # A node on no cycle has its degree for an eigenvalue.
    lone, moving = components.sizes[labels] == 1, np.bincount(listeners, sizes, system.size)
    radii = np.where(lone, edges.degrees()[listeners] / moving[listeners], np.inf)
    safe = fails = float(radii.min())
    direction = -1.0 * (listeners == listeners[np.argmin(radii)])
    # Positive weights stay positive below radius 1, and at 1 a component that moves whole falls
    # silent.
    silenced = np.bincount(labels, minlength=components.sizes.size) == np.bincount(
        components.labels[components.edges.sources], minlength=components.sizes.size
    )
    if (whole := silenced[labels] & ~lone).any() and fails > 1:
        safe = fails = 1.0
        direction = -np.sign(edges.weights[chosen]) * (labels == labels[np.argmax(whole)])
    searched = np.unique(labels[~lone & (signed | ~whole)]).tolist()
    limits.require_dense(
        int(components.sizes[searched].max(initial=0)), "the joint margin", limits.JOINT_NODES
    )
    counts, nodes = np.bincount(labels, minlength=components.sizes.size), components.sizes * 1.0
    seconds = float((NODE_CUBES * nodes**3 + NODE_EDGES * nodes * counts)[searched].sum())
    budget.require(seconds, "the joint margin is left out, because it")
    for label in budget.steps(searched, least=len(searched)):
        own, dense = labels == label, dense_of(system, components, label, "the joint margin")
        floor = 0.0 if signed[own].any() else 1.0
        if floor >= fails:
            continue
        ends = dense.block.locate(listeners[own]), dense.block.locate(edges.targets[chosen[own]])
        low, high, found = _component_bounds(
            dense, Box.of(dense, *ends, sizes[own]), fails, floor, budget
        )
        safe = min(safe, low)
        if high < fails:
            fails, direction = high, np.zeros(chosen.size)
            direction[own] = found

    everywhere = np.zeros(edges.weights.size)
    everywhere[chosen] = direction
    return JointBounds(min(safe, fails), fails, everywhere)


def _component_bounds(
    dense: DenseDeflated, box: Box, most: float, floor: float, budget: Budget
) -> tuple[float, float, Floats]:
    # A mode near the axis is no surer than its error, and nor is the gain at its frequency.
    blur = 4 * float((dense.modes.errors / np.maximum(dense.modes.values.real, TINY)).max())
    if not (np.linalg.cond(dense.reduced) < GAIN_CONDITION and blur < 1):
        raise UnresolvedError(
            "the joint margin cannot be resolved: this graph is too ill-conditioned"
        )
    with one_thread(), np.errstate(all="ignore"):
        stages = budget.steps(range(2), least=2)
        next(stages)
        high, direction = failing_direction(box, budget.part(ATTACK_TIME))
        next(stages)
        if high < floor * (
            1 + TOLERANCE / 10
        ):  # at 1 weights vanish, and a repeated eigenvalue blurs the root
            high = floor
        radius = min(high, most)
        if not math.isfinite(radius):
            raise UnresolvedError(
                "the search for the joint margin found no weights that break consensus"
            )
        low = guaranteed_radius(box, radius, budget) * (1 - blur) if radius > floor else 0
        return max(floor, low), high, direction
