"""Positive numbers of any size, and elimination without subtraction in them.

Along a steep slope, a stationary distribution soon spans more than the range of a double, and so do
the weights that elimination leaves between distant nodes. With the exponents kept apart nothing
underflows. That costs the speed of matrix products, so doubles are always tried first.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from pugraph.numerics.core import reduction
from pugraph.numerics.core.compensated import CHUNK
from pugraph.support.arrays import Array, Flags, Floats, Ints, Sparse

NO_ENTRY = -(2**29)
"""The exponent of 0. Two of them can be added without overflow."""


@dataclass(frozen=True)
class Extended:
    """An array of the numbers ``mantissa * 2**exponent``."""

    mantissa: Floats
    exponent: Array

    @classmethod
    def of(cls, values: Floats, exponent: Array | int = 0) -> "Extended":
        mantissa, shift = np.frexp(values)
        return cls(mantissa, np.where(mantissa == 0, NO_ENTRY, shift + exponent).astype(np.int32))

    def floats(self) -> Floats:
        """Numbers outside the range of a double overflow, or are lost."""
        return np.ldexp(self.mantissa, self.exponent)

    def __getitem__(self, index: Any) -> "Extended":
        return Extended(self.mantissa[index], self.exponent[index])

    def __setitem__(self, index: Any, other: "Extended") -> None:
        self.mantissa[index], self.exponent[index] = other.mantissa, other.exponent

    def __mul__(self, other: "Extended") -> "Extended":
        return Extended(self.mantissa * other.mantissa, self.exponent + other.exponent)

    def __truediv__(self, other: "Extended") -> "Extended":
        return Extended.of(self.mantissa / other.mantissa, self.exponent - other.exponent)

    def __add__(self, other: "Extended") -> "Extended":
        top = np.maximum(self.exponent, other.exponent)
        total = np.ldexp(self.mantissa, self.exponent - top)
        total += np.ldexp(other.mantissa, other.exponent - top)
        return Extended(total, top)

    def followed_by(self, other: "Extended") -> "Extended":
        return Extended(np.r_[self.mantissa, other.mantissa], np.r_[self.exponent, other.exponent])

    def sums(self, labels: Ints, count: int) -> "Extended":
        """For each of `count` labels, the sum of the numbers that have it."""
        top = np.full(count, NO_ENTRY, np.int32)
        np.maximum.at(top, labels, self.exponent)
        parts = np.ldexp(self.mantissa, self.exponent - top[labels])
        return Extended.of(np.bincount(labels, parts, count).astype(float), top)

    def sum(self) -> "Extended":
        return self.sums(np.zeros(self.mantissa.size, np.int64), 1)


class ExtendedChain:
    """A Markov chain from which nodes are eliminated, as in `reduction.py`."""

    def __init__(self, weights: Sparse) -> None:
        edges, self.size = weights.tocoo(), weights.shape[0]
        self.left = np.ones(self.size, bool)
        """Whether each node is still there."""
        self._rounds: list[tuple[Ints, Ints, Extended]] = []
        self._merge(edges.row.astype(np.int64), edges.col.astype(np.int64), Extended.of(edges.data))

    def _merge(self, rows: Ints, columns: Ints, weights: Extended) -> None:
        """Keep these edges in the order of their rows, with parallel ones added up."""
        real = rows != columns  # a node's own weight cancels
        keys, labels = np.unique((rows * self.size + columns)[real], return_inverse=True)
        self.rows, self.columns = np.divmod(keys, self.size)
        self.weights = weights[real].sums(labels, keys.size)

    def eliminate(self, going: Flags, until_dense: bool) -> None:
        """Eliminate the nodes `going`, in rounds of nodes that are not linked to each other."""
        rng = np.random.default_rng(0)
        while (going & self.left).any():
            rows, columns, weights = self.rows, self.columns, self.weights
            if until_dense and reduction.is_dense(int(self.left.sum()), rows.size):
                return
            starts = np.searchsorted(rows, np.arange(self.size + 1))
            pattern = sparse.csr_array((np.ones(rows.size), columns, starts), (self.size,) * 2)
            drop = reduction.unlinked_nodes(pattern, going & self.left, rng)
            leaving, entering = drop[rows], drop[columns]
            sources, via = rows[entering], columns[entering]
            entries = weights[entering] / weights[leaving].sums(rows[leaving], self.size)[via]
            self._rounds.append((sources, via, entries))
            # Each edge into a dropped node is joined to each edge out of it.
            counts = np.diff(starts)[via]
            first = np.repeat(np.arange(via.size), counts)
            second = np.arange(first.size) + (starts[via] - np.cumsum(counts) + counts)[first]
            kept, self.left = ~(leaving | entering), self.left & ~drop
            self._merge(
                np.r_[rows[kept], sources[first]],
                np.r_[columns[kept], columns[second]],
                weights[kept].followed_by(entries[first] * weights[second]),
            )

    @property
    def _ends(self) -> tuple[Ints, Ints]:
        place = np.cumsum(self.left) - 1
        return place[self.rows], place[self.columns]

    def rest_as_doubles(self) -> Sparse:
        """The weights among the nodes that are left. Those below the range of a double are lost."""

        return sparse.csr_array((self.weights.floats(), self._ends), (int(self.left.sum()),) * 2)

    def stationary_of_rest(self) -> Extended:
        """Dense elimination, one node after another from the last."""
        size = int(self.left.sum())
        weights, found = Extended.of(np.zeros((size, size))), Extended.of(np.ones(size))
        weights[self._ends] = self.weights
        for k in range(size - 1, 0, -1):
            exits = Extended.of(weights.mantissa[k, :k], weights.exponent[k, :k])
            weights[:k, k] = weights[:k, k] / exits.sum()
            linked = np.flatnonzero(weights.mantissa[:k, k])
            for rows in np.array_split(linked, 1 + linked.size * k // CHUNK):
                weights[rows, :k] += weights[rows, k, None] * exits
        for k in range(1, size):
            found[k : k + 1] = (found[:k] * weights[:k, k]).sum()
        return found

    def extend(self, rest: Extended) -> Extended:
        """The stationary distribution of all nodes, from that of the nodes that are left."""
        found = Extended.of(np.zeros(self.size))
        found[self.left] = rest
        for sources, via, entries in reversed(self._rounds):
            dropped, labels = np.unique(via, return_inverse=True)
            found[dropped] = (found[sources] * entries).sums(labels, dropped.size)
        return found
