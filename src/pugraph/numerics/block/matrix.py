"""The matrix ``B`` of one block: its products, and its inverse by each route."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Self

import numpy as np
from scipy import sparse

from pugraph.numerics.block.inverses import Inverse, SolveFailed, inverse_by
from pugraph.numerics.block.plan import FEW_SOLVES, Plan, Route
from pugraph.numerics.core.compensated import RowSums
from pugraph.numerics.core.components import locate
from pugraph.numerics.core.edge_arrays import EdgeArrays
from pugraph.numerics.core.eigen import invert
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.tolerances import SEARCH_TIE
from pugraph.support.arrays import EPS, Array, Floats, Ints, Sparse
from pugraph.support.cache import Memo, cached, cached_property


class BlockMatrix:
    """``B = diag(degrees + excess) - A``. If it is `closed`, its rows sum to 0."""

    def __init__(
        self,
        edges: EdgeArrays,
        excess: Floats | None = None,
        closed: bool = False,
        members: Ints | None = None,
    ) -> None:
        """`excess` is what each diagonal entry has beyond the node's degree, such as its weight on
        nodes outside the block. Without it, this is the closed Laplacian of the `edges`."""
        self.edges, self.size, self.closed = edges, edges.size, closed or excess is None
        self.excess = np.zeros(edges.size) if excess is None else excess
        self.signed = edges.signed or (excess is not None and bool((excess < 0).any()))
        self.members = members
        """The nodes of the whole graph that the rows stand for, if the block is part of one."""
        self.divisors: Floats | None = None
        """What each row of the graph's weights was divided by, if the owner knows."""
        self.memo = Memo()
        self._plan: Plan | None = None

    def __reduce__(self) -> tuple[type, tuple[EdgeArrays, Floats, bool]]:
        return type(self), (self.edges.reweighted(self.edges.weights), self.excess, self.closed)

    def with_entries(self, edges: EdgeArrays, excess: Floats | None = None) -> Self:
        """A block with other numbers in the same pattern. It shares this one's plan."""
        other = type(self)(edges, excess)
        other._plan = self.plan
        return other

    def locate(self, nodes: Ints) -> Ints:
        """The rows of some of the graph's `nodes`, with -1 for those outside the block."""
        return nodes if self.members is None else locate(self.members, nodes)

    @property
    def adjacency(self) -> Sparse:
        return self.edges.matrix

    @cached_property
    def absolute_adjacency(self) -> Sparse:
        return abs(self.adjacency) if self.edges.signed else self.adjacency

    @cached_property
    def diagonal(self) -> Floats:
        return self.edges.degrees() + self.excess

    @cached_property
    def absolute_degrees(self) -> Floats:
        """The sum of each node's absolute weights inside the block."""
        edges = self.edges
        return edges.row_sums(abs(edges.weights) if edges.signed else edges.weights)

    @cached_property
    def row_norms(self) -> Floats:
        """The absolute row sums of ``B``."""
        return self.absolute_degrees + abs(self.diagonal)

    @cached_property
    def is_symmetric(self) -> bool:
        return not (self.adjacency != self.adjacency.T).nnz

    @cached_property
    def balance(self) -> Floats | None:
        """The `divisors` or ones, if multiplying the rows by them seems to make ``B`` symmetric
        and positive definite. One random product tells, as a mistake would only cost time."""
        rows = np.ones(self.size) if self.divisors is None else self.divisors
        if self.signed or self.closed or not 0 < rows.min() <= rows.max() < np.inf:
            return None
        x = np.random.default_rng(0).uniform(1, 2, self.size)
        forth, back = rows * (self.adjacency @ x), (rows * x) @ self.adjacency
        return rows if (abs(forth - back) <= SEARCH_TIE * forth).all() else None

    @cached_property
    def hub(self) -> int:
        """The node with the largest in-degree, which is likely to have a large share."""
        return int(np.argmax(np.bincount(self.edges.targets, self.edges.weights, self.size)))

    @cached_property
    def moved_zero(self) -> float:
        """Adding ``c 1 1' / n`` moves the eigenvalue 0 of a closed block to ``c``. It changes no
        other eigenvalue, and no difference between nodes (Wielandt). We take a mean degree."""
        return float(self.absolute_degrees.sum()) / self.size if self.closed else 0.0

    def times(self, x: Array, transposed: bool = False) -> Array:
        result: Array = self.diagonal * x
        result -= (self.adjacency.T if transposed else self.adjacency) @ x
        return result

    def absolute_times(self, x: Floats, transposed: bool = False) -> Floats:
        weights = self.absolute_adjacency
        return abs(self.diagonal) * x + (weights.T if transposed else weights) @ x

    def compensated_residual(self, rhs: Floats, x: Floats, transposed: bool) -> Estimate[Floats]:
        """``b - B x``. A sum of k terms is left with about k squared roundings of their size."""
        edges, diagonal, nodes = self.edges, self._exact_diagonal, np.arange(self.size)
        rows, columns = (edges.sources, edges.targets)[:: -1 if transposed else 1]
        sizes = self.absolute_times(abs(x), transposed) + abs(diagonal.lower * x) + abs(rhs)
        sums = RowSums(rhs, sizes)
        sums.add_products(nodes, -diagonal.upper, nodes, x)
        sums.add_products(rows, edges.weights, columns, x)
        residual = sums.upper + (sums.lower - diagonal.lower * x)
        terms = 2 + np.bincount(rows, minlength=self.size)
        return Estimate(residual, EPS * (abs(residual) + 16 * EPS * terms * sizes))

    @cached_property
    def _exact_diagonal(self) -> RowSums:
        sums = RowSums(self.excess, self.absolute_degrees + abs(self.excess))
        sums.add(self.edges.sources, self.edges.weights)
        return sums

    def sparse(self) -> Sparse:
        return sparse.csr_array(sparse.diags_array(self.diagonal) - self.adjacency)

    def dense(self, shift: complex = 0) -> Array:
        """``B + shift I``, with the eigenvalue 0 of a closed block at `moved_zero`."""
        matrix = np.full((self.size,) * 2, self.moved_zero / self.size + 0 * shift)
        matrix[self.edges.sources, self.edges.targets] -= self.edges.weights
        matrix.flat[:: self.size + 1] += self.diagonal + shift
        return matrix

    def dense_inverse(self, shift: complex = 0) -> Array:
        """Every entry of the inverse of `dense`. Rows are scaled first, as their sizes may differ
        by many orders of magnitude."""
        matrix, sizes = self.dense(shift), self.row_norms + self.moved_zero
        sizes = np.where(sizes > 0, sizes, 1)
        matrix /= sizes[:, None]
        inverse = invert(matrix)
        inverse /= sizes
        return inverse

    @cached
    def grounded_at(self, node: int) -> "BlockMatrix":
        """``B + d e e'``, which adds the absolute degree of `node` to its diagonal entry.

        For a closed block this is regular. ``(B + d e e')' p = e`` gives a multiple of the left
        null vector, and if ``p'b = 0`` it gives a solution of ``B x = b``.
        """
        excess = self.excess.copy()
        excess[node] += self.absolute_degrees[node]
        return self.with_entries(self.edges, excess)

    @property
    def plan(self) -> Plan:
        self._plan = self._plan or Plan(self.adjacency)
        return self._plan

    def routes(self, solves: float = FEW_SOLVES, shift: complex = 0) -> Iterator[Route]:
        """The routes for so many `solves` with ``B + shift I``, the cheapest first."""
        positive = not self.signed and shift.real >= 0 and not shift.imag
        first = self.plan.routes(positive, solves)
        yield from first
        yield from self.plan.fallbacks(first, positive)

    def inverse(self, route: Route, shift: complex = 0) -> Inverse | None:
        """Of ``B + shift I``, or None if the route fails. Those without a shift are kept.

        In a closed block it may be off by a constant, and its transpose needs a sum of 0.
        """
        return (
            _inverse(self, route, shift) if shift else self.memo.result(_inverse, self, route, 0j)
        )

    def inverses(self, solves: float = FEW_SOLVES, shift: complex = 0) -> Iterator[Inverse]:
        """The inverse by each route in turn. Take the first whose results pass your check."""
        return filter(None, (self.inverse(route, shift) for route in self.routes(solves, shift)))


def _inverse(block: BlockMatrix, route: Route, shift: complex) -> Inverse | None:
    excess = block.excess + (shift if shift.imag else shift.real)
    with suppress(SolveFailed):
        balance = block.balance if route == "iteration" else None
        return inverse_by(route, block.adjacency, excess, block.plan, block.moved_zero, balance)
    return None
