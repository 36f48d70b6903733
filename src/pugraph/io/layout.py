"""Which row of a table is its header, and which columns hold what."""

import re
from collections.abc import Container
from dataclasses import dataclass

from pugraph.errors import InputError
from pugraph.io.numbers import is_number
from pugraph.io.options import ReadOptions
from pugraph.io.rows import Comment, Row, Table, width, without_comments
from pugraph.io.source import shown


@dataclass(frozen=True)
class Schema:
    """A kind of table: columns of names, then one of numbers."""

    roles: tuple[str, ...]
    names: tuple[tuple[str, ...], ...]
    """Headings that the name columns may have, as sets that go together."""
    numbers: tuple[str, ...]
    number_required: bool


EDGES = Schema(
    ("source", "target", "weight"),
    (
        ("source", "target"),
        ("from", "to"),
        ("source", "destination"),
        ("src", "dst"),
        ("src", "dest"),
        ("src", "tgt"),
        ("listener", "speaker"),
        ("sourcenode", "targetnode"),
        ("fromnode", "tonode"),
        ("fromnodeid", "tonodeid"),
    ),
    ("weight", "weights", "edgeweight", "w"),
    number_required=False,
)
STATES = Schema(
    ("node", "value"),
    (("node",), ("name",), ("agent",), ("id",)),
    ("value", "values", "state", "initialstate", "opinion", "influence", "share"),
    number_required=True,
)


@dataclass(frozen=True)
class Layout:
    header: Row
    """Line 0 and no cells, if there is none."""
    names: tuple[int, ...]
    number: int | None
    width: int | None
    """How many cells a row may have, if that is known."""


def _headings(cells: list[str]) -> list[str]:
    if isinstance(cells, Comment):
        first = cells[0].lstrip("#%").strip()
        cells = [first, *cells[1:]] if first else cells[1:]
    return [re.sub(r"[\s_]", "", cell).casefold() for cell in cells]


def _asked(schema: Schema, options: ReadOptions) -> list[str]:
    asked = _headings(options.columns.split(",")) if options.columns else []
    least = len(schema.roles) - (not schema.number_required)
    if asked and (not least <= len(asked) <= len(schema.roles) or len(set(asked)) < len(asked)):
        raise InputError(
            f"{options.flag('columns')} takes the columns for {','.join(schema.roles)}"
        )
    return asked


def _by_position(asked: list[str]) -> bool:
    return bool(asked) and all(re.fullmatch("[1-9][0-9]{0,5}", entry) for entry in asked)


def find_header(
    rows: list[Row], schema: Schema, options: ReadOptions, delimiter: str
) -> Row | None:
    """The first row whose cells are known headings, or those that the options name."""
    asked = _asked(schema, options)
    wanted = [tuple(asked)] if asked and not _by_position(asked) else list(schema.names)
    found = []
    for at, (line, cells) in enumerate(rows if options.header is not False else ()):
        headings = _headings(cells)
        numbered = any(heading in schema.numbers for heading in headings)
        if not any(set(names) <= set(headings) for names in wanted):
            continue
        if not (asked or numbered) and (schema.number_required or any(map(is_number, cells))):
            continue
        below = without_comments(rows[at + 1 :])
        fits = not below or len(below[0][1]) == len(headings)
        if isinstance(cells, Comment) and (not fits or without_comments(rows[:at])):
            continue
        # Split at blanks, a title such as "ties from Ann to Bo" holds the headings too.
        prose = delimiter == " " and (not fits or (len(headings) > 2 and not (numbered or asked)))
        if not (prose and isinstance(cells, Comment)):
            found.append((isinstance(cells, Comment), prose, line, cells))
    return min(found)[2:] if found else None


def find_layout(
    table: Table, schema: Schema, options: ReadOptions, known: Container[str] | None = None
) -> Layout:
    """`known` are the names that a first column may hold, if those are known."""
    asked = _asked(schema, options)
    header = find_header(table.head, schema, options, table.delimiter)
    if header is None and asked and not _by_position(asked):
        cause = (
            f"no header has the columns {options.columns!r} that {options.flag('columns')} names"
        )
        raise InputError(cause, line=table.data[0][0])
    if header is None or _by_position(asked):
        return _positional(table, header, schema, options, known)

    columns = _named_columns(table, header, schema, options)
    count = len(schema.roles) - 1
    number = columns[count] if len(columns) > count else None
    for line, cells in table.data if not options.header else ():
        like_data = width(cells) == width(header[1]) and width(cells) > max(columns)
        if line < header[0] and like_data and (number is None or is_number(cells[number])):
            raise InputError(
                f"this looks like data, but line {header[0]} looks like a header: "
                f"pass {options.either_flag('header')}",
                line=line,
            )
    return Layout(header, tuple(columns[:count]), number, len(_headings(header[1])))


def _named_columns(table: Table, header: Row, schema: Schema, options: ReadOptions) -> list[int]:
    line, headings = header[0], _headings(header[1])
    settle = f"choose with {options.flag('columns')} {','.join(schema.roles).upper()}"
    chosen = _asked(schema, options)
    if not chosen:
        names = [names for names in schema.names if set(names) <= set(headings)]
        numbers = [(heading,) for heading in schema.numbers if heading in headings]
        for rivals, usual in ((names, schema.roles[:-1]), (numbers, schema.roles[-1:])):
            if len(rivals) > 1 and usual not in rivals:
                listed = " and ".join("/".join(rival) for rival in rivals)
                raise InputError(f"the columns {listed} mean the same: {settle}", line=line)
            chosen += rivals[0] if rivals else ()
        if not numbers:
            _refuse_unnamed_weights(table, header, chosen, options)
    for heading in chosen:
        if headings.count(heading) > 1:
            raise InputError(f"two columns are headed {heading!r}: {settle}, by number", line=line)
    return [headings.index(heading) for heading in chosen]


def _refuse_unnamed_weights(
    table: Table, header: Row, used: list[str], options: ReadOptions
) -> None:
    """A column of numbers under another heading may or may not be the weights."""
    rows = [cells for line, cells in table.data if line > header[0]]
    for k, heading in enumerate(_headings(header[1])):
        index = not heading and k == table.margin
        filled = [cells[k] for cells in rows if k < len(cells) and cells[k]]
        if (
            heading not in (*used, "id")
            and not index
            and 2 * sum(map(is_number, filled)) > len(filled)
        ):
            flag, ends = options.flag("columns"), ",".join(used)
            weighted = f"{ends},{heading}" if heading else "with three column numbers"
            raise InputError(
                f"no column is headed 'weight', but column {k + 1} ({shown(heading)}) holds "
                f"numbers: pass {flag} {weighted} if they are weights, or {flag} {ends} if not",
                line=header[0],
            )


def _positional(
    table: Table,
    header: Row | None,
    schema: Schema,
    options: ReadOptions,
    known: Container[str] | None,
) -> Layout:
    full, flag = len(schema.roles), options.flag("columns")
    if header is None and options.header:
        header = next((row for row in table.data if sum(map(bool, row[1])) > 1), table.data[0])
    line, cells = header or table.data[0]
    columns = [int(entry) - 1 for entry in _asked(schema, options)]
    limit = None
    if not columns:
        limit = max(width(cells), min(len(cells), table.margin + full))
        count = limit - table.margin
        misplaced = header and any(h in schema.numbers for h in _headings(cells[: limit - 1]))
        if count > full or misplaced:
            raise InputError(
                f"found {count} columns, and no header that names {', '.join(schema.roles)}: "
                f"choose them with {flag} {','.join('123'[:full])}, by number or name",
                line=line,
            )
        needed = full - (not schema.number_required)
        columns = list(range(table.margin, table.margin + max(count, needed)))
    number = columns[full - 1] if len(columns) == full else None
    if header is None and options.header is None and max(columns) < len(cells):
        header = _unknown_header(table, columns, number, schema, options, known)
    return Layout(header or (0, []), tuple(columns[: full - 1]), number, limit)


def _unknown_header(
    table: Table,
    columns: list[int],
    number: int | None,
    schema: Schema,
    options: ReadOptions,
    known: Container[str] | None,
) -> Row | None:
    """The first row, if it is surely a header; None if it is data; an error if it may be either."""
    line, cells = table.data[0]
    if number is None:
        later = {cell for _, others in table.data[1:] for cell in others}
        if len(table.data) < 3 or any(cells[k] in later or is_number(cells[k]) for k in columns):
            return None
        raise InputError(
            f"{' and '.join(shown(cells[k]) for k in columns)} do not appear in the next rows, "
            f"so they may be headings or nodes: pass {options.either_flag('header')}",
            line=line,
        )
    if not cells[number] or is_number(cells[number]):
        return None
    if known is not None and cells[columns[0]] not in known:
        return line, cells
    raise InputError(
        f"the {schema.roles[-1]} {shown(cells[number])} is not a number. If this line is a header "
        f"for {', '.join(schema.roles)} in that order, pass {options.flag('header')}",
        line=line,
    )
