"""A held node keeps its start. Under every model, that is a node that listens to no one."""

from collections.abc import Iterable

import numpy as np

from pugraph.arrays import Ints
from pugraph.graph import Graph, Node

Hold = Iterable[Node]


def held_places(graph: Graph, hold: Hold) -> Ints:
    """A single name counts as one node, and not as its letters."""
    nodes = [hold] if isinstance(hold, str) or not isinstance(hold, Iterable) else hold
    return np.unique(np.array([graph.index(node) for node in nodes], np.int64))


def with_held(graph: Graph, held: Ints) -> Graph:
    """The same edges, with weight 0 on those of the `held` nodes."""
    if not held.size:
        return graph
    free = np.ones(len(graph))
    free[held] = 0
    return graph.with_rows_scaled(free)
