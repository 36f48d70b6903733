"""Good splits, with no proof: from mean-field annealing or a fractional solution, then by flips."""

import numpy as np
from numpy.random import Generator
from scipy import sparse
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

from pugraph.numerics.balance.signed_edges import SignedEdges
from pugraph.numerics.core.tolerances import SEARCH_TIE, TIE
from pugraph.support.arrays import Floats, Sparse
from pugraph.support.budget import Clock

ANNEALING_STEPS = 120
FLIP_ROUNDS = 200
"""The most rounds of single flips in one polish."""


def annealed(signed_edges: SignedEdges, rng: Generator, clock: Clock) -> Floats:
    """Each node leans as its neighbours do, ever more firmly. The first half of the steps is the
    power method, and finds the camps at large."""
    matrix = signed_edges.matrix
    degrees, leanings = abs(matrix).sum(axis=1), rng.normal(size=signed_edges.size) + 0.5
    for _ in range(ANNEALING_STEPS // 2):
        leanings += matrix @ leanings / degrees
        leanings /= abs(leanings).max() or 1
        if not clock.left:
            break
    for firmness in np.geomspace(1.2, 60, ANNEALING_STEPS // 2) if clock.left else ():
        leanings = (leanings + np.tanh(firmness * (matrix @ leanings) / degrees)) / 2
    return np.where(leanings < 0, -1.0, 1.0)


def rounded(signed_edges: SignedEdges, shares: Floats) -> Floats:
    """Follow the links whose `shares` of frustration are clearest, along a spanning tree."""
    order = np.argsort(-abs(shares - 0.5), kind="stable")
    # SciPy 1.17.0 finds a spanning tree only with indices of 32 bits.
    ends = signed_edges.first[order].astype(np.int32), signed_edges.second[order].astype(np.int32)
    ranks = sparse.coo_array((np.arange(1.0, order.size + 1), ends), (signed_edges.size,) * 2)
    tree = order[minimum_spanning_tree(ranks).data.astype(int) - 1]
    return signed_edges.where(tree).sides(shares[tree] > 0.5)


def polished(
    signed_edges: SignedEdges, sides: Floats, rng: Generator, clock: Clock, tries: int, passes: int
) -> Floats:
    """Flip nodes and clusters, until `tries` of the `passes` in a row have gained nothing."""
    sizes, idle = abs(signed_edges.weights), 0
    least = sizes @ signed_edges.frustrated(sides)
    for _ in range(passes):
        if idle == tries or not (least and clock.left):
            break
        sides = sides * _flips(
            signed_edges.spread(
                signed_edges.weights * sides[signed_edges.first] * sides[signed_edges.second]
            ),
            rng,
        )
        cost = sizes @ signed_edges.frustrated(sides)
        least, idle = cost, 0 if cost < least * (1 - SEARCH_TIE) else idle + 1
    return sides


def _flips(matrix: Sparse, rng: Generator) -> Floats:
    """Signs that make the sum of `matrix` no smaller. Each node then merges with a neighbour that
    it agrees with, and the clusters are flipped likewise: that is what moves a long border."""
    size, signs = matrix.shape[0], _single_flips(matrix, rng)
    links = matrix.tocoo()
    (rows, columns), values = links.coords, links.data * signs[links.row] * signs[links.col]
    counts = np.diff(matrix.indptr)
    appeal = values * rng.uniform(0.5, 1, values.size) / np.sqrt(counts[columns])
    best = np.zeros(size)
    np.maximum.at(best, rows, appeal)
    chosen = (appeal > 0) & (appeal == best[rows])
    pairs = sparse.coo_array((values[chosen], (rows[chosen], columns[chosen])), matrix.shape)
    count, labels = connected_components(pairs, directed=False)
    between = labels[rows] != labels[columns]
    if not (chosen.any() and between.any()):
        return signs
    ends = labels[rows[between]], labels[columns[between]]
    return signs * _flips(sparse.csr_array((values[between], ends), (count, count)), rng)[labels]


def _single_flips(matrix: Sparse, rng: Generator) -> Floats:
    """No two neighbours flip at once. The first round also takes flips that change nothing."""
    signs, noise = np.ones(matrix.shape[0]), TIE * abs(matrix).sum(axis=1)
    fields = matrix @ signs
    for turn in range(FLIP_ROUNDS):
        willing = (signs * fields < -noise) | (
            (turn == 0) & (fields == 0) & (rng.random(signs.size) < 0.5)
        )
        nodes = rng.permutation(np.flatnonzero(willing))
        if not nodes.size:
            break
        among = matrix[nodes][:, nodes].tocoo()
        nodes = np.delete(nodes, among.row[among.col < among.row])
        signs[nodes] *= -1
        fields += 2 * (signs[nodes] @ matrix[nodes])
    return signs
