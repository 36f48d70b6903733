"""What is said about a network's size, and how it was read."""

from dataclasses import asdict
from typing import Any

import numpy as np

from pugraph.graph import Graph
from pugraph.meaning.matrices import ENTRIES
from pugraph.nodes import counted, some_names
from pugraph.present.blocks import Block, Line, printable

CONVENTION = "Each source listens to its target."
_TITLES = {
    "edges": "an edge table",
    "matrix": "a matrix",
    "adjlist": "an adjacency list",
    "mtx": "Matrix Market",
    "dl": "UCINET's DL",
    "mat": "a MATLAB matrix",
    "graphml": "GraphML",
    "rows": "a list of edges",
    "dataframe": "a DataFrame",
    "networkx": "a NetworkX graph",
    "igraph": "an igraph graph",
    **{name: name for name in ("npy", "npz", "cyjs")},
    **{name: name.title() for name in ("pajek", "parquet", "feather", "netzschleuder")},
}


def size_of(graph: Graph, as_links: bool = False) -> str:
    """`as_links` counts each pair of edges of an undirected graph once."""
    negative = int((graph.weights < 0).sum()) // (1 + as_links)
    signs = f", {negative:,} negative" if negative else ""
    loops = int(np.count_nonzero(graph.self_weights))
    signs += f", {counted(loops, 'self-weight')}" if loops else ""
    if as_links:
        return f"{len(graph):,} nodes, {counted(graph.weights.size // 2, 'two-way link')}{signs}."
    kind = "; pseudo-undirected" if graph.is_pseudo_undirected else ""
    return f"{len(graph):,} nodes, {counted(graph.weights.size, 'edge')}{signs}{kind}. {CONVENTION}"


def about(graph: Graph) -> list[Block]:
    """Its size, and how it was read."""
    return [Line(text) for text in (size_of(graph), reading_line(graph)) if text]


def reading_line(graph: Graph) -> str:
    """One sentence, or nothing for a graph that was not read."""
    if (read := graph.reading) is None:
        return ""
    title = _TITLES.get(read.format, read.format.upper())
    parts = [f"Read as {title}, {'directed' if read.directed else 'undirected'}"]
    parts.append("weights of 1" if read.weight is None else f"weights from {_named(read.weight)}")
    parts += [f"signs from {_named(read.sign)}"] if read.sign is not None else []
    unused = some_names(read.unused, len(read.unused), 4)
    parts.append(f"not used: {unused}" if read.unused else "nothing unused")
    if graph.attributes:
        parts.append(f"nodes have {some_names(graph.attributes, len(graph.attributes), 4)}")
    return printable("; ".join(parts) + ".")


def _named(title: str) -> str:
    described = title in (ENTRIES, "the Laplacian", "a function") or title.startswith("column ")
    return title if described else repr(title)


def reading_data(graph: Graph) -> dict[str, Any]:
    if graph.reading is None:
        return {"reading": None}
    lists = {"unused": list(graph.reading.unused), "node_attributes": list(graph.attributes)}
    return {"reading": asdict(graph.reading) | lists}
