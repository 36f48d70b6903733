"""KONECT's ``out.*`` files: a line such as ``% sym signed``, then from, to, weight and time."""

import re
from dataclasses import replace

import numpy as np

from pugraph.errors import InputError, Question
from pugraph.io.formats.edge_table import read_edge_table
from pugraph.io.tables.delimited import delimited_table
from pugraph.io.tables.layout import EDGES
from pugraph.io.text.source import Source
from pugraph.meaning.records import Records

MARK = r"\s*%[ \t]*(sym|asym|bip)(?:[ \t]+([a-z]+))?[ \t]*\n"


def read_konect(source: Source) -> Records:
    opening = re.match(MARK, source.start())
    if opening is None:
        raise InputError("expected KONECT's first line, such as '% sym signed'", line=1)
    given = source.options
    if opening[2] == "dynamic" and not given.columns:
        raise Question(
            "in this file +1 adds a tie and -1 removes it. For the ties at the end, pass "
            f"{given.flag('columns')} 1,2,3 --duplicates sum --drop-zeros",
            1,
        )
    source.options = replace(given, header=False, comments=True)
    table = delimited_table(source, EDGES, " ")
    if len(table.data[0][1]) > 2:
        source.options = replace(source.options, columns=given.columns or "1,2,3")
    found = replace(read_edge_table(source, table), two_way=opening[1] != "asym")
    return _two_sides(found) if opening[1] == "bip" else found


def _two_sides(found: Records) -> Records:
    """The two columns of a bipartite network each count their nodes from 1."""
    keys, ends = np.unique(found.ends + np.array([0, len(found.names)]), return_inverse=True)
    sides = (divmod(key, len(found.names)) for key in keys.tolist())
    names = [f"{('left', 'right')[side]} {found.names[k]}" for side, k in sides]
    return replace(found, names=names, ends=ends.reshape(-1, 2))
