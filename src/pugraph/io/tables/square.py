"""Whether a table is a matrix, and where its labels stand."""

import re
from dataclasses import dataclass
from itertools import takewhile

from pugraph.errors import Question
from pugraph.input_rules.numbers import is_number, is_zero
from pugraph.input_rules.words import MISSING, is_moment
from pugraph.io.tables.layout import has_index
from pugraph.io.tables.rows import HEAD, Row, Table, width
from pugraph.io.text.source import Source
from pugraph.support.option_names import option


def _as(name: str) -> str:
    return option("format", name)


def _either() -> str:
    return (
        f"this may be an edge list or an adjacency matrix: pass {_as('edges')} or {_as('matrix')}"
    )


@dataclass(frozen=True)
class Frame:
    """The matrix starts after `line`, and `margin` columns from the left."""

    line: int
    margin: int
    labels: list[str]
    named_rows: bool
    from_r: bool = False
    """R spells a column's name in its own way, and the row's as it is."""

    def key(self, label: str) -> str:
        return _as_in_r(label) if self.from_r else label

    def shared(self, table: Table) -> int:
        """How many of the first rows have the names of the first columns, in their order."""
        rows = (cells[self.margin] for line, cells in table.data if line > self.line)
        pairs = zip(rows, self.labels, strict=False)
        return len(list(takewhile(lambda pair: self.key(pair[0]) == self.key(pair[1]), pairs)))


def _as_in_r(label: str) -> str:
    """One spelling for 1, X1, V1, [1,] and [,1]; and one for "Ann Lee" and Ann.Lee."""
    return re.sub(r"[^\w.]", ".", re.sub(r"^[XV](?=\d)", "", label.strip("[,]")))


def find_frame(source: Source, table: Table) -> Frame | None:
    """The frame of a table that is a matrix; None for an edge list; a question if it is either."""
    rows = _rows(table)
    if (frame := _block(source, table, rows)) is not None:
        return frame
    frame = _labelled(table, rows)
    if frame is not None and has_index(table) and _is_indexed_list(source, rows, frame):
        return None
    if frame is None or any(
        is_number(c) for at, cells in rows if at < frame.line for c in cells[1:2]
    ):
        return None
    if len(frame.labels) == 2 and len(rows[0][1]) == 3 and _numeric(rows) and rows[0][1][0]:
        return None
    return frame


def _is_indexed_list(source: Source, rows: list[Row], frame: Frame) -> bool:
    """pandas writes a list of edges without headings just as it writes a matrix."""
    block = [cells[1:] for _, cells in rows[1:]]
    counted, labels = {cells[0] for _, cells in rows[1:]}, set(map(frame.key, frame.labels))
    if counted != labels:
        worded = len(labels) <= 3 and not any(is_number(cell) for c in block for cell in c[:2])
        headed = worded or not counted & labels or _may_be_edges(block, repeats=True)
        return not frame.from_r and (headed or (len(labels) <= 3 and len(block) > len(labels)))
    if _may_be_edges(block) and not _is_hollow(block) and source.options.matrix is None:
        source.warn(
            "the table was read as a matrix with numbered rows. If it is a numbered list of "
            f"edges, pass {_as('edges')}. To silence this warning, pass {_as('matrix')}"
        )
    return False


def _is_hollow(block: list[list[str]]) -> bool:
    return all(
        "".join(cells[k : k + 1]) in ("", "NA") or is_zero(cells[k])
        for k, cells in enumerate(block)
    )


def forced_frame(table: Table) -> Frame:
    """The frame of a table that the user has called a matrix."""
    rows = _rows(table)
    line, first = rows[0]
    if frame := _square(table, rows, forced=True) or _labelled(table, rows):
        return frame
    if _numeric(rows[:1]):
        return _unlabelled(table, 0, len(first))
    return Frame(line, table.margin, first[1 : width(first)], True)


def _rows(table: Table) -> list[Row]:
    rows = [(line, cells[table.margin :]) for line, cells in table.data]
    closed = all(len(cells) == len(rows) + 1 and not cells[-1] for _, cells in rows)
    # A delimiter may end each row of a square.
    return [(line, cells[:-1]) for line, cells in rows] if closed and len(rows) > 3 else rows


def _numeric(rows: list[Row]) -> bool:
    """In a row too wide for an edge, NA is a missing number and not a name."""
    return all(
        is_number(cell) or not cell or (len(cells) > 3 and cell.casefold() in MISSING)
        for _, cells in rows
        for cell in cells
    )


def _unlabelled(table: Table, line: int, size: int) -> Frame:
    return Frame(line, table.margin, [str(k + 1) for k in range(size)], False)


def _square(table: Table, rows: list[Row], forced: bool = False) -> Frame | None:
    """A square of numbers at the end of the table, under a title, a row of labels or nothing."""
    size = len(rows[-1][1]) if table.delimiter else max(len(cells) for _, cells in rows)
    start = next((k for k, row in enumerate(rows) if _numeric([row])), len(rows))
    above, block = rows[:start], rows[start:]
    counting = [[str(k + first) for k in range(size)] for first in (0, 1)]
    cut_short = len(table.head) > HEAD and size >= len(block)
    if block and block[0][1] in counting and (len(block) == size + 1 or (cut_short and size > 4)):
        above, block = block[:1], block[1:]  # pandas numbers its columns
    elif len(block) == size + 1 and all(block[0][1]):
        hollow = size > 3 and _is_hollow([cells for _, cells in block[1:]])
        above, block = (block[:1], block[1:]) if forced or hollow else (above, block)
    if size < 2 or not block or not (len(block) == size or cut_short) or not _numeric(block):
        return None
    if table.delimiter and any(len(cells) != size for _, cells in block):
        return None
    if not block[0][1][0] and (_labelled(table, rows) or table.delimiter):
        return None  # an empty corner, and numbers for labels
    if not above:
        return _unlabelled(table, 0, size)
    line, labels = above[-1]
    if len(labels) == width(labels) == len(set(labels)) == size and all(labels):
        if labels == [f"V{k + 1}" for k in range(size)]:
            labels = counting[1]
        return Frame(line, table.margin, labels, False)
    return _unlabelled(table, line, size) if width(labels) < size else None


def _block(source: Source, table: Table, rows: list[Row]) -> Frame | None:
    frame = _square(table, rows)
    if frame is None:
        _warn_of_number_labels(source, [cells for _, cells in rows])
        return None
    size = len(frame.labels)
    if source.options.header and size <= 3 and frame.line:
        return None  # the header of an edge list
    numbered = frame.line and _numeric([row for row in rows if row[0] == frame.line])
    block = [cells for line, cells in rows if line > frame.line]
    hollow = _is_hollow(block)
    if size == 4 and all(is_moment(cells[-1]) for cells in block):
        return None
    if not _may_be_edges([frame.labels, *block] if numbered else block):
        return None if numbered and not hollow and _may_be_edges(block, True) else frame
    if numbered and not hollow:
        if table.delimiter != " ":
            source.warn(
                "the table was read as an edge list. If its first row labels a matrix, pass "
                f"{_as('matrix')}"
            )
        return None
    if not frame.line and (size == 2 or not hollow):
        source.warn(
            f"the table was read as {size} edges, but it could be a matrix: pass "
            f"{_as('matrix')} if it is, or {_as('edges')} to silence this warning"
        )
        return None
    raise Question(_either(), rows[0][0], format="edges")


def _warn_of_number_labels(source: Source, rows: list[list[str]]) -> None:
    first, *block = rows
    square = {len(cells) for cells in rows} == {len(block)} and len(block) in (2, 3)
    numbers = all(is_number(cell) for cells in rows for cell in cells)
    named_again = any(name in cells[:2] for name in first[:2] for cells in block)
    if square and numbers and _is_hollow(block) and not named_again and len({*first}) == len(first):
        source.warn(
            "the table was read as an edge list. If its first row labels a matrix, pass "
            f"{_as('matrix')}"
        )


def _may_be_edges(rows: list[list[str]], repeats: bool = False) -> bool:
    """Whether each row starts with its own pair of whole numbers, and has at most one more."""
    pairs = [tuple(cells[:2]) for cells in rows]
    try:
        whole = all(
            float(cell).is_integer() and float(cell) >= 0 for pair in pairs for cell in pair
        )
    except ValueError:
        return False
    distinct = repeats or len(set(pairs)) == len(pairs)
    return whole and distinct and all(2 <= len(cells) <= 3 for cells in rows)


def _named_on_one_side(table: Table, rows: list[Row]) -> Frame | None:
    """R prints [1,] or [,1] in place of the names that a matrix lacks."""
    (line, top), side = rows[0], [cells[0] for _, cells in rows[1:]]
    counted_rows = side == [f"[{k + 1},]" for k in range(len(side))]
    counted_columns = top == [f"[,{k + 1}]" for k in range(len(top))]
    if counted_rows == counted_columns or len(top) != len(side):
        return None
    return Frame(line, table.margin + 1, top if counted_rows else side, False)


def _labelled(table: Table, rows: list[Row]) -> Frame | None:
    """A row of column labels that the rows below repeat."""
    if frame := _named_on_one_side(table, rows):
        return frame
    for at, (line, cells) in enumerate(rows[:20]):
        below = [other[0] for _, other in rows[at + 1 :] if other]
        for from_r in (False, True):
            for labels in (cells[1 : width(cells)], cells[: width(cells)]):
                frame = Frame(line, table.margin, labels, True, from_r)
                whole = len(below) == len(labels) or len(table.head) > HEAD
                wide = all(len(other) > len(labels) or not cells[0] for _, other in rows[at + 1 :])
                keys = set(map(frame.key, below))
                repeated = len(keys) == len(below) > 1 and keys <= set(map(frame.key, labels))
                if whole and (wide or not table.delimiter) and repeated:
                    return frame
        bordered = Frame(line, table.margin, cells[1 : width(cells)], True)
        figures = any(is_number(cell) for _, other in rows[at + 1 :] for cell in other[1:])
        worded = width(cells) > 3 and not any(map(is_number, cells))
        if bordered.shared(table) >= 2 and worded and figures:
            return bordered  # a square, with more beside it and below it
        common = set(below) & set(bordered.labels)
        mostly = 2 * len(common) > max(min(len(below), len(bordered.labels)), 2)
        entries = [(own, other[1:]) for own, other in rows[at + 1 :]]
        if mostly and worded and figures and len(set(below)) == len(below) and _numeric(entries):
            return bordered  # some nodes have only a row, or only a column
        if cells and not cells[0] and width(cells) > 2:  # an empty corner marks a matrix by itself
            return Frame(line, table.margin, cells[1 : width(cells)], True)
        if any(map(is_number, cells[1:])) and table.delimiter != " ":
            break
    return None
