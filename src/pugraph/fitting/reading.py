"""The cells of a table of observations, from a file or a DataFrame."""

import math
from array import array
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pugraph.errors import InputError
from pugraph.fitting.layout import USUAL, Asked, Layout, find_layout
from pugraph.input_rules.context import Context
from pugraph.input_rules.frames import as_frame, is_absent
from pugraph.input_rules.numbers import Cells, Recoded, Spoiled, is_number, parse_numbers
from pugraph.input_rules.options import spelled
from pugraph.input_rules.weights import finder
from pugraph.input_rules.words import folded, means_missing
from pugraph.io.tables import fast
from pugraph.io.tables.any_table import table_of
from pugraph.io.tables.arrow import load_arrow, to_numpy
from pugraph.io.tables.layout import Schema, find_header
from pugraph.io.tables.rows import Comment, Table, unguard, width
from pugraph.io.text.source import Source
from pugraph.support import memory
from pugraph.support.arrays import Array, Floats

Coded = tuple[list[str], Array]
"""The distinct texts of a column, and each row's place among them."""
_FAST_COLUMNS = 500
_GAPS = r"^(|NA|N/A|NaN|nan|null|NULL|\.)$"
_ROW_BYTES = 130


@dataclass(frozen=True)
class Contents:
    """The columns that a layout names. A missing answer is ``nan``."""

    layout: Layout
    keys: dict[int, Coded]
    values: Floats
    """A row for each row of the table, and a column for each of the layout's values."""
    lines: Sequence[int] | None


def file_cells(source: Source, asked: Asked, nodes: Container[str]) -> Contents:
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
    return _quickly(source, table, layout, start) or _carefully(source, table, layout, start)


def _carefully(source: Source, table: Table, layout: Layout, start: int) -> Contents:
    keys = {k: (dict[str, int](), array("i")) for k in layout.keys}
    count, lines = len(layout.headings), array("i")

    def cells() -> Iterator[str]:
        for line, row in table.after(start):
            if isinstance(row, Comment):
                if not row.spaced and len(row) == count:
                    source.warn("lines that start with # or % were taken as comments")
                continue
            # A text row that stops short may have lost any of its cells.
            if width(row) > count or (table.delimiter and len(row) < width(layout.headings)):
                raise InputError(f"expected {count} cells, not {len(row)}", line=line)
            row = row + [""] * (count - len(row))
            lines.append(line)
            for k, (index, codes) in keys.items():
                codes.append(index.setdefault(row[k], len(index)))
            yield from map(row.__getitem__, layout.values)

    values = _numbers(source, cells(), lines, len(layout.values), table.delimiter)
    memory.require(_ROW_BYTES * values.size, f"fitting {values.size:,} answers")
    coded = {k: (list(index), np.asarray(codes)) for k, (index, codes) in keys.items()}
    return Contents(layout, coded, values, lines)


def _numbers(
    source: Context, cells: Iterator[str], lines: Sequence[int], each: int, delimiter: str | None
) -> Floats:
    """`each` row has so many cells. Its line is known once they have been read."""
    codes, given, present = source.options.codes, Cells(), array("b")
    find = finder(codes)
    for cell in cells:
        if codes and (text := find(cell)) is not None:
            source.recoded.add(text)
            cell = "" if math.isnan(codes[text]) else Recoded(repr(codes[text]))
        there = cell[-1:].isdigit() or isinstance(cell, Spoiled) or not means_missing(cell)
        present.append(there)
        if there:
            given.append(cell)
    places = np.flatnonzero(present)
    at = np.asarray(lines)[places // each].data if len(lines) else bytes(places.size)
    values = np.full(len(present), np.nan)
    try:
        values[places] = parse_numbers(given, at, "answer", delimiter, source.options)
    except InputError as error:
        if error.cause.endswith("is not a number") and not all(map(is_number, given)):
            error.cause += f": say what it means with {spelled(source.options, 'recode')}"
        raise
    return values.reshape(-1, each)


def _quickly(source: Source, table: Table, layout: Layout, start: int) -> Contents | None:
    """A large and plain table. Like the fast reader of edges, this has no messages of its own."""
    if source.options.codes or len(layout.values) > _FAST_COLUMNS:
        return None
    first, cells = next(row for row in table.data if row[0] > start)
    wanted = [str(k) for k in dict.fromkeys((*layout.keys, *layout.values))]
    if table.batches is not None:
        batches = table.batches(wanted)
    elif len(cells) == len(layout.headings) and fast.is_plain_text(source, table, first, True):
        batches = fast.text_batches(source.utf8, first, table.delimiter, len(cells), wanted)
    else:
        return None
    pyarrow = load_arrow()
    texts, numbers, count = {k: list[Any]() for k in layout.keys}, [], 0
    try:
        for batch in batches:
            for k, parts in texts.items():
                parts.append(batch[str(k)].dictionary_encode())
            columns = [_with_gaps(batch[str(k)]) for k in layout.values]
            if any(column is None for column in columns):
                return None
            numbers.append(np.transpose(columns))
            count += numbers[-1].size
        memory.require(_ROW_BYTES * count, f"fitting {count:,} answers")
        keys = {k: _joined(pyarrow.chunked_array(texts.pop(k))) for k in layout.keys}
    except pyarrow.ArrowInvalid:
        return None
    finally:
        pyarrow.default_memory_pool().release_unused()
    values = np.concatenate(numbers)
    return Contents(layout, keys, values, range(first, first + len(values)))


def _joined(parts: Any) -> Coded:
    chunks = parts.unify_dictionaries().chunks
    texts = [unguard(text.strip()) for text in chunks[0].dictionary.to_pylist()]
    return _distinct(texts, np.concatenate([to_numpy(part.indices, np.int32) for part in chunks]))


def _distinct(texts: list[str], codes: Array) -> Coded:
    index: dict[str, int] = {}
    places = np.array([index.setdefault(text, len(index)) for text in texts], np.intc)
    return list(index), codes if len(index) == len(texts) else places[codes]


def _with_gaps(cells: Any) -> Any:
    from pyarrow import compute

    try:
        if (values := fast.plain_numbers(cells)) is not None:
            return values
    except load_arrow().ArrowInvalid:
        pass  # an empty cell
    present = compute.invert(compute.match_substring_regex(cells, _GAPS))
    values, kept = np.full(len(cells), np.nan), cells.filter(present)
    if len(kept):
        if (given := fast.plain_numbers(kept)) is None:
            return None
        values[to_numpy(compute.indices_nonzero(present), np.int64)] = given
    return values


def _coded(column: Array) -> Coded:
    """The distinct cells as text, in the order in which they come. A gap is the empty text."""
    if column.dtype.kind == "O":
        seen: dict[Any, int] = {}
        codes = np.fromiter((seen.setdefault(x, len(seen)) for x in column), np.intc, column.size)
        cells = list(seen)
    else:
        distinct, firsts, places = np.unique(column, return_index=True, return_inverse=True)
        order = np.argsort(firsts)
        cells, codes = distinct[order].tolist(), np.argsort(order).astype(np.intc)[places]
    return _distinct(["" if is_absent(cell) else str(cell) for cell in cells], codes)


def frame_cells(source: Context, table: Any, asked: Asked, nodes: Container[str]) -> Contents:
    frame = as_frame(table, with_index=True)
    headings = list(map(str, frame.headings))
    layout = find_layout(headings, asked.with_options(source.options), source.options, nodes)
    keys = {k: _coded(frame.columns[k]) for k in layout.keys}
    given = [frame.columns[k] for k in layout.values]
    if source.options.codes or any(column.dtype.kind == "O" for column in given):
        rows = zip(*(column.tolist() for column in given), strict=True)
        cells = ("nan" if is_absent(cell) else str(cell) for row in rows for cell in row)
        values = _numbers(source, cells, (), len(layout.values), None)
    else:
        values = np.stack(given, axis=1, dtype=float)
    if np.isinf(values).any():
        raise InputError(f"an answer in row {np.isinf(values).any(1).argmax() + 1} is not finite")
    return Contents(layout, keys, values, None)
