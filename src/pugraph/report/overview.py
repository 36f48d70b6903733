"""The drawing of the network: which nodes it shows, names and colours."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pugraph import plot
from pugraph.analysis.outcome import Outcome
from pugraph.analysis.summary import Analysis
from pugraph.arrays import Floats
from pugraph.graph import Graph, Node
from pugraph.nodes import counted
from pugraph.present.network import is_even
from pugraph.report.section import Section, drawn

WHOLE, CORE, NAMES = 400, 120, 18
"""A graph of up to `WHOLE` nodes is drawn whole; of a larger one, the `CORE` that matter most."""


def overview(result: Analysis, found: Outcome) -> Section:
    graph = result.graph
    order, named = _importance(result, found)
    colours, meaning = _colours(result, found)
    lead = f"An edge runs from a listener to the node that it listens to. {meaning}"
    if (graph.weights < 0).any():
        lead += " Negative weights are red and dashed."
    if len(graph) > WHOLE:
        graph = _core(graph, order)
        lead += f" Of {len(result.graph):,} nodes, {len(graph):,} are drawn: "
        lead += "those named, and the busiest around them."
    shown = set(graph.nodes)
    names = [node for k in order[:NAMES].tolist() if (node := result.graph.nodes[k]) in shown]
    if len(graph) > 40:
        lead += f" Larger dots are heard more. Named are {named}."
    height = 3.2 if len(graph) <= 5 else 6.5
    return drawn(
        "Network",
        lead,
        lambda ax: plot.network(graph, colours=colours, names=names, ax=ax),
        height=height,
    )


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
        ), "the ends of the edges most to blame, and the most heard"
    if found.settles and found.influence is not None and not is_even(found.influence):
        sizes = np.nan_to_num(abs(found.influence.shares)).astype(np.float32)
        few = np.count_nonzero(sizes) < NAMES
        return np.lexsort(
            (-heard, -sizes)
        ), "the influential, and the most heard" if few else "the most influential"
    return np.argsort(-heard, kind="stable"), "the most heard"


def _colours(result: Analysis, found: Outcome) -> tuple[Mapping[Node, Any], str]:
    limits, states = found.limits, found.states
    if limits is not None and states is not None and np.ptp(limits) > 1e-6 * np.ptp(states):
        return found.final or {}, "Colour shows where each node ends."
    camps, meaning = result.balance, "Colour shows the two camps that fit all signs."
    if found.is_plain and result.camps is not None:
        camps, meaning = (
            result.camps,
            "Colour shows the two camps that the fastest growth pulls apart.",
        )
    if camps is not None and camps.second:
        sides = {"one camp": camps.first, "the other": camps.second}
        return {node: name for name, side in sides.items() for node in side}, meaning
    groups = (
        result.verdict.groups if result.graph.weights.size and len(result.graph) <= 10**5 else ()
    )
    if len(groups) > 6:
        colours = {node: "in a closed group" for group in groups for node in group}
        return colours, "Colour marks the nodes of the closed groups, which all others follow."
    names = (f"group of {g[0]}" if len(g) > 1 else f"leader {g[0]}" for g in groups)
    colours = {node: name for name, group in zip(names, groups, strict=True) for node in group}
    return colours, f"Colour shows the {counted(len(groups), 'closed group')}." if groups else ""


def _core(graph: Graph, order: np.ndarray) -> Graph:
    """The most important nodes, filled up with the busiest of their neighbours, and then of all."""
    inside = np.zeros(len(graph), bool)
    inside[order[:NAMES]] = True
    ends = np.r_[graph.sources, graph.targets]
    near = np.bincount(ends, inside[np.r_[graph.targets, graph.sources]], len(graph))
    inside[
        np.lexsort((-np.bincount(ends, minlength=len(graph)), -np.minimum(near, 2), ~inside))[:CORE]
    ] = True
    kept = graph.edge_list().where(inside[graph.sources] & inside[graph.targets])
    nodes, places = np.unique(np.r_[kept.sources, kept.targets], return_inverse=True)
    if nodes.size < 2:
        return Graph([graph.nodes[k] for k in np.flatnonzero(inside).tolist()], [], [], [])
    sources, targets = np.split(places, 2)
    return Graph([graph.nodes[k] for k in nodes.tolist()], sources, targets, kept.weights)
