"""Cut any supply of graphs into pieces of a few megabytes."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import groupby, islice, repeat
from typing import Any

import numpy as np

from pugraph.errors import InputError, PugraphError
from pugraph.graph import Graph, as_graph
from pugraph.states import state_vector

ENTRIES, LARGEST, SINGLES = 2**17, 150, 16
"""The entries of a piece, the most nodes for a stack, and the graphs of a piece that is none."""
_END = object()


def _is_stackable(matrices: Any, axes: int) -> bool:
    plain = isinstance(matrices, np.ndarray) and not np.ma.isMaskedArray(matrices)
    if not (plain and matrices.ndim == axes and matrices.dtype.kind in "biuf"):
        return False
    return bool(1 < matrices.shape[-1] == matrices.shape[-2] <= LARGEST)


def _numbers(values: Any) -> Any:
    """An array of floats, or None if the values are labelled or not numbers."""
    if hasattr(values, "items") or isinstance(values, Iterator) or np.ma.isMaskedArray(values):
        return None
    with suppress(TypeError, ValueError):
        if (found := np.asarray(values)).dtype.kind in "biuf":
            return found
    return None


def _each_start(states: Any) -> Iterator[Any] | None:
    """None if all graphs share the states."""
    if hasattr(states, "columns"):
        raise InputError("give the states as an array or a list, with a row for each graph")
    shared = states is None or hasattr(states, "items") or isinstance(states, str)
    if shared or not isinstance(states, Iterable) or getattr(_numbers(states), "ndim", 0) == 1:
        return None
    return iter(states)


def _prepared(item: Any, states: Any) -> tuple[int, Any, Any]:
    """The size of the stack that a graph can join, or 0, and its two inputs for that."""
    start = _numbers(states)
    if _is_stackable(item, 2) and (states is None or np.shape(start) == item.shape[:1]):
        return len(item), np.array(item, float), None if start is None else np.array(start, float)
    with suppress(PugraphError):  # the single call gives the error again
        graph = item = as_graph(item)
        if 1 < len(graph) <= LARGEST:
            start = None if states is None else state_vector(graph, states)
            matrix = np.diag(graph.self_weights)
            matrix[graph.sources, graph.targets] = graph.weights
            return len(graph), matrix, start
    return 0, item, states


def cut(matrices: Any, states: Any) -> Iterator[tuple[Any, Any]]:
    """The graphs of each piece and their states, as copies that the caller cannot change."""
    if (
        isinstance(matrices, Graph | Mapping | str)
        or hasattr(matrices, "adj")
        or not isinstance(matrices, Iterable)
        or getattr(matrices, "ndim", 3) == 2
    ):
        raise InputError("give an array of shape (k, n, n), or an iterable of graphs")
    given: Any = matrices
    starts, each = _numbers(states), _each_start(states)
    if _is_stackable(given, 3) and (states is None or starts is not None):
        count, size = given.shape[:2]
        if starts is not None and starts.shape not in ((size,), (count, size)):
            raise InputError(f"the states must have the shape ({size},) or ({count}, {size})")
        for low in range(0, count, step := max(ENTRIES // size**2, 1)):
            some = slice(low, low + step)
            own = None if starts is None else np.broadcast_to(starts, (count, size))[some]
            yield np.array(given[some], float), None if own is None else np.array(own, float)
        return
    for size, alike in groupby(_paired(given, each or repeat(states)), lambda row: row[0]):
        while rows := list(islice(alike, ENTRIES // size**2 if size else SINGLES)):
            graphs, own_starts = ([row[k] for row in rows] for k in (1, 2))
            stack = np.array if size else list
            yield stack(graphs), None if states is None else stack(own_starts)
    if each is not None and next(each, _END) is not _END:
        raise InputError("there are more rows of states than graphs")


def _paired(graphs: Iterable[Any], starts: Iterator[Any]) -> Iterator[tuple[int, Any, Any]]:
    for item in graphs:
        if (start := next(starts, _END)) is _END:
            raise InputError("there are more graphs than rows of states")
        yield _prepared(item, start)
