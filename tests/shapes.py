"""Seeded graphs of every shape that the large routes serve, small enough for a dense check."""

import networkx as nx
import numpy as np
from oracles import social_graph

import pugraph as pg


def drawn(shape):
    """A weight from 0.5 to 2 each way."""
    graph = pg.Graph.from_networkx(nx.convert_node_labels_to_integers(shape))
    return graph.with_weights(np.random.default_rng(0).uniform(0.5, 2, graph.weights.size))


def grid(side=22):
    return drawn(nx.grid_2d_graph(side, side))


def reweighted(graph, weights):
    return graph.with_weights(np.broadcast_to(weights, graph.weights.shape))


def with_foes(graph, share=0.01, weight=-0.05):
    chosen = np.random.default_rng(1).random(graph.weights.size) < share
    return graph.with_weights(np.where(chosen, weight, graph.weights))


def joined(first, second, there=1.0, back=1.0):
    """One link, from the last node of the first to the first of the second."""
    n = len(first)
    sources = np.r_[first.sources, second.sources + n, n - 1, n]
    targets = np.r_[first.targets, second.targets + n, n, n - 1]
    weights = np.r_[first.weights, second.weights, there, back]
    return pg.Graph(range(n + len(second)), sources, targets, weights).without_zeros()


def with_spinners(graph, count, speed, damping, leaf):
    """Triangles with eigenvalues near ``damping +- j speed sqrt(3)``, which hide a slow leaf."""
    edges, n = list(graph.edges()), len(graph)
    for k in range(count):
        turn = speed * (1 + k / count)
        for a in range(3):
            edges += [(n + a, n + (a + 1) % 3, turn), (n + a, n + (a + 2) % 3, -turn)]
            edges += [(n + a, k, damping), (k, n + a, abs(damping))]
        n += 3
    return pg.Graph.from_edges([*edges, (n, len(graph) - 1, leaf), (len(graph) - 1, n, leaf)])


def communities(size=100):
    chances = np.full((5, 5), 0.1 / size) + np.eye(5) * 12 / size
    return drawn(nx.stochastic_block_model([size] * 5, chances, seed=1)).largest_group()


def _spread(graph, decades):
    powers = np.random.default_rng(2).uniform(0, decades, graph.weights.size)
    return graph.with_weights(10**powers)


def _nearly_cancelled():
    """A node on the border of a grid has one friend and two foes."""
    return reweighted(grid(), 1).with_weights({(9, 10): -0.05, (11, 10): -0.05, (32, 10): 0.101})


SHAPES = {
    "grid": grid,
    "torus with repeated eigenvalues": lambda: reweighted(
        drawn(nx.grid_2d_graph(22, 22, periodic=True)), 1
    ),
    "whole numbers and zeros": lambda: with_foes(
        reweighted(grid(), np.ceil(2 * grid().weights)), 0.02, 0
    ),
    "six decades": lambda: _spread(grid(), 6),
    "geometric": lambda: drawn(nx.random_geometric_graph(500, 0.085, seed=1)).largest_group(),
    "cube": lambda: drawn(nx.grid_graph([8, 8, 8])),
    "ring with shortcuts": lambda: drawn(nx.newman_watts_strogatz_graph(500, 2, 0.02, seed=1)),
    "directed cycle": lambda: drawn(nx.cycle_graph(450, nx.DiGraph)),
    "wheel": lambda: drawn(nx.wheel_graph(450)),
    "tail": lambda: joined(social_graph(450), drawn(nx.path_graph(80))),
    "social with a grid": lambda: joined(social_graph(250), grid(16)),
    "follower": lambda: joined(grid(), pg.path_graph(2), back=0),
    "signed grid": lambda: with_foes(grid()),
    "signed, with a share that nearly cancels": _nearly_cancelled,
    "signed communities": lambda: with_foes(communities(), 0.02, -0.1),
    "signed tail": lambda: joined(social_graph(450, signed=True), drawn(nx.path_graph(40))),
}
GROWING = {
    "grid": lambda: with_foes(grid(), 0.1, -0.8),
    "path": lambda: with_foes(drawn(nx.path_graph(500))),
    "tree": lambda: with_foes(drawn(nx.random_labeled_tree(500, seed=1))),
    "slow leaf behind spinners": lambda: with_spinners(social_graph(450), 12, 10, 0.01, -0.002),
    "fast spinners": lambda: with_spinners(social_graph(450), 12, 300, 0.01, -0.002),
    "leaf behind growing spinners": lambda: with_spinners(social_graph(450), 8, 30, -0.05, -0.1),
    "spinners on a grid": lambda: with_spinners(grid(), 3, 5, -0.05, 1),
}
