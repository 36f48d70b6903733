"""Columns of numbers as people type them: with a Unicode minus, a decimal comma or as fractions."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import numpy as np

from pugraph.errors import InputError, Question
from pugraph.input_rules.options import DECIMALS, ReadOptions, spelled
from pugraph.input_rules.words import text_sign
from pugraph.nodes import shown
from pugraph.support.arrays import Floats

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
_FRACTION = re.compile(
    r"([+-]?(?:0|[1-9][0-9]{0,14}))/(?!(?:19|20)(?!00)[0-9]{2}$)([1-9][0-9]{0,14})"
)
"""A month of a year, such as 12/2020, is none."""
_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity|\u221e)", re.IGNORECASE)


class Exact(str):
    """A number that a program wrote, with a decimal point whatever the file's other cells use."""


class Recoded(Exact):
    """The number that the user gave for a cell's text."""


class Missing(str):
    """The cell that a short row lacks."""


class Spoiled(str):
    """What a spreadsheet shows in a cell that holds no value. It is an error only if used."""

    cause: str


def refuse_spoiled(cell: str, what: str, line: int | None) -> None:
    if isinstance(cell, Spoiled):
        raise InputError(f"the {what} is empty: {cell.cause}", line=line)


class Cells:
    """A long column of text. Joined in batches, a cell takes its own length and not 60 bytes."""

    def __init__(self, cells: Iterable[str] = ()) -> None:
        self._batches: list[str | list[str]] = []
        self._open: list[str] = []
        for cell in cells:
            self.append(cell)

    def append(self, cell: str) -> None:
        self._open.append(cell)
        if len(self._open) == 65536:
            plain = set(map(type, self._open)) == {str}
            self._batches.append("\0".join(self._open) if plain else self._open)
            self._open = []

    def batches(self) -> Iterator[list[str]]:
        for batch in (*self._batches, self._open):
            yield batch.split("\0") if isinstance(batch, str) else batch

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(self.batches())


def is_number(cell: str) -> bool:
    text = cell.translate(_SPELLINGS).strip()
    return any(syntax.fullmatch(text) for syntax in (*_SYNTAX.values(), _FRACTION, _NOT_FINITE))


def is_zero(cell: str) -> bool:
    return bool(re.fullmatch(r"[+-]?(0+[.,]?0*|[.,]0+)([eE][+-]?[0-9]+)?", cell))


def is_weight(cell: str) -> bool:
    """Whether the cell is a number, a percentage or a sign."""
    return is_number(cell.removesuffix("%")) or text_sign(cell) is not None


def stands_among_signs(cell: str) -> bool:
    return bool(text_sign(cell)) or cell == "0" or isinstance(cell, Recoded)


def value_of(cell: str) -> float | None:
    """The finite number in a cell with either decimal mark, by which 2 and 2.0 are one code."""
    try:
        value = float(cell.translate(_SPELLINGS).replace(",", "."))
    except ValueError:
        return None
    return value if math.isfinite(value) and is_number(cell) else None


def parse_numbers(
    cells: Cells, lines: Sequence[int], what: str, delimiter: str | None, options: ReadOptions
) -> Floats:
    """The cells as finite floats, with one decimal mark for them all.

    Without a `delimiter` they are not from a table, and the mark is a point unless the options
    name another. Weights may be percentages, or all of them signs given as text.
    """
    mark = options.decimal_mark
    if mark != "," and delimiter != ";" and (values := _plain(cells, lines, what)) is not None:
        return values
    if what == "weight" and all(map(stands_among_signs, cells)):
        signs = np.fromiter((text_sign(cell) or float(cell) for cell in cells), float, len(lines))
        if {cell for cell in cells if cell != "0"} != {"-"} or signs.all():
            return signs
    if mark is None and delimiter is not None:
        mark = _decimal_mark(cells, lines, delimiter, options)
    parsed = (parse_number(c, n or None, what, mark) for c, n in zip(cells, lines, strict=True))
    return np.fromiter(parsed, float, len(lines))


def _plain(cells: Cells, lines: Sequence[int], what: str) -> Floats | None:
    """The numbers, if Python reads them all as they stand."""
    values, start = np.empty(len(lines)), 0
    for batch in cells.batches():
        if re.search(r"[^-+.0-9eE]", "".join(batch)):
            return None
        some = values[start : start + len(batch)]
        try:
            some[:] = list(map(float, batch))
        except ValueError:
            return None
        for k in np.flatnonzero((some == 0) | np.isinf(some)).tolist():
            if batch[k].strip("0."):
                parse_number(batch[k], lines[start + k] or None, what)
        start += len(batch)
    return values


def parse_number(cell: str, line: int | None, what: str, mark: str | None = None) -> float:
    """One finite float. Without a `mark` it has a decimal point, and no comma."""
    refuse_spoiled(cell, what, line)
    text = cell.translate(_SPELLINGS).strip()
    if text.endswith("%") and is_number(text[:-1]):
        return parse_number(text[:-1], line, what, mark) / 100
    if fraction := _FRACTION.fullmatch(text):
        return int(fraction[1]) / int(fraction[2])
    if mark is None or isinstance(cell, Exact):
        mark, text = ".", text.replace(",", "?")
    if not text:
        raise InputError(
            f"the {what} is {'missing' if isinstance(cell, Missing) else 'empty'}", line=line
        )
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


def _decimal_mark(cells: Cells, lines: Sequence[int], delimiter: str, options: ReadOptions) -> str:
    """The mark that the cells prove. A cell such as 1,234 proves neither."""
    proofs: dict[str, tuple[int, str]] = {}
    unclear: dict[str, tuple[int, str]] = {}
    for line, cell in zip(lines, cells, strict=True):
        if not isinstance(cell, Exact) and ("," in cell or "." in cell):
            text = cell.translate(_SPELLINGS).removesuffix("%").strip()
            fits = [mark for mark, syntax in _SYNTAX.items() if syntax.fullmatch(text)]
            if len(fits) == 1:
                proofs.setdefault(fits[0], (line, cell))
            elif fits:
                unclear.setdefault("," if "," in text else ".", (line, cell))
    flag = spelled(options, "decimal")
    if len(proofs) == 2:
        first, second = sorted(proofs.values())
        raise InputError(
            f"{shown(second[1])} and {shown(first[1])} on line {first[0]} use "
            f"different decimal marks: use one in the whole file, or name it with {flag}",
            line=second[0],
        )
    # Semicolons go with decimal commas, and all else with points.
    usual = next(iter(proofs), "," if delimiter == ";" else ".")
    odd = unclear.get("." if usual == "," else ",")
    grouped = any("," in cell and "." in cell for _, cell in proofs.values())
    if odd is not None and not grouped:
        raise Question(
            f"{shown(odd[1])} is ambiguous, because its mark may be a decimal mark or may "
            f"separate thousands: pass {spelled(options, 'decimal', *DECIMALS)}",
            odd[0],
            decimal=usual,
        )
    return usual
