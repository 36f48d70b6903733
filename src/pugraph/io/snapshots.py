"""A table of edges that holds one network for each value of a column."""

import re
from dataclasses import replace
from typing import Any

from pugraph.errors import InputError
from pugraph.graph import Graph
from pugraph.input_rules.numbers import value_of
from pugraph.input_rules.options import ReadOptions
from pugraph.input_rules.words import folded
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
        Further arguments of `read_graph`, such as ``undirected=True``.

    Returns
    -------
    dict
        The networks by their values of the column, in numerical or natural order.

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

    def labels(source: Source) -> list[str]:
        table = table_of(source, EDGES)
        line, headings = find_header(table.head, EDGES, options, table.delimiter) or table.data[0]
        places = [k for k, heading in enumerate(headings) if folded(heading) == folded(column)]
        if not places:
            listed = some_names(headings, len(headings), 12)
            raise InputError(f"there is no column {shown(column)}; there are {listed}", line=line)
        found = read_columns(source, table, Cut(list(headings), places[:1], (), "", False), line)
        texts, codes = found.keys[places[0]]
        if "" in texts or not texts:
            at = found.lines[int(codes.tolist().index(texts.index("")))] if found.lines else line
            raise InputError(f"the column {shown(column)} is empty", line=at)
        return natural_order(texts)

    return {
        label: read_graph(
            path, replace(options, where=options.conditions | {column: [label]}), **how
        )
        for label in read_with(labels, path, options)
    }
