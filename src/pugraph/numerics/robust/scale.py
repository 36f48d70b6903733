"""The negative scale: the first ``t`` at which ``L+ + t L-`` loses consensus."""

import math

import numpy as np
from scipy.optimize import brentq

from pugraph import limits
from pugraph.arrays import Floats
from pugraph.errors import UnresolvedError
from pugraph.numerics.core.block import Block, block_of
from pugraph.numerics.core.groups import find_groups
from pugraph.numerics.core.system import System
from pugraph.numerics.core.threads import one_thread
from pugraph.numerics.core.wiring import Wiring
from pugraph.numerics.robust.ray import first_failure
from pugraph.numerics.solving.sparse_block import SparseBlock
from pugraph.numerics.spectrum import gather
from pugraph.numerics.spectrum.leftmost import leftmost


def negative_scale(system: System) -> tuple[float, bool]:
    """The scale, and whether it was shown that consensus fails no sooner."""
    parts = system.groups
    edges = parts.wiring
    if find_groups(edges.where(edges.weights > 0)).closed.sum() > 1:
        return 0.0, True
    plus, minus = (edges.row_sums(np.maximum(side * edges.weights, 0)) for side in (1, -1))
    lone = (parts.sizes[parts.labels] == 1) & (minus > 0)  # whose eigenvalue is plus - t minus
    scale, shown = float((plus[lone] / minus[lone]).min(initial=math.inf)), True
    for label in np.unique(parts.labels[(minus > 0) & ~lone]).tolist():
        own = edges.where(parts.edges_of(label))
        leaving = own.where(parts.labels[own.targets] != label)
        members = parts.members(label)
        grounds = [
            leaving.row_sums(clip(leaving.weights, 0))[members] for clip in (np.maximum, np.minimum)
        ]
        # The eigenvalues add up to the trace, so none of them is positive for longer.
        most = min(scale, float(plus[members].sum() / minus[members].sum()))
        if gather.iterates(system, label):
            found = _by_iteration(parts.inside(label)[0], grounds, bool(parts.closed[label]), most)
            scale, shown = found, False
        else:
            limits.require_dense(members.size, "the negative scale", limits.ITERATION_NODES)
            scale = _dense(block_of(system, parts, label, "the negative scale"), grounds, most)
    return scale, shown


def _dense(block: Block, grounds: list[Floats], most: float) -> float:
    weights = block.edges.weights
    positive = block.reduced(np.maximum(weights, 0), grounds[0])
    with one_thread():
        return first_failure(positive, block.reduced(np.minimum(weights, 0), grounds[1]), most)


def _by_iteration(edges: Wiring, grounds: list[Floats], closed: bool, most: float) -> float:
    """A root of the least real part, bracketed by doubling from well below."""

    def least(t: float) -> float:
        weights = np.where(edges.weights < 0, t * edges.weights, edges.weights)
        mode = leftmost(SparseBlock(edges.reweighted(weights), grounds[0] + t * grounds[1], closed))
        if mode is None:
            raise UnresolvedError("the sparse eigenvalue iteration did not settle")
        return mode.value.real

    plus, minus = (edges.row_sums(clip(edges.weights, 0)) for clip in (np.maximum, np.minimum))
    with np.errstate(all="ignore"):  # the first node's degree to vanish shows the size
        low, high = 0.0, min(most, np.nanmin((plus + grounds[0]) / abs(minus + grounds[1])) / 4)
    while least(high) > 0:
        if high >= most:
            return most
        low, high = high, min(most, 2 * high or most / 1024)
    return float(brentq(least, low, high, rtol=1e-9, xtol=1e-300))
