"""One number for each node, given by name or in the graph's node order."""

from collections.abc import Mapping
from operator import is_
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pugraph.arrays import Floats, frozen, real_array
from pugraph.errors import InputError
from pugraph.graph import Graph, GraphLike, as_graph
from pugraph.meaning.objects import by_label
from pugraph.nodes import Node, some_names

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


def attribute_states(
    graph: GraphLike, name: str, default: float | None = None
) -> dict[Node, float]:
    """Take the starting states from an attribute of the nodes.

    Parameters
    ----------
    graph : Graph or graph-like
        The network.
    name : str
        The name of the attribute, which is a key of `Graph.attributes`.
    default : float, optional
        The state of each node that lacks the attribute.

    Returns
    -------
    dict
        The state of each node.

    Raises
    ------
    InputError
        If there is no such attribute, a value is not a number, or a node lacks a value and there
        is no default.

    Examples
    --------
    >>> import networkx
    >>> pair = networkx.path_graph(2)
    >>> pair.nodes[0]["view"] = 0.5
    >>> pg.attribute_states(pair, "view", default=0)
    {0: 0.5, 1: 0.0}
    """
    graph = as_graph(graph)
    values: list[Any] = [default if value is None else value for value in attribute(graph, name)]
    if missing := [node for node, x in zip(graph.nodes, values, strict=True) if x is None]:
        listed = some_names(missing, len(missing))
        raise InputError(
            f"node {listed} has no attribute {name!r}: --states-default 0 gives such nodes that "
            "value"
        )
    vector = state_vector(graph, values, f"values of {name!r}")
    return dict(zip(graph.nodes, vector.tolist(), strict=True))


def attribute(graph: Graph, name: str) -> tuple[Any, ...]:
    if name not in graph.attributes:
        have = some_names(graph.attributes, len(graph.attributes), 20) or "none"
        raise InputError(f"the nodes have no attribute {name!r}; they have {have}")
    return graph.attributes[name]
