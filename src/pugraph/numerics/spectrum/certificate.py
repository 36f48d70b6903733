"""A proof that a large closed component with negative weights reaches consensus.

If ``p > 0``, then ``V = sum p_i (x_i - value)^2`` changes at the rate
``-sum over links of c_ij (x_i - x_j)^2``, with ``c_ij = p_i w_ij + p_j w_ji``. That sum is the
quadratic form of ``diag(p) L + L' diag(p)``, and consensus holds if it is positive away from the
vector of ones.

Most links have ``c > 0``. For one with ``c < 0``, take a path of k positive links between its ends.
By Cauchy and Schwarz ``(x_i - x_j)^2`` is at most k times the path's sum of squares, so the path
covers the link if each of its own gives up ``k |c|``. If all are covered and the positive links
still join all nodes, the Hermitian part is positive. No iteration is trusted, and failure proves
nothing.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from pugraph.numerics.core.edge_arrays import EdgeArrays
from pugraph.numerics.core.tolerances import TIE
from pugraph.support.arrays import Floats, Ints, Sparse

MOST_LINKS = 20_000
"""Negative links worth a search each, at a millisecond or so."""
LONGEST = 8
"""Links on a covering path. In a small world most paths have two to five."""
FINEST = 16
"""A link that no one path can cover is split among at most this many."""


def proves_consensus(edges: EdgeArrays, shares: Floats, errors: Floats) -> bool:
    if not (shares > errors).all():
        return False
    # Each c is given the least value that the errors of p, and its own rounding, allow.
    slack = (errors + TIE * shares)[edges.sources] * abs(edges.weights)
    flows = edges.reweighted(shares[edges.sources] * edges.weights - slack).matrix
    links = sparse.csr_array(flows + flows.T)
    links.sort_indices()
    negative = sparse.triu(links < 0).tocoo()
    if negative.nnz > MOST_LINKS:
        return False
    paths = _Paths(links)
    needs = -links[negative.row, negative.col] if negative.nnz else np.zeros(0)
    for k in np.argsort(-needs).tolist():
        if not paths.cover(int(negative.row[k]), int(negative.col[k]), float(needs[k]), FINEST):
            return False
    return bool(connected_components(links > 0, directed=False)[0] == 1)


class _Paths:
    """Finds covering paths in `links`, and takes from its entries what they give up."""

    def __init__(self, links: Sparse) -> None:
        self.starts, self.ends, self.room = links.indptr, links.indices, links.data
        self.before = np.full((2, links.shape[0]), -1)
        """For the search from each end, the node by which it came to each node."""

    def cover(self, i: int, j: int, need: float, parts: int) -> bool:
        for length in (4, LONGEST):
            if (path := self._search(i, j, length * need, length)) is not None:
                for a, b in zip([*path[:-1], *path[1:]], [*path[1:], *path[:-1]], strict=True):
                    row = self.ends[self.starts[a] : self.starts[a + 1]]
                    self.room[self.starts[a] + np.searchsorted(row, b)] -= (len(path) - 1) * need
                return True
        return parts > 1 and all(self.cover(i, j, need / 2, parts // 2) for _ in range(2))

    def _search(self, i: int, j: int, least: float, length: int) -> list[int] | None:
        """Breadth first from both ends, over links with more room than `least`."""
        fronts: list[Ints] = [np.array([i]), np.array([j])]
        self.before[0, i], self.before[1, j], seen, path = i, j, list(fronts), None
        for _ in range(length):
            counts = [self.starts[front + 1] - self.starts[front] for front in fronts]
            side = int(counts[1].sum() < counts[0].sum())
            front, count = fronts[side], counts[side]
            at = np.arange(count.sum()) + np.repeat(
                self.starts[front] - np.cumsum(count) + count, count
            )
            fresh = (self.room[at] > least) & (self.before[side, self.ends[at]] < 0)
            self.before[side, self.ends[at[fresh]]] = np.repeat(front, count)[fresh]
            fronts[side] = np.unique(self.ends[at[fresh]])
            seen.append(fronts[side])
            met = fronts[side][self.before[1 - side, fronts[side]] >= 0]
            if met.size:
                path = [*reversed(self._back(0, int(met[0]))), *self._back(1, int(met[0]))[1:]]
            if met.size or not fronts[side].size:
                break
        self.before[:, np.concatenate(seen)] = -1
        return path

    def _back(self, side: int, node: int) -> list[int]:
        path = [node]
        while self.before[side, path[-1]] != path[-1]:
            path.append(int(self.before[side, path[-1]]))
        return path
