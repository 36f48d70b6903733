"""Write networks, states and trajectories in the format that the file's ending names."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from pugraph.errors import InputError, LimitError
from pugraph.graph import Graph
from pugraph.io.output import atomic
from pugraph.io.rows import guard, quoted
from pugraph.io.sheets import LAST_ROW
from pugraph.io.source import PathLike, naming, shown
from pugraph.simulation import Trajectory
from pugraph.states import some_names

_Rows = Iterable[Sequence[str | float]]
_NEEDS_QUOTES = re.compile(r'[\s",;|]|^[#%]')
_NOT_IN_XML = re.compile("[\0-\x08\x0b-\x1f\ufffe\uffff]")
LAST_COLUMN = 16_384


def write_graph(graph: Graph, path: PathLike) -> None:
    """Write GraphML, GML, node-link JSON or Matrix Market, or else an edge table.

    Each source listens to its target. `read_graph` gives the same graph back, with names as text.
    """
    suffix = Path(path).suffix.lower()
    named = Graph(graph.names, graph.sources, graph.targets, graph.weights)
    with naming(path), atomic(path) as file:
        if suffix == ".mtx":
            _write_market(named, file)
        elif suffix in (".graphml", ".gml", ".json"):
            _write_document(named, suffix, file)
        else:
            alone = np.setdiff1d(np.arange(len(graph)), np.r_[graph.sources, graph.targets])
            if alone.size:
                listed = some_names((named.nodes[k] for k in alone), alone.size)
                raise InputError(
                    f"an edge table would lose the isolated node {listed}: use GraphML"
                )
            rows: Any = chain([("source", "target", "weight")], named.edges())
            _write_table(rows, suffix, file)


def write_states(states: Mapping[Any, float], path: PathLike) -> None:
    """Write a table ``node,value``."""
    rows: _Rows = ((str(node), float(value)) for node, value in states.items())
    with naming(path), atomic(path) as file:
        _write_table(chain([("node", "value")], rows), Path(path).suffix.lower(), file)


def write_trajectory(trajectory: Trajectory, path: PathLike) -> None:
    """Write a table with the column ``time``, then one for each node."""
    header = ["time", *map(str, trajectory.nodes)]
    times = trajectory.times.tolist()
    rows = ([time, *row.tolist()] for time, row in zip(times, trajectory.states, strict=True))
    with naming(path), atomic(path) as file:
        _write_table(chain([header], rows), Path(path).suffix.lower(), file)


def _checked(name: str, xml: bool = False) -> str:
    if not name or re.search("[\0\ud800-\udfff]", name) or (xml and _NOT_IN_XML.search(name)):
        raise InputError(f"this format cannot hold the name {shown(name)}: use JSON")
    return name


def _cell(value: str | float) -> str:
    if not isinstance(value, str):
        return repr(value)
    # Quoting more than the csv module would keeps blanks, # and other delimiters in the name.
    text = guard(_checked(value))
    return quoted(text) if _NEEDS_QUOTES.search(text) else text


def _write_table(rows: _Rows, suffix: str, file: BinaryIO) -> None:
    if suffix == ".xlsx":
        _write_sheet(list(rows), file)
        return
    delimiter = "\t" if suffix == ".tsv" else ","
    for row in rows:
        file.write((delimiter.join(map(_cell, row)) + "\n").encode())


def _write_sheet(rows: Sequence[Sequence[str | float]], file: BinaryIO) -> None:
    import openpyxl

    if len(rows) > LAST_ROW or len(rows[0]) > LAST_COLUMN:
        raise LimitError("the table is too large for a sheet: write CSV")
    book = openpyxl.Workbook()
    for line, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            cell = book.active.cell(line, column)
            if isinstance(value, str):
                cell.value = _checked(value, xml=True)
                cell.data_type, cell.quotePrefix = "s", True
            else:
                cell.value = repr(value)  # openpyxl would round a float to 16 digits
                cell.data_type = "n"
    book.save(file)


def _write_document(graph: Graph, suffix: str, file: BinaryIO) -> None:
    import networkx

    if suffix == ".json":
        data = networkx.node_link_data(graph.to_networkx(), edges="edges")
        file.write(json.dumps(data, indent=1).encode())
        return
    for name in graph.names:
        _checked(name, xml=True)
    (networkx.write_gml if suffix == ".gml" else networkx.write_graphml)(graph.to_networkx(), file)


def _write_market(graph: Graph, file: BinaryIO) -> None:
    from scipy import sparse
    from scipy.io import mmwrite

    if set(graph.names) != {str(k + 1) for k in range(len(graph))}:
        raise InputError("Matrix Market would lose the names, unless they are 1..n: use GraphML")
    place = np.array(graph.names, np.int64) - 1
    ends = place[graph.sources], place[graph.targets]
    mmwrite(file, sparse.coo_array((graph.weights, ends), (len(graph),) * 2), symmetry="general")
