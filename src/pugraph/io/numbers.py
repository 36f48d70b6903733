"""Columns of numbers as people type them: with a Unicode minus, a decimal comma or grouping."""

import math
import re
from collections.abc import Sequence

import numpy as np

from pugraph.arrays import Floats
from pugraph.errors import InputError
from pugraph.io.options import ReadOptions
from pugraph.io.source import shown

_SPELLINGS = str.maketrans(
    dict.fromkeys("\u2212\u2013\u2010\u2011\uff0d", "-")
    | dict.fromkeys("\xa0\u202f\u2009'\u2019", " ")
)
_SYNTAX = {
    mark: re.compile(
        rf"[+-]?(([0-9]+|[1-9][0-9]{{0,2}}([{group} ][0-9]{{3}})+)([{mark}][0-9]*)?|[{mark}][0-9]+)"
        r"([eE][+-]?[0-9]+)?"
    )
    for mark, group in (".,", ",.")
}
_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity|\u221e)", re.IGNORECASE)


class Exact(str):
    """A number that a program wrote, with a decimal point whatever the file's other cells use."""


def is_number(cell: str) -> bool:
    text = cell.translate(_SPELLINGS).strip()
    return any(syntax.fullmatch(text) for syntax in (*_SYNTAX.values(), _NOT_FINITE))


def parse_numbers(
    cells: Sequence[str], lines: Sequence[int], what: str, delimiter: str, options: ReadOptions
) -> Floats:
    """The cells as finite floats, with one decimal mark for them all."""
    mark = options.decimal_mark
    if mark != "," and delimiter != ";" and not re.search(r"[^-+.0-9eE]", "".join(cells)):
        try:
            values = np.array(list(map(float, cells)))
        except ValueError:
            pass
        else:
            for k in np.flatnonzero((values == 0) | np.isinf(values)).tolist():
                parse_number(cells[k], lines[k], what)
            return values
    mark = mark or _decimal_mark(cells, lines, delimiter, options)
    return np.array([parse_number(c, n, what, mark) for c, n in zip(cells, lines, strict=True)])


def parse_number(cell: str, line: int | None, what: str, mark: str | None = None) -> float:
    """One finite float. Without a `mark` it has a decimal point, and no comma."""
    text = cell.translate(_SPELLINGS).strip()
    if mark is None or isinstance(cell, Exact):
        mark, text = ".", text.replace(",", "?")
    if not text:
        raise InputError(f"the {what} is empty", line=line)
    if _NOT_FINITE.fullmatch(text):
        raise InputError(f"the {what} {shown(cell)} is not finite", line=line)
    if not _SYNTAX[mark].fullmatch(text):
        style = f" with {mark!r} as the decimal mark" if is_number(cell) else ""
        raise InputError(f"the {what} {shown(cell)} is not a number{style}", line=line)
    value = float(re.sub("[ ,]" if mark == "." else "[ .]", "", text).replace(",", "."))
    if math.isinf(value):
        raise InputError(f"the {what} {shown(cell)} is not finite in floating point", line=line)
    if value == 0 and re.match("[^eE]*[1-9]", text):
        raise InputError(f"the {what} {shown(cell)} is too small for floating point", line=line)
    return value


def _decimal_mark(
    cells: Sequence[str], lines: Sequence[int], delimiter: str, options: ReadOptions
) -> str:
    """The mark that the cells prove. A cell such as 1,234 proves neither."""
    proofs: dict[str, int] = {}
    unclear: dict[str, int] = {}
    for k, cell in enumerate(cells):
        if not isinstance(cell, Exact) and ("," in cell or "." in cell):
            text = cell.translate(_SPELLINGS).strip()
            fits = [mark for mark, syntax in _SYNTAX.items() if syntax.fullmatch(text)]
            if len(fits) == 1:
                proofs.setdefault(fits[0], k)
            elif fits:
                unclear.setdefault("," if "," in text else ".", k)
    flag = options.flag("decimal")
    if len(proofs) == 2:
        first, second = sorted(proofs.values())
        raise InputError(
            f"{shown(cells[second])} and {shown(cells[first])} on line {lines[first]} use "
            f"different decimal marks: use one in the whole file, or name it with {flag}",
            line=lines[second],
        )
    # Semicolons go with decimal commas, and all else with points.
    usual = next(iter(proofs), "," if delimiter == ";" else ".")
    odd = unclear.get("." if usual == "," else ",")
    grouped = any("," in cells[k] and "." in cells[k] for k in proofs.values())
    if odd is not None and not grouped:
        raise InputError(
            f"{shown(cells[odd])} is ambiguous, as its mark may be decimal or group thousands: "
            f"pass {flag} point or {flag} comma",
            line=lines[odd],
        )
    return usual
