"""What a matrix's pattern shows before any arithmetic: its depth, its nodes of low degree and its
fill."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from pugraph.support.arrays import Flags, Floats, Ints, Sparse
from pugraph.support.cache import cached_property

DISSECTION_CELLS = 128
"""Into which the nodes are cut to estimate the fill. A dense part inside one cell goes unseen, but
has under a hundredth of the edges."""
PARTING = 0.7
"""The nodes that part two cells in a good order, over those on their random border."""


class Fill(NamedTuple):
    """Of sparse LU: from three times too low on cubes to ten times too high on hubs."""

    entries: float
    operations: float


class Shape:
    def __init__(self, matrix: Sparse) -> None:
        self.matrix, self.size = matrix, matrix.shape[0]
        self.busiest = int(np.argmax(np.diff(matrix.indptr)))
        self.shallow = round(math.log2(self.size)) + 3
        """A depth that social graphs without tails stay within."""

    @cached_property
    def is_shallow(self) -> bool:
        """Whether the busiest node reaches all others in `shallow` steps. That takes one search,
        and spares such a graph all else here."""
        order, before = breadth_first_order(self.matrix, self.busiest)
        node = order[-1]
        for _ in range(self.shallow):
            node = node if node == self.busiest else before[node]
        return bool(order.size == self.size and node == self.busiest)

    @cached_property
    def links(self) -> Sparse:
        """Who is linked to whom, in either direction."""
        matrix = self.matrix
        ones = np.ones(matrix.nnz, np.int8)
        pattern = sparse.csr_array((ones, matrix.indices, matrix.indptr), matrix.shape)
        return pattern + pattern.T

    def _forest(self, roots: Ints) -> Ints:
        """Each node's parent in a breadth-first search from all `roots`. Theirs is themselves, and
        so is that of a node that they do not reach."""
        links, size = self.links, self.size
        ends = np.r_[links.indices, roots.astype(links.indices.dtype)]
        starts = np.r_[links.indptr, np.array([ends.size], links.indptr.dtype)]
        joined = sparse.csr_array((np.ones(ends.size), ends, starts), (size + 1,) * 2)
        before = breadth_first_order(joined, size)[1][:size]
        return np.where((before < 0) | (before == size), np.arange(size), before)

    @cached_property
    def _parents(self) -> Ints:
        return self._forest(np.array([self.busiest]))

    @cached_property
    def low_degree(self) -> Flags:
        """The nodes of trees that hang on the rest, and of the chains that are left without those.
        Eliminating them adds no edge."""
        parents, nodes = self._parents, np.arange(self.size)
        roots = parents == nodes
        in_tree = np.bincount(parents[~roots], minlength=self.size) + ~roots
        held, above = roots | (np.diff(self.links.indptr) > in_tree), parents
        while True:  # a node is held in the core by a cycle through it or through one below it
            held[above[held]] = True
            if roots[above].all():
                break
            above = above[above]
        hanging = np.bincount(parents[~held], minlength=self.size)
        return np.asarray(~roots & (~held | (np.diff(self.links.indptr) - hanging <= 2)))

    def depth(self, counted: Flags) -> int:
        """The most `counted` nodes on a shortest way from the busiest."""
        return int(_climb(self._parents, counted.astype(np.float64))[1].max())

    @cached_property
    def fill(self) -> Fill:
        """Nested dissection from below, on cells around random nodes.

        Merging two cells eliminates the nodes between them, in a dense front that also holds the
        nodes around both. The pair with the smallest front goes first.
        """
        links, rng = self.links, np.random.default_rng(0)
        count = int(np.clip(self.size // 50, 2, DISSECTION_CELLS))
        seeds = np.unique(links.indices[rng.integers(links.nnz, size=count)] if links.nnz else [0])
        labels = np.full(self.size, seeds.size, np.int32)  # one more cell holds those not reached
        labels[seeds] = np.arange(seeds.size)
        labels = labels[_climb(self._forest(seeds), np.zeros(self.size))[0]]
        rows = np.repeat(np.arange(self.size, dtype=np.int32), np.diff(links.indptr))
        cut = labels[rows] != labels[links.indices]
        rows, columns, count = rows[cut], links.indices[cut], seeds.size + 1
        # One end of each cut link is enough to part two cells: the one with more such links.
        crossing = np.bincount(rows, minlength=self.size) + np.arange(self.size) / self.size
        own = crossing[rows] > crossing[columns]
        rows, columns = rows[own], columns[own]
        shares = 1 / np.bincount(rows)[rows]
        between = np.bincount(labels[rows] * count + labels[columns], shares, count**2)
        between = between.reshape(count, count)
        entries, operations = _merged(PARTING * (between + between.T))
        return Fill(entries + 5 * links.nnz + 2 * self.size, operations)


def _climb(parents: Ints, steps: Floats) -> tuple[Ints, Floats]:
    """Each node's root, and the sum of `steps` on its way there, by doubling the stride."""
    steps = steps * (parents != np.arange(parents.size))
    while not np.array_equal(above := parents[parents], parents):
        parents, steps = above, steps + steps[parents]
    return parents, steps


def _merged(between: Floats) -> tuple[float, float]:
    entries = operations = 0.0
    while between.any():
        around = between.sum(axis=1)
        left = np.where(between > 0, around[:, None] + around - 2 * between, np.inf)
        a, b = divmod(int(np.argmin(left)), len(between))
        rest, front = float(left[a, b]), float(left[a, b] + between[a, b])
        entries += front**2 - rest**2
        operations += 2 / 3 * (front**3 - rest**3)
        between[a] += between[b]
        between[:, a] += between[:, b]
        between[a, a] = between[b] = between[:, b] = 0
    return entries, operations
