"""A network in the formats that have nodes of their own, with attributes and a direction."""

import io
import json
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, BinaryIO

import numpy as np

from pugraph.errors import InputError
from pugraph.graph import Graph
from pugraph.input_rules.document import OURS
from pugraph.input_rules.matrices import is_symmetric
from pugraph.io.writing.tables import checked_text, uniform

Columns = Mapping[str, Sequence[Any]]
_TAKEN = {
    "graphml": (),
    "json": ("id",),
    "gml": ("id", "label"),
    "gexf": ("id", "pid", "start", "end", "viz", "parents", "spells", "slices"),
}
"""Names that the format keeps for itself. An attribute that has one gets a suffix."""
_BARE_POINT = re.compile(r"^ *\w+ -?[0-9]+\.(?=E)")
_IN_PAJEK = re.compile(r'["\\\t\n\r]|&(?=#?\w+;)')


def stays_undirected(graph: Graph) -> bool:
    return (
        graph.reading is not None and not graph.reading.directed and is_symmetric(graph.edge_list())
    )


def write_network(
    graph: Graph, ending: str, file: BinaryIO, of_nodes: Columns, of_edges: Columns
) -> None:
    """Edge columns that differ by direction make it directed."""
    columns = {name: uniform(values) for name, values in of_edges.items()}
    undirected = stays_undirected(graph) and all(is_mirrored(graph, v) for v in columns.values())
    if ending == "mtx":
        _write_market(graph, undirected, file)
    elif ending == "net":
        _write_pajek(graph, undirected, file)
    else:
        _write_document(_for_networkx(graph, ending, undirected, of_nodes, columns), ending, file)


def is_mirrored(graph: Graph, values: Sequence[Any]) -> bool:
    return all(
        value == values[k] for value, k in zip(values, graph.reverse_index.tolist(), strict=True)
    )


def _for_networkx(
    graph: Graph, ending: str, undirected: bool, of_nodes: Columns, of_edges: Columns
) -> Any:
    import networkx

    def text(value: Any) -> Any:
        return (
            checked_text(value, xml=True) if isinstance(value, str) and ending != "json" else value
        )

    def fill(rows: list[dict[str, Any]], columns: Columns) -> None:
        taken = set(_TAKEN[ending])
        for name, values in columns.items():
            key = (
                re.sub(r"^(?![A-Za-z])", "a", re.sub(r"\W", "_", name, flags=re.A))
                if ending == "gml"
                else name
            )
            while key in taken:
                key += "_attribute"
            taken.add(text(key))
            for row, value in zip(rows, uniform(values), strict=False):
                if value is not None and not (isinstance(value, float) and math.isinf(value)):
                    row[key] = text(value)

    names, listed = list(map(text, graph.names)), graph.edge_list(loops=True)
    nodes: list[dict[str, Any]] = [{} for _ in names]
    edges = [{"weight": weight} for weight in listed.weights.tolist()]
    fill(nodes, of_nodes)
    fill(edges, of_edges)
    if ending == "gexf" and (places := graph.positions) is not None:
        for row, (x, y) in zip(nodes, places.tolist(), strict=True):
            row["viz"] = {"position": {"x": x, "y": y, "z": 0.0}}
    made = networkx.Graph() if undirected else networkx.DiGraph()
    made.graph |= {"graphml": {"id": OURS}, "gexf": {"name": OURS}}.get(ending, {})
    made.add_nodes_from(zip(names, nodes, strict=True))
    ends = (map(names.__getitem__, side.tolist()) for side in (listed.sources, listed.targets))
    made.add_edges_from(zip(*ends, edges, strict=True))
    return made


def _write_document(made: Any, ending: str, file: BinaryIO) -> None:
    import networkx

    if ending == "json":
        file.write(json.dumps(networkx.node_link_data(made, edges="edges"), indent=1).encode())
    elif ending == "gml":  # igraph does not read NetworkX's 1.E-07
        lines = (_BARE_POINT.sub(r"\g<0>0", line) for line in networkx.generate_gml(made))
        file.writelines(f"{line}\n".encode() for line in lines)
    else:
        getattr(networkx, f"write_{ending}")(made, file)


def _write_pajek(graph: Graph, undirected: bool, file: BinaryIO) -> None:
    """NetworkX's writer leaves quotes in a name as they are, which ends it."""
    places, edges = graph.positions, graph.edge_list(loops=True)
    file.write(f"*Vertices {len(graph)}\n".encode())
    for k, name in enumerate(graph.names):
        label = _IN_PAJEK.sub(lambda found: f"&#{ord(found[0])};", checked_text(name, xml=True))
        place = "" if places is None else " {!r} {!r}".format(*places[k].tolist())
        file.write(f'{k + 1} "{label}"{place}\n'.encode())
    file.write(b"*Edges\n" if undirected else b"*Arcs\n")
    edges = edges.where(edges.sources <= edges.targets) if undirected else edges
    for i, j, weight in zip(
        edges.sources.tolist(), edges.targets.tolist(), edges.weights.tolist(), strict=True
    ):
        file.write(f"{i + 1} {j + 1} {weight!r}\n".encode())


def _write_market(graph: Graph, undirected: bool, file: BinaryIO) -> None:
    from scipy import sparse
    from scipy.io import mmwrite

    if set(graph.names) != {str(k + 1) for k in range(len(graph))}:
        raise InputError(
            "Matrix Market would lose the names of the nodes, since they are not 1 to n: use "
            "GraphML"
        )
    place = np.array(graph.names, np.int64) - 1
    edges, text = graph.edge_list(loops=True), io.BytesIO()
    matrix = sparse.coo_array(
        (edges.weights, (place[edges.sources], place[edges.targets])), (len(graph),) * 2
    )
    mmwrite(text, matrix, symmetry="symmetric" if undirected else "general")
    file.write(text.getbuffer())  # SciPy's own writing would not report a full disk
