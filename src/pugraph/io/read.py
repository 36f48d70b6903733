"""Read a network or its states from a file of any supported kind."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Literal, get_args

from pugraph.errors import EdgeError, InputError
from pugraph.graph import Graph, Node
from pugraph.io.delimited import delimited_table
from pugraph.io.gml import read_gml
from pugraph.io.graphml import read_graphml
from pugraph.io.layout import EDGES, STATES, Schema, find_header
from pugraph.io.market import read_market
from pugraph.io.matrix import looks_like_matrix, read_matrix
from pugraph.io.names import respeller, warn_of_lookalikes
from pugraph.io.node_link import read_node_link
from pugraph.io.options import ReadOptions
from pugraph.io.records import Records, read_records
from pugraph.io.rows import Table
from pugraph.io.sheets import is_workbook, sheet_table
from pugraph.io.source import PathLike, Source, naming, shown
from pugraph.states import some_names

Format = Literal["edges", "matrix", "graphml", "gml", "mtx", "json"]
Arrows = Literal["listens", "influences"]

_DOCUMENTS: dict[str, tuple[str, Callable[[Source], Records]]] = {
    "graphml": (r"\s*<(\?xml|!--|!DOCTYPE|graphml)", read_graphml),
    "gml": (r'(\s*(#.*|Creator\s+".*|Version\s.*)\n)*\s*graph\s*\[', read_gml),
    "mtx": (r"\s*(?i:%%MatrixMarket)", read_market),
    "json": (r'\s*\{\s*"', read_node_link),
}


def read_graph(
    path: PathLike,
    options: ReadOptions | None = None,
    *,
    format: Format | None = None,
    undirected: bool | None = None,
    arrows: Arrows = "listens",
) -> Graph:
    """Read a network. Node names are text, and each source listens to its target.

    ``arrows="influences"`` is for files that mean the opposite. ``undirected=True`` gives each
    edge a reverse of the same weight; False says that one-way edges are meant, which silences the
    warning for a file in which no edge has a reverse.
    """
    if format not in (None, *get_args(Format)) or arrows not in get_args(Arrows):
        raise InputError(f"format is one of {get_args(Format)}, and arrows of {get_args(Arrows)}")
    with naming(path):
        source = Source(path, options or ReadOptions())
        found = _network(source, format)
        try:
            graph = Graph(found.names, found.ends[:, 0], found.ends[:, 1], found.numbers)
            if undirected or found.undirected:
                graph = graph.mirrored()
        except EdgeError as error:
            twin = "" if error.twin is None else f", first given on line {found.lines[error.twin]}"
            raise InputError(error.cause + twin, line=found.lines[error.position]) from None
        warn_of_lookalikes(source, found.names)
        unstated = undirected is None and not found.direction_stated
        if unstated and graph.weights.size and (graph.reverse_index < 0).all():
            source.warn(
                "no edge has a reverse, so this looks like an undirected list. It was read as "
                "directed; pass --undirected if it is not, or --directed to silence this"
            )
    return graph.reversed() if arrows == "influences" else graph


def _network(source: Source, format: str | None) -> Records:
    if format is None and not is_workbook(source):
        start = source.text()[:2000].replace("\r", "\n")
        format = next(
            (name for name, (mark, _) in _DOCUMENTS.items() if re.match(mark, start)), None
        )
        suffix = Path(source.path).suffix.lower()[1:]
        format = format or (suffix if suffix in _DOCUMENTS else None)
    if format in _DOCUMENTS:
        return _DOCUMENTS[format][1](source)
    table, options = _table(source, EDGES), source.options
    if format is None and not options.columns and options.header is not False:
        headed = find_header(table.head, EDGES, options, table.delimiter)
        format = "matrix" if not headed and looks_like_matrix(table) else "edges"
    return read_matrix(source, table) if format == "matrix" else read_records(source, table, EDGES)


def _table(source: Source, schema: Schema) -> Table:
    return (sheet_table if is_workbook(source) else delimited_table)(source, schema)


def read_states(
    path: PathLike, graph: Graph, options: ReadOptions | None = None
) -> dict[Node, float]:
    """Read a table ``node,value`` that has exactly one row for each node of `graph`."""
    nodes = dict(zip(graph.names, graph.nodes, strict=True))
    with naming(path):
        source = Source(path, options or ReadOptions())
        found = read_records(source, _table(source, STATES), STATES, nodes)
        values: dict[Node, float] = {}
        respell = respeller(nodes)
        for k, value, line in zip(
            found.ends[:, 0].tolist(), found.numbers.tolist(), found.lines, strict=True
        ):
            name = respell(found.names[k])
            if name not in nodes:
                raise InputError(f"unknown node {shown(name)}: it is not in the network", line=line)
            if nodes[name] in values:
                raise InputError(f"node {shown(name)} repeats line {found.lines[k]}", line=line)
            values[nodes[name]] = value
        if missing := [name for name, node in nodes.items() if node not in values]:
            cause = f"the table ends here, and is missing node {some_names(missing, len(missing))}"
            raise InputError(cause, line=found.lines[-1])
    return {node: values[node] for node in graph.nodes}
