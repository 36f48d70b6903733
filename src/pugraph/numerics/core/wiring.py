"""Weighted edges among numbered nodes: the matrix ``A`` as three arrays."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pugraph.arrays import EPS, Array, Floats, Ints, Sparse


@dataclass(frozen=True)
class Wiring:
    """Weighted edges among the nodes ``0..size-1``."""

    size: int
    sources: Ints
    targets: Ints
    weights: Floats

    def sparse(self) -> Sparse:
        return sparse.csr_array((self.weights, (self.sources, self.targets)), (self.size,) * 2)

    def pattern(self) -> Sparse:
        return self.reweighted(np.ones(self.weights.size)).sparse()

    def dense(self) -> Floats:
        matrix = np.zeros(self.size**2)
        matrix[self.sources * self.size + self.targets] = self.weights
        return matrix.reshape(self.size, self.size)

    def laplacian(self) -> Floats:
        return np.diag(self.row_sums(self.weights)) - self.dense()

    def row_sums(self, per_edge: Array) -> Floats:
        return np.bincount(self.sources, per_edge, self.size).astype(np.float64, copy=False)

    def reweighted(self, weights: Floats) -> "Wiring":
        return Wiring(self.size, self.sources, self.targets, weights)

    def where(self, keep: Array) -> "Wiring":
        return Wiring(self.size, self.sources[keep], self.targets[keep], self.weights[keep])

    @property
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
