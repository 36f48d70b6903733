"""Results as a row for each node or edge. A column has its answer's JSON key.

What is unknown, or does not apply, is ``nan`` or None. What is unbounded is ``inf``.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from pugraph.analysis.frustration import Frustration
from pugraph.analysis.growth import Camps, is_undirected
from pugraph.analysis.influence import Influence
from pugraph.analysis.outcome import Outcome
from pugraph.analysis.summary import Analysis
from pugraph.arrays import Array
from pugraph.design.changes.greedy import NodeStep
from pugraph.design.levers import Levers
from pugraph.display import Table, edge_columns, node_columns
from pugraph.graph import Graph
from pugraph.nodes import Node


def _of_nodes(graph: Graph, states: Array | None, answers: Table) -> Table:
    """An attribute whose name is taken gets a suffix."""
    own: Table = {"node": graph.nodes}
    answers = ({} if states is None else {"start": states.tolist()}) | answers
    for name, values in graph.attributes.items():
        while name in own or name in answers or not name:
            name += "_attribute"
        own[name] = values
    return own | answers


def _of_edges(graph: Graph, answers: Table) -> Table:
    ends = ([graph.nodes[k] for k in side.tolist()] for side in (graph.sources, graph.targets))
    return (
        dict(zip(("source", "target", "weight"), (*ends, graph.weights.tolist()), strict=True))
        | answers
    )


def _numbers(graph: Graph, values: Array | Influence | None) -> list[float]:
    values = values.shares if isinstance(values, Influence) else values
    return [math.nan] * len(graph) if values is None else list(values.tolist())


def _numbered(graph: Graph, sets: Iterable[Sequence[Node]]) -> list[int | None]:
    """Each node's place among the `sets`, from 0."""
    places = {node: k for k, members in enumerate(sets) for node in members}
    return list(map(places.get, graph.nodes))


def _camps(graph: Graph, camps: Camps | None) -> Table:
    return {} if camps is None else {"camps": _numbered(graph, (camps.first, camps.second))}


def _by_edge(graph: Graph, rows: Sequence[Any], keys: Sequence[str], links: bool) -> Table:
    """From `rows` that name some edges, or some `links` for both their directions."""
    known = {(row.target, row.source): row for row in rows if links}
    known |= {(row.source, row.target): row for row in rows}
    found = [known.get(edge[:2]) for edge in graph.edges()]
    return {key: [None if row is None else getattr(row, key) for row in found] for key in keys}


@node_columns.register
def _(result: Analysis) -> Table:
    graph, shares = result.graph, result.influence
    answers: Table = {"influence": _numbers(graph, shares)}
    if shares is not None and shares.underflowed.any():
        answers["log10_influence"] = shares.log10.tolist()
    if result.verdict.groups:
        answers["groups"] = _numbered(graph, result.verdict.groups)
    return _of_nodes(graph, result.states, answers | _camps(graph, result.camps))


@edge_columns.register
def _(result: Analysis) -> Table:
    graph, keys = result.graph, ["margin_down", "frequency_down", "margin_up", "frequency_up"]
    answers = _by_edge(graph, result.margins, keys, result.both_directions)
    for side in ("bounds_down", "bounds_up") if result.proof is not None else ():
        bounds = _by_edge(graph, result.margins, [side], result.both_directions)[side]
        answers |= {
            f"{side}_{end}": [b and b[k] for b in bounds] for k, end in enumerate(("low", "high"))
        }
    if result.sensitivities is not None:
        answers["sensitivity"] = result.sensitivities.slopes.tolist()
    if result.culprits:
        answers |= _by_edge(graph, result.culprits, ["effect", "first_order"], is_undirected(graph))
    return _of_edges(graph, answers)


def outcomes_columns(found: Mapping[str, Outcome], origins: Sequence[Node] = ()) -> Table:
    """With several starts, ``final`` is the first's, and each has a column of its own besides."""
    first = next(iter(found.values()))
    graph = first.graph
    answers: Table = {
        "final": _numbers(graph, first.limits),
        "influence": _numbers(graph, first.influence),
    }
    if len(found) > 1:
        answers |= {f"final_{name}": _numbers(graph, one.limits) for name, one in found.items()}
    for node in origins if first.settles else ():
        answers[f"origins_{node}"] = _numbers(graph, first.origins(node))
    return _of_nodes(graph, first.states, answers | _held(first))


def _held(found: Outcome) -> Table:
    held = np.isin(np.arange(len(found.graph)), found.settling.held)
    return {"held": held.tolist()} if found.held else {}


@node_columns.register
def _(found: Outcome) -> Table:
    return outcomes_columns({"": found})


@edge_columns.register
def _(found: Outcome) -> Table:
    return _of_edges(found.graph, {})


@node_columns.register
def _(found: Levers) -> Table:
    graph, slopes = found.graph, found.slopes
    answers: Table = {
        "states": slopes.by_start.tolist(),
        "state_errors": slopes.start_errors.tolist(),
    }
    if steps := [step for step in found.steps if isinstance(step, NodeStep)]:
        values = {step.node: step.value for step in steps}
        answers["steps"] = _numbered(graph, [(), *([step.node] for step in steps)])
        answers["value"] = list(map(values.get, graph.nodes))
    return _of_nodes(graph, found.outcome.states, answers | _held(found.outcome))


@edge_columns.register
def _(found: Levers) -> Table:
    errors = np.where(found.slopes.exists, found.slopes.weight_errors, np.nan)
    return _of_edges(
        found.graph, {"derivative": found.slopes.by_weight.tolist(), "error": errors.tolist()}
    )


@node_columns.register
def _(found: Frustration) -> Table:
    answers = _camps(found.graph, found.camps) | {"shares": found.node_shares.tolist()}
    return _of_nodes(found.graph, None, answers)


@edge_columns.register
def _(found: Frustration) -> Table:
    return _of_edges(found.graph, {"frustrated": found.is_frustrated.tolist()})
