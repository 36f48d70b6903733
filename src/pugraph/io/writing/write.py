"""Write networks, states and trajectories in the format that the file's ending names."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from pugraph.errors import InputError, LimitError
from pugraph.graph import Graph, GraphLike, as_graph
from pugraph.input_rules.context import LOG
from pugraph.io.text.messages import PathLike
from pugraph.io.writing.endings import NETWORKS, format_of, opened
from pugraph.io.writing.networks import Columns, is_mirrored, stays_undirected, write_network
from pugraph.io.writing.tables import uniform, write_table
from pugraph.nodes import some_names

if TYPE_CHECKING:
    from pugraph.analysis.simulation import Trajectory

WITH_ATTRIBUTES = ("graphml", "gexf", "gml", "json")
MATRIX_NODES = 5_000


def write_graph(graph: GraphLike, path: PathLike) -> None:
    """Write a network to a file.

    The file is written completely or not at all. `read_graph` reads the same network back, with
    the names of its nodes as text. Self-weights are written as loops.

    Parameters
    ----------
    graph : Graph or graph-like
        The network.
    path : str or path-like
        The file, whose :ref:`ending chooses the format <formats:writing>`.

    Raises
    ------
    InputError
        If the file cannot be written, or the format would lose a node or a name.

    See Also
    --------
    read_graph : Read a network.

    Examples
    --------
    >>> pg.write_graph(pg.path_graph(2, 1, -0.5), "pair.csv")
    >>> print(pathlib.Path("pair.csv").read_text(), end="")
    source,target,weight
    1,2,1.0
    2,1,-0.5
    """
    graph = as_graph(graph)
    with opened(path, "network") as (file, ending):
        if ending in NETWORKS:
            write_network(graph, ending, file, graph.attributes, {})
        else:
            _require_no_isolated(graph)
            named = ((str(i), str(j), weight) for i, j, weight in graph.edges(loops=True))
            write_table(chain([("source", "target", "weight")], named), ending, file)
    kept = ("x", "y") if ending == "net" and graph.positions is not None else ()
    if ending not in WITH_ATTRIBUTES and (lost := [n for n in graph.attributes if n not in kept]):
        LOG.info(
            f"{path} cannot hold the node attributes {some_names(lost, len(lost))}. GraphML would "
            "keep them"
        )


def write_matrix(graph: Graph, path: PathLike) -> None:
    """The adjacency matrix with its diagonal. A table has the names on both sides."""
    if format_of(path, "network")[0] in NETWORKS:
        return write_graph(graph, path)
    require_matrix(len(graph), path)
    matrix = graph.adjacency()
    rows = ([name, *matrix[[k]].toarray()[0].tolist()] for k, name in enumerate(graph.names))
    with opened(path, "network") as (file, ending):
        write_table(chain([["node", *graph.names]], rows), ending, file)


def require_matrix(size: int, path: PathLike) -> None:
    if size > MATRIX_NODES and format_of(path, "network")[0] not in NETWORKS:
        raise LimitError(
            f"a table can hold the matrix of up to {MATRIX_NODES:,} nodes. The ending .graphml "
            "gives a sparse file of any size",
            path,
        )


def _require_no_isolated(graph: Graph) -> None:
    edges, names = graph.edge_list(loops=True), graph.names
    if (alone := np.setdiff1d(np.arange(len(graph)), np.r_[edges.sources, edges.targets])).size:
        listed = some_names((names[k] for k in alone), alone.size)
        raise InputError(f"an edge table would lose the isolated node {listed}: use GraphML")


def write_answers(
    graph: Graph, nodes: Columns, edges: Columns, path: PathLike, of_nodes: bool
) -> None:
    """One of the two tables; or, if the ending names a network, the graph with both as attributes.

    Written for its nodes, an undirected network stays so, without the answers that differ by
    direction.
    """
    with opened(path, "network") as (file, ending):
        if ending in WITH_ATTRIBUTES:
            own = {
                k: uniform(v) for k, v in edges.items() if k not in ("source", "target", "weight")
            }
            if of_nodes and stays_undirected(graph):
                own = {name: values for name, values in own.items() if is_mirrored(graph, values)}
            write_network(graph, ending, file, {k: v for k, v in nodes.items() if k != "node"}, own)
        else:
            table = nodes if of_nodes else edges
            columns = (
                list(map(str, v)) if k in ("node", "source", "target") else uniform(v)
                for k, v in table.items()
            )
            write_table(chain([list(table)], zip(*columns, strict=True)), ending, file)


def write_states(states: Mapping[Any, float], path: PathLike) -> None:
    """Write states as a table with the columns ``node,value``.

    The file is written completely or not at all.

    Parameters
    ----------
    states : mapping
        The state of each node.
    path : str or path-like
        The file, whose :ref:`ending chooses the format <formats:writing>`.

    Raises
    ------
    InputError
        If the file cannot be written, or its format cannot hold a table.

    See Also
    --------
    read_states : Read starting states.

    Examples
    --------
    >>> pg.write_states({1: 0.5, 2: 3}, "states.xlsx")
    >>> pg.read_states("states.xlsx", pg.path_graph(2))
    {1: 0.5, 2: 3.0}
    """
    rows = ((str(node), float(value)) for node, value in states.items())
    with opened(path, "table") as (file, ending):
        write_table(chain([("node", "value")], rows), ending, file)


def write_trajectory(trajectory: Trajectory, path: PathLike) -> None:
    """Write a trajectory as a table with the column ``time`` and one column for each node.

    The file is written completely or not at all.

    Parameters
    ----------
    trajectory : Trajectory
        The result of `simulate`.
    path : str or path-like
        The file, whose :ref:`ending chooses the format <formats:writing>`.

    Raises
    ------
    InputError
        If the file cannot be written, or its format cannot hold the table.

    See Also
    --------
    simulate : The states over time.
    read_trajectory : Read a trajectory.

    Examples
    --------
    >>> pg.write_trajectory(pg.simulate(pg.path_graph(2), [1, 1], 5, samples=2), "run.csv")
    >>> pathlib.Path("run.csv").read_text().split()
    ['time,1,2', '0.0,1.0,1.0', '5.0,1.0,1.0']
    """
    header = ["time", *map(str, trajectory.nodes)]
    times = trajectory.times.tolist()
    rows = ([time, *row.tolist()] for time, row in zip(times, trajectory.states, strict=True))
    with opened(path, "table") as (file, ending):
        write_table(chain([header], rows), ending, file)
