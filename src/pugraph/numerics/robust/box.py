"""One component whose chosen weights each move by ``delta_k |w_k|``, with ``|delta_k| <= r``."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pugraph.numerics.block.dense import DenseDeflated
from pugraph.support.arrays import Array, Floats, Ints, Sparse

THOROUGH_STATES = 100
"""Up to this size, the searches for both bounds take more starts and more steps."""


@dataclass(frozen=True)
class Box:
    """The reduced system is ``matrix + basis' S diag(delta sizes) E basis``.

    Row k of ``E`` takes the difference across edge k, and ``S`` adds each edge to its listener.
    """

    matrix: Floats
    basis: Floats
    listeners: Ints
    differences: Sparse
    """``E``."""
    sizes: Floats
    norm: float
    operator: DenseDeflated
    targets: Ints

    @classmethod
    def of(cls, dense: DenseDeflated, i: Ints, j: Ints, sizes: Floats) -> "Box":
        rows = np.r_[np.arange(i.size), np.arange(i.size)]
        entries = np.r_[np.ones(i.size), -dense.ratios(i, j)]
        shape = i.size, dense.size
        differences = sparse.csr_array((entries, (rows, np.r_[i, np.maximum(j, 0)])), shape)
        leaving = np.bincount(i, sizes * (j < 0)).max()  # which may cancel in the block's own norm
        return cls(
            dense.reduced, dense.basis, i, differences, sizes, dense.norm + leaving, dense, j
        )

    def change(self, delta: Array) -> Array:
        """What `delta`, real or complex, adds to `matrix`."""
        shape = len(self.basis), delta.size
        gather = sparse.csr_array(
            (delta * self.sizes, (self.listeners, np.arange(delta.size))), shape
        )
        return np.asarray(self.basis.T @ (gather @ self.differences @ self.basis))

    def gradient(self, right: Array, left: Array) -> Floats:
        """For eigenvectors in columns, each real part's derivative by each ``delta_k``."""
        terms = self.operator.gradient(
            self.basis @ left, self.basis @ right, self.listeners, self.targets
        )
        return np.asarray(self.sizes[:, None] * terms.real)
