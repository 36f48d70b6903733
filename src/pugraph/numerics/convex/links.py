"""Undirected links, and the two maps between their weights and symmetric matrices."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pugraph.numerics.core.edge_arrays import EdgeArrays
from pugraph.support.arrays import Array, Floats, Ints, Sparse
from pugraph.support.cache import cached_property


@dataclass(frozen=True)
class Links:
    size: int
    first: Ints
    second: Ints

    @property
    def count(self) -> int:
        return self.first.size

    @cached_property
    def incidence(self) -> Sparse:
        """A row ``b = e_i - e_j`` for each link."""
        places = np.tile(np.arange(self.count), 2), np.r_[self.first, self.second]
        return sparse.csr_array(
            (np.repeat([1.0, -1.0], self.count), places), (self.count, self.size)
        )

    @cached_property
    def neighbours(self) -> Floats:
        """How many each node has."""
        return self.degrees(np.ones(self.count))

    def edges(self, weights: Floats) -> EdgeArrays:
        """Both directions of each link."""
        ends = np.r_[self.first, self.second], np.r_[self.second, self.first]
        return EdgeArrays(self.size, *ends, np.r_[weights, weights])

    def laplacian(self, weights: Floats) -> Sparse:
        """``sum w b b'``."""
        return sparse.csr_array(self.incidence.T @ sparse.diags_array(weights) @ self.incidence)

    def dense(self, weights: Floats) -> Floats:
        matrix = np.diag(self.degrees(weights))
        matrix[self.first, self.second] = matrix[self.second, self.first] = -weights
        return matrix

    def degrees(self, values: Array) -> Floats:
        sums = np.bincount(self.first, values, self.size) + np.bincount(
            self.second, values, self.size
        )
        return np.asarray(sums, float)

    def lengths(self, values: Floats, split: Floats) -> Floats:
        """For each node, the norm of its links' values. A link's first end gets the part `split`
        of its value, and the second end the rest."""
        squares = np.bincount(self.first, (split * values) ** 2, self.size)
        return np.sqrt(squares + np.bincount(self.second, ((1 - split) * values) ** 2, self.size))

    def largest(self, values: Floats) -> Floats:
        """For each node, over its links."""
        most = np.full(self.size, -np.inf)
        np.maximum.at(most, self.first, values)
        np.maximum.at(most, self.second, values)
        return most

    def across(self, matrix: Floats) -> Floats:
        """``b'Z b`` for each link."""
        i, j = self.first, self.second
        return np.asarray(matrix[i, i] + matrix[j, j] - matrix[i, j] - matrix[j, i])

    def stretches(self, factor: Floats) -> Floats:
        """The same for ``Z = F F'``, without forming it and without cancellation."""
        found = np.zeros(self.count)
        for k in range(0, factor.shape[1], 32):
            gaps = self.incidence @ factor[:, k : k + 32]
            found += np.einsum("ij,ij->i", gaps, gaps)
        return found
