"""The rows of one sheet of an xlsx workbook."""

import io
import re
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from pugraph import limits
from pugraph.errors import InputError, LimitError
from pugraph.io.layout import Schema, find_header
from pugraph.io.numbers import Exact
from pugraph.io.rows import HEAD, Comment, Row, Table
from pugraph.io.source import Source, foreign_reader
from pugraph.io.xml_guard import check_xml

LAST_ROW = 1_048_576


def is_workbook(source: Source) -> bool:
    return source.data.startswith(b"PK\x03\x04")


def sheet_table(source: Source, schema: Schema) -> Table:
    import openpyxl

    with foreign_reader("xlsx"):
        _check_parts(source)
        book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
        rows = list(_rows(_choose(book.worksheets, source, schema)))
    return Table(iter(rows), "")


def _check_parts(source: Source) -> None:
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        source.require_size(sum(part.file_size for part in archive.infolist()), limits.FILE_BYTES)
        for part in archive.infolist():
            content = archive.read(part)
            # A workbook may call its XML parts anything, so look at what each holds.
            if content.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<"):
                try:
                    check_xml(content)
                except InputError as error:
                    if part.filename.endswith(".vml") and error.cause.startswith("not valid"):
                        continue  # Excel's drawings are not always XML, and are never read
                    raise type(error)(f"in the part {part.filename}: {error.cause}") from None


def _choose(sheets: list[Any], source: Source, schema: Schema) -> Any:
    options = source.options
    if options.sheet is not None:
        chosen = [sheet for sheet in sheets if sheet.title == options.sheet]
    else:
        heads = [(sheet, head) for sheet in sheets if (head := list(islice(_rows(sheet), HEAD)))]
        chosen = [sheet for sheet, head in heads if find_header(head, schema, options, "")]
        chosen = chosen or [sheet for sheet, _ in heads] or sheets[:1]
    if len(chosen) != 1:
        titles = ", ".join(repr(sheet.title) for sheet in chosen or sheets)
        raise InputError(f"choose one of the sheets {titles} with {options.flag('sheet')}")
    return chosen[0]


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # the size that a sheet declares is often wrong
    count = 0
    for line, row in enumerate(sheet.iter_rows(), 1):
        count += len(row)
        if count > limits.SHEET_CELLS or line > LAST_ROW:
            raise LimitError(
                f"the sheet spans more than {limits.SHEET_CELLS:,} cells or {LAST_ROW:,} rows; "
                "the same table saved as CSV can be larger"
            )
        cells = [_text(cell) for cell in row]
        if any(cells):
            note = cells[0].startswith("#") and not any(cells[1:])
            yield line, Comment(cells[:1]) if note else cells


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, str):
        return value if cell.style_array.quotePrefix else value.strip()
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        if value == int(value) and abs(value) < 1e16:  # the format 000 shows 7 as 007
            padded = re.fullmatch("0{1,30}", cell.number_format)
            return Exact(str(int(value)).zfill(len(padded[0]) if padded else 0))
        return Exact(repr(value))
    return str(value).removesuffix(" 00:00:00")
