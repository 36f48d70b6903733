"""Rows as CSV, TSV, a workbook, Parquet or Feather. Text stays text, and None is an empty cell."""

import io
import math
import re
import zipfile
from collections.abc import Iterable, Sequence
from typing import Any, BinaryIO

import numpy as np

from pugraph.errors import InputError, LimitError
from pugraph.io.tables.arrow import load_arrow
from pugraph.io.tables.rows import guard, quoted
from pugraph.io.tables.sheets import LAST_ROW
from pugraph.nodes import shown

Cell = str | float | None
_NEEDS_QUOTES = re.compile(r'[\s",;|]|^[#%]')
_NOT_IN_XML = re.compile("[\0-\x08\x0b-\x1f\ufffe\uffff]")
LAST_COLUMN = 16_384


def write_table(rows: Iterable[Sequence[Cell]], ending: str, file: BinaryIO) -> None:
    """The first row holds the headings."""
    if ending == "xlsx":
        _write_sheet(list(rows), file)
    elif ending in ("parquet", "feather"):
        _write_columns(list(zip(*rows, strict=True)), ending, file)
    else:
        delimiter = "\t" if ending == "tsv" else ","
        for row in rows:
            file.write((delimiter.join(map(_cell, row)) + "\n").encode())


def checked_text(name: str, xml: bool = False) -> str:
    if not name or re.search("[\0\ud800-\udfff]", name) or (xml and _NOT_IN_XML.search(name)):
        raise InputError(f"this format cannot hold the name {shown(name)}: use JSON")
    return name


def uniform(values: Iterable[Any]) -> list[Any]:
    """Values of one plain type, as a typed column needs them. Empty text and ``nan`` are None."""
    plain = [value.item() if isinstance(value, np.generic) else value for value in values]
    plain = [None if isinstance(x, str | float) and (x == "" or x != x) else x for x in plain]
    kinds = set(map(type, plain)) - {type(None)}
    if kinds == {int} and all(abs(x) < 2**63 for x in plain if x):
        return plain
    kind = float if float in kinds and kinds <= {int, float} else bool if kinds == {bool} else str
    return [None if value is None else kind(value) for value in plain]


def _cell(value: Cell) -> str:
    if not isinstance(value, str):
        return "" if value is None else repr(value)
    # Quoting more than the csv module would keeps blanks, # and other delimiters in the name.
    text = guard(checked_text(value))
    return quoted(text) if _NEEDS_QUOTES.search(text) else text


def _write_columns(columns: list[Sequence[Any]], ending: str, file: BinaryIO) -> None:
    pyarrow = load_arrow()
    table = pyarrow.Table.from_arrays(
        [_array(cells[1:]) for cells in columns], [checked_text(c[0]) for c in columns]
    )
    content = pyarrow.BufferOutputStream()
    if ending == "parquet":
        from pyarrow import parquet

        parquet.write_table(table, content)
    else:
        with pyarrow.ipc.new_file(content, table.schema) as writer:
            writer.write_table(table)
    file.write(content.getvalue())


def _array(cells: Sequence[Any]) -> Any:
    """From buffers, as ``pyarrow.array`` would load pandas."""
    pyarrow, present = load_arrow(), np.array([cell is not None for cell in cells], bool)
    kind = next((type(cell) for cell in cells if cell is not None), float)
    if issubclass(kind, str):
        encoded = {x: b"" if x is None else checked_text(x).encode() for x in dict.fromkeys(cells)}
        texts = list(map(encoded.__getitem__, cells))
        parts, typed = (
            [np.cumsum([0, *map(len, texts)], dtype=np.int64), b"".join(texts)],
            pyarrow.large_string(),
        )
    else:
        values = np.array([0 if cell is None else cell for cell in cells], kind)
        parts = [np.packbits(values, bitorder="little") if kind is bool else values]
        typed = pyarrow.from_numpy_dtype(values.dtype)
    buffers = map(pyarrow.py_buffer, [np.packbits(present, bitorder="little"), *parts])
    return pyarrow.Array.from_buffers(typed, len(cells), list(buffers))


def _write_sheet(rows: Sequence[Sequence[Cell]], file: BinaryIO) -> None:
    import openpyxl

    if len(rows) > LAST_ROW or len(rows[0]) > LAST_COLUMN:
        raise LimitError("the table is too large for a sheet of a workbook: write it as CSV")
    book = openpyxl.Workbook()
    for line, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            cell = book.active.cell(line, column)
            if isinstance(value, str):
                cell.value = checked_text(value, xml=True)
                cell.data_type, cell.quotePrefix = "s", True
            elif value is None or isinstance(value, bool):
                cell.value = value
            elif math.isinf(value):  # which no sheet can hold as a number
                cell.value = repr(value)
            else:
                cell.value = repr(value)  # openpyxl would round a float to 16 digits
                cell.data_type = "n"
    file.write(_workbook_bytes(book))


def _workbook_bytes(book: Any) -> bytes:
    """Like ``book.save``, whose temporary files outlive a signal or a full disk."""
    from openpyxl.worksheet._writer import WorksheetWriter
    from openpyxl.writer.excel import ExcelWriter

    content = io.BytesIO()
    archive = zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED)
    saver = ExcelWriter(book, archive)

    def write_in_memory(sheet: Any) -> None:
        writer = WorksheetWriter(sheet, io.BytesIO())
        writer.write()
        sheet._drawing, sheet._rels = None, writer._rels
        archive.writestr(sheet.path[1:], writer.read())
        saver.manifest.append(sheet)

    saver.write_worksheet = write_in_memory
    saver.save()
    return content.getvalue()
