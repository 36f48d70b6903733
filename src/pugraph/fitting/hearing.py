"""What some nodes hear. Each array has a row for each node and a column for each round of a run."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from pugraph.fitting.networks import Networks
from pugraph.numerics.core.tolerances import TIE
from pugraph.support.arrays import Flags, Floats, Ints, Sparse


class _Weights(NamedTuple):
    columns: Any
    signed: Sparse
    absolute: Sparse
    squares: Floats
    """The sum of each node's squared weights, also on nodes that are not among these."""


class Hearing:
    def __init__(
        self, networks: Networks, nodes: Ints, places: Ints, time: Ints, run: Ints
    ) -> None:
        """`places` has the row of each node of the network, or -1."""
        size, self.run, self.everybody = nodes.size, run, not networks.rows
        self.parts = np.unique(networks.parts[nodes], return_inverse=True)[1]
        self.members = sparse.csr_array((np.ones(size), (self.parts, np.arange(size))))
        self.weights = []
        for k, whole in enumerate(networks.rows):
            rows, columns = whole[nodes], networks.of_time[time] == k
            targets = places[rows.indices]
            entries = rows.data * (targets >= 0), np.maximum(targets, 0), rows.indptr
            signed = sparse.csr_array(entries, (size, size))
            absolute = sparse.csr_array((abs(entries[0]), *entries[1:]), (size, size))
            squares = (rows * rows).sum(axis=1)[:, None]
            self.weights.append(
                _Weights(slice(None) if columns.all() else columns, signed, absolute, squares)
            )

    def _of_others(self, cells: Floats) -> Floats:
        return np.asarray((self.members @ cells)[self.parts] - cells)

    def crowd(self, cells: Floats) -> Floats:
        """The plain mean of all others who answered in the node's component."""
        there = ~np.isnan(cells)
        with np.errstate(divide="ignore", invalid="ignore"):
            others = self._of_others(there.astype(float))
            return np.where(others > 0, self._of_others(np.where(there, cells, 0)) / others, np.nan)

    def mean(self, cells: Floats) -> Floats:
        """The weighted mean of the neighbours who answered, or ``nan``."""
        if self.everybody:
            return self.crowd(cells)
        there, found = ~np.isnan(cells), np.full(cells.shape, np.nan)
        filled, counts = np.where(there, cells, 0), there.astype(float)
        with np.errstate(divide="ignore", invalid="ignore"):
            for columns, signed, absolute, _ in self.weights:
                found[:, columns] = (signed @ filled[:, columns]) / (absolute @ counts[:, columns])
        return found

    def lack(self, there: Flags) -> Floats:
        """With ``k`` of ``d`` equal neighbours, this is ``1 / k - 1 / d``."""
        found, counts = np.zeros(there.shape), there.astype(float)
        if self.everybody:
            firsts, run = np.unique(self.run, return_index=True, return_inverse=True)[1:]
            ever = np.maximum.reduceat(counts, firsts, axis=1)[:, run]
            some, all_ = (np.maximum(self._of_others(x), 1) for x in (counts, ever))
            return np.asarray(1 / some - 1 / all_)
        for columns, _, absolute, squares in self.weights:
            share = np.maximum(absolute @ counts[:, columns], TIE)
            found[:, columns] = np.where(share < 1 - TIE, squares * (1 / share - 1), 0)
        return found

    def heard_by(self, chosen: Flags) -> Flags:
        """The cells to which the `chosen` ones listen."""
        found, counts = np.zeros(chosen.shape, bool), chosen.astype(float)
        for columns, _, absolute, _ in self.weights:
            found[:, columns] = absolute.T @ counts[:, columns] > 0
        return self._of_others(counts) > 0 if self.everybody else found
