"""The drawing of the network: which nodes it shows, names and colours."""

from collections import Counter
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
from scipy.sparse.csgraph import dijkstra

from pugraph import plot
from pugraph.analysis.growth import is_undirected
from pugraph.analysis.influence import is_even
from pugraph.analysis.outcome import Outcome
from pugraph.analysis.summary import Analysis
from pugraph.arrays import Floats
from pugraph.graph import Graph, Node
from pugraph.nodes import counted
from pugraph.plot.style import CAMPS
from pugraph.plot.topology import MOST_EDGES, MOST_NODES
from pugraph.present.blocks import printable
from pugraph.report.section import Section, drawn
from pugraph.states import attribute

WHOLE, CORE, NAMES = 400, 120, 18
"""A graph of up to `WHOLE` nodes is drawn whole; of a larger one, the `CORE` that matter most."""


def overview(result: Analysis, found: Outcome, colour: str | None) -> Section:
    """`colour` is an attribute of the nodes to show, in place of the answer."""
    graph = result.graph
    order, named = _importance(result, found)
    colours, meaning = _colours(result, found) if colour is None else _by_attribute(graph, colour)
    lead = "An edge runs from a listener to the node that it listens to."
    if is_undirected(graph):
        lead = "Each line is a link, whose two ends listen to each other."
    lead += f" {meaning}"
    if (graph.weights < 0).any():
        lead += " Negative weights are red and dashed."
    placed = graph.positions is not None
    if len(graph) > (MOST_NODES if placed and graph.weights.size <= MOST_EDGES else WHOLE):
        graph = _core(graph, order)
        lead += f" Of {len(result.graph):,} nodes, {len(graph):,} are drawn: "
        lead += "the named ones, and their nearest and best-connected neighbours."
    shown = set(graph.nodes)
    names = [node for k in order[:NAMES].tolist() if (node := result.graph.nodes[k]) in shown]
    lead += " The positions of the nodes come from the file." * placed
    if len(graph) > 40:
        lead += f" A larger dot has a larger weighted in-degree. The named nodes are {named}."
    height = 3.2 if len(graph) <= 5 else 6.5
    return drawn(
        "Network",
        lead,
        lambda ax: plot.network(graph, colours=colours, names=names, ax=ax),
        height=height,
    )


def _by_attribute(graph: Graph, name: str) -> tuple[Mapping[Node, Any], str]:
    """Many numbers get a scale. Otherwise the commonest values each get a colour."""
    held = {n: x for n, x in zip(graph.nodes, attribute(graph, name), strict=True) if x is not None}
    meaning, counts = f"Colour shows “{printable(name)}”.", Counter(map(str, held.values()))
    if len(counts) > len(CAMPS) and all(isinstance(value, Real) for value in held.values()):
        return held, meaning
    common = sorted(value for value, _ in counts.most_common(len(CAMPS)))
    return {node: value for value in common for node, x in held.items() if str(x) == value}, meaning


def _heard(graph: Graph) -> Floats:
    return np.bincount(graph.targets, abs(graph.weights), len(graph)).astype(float)


def _importance(result: Analysis, found: Outcome) -> tuple[np.ndarray, str]:
    """All nodes, the most important first, and what makes them so."""
    graph, heard = result.graph, _heard(result.graph)
    if found.is_plain and result.culprits:
        ends = [graph.index(node) for culprit in result.culprits[:5] for node in culprit[:2]]
        heard[ends[::-1]] = heard.max() + 1 + np.arange(len(ends))
        return np.argsort(
            -heard, kind="stable"
        ), "the ends of the edges most to blame, and those with the largest in-degree"
    if found.settles and found.influence is not None and not is_even(found.influence):
        sizes = np.nan_to_num(abs(found.influence.shares)).astype(np.float32)
        few = np.count_nonzero(sizes) < NAMES
        return (
            np.lexsort((-heard, -sizes)),
            "those with any influence, and those with the largest in-degree"
            if few
            else "the most influential",
        )
    return np.argsort(-heard, kind="stable"), "those with the largest in-degree"


def _colours(result: Analysis, found: Outcome) -> tuple[Mapping[Node, Any], str]:
    limits, states = found.limits, found.states
    if limits is not None and states is not None and np.ptp(limits) > 1e-6 * np.ptp(states):
        return found.final or {}, "Colour shows where each node ends."
    camps, meaning = result.balance, "Colour shows the two camps that fit all signs."
    if found.is_plain and result.camps is not None:
        camps, meaning = (
            result.camps,
            "Colour shows the two camps that the fastest-growing mode pulls apart.",
        )
    if camps is not None and camps.second:
        sides = {"one side": camps.first, "the other": camps.second}
        return {node: name for name, side in sides.items() for node in side}, meaning
    groups = (
        result.verdict.groups if result.graph.weights.size and len(result.graph) <= 10**5 else ()
    )
    if len(groups) > 6:
        colours = {node: "in a closed group" for group in groups for node in group}
        return colours, (
            "Colour marks the closed groups (sink components), which all other nodes follow."
        )
    names = (f"group of {g[0]}" if len(g) > 1 else f"leader {g[0]}" for g in groups)
    colours = {node: name for name, group in zip(names, groups, strict=True) for node in group}
    return colours, f"Colour shows the {counted(len(groups), 'closed group')}." if groups else ""


def _core(graph: Graph, order: np.ndarray) -> Graph:
    """The most important nodes, filled up with the nearest, and of those the busiest."""
    links, first = (
        graph.with_weights(np.ones(graph.weights.size)).adjacency(loops=False),
        order[:NAMES],
    )
    links = links + links.T
    hops = dijkstra(links, indices=first, unweighted=True, min_only=True)
    near = np.minimum(links[first].sign().sum(axis=0), 2)
    inside = np.zeros(len(graph), bool)
    inside[np.lexsort((-np.diff(links.indptr), -near, hops))[:CORE]] = True
    # Two nodes that matter may be far apart, as on a power grid. Keep the ways between them.
    before = dijkstra(links, indices=first[0], unweighted=True, return_predecessors=True)[1]
    for node in first.tolist():
        while node >= 0 and inside.sum() < WHOLE:
            inside[node], node = True, before[node]
    kept = graph.edge_list().where(inside[graph.sources] & inside[graph.targets])
    linked = np.unique(np.r_[kept.sources, kept.targets])
    nodes = linked if linked.size >= 2 else np.flatnonzero(inside)
    ends = np.searchsorted(nodes, kept.sources), np.searchsorted(nodes, kept.targets)
    attributes = {
        name: [values[k] for k in nodes.tolist()] for name, values in graph.attributes.items()
    }
    return Graph([graph.nodes[k] for k in nodes.tolist()], *ends, kept.weights).described(
        None, attributes
    )
