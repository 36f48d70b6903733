"""Each measure of the limits is ``f(z) = m'z + z'Qz``, with one of the two terms absent."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import sparse

from pugraph.numerics.core.edge_arrays import EdgeArrays
from pugraph.numerics.core.estimate import Estimate
from pugraph.support.arrays import EPS, Array, Floats, Sparse
from pugraph.support.cache import cached_property

Measure = Literal["mean", "polarisation", "disagreement"]


@dataclass(frozen=True)
class Quadratic:
    name: Measure
    edges: EdgeArrays
    """With the graph's own weights, by which disagreement counts."""

    @cached_property
    def sizes(self) -> Floats:
        return abs(self.edges.weights) if self.edges.signed else self.edges.weights

    @cached_property
    def absolute_degrees(self) -> Floats:
        """Each node's absolute weights."""
        return self.edges.row_sums(self.sizes)

    @cached_property
    def links(self) -> Sparse:
        """For disagreement, ``Q`` is the Laplacian of these symmetric weights."""
        if self.name != "disagreement":
            return sparse.csr_array((self.edges.size,) * 2)
        half = self.edges.reweighted(self.sizes / 2).matrix
        return sparse.csr_array(half + half.T)

    @cached_property
    def diagonal(self) -> Floats:
        """Of ``Q``, but for the 1/n of centring."""
        return np.asarray(self.links.sum(axis=1)) + (self.name == "polarisation")

    def times(self, x: Array) -> Array:
        """``Q x``, for a vector or for columns."""
        if self.name == "disagreement":
            return np.asarray((self.diagonal * x.T).T - self.links @ x)
        return x - x.mean(axis=0) if self.name == "polarisation" else np.zeros_like(x)

    def gradient(self, z: Floats, z_errors: Floats | float = 0.0) -> Estimate[Floats]:
        """With its errors, if `z` has those."""
        if self.name == "mean":
            return Estimate(np.full(z.size, 1 / z.size), np.zeros(z.size))
        errors = z_errors + 4 * EPS * abs(z)

        if self.name == "polarisation":
            return Estimate(2 * self.times(z), 2 * (errors + errors.mean()))
        edges = self.edges
        flows = z[edges.sources]
        flows -= z[edges.targets]
        flows *= self.sizes
        by_limit = edges.row_sums(flows) - np.bincount(edges.targets, flows, z.size)
        if errors.max() <= 4 * errors.min():  # as after an iteration, and then quicker
            touched = self.absolute_degrees + np.bincount(edges.targets, self.sizes, z.size)
            return Estimate(by_limit, 2 * errors.max() * touched)
        sizes = self.sizes * (errors[edges.sources] + errors[edges.targets])
        return Estimate(by_limit, edges.row_sums(sizes) + np.bincount(edges.targets, sizes, z.size))
