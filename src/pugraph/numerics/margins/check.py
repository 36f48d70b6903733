"""``G`` at one frequency for each edge, by solves that use no eigenvector.

Every margin that partial fractions give is compared with this before it is accepted.
"""

import numpy as np
from scipy.linalg import hessenberg

from pugraph.numerics.block.dense import DenseDeflated, NodeRows
from pugraph.numerics.core.eigen import invert, real_times
from pugraph.support.arrays import Array, Floats, Ints
from pugraph.support.cache import cached_property

_BATCH = 1024
"""Edges in one solve: enough for matrix products to pay, and 65 MB at the largest block."""


class DirectSolver:
    """At 0 it uses the inverse from an LU factorisation, and elsewhere an orthogonal reduction."""

    def __init__(self, dense: DenseDeflated) -> None:
        self.dense = dense

    @cached_property
    def _static(self) -> Floats:
        dense, nodes = self.dense, np.arange(self.dense.size)
        half = dense.on_nodes(invert(dense.reduced).T)[nodes]
        return dense.on_nodes(half.T)[nodes]

    @cached_property
    def _reduction(self) -> tuple[Floats, NodeRows]:
        """``T``, and the nodes in its basis. A symmetric block's ``T`` is tridiagonal."""
        dense = self.dense
        triangle, turn = dense.modes.schur or hessenberg(dense.reduced, calc_q=True)
        return triangle, dense.on_nodes(turn)

    def values(self, i: Ints, j: Ints, frequencies: Floats) -> Array:
        dense, found = self.dense, np.empty(i.size, complex)
        still = frequencies == 0
        if still.any():
            a, b = i[still], j[still]
            found[still] = self._static[a, a] - dense.ratios(a, b) * self._static[b, a]
        moving = np.flatnonzero(~still)
        for start in range(0, moving.size, _BATCH):
            some, (triangle, nodes) = moving[start : start + _BATCH], self._reduction
            states = np.ascontiguousarray(nodes[i[some]].T, complex)
            solve = _solve_triangular if dense.modes.schur else _solve_tridiagonal
            solve(triangle, states, 1j * frequencies[some])
            found[some] = np.einsum("kn,nk->k", dense.differences(nodes, i[some], j[some]), states)
        return found


def _solve_triangular(triangle: Floats, rhs: Array, shifts: Array) -> None:
    """Replace column k of `rhs` by ``(T + shifts[k] I)^-1`` times it, for a real Schur form."""
    size = len(triangle)
    if size == 1:
        rhs /= triangle[0, 0] + shifts
    elif size == 2 and triangle[1, 0]:  # a complex pair, by Cramer's rule
        (a, b), (c, d) = triangle.tolist()
        first, second = shifts + a, shifts + d
        solved = second * rhs[0] - b * rhs[1], first * rhs[1] - c * rhs[0]
        rhs[:] = solved / (first * second - b * c)
    else:
        half = size // 2 + bool(triangle[size // 2, size // 2 - 1])  # never through a pair
        _solve_triangular(triangle[half:, half:], rhs[half:], shifts)
        rhs[:half] -= real_times(triangle[:half, half:], rhs[half:])
        _solve_triangular(triangle[:half, :half], rhs[:half], shifts)


def _solve_tridiagonal(triangle: Floats, rhs: Array, shifts: Array) -> None:
    """The same by Thomas's elimination, which needs no pivoting as ``T`` is positive definite."""
    pivots, below, above = (
        triangle.diagonal()[:, None] + shifts,
        triangle.diagonal(-1),
        triangle.diagonal(1),
    )
    for k in range(1, len(triangle)):
        factor = below[k - 1] / pivots[k - 1]
        pivots[k] -= factor * above[k - 1]
        rhs[k] -= factor * rhs[k - 1]
    rhs[-1] /= pivots[-1]
    for k in range(len(triangle) - 2, -1, -1):
        rhs[k] = (rhs[k] - above[k] * rhs[k + 1]) / pivots[k]
