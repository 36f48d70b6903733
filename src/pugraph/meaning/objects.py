"""Edges from Python objects: lists, mappings, matrices, pandas tables and NetworkX graphs."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from scipy import sparse

from pugraph.arrays import real_array
from pugraph.edges.merging import EdgeList
from pugraph.errors import InputError, InputWarning
from pugraph.meaning.words import (
    WEIGHT_HEADINGS,
    folded,
    may_be_sign,
    may_be_weight,
    sign_of,
    tally,
    text_sign,
)
from pugraph.nodes import Node

Weight = str | Callable[[Any, Any, Any], float | None] | None
_ENDS = (("source", "target"), ("from", "to"), ("src", "dst"))


def is_frame(value: object) -> bool:
    return hasattr(value, "columns") and hasattr(value, "iloc")


def is_networkx(value: object) -> bool:
    return hasattr(value, "is_directed") and hasattr(value, "is_multigraph")


def by_label(values: Any, what: str) -> dict[Any, Any]:
    """A mapping or a pandas Series as a dict. A label may not repeat."""
    found: dict[Any, Any] = {}
    for label, value in values.items():
        if label in found:
            raise InputError(f"the {what} have the label {label!r} twice")
        found[label] = value
    return found


def listed_edges(edges: Any, nodes: Iterable[Node] = ()) -> EdgeList:
    """From rows, from ``{(source, target): weight}``, or from a DataFrame of rows."""
    index = {node: k for k, node in enumerate(dict.fromkeys(nodes))}
    sources, targets, weights = [], [], []
    for edge in _rows(edges):
        if isinstance(edge, Mapping):
            edge = _named_row(edge)
        if isinstance(edge, str | set) or not hasattr(edge, "__len__") or len(edge) not in (2, 3):
            raise InputError(f"an edge is (source, target[, weight]), not {edge!r}")
        source, target, *rest = edge
        try:
            sources.append(index.setdefault(source, len(index)))
            targets.append(index.setdefault(target, len(index)))
        except TypeError:
            raise InputError(f"a node must be hashable, unlike those of {edge!r}") from None
        weights.append(_weight(rest[0]) if rest else 1.0)
    ends = np.array(sources, np.int64), np.array(targets, np.int64)
    return EdgeList(tuple(index), *ends, real_array(weights, "weights"))


def _rows(edges: Any) -> Iterable[Any]:
    if is_frame(edges):
        named = any(set(ends) <= {folded(str(c)) for c in edges.columns} for ends in _ENDS)
        return edges.to_dict("records") if named else edges.itertuples(index=False)
    if type(edges).__module__.startswith("networkx"):
        if is_networkx(edges):
            raise InputError("this is a NetworkX graph: use Graph.from_networkx")
        if isinstance(edges, Mapping):  # a view lists pairs, and on a multigraph their keys
            return (edge[:2] for edge in edges)
        return edges
    if isinstance(edges, Mapping) or getattr(getattr(edges, "index", None), "nlevels", 1) == 2:
        # Keys that are whole edges, as dict.fromkeys makes them, need no value.
        return (
            (*key, value) if isinstance(key, tuple) and len(key) == 2 and value is not None else key
            for key, value in edges.items()
        )
    if not isinstance(edges, Iterable):
        raise InputError(f"expected a list of edges, not {type(edges).__name__}")
    return edges


def _named_row(row: Mapping[Any, Any]) -> tuple[Any, ...]:
    cells = {folded(str(key)): key for key in row}
    for ends in _ENDS:
        if all(end in cells for end in ends):
            rest = {key: row[key] for name, key in cells.items() if name not in ends}
            return row[cells[ends[0]]], row[cells[ends[1]]], rest
    raise InputError(f"an edge given as a mapping needs 'source' and 'target', unlike {row!r}")


def _weight(value: Any) -> Any:
    """A number, a sign as text, or the weight among an edge's attributes."""
    if isinstance(value, Mapping):
        name = next((key for key in value if folded(str(key)) in WEIGHT_HEADINGS), None)
        if (other := _overlooked([value], name)) is not None:
            raise InputError(
                f"the edge attribute {other!r} may be a weight or a sign: "
                "give each edge as (source, target, weight)"
            )
        value = 1.0 if name is None else value[name]
    if value is np.ma.masked:
        raise InputError("a weight is masked: leave that edge out")
    return (text_sign(value) or value) if isinstance(value, str) else value


def _overlooked(attributes: list[Mapping[Any, Any]], used: Any) -> Any:
    """An attribute other than `used` that could be the weight, or its sign."""
    for key in dict.fromkeys(key for data in attributes for key in data if key != used):
        holders = [data for data in attributes if key in data]
        counts = tally(str(data[key]) for data in holders)
        if used is None and may_be_weight(str(key), counts):
            return key
        if used is not None and may_be_sign(str(key), counts):
            negative = (data for data in holders if sign_of(str(data[key])) == -1)
            if not all(str(data.get(used)).startswith("-") for data in negative):
                return key
    return None


def networkx_edges(graph: Any, weight: Weight) -> EdgeList:
    if not is_networkx(graph):
        raise InputError(f"expected a NetworkX graph, not {type(graph).__name__}")
    edges = list(graph.edges(data=True))
    if weight is None:
        return listed_edges((edge[:2] for edge in edges), graph.nodes)
    if callable(weight):  # as in NetworkX, an edge for which it gives None is left out
        weighed = ((u, v, weight(u, v, data)) for u, v, data in edges)
        return listed_edges((edge for edge in weighed if edge[2] is not None), graph.nodes)
    attributes = [data for _, _, data in edges]
    bare = sum(weight not in data for data in attributes)
    used = weight if bare < len(edges) else None
    if edges and used is None and weight != "weight":
        known = sorted({repr(key) for data in attributes for key in data})
        raise InputError(
            f"no edge has the attribute {weight!r}; they have {', '.join(known) or 'none'}"
        )
    if (other := _overlooked(attributes, used)) is not None:
        cause = f"the edge attribute {other!r} is not used, but may be a weight or a sign"
        advice = f"pass weight={other!r} or a function, or weight=None for weights of 1"
        warnings.warn(f"{cause}: {advice}", InputWarning, stacklevel=3)
    elif 0 < bare < len(edges):
        cause = f"{bare:,} edges have no {weight!r}, and get weight 1"
        warnings.warn(cause, InputWarning, stacklevel=3)
    return listed_edges(((u, v, data.get(weight, 1.0)) for u, v, data in edges), graph.nodes)


def matrix_edges(matrix: Any, nodes: Iterable[Node] | None = None) -> EdgeList:
    """The entries that are neither 0 nor masked. A DataFrame is aligned by its labels."""
    names = None if nodes is None else tuple(nodes)
    if is_frame(matrix):
        matrix, names = _aligned(matrix, names)
    if np.ma.isMaskedArray(matrix):
        matrix = matrix.filled(0)
    if not sparse.issparse(matrix):
        matrix = real_array(matrix, "matrix entries")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"an adjacency matrix must be square, not {matrix.shape}")
    names = tuple(range(matrix.shape[0])) if names is None else names
    if len(names) != matrix.shape[0]:
        raise InputError(f"{len(names)} node names for a matrix of {matrix.shape[0]} rows")
    if sparse.issparse(matrix):
        rows, columns, weights = sparse.find(matrix)
        ends = rows.astype(np.int64), columns.astype(np.int64)
        return EdgeList(names, *ends, real_array(weights, "matrix entries"))
    present = matrix != 0
    return EdgeList(names, *np.divmod(np.flatnonzero(present), len(names)), matrix[present])


def _aligned(frame: Any, names: tuple[Node, ...] | None) -> tuple[Any, tuple[Node, ...] | None]:
    rows, columns = list(frame.index), list(frame.columns)
    if len(rows) != len(columns):
        return frame.to_numpy(), names
    if set(rows) != set(columns) and set(map(str, rows)) == set(map(str, columns)):
        by_text = {str(row): row for row in rows}  # read_csv gives the columns' numbers as text
        columns = [by_text[str(column)] for column in columns]
    if set(rows) != set(columns):
        default = list(range(len(rows)))
        if default not in (rows, columns):
            raise InputError("the rows and columns of the matrix have different labels")
        rows = columns = columns if rows == default else rows
    if len(set(rows)) < len(rows):
        raise InputError("a label of the matrix is repeated")
    order = list(names) if names is not None and set(names) == set(rows) else rows
    places = ({label: k for k, label in enumerate(labels)} for labels in (rows, columns))
    down, across = ([place[label] for label in order] for place in places)
    return frame.to_numpy()[np.ix_(down, across)], names or tuple(order)
