"""Tables with several columns of numbers, and some of labels, from a file or a data frame."""

import math
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pugraph.errors import InputError
from pugraph.input_rules.context import Context
from pugraph.input_rules.frames import Frame, is_absent
from pugraph.input_rules.numbers import Cells, Recoded, Spoiled, is_number, parse_numbers
from pugraph.input_rules.options import spelled
from pugraph.input_rules.weights import finder
from pugraph.input_rules.words import means_missing
from pugraph.io.tables import fast
from pugraph.io.tables.arrow import load_arrow, to_numpy
from pugraph.io.tables.rows import Comment, Table, unguard, width
from pugraph.io.text.source import Source
from pugraph.nodes import some_names
from pugraph.support.arrays import Array, Flags, Floats

Coded = tuple[list[str], Array]
"""The distinct texts of a column, and each row's place among them."""
_FAST_COLUMNS = 500
_GAPS = r"^(|NA|N/A|NaN|nan|null|NULL|\.)$"


class Cut(NamedTuple):
    """Which columns of a table are wanted."""

    headings: list[str]
    keys: Sequence[int]
    values: Sequence[int]
    what: str
    """What a message calls one of the values."""
    gaps: bool
    """Whether a value may be missing. It is then ``nan``."""


@dataclass(frozen=True)
class Keyed:
    keys: dict[int, Coded]
    values: Floats
    """A row for each row of the table, and a column for each column of values."""
    lines: Sequence[int] | None

    def matching(self, where: dict[int, list[str]], headings: list[str]) -> Flags:
        """Which rows hold one of the wanted texts in each of those columns. Some row must."""
        keep = np.ones(len(self.values), bool)
        for k, wanted in where.items():
            (texts, codes), find = self.keys[k], finder(wanted)
            keep &= np.array([find(text) is not None for text in texts], bool)[codes]
            if not keep.any():
                held = some_names(texts, len(texts))
                raise InputError(f"no row has {headings[k]}={wanted[0]}. The rows have {held}")
        return keep


def read_columns(source: Source, table: Table, cut: Cut, start: int) -> Keyed:
    """The rows after the line `start`."""
    return _quickly(source, table, cut, start) or _carefully(source, table, cut, start)


def _carefully(source: Source, table: Table, cut: Cut, start: int) -> Keyed:
    keys = {k: (dict[str, int](), array("i")) for k in cut.keys}
    count, lines = len(cut.headings), array("i")

    def cells() -> Iterator[str]:
        for line, row in table.after(start):
            if isinstance(row, Comment):
                if cut.gaps and not row.spaced and len(row) == count:
                    source.warn("lines that start with # or % were taken as comments")
                continue
            # A text row that stops short may have lost any of its cells.
            if width(row) > count or (
                (table.delimiter or not cut.gaps) and len(row) < width(cut.headings)
            ):
                raise InputError(f"expected {count} cells, not {len(row)}", line=line)
            row = row + [""] * (count - len(row))
            lines.append(line)
            for k, (index, codes) in keys.items():
                codes.append(index.setdefault(row[k], len(index)))
            yield from map(row.__getitem__, cut.values)

    values = _numbers(source, cells(), lines, cut, table.delimiter)
    coded = {k: (list(index), np.asarray(codes)) for k, (index, codes) in keys.items()}
    return Keyed(coded, values, lines)


def _numbers(
    source: Context, cells: Iterator[str], lines: Sequence[int], cut: Cut, delimiter: str | None
) -> Floats:
    """The line of each row is known once its cells have been read."""
    each = len(cut.values)
    codes, given, present = source.options.codes, Cells(), array("b")
    find = finder(codes)
    for cell in cells:
        if codes and (text := find(cell)) is not None:
            source.recoded.add(text)
            cell = "" if math.isnan(codes[text]) else Recoded(repr(codes[text]))
        there = (
            cell[-1:].isdigit()
            or isinstance(cell, Spoiled)
            or not (cut.gaps and means_missing(cell))
        )
        present.append(there)
        if there:
            given.append(cell)
    places = np.flatnonzero(present)
    at = np.asarray(lines)[places // max(each, 1)].data if len(lines) else bytes(places.size)
    values = np.full(len(present), np.nan)
    try:
        values[places] = parse_numbers(given, at, cut.what, delimiter, source.options)
    except InputError as error:
        if cut.gaps and error.cause.endswith("is not a number") and not all(map(is_number, given)):
            error.cause += f": say what it means with {spelled(source.options, 'recode')}"
        raise
    return values.reshape(-1 if each else len(lines), each)


def _quickly(source: Source, table: Table, cut: Cut, start: int) -> Keyed | None:
    """A large and plain table. Like the fast reader of edges, this has no messages of its own."""
    if source.options.codes or not 0 < len(cut.values) <= _FAST_COLUMNS:
        return None
    first, cells = next((row for row in table.data if row[0] > start), (0, list[str]()))
    wanted = [str(k) for k in dict.fromkeys((*cut.keys, *cut.values))]
    if table.batches is not None:
        batches = table.batches(wanted)
    elif len(cells) == len(cut.headings) and fast.is_plain_text(source, table, first, True):
        batches = fast.text_batches(source.utf8, first, table.delimiter, len(cells), wanted)
    else:
        return None
    pyarrow = load_arrow()
    texts, numbers = {k: list[Any]() for k in cut.keys}, list[Any]()
    numbers_of = _with_gaps if cut.gaps else fast.plain_numbers
    try:
        for batch in batches:
            for k, parts in texts.items():
                parts.append(batch[str(k)].dictionary_encode())
            columns: list[Any] = [numbers_of(batch[str(k)]) for k in cut.values]
            if any(column is None for column in columns):
                return None
            numbers.append(np.transpose(columns))
        keys = {k: _joined(pyarrow.chunked_array(texts.pop(k))) for k in cut.keys}
    except pyarrow.ArrowInvalid:
        return None
    finally:
        pyarrow.default_memory_pool().release_unused()
    values = np.concatenate(numbers)
    return Keyed(keys, values, range(first, first + len(values)))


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


def frame_columns(source: Context, frame: Frame, cut: Cut) -> Keyed:
    keys = {k: _coded(frame.columns[k]) for k in cut.keys}
    given = [frame.columns[k] for k in cut.values]
    if source.options.codes or any(column.dtype.kind == "O" for column in given):
        rows = zip(*(column.tolist() for column in given), strict=True)
        cells = ("nan" if is_absent(cell) else str(cell) for row in rows for cell in row)
        values = _numbers(source, cells, (), cut, None)
    else:
        values = np.stack(given, axis=1, dtype=float)
    if np.isinf(values).any():
        raise InputError(f"an answer in row {np.isinf(values).any(1).argmax() + 1} is not finite")
    return Keyed(keys, values, None)
