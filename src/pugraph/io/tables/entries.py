"""The names and numbers in a table's rows, with the line that each came from."""

from array import array
from collections.abc import Container
from dataclasses import dataclass

import numpy as np

from pugraph.errors import InputError
from pugraph.input_rules.columns import Column
from pugraph.input_rules.numbers import Missing, is_number, is_weight, refuse_spoiled
from pugraph.input_rules.records import Records
from pugraph.input_rules.weights import recodes
from pugraph.io.tables.comments import is_name
from pugraph.io.tables.layout import Layout, Schema
from pugraph.io.tables.rows import Comment, Row, Table, width
from pugraph.io.text.source import Source


@dataclass(frozen=True)
class Entries:
    records: Records
    """With 1 for every number."""
    columns: dict[int, Column]
    """All that hold no names, by position."""


def column_at(layout: Layout, position: int) -> Column:
    """An empty column under its heading. One without any is no rival of the weight."""
    headed = position < len(layout.headings)
    return Column(layout.headings[position] if headed else "", position, aside=not headed)


def other_columns(table: Table, layout: Layout) -> list[int]:
    """The columns that hold neither names nor the number, nor pandas' or R's row names."""
    rows = [cells for line, cells in table.data if line > layout.header[0]]
    count = max([len(layout.headings), *map(width, rows)])
    index = {table.margin} if layout.headings[table.margin : table.margin + 1] == ("",) else set()
    sign = set() if layout.sign is None else {layout.sign}
    return sorted({*range(table.margin, count)} - {*layout.names, layout.number} - index | sign)


def read_entries(
    source: Source,
    table: Table,
    layout: Layout,
    schema: Schema,
    known: Container[str] | None = None,
) -> Entries:
    """`known` are the names that the first column may hold, if those are known."""
    start, headings = layout.header
    usual = layout.width and min(layout.width, width(headings) or layout.width)
    needed = 1 + max(layout.names)
    others = {k: column_at(layout, k) for k in other_columns(table, layout)}
    numbers = column_at(layout, layout.number or 0)
    index: dict[str, int] = {}
    ends, lines = array("i"), array("i")
    sheet, comments = not table.delimiter, list[Row]()

    lacking = "" if sheet else Missing()  # a sheet stores no empty cells

    def take(line: int, cells: list[str]) -> None:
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
            numbers.add(len(lines), cells[layout.number] if layout.number < len(cells) else lacking)
        for k, other in others.items():
            if k < len(cells) and cells[k]:
                other.add(len(lines), cells[k])
        lines.append(line)

    for line, cells in table.after(start):
        if type(cells) is not Comment:
            take(line, cells)
        elif not source.options.comments and _reads_as_data(source, layout, cells):
            comments.append((line, cells))
    in_order, names = len(lines), index if known is None else known
    for line, cells in comments:
        if is_name(source, line, cells, [cells[k] for k in layout.names], names, table.delimiter):
            take(line, cells)
    if not lines:
        raise InputError("the table has a header but no rows", line=start)
    positions = np.frombuffer(ends, np.intc).reshape(len(lines), -1)
    places, ordered = np.frombuffer(lines, np.intc), in_order == len(lines)
    found = Records(list(index), positions, np.ones(len(lines)), places, ordered=ordered, listed=0)
    return Entries(found, others if layout.number is None else {layout.number: numbers} | others)


def _check_row(table: Table, layout: Layout, schema: Schema, line: int, cells: list[str]) -> None:
    headings = layout.header[1]
    for role, column in zip(schema.roles, layout.names, strict=False):
        if column >= len(cells):
            raise InputError(f"the {role} is missing: the row has {len(cells)} cells", line=line)
    if cells == headings and not all(map(is_number, cells)):
        raise InputError("the header is repeated", line=line)
    if layout.width is None:
        return
    unnamed = cells[width(headings) :] if headings else []
    # A sheet has no delimiter to slip on, so only a number beside the table is suspect.
    if (table.delimiter and width(cells) > layout.width) or any(
        map(is_number, unnamed or cells[layout.width :])
    ):
        advice = "Put quotes around a name that contains the delimiter"
        if table.delimiter == ",":
            advice += ", and around a number with a decimal comma"
        first = "the header" if headings else "the first row"
        raise InputError(f"the row has more cells than {first}. {advice}", line=line)


def _reads_as_data(source: Source, layout: Layout, cells: Comment) -> bool:
    if len(cells) <= max(*layout.names, layout.number or 0):
        return False
    if layout.width is not None and not max(layout.names) < width(cells) <= layout.width:
        return False
    if layout.number is None:
        return not cells.spaced
    return is_weight(cells[layout.number]) or recodes(source, cells[layout.number])
