"""Edge tables: CSV, TSV, blank-separated or a sheet, also as SNAP and Gephi write them."""

import re
from dataclasses import replace

from pugraph.io.tables.entries import read_entries
from pugraph.io.tables.fast import clean_records
from pugraph.io.tables.layout import EDGES, Layout, find_layout
from pugraph.io.tables.rows import Comment, Table
from pugraph.io.text.source import Source
from pugraph.meaning.attributes import interpret
from pugraph.meaning.records import Records
from pugraph.meaning.words import folded

_SNAP = re.compile(r"#\s*(un)?directed graph\s*[:(]", re.IGNORECASE)


def read_edge_table(source: Source, table: Table) -> Records:
    layout = find_layout(table, EDGES, source.options)
    if not layout.headings and layout.number is None and (layout.width or 0) - table.margin > 2:
        flag = source.options.flag("columns")
        source.warn(f"the third column was taken for times; if it holds weights, pass {flag} 1,2,3")
    stated = _stated_direction(table)
    if table.delimiter and (clean := clean_records(source, table, layout)) is not None:
        return replace(clean, two_way=stated)
    entries = read_entries(source, table, layout, EDGES)
    used = [*layout.names, *([] if layout.number is None else [layout.number])]
    words = _words(layout, [*used, *entries.others])
    return interpret(
        source,
        replace(entries.records, two_way=stated),
        {words[k]: column for k, column in entries.others.items()},
        used=[words[k] for k in used],
        sign=None if layout.sign is None else words[layout.sign],
        settled=bool(source.options.columns),
    )


def _stated_direction(table: Table) -> bool | None:
    """SNAP's files open with a comment such as "# Undirected graph: ..."."""
    cells = table.head[0][1]
    found = _SNAP.match(" ".join(cells)) if isinstance(cells, Comment) else None
    return None if found is None else bool(found[1])


def _words(layout: Layout, columns: list[int]) -> dict[int, str]:
    """How ``--columns`` can name `columns`: by heading if those are plain, else by number."""
    headings = dict(enumerate(map(folded, layout.headings)))
    words = {k: headings.get(k, "") for k in columns}
    if len(set(words.values())) == len(words) and all(
        re.fullmatch(r"[^\W\d][\w.-]*", word) for word in words.values()
    ):
        return words
    return {k: str(k + 1) for k in columns}
