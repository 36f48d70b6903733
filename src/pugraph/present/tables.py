"""Tables with a row for each node or edge. A column has its answer's JSON key.

What is unknown, or does not apply, is ``nan`` or None. What is unbounded is ``inf``.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from pugraph.nodes import Node
from pugraph.present.network import Network
from pugraph.support.arrays import Array

Table = dict[str, Sequence[Any]]
"""Columns by their headings."""


def node_rows(graph: Network, states: Array | None, answers: Table) -> Table:
    """An attribute whose name is taken gets a suffix."""
    own: Table = {"node": graph.nodes}
    answers = ({} if states is None else {"start": states.tolist()}) | answers
    for name, values in graph.attributes.items():
        while name in own or name in answers or not name:
            name += "_attribute"
        own[name] = values
    return own | answers


def edge_rows(graph: Network, answers: Table) -> Table:
    ends = ([graph.nodes[k] for k in side.tolist()] for side in (graph.sources, graph.targets))
    return (
        dict(zip(("source", "target", "weight"), (*ends, graph.weights.tolist()), strict=True))
        | answers
    )


def number_column(graph: Network, values: Any) -> list[float]:
    return [math.nan] * len(graph) if values is None else list(np.asarray(values).tolist())


def place_column(graph: Network, sets: Iterable[Sequence[Node]]) -> list[int | None]:
    """Each node's place among the `sets`, from 0."""
    places = {node: k for k, members in enumerate(sets) for node in members}
    return list(map(places.get, graph.nodes))


def edge_answers(graph: Network, rows: Sequence[Any], keys: Sequence[str], links: bool) -> Table:
    """From `rows` that name some edges, or some `links` for both their directions."""
    known = {(row.target, row.source): row for row in rows if links}
    known |= {(row.source, row.target): row for row in rows}
    found = [known.get(edge[:2]) for edge in graph.edges()]
    return {key: [None if row is None else getattr(row, key) for row in found] for key in keys}
