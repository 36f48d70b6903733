"""One number for each node, given by name or in the graph's node order."""

from collections.abc import Mapping
from operator import is_
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pugraph.arrays import Floats, frozen, real_array
from pugraph.errors import InputError
from pugraph.graph import Graph
from pugraph.meaning.objects import by_label
from pugraph.nodes import some_names

States = Mapping[Any, float] | ArrayLike


def state_vector(graph: Graph, states: States, what: str = "states") -> Floats:
    """`states` as a read-only array in the order of ``graph.nodes``."""
    if (
        isinstance(states, dict)
        and len(states) == len(graph)
        and all(map(is_, states, graph.nodes))
    ):
        states = list(states.values())  # as `read_states` gives them, which needs no look-ups
    elif hasattr(states, "items"):  # a mapping, or a labelled series
        by_node = by_label(states, what)
        for node in by_node:
            graph.index(node)
        missing = [node for node in graph.nodes if node not in by_node]
        if missing:
            raise InputError(f"the {what} are missing node {some_names(missing, len(missing))}")
        states = [by_node[node] for node in graph.nodes]
    vector = real_array(states, what)
    if vector.shape != (len(graph),):
        raise InputError(f"expected {len(graph)} {what}, one for each node")
    if not np.isfinite(vector).all():
        node = graph.nodes[int(np.argmin(np.isfinite(vector)))]
        raise InputError(f"the {what} must be finite, and that of node {node!r} is not")
    return frozen(vector)
