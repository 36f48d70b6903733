"""States: a table ``node,value``, or one with several columns of values."""

from __future__ import annotations

import math
from collections.abc import Collection, Container
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pugraph.edges.merging import Duplicates, EdgeList, merged
from pugraph.errors import EdgeError, InputError, Question
from pugraph.graph import Graph, as_graph
from pugraph.input_rules.names import respeller
from pugraph.input_rules.numbers import is_number
from pugraph.input_rules.options import ReadOptions, merging, spelled
from pugraph.input_rules.records import Records
from pugraph.input_rules.selection import select_rows
from pugraph.input_rules.weights import numbers_in, recode, warn_of_idle_codes
from pugraph.input_rules.words import folded, is_bookkeeping
from pugraph.io.asking import read_with
from pugraph.io.formats.bare_states import array_states, arrays_in, listed_states
from pugraph.io.formats.edge_table import by_words
from pugraph.io.tables.any_table import table_of
from pugraph.io.tables.entries import read_entries
from pugraph.io.tables.fast import clean_entries
from pugraph.io.tables.layout import STATES, find_layout
from pugraph.io.tables.rows import Table, width
from pugraph.io.text.messages import PathLike
from pugraph.io.text.source import Source
from pugraph.nodes import Node, counted, shown, some_names
from pugraph.support.option_names import either


@dataclass(frozen=True)
class _Matching:
    """How rows are matched with the nodes of `graph`."""

    graph: Graph
    ignore_others: bool
    duplicates: Duplicates | None
    default: float | None
    needed: Collection[Node] | None = None

    def __post_init__(self) -> None:
        if self.default is not None and not math.isfinite(self.default):
            raise InputError("the default state must be finite")


def read_states(
    path: PathLike,
    graph: Graph,
    options: ReadOptions | None = None,
    *,
    ignore_others: bool = False,
    duplicates: Duplicates | None = None,
    default: float | None = None,
) -> dict[Node, float]:
    r"""Read the starting states from a table with the columns ``node,value``.

    Parameters
    ----------
    path : str or path-like
        The table. It may also be a bare list of numbers, or a NumPy or MATLAB vector.
    graph : Graph
        The network whose nodes the table names.
    options : ReadOptions, optional
        How to read a file that is ambiguous.
    ignore_others : bool, default False
        Whether to ignore rows for nodes that are not in the graph. This is useful after
        `Graph.largest_group`.
    duplicates : {"sum", "mean", "first", "last"}, optional
        How to merge the repeated rows of a node. By default they are an error.
    default : float, optional
        The state of each node that has no row.

    Returns
    -------
    dict
        The state of each node, in the order of the graph's nodes.

    Raises
    ------
    InputError
        If the file cannot be read, is ambiguous, or does not give one number for each node.

    See Also
    --------
    attribute_states : Take the states from an attribute of the nodes.
    write_states : Write starting states.

    Examples
    --------
    >>> _ = pathlib.Path("states.csv").write_text("node,value\n2,0.5\n1,3\n")
    >>> pg.read_states("states.csv", pg.path_graph(2))
    {1: 3.0, 2: 0.5}
    """
    how = _Matching(as_graph(graph), ignore_others, duplicates, default)
    return read_with(partial(_one_column, how), path, options)


def read_state_columns(
    path: PathLike,
    graph: Graph,
    options: ReadOptions | None = None,
    *,
    ignore_others: bool = False,
    duplicates: Duplicates | None = None,
    default: float | None = None,
    needed: Collection[Node] | None = None,
) -> dict[str, dict[Node, float]]:
    r"""Read several sets of starting states from a table with one column for each set.

    Parameters
    ----------
    path : str or path-like
        A table with a column of nodes and one or more columns of numbers.
    graph : Graph
        The network whose nodes the table names.
    options : ReadOptions, optional
        How to read a file that is ambiguous.
    ignore_others : bool, default False
        Whether to ignore rows for nodes that are not in the graph.
    duplicates : {"sum", "mean", "first", "last"}, optional
        How to merge the repeated rows of a node. By default they are an error.
    default : float, optional
        The state of each node that has no row.
    needed : collection, optional
        The nodes that must have a row, if not all must. Other nodes without one are left out.

    Returns
    -------
    dict of dict
        For the heading of each column, the state of each node. `outcomes` takes this form.

    Raises
    ------
    InputError
        In the same cases as `read_states`.

    See Also
    --------
    outcomes : The outcomes of several sets of starting states.
    read_states : Read starting states.

    Examples
    --------
    >>> _ = pathlib.Path("states.csv").write_text("node,tax,trade\n1,0,4\n2,1,5\n")
    >>> pg.read_state_columns("states.csv", pg.path_graph(2))
    {'tax': {1: 0.0, 2: 1.0}, 'trade': {1: 4.0, 2: 5.0}}
    """
    how = _Matching(as_graph(graph), ignore_others, duplicates, default, needed)

    def every_column(source: Source) -> dict[str, dict[Node, float]]:
        given, found = source.options, {}
        named = given.columns or arrays_in(source) is not None
        columns = {} if named else _value_columns(table_of(source, STATES))
        columns = {
            h: c for h, c in columns.items() if folded(h) not in map(folded, given.conditions)
        }
        for heading, choice in columns.items():
            source.options = replace(given, columns=choice, header=True)
            found[heading] = _one_column(how, source, columns)
        source.options = given
        source.remarks = list(dict.fromkeys(source.remarks))
        return found or {"value": _one_column(how, source)}

    return read_with(every_column, path, options)


def _value_columns(table: Table) -> dict[str, str]:
    """If there are several: each one's heading, and the ``--columns`` that read it."""
    for at, (_, header) in enumerate(table.data[:-1]):
        headings = list(map(folded, header))
        node = next((headings.index(n) for (n,) in STATES.names if n in headings), None)
        if node is None and (width(header[1:]) < 2 or any(map(is_number, header[1:]))):
            continue
        node, rows = node or 0, [cells for _, cells in table.data[at + 1 :]]
        columns = {
            heading: f"{node + 1},{k + 1}"
            for k, heading in enumerate(header)
            if k != node and heading and not is_bookkeeping(heading)
            if 2 * sum(k < len(cells) and is_number(cells[k]) for cells in rows) > len(rows)
        }
        if columns:
            return columns if len(columns) > 1 else {}
    return {}


def _one_column(
    how: _Matching, source: Source, also_read: Container[str] = ()
) -> dict[Node, float]:
    if (arrays := arrays_in(source)) is not None:
        return array_states(source, how.graph, arrays)
    nodes = dict(zip(how.graph.names, how.graph.nodes, strict=True))
    table = table_of(source, STATES)
    if (bare := listed_states(source, how.graph, table)) is not None:
        return bare
    layout = find_layout(table, STATES, source.options, nodes)
    entries = clean_entries(source, table, layout)
    entries = entries or read_entries(source, table, layout, STATES, nodes)
    carried, roles = by_words(source, layout, entries)
    assert roles.weight is not None
    used = select_rows(source, carried, list(roles.ends.values())) | {roles.weight}
    recode(source, carried, roles.weight)
    values = numbers_in(
        source, carried.found, carried.columns[roles.weight], "value", table.delimiter
    )
    warn_of_idle_codes(source)
    idle = [c.title for key, c in carried.columns.items() if key not in used and len(c)]
    if idle := [title for title in idle if title not in also_read]:
        source.note(f"these columns of {source.path} are not used: {some_names(idle, len(idle))}")
    return _matched(source, how, nodes, replace(carried.found, numbers=values))


def _matched(
    source: Source, how: _Matching, nodes: dict[str, Node], found: Records
) -> dict[Node, float]:
    once = (np.bincount(found.ends[:, 0], minlength=len(found.names)) == 1).all()
    if once and len(found.names) == len(nodes) and not how.duplicates:
        names, numbers = list(found.names), found.numbers[np.argsort(found.ends[:, 0])].tolist()
        with suppress(KeyError):  # most tables name each node once, and need no more care
            if names != list(nodes):
                numbers = list(map(dict(zip(names, numbers, strict=True)).__getitem__, nodes))
            return dict(zip(nodes.values(), numbers, strict=True))
    flag, respell, index = partial(spelled, source.options), respeller(nodes), dict[str, int]()
    places = np.array([index.setdefault(respell(name), len(index)) for name in found.names])
    names, rows = list(index), places[found.ends[:, 0]]
    faults: list[tuple[int, str]] = []
    listed = EdgeList(names, rows, rows, found.numbers)  # as loops, they merge like edges
    single, repeats = merged(listed, False, how.duplicates or "first")
    try:
        if how.duplicates is None:
            listed.refuse_repeats()
        else:
            source.note(
                f"merged {counted(repeats, 'repeated state')}, by taking the {how.duplicates}"
            )
    except EdgeError as error:
        again = (
            f"node {shown(names[rows[error.position]])} repeats line {found.line(error.twin or 0)}"
        )
        advice = f"pass {merging(source.options)}"
        faults.append((int(found.lines[error.position]), f"{again}: {advice}"))
    values = dict(
        zip(map(names.__getitem__, single.sources.tolist()), single.weights.tolist(), strict=True)
    )
    others = [name for name in values if name not in nodes]
    if others and not how.ignore_others:
        cause = f"unknown node {shown(others[0])}: it is not in the network"
        line = int(found.lines[np.argmax(rows == index[others[0]])])
        faults.append((line, f"{cause}. To ignore such rows, pass {flag('ignore-others', True)}"))
    if how.needed is not None and how.default is None:
        needed = set(how.needed)
        nodes = {name: node for name, node in nodes.items() if name in values or node in needed}
    missing = [name for name in nodes if name not in values]
    if len(missing) == len(nodes) and (how.ignore_others or how.default is not None):
        raise InputError(
            f"no row names a node of the network, such as {shown(missing[0])}", line=found.line(0)
        )
    if missing and how.default is None:
        cause = f"the table ends here, and is missing node {some_names(missing, len(missing))}"
        advice = f"to give such nodes a value, pass {flag('default')}{either(' ', '')}NUMBER"
        faults.append((int(found.lines.max()), f"{cause}: {advice}"))
    if faults:
        (line, first), *more = sorted(faults, key=lambda fault: fault[0])
        raise Question(first + "".join(f". Also, on line {at}: {text}" for at, text in more), line)
    if others:
        source.note(f"ignored the values of {counted(len(others), 'other node')}")
    if missing:
        source.note(f"{counted(len(missing), 'node')} without a row got the value {how.default:g}")
    return {node: values.get(name, float(how.default or 0)) for name, node in nodes.items()}
