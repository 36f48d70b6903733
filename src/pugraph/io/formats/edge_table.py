"""Edge tables: CSV, TSV, blank-separated, a sheet or Parquet, also as SNAP and Gephi write them."""

import re
from dataclasses import replace

import numpy as np

from pugraph.errors import InputError
from pugraph.input_rules.advice import PLACEHOLDER, recoding
from pugraph.input_rules.attributes import Roles, interpret
from pugraph.input_rules.columns import Carried, Numbers
from pugraph.input_rules.declared import compare_count
from pugraph.input_rules.options import spelled
from pugraph.input_rules.records import Records
from pugraph.input_rules.words import folded
from pugraph.io.tables.entries import Entries, column_at, read_entries
from pugraph.io.tables.fast import clean_entries
from pugraph.io.tables.layout import EDGES, Layout, find_layout
from pugraph.io.tables.rows import Comment, Table, width
from pugraph.io.text.source import Source

_DIRECTION = re.compile(r"#\s*(un)?directed graph\s*[:(]", re.IGNORECASE)
_COUNTS = re.compile(r"(?i)[#%]\s*nodes:\s*(\d+)\s+edges:\s*(\d+)")
_WHOLE = re.compile("[0-9]{1,12}")


def read_edge_table(source: Source, table: Table, absent: str | None = None) -> Records:
    """`absent` is the weight of a row that has none, in a format that has such a rule."""
    counts = _short_first_line(source, table)
    layout = find_layout(table, EDGES, source.options)
    if not layout.headings and layout.number is None and (layout.width or 0) - table.margin > 2:
        flag = spelled(source.options, "columns", "1,2,3")
        source.warn(f"the third column was taken to hold times. If it holds weights, pass {flag}")
    numbered = source.options.columns and all(map(str.isdigit, source.options.chosen))
    if numbered and layout.header[0] and source.options.header is None:
        source.note(f"line {layout.header[0]} was taken to be the header")
    entries = clean_entries(source, table, layout) or read_entries(source, table, layout, EDGES)
    if absent is not None and layout.number is not None:
        column = entries.columns[layout.number]
        if not isinstance(column, Numbers):
            entries.columns[layout.number] = column.rewritten(lambda cell: cell or absent)
    _compare_counts(source, table, layout, entries.records, counts)
    headings = tuple(column_at(layout, k).heading for k in layout.names)
    found = replace(entries.records, two_way=_stated_direction(table), headings=headings)
    carried, roles = by_words(source, layout, replace(entries, records=found))
    return interpret(source, carried, roles, table.delimiter)


def by_words(source: Source, layout: Layout, entries: Entries) -> tuple[Carried, Roles]:
    """Each column under its word for ``--columns``: a heading if all are plain, else a number."""
    headings = {k: "".join(text.split()).casefold() for k, text in enumerate(layout.headings)}
    words = {k: headings.get(k, "") for k in (*layout.names, *entries.columns)}
    plain = all(re.fullmatch(r"[^\W\d][\w.-]*", word) for word in words.values())
    if not plain or len(set(map(folded, words.values()))) < len(words):
        words = {k: str(k + 1) for k in words}
    weight, sign = (None if k is None else words[k] for k in (layout.number, layout.sign))
    ends = {words[k]: column_at(layout, k) for k in layout.names}
    roles = Roles(ends, weight, sign, bool(source.options.columns))
    return Carried(entries.records, {words[k]: c for k, c in entries.columns.items()}), roles


def _stated_direction(table: Table) -> bool | None:
    """SNAP's files open with a comment such as "# Undirected graph: ..."."""
    cells = table.head[0][1]
    found = _DIRECTION.match(" ".join(cells)) if isinstance(cells, Comment) else None
    return None if found is None else bool(found[1])


def _short_first_line(source: Source, table: Table) -> tuple[int, list[int]] | None:
    """Take off a line of one or two whole numbers that stands above wider rows."""
    (line, cells), *rest = table.data
    cells = cells[: width(cells)]
    short = rest and len(cells) <= 2 and all(width(row) > len(cells) for _, row in rest)
    if source.options.columns or source.options.header is not None:
        return None
    if not (short and all(map(_WHOLE.fullmatch, cells))):
        return None
    table.drop_first()
    return line, list(map(int, cells))


def _compare_counts(
    source: Source,
    table: Table,
    layout: Layout,
    found: Records,
    counts: tuple[int, list[int]] | None,
) -> None:
    nodes, edges = len(found.names), found.lines.size
    for line, cells in table.head:
        if isinstance(cells, Comment) and (said := _COUNTS.match(" ".join(cells))):
            compare_count(source, "node", said[1], nodes, line)
            if 2 * int(said[2]) != edges:  # else each link is listed from both ends
                compare_count(source, "edge", said[2], edges, line)
    if counts is not None:
        line, numbers = counts
        if numbers[1:] not in ([], [edges]):
            advice = recoding(source, {"": PLACEHOLDER}, columns="1,2,3")
            raise InputError(
                "this line is shorter than the next, but does not give the count of the "
                f"{edges:,} edges: pass {advice} if it is an edge, or "
                f"{spelled(source.options, 'header', True)} to skip it",
                line=line,
            )
        source.note(f"line {line} holds counts, so it was not read as an edge")
        if numbers != [edges]:
            compare_count(source, "node", numbers[0], nodes, line)
    elif (
        not layout.header[0] and source.options.header is None and (what := _no_edge(table, found))
    ):
        source.warn(
            f"this line was read as an edge, but may be {what}: pass "
            f"{spelled(source.options, 'header', True)} to skip it, or "
            f"{spelled(source.options, 'header', False)} to keep it",
            table.data[0][0],
        )


def _no_edge(table: Table, found: Records) -> str:
    """What else a first row of whole numbers may be, if there is evidence for it."""
    if _counts_the_rest(table, found):
        return "the counts of nodes and edges"
    return "the numbers that pandas gives to columns" if _numbers_the_columns(table, found) else ""


def _numbers_the_columns(table: Table, found: Records) -> bool:
    """Whether the first row is 0,1 or 0,1,2, and is unlike the rows below."""
    first, *rest = (cells for _, cells in table.data)
    if first != [str(k) for k in range(len(first))] or len(rest) < 2 or not found.ordered:
        return False
    later = found.ends[1:]
    absent = [not (later == node).any() for node in found.ends[0]]
    repeated = bool((later == found.ends[0]).all(axis=1).any())
    weights = {cell for cells in rest for cell in cells[2:3]}
    unlike = all("." in cell for cell in weights) or weights <= {"1", "-1", "0"}
    return all(absent) or repeated or (bool(weights) and unlike and table.delimiter != " ")


def _counts_the_rest(table: Table, found: Records) -> bool:
    """Whether the first row is such as "3 4" or "3 3 4", above 4 edges among 3 nodes."""
    cells, edges = table.data[0][1], found.lines.size - 1
    if not all(map(_WHOLE.fullmatch, cells)) or not found.ordered or edges < 2:
        return False
    numbers = list(map(int, cells))
    if numbers[1:2] != [edges] and numbers[1:] != [numbers[0], edges]:
        return False
    later = [found.names[k] for k in np.unique(found.ends[1:]).tolist()]
    highest = max(map(int, later)) if all(map(_WHOLE.fullmatch, later)) else -9
    return numbers[0] in (len(later), highest, highest + 1)
