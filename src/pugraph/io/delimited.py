"""Text split into rows by commas, semicolons, tabs, pipes or runs of blanks."""

import ast
import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from pugraph.errors import InputError
from pugraph.io.layout import Schema, find_header
from pugraph.io.numbers import is_number
from pugraph.io.options import DELIMITERS
from pugraph.io.rows import HEAD, Comment, Row, Table, quoted, unguard, width
from pugraph.io.source import Source

_DIRECTIVE = re.compile(r'"?sep=([^"\r\n])"?[,;]*(?=[\r\n])', re.IGNORECASE)
_ATTRIBUTES = re.compile(r"(?<=\s)\{('.*)?\}\s*$")
_BLANKS = re.compile(r'("[^"]*")|[ \t]+(#\s.*)?')


def delimited_table(source: Source, schema: Schema, likely: str | None = None) -> Table:
    """`likely` is the delimiter to take if neither the options nor the file name one."""
    text = source.text()
    delimiter = source.options.separator
    if directive := _DIRECTIVE.match(text):  # Excel's first line "sep=;"
        delimiter, text = delimiter or directive[1], text[directive.end() :]
    data = text.encode("utf-8", "surrogatepass")
    comments = source.options.comments is not False
    if delimiter is None:
        delimiter = likely or _detect(data, comments, schema, source)
    return Table(_rows(data, delimiter, comments), delimiter)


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
                    cells = line.split(None if delimiter == " " else delimiter)
                    skipped.append((number, Comment(cell.strip() for cell in cells)))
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
            if '"' in record or "'" in record:  # blanks inside quotes are part of the name
                cells = [unguard(c if quoted(c) in record else c.strip()) for c in cells]
            else:
                cells = [cell.strip() for cell in cells]
            if any(cells):
                yield start, cells
    except csv.Error as error:
        raise InputError(
            f"a quote is misplaced or a cell is too long ({error})", line=start
        ) from None
    yield from skipped


def _single_spaced(line: str) -> str:
    """A blank-separated line without its closing comment, and with NetworkX's dict as a weight."""
    if found := _ATTRIBUTES.search(line):
        with suppress(ValueError, SyntaxError, TypeError, AttributeError, RecursionError):
            attributes = ast.literal_eval(re.sub(r"np\.\w+\(", "(", found[0].strip()))
            line = f"{line[: found.start()]}{attributes.get('weight', 1)}"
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
    samples = {d: _sample(data, d, comments) for d in DELIMITERS.values()}
    for delimiter, rows in samples.items():
        if find_header(rows, schema, source.options, delimiter) is not None:
            return delimiter
    if samples["\t"] and all(_ATTRIBUTES.search("\t".join(cells)) for _, cells in samples["\t"]):
        return " "
    widths = {d: {width(cells) for _, cells in rows} for d, rows in samples.items()}

    def complete(d: str) -> bool:
        count, body = len(schema.roles), samples[d][1:] or samples[d]
        return widths[d] == {count} and all(is_number(cells[count - 1]) for _, cells in body)

    marked = [d for d, rows in samples.items() if d != " " and _mostly_split(rows)]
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
        spelled = [
            f"{source.options.flag('delimiter')} {k}" for k, d in DELIMITERS.items() if d in regular
        ]
        cause = f"the columns can be split in more than one way: pass {' or '.join(spelled)}"
        raise InputError(cause, line=samples[regular[0]][0][0])
    return " " if regular == [" "] else marked[0]


def _mostly_split(rows: list[Row]) -> bool:
    return bool(rows) and 2 * sum(len(cells) > 1 for _, cells in rows) >= len(rows)


def _ends_blank(rows: list[Row]) -> bool:
    return any(not cells[-1] for _, cells in rows)
