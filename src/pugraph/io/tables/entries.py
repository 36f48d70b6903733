"""The names and numbers in a table's rows, with the line that each came from."""

from array import array
from collections.abc import Container
from dataclasses import dataclass

import numpy as np

from pugraph.errors import InputError
from pugraph.io.tables.comments import is_name
from pugraph.io.tables.layout import Layout, Schema
from pugraph.io.tables.rows import Comment, Row, Table, width
from pugraph.io.text.source import Source
from pugraph.meaning.attributes import Column
from pugraph.meaning.numbers import Cells, is_number, is_weight, parse_numbers, refuse_spoiled
from pugraph.meaning.records import Records


@dataclass(frozen=True)
class Entries:
    records: Records
    others: dict[int, Column]
    """The columns that hold neither names nor the number, by position."""


def other_columns(table: Table, layout: Layout) -> list[int]:
    """The headed columns that the layout does not use, and the one for signs."""
    taken = {*layout.names, layout.number}
    headed = range(table.margin, len(layout.headings))
    index = {table.margin} if headed and not layout.headings[table.margin] else set()
    return sorted({*headed} - taken - index | ({layout.sign} if layout.sign is not None else set()))


def read_entries(
    source: Source,
    table: Table,
    layout: Layout,
    schema: Schema,
    known: Container[str] | None = None,
) -> Entries:
    """`known` are the names that the first column may hold, if those are known."""
    start, headings = layout.header
    needed = 1 + max(*layout.names, layout.number or 0)
    usual = layout.width and min(layout.width, width(headings) or layout.width)
    titles = dict(enumerate(layout.headings))
    others = {k: Column(titles.get(k, "")) for k in other_columns(table, layout)}
    index: dict[str, int] = {}
    ends, lines, numbers = array("i"), array("i"), Cells()
    sheet, comments = not table.delimiter, list[Row]()

    def take(line: int, cells: list[str]) -> None:
        if sheet and layout.width is not None and width(cells) > max(layout.names):
            cells = cells + [""] * (needed - len(cells))  # a sheet stores no empty cells
        if len(cells) != usual or len(cells) < needed or cells == headings:
            _check_row(table, layout, schema, line, cells)
        for role, column in zip(schema.roles, layout.names, strict=False):
            name = cells[column]
            if sheet:
                refuse_spoiled(name, role, line)
            if not name:
                raise InputError(f"the {role} is empty", line=line)
            ends.append(index.setdefault(name, len(index)))
        if layout.number is not None:
            numbers.append(cells[layout.number])
        for k, other in others.items():
            if k < len(cells) and cells[k]:
                other.add(len(lines), cells[k])
        lines.append(line)

    for line, cells in table.after(start):
        if type(cells) is not Comment:
            take(line, cells)
        elif not source.options.comments and _reads_as_data(layout, cells):
            comments.append((line, cells))
    in_order, names = len(lines), index if known is None else known
    for line, cells in comments:
        if is_name(source, line, cells, [cells[k] for k in layout.names], names, table.delimiter):
            take(line, cells)
    if not lines:
        raise InputError("the table has a header but no rows", line=start)
    values = np.ones(len(lines))
    if layout.number is not None:
        values = parse_numbers(numbers, lines, schema.roles[-1], table.delimiter, source.options)
    positions = np.frombuffer(ends, np.intc).reshape(len(lines), -1)
    places = np.frombuffer(lines, np.intc)
    return Entries(
        Records(list(index), positions, values, places, ordered=in_order == len(lines)), others
    )


def _check_row(table: Table, layout: Layout, schema: Schema, line: int, cells: list[str]) -> None:
    headings = layout.header[1]
    for role, column in zip(schema.roles, (*layout.names, layout.number), strict=True):
        if column is not None and column >= len(cells):
            raise InputError(f"the {role} is missing: the row has {len(cells)} cells", line=line)
    if cells == headings:
        raise InputError("the header is repeated", line=line)
    if layout.width is None:
        return
    unnamed = cells[width(headings) :] if headings else []
    # A sheet has no delimiter to slip on, so only a number beside the table is suspect.
    if (table.delimiter and width(cells) > layout.width) or any(
        map(is_number, unnamed or cells[layout.width :])
    ):
        advice = "Quote a name that holds the delimiter"
        if table.delimiter == ",":
            advice += ", and a number with a decimal comma"
        first = "the header" if headings else "the first row"
        raise InputError(f"the row has more cells than {first}. {advice}", line=line)


def _reads_as_data(layout: Layout, cells: Comment) -> bool:
    if len(cells) <= max(*layout.names, layout.number or 0):
        return False
    if layout.width is not None and not max(layout.names) < width(cells) <= layout.width:
        return False
    return not cells.spaced if layout.number is None else is_weight(cells[layout.number])
