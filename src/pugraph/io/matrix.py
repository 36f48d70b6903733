"""Adjacency matrices in tables: the row listens to the column, and 0 or nothing is no edge."""

from array import array

import numpy as np

from pugraph.errors import InputError
from pugraph.io.names import respeller
from pugraph.io.numbers import is_number, parse_numbers
from pugraph.io.records import Records
from pugraph.io.rows import HEAD, Comment, Row, Table, width
from pugraph.io.source import Source, shown

_EITHER = "this may be an edge list or an adjacency matrix: pass --format edges or --format matrix"


def _is_zero(cell: str) -> bool:
    return not cell.strip("0.,")


def _find_labels(table: Table) -> tuple[int, list[str]] | None:
    """The line and cells of a row of column labels that the rows below repeat."""
    rows = [(line, cells[table.margin :]) for line, cells in table.data]
    for at, (line, cells) in enumerate(rows[:20]):
        below = [other[0] for _, other in rows[at + 1 :] if other]
        for labels in (cells[1 : width(cells)], cells[: width(cells)]):
            whole = len(below) == len(labels) or len(table.head) > HEAD
            wide = all(len(other) > len(labels) or not cells[0] for _, other in rows[at + 1 :])
            distinct = len(set(below)) == len(below) > 1
            if whole and wide and distinct and set(below) <= set(labels):
                return line, labels
        if cells and not cells[0] and width(cells) > 2:  # an empty corner marks a matrix by itself
            return line, cells[1 : width(cells)]
        if any(map(is_number, cells[1:])) and table.delimiter != " ":
            break
    return None


def looks_like_matrix(table: Table) -> bool:
    """Whether a table without an edge list's header is a matrix. Raises if it may be either."""
    first, cells = table.data[0]
    rows = [cells[table.margin :] for _, cells in table.data]
    numeric = all(is_number(cell) for row in rows for cell in row if cell) and bool(
        rows[0][:1] != [""]
    )
    square = len(rows) > 2 and all(len(row) == len(rows) for row in rows)
    if numeric and square and all(_is_zero(row[k]) for k, row in enumerate(rows)):
        if len(rows) == 3:
            raise InputError(_EITHER, line=first)
        return True
    found = _find_labels(table)
    if found is None:
        return False
    line, labels = found
    if any(is_number(cell) for at, cells in table.data if at < line for cell in cells[1:2]):
        return False
    if len(labels) == 2 and numeric and len(cells) == 3:
        if all(_is_zero(row[1 + labels.index(row[0])]) for row in rows[-2:]):
            raise InputError(_EITHER, line=first)
        return False
    return True


def read_matrix(source: Source, table: Table) -> Records:
    found = _find_labels(table)
    first = table.data[0][1][table.margin :]
    if found is None and not all(is_number(cell) for cell in first if cell):
        found = table.data[0][0], first[1 : width(first)]
    start, labels = found or (0, [str(k + 1) for k in range(len(first))])
    index = {label: k for k, label in enumerate(labels)}
    if len(index) < len(labels) or "" in index:
        raise InputError("a column label of the matrix is empty or repeated", line=start)
    respell = respeller(index)
    seen: dict[str, int] = {}
    ends, lines, entries = array("q"), array("q"), []
    for row in table.after(start):
        line = row[0]
        if isinstance(row[1], Comment):
            continue
        label, cells = _split(row, table, found is not None, len(seen), len(labels))
        label = respell(label)
        if label not in index:
            raise InputError(f"the matrix has a row {shown(label)}, but no such column", line=line)
        if seen.setdefault(label, line) != line:
            raise InputError(f"the row {shown(label)} repeats line {seen[label]}", line=line)
        for column, cell in enumerate(cells):
            if cell not in ("", "0", "0.0"):
                ends.extend((index[label], column))
                lines.append(line)
                entries.append(cell)
    if missing := [label for label in labels if label not in seen]:
        cause = f"the matrix has a column {shown(missing[0])}, but no such row"
        raise InputError(cause, line=start or table.data[0][0])
    weights = parse_numbers(entries, lines, "weight", table.delimiter, source.options)
    kept = np.flatnonzero(weights)
    return Records(
        labels, np.array(ends).reshape(-1, 2)[kept], weights[kept], np.array(lines)[kept].tolist()
    )


def _split(row: Row, table: Table, labelled: bool, before: int, size: int) -> tuple[str, list[str]]:
    """A row's label and its entries."""
    line, cells = row[0], row[1][table.margin :] or [""]
    label, entries = (cells[0], cells[1:]) if labelled else (str(before + 1), cells)
    # A spreadsheet does not store the empty cells at the end of a row.
    if width(entries) > size or (table.delimiter and len(entries) < size):
        raise InputError(
            f"the row has {len(entries)} entries, but the matrix {size} columns", line=line
        )
    return label, entries
