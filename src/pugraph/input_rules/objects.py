"""Edges from Python objects: lists, mappings, matrices, data frames and NetworkX graphs.

They become the same records as a file's, and follow the same rules.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from pugraph.errors import InputError
from pugraph.input_rules.columns import Carried, Column, Numbers
from pugraph.input_rules.context import Context
from pugraph.input_rules.frames import as_frame, as_matrix, is_absent, is_frame
from pugraph.input_rules.links import by_attributes
from pugraph.input_rules.matrices import as_weights, entries, without_rounding
from pugraph.input_rules.options import ReadOptions
from pugraph.input_rules.records import Records
from pugraph.input_rules.words import END_HEADINGS, WEIGHT_HEADINGS, folded
from pugraph.nodes import Node, shown
from pugraph.support.arrays import real_array

Weight = str | Callable[[Any, Any, Any], float | None] | None
_Values = dict[Any, tuple[list[int], list[Any]]]
"""For each attribute, the edges that have it and their values."""


def is_networkx(value: object) -> bool:
    return hasattr(value, "is_directed") and hasattr(value, "is_multigraph")


def is_igraph(value: object) -> bool:
    return hasattr(value, "vcount") and hasattr(value, "get_edgelist")


def by_label(values: Any, what: str) -> dict[Any, Any]:
    """A mapping or a pandas Series as a dict. A label may not repeat."""
    found: dict[Any, Any] = {}
    for label, value in values.items():
        if label in found:
            raise InputError(f"the {what} have the label {label!r} twice")
        found[label] = value
    return found


def listed_edges(source: Context, edges: Any, nodes: Iterable[Node] = ()) -> Records:
    """From rows, from ``{(source, target): weight}``, or from a DataFrame of rows."""
    if isinstance(edges, np.ndarray) and edges.shape == (2, 3) and _are_whole(edges):
        source.warn(
            "this 2 x 3 array was read as two rows (source, target, weight). It may be an edge "
            "index, with one edge in each column: if so, give its transpose"
        )
    index = {node: k for k, node in enumerate(dict.fromkeys(nodes))}
    listed = len(index)
    found, values = _gathered(_rows(source, edges), index)
    found = replace(found, listed=listed, format="rows")
    if is_frame(edges):
        _refuse_missing(found, index.get(""))
        headings = list(getattr(edges, "column_names", None) or edges.columns)
        ends = edge_headings(source, headings) or headings[:2]
        found = replace(found, format="dataframe", headings=tuple(map(str, ends)))
    return by_attributes(source, _carried(found, values), warn=False)


def _are_whole(values: Any) -> bool:
    return values.dtype.kind in "iuf" and bool((values >= 0).all() and (values % 1 == 0).all())


def _gathered(rows: Iterable[Any], index: dict[Node, int]) -> tuple[Records, _Values]:
    ends: list[int] = []
    values: _Values = {}
    for at, edge in enumerate(rows):
        if isinstance(edge, str | set) or not hasattr(edge, "__len__") or len(edge) not in (2, 3):
            hint = ". For an edge index, give its transpose" if hasattr(edge, "shape") else ""
            raise InputError(
                f"an edge must be (source, target) or (source, target, weight), not {edge!r}{hint}"
            )
        tail, head, *rest = edge
        try:
            ends += index.setdefault(tail, len(index)), index.setdefault(head, len(index))
        except TypeError:
            raise InputError(f"nodes must be hashable, but those of {edge!r} are not") from None
        if rest:
            for key, value in (
                rest[0].items() if isinstance(rest[0], Mapping) else [("weight", *rest)]
            ):
                holders, held = values.get(key) or values.setdefault(key, ([], []))
                holders.append(at)
                held.append(value)
    pairs, count = np.array(ends, np.int64).reshape(-1, 2), len(ends) // 2
    found = Records(tuple(index), pairs, np.ones(count), np.zeros(count, np.int8))
    if set(map(type, index)) - {int, str}:
        _refuse_missing(found, next((k for node, k in index.items() if is_absent(node)), None))
    return found, values


def _refuse_missing(found: Records, node: int | None) -> None:
    """`node` is the position of a name that stands for a gap in a table."""
    if node is not None and (places := np.argwhere(found.ends == node)).size:
        edge, side = places[0].tolist()
        named = " -> ".join(shown(found.names[k]) for k in found.ends[edge])
        raise InputError(
            f"the {('source', 'target')[side]} is missing in the edge at position {edge} "
            f"({named}). "
            "Leave such rows out, and list any node that has no edge in Graph.from_edges(..., "
            "nodes=...)"
        )


def _carried(found: Records, values: _Values, weight: Any = None) -> Carried:
    columns = {}
    for key, (holders, held) in values.items():
        weighs = key == weight or folded(str(key)) in WEIGHT_HEADINGS
        columns[str(key)] = _column(str(key), holders, held, weighs)
    return Carried(found, columns)


def _column(heading: str, holders: list[int], held: list[Any], weighs: bool) -> Column:
    column, kinds = Column(heading), set(map(type, held))
    if weighs and type(np.ma.masked) in kinds:
        raise InputError("a weight is masked: leave that edge out")
    if weighs and not any(issubclass(kind, str) for kind in kinds):
        numbers = real_array(
            [np.nan if is_absent(x) else x for x in held] if kinds - {int, float} else held,
            "weights",
        )
        if numbers.ndim != 1:
            raise InputError("each weight must be one number")
        return Numbers(column, numbers, np.array(holders, np.intc))
    for edge, value in zip(holders, held, strict=True):
        if weighs or not is_absent(value):
            column.add(edge, str(value))
    return column


def edge_headings(source: Context, headings: Sequence[Any]) -> tuple[Any, Any] | None:
    """The two of `headings` that hold an edge's ends."""
    known = {folded(str(heading)): heading for heading in headings}
    asked = tuple(map(folded, source.options.chosen[:2]))
    for ends in (asked, *END_HEADINGS):
        if len(ends) == 2 and set(ends) <= set(known):
            return known[ends[0]], known[ends[1]]
    return None


def is_edge_frame(value: Any) -> bool:
    """Whether this is a DataFrame of edges, and no matrix with nodes called source and target."""
    if not is_frame(value):
        return False
    headings = list(getattr(value, "column_names", None) or value.columns)
    headed = edge_headings(Context(ReadOptions()), headings) is not None
    return headed and not (hasattr(value, "iloc") and set(value.index) == set(headings))


def _rows(source: Context, edges: Any) -> Iterable[Any]:
    if is_frame(edges):
        frame = as_frame(edges)
        if edge_headings(source, frame.headings) is None:
            return frame.rows()
        edges = (dict(zip(frame.headings, row, strict=True)) for row in frame.rows())
    elif is_networkx(edges) or is_igraph(edges):
        raise InputError("this is a NetworkX or igraph graph: use Graph.from_networkx")
    elif type(edges).__module__.startswith("networkx"):
        if isinstance(edges, Mapping):  # a view lists pairs, and on a multigraph their keys
            return (edge[:2] for edge in edges)
    elif isinstance(edges, Mapping) or getattr(getattr(edges, "index", None), "nlevels", 1) == 2:
        # Keys that are whole edges, as dict.fromkeys makes them, need no value.
        return (
            (*key, value) if isinstance(key, tuple) and len(key) == 2 and value is not None else key
            for key, value in edges.items()
        )
    if not isinstance(edges, Iterable):
        raise InputError(f"expected a list of edges, not {type(edges).__name__}")
    known: dict[tuple[Any, ...], tuple[Any, Any] | None] = {}

    def named(row: Mapping[Any, Any]) -> tuple[Any, ...]:
        keys = tuple(row)
        ends = known.get(keys) or known.setdefault(keys, edge_headings(source, keys))
        if ends is None:
            raise InputError(
                f"an edge given as a mapping needs the keys 'source' and 'target', but {row!r} "
                "lacks one"
            )
        return row[ends[0]], row[ends[1]], {key: row[key] for key in keys if key not in ends}

    return (named(edge) if isinstance(edge, Mapping) else edge for edge in edges)


def networkx_edges(source: Context, graph: Any, weight: Weight) -> Records:
    if is_igraph(graph):
        return _igraph_edges(source, graph, weight)
    if not is_networkx(graph):
        raise InputError(f"expected a NetworkX or igraph graph, not {type(graph).__name__}")
    held = [data for _, data in graph.nodes(data=True)]
    names = dict.fromkeys(key for data in held for key in data)
    attributes = {str(key): [data.get(key) for data in held] for key in names}
    found = _graph_edges(source, list(graph.nodes), graph.edges(data=True), weight)
    two_way = not graph.is_directed() or found.two_way
    return replace(found, two_way=two_way, attributes=attributes, format="networkx")


def _igraph_edges(source: Context, graph: Any, weight: Weight) -> Records:
    """Nodes go by their names if those are distinct, and else by their numbers."""
    attributes = {str(key): graph.vs[key] for key in graph.vs.attributes()}
    keys = ("name", "_nx_name")  # the second holds the nodes of a graph that came from NetworkX
    named = [k for k in keys if len(set(attributes.get(k, ())) - {None}) == graph.vcount() > 0]
    nodes = attributes.pop(named[0]) if named else list(range(graph.vcount()))
    columns = {key: graph.es[key] for key in graph.es.attributes()}
    edges = (
        (
            nodes[i],
            nodes[j],
            {key: values[k] for key, values in columns.items() if values[k] is not None},
        )
        for k, (i, j) in enumerate(graph.get_edgelist())
    )
    found = _graph_edges(source, nodes, edges, weight)
    two_way = not graph.is_directed() or found.two_way
    return replace(found, two_way=two_way, attributes=attributes, format="igraph")


def _graph_edges(
    source: Context, nodes: list[Node], edges: Iterable[Any], weight: Weight
) -> Records:
    """From another library's graph, whose `edges` are (source, target, attributes)."""
    index = {node: k for k, node in enumerate(nodes)}
    if callable(weight):  # as in NetworkX, an edge for which it gives None is left out
        weighed = ((u, v, weight(u, v, data)) for u, v, data in edges)
        found, values = _gathered((edge for edge in weighed if edge[2] is not None), index)
        return replace(by_attributes(source, _carried(found, values)), weight="a function")
    found, values = _gathered(edges, index)
    if weight is None:
        return replace(found, unused=tuple(map(str, values)))
    if found.lines.size and weight not in values and weight != "weight":
        known = ", ".join(sorted(map(repr, values))) or "none"
        raise InputError(f"no edge has the attribute {weight!r}; they have {known}")
    named = str(weight) if weight in values else None
    return by_attributes(source, _carried(found, values, weight), weight=named)


def matrix_edges(source: Context, matrix: Any, nodes: Iterable[Node] | None = None) -> Records:
    """The entries that are neither 0 nor masked. A DataFrame is aligned by its labels."""
    names = None if nodes is None else tuple(nodes)
    if is_frame(matrix):
        matrix, names = as_matrix(source, as_frame(matrix), names)
    if np.ma.isMaskedArray(matrix):
        matrix = matrix.filled(0)
    if not sparse.issparse(matrix):
        matrix = real_array(matrix, "matrix entries")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"an adjacency matrix must be square, not {matrix.shape}")
    names = tuple(range(matrix.shape[0])) if names is None else names
    if len(names) != matrix.shape[0]:
        raise InputError(
            f"there are {len(names)} node names for a matrix of {matrix.shape[0]} rows"
        )
    if sparse.issparse(matrix):
        *places, weights = sparse.find(matrix)
        ends, weights = np.array(places, np.int64), real_array(weights, "matrix entries")
    else:
        weights = matrix[present := matrix != 0]
        ends = np.empty((2, weights.size), np.int64)
        np.divmod(np.flatnonzero(present), len(names), ends[0], ends[1])
    found = Records(names, ends.T, weights, np.zeros(weights.size, np.int8), format="matrix")
    found = entries(source, found, Numbers(Column(""), weights))
    return without_rounding(source, as_weights(source, found))


def incidence_edges(matrix: Any, weights: Any, nodes: Iterable[Node] | None) -> Records:
    if is_frame(matrix):
        frame = as_frame(matrix)
        matrix, nodes = np.array(frame.columns).T, frame.labels if nodes is None else nodes
    entries = matrix if sparse.issparse(matrix) else real_array(matrix, "matrix entries")
    if entries.ndim != 2:
        raise InputError(
            "an incidence matrix needs a row for each node, and a column for each link"
        )
    (size, count), (rows, links, values) = entries.shape, sparse.find(entries)
    if (wrong := np.bincount(links, minlength=count) != 2).any():
        raise InputError(
            f"column {wrong.argmax()} of the incidence matrix does not have two entries. If each "
            "row is a link, give the transpose"
        )
    if (abs(values) != 1).any():
        raise InputError(
            "the entries of an incidence matrix must be 1 or -1: give its signs, and the weights "
            "as the second argument"
        )
    names = tuple(range(size) if nodes is None else nodes)
    numbers = np.ones(count) if weights is None else real_array(weights, "weights")
    if len(names) != size or numbers.shape != (count,):
        raise InputError(f"this incidence matrix needs {size} nodes and {count} weights")
    ends = rows[np.lexsort((rows, links))].astype(np.int64).reshape(-1, 2)
    weight = None if weights is None else "weights"
    return Records(
        names, ends, numbers, np.zeros(count, np.int8), format="incidence", weight=weight
    )


def may_be_rows(value: Any) -> bool:
    """Whether a square of numbers is written as a list of edges would be."""
    if not (isinstance(value, list | tuple) and all(isinstance(row, tuple) for row in value)):
        return False
    pairs = {row[:2] for row in value if all(isinstance(end, int | np.integer) for end in row[:2])}
    return 2 <= len(value) == len(pairs) <= 3 and any(row[k] for k, row in enumerate(value))
