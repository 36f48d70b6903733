"""A table as rows of text cells, whatever kind of file it came from."""

import re
from collections.abc import Callable, Iterator
from itertools import chain, islice
from typing import Any

from pugraph.errors import InputError

Row = tuple[int, list[str]]
"""A line number and that line's cells."""

HEAD = 100
_FORMULA = re.compile(r"'*\s*[=+\-@\t\r]")


class Comment(list[str]):
    """The cells of a line that starts with # or %. It may yet prove to be a header, or data."""

    @property
    def spaced(self) -> bool:
        """Whether a blank follows the mark, as it does in prose and seldom in a name."""
        return not self[0][1:2].strip()


def guard(name: str) -> str:
    """`name` behind an apostrophe, if a spreadsheet would take it for a formula."""
    return "'" + name if _FORMULA.match(name) else name


def unguard(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell, 1) else cell


def quoted(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"'


def width(cells: list[str]) -> int:
    """The number of cells up to the last that is not empty."""
    count = len(cells)
    while count and not cells[count - 1]:
        count -= 1
    return count


def without_comments(rows: list[Row]) -> list[Row]:
    return [row for row in rows if not isinstance(row[1], Comment)]


class Table:
    """Rows that are not empty. The first ones, `head`, can be studied before all are read once."""

    def __init__(self, rows: Iterator[Row], delimiter: str, quotes_header: bool = False) -> None:
        self.quotes_header = quotes_header
        """Whether the first cell is in quotes, as R writes it."""
        self.delimiter = delimiter
        """Empty for a spreadsheet."""
        self.batches: Callable[[list[str]], Iterator[Any]] | None = None
        """For a file of typed columns: those that a list numbers, as PyArrow batches of text."""
        self.head: list[Row] = []
        for row in rows:
            self.head.append(row)
            if not isinstance(row[1], Comment):
                break
        self.head += islice(rows, HEAD)
        self.data = without_comments(self.head)
        if not self.data:
            raise InputError("the file is empty, or holds nothing but comments", line=1)
        self._rest = rows
        self.margin = min(next(k for k, c in enumerate(cells) if c) for _, cells in self.data)
        """Empty columns to the left of the table."""

    def drop_first(self) -> None:
        """Pass over the first row that is no comment."""
        self.head.remove(self.data.pop(0))

    def after(self, line: int) -> Iterator[Row]:
        return chain((row for row in self.head if row[0] > line), self._rest)
