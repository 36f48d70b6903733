"""Why a signed network grows apart: the edges to blame, and the camps that form."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pugraph.analysis.system import system_of
from pugraph.arrays import Array, Ints
from pugraph.display import Displayable
from pugraph.graph import Graph, GraphLike, as_graph
from pugraph.memo import remembered
from pugraph.nodes import Node
from pugraph.numerics.core.signs import two_sides
from pugraph.numerics.spectrum.growing import GroupMode, fastest_mode
from pugraph.numerics.spectrum.stability import stability

MOST_GROUPS = 100
"""Of groups that grow equally fast, the first so many are examined."""


class Culprit(NamedTuple):
    """`effect` is how far the growth rate falls if the edge goes, to first order."""

    source: Node
    target: Node
    weight: float
    effect: float


class Culprits(Displayable, tuple[Culprit, ...]):
    """Negative edges, the most to blame first."""

    __slots__ = ()


@dataclass(frozen=True)
class Camps(Displayable):
    """Two sets of nodes, the larger first."""

    first: tuple[Node, ...]
    second: tuple[Node, ...]


def is_undirected(graph: Graph) -> bool:
    """Whether every edge has a reverse of the same weight."""
    if not graph.is_pseudo_undirected:
        return False
    return bool((graph.weights == graph.weights[graph.reverse_index]).all())


@remembered
def _modes(graph: Graph) -> dict[int, GroupMode]:
    system = system_of(graph)
    found = stability(system)
    labels = found.suspects[:MOST_GROUPS].tolist() if found.growth else []
    return {label: fastest_mode(system, label) for label in labels}


def culprits(graph: GraphLike) -> Culprits:
    """Rank the negative edges of the fastest-growing groups by their effect on the growth rate.

    Args:
        graph: The network. If it is undirected, each link is listed once, for both directions.

    Returns:
        The edges, the most to blame first; none if nothing grows.

    Example:
        >>> ties = [("a", "b", 9), ("a", "c", -2), ("b", "c", 9), ("c", "d", -1)]
        >>> pg.culprits(pg.Graph.from_edges(ties, undirected=True))[0][:3]
        ('c', 'd', -1.0)
    """
    return _culprits(as_graph(graph))


@remembered
def _culprits(graph: Graph) -> Culprits:
    modes = _modes(graph).values()
    if not modes:
        return Culprits()
    edges = np.concatenate([mode.edges for mode in modes])
    effects = np.zeros(graph.weights.size)
    effects[edges] = np.concatenate([mode.effects for mode in modes]) * system_of(graph).unit
    if is_undirected(graph):
        effects, edges = (
            effects + effects[graph.reverse_index],
            edges[edges < graph.reverse_index[edges]],
        )
    effects, weights = effects[edges], graph.weights[edges]
    # The mode's vectors have about seven digits, so a smaller effect is not told from none.
    largest = np.nan_to_num(abs(effects)).max(initial=0)
    effects[abs(effects) < 1e-7 * largest] = 0
    order = np.lexsort((weights, -np.nan_to_num(effects / (largest or 1)).round(9)))
    columns = graph.sources[edges], graph.targets[edges], weights, effects
    rows = zip(*(column[order].tolist() for column in columns), strict=True)
    return Culprits(Culprit(graph.nodes[i], graph.nodes[j], w, e) for i, j, w, e in rows)


def camps(graph: GraphLike) -> Camps | None:
    """Who rises above the mean and who falls below it in the fastest-growing mode.

    Args:
        graph: The network.

    Returns:
        The two sides within the group that grows fastest, each with its most extreme node first.
        None if nothing grows, or if the growth is an oscillation.

    Example:
        >>> pg.camps(pg.path_graph(4, [1, -1, 2], [1, -1, 2]))
        Camps(first=(2, 1), second=(3, 4))
    """
    graph = as_graph(graph)
    for label, mode in _modes(graph).items():
        if mode.shape is not None:
            order = np.argsort(-abs(mode.shape).round(9), kind="stable")
            return _split(graph, system_of(graph).groups.members(label)[order], mode.shape[order])
    return None


def balance(graph: GraphLike) -> Camps | None:
    """Whether the network is structurally balanced.

    Args:
        graph: The network. Directions do not matter; a negative self-weight spoils the balance.

    Returns:
        Two camps with positive edges inside and negative ones between, or None if there are none.

    Example:
        >>> pg.balance(pg.path_graph(3, [1, -1], [1, -1]))
        Camps(first=(1, 2), second=(3,))
        >>> pg.balance(pg.cycle_graph(3, -1, -1)) is None
        True
    """
    graph = as_graph(graph)
    sides = two_sides(system_of(graph).groups.wiring)
    if not sides.all() or (graph.self_weights < 0).any():
        return None
    return _split(graph, np.arange(len(graph)), sides)


def _split(graph: Graph, nodes: Ints, sides: Array) -> Camps:
    parts = sorted(
        (nodes[sides > 0], nodes[sides < 0]), key=lambda p: (-p.size, p.min(initial=len(graph)))
    )
    first, second = (tuple(graph.nodes[k] for k in part.tolist()) for part in parts)
    return Camps(first, second)
