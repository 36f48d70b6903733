"""Weighted edges among numbered nodes: the matrix ``A`` as three arrays."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pugraph.support.arrays import EPS, Array, Flags, Floats, Ints, Sparse
from pugraph.support.cache import cached_property

CANCELLED = 1e-3
"""A degree below this fraction of its absolute weights is summed again without rounding."""
DEGREE_ERROR = 4 * EPS / CANCELLED
"""The relative error that is left in a degree."""


@dataclass(frozen=True)
class EdgeArrays:
    """Weighted edges among the nodes ``0..size-1``."""

    size: int
    sources: Ints
    targets: Ints
    weights: Floats

    @property
    def _short(self) -> type[np.signedinteger]:
        """Indices of half the size save memory, and time in every product."""
        return np.int32 if max(self.size, self.weights.size) < 2**31 else np.int64

    @cached_property
    def matrix(self) -> Sparse:
        """``A`` in rows, to read and not to change. An edge of weight 0 is a stored entry."""
        ends = (
            self.sources.astype(self._short, copy=False),
            self.targets.astype(self._short, copy=False),
        )
        return sparse.csr_array((self.weights, ends), (self.size,) * 2)

    def pattern(self) -> Sparse:
        return self.reweighted(np.ones(self.weights.size)).matrix

    def dense(self) -> Floats:
        matrix = np.zeros(self.size**2)
        matrix[self.sources * self.size + self.targets] = self.weights
        return matrix.reshape(self.size, self.size)

    def laplacian(self) -> Floats:
        return np.diag(self.degrees()) - self.dense()

    def degrees(self) -> Floats:
        """``d_i = sum_j w_ij``. A sum that loses three digits or more is redone without error."""
        sums = self.row_sums(self.weights)
        if self.signed:
            cancelled = abs(sums) < CANCELLED * self.row_sums(abs(self.weights))
            own = self.where(cancelled[self.sources])
            order = np.argsort(own.sources, kind="stable")
            rows, starts = np.unique(own.sources[order], return_index=True)
            sums[rows] = [math.fsum(row) for row in np.split(own.weights[order], starts)[1:]]
        return sums

    def row_sums(self, per_edge: Array) -> Floats:
        return np.bincount(self.sources, per_edge, self.size).astype(np.float64, copy=False)

    def reweighted(self, weights: Floats) -> "EdgeArrays":
        return EdgeArrays(self.size, self.sources, self.targets, weights)

    def where(self, keep: Array) -> "EdgeArrays":
        return EdgeArrays(self.size, self.sources[keep], self.targets[keep], self.weights[keep])

    def restricted(self, inside: Flags) -> tuple["EdgeArrays", Floats]:
        """The edges among the nodes `inside`, renumbered, and each one's weight on the others."""
        place = np.cumsum(inside, dtype=self._short) - 1
        by_source, by_target = inside[self.sources], inside[self.targets]
        stays, leaving = by_source & by_target, self.where(by_source & ~by_target)
        ends = place[self.sources[stays]], place[self.targets[stays]]
        return EdgeArrays(int(inside.sum()), *ends, self.weights[stays]), leaving.degrees()[inside]

    @cached_property
    def signed(self) -> bool:
        return bool((self.weights < 0).any())


def jittered(weights: Floats, seed: int = 0) -> Floats:
    """Weights moved by a few dozen roundings. How far a result follows estimates its error.

    A stable method acts like a change of one or two roundings in each weight. Moves of 8 to 32
    outweigh that, and are random so that they do not cancel in a symmetric graph.
    """
    rng = np.random.default_rng(seed)
    moves = rng.uniform(8, 32, weights.shape) * rng.choice([-EPS, EPS], weights.shape)
    return weights * (1 + moves)
