"""``G`` at one frequency for each edge, by solves that use no eigenvector.

Every margin that partial fractions give is compared with this before it is accepted.
"""

from functools import cached_property

import numpy as np
from scipy.linalg import hessenberg

from pugraph.arrays import Array, Floats, Ints
from pugraph.numerics.block.dense import DenseDeflated, NodeRows
from pugraph.numerics.core.eigen import invert, real_times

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
        form, turn = dense.modes.schur or hessenberg(dense.reduced, calc_q=True)
        return form, dense.on_nodes(turn)

    def values(self, i: Ints, j: Ints, frequencies: Floats) -> Array:
        dense, found = self.dense, np.empty(i.size, complex)
        still = frequencies == 0
        if still.any():
            a, b = i[still], j[still]
            found[still] = self._static[a, a] - dense.ratios(a, b) * self._static[b, a]
        moving = np.flatnonzero(~still)
        for start in range(0, moving.size, _BATCH):
            some, (form, nodes) = moving[start : start + _BATCH], self._reduction
            states = np.ascontiguousarray(nodes[i[some]].T, complex)
            solve = _solve_triangular if dense.modes.schur else _solve_tridiagonal
            solve(form, states, 1j * frequencies[some])
            found[some] = np.einsum("kn,nk->k", dense.differences(nodes, i[some], j[some]), states)
        return found


def _solve_triangular(form: Floats, right: Array, shifts: Array) -> None:
    """Replace column k of `right` by ``(T + shifts[k] I)^-1`` times it, for a real Schur form."""
    size = len(form)
    if size == 1:
        right /= form[0, 0] + shifts
    elif size == 2 and form[1, 0]:  # a complex pair, by Cramer's rule
        (a, b), (c, d) = form.tolist()
        first, second = shifts + a, shifts + d
        solved = second * right[0] - b * right[1], first * right[1] - c * right[0]
        right[:] = solved / (first * second - b * c)
    else:
        half = size // 2 + bool(form[size // 2, size // 2 - 1])  # never through a pair
        _solve_triangular(form[half:, half:], right[half:], shifts)
        right[:half] -= real_times(form[:half, half:], right[half:])
        _solve_triangular(form[:half, :half], right[:half], shifts)


def _solve_tridiagonal(form: Floats, right: Array, shifts: Array) -> None:
    """The same by Thomas's elimination, which needs no pivoting as ``T`` is positive definite."""
    pivots, below, above = form.diagonal()[:, None] + shifts, form.diagonal(-1), form.diagonal(1)
    for k in range(1, len(form)):
        factor = below[k - 1] / pivots[k - 1]
        pivots[k] -= factor * above[k - 1]
        right[k] -= factor * right[k - 1]
    right[-1] /= pivots[-1]
    for k in range(len(form) - 2, -1, -1):
        right[k] = (right[k] - above[k] * right[k + 1]) / pivots[k]
