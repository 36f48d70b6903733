"""One group's block ``B`` of ``L``, known only by what it does: multiply, and solve at a shift."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

import numpy as np

from pugraph.arrays import Array, Floats, Sparse
from pugraph.memo import remembered
from pugraph.numerics.block.inverses import Inverse, RouteFailed, inverse_by, iterated
from pugraph.numerics.block.plan import Plan, Route, is_small
from pugraph.numerics.core.groups import Groups
from pugraph.numerics.core.system import System
from pugraph.numerics.core.wiring import Wiring


class SparseBlock:
    """``B = diag(degrees + ground) - A``. If it is `closed`, its rows sum to 0."""

    def __init__(
        self, edges: Wiring, ground: Floats, closed: bool = False, plan: Plan | None = None
    ) -> None:
        self.edges, self.ground, self.closed = edges, ground, closed
        self.size, self.signed = edges.size, edges.signed or bool((ground < 0).any())
        self._plan = plan
        self._kept: dict[Route, Inverse | None] = {}
        self._pinned: dict[int, SparseBlock] = {}

    def __reduce__(self) -> tuple[type, tuple[Wiring, Floats, bool]]:
        edges = self.edges
        return SparseBlock, (edges.reweighted(edges.weights), self.ground, self.closed)

    @property
    def matrix(self) -> Sparse:
        return self.edges.matrix

    @property
    def plan(self) -> Plan:
        self._plan = self._plan or Plan(self.matrix)
        return self._plan

    @cached_property
    def diagonal(self) -> Floats:
        return self.edges.degrees() + self.ground

    @cached_property
    def heard(self) -> Floats:
        """Each node's absolute weights inside the group."""
        edges = self.edges
        return edges.row_sums(abs(edges.weights) if edges.signed else edges.weights)

    @cached_property
    def is_symmetric(self) -> bool:
        return not (self.matrix != self.matrix.T).nnz

    @cached_property
    def most_heard(self) -> int:
        """A node that is likely to have a large share."""
        return int(np.argmax(np.bincount(self.edges.targets, self.edges.weights, self.size)))

    def pinned(self, node: int) -> "SparseBlock":
        """``B + d e e'``, in which `node` leaks as much as it hears.

        For a closed group this is regular. ``(B + d e e')' p = e`` gives a multiple of the
        shares, and where ``p'b = 0`` it has a solution of ``B x = b``.
        """
        if node not in self._pinned:
            ground = self.ground.copy()
            ground[node] += self.heard[node]
            self._pinned[node] = SparseBlock(self.edges, ground, plan=self.plan)
        return self._pinned[node]

    def routes(self, solves: float = 3, shift: complex = 0) -> Iterator[Route]:
        """Cheapest first, for so many `solves` with ``B + shift I``."""
        positive = not self.signed and shift.real >= 0 and not shift.imag
        first = self.plan.routes(positive, solves)
        yield from first
        yield from self.plan.fallbacks(first, positive)

    def inverse(self, route: Route, shift: complex = 0) -> Inverse | None:
        """Of ``B + shift I``; None if the route fails. Those without a shift are kept.

        In a closed group it may be off by a constant, and its transpose needs a sum of 0.
        """
        if not shift and route in self._kept:
            return self._kept[route]
        found, leak = None, self.ground + (shift if shift.imag else shift.real)
        if self.closed and route == "iteration" and self.plan.fringe is None:
            apply = iterated(self.matrix, leak, self.plan.steps, float(self.heard.mean()))
            found = Inverse(apply, leak, iterates=True)
        else:
            with suppress(RouteFailed):
                found = inverse_by(route, self.matrix, leak, self.plan)
        if not shift:
            self._kept[route] = found
        return found

    def inverses(self, solves: float = 3, shift: complex = 0) -> Iterator[Inverse]:
        """Take the first whose results pass your check."""
        return filter(None, (self.inverse(route, shift) for route in self.routes(solves, shift)))

    def times(self, x: Array, transposed: bool = False) -> Array:
        result: Array = self.diagonal * x
        result -= (self.matrix.T if transposed else self.matrix) @ x
        return result


def perron_bound(sizes: Sparse, diagonal: Floats | float = 0.0, steps: int = 8) -> float:
    """At least the spectral radius of ``diag(diagonal) + sizes``, whose entries are not negative.

    For any positive ``v``, that is at most ``max (M v) / v`` (Collatz). A few products tighten it.
    """
    vector, bound = np.ones(sizes.shape[0]), math.inf
    for _ in range(steps):
        image = sizes @ vector + diagonal * vector
        bound = min(bound, float((image / vector).max()))
        if not bound:
            break
        vector = image / bound + 0.05 * vector  # the second term keeps it positive
    return bound


@remembered
def _block(system: System, actual: bool, label: int) -> SparseBlock:
    parts = system.groups if actual else system.potential_groups
    return SparseBlock(*parts.inside(label), bool(parts.closed[label]))


def sparse_block(system: System, parts: Groups, label: int) -> SparseBlock:
    """The block of one of the system's `groups` or `potential_groups`, shared by all who ask."""
    return _block(system, parts is system.groups, int(label))


def wants_spectrum(system: System, label: int) -> bool:
    """The plan's answer for one of the system's groups. A small one needs no block for it."""
    parts = system.groups
    return is_small(parts.sizes[label]) or sparse_block(system, parts, label).plan.wants_spectrum
