"""A held node keeps its start. Under every model, that is a node that listens to no one."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from pugraph.errors import InputError
from pugraph.graph import Graph, Node
from pugraph.support.arrays import Ints

Hold = Iterable[Node]


def held_places(graph: Graph, hold: Hold) -> Ints:
    """A single name counts as one node, and not as its letters. Booleans are a mask."""
    nodes: Any = [hold] if isinstance(hold, str) or not isinstance(hold, Iterable) else hold
    labelled = hasattr(nodes, "items")
    values = [x for _, x in nodes.items()] if labelled else (nodes := list(nodes))
    if values and all(isinstance(x, bool | np.bool_) for x in values):
        if labelled:
            nodes = [node for node, chosen in nodes.items() if chosen]
        elif not any(isinstance(node, bool) for node in graph.nodes):
            if len(values) != len(graph):
                raise InputError(f"a mask needs {len(graph)} values, one for each node")
            return np.flatnonzero(values)
    return np.unique(np.array([graph.index(node) for node in nodes], np.int64))


def with_held(graph: Graph, held: Ints) -> Graph:
    """The same edges, with weight 0 on those of the `held` nodes."""
    if not held.size:
        return graph
    free = np.ones(len(graph))
    free[held] = 0
    return graph.with_rows_scaled(free)
