"""What the signs alone decide: structural balance, and periods.

The *double cover* has two copies of each node. A positive edge joins like copies, and a negative
one unlike copies. A connected network is balanced exactly when its cover falls in two.
"""

import numpy as np
from scipy.sparse.csgraph import connected_components, dijkstra

from pugraph.numerics.core.edge_arrays import EdgeArrays
from pugraph.support.arrays import Floats, Ints


def double_cover(edges: EdgeArrays) -> EdgeArrays:
    size, crossing = edges.size, edges.size * (edges.weights < 0)
    sources = np.r_[edges.sources, edges.sources + size]
    targets = np.r_[edges.targets + crossing, edges.targets + size - crossing]
    return EdgeArrays(2 * size, sources, targets, np.ones(sources.size))


def two_sides(edges: EdgeArrays) -> Floats:
    """1 or -1 for each node, so that ``side_i w_ij side_j > 0``; 0 in a part that has no such
    split."""
    if not edges.signed:
        return np.ones(edges.size)
    labels = connected_components(double_cover(edges).matrix, directed=False)[1]
    return np.sign(labels[edges.size :] - labels[: edges.size]).astype(float)


def periods(edges: EdgeArrays, labels: Ints, roots: Ints) -> Ints:
    """For each strongly connected component, the greatest common divisor of its cycles' lengths.

    `edges` stay inside the components, and `roots` has a node of each that matters. With ``h`` the
    hops from the root, that divisor is the one of ``h_i + 1 - h_j`` over the edges.
    """
    hops = dijkstra(edges.pattern(), indices=roots, unweighted=True, min_only=True)
    seen = edges.where(np.isfinite(hops[edges.sources]))
    found = np.zeros(labels.max() + 1, np.int64)
    np.gcd.at(
        found, labels[seen.sources], (hops[seen.sources] + 1 - hops[seen.targets]).astype(np.int64)
    )
    return found
