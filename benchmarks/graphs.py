"""Seeded networks to measure on. Each weight is drawn on its own, uniformly from 0.5 to 2."""

import math
from functools import cache

import networkx
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay, KDTree

import pugraph as pg
from pugraph.support.arrays import Floats, Ints


def _two_way(size: int, first: ArrayLike, second: ArrayLike) -> pg.Graph:
    sources, targets = np.r_[first, second], np.r_[second, first]
    weights = np.random.default_rng(0).uniform(0.5, 2, sources.size)
    return pg.Graph(range(size), sources, targets, weights)


def path(size: int) -> pg.Graph:
    return _two_way(size, np.arange(size - 1), np.arange(1, size))


def tree(size: int) -> pg.Graph:
    """Each node is linked to a random earlier one."""
    later = np.arange(1, size)
    return _two_way(size, np.random.default_rng(1).integers(later), later)


def grid(size: int) -> pg.Graph:
    """Rows of about the square root of `size` nodes."""
    across, nodes = math.isqrt(size), np.arange(size)
    right, below = nodes[nodes % across > 0], nodes[across:]
    return _two_way(size, np.r_[right - 1, below - across], np.r_[right, below])


def cube(size: int) -> pg.Graph:
    """A grid in three dimensions, with about `size` nodes."""
    side = round(size ** (1 / 3))
    nodes = np.arange(side**3).reshape(side, side, side)
    first, second = (
        np.concatenate([np.moveaxis(nodes, axis, 0)[part].ravel() for axis in range(3)])
        for part in (slice(-1), slice(1, None))
    )
    return _two_way(side**3, first, second)


def geometric(size: int) -> pg.Graph:
    """Random points in a square, linked to ten near ones on average: the largest piece."""
    points = np.random.default_rng(1).random((size, 2))
    pairs = KDTree(points).query_pairs(math.sqrt(10 / math.pi / size), output_type="ndarray")
    return _two_way(size, *pairs.T).largest_group()


def road(size: int) -> pg.Graph:
    """The shortest spanning tree of a mesh on random points, and 15% of the mesh's links."""
    rng = np.random.default_rng(1)
    points = rng.random((size, 2))
    corners = Delaunay(points).simplices
    links = _distinct(np.r_[corners[:, :2], corners[:, 1:], corners[:, ::2]]).astype(np.int32)
    lengths = np.linalg.norm(points[links[:, 0]] - points[links[:, 1]], axis=1)
    shortest = minimum_spanning_tree(sparse.csr_array((lengths, links.T), (size, size)))
    more = links[rng.random(len(links)) < 0.15]
    return _two_way(size, *_distinct(np.r_[np.c_[shortest.nonzero()], more]).T)


def _distinct(links: Ints) -> Ints:
    return np.unique(np.sort(links[links[:, 0] != links[:, 1]], axis=1), axis=0)


def communities(size: int, count: int = 50) -> pg.Graph:
    """Social graphs side by side, with one random link for every 200 of theirs."""
    each = size // count
    shapes = (networkx.powerlaw_cluster_graph(each, 4, 0.3, seed=k) for k in range(count))
    links = np.vstack([np.array(shape.edges) + k * each for k, shape in enumerate(shapes)])
    between = np.random.default_rng(1).integers(count * each, size=(len(links) // 200, 2))
    return _two_way(count * each, *_distinct(np.r_[links, between]).T).largest_group()


def hubs(size: int, count: int = 20) -> pg.Graph:
    """A ring of hubs. Each other node is linked to one of them, and 30% to a second."""
    rng, centre, rest = np.random.default_rng(1), np.arange(count), np.arange(count, size)
    linked = np.r_[rest, rest[rng.random(rest.size) < 0.3]]
    spokes = np.c_[linked, rng.integers(count, size=linked.size)]
    return _two_way(size, *_distinct(np.r_[np.c_[centre, np.roll(centre, 1)], spokes]).T)


def ring(size: int, reach: int = 2) -> pg.Graph:
    """Each node is linked to the next `reach`, and one in 200 also to a random other."""
    rng, nodes = np.random.default_rng(1), np.arange(size)
    first, second = rng.choice(size, (2, size // 200), replace=False)
    far = (abs(first - second) > reach) & (abs(first - second) < size - reach)
    ahead = np.concatenate([(nodes + step + 1) % size for step in range(reach)])
    return _two_way(size, np.r_[np.tile(nodes, reach), first[far]], np.r_[ahead, second[far]])


def cycle(size: int) -> pg.Graph:
    """Each node listens to the next alone."""
    nodes, weights = np.arange(size), np.random.default_rng(0).uniform(0.5, 2, size)
    return pg.Graph(range(size), nodes, (nodes + 1) % size, weights)


def with_tail(graph: pg.Graph, length: int) -> pg.Graph:
    """A path of `length` more nodes hangs on the last."""
    tail, last = path(length + 1), len(graph) - 1
    ends = np.r_[graph.sources, tail.sources + last], np.r_[graph.targets, tail.targets + last]
    return pg.Graph(range(len(graph) + length), *ends, np.r_[graph.weights, tail.weights])


def undirected(graph: pg.Graph) -> pg.Graph:
    """Both directions of each link get their mean weight."""
    return graph.with_weights((graph.weights + graph.weights[graph.reverse_index]) / 2)


def with_foes(graph: pg.Graph) -> pg.Graph:
    """1% of the weights become -0.05."""
    negative = np.random.default_rng(3).random(graph.weights.size) < 0.01
    return graph.with_weights(np.where(negative, -0.05, graph.weights))


def general(size: int) -> pg.Graph:
    """A two-way ring, and about as many one-way chords as nodes."""
    rng, nodes = np.random.default_rng(1), np.arange(size)
    sources = np.r_[nodes, nodes, nodes]
    targets = np.r_[nodes + 1, nodes - 1, nodes + rng.integers(2, size - 1, size)] % size
    return pg.Graph(range(size), sources, targets, rng.uniform(0.5, 2, sources.size))


def social(size: int, signed: bool = False) -> pg.Graph:
    """NetworkX's ``powerlaw_cluster_graph(size, 4, 0.3)``. If signed, 2% of the weights are
    -0.1."""
    graph = _two_way(size, *_social_links(size))
    negative = np.random.default_rng(3).random(graph.weights.size) < 0.02 * signed
    return graph.with_weights(np.where(negative, -0.1, graph.weights))


@cache
def _social_links(size: int) -> tuple[Ints, Ints]:
    first, second = np.array(list(networkx.powerlaw_cluster_graph(size, 4, 0.3, seed=0).edges)).T
    return first, second


def crowd(size: int) -> pg.Graph:
    """Each node is linked to four earlier ones, the first ones most often: hubs, made quickly."""
    rng, later = np.random.default_rng(1), np.repeat(np.arange(1, size), 4)
    links = np.unique(later * size + (later * rng.random(later.size) ** 2).astype(np.int64))
    graph = _two_way(size, *np.divmod(links, size))
    return graph.with_weights(graph.weights.round(3))


def two_clusters(size: int) -> pg.Graph:
    """Two random 8-regular graphs of `size` nodes each, joined by one link of weight 0.001."""
    halves = [np.array(list(networkx.random_regular_graph(8, size, seed=k).edges)) for k in (0, 1)]
    first, second = np.r_[halves[0], halves[1] + size, [[0, size]]].T
    return _two_way(2 * size, first, second).with_weights({(0, size): 1e-3, (size, 0): 1e-3})


def signed(seed: int, size: int) -> pg.Graph:
    """A ring and random chords, with consensus. A fifth of the weights are negative, if that
    allows.

    Every third graph is two-way throughout, and every other has whole-number sizes.
    """
    rng = np.random.default_rng(seed)
    shape = networkx.gnm_random_graph(
        size, int(size * rng.uniform(0.5, 3)), seed, directed=bool(seed % 3)
    )
    networkx.add_cycle(shape, range(size))
    graph = pg.Graph.from_networkx(shape)
    count = graph.weights.size
    weights = rng.integers(1, 4, count) * 1.0 if seed % 2 else rng.uniform(0.5, 2, count)
    negative = rng.permutation(count)[: max(1, count // 5)]
    weights[negative] *= -0.5
    while pg.verdict(graph.with_weights(np.where(weights < 0, 1.1, 1) * weights)).reason:
        if negative.size > 1:
            weights[negative[::2]], negative = abs(weights[negative[::2]]), negative[1::2]
        else:
            weights[negative] /= 2
    return graph.with_weights(weights)


def dense(size: int) -> pg.Graph:
    weights = np.random.default_rng(0).uniform(0.5, 2, (size, size))
    np.fill_diagonal(weights, 0)
    return pg.Graph.from_adjacency(weights)


def states(graph: pg.Graph) -> Floats:
    return np.random.default_rng(2).random(len(graph))


def fresh(graph: pg.Graph) -> pg.Graph:
    """A copy that remembers nothing, as a graph keeps what has been computed for it."""
    return graph.with_weights(graph.weights)


def two_camps(graph: pg.Graph, flipped: float = 0.02) -> tuple[pg.Graph, int]:
    """The links of a two-way graph get the signs of two random camps, and then some are flipped.
    Also gives how many."""
    rng, once = np.random.default_rng(4), graph.sources < graph.targets
    first, second, sides = (
        graph.sources[once],
        graph.targets[once],
        rng.choice([-1.0, 1.0], len(graph)),
    )
    flips = rng.random(first.size) < flipped
    signs = np.tile(sides[first] * sides[second] * np.where(flips, -1, 1), 2)
    return pg.Graph(graph.nodes, np.r_[first, second], np.r_[second, first], signs), int(
        flips.sum()
    )
