"""What is said about a network's size, how it was read, and with which settings."""

from typing import Any

import numpy as np

from pugraph.input_rules.matrices import ENTRIES
from pugraph.nodes import counted, some_names
from pugraph.present.blocks import Block, Line, printable
from pugraph.present.network import Network
from pugraph.present.settings import Settings, settings_data, settings_line
from pugraph.support.option_names import either

CONVENTION = "Each source listens to its target."
_TITLES = {
    "edges": "an edge table",
    "matrix": "a matrix",
    "adjlist": "an adjacency list",
    "mtx": "Matrix Market",
    "dl": "UCINET's DL",
    "mat": "a MATLAB matrix",
    "graphml": "GraphML",
    "incidence": "an incidence matrix",
    "rows": "a list of edges",
    "dataframe": "a DataFrame",
    "networkx": "a NetworkX graph",
    "igraph": "an igraph graph",
    **{name: name for name in ("npy", "npz", "cyjs")},
    **{name: name.title() for name in ("pajek", "parquet", "feather", "netzschleuder")},
}


def size_of(graph: Network, as_links: bool = False) -> str:
    """`as_links` counts each pair of edges of an undirected graph once."""
    negative = int((graph.weights < 0).sum()) // (1 + as_links)
    signs = f" ({negative:,} negative)" if negative else ""
    loops = int(np.count_nonzero(graph.self_weights))
    signs += f", {counted(loops, 'self-weight')}" if loops else ""
    if as_links:
        return f"{len(graph):,} nodes, {counted(graph.weights.size // 2, 'two-way link')}{signs}."
    kind = " Every edge has a reverse (pseudo-undirected)." * graph.is_pseudo_undirected
    return f"{len(graph):,} nodes, {counted(graph.weights.size, 'edge')}{signs}.{kind} {CONVENTION}"


def about(graph: Network, settings: Settings) -> list[Block]:
    """The network's size, how it was read, and the settings of the question."""
    return [Line(text) for text in (size_of(graph), *provenance_lines(graph, settings))]


def provenance_lines(graph: Network, settings: Settings) -> list[str]:
    """How the network was read, and the settings of the question. Either may be missing."""
    return list(filter(None, (_reading_line(graph), settings_line(graph, settings))))


def _reading_line(graph: Network) -> str:
    if (read := graph.reading) is None:
        return ""
    title = _TITLES.get(read.format, read.format.upper())
    text = f"Read as {title}, {'directed' if read.directed else 'undirected'}, with "
    counted_rows = read.settings.get("duplicates") == "sum"
    unweighted = (
        "weights that count how often each edge is given" if counted_rows else "weights of 1"
    )
    text += unweighted if read.weight is None else f"weights from {_named(read.weight)}"
    text += "." if read.sign is None else f" and signs from {_named(read.sign)}."
    if read.settings.get("arrows") == "influences":
        text += " Its arrows were taken to mean 'influences', so every edge was reversed."
    if read.unused:
        text += f" Not used: {some_names(read.unused, len(read.unused), 4)}."
    if graph.attributes:
        text += f" Node attributes: {some_names(graph.attributes, len(graph.attributes), 4)}."
    if read.notes:  # the command line gave them as it read
        text += either("", f" While reading: {'; '.join(read.notes)}.")
    return printable(text)


def _named(title: str) -> str:
    described = title in (ENTRIES, "the Laplacian", "a function") or title.startswith("column ")
    return title if described else repr(title)


def provenance_data(graph: Network, settings: Settings) -> dict[str, Any]:
    """The keys ``reading`` and ``settings``, which every JSON answer has."""
    reading = None
    if (read := graph.reading) is not None:
        reading = {name: getattr(read, name) for name in ("format", "directed", "weight", "sign")}
        reading |= {"unused": list(read.unused), "node_attributes": list(graph.attributes)}
        reading |= {"notes": list(read.notes)} if read.notes else {}
    return {"reading": reading, "settings": settings_data(graph, settings)}
