"""Changes to a whole network. Each takes and gives its edges and its self-weights."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from pugraph.edges.merging import EdgeList
from pugraph.errors import InputError
from pugraph.support.arrays import Flags, Floats


def largest_group(edges: EdgeList, own: Floats) -> tuple[EdgeList, Floats, Flags]:
    """Also gives which nodes it kept."""
    live = edges.where(edges.weights != 0)
    matrix = sparse.csr_array((live.weights, (live.sources, live.targets)), (own.size,) * 2)
    _, labels = connected_components(matrix, connection="strong")
    inside = labels == labels[np.argmax(np.bincount(labels)[labels])]
    if inside.sum() < 2:
        raise InputError(
            "no two nodes reach each other, so there is no largest strongly connected component"
        )
    place, kept = np.cumsum(inside) - 1, edges.where(inside[edges.sources] & inside[edges.targets])
    nodes = [edges.nodes[k] for k in np.flatnonzero(inside).tolist()]
    return (
        EdgeList(nodes, place[kept.sources], place[kept.targets], kept.weights),
        own[inside],
        inside,
    )


def normalized(edges: EdgeList, own: Floats) -> tuple[EdgeList, Floats]:
    largest = abs(own)  # dividing by a power of two near it keeps the sums from overflowing
    np.maximum.at(largest, edges.sources, abs(edges.weights))
    largest = np.ldexp(0.5, np.frexp(largest)[1])
    weights, own = edges.weights / largest[edges.sources], own / largest
    sums = np.bincount(edges.sources, abs(weights), own.size) + abs(own)
    sums[sums == 0] = 1
    return EdgeList(
        edges.nodes, edges.sources, edges.targets, weights / sums[edges.sources]
    ), own / sums
