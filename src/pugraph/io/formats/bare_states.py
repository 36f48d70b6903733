"""States without names: a list of numbers in a text file, or a vector of NumPy or MATLAB."""

import re
from typing import Any

import numpy as np

from pugraph.errors import InputError, Question
from pugraph.graph import Graph
from pugraph.input_rules.numbers import Cells, is_number, parse_numbers
from pugraph.io.formats import matlab, numpy_arrays
from pugraph.io.tables.rows import Comment, Table, width
from pugraph.io.text.source import Source
from pugraph.nodes import Node, some_names
from pugraph.support.arrays import Floats


def arrays_in(source: Source) -> dict[str, Any] | None:
    """None if the file is not one of arrays."""
    if source.archive == "npz" or source.data.startswith(numpy_arrays.MAGIC):
        return numpy_arrays.numpy_arrays(source)
    return matlab.matlab_arrays(source) if matlab.is_matlab(source.data) else None


def array_states(source: Source, graph: Graph, arrays: dict[str, Any]) -> dict[Node, float]:
    vectors = {k: v for k, v in numpy_arrays.vectors(arrays).items() if v.dtype.kind != "U"}
    fitting = [name for name, vector in vectors.items() if vector.size == len(graph)]
    chosen = [name for name in vectors if name in source.options.chosen] or fitting or list(vectors)
    if not chosen:
        raise InputError("expected a vector of numbers, one for each node")
    if len(chosen) > 1 or source.options.chosen not in ([], chosen):
        listed = some_names(chosen, len(chosen))
        raise Question(f"choose among the vectors {listed} with {source.advice(columns='VECTOR')}")
    values = vectors[chosen[0]].astype(float)
    if not np.isfinite(values).all():
        raise InputError(f"value {int(np.argmin(np.isfinite(values))) + 1:,} is not finite")
    return _in_order(source, graph, values, None)


def listed_states(source: Source, graph: Graph, table: Table) -> dict[Node, float] | None:
    """One column of numbers, perhaps under a heading, or one row of them; else None."""
    rows = [(line, cells[table.margin : width(cells)]) for line, cells in table.data]
    if source.options.columns:
        return None
    if len(rows) == 1 and len(rows[0][1]) == len(graph) and rows[0][1][0] not in graph.names:
        found = [(rows[0][0], cell) for cell in rows[0][1]]
    elif all(len(cells) == 1 for _, cells in rows) and is_number(rows[-1][1][0]):
        headed = source.options.header or not is_number(rows[0][1][0])
        found = []
        for line, cells in table.after(rows[0][0] if headed else 0):
            if not isinstance(cells, Comment):
                if width(cells) != table.margin + 1:
                    raise InputError("expected one number, as on the lines above", line=line)
                found.append((line, cells[table.margin]))
    else:
        return None
    lines = [line for line, _ in found]
    texts = Cells(cell for _, cell in found)
    values = parse_numbers(texts, lines, "value", table.delimiter, source.options)
    return _in_order(source, graph, values, lines[-1] if lines else rows[0][0])


def _in_order(source: Source, graph: Graph, values: Floats, line: int | None) -> dict[Node, float]:
    """Nodes that are numbered without a gap take the values in the order of their numbers."""
    if values.size != len(graph):
        raise InputError(
            f"found {values.size:,} values without names, but the network has {len(graph):,} nodes",
            line=line,
        )
    if all(re.fullmatch("[0-9]{1,18}", name) for name in graph.names):
        numbers = np.array(graph.names, np.int64)
        if numbers.min() in (0, 1) and np.unique(numbers).size == np.ptp(numbers) + 1 == len(graph):
            source.note(
                f"the values have no names, so they were given to the nodes {numbers.min()} to "
                f"{numbers.max()} in that order"
            )
            return dict(zip(graph.nodes, values[numbers - numbers.min()].tolist(), strict=True))
    order = some_names(graph.names, len(graph))
    source.warn(
        f"the values have no names, so they were given to the nodes in the network's order: {order}"
    )
    return dict(zip(graph.nodes, values.tolist(), strict=True))
