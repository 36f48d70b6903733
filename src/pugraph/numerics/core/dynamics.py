"""The form that every model takes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pugraph.arrays import Floats
from pugraph.numerics.core.wiring import Wiring


@dataclass(frozen=True)
class Dynamics:
    """``dx/dt = -M x``, or if `discrete` the update ``x <- x - M x + anchor * x(0)``.

    ``M = diag(degrees + leak + anchor) - A``. In a discrete model each row of ``I - M`` must have
    an absolute sum of ``1 - anchor``.
    """

    edges: Wiring
    absolute: bool = False
    """Whether degrees are sums of absolute weights. Signed ones allow no leak, anchor or steps."""
    discrete: bool = False
    loops: Floats | None = None
    """Self-weights. With absolute degrees a negative one leaks twice its size; others cancel."""
    anchor: Floats | None = None
    """How strongly each node is held to its own starting state."""

    @cached_property
    def drain(self) -> Floats:
        """``leak + anchor``. A group with any keeps no state by itself."""
        drain = np.zeros(self.edges.size) if self.anchor is None else self.anchor
        return drain if self.loops is None else drain - 2 * np.minimum(self.loops, 0)

    @cached_property
    def ground(self) -> Floats:
        """``M 1``: what the diagonal has beyond the signed degrees."""
        if not (self.absolute and self.edges.signed):
            return self.drain
        return self.drain - 2 * self.edges.row_sums(np.minimum(self.edges.weights, 0))

    def with_sinks(self) -> Wiring:
        """The edges, and for the ground, edges to further nodes that stay at 0. Their Laplacian is
        ``M``, with a zero row for each of those."""
        edges, rows = self.edges, np.flatnonzero(self.ground)
        ends = np.r_[edges.sources, rows], np.r_[edges.targets, np.full(rows.size, edges.size)]
        return Wiring(edges.size + bool(rows.size), *ends, np.r_[edges.weights, self.ground[rows]])
