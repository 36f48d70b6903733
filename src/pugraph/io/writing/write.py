"""Write networks, states and trajectories in the format that the file's ending names."""

import io
import json
import re
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from pugraph.analysis.simulation import Trajectory
from pugraph.errors import InputError, LimitError
from pugraph.graph import Graph, GraphLike, as_graph
from pugraph.io.tables.rows import guard, quoted
from pugraph.io.tables.sheets import LAST_ROW
from pugraph.io.text.messages import PathLike, naming
from pugraph.io.writing.output import atomic
from pugraph.nodes import shown, some_names

_Rows = Iterable[Sequence[str | float]]
_NEEDS_QUOTES = re.compile(r'[\s",;|]|^[#%]')
_NOT_IN_XML = re.compile("[\0-\x08\x0b-\x1f\ufffe\uffff]")
LAST_COLUMN = 16_384


def write_graph(graph: GraphLike, path: PathLike) -> None:
    """Write a network, whole or not at all. `read_graph` gives it back, with names as text.

    Args:
        graph: The network. Each source listens to its target; self-weights are written as loops.
        path: The ending chooses GraphML, GML, JSON, Matrix Market, xlsx or TSV; else it is CSV.

    Example:
        >>> pg.write_graph(pg.path_graph(2, 1, -0.5), "pair.csv")
        >>> print(pathlib.Path("pair.csv").read_text(), end="")
        source,target,weight
        1,2,1.0
        2,1,-0.5
    """
    graph, suffix = as_graph(graph), Path(path).suffix.lower()
    edges = graph.edge_list(loops=True)
    named = Graph.from_edge_list(replace(edges, nodes=graph.names))
    with naming(path), atomic(path) as file:
        if suffix == ".mtx":
            _write_market(named, file)
        elif suffix in (".graphml", ".gml", ".json"):
            _write_document(named, suffix, file)
        else:
            alone = np.setdiff1d(np.arange(len(graph)), np.r_[edges.sources, edges.targets])
            if alone.size:
                listed = some_names((named.nodes[k] for k in alone), alone.size)
                raise InputError(
                    f"an edge table would lose the isolated node {listed}: use GraphML"
                )
            rows: Any = chain([("source", "target", "weight")], named.edges(loops=True))
            _write_table(rows, suffix, file)


def write_states(states: Mapping[Any, float], path: PathLike) -> None:
    """Write a table ``node,value``, whole or not at all.

    Args:
        states: Each node's value.
        path: The ending chooses xlsx or TSV; else it is CSV.

    Example:
        >>> pg.write_states({1: 0.5, 2: 3}, "states.xlsx")
        >>> pg.read_states("states.xlsx", pg.path_graph(2))
        {1: 0.5, 2: 3.0}
    """
    rows: _Rows = ((str(node), float(value)) for node, value in states.items())
    with naming(path), atomic(path) as file:
        _write_table(chain([("node", "value")], rows), Path(path).suffix.lower(), file)


def write_trajectory(trajectory: Trajectory, path: PathLike) -> None:
    """Write a table with the column ``time``, then one for each node, whole or not at all.

    Args:
        trajectory: As `simulate` gives it.
        path: The ending chooses xlsx or TSV; else it is CSV.

    Example:
        >>> pg.write_trajectory(pg.simulate(pg.path_graph(2), [1, 1], 5, samples=2), "run.csv")
        >>> pathlib.Path("run.csv").read_text().split()
        ['time,1,2', '0.0,1.0,1.0', '5.0,1.0,1.0']
    """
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
    file.write(_workbook_bytes(book))


def _workbook_bytes(book: Any) -> bytes:
    """Like ``book.save``, whose temporary files outlive a signal or a full disk."""
    from openpyxl.worksheet._writer import WorksheetWriter
    from openpyxl.writer.excel import ExcelWriter

    content = io.BytesIO()
    archive = zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED)
    saver = ExcelWriter(book, archive)

    def write_in_memory(sheet: Any) -> None:
        writer = WorksheetWriter(sheet, io.BytesIO())
        writer.write()
        sheet._drawing, sheet._rels = None, writer._rels
        archive.writestr(sheet.path[1:], writer.read())
        saver.manifest.append(sheet)

    saver.write_worksheet = write_in_memory
    saver.save()
    return content.getvalue()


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
    edges, text = graph.edge_list(loops=True), io.BytesIO()
    ends = place[edges.sources], place[edges.targets]
    mmwrite(text, sparse.coo_array((edges.weights, ends), (len(graph),) * 2), symmetry="general")
    file.write(text.getbuffer())  # SciPy's own writing would not report a full disk
