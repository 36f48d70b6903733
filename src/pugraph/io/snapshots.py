"""A table of edges that holds one network for each value of a column."""

import re
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from pugraph.errors import InputError
from pugraph.graph import Graph
from pugraph.input_rules.columns import Column
from pugraph.input_rules.context import Context
from pugraph.input_rules.names import warn_of_node_names
from pugraph.input_rules.numbers import value_of
from pugraph.input_rules.options import ReadOptions
from pugraph.input_rules.selection import column_named
from pugraph.io.asking import read_with
from pugraph.io.read import read_graph
from pugraph.io.tables.any_table import table_of
from pugraph.io.tables.keyed import Cut, read_columns
from pugraph.io.tables.layout import EDGES, find_header
from pugraph.io.text.messages import PathLike
from pugraph.io.text.source import Source
from pugraph.nodes import shown, some_names


def natural_order(texts: list[str]) -> list[str]:
    """As numbers if all are, and else as text in which each run of digits counts as a number."""
    if all(value_of(text) is not None for text in texts):
        return sorted(texts, key=lambda text: value_of(text) or 0)
    return sorted(texts, key=lambda x: re.sub(r"\d+", lambda m: m[0].zfill(30), x.casefold()))


def read_snapshots(
    path: PathLike, column: str, options: ReadOptions | None = None, **how: Any
) -> dict[str, Graph]:
    r"""Read one network for each value of a column in a table of edges.

    Parameters
    ----------
    path : str or path-like
        The file.
    column : str
        The heading of the column that says to which network each edge belongs.
    options : ReadOptions, optional
        How to read the table.
    how : keywords, optional
        Further arguments of `read_graph`, such as ``undirected=True``. They apply to each network
        by itself.

    Returns
    -------
    dict
        The networks by their values of the column, in numerical or natural order. Values such as
        1 and 1.0 name the same network.

    Raises
    ------
    InputError
        If the file is wrong, or has no such column.

    See Also
    --------
    switching : What averaging does if the networks take turns.

    Examples
    --------
    >>> _ = pathlib.Path("turns.csv").write_text("source,target,step\na,b,10\nb,c,9\n")
    >>> list(pg.read_snapshots("turns.csv", "step", undirected=True))
    ['9', '10']
    """
    options = options or ReadOptions()
    found = {
        label: read_graph(
            path, replace(options, where=options.conditions | {column: [label]}), **how
        )
        for label in read_with(lambda source: _labels(source, column), path, options)
    }
    _warn_across(Context(options, path), [list(map(str, g.nodes)) for g in found.values()])
    return found


def _labels(source: Source, column: str) -> list[str]:
    """The values of the column in the rows that the option `where` keeps, each meaning once."""
    table, options = table_of(source, EDGES), source.options
    line, headings = find_header(table.head, EDGES, options, table.delimiter) or table.data[0]
    headings = list(headings)
    columns = {k: Column(heading, k) for k, heading in enumerate(headings)}

    def place(word: str) -> int:
        if (k := column_named(columns, word)) is not None:
            return k
        listed = some_names(headings, len(headings), 12)
        raise InputError(f"there is no column {shown(word)}; there are {listed}", line=line)

    own, where = place(column), {place(word): x for word, x in options.conditions.items()}
    found = read_columns(source, table, Cut(headings, [*{own, *where}], (), "", False), line)
    (texts, codes), keep = found.keys[own], found.matching(where, headings)
    kept = [texts[k] for k in np.unique(codes[keep])]
    if "" in kept or not kept:
        bare = int((keep & (codes == texts.index(""))).argmax()) if kept else 0
        at = found.lines[bare] if found.lines else line
        raise InputError(f"the column {shown(column)} is empty", line=at)
    meanings: dict[str | float, list[str]] = {}
    for text in kept:  # the option `where` does not tell 1 from 1.0, or A from a
        value = value_of(text)
        meanings.setdefault(text.casefold() if value is None else value, []).append(text)
    if alike := next((same for same in meanings.values() if len(same) > 1), None):
        source.warn(
            f"{shown(alike[0])} and {shown(alike[1])} in the column {shown(column)} were taken as "
            "one network. Rename one of them if they are two"
        )
    return natural_order([same[0] for same in meanings.values()])


def _warn_across(source: Context, networks: list[list[str]]) -> None:
    """Warn of similar names that meet in no single network, and so were not yet compared."""
    within = Context(source.options, source.path)
    for names in networks:
        warn_of_node_names(within, names)
    warn_of_node_names(source, dict.fromkeys(chain(*networks)))
    source.remarks = [remark for remark in source.remarks if remark not in within.remarks]
    source.tell()
