"""Adjacency matrices in tables: the row listens to the column, and 0 or nothing is no edge."""

from array import array
from dataclasses import replace

import numpy as np

from pugraph.errors import InputError, Question
from pugraph.input_rules.columns import Column
from pugraph.input_rules.frames import warn_of_unmatched
from pugraph.input_rules.matrices import entries
from pugraph.input_rules.names import respeller
from pugraph.input_rules.numbers import is_number, refuse_spoiled
from pugraph.input_rules.records import Records
from pugraph.input_rules.weights import recodes
from pugraph.io.tables.rows import HEAD, Comment, Row, Table, width
from pugraph.io.tables.square import Frame, forced_frame
from pugraph.io.text.source import Source
from pugraph.nodes import shown
from pugraph.support.option_names import option


def read_matrix(source: Source, table: Table, frame: Frame | None = None) -> Records:
    """Labels decide where a row belongs. A node may lack a row or a column, but not all may."""
    forced, frame = frame is None, frame or forced_frame(table)
    size = min(source.options.block or len(frame.labels), len(frame.labels))
    labels, start, left = frame.labels[:size], frame.line, frame.labels[size:]
    index = {frame.key(label): k for k, label in enumerate(labels)}
    if len(index) < len(labels) or "" in labels:
        raise _not_square(
            source, table, frame, "a column label of the matrix is empty or repeated", start
        )
    for label in labels:
        refuse_spoiled(label, "label", start)
    respell = respeller(index)
    seen: dict[int, int] = {}
    ends, lines, cells = array("i"), array("i"), Column("")
    absent = {cell for cell in ("", "0", "0.0") if not (cell and recodes(source, cell))}
    for row in table.after(start):
        line = row[0]
        if isinstance(row[1], Comment) and not (frame.named_rows and row[1][0] in index):
            continue
        if source.options.block and len(seen) == size:
            left.append(row[1][frame.margin] if frame.named_rows else f"line {line}")
            continue
        label, values = _split(row, table, frame)
        place = index.get(respell(frame.key(label))) if frame.named_rows else len(seen)
        if place is None and label and not source.options.block:
            refuse_spoiled(label, "label", line)
            place = index[frame.key(label)] = len(labels)
            labels.append(label)
        if place is None or place >= len(labels):
            name = label if frame.named_rows else str(len(seen) + 1)
            cause = f"the matrix has a row {shown(name)}, but no such column"
            raise _not_square(source, table, frame, cause, line)
        if seen.setdefault(place, line) != line:
            raise InputError(f"the row {shown(label)} repeats line {seen[place]}", line=line)
        if frame.from_r:
            labels[place] = label.strip("[,]")
        for column, cell in enumerate(values[:size]):
            # Tables of ties often strike out the diagonal.
            if cell not in absent and not (column == place and cell in ("-", "NA")):
                ends.extend((place, column))
                cells.add(len(lines), cell)
                lines.append(line)
    if len(seen) != size or len(labels) > size:
        _account_for_gaps(source, table, frame, labels, seen, forced)
    pairs, places = np.frombuffer(ends, np.intc).reshape(-1, 2), np.frombuffer(lines, np.intc)
    found = Records(list(map(str, labels)), pairs, np.ones(places.size), places, format="matrix")
    found = entries(source, found, cells, table.delimiter)
    found = replace(found, unused=tuple(dict.fromkeys(filter(None, map(str, left)))))
    return found if found.numbers.all() else found.where(found.numbers != 0)


def _account_for_gaps(
    source: Source,
    table: Table,
    frame: Frame,
    labels: list[str],
    seen: dict[int, int],
    forced: bool,
) -> None:
    """Absorbing states often have no row, and starting states no column. `seen` holds the line of
    each node's row."""
    size = min(source.options.block or len(frame.labels), len(frame.labels))
    rowless = [label for k, label in enumerate(labels) if k not in seen]
    if len(labels) > size:
        cause, line = f"the matrix has a row {shown(labels[size])}, but no such column", seen[size]
    else:
        cause = f"the matrix has a column {shown(rowless[0])}, but no such row"
        line = frame.line or table.data[0][0]
    shared = size - len(rowless)
    refusal = _not_square(source, table, frame, cause, line)
    if source.options.block or not frame.named_rows or 2 * shared < min(size, len(seen)):
        raise refusal
    bordered = isinstance(refusal, Question) and frame.shared(table) >= min(shared, HEAD // 2)
    if bordered and rowless and len(labels) > size and not forced:
        refusal.cause += f". To match all labels instead, pass {option('format', 'matrix')}"
        raise refusal
    block = (
        f". To read only the first {shared} rows and columns, pass {source.advice(block=shared)}"
    )
    warn_of_unmatched(source, [labels[k] for k in seen], labels[:size], block * bordered)


def _not_square(source: Source, table: Table, frame: Frame, cause: str, line: int) -> InputError:
    """Tables of flows between sectors have more rows and columns around the square."""
    below = [cells[frame.margin :] for at, cells in table.data if at > frame.line]
    if (
        frame.named_rows
        and below
        and not below[0][0]
        and not all(map(is_number, filter(None, below[0])))
    ):
        return InputError(
            "the matrix has two levels of labels: keep one row and one column of labels, in "
            "which each node has a name of its own",
            line=frame.line,
        )
    shared = frame.shared(table) if frame.named_rows else min(len(frame.labels), len(table.data))
    distinct = len(set(frame.labels[:shared]) - {""}) == shared
    if shared < 2 or shared == source.options.block or not distinct:
        return InputError(cause, line=line)
    advice = f"to read only the first {shared} rows and columns, pass {source.advice(block=shared)}"
    return Question(f"{cause}: {advice}", line, block=shared)


def _split(row: Row, table: Table, frame: Frame) -> tuple[str, list[str]]:
    """A row's label and its entries."""
    line, cells, size = row[0], row[1][frame.margin :] or [""], len(frame.labels)
    label, entries = (cells[0], cells[1:]) if frame.named_rows else ("", cells)
    # A spreadsheet does not store the empty cells at the end of a row.
    if width(entries) > size or (table.delimiter and len(entries) < size):
        raise InputError(
            f"the row has {len(entries)} entries, but the matrix has {size} columns", line=line
        )
    return label, entries
