"""The effective resistance between two nodes."""

from __future__ import annotations

import math

import numpy as np

from pugraph.analysis.doubts import warn_of_doubts
from pugraph.analysis.growth import is_undirected
from pugraph.analysis.outcome import outcome
from pugraph.analysis.system import system_of
from pugraph.errors import NoConsensusError, UnresolvedError
from pugraph.graph import Graph, GraphLike, Node, as_graph
from pugraph.limits import TOLERANCE
from pugraph.numerics.core.components import listeners_of
from pugraph.numerics.core.edge_arrays import EdgeArrays
from pugraph.numerics.noise.steady import Forced


def resistance(graph: GraphLike, a: Node, b: Node) -> float:
    r"""Find the effective resistance between two nodes.

    In an undirected network, the weights are conductances. In any network, the resistance is twice
    the steady variance of :math:`x_a - x_b` under :math:`dx/dt = -Lx`, if each node gets noise of
    variance 1. Only the nodes that `a` or `b` hear, directly or not, play a part.

    Parameters
    ----------
    graph : Graph or graph-like
        The network.
    a : hashable
        One node.
    b : hashable
        The other node. The order of the two does not matter.

    Returns
    -------
    float
        The resistance. It is infinite if the two nodes wander apart, as they do in separate
        components.

    Raises
    ------
    InputError
        If the graph or a node is invalid.
    LimitError
        If the network is directed, and more than 4,000 nodes play a part.
    NoConsensusError
        If negative weights keep those nodes from settling, or if both nodes follow several closed
        groups in the same proportions.
    UnresolvedError
        If rounding error could have spoiled the answer.

    See Also
    --------
    noise : The variances that noise leaves.
    margins : The gain margins of many edges.

    References
    ----------
    .. [1] G. F. Young, L. Scardovi and N. E. Leonard, "A new notion of effective resistance for
       directed graphs, part I", IEEE Transactions on Automatic Control 61(7), 2016.

    Examples
    --------
    >>> round(pg.resistance(pg.path_graph(4), 1, 4), 9)
    3.0
    >>> round(pg.resistance(pg.Graph.from_edges([("a", "b", 4)]), "a", "b"), 9)
    0.5
    """
    graph = as_graph(graph)
    if graph.index(a) == graph.index(b):
        return 0.0
    graph = _heard_by(graph, a, b)
    i, j, own = graph.index(a), graph.index(b), outcome(graph).model_limit
    ones, first, second = np.ones(len(graph)), *(np.arange(len(graph)) == k for k in (i, j))
    if own.reason:
        raise NoConsensusError(f"there is no resistance, because of {own.reason}")
    warn_of_doubts(graph, "the resistance")
    if own.conserved > 1:
        if own.origins(1.0 * first - second).value.shares.any():
            return math.inf
        raise NoConsensusError("there is no resistance: the two nodes follow several closed groups")
    forced = Forced(own.by_components, ones > 0, ones, ones, 1.0 * second)
    found = forced.resistance(i, j, is_undirected(graph))
    if not found.error <= TOLERANCE * found.value < math.inf:
        raise UnresolvedError("the resistance cannot be resolved in floating point")
    return found.value


def _heard_by(graph: Graph, a: Node, b: Node) -> Graph:
    if system_of(graph).components.closed.size == 1:
        return graph
    ends = np.isin(np.arange(len(graph)), [graph.index(a), graph.index(b)])
    heard = listeners_of(EdgeArrays(len(graph), graph.targets, graph.sources, graph.weights), ends)
    inside = EdgeArrays(len(graph), graph.sources, graph.targets, graph.weights).restricted(heard)[
        0
    ]
    nodes = [graph.nodes[k] for k in np.flatnonzero(heard).tolist()]
    return Graph(nodes, inside.sources, inside.targets, inside.weights)
