"""Adjacency matrices in tables: the row listens to the column, and 0 or nothing is no edge."""

from array import array

import numpy as np

from pugraph.errors import InputError
from pugraph.io.tables.rows import Comment, Row, Table, width
from pugraph.io.tables.square import Frame, forced_frame
from pugraph.io.text.names import respeller
from pugraph.io.text.source import Source
from pugraph.meaning.numbers import Cells, parse_numbers, refuse_spoiled
from pugraph.meaning.records import Records
from pugraph.nodes import shown


def read_matrix(source: Source, table: Table, frame: Frame | None = None) -> Records:
    frame = frame or forced_frame(table)
    labels, start = list(frame.labels), frame.line
    index = {frame.key(label): k for k, label in enumerate(labels)}
    if len(index) < len(labels) or "" in labels:
        raise InputError("a column label of the matrix is empty or repeated", line=start)
    for label in labels:
        refuse_spoiled(label, "label", start)
    respell = respeller(index)
    seen: dict[int, int] = {}
    ends, lines, entries = array("i"), array("i"), Cells()
    for row in table.after(start):
        line = row[0]
        if isinstance(row[1], Comment) and not (frame.named_rows and row[1][0] in index):
            continue
        label, cells = _split(row, table, frame)
        place = index.get(respell(frame.key(label))) if frame.named_rows else len(seen)
        if place is None or place >= len(labels):
            name = label if frame.named_rows else str(len(seen) + 1)
            raise InputError(f"the matrix has a row {shown(name)}, but no such column", line=line)
        if seen.setdefault(place, line) != line:
            raise InputError(f"the row {shown(label)} repeats line {seen[place]}", line=line)
        if frame.from_r:
            labels[place] = label.strip("[,]")
        for column, cell in enumerate(cells):
            # Tables of ties often strike out the diagonal.
            if cell not in ("", "0", "0.0") and not (column == place and cell in ("-", "NA")):
                ends.extend((place, column))
                lines.append(line)
                entries.append(cell)
    if missing := [label for k, label in enumerate(labels) if k not in seen]:
        cause = f"the matrix has a column {shown(missing[0])}, but no such row"
        raise InputError(cause, line=start or table.data[0][0])
    weights = parse_numbers(entries, lines, "weight", table.delimiter, source.options)
    pairs = np.frombuffer(ends, np.intc).reshape(-1, 2)
    found = Records(list(map(str, labels)), pairs, weights, np.frombuffer(lines, np.intc))
    return found if weights.all() else found.where(weights != 0)


def _split(row: Row, table: Table, frame: Frame) -> tuple[str, list[str]]:
    """A row's label and its entries."""
    line, cells, size = row[0], row[1][frame.margin :] or [""], len(frame.labels)
    label, entries = (cells[0], cells[1:]) if frame.named_rows else ("", cells)
    # A spreadsheet does not store the empty cells at the end of a row.
    if width(entries) > size or (table.delimiter and len(entries) < size):
        raise InputError(
            f"the row has {len(entries)} entries, but the matrix {size} columns", line=line
        )
    return label, entries
