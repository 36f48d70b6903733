"""The rows of one sheet of an xlsx workbook."""

import io
import re
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from pugraph import limits
from pugraph.errors import InputError, LimitError, Question
from pugraph.input_rules.numbers import Exact, Spoiled
from pugraph.input_rules.options import spelled
from pugraph.io.tables.layout import Schema, find_header
from pugraph.io.tables.rows import HEAD, Comment, Row, Table
from pugraph.io.text.messages import foreign_reader
from pugraph.io.text.source import Source
from pugraph.io.text.unpack import require_size
from pugraph.io.text.xml import XmlReader

LAST_ROW = 1_048_576
_UNSAVED = "unsaved"
"""Our cell type for a formula that no spreadsheet has calculated."""


def sheet_table(source: Source, schema: Schema) -> Table:
    import openpyxl

    with foreign_reader("xlsx"):
        _check_parts(source)
        book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
        rows = _rows(_choose(book.worksheets, source, schema))
    return Table(_in_batches(rows), "")


def _in_batches(rows: Iterator[Row]) -> Iterator[Row]:
    """`rows`, read a few at a time, with openpyxl's faults turned into input errors."""
    while True:
        with foreign_reader("xlsx"):
            batch = list(islice(rows, 1000))
        if not batch:
            return
        yield from batch


def _check_parts(source: Source) -> None:
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        require_size(sum(part.file_size for part in archive.infolist()))
        for part in archive.infolist():
            content = archive.read(part)
            # A workbook may call its XML parts anything, so look at what each holds.
            if content.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<"):
                try:
                    XmlReader().parse(io.BytesIO(content))
                except InputError as error:
                    if part.filename.endswith(".vml") and error.cause.startswith("not valid"):
                        continue  # Excel's drawings are not always XML, and are never read
                    raise type(error)(f"in the part {part.filename}: {error.cause}") from None


def _choose(sheets: list[Any], source: Source, schema: Schema) -> Any:
    options = source.options
    if options.sheet is not None:
        chosen = [sheet for sheet in sheets if sheet.title == options.sheet]
    else:
        shown = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
        heads = [(sheet, head) for sheet in shown if (head := list(islice(_rows(sheet), HEAD)))]
        chosen = [sheet for sheet, head in heads if find_header(head, schema, options, "")]
        chosen = chosen or [sheet for sheet, _ in heads]
        chosen = chosen or (sheets[:1] if len(shown) == len(sheets) else [])
    if len(chosen) != 1:
        titles = ", ".join(repr(sheet.title) for sheet in chosen or sheets)
        cause = f"choose one of the sheets {titles} with {spelled(options, 'sheet')}"
        raise Question(cause, sheet=(chosen or sheets)[0].title)
    return chosen[0]


def _stored_cells(sheet: Any) -> Iterator[tuple[int, list[Any]]]:
    """Each row's cells that hold something.

    openpyxl's own iterator pads a row out to its last styled cell, which may be 16,000 columns
    away, and does not show that a formula has no value. Its parser has neither fault.
    """
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

    book = sheet.parent
    with sheet._get_source() as part:
        parser = WorkSheetParser(
            part,
            sheet._shared_strings,
            True,
            book.epoch,
            book._date_formats,
            book._timedelta_formats,
        )
        parse_cell = parser.parse_cell

        def marking_formulas(element: Any) -> Any:
            cell = parse_cell(element)
            # The type "str" marks a formula whose saved value is text, which may be empty.
            if cell["value"] is None and element.get("t") != "str":
                formula = element.find(FORMULA_TAG)
                if formula is not None:
                    cell.update(value=f"={formula.text or ''}", data_type=_UNSAVED)
            return cell

        parser.parse_cell = marking_formulas
        for line, cells in parser.parse():
            yield line, [ReadOnlyCell(sheet, **cell) for cell in cells if cell["value"] is not None]


def _rows(sheet: Any) -> Iterator[Row]:
    count = 0
    for line, stored in _stored_cells(sheet):
        size = max((cell.column for cell in stored), default=0)
        count += size
        if count > limits.SHEET_CELLS or line > LAST_ROW:
            raise LimitError(
                f"the sheet spans more than {limits.SHEET_CELLS:,} cells or {LAST_ROW:,} rows. "
                "The same table still works if it is saved as CSV"
            )
        cells = [""] * size
        for cell in stored:
            cells[cell.column - 1] = _text(cell)
        if any(cells):
            note = type(cells[0]) is str and cells[0].startswith("#") and not any(cells[1:])
            yield line, Comment(cells[:1]) if note else cells


def _text(cell: Any) -> str:
    value = cell.value
    if cell.data_type in ("e", _UNSAVED):
        spoiled = Spoiled(value)
        spoiled.cause = f"{cell.coordinate} is " + (
            f"the error {value}"
            if cell.data_type == "e"
            else f"a formula with no saved value ({value}). Save the file again in a spreadsheet"
        )
        return spoiled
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
