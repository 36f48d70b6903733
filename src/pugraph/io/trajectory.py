"""Trajectory tables: a column ``time``, and one for each node."""

import re

import numpy as np

from pugraph.errors import InputError
from pugraph.io.delimited import delimited_table
from pugraph.io.layout import STATES
from pugraph.io.numbers import parse_numbers
from pugraph.io.options import ReadOptions
from pugraph.io.rows import Comment, Table, width
from pugraph.io.sheets import is_workbook, sheet_table
from pugraph.io.source import PathLike, Source, naming
from pugraph.simulation import Trajectory

_AFTER_TIME = re.compile(r'(?:^|[\r\n,;\t]) *"?time"? *([,;\t])', re.IGNORECASE)


def read_trajectory(path: PathLike, options: ReadOptions | None = None) -> Trajectory:
    """Read what `write_trajectory` wrote, also after a spreadsheet has saved it again."""
    with naming(path):
        source = Source(path, options or ReadOptions())
        table = _table(source)
        start, headings, clock = _header(table)
        cells: list[str] = []
        lines: list[int] = []
        for line, row in table.after(start):
            if isinstance(row, Comment):
                continue
            if width(row) > len(headings) or len(row) < len(headings):
                raise InputError(f"expected {len(headings)} cells, not {width(row)}", line=line)
            cells += row[: len(headings)]
            lines += [line] * len(headings)
        if not cells:
            raise InputError("the table has a header but no rows", line=start)
        numbers = parse_numbers(cells, lines, "value", table.delimiter, source.options)
    values = numbers.reshape(-1, len(headings))
    nodes = tuple(str(name) for k, name in enumerate(headings) if k != clock)
    return Trajectory(nodes, values[:, clock], np.delete(values, clock, axis=1))


def _table(source: Source) -> Table:
    if is_workbook(source):
        return sheet_table(source, STATES)
    found = _AFTER_TIME.search(source.text())
    return delimited_table(source, STATES, found[1] if found else None)


def _header(table: Table) -> tuple[int, list[str], int]:
    """Its line and headings, and the column of the times. A node may be called time too."""
    for line, cells in table.data:
        folded = [cell.casefold() for cell in cells]
        if "time" in folded and width(cells) > 1:
            return line, cells[: width(cells)], folded.index("time")
    raise InputError("expected a header with the column 'time'", line=table.data[0][0])
