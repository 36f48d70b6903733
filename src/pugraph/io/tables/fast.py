"""Large clean edge tables, parsed by PyArrow.

This route has no messages of its own. At the first thing that the careful route might read
differently or refuse, it gives up, and that route reads the file.
"""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from pugraph.input_rules import words as rule
from pugraph.input_rules.columns import Coded, Column, Numbers
from pugraph.input_rules.records import Records
from pugraph.io.tables.arrow import from_numpy, load_arrow, to_numpy
from pugraph.io.tables.entries import Entries, column_at, other_columns
from pugraph.io.tables.layout import Layout
from pugraph.io.tables.rows import Table, unguard, width
from pugraph.io.text.messages import LINE_END
from pugraph.io.text.source import Source
from pugraph.support import memory
from pugraph.support.arrays import Floats

SMALL = 2**20
"""Bytes below which loading PyArrow takes longer than the careful route."""
_BLOCK = 2**22
_ODD_NAME = r"^$|^[\pZ\pC#%']|[\pZ\pC]$|\pC"
_PLAIN_NUMBER = b"0123456789+-.eE"


def clean_entries(source: Source, table: Table, layout: Layout) -> Entries | None:
    """The entries of a table with one plain row on each line, or None."""
    rows = [(line, cells) for line, cells in table.data if line > layout.header[0]]
    if not rows or (table.batches is None and not _is_plain(source, table, layout, *rows[0])):
        return None
    first, count = rows[0][0], len(rows[0][1])
    others = other_columns(table, layout)
    if max([*others, *layout.names, layout.number or 0]) >= count:
        return None
    pyarrow = load_arrow()
    wanted = [str(k) for k in (*layout.names, layout.number, *others) if k is not None]
    try:
        if table.batches is not None:
            batches = table.batches(wanted)
        else:
            batches = text_batches(source.utf8, first, table.delimiter, count, wanted)
        found = _parse(batches, layout, wanted, first)
    except pyarrow.ArrowInvalid:
        return None
    finally:
        pyarrow.default_memory_pool().release_unused()
    if found is None:
        return None
    # Of a column with many values, only the start is kept: enough to tell that it is no code.
    options = source.options
    for k, column in found.columns.items():
        if len(column) < found.records.lines.size and isinstance(column, _Sample):
            part = k == layout.sign or rule.folded(column.heading) in rule.TELLING_HEADINGS
            if part or options.conditions or options.codes or options.layer is not None:
                return None
    return found


def _is_plain(source: Source, table: Table, layout: Layout, first: int, cells: list[str]) -> bool:
    """Whether the table from the line `first` on, which has these cells, is simple enough."""
    if width(cells) != len(cells) or layout.width not in (None, len(cells)):
        return False
    if width(layout.header[1]) not in (0, len(cells)) and layout.headings[-1:] == ("",):
        return False
    if any(layout.header[0] < line < first and cells[0][1:2].strip() for line, cells in table.head):
        return False  # a comment that may be a name
    return is_plain_text(source, table, first, layout.number is not None)


def is_plain_text(source: Source, table: Table, first: int, with_numbers: bool) -> bool:
    """Whether the text is large, and has no quotes, comments or decimal commas from `first` on."""
    delimiter = table.delimiter
    if not delimiter or not delimiter.isascii() or len(data := source.utf8) < SMALL:
        return False
    if with_numbers and (delimiter == ";" or source.options.decimal_mark == ","):
        return False
    start = _offset(data, first)
    if delimiter == " " and data.find(b"\t", start) >= 0 and data.find(b" ", start) >= 0:
        return False
    return all(data.find(mark, start) < 0 for mark in (b'"', b"#", b"%"))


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


def text_batches(
    data: bytes, first: int, delimiter: str, count: int, wanted: list[str]
) -> Iterator[Any]:
    """The columns that are still `wanted`, a list that may shrink on the way."""
    import pyarrow
    from pyarrow import compute, csv

    start, end = _offset(data, first), len(data)
    while data[end - 1] in b"\r\n":
        end -= 1
    blanks = delimiter == " "
    delimiter = "\t" if blanks and data.find(b"\t", start) >= 0 else delimiter
    keys = list(map(str, range(count)))
    for block in _blocks(data, range(start, end)):
        parsed = keys if blanks else wanted
        options = (
            csv.ReadOptions(column_names=keys, block_size=2 * _BLOCK, use_threads=False),
            csv.ParseOptions(delimiter=delimiter, quote_char=False, ignore_empty_lines=False),
            csv.ConvertOptions(
                column_types=dict.fromkeys(parsed, pyarrow.string()),
                include_columns=parsed,
                check_utf8=False,
            ),
        )
        for batch in csv.read_csv(pyarrow.py_buffer(data)[block], *options).to_batches():
            lengths = (compute.min(compute.binary_length(cells)) for cells in batch.columns)
            if blanks and any(length.as_py() == 0 for length in lengths):
                raise pyarrow.ArrowInvalid("two blanks in a row")
            yield batch


class _Sample(Coded):
    """The first rows of a column."""


class _Other:
    """Collects a column that holds no names or weights, for as long as its values are few."""

    def __init__(self) -> None:
        self.index: dict[str, int] = {"": -1}
        self.codes: list[Any] = []
        self.many = False

    def take(self, cells: Any) -> None:
        for part in (cells[: 4 * rule.SAMPLE], cells[4 * rule.SAMPLE :]):
            if len(part) and not self.many:
                coded, index = part.dictionary_encode(), self.index
                texts = (unguard(text.strip()) for text in coded.dictionary.to_pylist())
                known = np.array([index.setdefault(t, len(index) - 1) for t in texts], np.intc)
                self.codes.append(known[to_numpy(coded.indices, np.int32)])
                self.many = len(index) > rule.SAMPLE + 1

    def column(self, like: Column) -> Column:
        codes = np.concatenate(self.codes)
        edges = np.flatnonzero(codes >= 0).astype(np.intc)
        return (_Sample if self.many else Coded)(like, list(self.index)[1:], codes[edges], edges)


def _parse(batches: Iterator[Any], layout: Layout, wanted: list[str], first: int) -> Entries | None:
    import pyarrow
    from pyarrow import compute

    count = len(layout.names)
    used = wanted[: count + (layout.number is not None)]
    others = {key: _Other() for key in wanted[len(used) :]}
    mentions, weights = [], list[Any]()
    for batch in batches:
        # Sources and targets in turn, so that nodes are numbered as they are first mentioned.
        both = pyarrow.concat_arrays([batch[key] for key in used[:count]])
        turns = np.arange(count * len(batch), dtype=np.int32).reshape(count, -1).T.ravel()
        mentions.append(both.take(from_numpy(turns)))
        weights.append(plain_numbers(batch[used[count]]) if used[count:] else np.ones(len(batch)))
        if weights[-1] is None:
            return None
        for key in wanted[len(used) :]:
            others[key].take(batch[key])
            if others[key].many:
                wanted.remove(key)
    coded = pyarrow.chunked_array(mentions).dictionary_encode()
    del mentions
    names = coded.chunks[-1].dictionary
    memory.require_for_graph("holding this table", len(names), len(coded) // count, 80, 16)
    listed = names.to_pylist()
    if compute.any(compute.match_substring_regex(names, _ODD_NAME)).as_py():
        return None
    if layout.number is None and layout.headings and layout.headings[layout.names[0]] in listed:
        return None  # the header may be repeated
    ends = np.concatenate([to_numpy(chunk.indices, np.int32) for chunk in coded.chunks])
    numbers = np.concatenate(weights)
    lines = np.arange(first, first + numbers.size, dtype=np.intc)
    columns = {int(key): other.column(column_at(layout, int(key))) for key, other in others.items()}
    if layout.number is not None:
        columns = {layout.number: Numbers(column_at(layout, layout.number), numbers), **columns}
    return Entries(Records(listed, ends.reshape(-1, count), numbers, lines, listed=0), columns)


def plain_numbers(cells: Any) -> Floats | None:
    import pyarrow

    offsets = np.frombuffer(cells.buffers()[1], np.int32, len(cells) + 1, 4 * cells.offset)
    if cells.buffers()[2][offsets[0] : offsets[-1]].to_pybytes().translate(None, _PLAIN_NUMBER):
        return None
    values: Floats = to_numpy(cells.cast(pyarrow.float64()), np.float64)
    zeros = cells.take(from_numpy(np.flatnonzero(values == 0))).unique().to_pylist()
    underflowed = any(re.match("[^eE]*[1-9]", text) for text in zeros)
    return values if np.isfinite(values).all() and not underflowed else None
