"""The drawing of the network: which nodes it shows, names and colours."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from scipy.sparse.csgraph import dijkstra

from pugraph import plot
from pugraph.analysis.growth import is_undirected
from pugraph.analysis.influence import is_even
from pugraph.analysis.mode import SlowestMode
from pugraph.analysis.outcome_result import Outcome
from pugraph.analysis.summary import Analysis
from pugraph.graph import Graph, Node
from pugraph.nodes import counted
from pugraph.plot.style import CAMPS
from pugraph.plot.topology import ARROWS, LABELLED_NODES, MOST_EDGES, MOST_NODES, cut_of, in_degrees
from pugraph.present.blocks import printable
from pugraph.report.section import Section, drawn
from pugraph.report.sections import best_camps
from pugraph.report.viewer import viewer_data
from pugraph.states import attribute
from pugraph.support.arrays import Ints, rank_key

CORE, NAMES = 2_000, 14
"""The nodes that are drawn of a network too large to draw whole, and those that are named."""


def overview(
    result: Analysis, found: Outcome, mode: SlowestMode | None, colour: str | None
) -> tuple[Section, Ints]:
    """The drawing, and all nodes by importance. `colour` is an attribute of the nodes to show, in
    place of the answer."""
    graph = result.graph
    order, named = _importance(result, found, mode)
    colours, meaning = (
        _colours(result, found, mode) if colour is None else _by_attribute(graph, colour)
    )
    lead = "An edge runs from a listener to the node that it listens to."
    if is_undirected(graph):
        lead = "Each line is a link, whose two ends listen to each other."
    elif graph.weights.size > ARROWS:
        lead = "A line joins two nodes if either listens to the other."
    lead += f" {meaning}"
    lead += " Negative weights are red." * bool((graph.weights < 0).any())
    lead += " The positions of the nodes come from the file." * (graph.positions is not None)
    if len(graph) > MOST_NODES:
        graph = _core(graph, order)
        lead += f" Of {len(result.graph):,} nodes, {len(graph):,} are drawn: "
        lead += "the named ones, and their nearest and best-connected neighbours."
    if graph.weights.size > MOST_EDGES:
        graph = _thinned(graph)
        lead += " The edges are so many that only a random sample of them is drawn."
    places = {node: k for k, node in enumerate(graph.nodes)}
    ranked = [node for k in order.tolist() if (node := result.graph.nodes[k]) in places]
    if large := len(graph) > LABELLED_NODES:
        lead += " The links of the bottleneck are black." * bool(len(cut_of(graph, colours)))
        lead += f" A larger dot has a larger weighted in-degree. The named nodes are {named}."
    part = drawn(
        "Network",
        lead,
        lambda ax: plot.network(graph, colours=colours, names=ranked[:NAMES], ax=ax),
        height=3.2 if len(graph) <= 5 else 6.5 if large else 5.2,
    )
    if large:
        data = viewer_data(graph, colours, np.array([places[node] for node in ranked]))
        part = replace(part, viewer=data, named=ranked)
    return part, order


def _thinned(graph: Graph) -> Graph:
    kept = np.random.default_rng(0).permutation(graph.weights.size)[: MOST_EDGES // 2]
    thin = Graph(graph.nodes, graph.sources[kept], graph.targets[kept], graph.weights[kept])
    return thin.described(None, graph.attributes)


def _by_attribute(graph: Graph, name: str) -> tuple[Mapping[Node, Any], str]:
    """Many numbers get a scale. Otherwise the commonest values each get a colour."""
    held = {n: x for n, x in zip(graph.nodes, attribute(graph, name), strict=True) if x is not None}
    meaning, counts = f"Colour shows “{printable(name)}”.", Counter(map(str, held.values()))
    if len(counts) > len(CAMPS) and all(isinstance(value, Real) for value in held.values()):
        return held, meaning
    common = sorted(value for value, _ in counts.most_common(len(CAMPS)))
    return {node: value for value in common for node, x in held.items() if str(x) == value}, meaning


def _importance(result: Analysis, found: Outcome, mode: SlowestMode | None) -> tuple[Ints, str]:
    """All nodes, the most important first, and what makes them so."""
    graph, heard = result.graph, in_degrees(result.graph)
    if found.is_plain and result.culprits:
        ends = [graph.index(node) for culprit in result.culprits[:5] for node in culprit[:2]]
        heard[ends[::-1]] = heard.max() + 1 + np.arange(len(ends))
        return np.argsort(
            -heard, kind="stable"
        ), "the ends of the edges most to blame, and those with the largest in-degree"
    if found.settles and found.influence is not None and not is_even(found.influence):
        sizes = rank_key(np.nan_to_num(abs(found.influence.shares)))
        few = np.count_nonzero(sizes) < NAMES
        return (
            np.lexsort((-heard, -sizes)),
            "those with any influence, and those with the largest in-degree"
            if few
            else "the most influential",
        )
    if mode is not None and found.is_plain and mode.bottleneck:
        ends = [graph.index(node) for link in mode.bottleneck[:3] for node in link[:2]]
        heard[ends[::-1]] = heard.max() + 1 + np.arange(len(ends))
        named = "the ends of the bottleneck's busiest links, and those with the largest in-degree"
        return np.argsort(-heard, kind="stable"), named
    return np.argsort(-heard, kind="stable"), "those with the largest in-degree"


def _colours(
    result: Analysis, found: Outcome, mode: SlowestMode | None
) -> tuple[Mapping[Node, Any], str]:
    limits, states = found.limits, found.states
    if limits is not None and states is not None and np.ptp(limits / 2) > np.ptp(states / 2) / 1e6:
        return found.final or {}, "Colour shows where each node ends."
    if mode is not None:
        return mode, "Colour shows the slowest mode, whose two sides take longest to agree."
    if (result.graph.weights < 0).any() and not (found.is_plain and result.converges):
        camps = best_camps(result.graph).camps
        sides = {"first camp": camps.first, "second camp": camps.second}
        by_camp = {node: name for name, side in sides.items() for node in side}
        return by_camp, "Colour shows the two camps that fit the signs best."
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
    room = CORE
    for node in first.tolist():
        while node >= 0 and room:
            inside[node], node, room = True, before[node], room - (not inside[node])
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
