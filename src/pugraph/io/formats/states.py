"""States: a table ``node,value``, or one with several columns of values."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from pugraph.errors import InputError
from pugraph.graph import Graph, as_graph
from pugraph.io.asking import read_with
from pugraph.io.tables.any_table import table_of
from pugraph.io.tables.entries import read_entries
from pugraph.io.tables.layout import STATES, find_layout
from pugraph.io.tables.rows import Table
from pugraph.io.text.messages import PathLike
from pugraph.io.text.names import respeller
from pugraph.io.text.source import Source
from pugraph.meaning.numbers import is_number
from pugraph.meaning.options import ReadOptions
from pugraph.meaning.records import Records
from pugraph.meaning.words import folded, is_bookkeeping
from pugraph.nodes import Node, counted, shown, some_names


def read_states(
    path: PathLike, graph: Graph, options: ReadOptions | None = None, *, ignore_others: bool = False
) -> dict[Node, float]:
    """Read a table ``node,value`` that has exactly one row for each node of `graph`.

    Args:
        path: The table.
        graph: The network whose nodes the table names.
        options: How to read a file that is ambiguous.
        ignore_others: Whether to pass over rows for other nodes, as after `Graph.largest_group`.

    Returns:
        Each node's value, in the order of the graph's nodes.

    Example:
        >>> _ = pathlib.Path("states.csv").write_text("node,value\\n2,0.5\\n1,3\\n")
        >>> pg.read_states("states.csv", pg.path_graph(2))
        {1: 3.0, 2: 0.5}
    """
    return read_with(partial(_one_column, as_graph(graph), ignore_others), path, options)


def read_state_columns(
    path: PathLike, graph: Graph, options: ReadOptions | None = None, *, ignore_others: bool = False
) -> dict[str, dict[Node, float]]:
    """Read a table with a column of nodes and one or more of values.

    Args:
        path: The table.
        graph: As for `read_states`.
        options: As for `read_states`.
        ignore_others: As for `read_states`.

    Returns:
        For each column of numbers, by its heading, each node's value.

    Example:
        >>> _ = pathlib.Path("states.csv").write_text("node,tax,trade\\n1,0,4\\n2,1,5\\n")
        >>> pg.read_state_columns("states.csv", pg.path_graph(2))
        {'tax': {1: 0.0, 2: 1.0}, 'trade': {1: 4.0, 2: 5.0}}
    """
    read: Callable[[Source], dict[Node, float]] = partial(
        _one_column, as_graph(graph), ignore_others
    )

    def every_column(source: Source) -> dict[str, dict[Node, float]]:
        given, found = source.options, {}
        columns = {} if given.columns else _value_columns(table_of(source, STATES))
        for heading, choice in columns.items():
            source.options = replace(given, columns=choice, header=True)
            found[heading] = read(source)
        source.options = given
        source.remarks = list(dict.fromkeys(source.remarks))
        return found or {"value": read(source)}

    return read_with(every_column, path, options)


def _value_columns(table: Table) -> dict[str, str]:
    """If there are several: each one's heading, and the ``--columns`` that read it."""
    for at, (_, header) in enumerate(table.data[:-1]):
        headings = list(map(folded, header))
        node = next((headings.index(n) for (n,) in STATES.names if n in headings), None)
        if node is None and (len(header) < 3 or any(map(is_number, header[1:]))):
            continue
        node, rows = node or 0, [cells for _, cells in table.data[at + 1 :]]
        columns = {
            heading: f"{node + 1},{k + 1}"
            for k, heading in enumerate(header)
            if k != node and heading and not is_bookkeeping(heading)
            if 2 * sum(k < len(cells) and is_number(cells[k]) for cells in rows) > len(rows)
        }
        return columns if len(columns) > 1 else {}
    return {}


def _one_column(graph: Graph, ignore_others: bool, source: Source) -> dict[Node, float]:
    nodes = dict(zip(graph.names, graph.nodes, strict=True))
    table = table_of(source, STATES)
    layout = find_layout(table, STATES, source.options, nodes)
    found: Records = read_entries(source, table, layout, STATES, nodes).records
    values: dict[Node, float] = {}
    seen: dict[str, int] = {}
    respell = respeller(nodes)
    columns = found.ends[:, 0].tolist(), found.numbers.tolist(), found.lines.tolist()
    for k, value, line in zip(*columns, strict=True):
        name = respell(found.names[k])
        if seen.setdefault(name, line) != line:
            raise InputError(f"node {shown(name)} repeats line {seen[name]}", line=line)
        if name in nodes:
            values[nodes[name]] = value
        elif not ignore_others:
            raise InputError(f"unknown node {shown(name)}: it is not in the network", line=line)
    if missing := [name for name, node in nodes.items() if node not in values]:
        cause = f"the table ends here, and is missing node {some_names(missing, len(missing))}"
        raise InputError(cause, line=max(seen.values()))
    if len(seen) > len(values):
        source.note(f"ignored the values of {counted(len(seen) - len(values), 'other node')}")
    return {node: values[node] for node in graph.nodes}
