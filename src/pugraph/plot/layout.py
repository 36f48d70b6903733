"""Where the nodes of a drawing go.

A small network gets Kamada and Kawai's layout. In a larger one, links pull like springs and all
nodes push each other apart. Each step balances the two by one solve with the Laplacian, so a few
dozen steps are enough even for a long and thin network.
"""

import math
from contextlib import suppress

import networkx
import numpy as np
from scipy import fft, sparse
from scipy.sparse.csgraph import connected_components, depth_first_order, dijkstra
from scipy.spatial import KDTree

from pugraph.graph import Graph
from pugraph.numerics.block.inverses import SolveFailed
from pugraph.numerics.block.laplacian import LaplacianBlock
from pugraph.numerics.core.edge_arrays import EdgeArrays
from pugraph.support.arrays import Floats, Sparse
from pugraph.support.cache import cached

SMALL, RING = 60, 8
"""Up to these sizes, a network gets Kamada and Kawai's layout, and a stray piece is a ring."""
STEPS, PIVOTS, MESH, NEAREST = 30, 24, 128, 6
GRAVITY = 0.4
"""The energy of the pull to the middle, beside that of the links."""
FOE = 0.2
"""How hard a negative link pulls, beside a positive one."""


@cached
def layout(graph: Graph) -> Floats:
    size, pulls = len(graph), np.where(graph.weights < 0, FOE, 1.0)
    links = sparse.csr_array((pulls, (graph.sources, graph.targets)), (size, size))
    links = links.maximum(links.T)
    count, labels = connected_components(links, directed=False)
    if count == 1:
        return _piece(links)
    sizes, order = np.bincount(labels), np.argsort(labels, kind="stable")
    links, starts = links[order][:, order], np.cumsum(sizes) - sizes
    at, across = np.zeros((size, 2)), 1.2 * math.sqrt((((sizes - 1) ** 0.6 + 1) ** 2).sum())
    x = y = row = 0.0
    for k in np.argsort(-sizes, kind="stable").tolist():  # in rows, the largest first
        own = slice(starts[k], starts[k] + sizes[k])
        if sizes[k] <= RING:
            turns = np.linspace(0, 2 * np.pi, sizes[k], endpoint=False)
            piece = np.c_[np.cos(turns), np.sin(turns)]
        else:
            piece = _piece(links[own, own], rough=30 * sizes[k] < size)
        piece = piece - piece.min(axis=0)
        piece *= (sizes[k] - 1) ** 0.6 / (piece.max() or 1)
        width, height = piece.max(axis=0) + 1
        if x and x + width > across:
            x, y, row = 0.0, y + row, 0.0
        at[order[own]] = (piece + np.array([x, y])) * [1, -1]
        x, row = x + width, max(row, height)
        if 2 * sizes[k] > size > SMALL:  # a giant has its row to itself
            across = width
    return at


def _piece(links: Sparse, rough: bool = False) -> Floats:
    """The layout of a connected network."""
    size, degrees = links.shape[0], np.diff(links.indptr)
    if degrees.max() <= 2 and degrees.min() == 1:  # a long path is folded into rows
        across = size if size <= 7 else math.ceil(1.2 * math.sqrt(size))
        along = depth_first_order(links, degrees.argmin(), return_predecessors=False)
        row, column = np.divmod(np.argsort(along), across)
        return np.c_[np.where(row % 2, across - 1 - column, column), -row].astype(float)
    if rough:
        at = _by_pivots(links)
    elif size <= SMALL:
        lengths = links.copy()
        lengths.data = np.where(links.data < 1, 3.0, 1.0)  # foes stand three times as far apart
        found = networkx.kamada_kawai_layout(networkx.from_scipy_sparse_array(lengths))
        at = np.array([found[k] for k in range(size)])
    else:
        at = _balanced(links, _by_pivots(links))
    at -= at.mean(axis=0)
    return np.asarray(at @ np.linalg.svd(at, full_matrices=False)[2].T)  # the long side across


def _by_pivots(links: Sparse) -> Floats:
    """A start from the distances to a few scattered nodes (Brandes and Pich)."""
    hops, nearest = [], np.full(links.shape[0], np.inf)
    for _ in range(PIVOTS):
        hops.append(dijkstra(links, indices=int(nearest.argmax()), unweighted=True))
        nearest = np.minimum(nearest, hops[-1])
    squares = np.transpose(hops) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    vectors, values, _ = np.linalg.svd(squares, full_matrices=False)
    at = vectors[:, :2] * np.sqrt(values[:2])
    return np.asarray(at + np.random.default_rng(0).normal(0, 0.02 * at.std(), at.shape))


def _balanced(links: Sparse, at: Floats) -> Floats:
    pairs, mass = links.tocoo(), 1 + np.sqrt(np.diff(links.indptr))
    edges = EdgeArrays(len(at), pairs.row.astype(np.int64), pairs.col.astype(np.int64), pairs.data)
    stiffness = np.ones(pairs.nnz)
    for step in range(STEPS):
        at -= mass @ at / mass.sum()
        if not step % 3:
            # Long links stiffen, and all nodes are drawn to the middle. Both open up clumps.
            squares = ((at[edges.sources] - at[edges.targets]) ** 2).sum(axis=1)
            stiffness = np.sqrt(stiffness * np.sqrt(0.05 + squares / squares.mean()))
            pulls = pairs.data * stiffness
            gravity = GRAVITY * (pulls @ squares) / (mass @ at**2).sum()
            block = LaplacianBlock(edges.reweighted(pulls), gravity * mass)
        push, pull = _repulsion(at, mass), block.diagonal[:, None] * at - block.adjacency @ at
        scale = math.sqrt(np.vdot(push, at) / np.vdot(pull, at))
        force, at = push / scale - pull * scale, at * scale
        with suppress(SolveFailed):
            moves = [block.solve_roughly(x.copy(), False, 0.05, 6) for x in force.T]
            at += 0.6 * np.transpose(moves)
    # Twins, such as the leaves of one node, may not have parted.
    return at + np.random.default_rng(0).normal(0, 0.03 * np.sqrt(np.median(squares)), at.shape)


def _repulsion(at: Floats, mass: Floats) -> Floats:
    """A force of 1 over the distance: on a mesh by FFT, and exactly for the nearest nodes."""
    cell = np.ptp(at, axis=0).max() / (MESH - 1.001)
    places = (at - at.min(axis=0)) / cell
    corner, part = places.astype(np.int64), places % 1
    shares = [
        (
            (corner[:, 0] + a) * MESH + corner[:, 1] + b,
            abs(1 - a - part[:, 0]) * abs(1 - b - part[:, 1]),
        )
        for a in (0, 1)
        for b in (0, 1)
    ]
    density = sum(np.bincount(k, share * mass, MESH**2) for k, share in shares)
    offsets = fft.fftfreq(2 * MESH, 0.5 / MESH)
    kernel = offsets[:, None] + 1j * offsets
    kernel /= abs(kernel) ** 2 + 1
    field = fft.ifft2(fft.fft2(np.reshape(density, (MESH, MESH)), kernel.shape) * fft.fft2(kernel))
    far = sum(field[:MESH, :MESH].ravel()[k] * share for k, share in shares)
    gaps, near = (x[:, 1:] for x in KDTree(places).query(places, NEAREST + 1))
    lost = mass[near] * (1 / (gaps**2 + 0.05) - 1 / (gaps**2 + 1))
    close = (lost[:, :, None] * (places[:, None] - places[near])).sum(axis=1)
    return np.asarray(mass[:, None] * (np.c_[np.real(far), np.imag(far)] + close) / cell)
