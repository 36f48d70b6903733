"""Text split into rows by commas, semicolons, tabs, pipes or runs of blanks."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from pugraph.errors import InputError, Question
from pugraph.input_rules.numbers import is_number
from pugraph.input_rules.options import DELIMITERS, spelled
from pugraph.io.tables.layout import Schema, find_header
from pugraph.io.tables.rows import HEAD, Comment, Row, Table, quoted, unguard, width
from pugraph.io.text.source import Source

_DIRECTIVE = re.compile(rb'"?sep=([^"\r\n])"?[,;]*(?=[\r\n])', re.IGNORECASE)
_PRINTED_BY_R = re.compile(rb"\s*\[,1\][ \t]|.*\r?\n *\[1,\][ \t]")
_BLANKS = re.compile(r'("[^"]*")|[ \t]+(#\s.*)?')


def delimited_table(source: Source, schema: Schema, likely: str | None = None) -> Table:
    """`likely` is the delimiter to take if neither the options nor the file name one."""
    data, delimiter = source.utf8, source.options.separator
    if directive := _DIRECTIVE.match(data):  # Excel's first line "sep=;"
        delimiter, data = delimiter or directive[1].decode(), data[directive.end() :]
    comments = source.options.comments is not False
    if delimiter is None:
        delimiter = likely or _detect(data, comments, schema, source)
    return Table(_rows(data, delimiter, comments), delimiter, data.startswith(b'"'))


def _rows(data: bytes, delimiter: str, comments: bool) -> Iterator[Row]:
    lines = io.TextIOWrapper(io.BytesIO(data), "utf-8", "surrogatepass", newline="")
    raw: list[str] = []
    skipped: list[Row] = []
    start = 1

    def feed() -> Iterator[str]:
        nonlocal start
        for number, line in enumerate(lines, 1):
            if not raw:
                start = number
                if comments and line.lstrip(" \t").startswith(("#", "%")):
                    skipped.append((number, Comment(split_line(line, delimiter))))
                    continue
                if delimiter == " ":
                    line = _single_spaced(line)
            raw.append(line)
            yield line

    try:
        for cells in csv.reader(feed(), delimiter=delimiter, skipinitialspace=True, strict=True):
            record = raw[0] if len(raw) == 1 else "".join(raw)
            raw.clear()
            if skipped:
                yield from skipped
                skipped.clear()
            cells = _cleaned(cells, record)
            if any(cells):
                yield start, cells
    except csv.Error as error:
        raise InputError(
            f"a quote is misplaced or a cell is too long ({error})", line=start
        ) from None
    yield from skipped


def split_line(line: str, delimiter: str) -> list[str]:
    """The cells of one line, which may hold a stray quote."""
    line = line.strip(" \t\r\n" if delimiter == " " else " \r\n")
    if delimiter == " ":
        line = line[:1] + _BLANKS.sub(lambda m: m[1] or " ", line[1:]).rstrip()
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        cells = line.split(delimiter)
    return _cleaned(cells, line)


def _cleaned(cells: list[str], record: str) -> list[str]:
    if '"' in record or "'" in record:  # blanks inside quotes are part of the name
        return [unguard(c if quoted(c) in record else c.strip()) for c in cells]
    return [cell.strip() for cell in cells]


def _single_spaced(line: str) -> str:
    """A blank-separated line with single blanks, and without its closing comment."""
    if '"' not in line and "#" not in line and line.isascii():
        return " ".join(line.split())
    spaced = _BLANKS.sub(lambda m: m[1] or " ", line)
    return spaced.strip() if spaced.count('"') % 2 == 0 else spaced.lstrip()


def _sample(data: bytes, delimiter: str, comments: bool) -> list[Row]:
    rows: list[Row] = []
    with suppress(InputError):
        plain = (row for row in _rows(data, delimiter, comments) if not isinstance(row[1], Comment))
        for row in islice(plain, HEAD):
            rows.append(row)
    return rows


def _detect(data: bytes, comments: bool, schema: Schema, source: Source) -> str:
    """The delimiter that gives a known header; failing that, the one that gives regular rows."""
    if _PRINTED_BY_R.match(data):
        return " "
    samples = {d: _sample(data, d, comments) for d in DELIMITERS.values()}
    for delimiter, rows in samples.items():
        if find_header(rows, schema, source.options, delimiter) is not None:
            return delimiter
    widths = {d: {width(cells) for _, cells in rows} for d, rows in samples.items()}

    def complete(d: str) -> bool:
        count, body = len(schema.roles), samples[d][1:] or samples[d]
        tabbed = d not in "\t " and all("\t" in cells[0] for _, cells in body)
        return (
            widths[d] == {count}
            and not tabbed
            and all(is_number(cells[count - 1]) for _, cells in body)
        )

    marked = [d for d, rows in samples.items() if d != " " and _mostly_split(rows)]
    marked = [d for d in marked if _stands_outside_quotes(data, d)] or marked
    if not marked:
        return " "
    for delimiter in marked:
        if complete(delimiter):
            return delimiter
    regular = [d for d in marked if widths[d] == {2}]
    names = "".join(name for _, cells in samples[" "] for name in cells[:-1])
    if complete(" ") and not re.search("[,;|]", names):
        regular.append(" ")
    elif marked == ["\t"] and widths[" "] == {2} != widths["\t"] and not _ends_blank(samples["\t"]):
        return " "
    if len(regular) > 1:
        choices = spelled(
            source.options, "delimiter", *(k for k, d in DELIMITERS.items() if d in regular)
        )
        cause = f"the columns can be split in more than one way: pass {choices}"
        raise Question(cause, samples[regular[0]][0][0], delimiter=regular[0])
    return " " if regular == [" "] else marked[0]


def _stands_outside_quotes(data: bytes, delimiter: str) -> bool:
    lines = re.sub(rb'"[^"]*"', b'""', data[:65_536]).splitlines()[:HEAD]
    quoting = [line for line in lines if b'"' in line]
    return 2 * sum(delimiter.encode() in line for line in quoting) >= len(quoting)


def _mostly_split(rows: list[Row]) -> bool:
    return bool(rows) and 2 * sum(len(cells) > 1 for _, cells in rows) >= len(rows)


def _ends_blank(rows: list[Row]) -> bool:
    return any(not cells[-1] for _, cells in rows)
