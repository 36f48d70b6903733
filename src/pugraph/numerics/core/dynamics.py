"""The form that every model takes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pugraph.numerics.core.edge_arrays import EdgeArrays
from pugraph.support.arrays import Flags, Floats
from pugraph.support.cache import cached_property


class Rows(NamedTuple):
    """Row ``i`` of a limit's equation is ``scale (L z)_i + anchor (z_i - x_i(0)) = 0``, where ``L``
    has the graph's own weights. Both factors may depend on the row's absolute sum."""

    scale: Floats
    anchor: Floats
    pull: Floats
    """`scale` times the derivative of ``anchor / scale`` by that sum."""


@dataclass(frozen=True)
class Dynamics:
    """``dx/dt = -M x``, or if `discrete` the update ``x <- x - M x + anchor * x(0)``.

    ``M = diag(degrees + drain) - A``. In a discrete model with absolute degrees, each row of
    ``I - M`` must have an absolute sum of ``1 - anchor``.
    """

    edges: EdgeArrays
    absolute: bool = False
    """Whether degrees are sums of absolute weights. Signed ones allow no drain."""
    discrete: bool = False
    loops: Floats | None = None
    """Self-weights. With absolute degrees a negative one adds twice its size to the diagonal;
    others cancel."""
    anchor: Floats | None = None
    """How strongly each node is held to its own starting state."""
    divisors: Floats | None = None
    """What each row of the graph's weights was divided by. Solvers use it to find a symmetry."""

    @cached_property
    def drain(self) -> Floats:
        """The anchor, and what negative loops add. A component with any keeps no state by
        itself."""
        drain = np.zeros(self.edges.size) if self.anchor is None else self.anchor
        if self.loops is None or not self.absolute:
            return drain
        return drain - 2 * np.minimum(self.loops, 0)

    @cached_property
    def signed(self) -> bool:
        """Whether a weight or a self-weight is negative."""
        return self.edges.signed or (self.loops is not None and bool(self.loops.min() < 0))

    @property
    def never_rises(self) -> bool:
        """Whether the largest distance from the limit can only fall."""
        return self.absolute or not self.signed

    @cached_property
    def excess(self) -> Floats:
        """``M 1``: what the diagonal has beyond the signed degrees."""
        if not (self.absolute and self.edges.signed):
            return self.drain
        return self.drain - 2 * self.edges.row_sums(np.minimum(self.edges.weights, 0))

    def with_sinks(self, kept: Flags | None = None) -> EdgeArrays:
        """The edges, and more to further nodes that stay at 0, whose Laplacian is ``M`` with a zero
        row for each of those. The nodes `kept` get positive weights instead.

        Each term of `excess` has its own edge, as exact arithmetic must not see a rounded sum.
        """
        edges, weights = self.edges, self.edges.weights
        if kept is not None:
            weights = np.where(kept[edges.sources], abs(weights), weights)
        negative, drained = (
            np.flatnonzero((weights < 0) & self.absolute),
            np.flatnonzero(self.drain),
        )
        rows = np.r_[edges.sources[negative], drained]
        order = np.argsort(rows, kind="stable")
        rows, amounts = rows[order], np.r_[-2 * weights[negative], self.drain[drained]][order]
        sinks = np.arange(rows.size) - np.searchsorted(rows, rows)
        ends = np.r_[edges.sources, rows], np.r_[edges.targets, edges.size + sinks]
        return EdgeArrays(
            edges.size + int(sinks.max(initial=-1)) + 1, *ends, np.r_[weights, amounts]
        )
