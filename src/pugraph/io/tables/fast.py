"""Large clean edge tables, parsed by PyArrow.

This route has no messages of its own. At the first thing that the careful route might read
differently or refuse, it gives up, and that route reads the file.
"""

import os
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from pugraph import memory
from pugraph.arrays import Array, Floats
from pugraph.io.tables.entries import other_columns
from pugraph.io.tables.layout import Layout
from pugraph.io.tables.rows import Table, width
from pugraph.io.text.messages import LINE_END
from pugraph.io.text.source import Source
from pugraph.meaning import words as rule
from pugraph.meaning.attributes import DIRECTION_HEADINGS, LAYER_HEADINGS
from pugraph.meaning.records import Records

SMALL = 2**20
"""Bytes below which loading PyArrow takes longer than the careful route."""
_BLOCK = 2**22
_ODD_NAME = r"^$|^[\pZ\pC#%']|[\pZ\pC]$|\pC"
_PLAIN_NUMBER = b"0123456789+-.eE"


def clean_records(source: Source, table: Table, layout: Layout) -> Records | None:
    """The records of a table with one plain row on each line, or None."""
    data, delimiter = source.utf8, table.delimiter
    rows = [(line, cells) for line, cells in table.data if line > layout.header[0]]
    if len(data) < SMALL or not rows or not delimiter.isascii() or layout.sign is not None:
        return None
    if layout.number is not None and (delimiter == ";" or source.options.decimal_mark == ","):
        return None
    first, cells = rows[0]
    if len(cells) <= max(*layout.names, layout.number or 0) or width(cells) != len(cells):
        return None
    if layout.width not in (None, len(cells)) or not _others_are_idle(source, table, layout):
        return None
    if width(layout.header[1]) not in (0, len(cells)) and layout.headings[-1:] == ("",):
        return None
    if any(layout.header[0] < line < first and cells[0][1:2].strip() for line, cells in table.head):
        return None  # a comment that may be a name
    start, end = _offset(data, first), len(data)
    while data[end - 1] in b"\r\n":
        end -= 1
    if delimiter == " " and data.find(b"\t", start) >= 0:
        delimiter = "\t"
        if data.find(b" ", start) >= 0:
            return None
    if data.find(b'"', start) >= 0 or data.find(b"#", start) >= 0 or data.find(b"%", start) >= 0:
        return None
    # PyArrow's default allocator reserves a gigabyte of addresses, which a memory cap counts.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    import pyarrow

    try:
        found = _parse(data, range(start, end), delimiter, len(cells), layout)
    except pyarrow.ArrowInvalid:
        return None
    finally:
        pyarrow.default_memory_pool().release_unused()
    if found is None:
        return None
    names, ends, weights = found
    return Records(names, ends, weights, np.arange(first, first + len(ends), dtype=np.intc))


def _others_are_idle(source: Source, table: Table, layout: Layout) -> bool:
    """Whether the first rows already show that no other column bears on the edges."""
    rows = [cells for line, cells in table.data if line > layout.header[0]]
    for k in other_columns(table, layout):
        heading = layout.headings[k]
        if rule.folded(heading) in (*DIRECTION_HEADINGS, *LAYER_HEADINGS, *rule.SIGN_HEADINGS):
            return False
        values = {cells[k] for cells in rows if k < len(cells)}
        timed = layout.number is not None and all(map(rule.is_moment, values))
        if not (source.options.columns or rule.is_bookkeeping(heading) or timed):
            return False
    return True


def _offset(data: bytes, line: int) -> int:
    ends = re.finditer(LINE_END.pattern.encode(), data)
    return max((end.end() for _, end in zip(range(line - 1), ends, strict=False)), default=0)


def _blocks(data: bytes, span: range) -> Iterator[slice]:
    """Stretches of whole lines. Parsed one by one, they need little memory beside the result."""
    start = span.start
    while start < span.stop:
        stop = data.find(b"\n", start + _BLOCK, span.stop) + 1 or span.stop
        yield slice(start, stop)
        start = stop


def _parse(
    data: bytes, span: range, delimiter: str, count: int, layout: Layout
) -> tuple[list[str], Array, Floats] | None:
    import pyarrow
    from pyarrow import compute, csv

    keys = list(map(str, range(count)))
    used = [keys[k] for k in (*layout.names, layout.number) if k is not None]
    wanted = keys if delimiter == " " else used
    options = (
        csv.ReadOptions(column_names=keys, block_size=2 * _BLOCK, use_threads=False),
        csv.ParseOptions(delimiter=delimiter, quote_char=False, ignore_empty_lines=False),
        csv.ConvertOptions(
            column_types=dict.fromkeys(wanted, pyarrow.string()),
            include_columns=wanted,
            check_utf8=False,
        ),
    )
    mentions, weights = [], list[Any]()
    for block in _blocks(data, span):
        for batch in csv.read_csv(pyarrow.py_buffer(data)[block], *options).to_batches():
            lengths = (compute.min(compute.binary_length(cells)) for cells in batch.columns)
            if delimiter == " " and any(length.as_py() == 0 for length in lengths):
                return None  # two blanks in a row
            # Sources and targets in turn, so that nodes are numbered as they are first mentioned.
            both = pyarrow.concat_arrays([batch[key] for key in used[:2]])
            turns = np.arange(2 * len(batch), dtype=np.int32).reshape(2, -1).T.ravel()
            mentions.append(both.take(_arrow(turns)))
            weights.append(_numbers(batch[used[2]]) if used[2:] else np.ones(len(batch)))
            if weights[-1] is None:
                return None
    coded = pyarrow.chunked_array(mentions).dictionary_encode()
    del mentions
    names = coded.chunks[-1].dictionary
    memory.require_for_graph("holding this table", len(names), len(coded) // 2, 80, 16)
    listed = names.to_pylist()
    if compute.any(compute.match_substring_regex(names, _ODD_NAME)).as_py():
        return None
    if layout.number is None and layout.headings and layout.headings[layout.names[0]] in listed:
        return None  # the header may be repeated
    ends = np.concatenate([_numpy(chunk.indices, np.int32) for chunk in coded.chunks])
    return listed, ends.reshape(-1, 2), np.concatenate(weights)


def _numbers(cells: Any) -> Floats | None:
    import pyarrow

    offsets = np.frombuffer(cells.buffers()[1], np.int32, len(cells) + 1, 4 * cells.offset)
    if cells.buffers()[2][offsets[0] : offsets[-1]].to_pybytes().translate(None, _PLAIN_NUMBER):
        return None
    values: Floats = _numpy(cells.cast(pyarrow.float64()), np.float64)
    zeros = cells.take(_arrow(np.flatnonzero(values == 0))).unique().to_pylist()
    underflowed = any(re.match("[^eE]*[1-9]", text) for text in zeros)
    return values if np.isfinite(values).all() and not underflowed else None


def _arrow(values: Any) -> Any:
    """Like ``pyarrow.array``, which would load pandas if that is installed."""
    import pyarrow

    kind = pyarrow.from_numpy_dtype(values.dtype)
    return pyarrow.Array.from_buffers(kind, values.size, [None, pyarrow.py_buffer(values)])


def _numpy(values: Any, kind: type) -> Any:
    return np.frombuffer(values.buffers()[1], kind, values.offset + len(values))[values.offset :]
