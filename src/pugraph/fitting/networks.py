"""Who hears whom: one network, a network for each round, or everybody in a run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from pugraph.analysis.union import on_all_nodes_of
from pugraph.errors import InputError
from pugraph.fitting.answers import Answers
from pugraph.graph import Graph, as_graph
from pugraph.input_rules.numbers import value_of
from pugraph.nodes import some_names
from pugraph.support import memory
from pugraph.support.arrays import Array, Ints, Sparse
from pugraph.support.option_names import option


@dataclass(frozen=True)
class Networks:
    given: Graph
    """The last network, for which the fitted weights are given."""
    rows: list[Sparse]
    """For each network, the `rows_of` it. There is none if everybody in a run hears all others."""
    of_time: Ints
    """The network of each distinct time, or -1."""
    parts: Ints
    """The weakly connected component of each node, over all rounds."""
    remarks: tuple[str, ...] = ()


def _is_network(item: Any) -> bool:
    return isinstance(item, Graph) or hasattr(item, "adj") or getattr(item, "ndim", 0) == 2


def snapshots_in(given: Any) -> dict[str, Graph] | list[Graph] | None:
    """The networks of a mapping or a list of them, each on the nodes of all."""
    items = list(given.values()) if isinstance(given, Mapping) else given
    if not (isinstance(items, list | tuple) and items and all(map(_is_network, items))):
        return None
    graphs = on_all_nodes_of(list(map(as_graph, items)))
    return dict(zip(map(str, given), graphs, strict=True)) if isinstance(given, Mapping) else graphs


def union_of(graphs: Sequence[Graph]) -> Graph:
    links = sum(map(abs, map(rows_of, graphs[1:])), abs(rows_of(graphs[0]))).tocoo()
    return Graph(graphs[0].nodes, links.row, links.col, links.data)


def rows_of(graph: Graph) -> Sparse:
    """The weights without loops and zeros, with absolute row sums of 1."""
    size, kept = len(graph), graph.weights != 0
    sources, weights = graph.sources[kept], graph.weights[kept]
    weights = weights / np.bincount(sources, abs(weights), size)[sources]
    rows = sparse.csr_array((weights, (sources, graph.targets[kept])), (size, size))
    rows.sort_indices()
    return rows


def _members(size: int, run: Array, node: Array) -> Sparse:
    return sparse.csr_array((np.ones(run.size, bool), (run, node)), (int(run.max()) + 1, size))


def together(nodes: Graph, run: Array, node: Array) -> Graph:
    """An edge between any two nodes that are in a run together."""
    members = _members(len(nodes), run, node)
    most = min(int((np.diff(members.indptr).astype(np.int64) ** 2).sum()), len(nodes) ** 2)
    memory.require(60 * most, "the network in which everybody hears all others")
    pairs = (members.T @ members).tocoo()
    i, j = pairs.row[pairs.row != pairs.col], pairs.col[pairs.row != pairs.col]
    return Graph(nodes.nodes, i, j, np.ones(i.size))


def everybody(answers: Answers) -> Networks:
    size = len(answers.network)
    members = _members(size, answers.run, answers.node)
    both = sparse.block_array([[None, members.T], [members, None]])
    parts = connected_components(both, directed=False)[1][:size]
    return Networks(answers.network, [], np.zeros(answers.times.size, np.int64), parts)


def one_network(graph: Graph, answers: Answers) -> Networks:
    parts = connected_components(rows := rows_of(graph), directed=False)[1]
    return Networks(graph, [rows], np.zeros(answers.times.size, np.int64), parts)


def by_round(snapshots: dict[str, Graph] | list[Graph], answers: Answers, rank: bool) -> Networks:
    """The network of a round says whose answers of that round a node heard before its next."""
    rounds = answers.labels or list(map(str, answers.times.tolist()))
    graphs = list(snapshots.values()) if isinstance(snapshots, dict) else snapshots
    names = list(snapshots) if isinstance(snapshots, dict) else list(map(str, range(len(graphs))))
    if isinstance(snapshots, list) or (rank and answers.is_wide):
        of_time = np.where((at := np.arange(len(rounds))) < len(graphs), at, -1)
    else:
        places = {_label(name): k for k, name in enumerate(names)}
        of_time = np.array([places.get(_label(text), -1) for text in rounds])
    advice = (
        f". The rounds of a wide table count from 0. To pair them with the networks in order, use "
        f"{option('rank_times', True)}"
    ) * (answers.is_wide and not rank)
    if (of_time[:-1] < 0).all() and len(rounds) > 1:
        raise InputError(
            f"no round before the last has a network. The rounds are {_some(rounds)}, and the "
            f"networks are for {_some(names)}{advice}"
        )
    last = int([0, *of_time[:-1][of_time[:-1] >= 0]][-1])
    remarks = [
        "each round's network says whose answers of that round were heard before the next. The "
        f"fitted network and its predictions are for the network {_some([names[last]])}"
    ]
    if lacking := [text for text, k in zip(rounds[:-1], of_time, strict=False) if k < 0]:
        remarks.append(f"no transition starts where there is no network: {_some(lacking)}{advice}")
    if idle := [name for k, name in enumerate(names) if k not in of_time]:
        remarks.append(f"these networks belong to no round, and are not used: {_some(idle)}")
    parts = connected_components(rows_of(answers.network), directed=False)[1]
    return Networks(graphs[last], list(map(rows_of, graphs)), of_time, parts, tuple(remarks))


def _label(text: str) -> float | str:
    return text if (number := value_of(text)) is None else number


def _some(names: list[str]) -> str:
    return some_names(names, len(names))
