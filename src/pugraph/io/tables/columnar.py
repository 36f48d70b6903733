"""The rows of a Parquet or Feather file. Their headings are line 1, as they would be in CSV."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from pugraph import limits
from pugraph.errors import LimitError
from pugraph.io.tables.arrow import load_arrow
from pugraph.io.tables.rows import HEAD, Row, Table
from pugraph.io.text.messages import foreign_reader
from pugraph.io.text.source import Source
from pugraph.io.text.unpack import require_size
from pugraph.support import memory

MAGIC = {b"PAR1": "parquet", b"ARROW1": "feather", b"FEA1": "feather"}
_ROWS = 2**16
_FAST_ROWS = 20_000
_CELL_BYTES = 8
"""The least that a cell counts towards the size limit: a long run of one value packs to nothing."""


def columnar_kind(data: bytes) -> str | None:
    """A text may start with the same letters, but has no NUL."""
    kind = next((kind for magic, kind in MAGIC.items() if data.startswith(magic)), None)
    return kind if kind and b"\0" in data[:4096] else None


def columnar_table(source: Source, kind: str) -> Table:
    content = _Content(source.data, kind)
    if source.options.header is None:
        source.options = replace(source.options, header=True)
    table = Table(content.rows(), "")
    if content.count >= _FAST_ROWS and len(table.data) > HEAD:
        table.batches = content.texts
    return table


class _Content:
    def __init__(self, data: bytes, kind: str) -> None:
        self.arrow, self.title, self.count = load_arrow(), kind.title(), 0
        self._buffer, self._kind = self.arrow.py_buffer(data), kind
        with self._guarded():
            schema = next(self._stored())
            names, index = list(schema.names), _index_columns(schema)
        for field in schema:
            _require_flat(field.type, 1)
        self._order = sorted(range(len(names)), key=lambda k: names[k] not in index)
        self.headings = ["" if names[k] in index else names[k] for k in self._order]

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            with foreign_reader(self.title):
                yield
        except self.arrow.ArrowMemoryError:
            raise LimitError(
                "a column does not fit in memory, or its size is damaged. A file with only the "
                "needed columns, or the same table in CSV, may still work"
            ) from None

    def _stored(self) -> Iterator[Any]:
        """The schema, and then each batch."""
        file = self.arrow.BufferReader(self._buffer)
        if self._kind == "parquet":
            from pyarrow import parquet

            reader = parquet.ParquetFile(file, read_dictionary=_text_columns(parquet, file))
            about = reader.metadata
            groups = (about.row_group(k).total_byte_size for k in range(about.num_row_groups))
            self._require(about.num_rows, about.num_columns, sum(groups))
            yield reader.schema_arrow
            yield from reader.iter_batches(_ROWS, use_threads=False)
        elif self._buffer[:4].to_pybytes() == b"FEA1":  # not packed, so no larger than the file
            from pyarrow import feather

            whole = feather.read_table(file)
            self._require(whole.num_rows, whole.num_columns, 0)
            yield whole.schema
            yield from whole.to_batches()
        else:
            self._require(0, 0, _announced_bytes(self._buffer))
            reader = self.arrow.ipc.open_file(file)
            batches = map(reader.get_batch, range(reader.num_record_batches))
            self._require(sum(batch.num_rows for batch in batches), len(reader.schema), 0)
            yield reader.schema
            yield from map(reader.get_batch, range(reader.num_record_batches))

    def _require(self, rows: int, columns: int, size: int) -> None:
        self.count, size = rows, max(size, rows * columns * _CELL_BYTES)
        require_size(size, limits.TABLE_BYTES)
        memory.require(2 * size, f"reading these {rows:,} rows")

    def texts(self, wanted: list[str]) -> Iterator[Any]:
        """Batches of the columns that are still `wanted`, as text."""
        stored, size = self._stored(), 0
        with self._guarded():
            next(stored)
            for whole in stored:
                whole.validate(full=True)
                for start in range(0, whole.num_rows, _ROWS):
                    batch = whole.slice(start, _ROWS)
                    columns = [batch.column(self._order[int(key)]) for key in wanted]
                    size += sum(map(self._unpacked, columns))
                    require_size(size, limits.TABLE_BYTES)
                    yield self.arrow.record_batch(list(map(self._text, columns)), list(wanted))

    def _unpacked(self, cells: Any) -> int:
        from pyarrow import compute

        if not self.arrow.types.is_dictionary(cells.type):
            return int(cells.nbytes)
        lengths = compute.binary_length(self._text(cells.dictionary)).take(cells.indices)
        size = compute.sum(lengths).as_py() or 0
        memory.require(size, "unpacking a column")
        return int(size)

    def _text(self, cells: Any) -> Any:
        string = self.arrow.string()
        try:
            return cells.cast(string).fill_null("") if cells.null_count else cells.cast(string)
        except (self.arrow.ArrowNotImplementedError, self.arrow.ArrowInvalid):
            return self.arrow.array(
                ["" if x is None else str(x) for x in cells.to_pylist()], string
            )

    def rows(self) -> Iterator[Row]:
        yield 1, self.headings
        line = 1
        for batch in self.texts(list(map(str, range(len(self.headings))))):
            for start in range(0, batch.num_rows, 4096):
                columns = (cells[start : start + 4096].to_pylist() for cells in batch.columns)
                for cells in zip(*columns, strict=True):
                    line += 1
                    if any(cells):
                        yield line, list(cells)


def _announced_bytes(buffer: Any) -> int:
    """Feather puts the unpacked size before each LZ4 or Zstandard frame. PyArrow does not tell
    it before it has unpacked the frame."""
    words = np.frombuffer(buffer, "<u4", len(buffer) // 8 * 2)
    frames = np.flatnonzero(np.isin(words[2::2], (0x184D2204, 0xFD2FB528)))
    sizes = words.view("<u8")[frames]
    return int(sizes[sizes < 2**44].sum())


def _text_columns(parquet: Any, file: Any) -> list[str]:
    """These stay as a dictionary until their unpacked size is known."""
    schema = parquet.ParquetFile(file).schema_arrow
    return [field.name for field in schema if str(field.type) in ("string", "large_string")]


def _index_columns(schema: Any) -> list[str]:
    """pandas stores an index that has no name as a column such as ``__index_level_0__``."""
    with suppress(TypeError, KeyError, ValueError):
        listed = json.loads(schema.metadata[b"pandas"])["index_columns"]
        return [name for name in listed if str(name).startswith("__index_level_")]
    return []


def _require_flat(kind: Any, depth: int) -> None:
    if depth > limits.NESTING:
        raise LimitError(
            f"a column is nested more than {limits.NESTING} levels deep. The same table without "
            "that column still works",
            line=1,
        )
    for k in range(kind.num_fields):
        _require_flat(kind.field(k).type, depth + 1)
