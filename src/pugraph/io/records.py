"""The names and numbers in a table's rows, with the line that each came from."""

from array import array
from collections.abc import Container, Sequence
from dataclasses import dataclass

import numpy as np

from pugraph.arrays import Floats, Ints
from pugraph.errors import InputError
from pugraph.io.layout import Layout, Schema, find_layout
from pugraph.io.numbers import is_number, parse_numbers
from pugraph.io.rows import Comment, Table, width
from pugraph.io.source import Source


@dataclass(frozen=True)
class Records:
    """What any reader finds in a file. Each record has one or two names, and a number."""

    names: Sequence[str]
    ends: Ints
    """A row for each record: its names, as positions in `names`."""
    numbers: Floats
    lines: Sequence[int | None]
    undirected: bool = False
    """Whether the file says that each edge stands for both directions."""
    direction_stated: bool = False


def read_records(
    source: Source, table: Table, schema: Schema, known: Container[str] | None = None
) -> Records:
    layout = find_layout(table, schema, source.options, known)
    start, headings = layout.header
    needed = 1 + max(*layout.names, layout.number or 0)
    usual = layout.width and min(layout.width, width(headings) or layout.width)
    index: dict[str, int] = {}
    ends, lines, numbers = array("q"), array("q"), []
    for line, cells in table.after(start):
        if type(cells) is Comment:
            _check_comment(source, table, layout, line, cells)
            continue
        if len(cells) != usual or len(cells) < needed or cells == headings:
            _check_row(table, layout, schema, line, cells)
        for column in layout.names:
            if not cells[column]:
                raise InputError(
                    f"the {schema.roles[layout.names.index(column)]} is empty", line=line
                )
            ends.append(index.setdefault(cells[column], len(index)))
        if layout.number is not None:
            numbers.append(cells[layout.number])
        lines.append(line)
    if not lines:
        raise InputError("the table has a header but no rows", line=start)
    values = np.ones(len(lines))
    if layout.number is not None:
        values = parse_numbers(numbers, lines, schema.roles[-1], table.delimiter, source.options)
    return Records(list(index), np.array(ends).reshape(len(lines), -1), values, lines)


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
    if width(cells) > layout.width or any(map(is_number, unnamed)):
        advice = "Quote a name that holds the delimiter"
        if table.delimiter == ",":
            advice += ", and a number with a decimal comma"
        first = "the header" if headings else "the first row"
        raise InputError(f"the row has more cells than {first}. {advice}", line=line)


def _check_comment(source: Source, table: Table, layout: Layout, line: int, cells: Comment) -> None:
    """Do not pass silently over a comment that would also read as data."""
    if source.options.comments or len(cells) <= max(*layout.names, layout.number or 0):
        return
    if layout.width is not None and not max(layout.names) < width(cells) <= layout.width:
        return
    spaced = not cells[0][1:2].strip()
    if spaced if layout.number is None else not is_number(cells[layout.number]):
        return
    flags = source.options.either_flag("comments")
    if spaced or table.delimiter == " ":
        source.warn(
            f"skipped as a comment, though it reads like data; settle it with {flags}", line
        )
    else:
        raise InputError(
            f"this may be a comment or a name with {cells[0][0]}: pass {flags}", line=line
        )
