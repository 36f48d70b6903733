"""The cells of a table of observations, from a file or a DataFrame."""

from collections.abc import Container
from dataclasses import dataclass, replace
from typing import Any

from pugraph.errors import InputError
from pugraph.fitting.layout import USUAL, Asked, Layout, find_layout
from pugraph.input_rules.context import Context
from pugraph.input_rules.frames import as_frame
from pugraph.input_rules.words import folded
from pugraph.io.tables.any_table import table_of
from pugraph.io.tables.keyed import Cut, Keyed, frame_columns, read_columns
from pugraph.io.tables.layout import Schema, find_header
from pugraph.io.tables.rows import Comment
from pugraph.io.text.source import Source
from pugraph.support import memory

_ROW_BYTES = 140


@dataclass(frozen=True)
class Contents(Keyed):
    layout: Layout


def file_cells(source: Source, asked: Asked, nodes: Container[str] | None) -> Contents:
    options = source.options
    named = asked.with_options(options)
    marks = (*named.names("node"), *named.names("time"), *USUAL["node"], *USUAL["time"])
    schema = Schema(
        ("time", "node", "value"),
        tuple((folded(name),) for name in marks if not name.isdigit()),
        tuple(map(folded, (*marks, *named.names("value"), *named.names("rounds"), "value"))),
        number_required=False,
    )
    source.options = replace(options, columns=None)
    table = table_of(source, schema)
    start, cells = find_header(table.head, schema, source.options, table.delimiter) or table.data[0]
    headings = [cells[0].lstrip("#% "), *cells[1:]] if isinstance(cells, Comment) else cells
    if options.header is False:
        start, headings = 0, [str(k + 1) for k in range(len(cells))]
    rows = [row for row in table.data if row[0] > start]
    if not rows:
        raise InputError("the table has a header but no rows", line=start)
    if table.quotes_header and all(len(row) == len(headings) + 1 for _, row in rows):
        headings = ["", *headings]  # R's row names
    source.options = options
    try:
        layout = find_layout(headings, asked.with_options(options, len(cells)), options, nodes)
    except InputError as error:
        raise InputError(error.cause, line=start or rows[0][0]) from None
    found = read_columns(source, table, _cut(layout), start)
    memory.require(_ROW_BYTES * found.values.size, f"fitting {found.values.size:,} answers")
    return Contents(**vars(found), layout=layout)


def _cut(layout: Layout) -> Cut:
    return Cut(layout.headings, layout.keys, layout.values, "answer", gaps=True)


def frame_cells(
    source: Context, table: Any, asked: Asked, nodes: Container[str] | None
) -> Contents:
    frame = as_frame(table, with_index=True)
    headings = list(map(str, frame.headings))
    layout = find_layout(headings, asked.with_options(source.options), source.options, nodes)
    return Contents(**vars(frame_columns(source, frame, _cut(layout))), layout=layout)


def fault(table: Contents, row: int, cause: str) -> InputError:
    return InputError(cause, line=None if table.lines is None else int(table.lines[row]))
