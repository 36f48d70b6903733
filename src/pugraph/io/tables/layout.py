"""Which row of a table is its header, and which columns hold what."""

import re
from collections.abc import Container
from dataclasses import dataclass

from pugraph.errors import InputError, Question
from pugraph.input_rules.numbers import is_number, is_weight
from pugraph.input_rules.options import ReadOptions, spelled
from pugraph.input_rules.weights import finder
from pugraph.input_rules.words import (
    END_HEADINGS,
    NODE_HEADINGS,
    WEIGHT_HEADINGS,
    folded,
    is_moment,
    text_sign,
)
from pugraph.io.tables.rows import Comment, Row, Table, width, without_comments
from pugraph.nodes import shown

SHOWN_COLUMNS = 12


@dataclass(frozen=True)
class Schema:
    """A kind of table: columns of names, then one of numbers."""

    roles: tuple[str, ...]
    names: tuple[tuple[str, ...], ...]
    """Headings that the name columns may have, as sets that go together."""
    numbers: tuple[str, ...]
    number_required: bool


EDGES = Schema(("source", "target", "weight"), END_HEADINGS, WEIGHT_HEADINGS, number_required=False)
STATES = Schema(
    ("node", "value"),
    tuple((heading,) for heading in NODE_HEADINGS),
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
    sign: int | None = None
    headings: tuple[str, ...] = ()
    """One for each column, if there is a header."""


def _titles(cells: list[str]) -> list[str]:
    """A header's cells, less the mark of a comment."""
    if isinstance(cells, Comment):
        first = cells[0].lstrip("#%").strip()
        return [first, *cells[1:]] if first else cells[1:]
    return cells


def _headings(cells: list[str]) -> list[str]:
    return list(map(folded, _titles(cells)))


def _asked(schema: Schema, options: ReadOptions) -> list[str]:
    asked = _headings(options.chosen)
    optional = not schema.number_required  # an edge needs no weight, and may have a sign
    if asked and (abs(len(asked) - len(schema.roles)) > optional or len(set(asked)) < len(asked)):
        raise InputError(
            f"{spelled(options, 'columns')} must name the columns for {','.join(schema.roles)}"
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
        words, flag = ",".join(options.chosen), spelled(options, "columns")
        cause = f"no header has the columns {words!r} that {flag} names"
        raise InputError(cause, line=table.data[0][0])
    if header is None or _by_position(asked):
        return _positional(table, header, schema, options, known)

    header = _with_row_names(table, header)
    columns = _named_columns(header, schema, options)
    count = len(schema.roles) - 1
    number = columns[count] if len(columns) > count else None
    sign = columns[count + 1] if len(columns) > count + 1 else None
    titles = _titles(header[1])
    for line, cells in table.data if not options.header else ():
        like_data = width(cells) == width(header[1]) and width(cells) > max(columns)
        if line < header[0] and like_data and (number is None or is_number(cells[number])):
            raise Question(
                f"this looks like data, but line {header[0]} looks like a header: "
                f"pass {spelled(options, 'header', True, False)}",
                line,
                header=True,
            )
    return Layout(header, tuple(columns[:count]), number, len(titles), sign, tuple(titles))


def _with_row_names(table: Table, header: Row) -> Row:
    """R's ``write.table`` puts a row name before each row, and no heading above them."""
    rows = [cells for line, cells in table.data if line > header[0]]
    longer = rows and all(len(cells) == len(header[1]) + 1 for cells in rows)
    numbers = [cells[0] for cells in rows if cells[0].isdigit()]
    if longer and table.quotes_header and len(set(numbers)) == len(rows) and rows[0][-1]:
        return header[0], ["", *header[1]]
    return header


def _named_columns(header: Row, schema: Schema, options: ReadOptions) -> list[int]:
    line, headings = header[0], _headings(header[1])
    settle = (
        f"choose the columns with {spelled(options, 'columns', ','.join(schema.roles).upper())}"
    )
    chosen = _asked(schema, options)
    if not chosen:
        names = [names for names in schema.names if set(names) <= set(headings)]
        numbers = [(heading,) for heading in schema.numbers if heading in headings]
        for rivals, usual in ((names, schema.roles[:-1]), (numbers, schema.roles[-1:])):
            if len(rivals) > 1 and usual not in rivals:
                listed = " and ".join("/".join(rival) for rival in rivals)
                guess = ",".join([*names[0], *(numbers[0] if numbers else ())])
                raise Question(
                    f"the columns {listed} have the same meaning: {settle}", line, columns=guess
                )
            chosen += rivals[0] if rivals else ()
    for heading in chosen:
        if headings.count(heading) > 1:
            raise InputError(
                f"two columns are headed {heading!r}: {settle}, using their numbers", line=line
            )
    return [headings.index(heading) for heading in chosen]


def _is_timed(table: Table, column: int) -> bool:
    """Whether a column holds dates or Unix times, as the last one of SNAP's tables does."""
    return all(len(cells) > column and is_moment(cells[column]) for _, cells in table.data)


def has_index(table: Table) -> bool:
    """Whether the rows are counted under an empty heading, as pandas and R write a table."""
    corner, *below = (cells[table.margin] for _, cells in table.data)
    counts = ([str(k + first) for k in range(len(below))] for first in (0, 1))
    return not corner and len(below) > 1 and below in counts


def _positional(
    table: Table,
    header: Row | None,
    schema: Schema,
    options: ReadOptions,
    known: Container[str] | None,
) -> Layout:
    full = len(schema.roles)
    indexed = options.header is not False and has_index(table)
    if header is None and indexed:
        header = table.data[0]
    elif header is None and options.header:
        header = next((row for row in table.data if sum(map(bool, row[1])) > 1), table.data[0])
    line, cells = header or table.data[0]
    columns = [int(entry) - 1 for entry in _asked(schema, options)]
    limit = None
    if not columns:
        first = table.margin + indexed
        counts = schema is EDGES and header is not None and all(map(is_number, cells))
        sized = table.data[1][1] if counts and table.data[1:] else cells  # of nodes and edges
        limit = max(width(sized), min(len(sized), first + full))
        count = limit - first
        misplaced = header and any(h in schema.numbers for h in _headings(cells[: limit - 1]))
        if schema is EDGES and header is None and count > 2 and _is_timed(table, limit - 1):
            count -= 1
        if count > full or misplaced:
            raise Question(_which_columns(table, line, range(first, limit), schema, options), line)
        needed = full - (not schema.number_required)
        columns = list(range(first, first + max(count, needed)))
    number, sign = [*columns[full - 1 :], None, None][:2]
    if header is None and options.header is None and max(columns) < len(cells):
        header = _unknown_header(table, columns, number, schema, options, known)
    titles = tuple(_titles(header[1])) if header else ()
    return Layout(header or (0, []), tuple(columns[: full - 1]), number, limit, sign, titles)


def _which_columns(
    table: Table, line: int, columns: range, schema: Schema, options: ReadOptions
) -> str:
    """Show the columns from `line` on, and leave the choice to the user."""
    rows = [cells for at, cells in table.data if at >= line]

    def start(k: int) -> str:
        return ", ".join(shown(cells[k]) for cells in rows[:3] if k < len(cells))

    seen = "; ".join(f"{k + 1} ({start(k)})" for k in columns[:SHOWN_COLUMNS])
    more = f"; and {len(columns) - SHOWN_COLUMNS:,} more" * (len(columns) > SHOWN_COLUMNS)
    wanted = spelled(options, "columns", ",".join(schema.roles).upper())
    advice = f"Choose with {wanted}, with a column's number or heading in place of each word"
    if not schema.number_required:
        advice += ". Leave out WEIGHT for weights of 1"
    if options.header is None and not any(map(is_number, rows[0])):
        header = spelled(options, "header", True)
        advice += f". If line {line} is a header and you give numbers, add {header}"
    return (
        f"found {len(columns)} columns, but no header that names {', '.join(schema.roles)}. "
        f"The columns start as follows: {seen}{more}. {advice}"
    )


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
    later = {cell for _, others in table.data[1:] for cell in others}
    counting = cells == [str(k) for k in range(len(cells))]  # as pandas heads unnamed columns
    worded = [not is_number(row[columns[0]]) for _, row in table.data[1:] if len(row) > columns[0]]
    counting = counting and bool(worded) and all(worded)
    if number is None or counting:
        names = columns[: len(schema.roles) - 1]
        if any(cells[k] in (known or ()) for k in names):
            return None
        named = {row[k] for _, row in table.data[1:] for k in names if k < len(row)}
        if any(cells[k] in (named if counting else later) for k in names):
            return None
        if not counting and (len(table.data) < 3 or any(is_number(cells[k]) for k in names)):
            return None
        if known is not None:
            return line, cells
        raise Question(
            f"{' and '.join(shown(cells[k]) for k in names)} do not appear in the next rows, "
            f"so they may be headings or nodes: pass {spelled(options, 'header', True, False)}",
            line,
            header=True,
        )
    below = (row[number] for _, row in table.data[1:] if number < len(row))
    heading = text_sign(cells[number]) and not all(map(text_sign, below))  # such as "trust"
    if not cells[number] or (is_weight(cells[number]) and not heading):
        return None
    again = {row[k] for _, row in table.data[1:] for k in columns if k < len(row)}
    if finder(options.codes)(cells[number]) is not None or cells[number] in again:
        return None
    if known is not None and cells[columns[0]] not in known:
        return line, cells
    if known is None and any(cells[k] in again for k in columns):
        return None
    if options.columns and len(table.data) > 10:  # none of its cells comes again
        return line, cells
    raise Question(
        f"the {schema.roles[-1]} {shown(cells[number])} is not a number. If this line is a header "
        f"for {', '.join(schema.roles)} in that order, pass {spelled(options, 'header', True)}",
        line,
        header=True,
    )
