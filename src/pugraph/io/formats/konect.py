"""KONECT's ``out.*`` files: a line such as ``% sym signed``, then from, to, weight and time."""

import re
from dataclasses import replace

import numpy as np

from pugraph.errors import InputError, Question
from pugraph.input_rules.declared import compare_count, compare_signs
from pugraph.input_rules.options import spelled
from pugraph.input_rules.records import Records, require_nodes
from pugraph.io.formats.edge_table import read_edge_table
from pugraph.io.tables.delimited import delimited_table
from pugraph.io.tables.layout import EDGES
from pugraph.io.tables.rows import width
from pugraph.io.text.source import Source
from pugraph.nodes import counted
from pugraph.support.option_names import option

_REST = r'"?(?:[\t,;].*)?[ \t]*\n'
MARK = r'(?i)(?>\s*[%#].*\n){0,20}?\s*"?%[ \t]*(sym|asym|bip)(?:[ \t]+([a-z]+))?' + _REST
_SIZES = re.compile(r'\s*"?%[ \t]*(\d{1,12})[ \t]+(\d{1,12})[ \t]+(\d{1,12})' + _REST)
"""Edges, then the nodes of the first column and of the second."""


def read_konect(source: Source) -> Records:
    opening = re.match(MARK, start := source.start().lower())
    if opening is None:
        raise InputError("expected KONECT's first line, such as '% sym signed'", line=1)
    given = source.options
    if opening[2] == "dynamic" and not given.columns:
        raise Question(
            "in this file +1 adds a tie and -1 removes it. For the ties at the end, pass "
            f"{spelled(given, 'columns', '1,2,3')} {option('duplicates', 'sum')} "
            f"{option('drop_zeros', True)}",
            1,
        )
    source.options = replace(given, header=False, comments=True)
    table = delimited_table(source, EDGES, " ")
    if any(width(cells) > 2 for _, cells in table.data):
        source.options = replace(source.options, columns=given.columns or "1,2,3")
    rated = opening[2] in ("signed", "multisigned", "weighted", "multiweighted")
    found = read_edge_table(source, table, None if rated else "1")
    found = replace(found, two_way=opening[1] != "asym")
    source.options = given
    if (opening[2] or "").endswith("signed"):
        compare_signs(source, found, 1)
    if opening[1] == "bip":
        source.note("the two columns are different sets of nodes, named 'left' and 'right'")
        found = _two_sides(found)
    sizes = _SIZES.match(start, opening.end())
    return found if sizes is None else _as_declared(source, found, sizes, opening[1] == "bip")


def _as_declared(source: Source, found: Records, sizes: re.Match[str], sided: bool) -> Records:
    """Nodes are numbered from 1, so those of the declared count that no edge names are isolated."""
    compare_count(source, "edge", sizes[1], found.lines.size + found.dropped, 2)
    counts = {"left ": int(sizes[2]), "right ": int(sizes[3])} if sided else {"": int(sizes[2])}
    total = sum(counts.values())
    if total <= len(found.names):
        compare_count(source, "node", total, len(found.names), 2)
        return found
    require_nodes(total, 2)
    declared = [f"{side}{k + 1}" for side, count in counts.items() for k in range(count)]
    names = list(dict.fromkeys([*found.names, *declared]))
    if len(names) > total:
        compare_count(source, "node", total, len(found.names), 2)
        return found
    source.note(
        f"kept {counted(total - len(found.names), 'node')} that line 2 declares but no edge names"
    )
    return replace(found, names=names)


def _two_sides(found: Records) -> Records:
    """The two columns of a bipartite network each count their nodes from 1."""
    keys, ends = np.unique(found.ends + np.array([0, len(found.names)]), return_inverse=True)
    sides = (divmod(key, len(found.names)) for key in keys.tolist())
    names = [f"{('left', 'right')[side]} {found.names[k]}" for side, k in sides]
    return replace(found, names=names, ends=ends.reshape(-1, 2))
