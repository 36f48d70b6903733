"""Blocks of text that the terminal and HTML both lay out, and the call that makes them."""

import math
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Literal, TypeVar

_T = TypeVar("_T")
PHONE_LETTERS = 38


@dataclass(frozen=True)
class Line:
    text: str
    tone: Literal["plain", "good", "bad", "doubt", "note"] = "plain"
    spaced: bool = False
    """Whether it starts a new subject."""


@dataclass(frozen=True)
class Facts:
    pairs: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Grid:
    """The first `names` columns hold names, and the rest numbers. `total` rows exist in all."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    total: int
    names: int = 1

    @property
    def is_wide(self) -> bool:
        """Whether a row would not fit on a phone, even with its names and headings wrapped."""
        width = 0
        for k, (heading, *cells) in enumerate(zip(self.columns, *self.rows, strict=True)):
            words = [len(word) + 2 for word in heading.split()]
            widest = max([0, *words, *map(len, cells)])
            width += 1 + (min(widest, 9) if k < self.names else widest)
        return width > PHONE_LETTERS


Block = Line | Facts | Grid


def printable(value: object) -> str:
    """Text in which control characters are spelled out, so that they cannot act on a display."""
    text = str(value)
    if text.isprintable():
        return text
    acting = ("Cc", "Cs", "Cn", "Zl", "Zp")
    return "".join(
        ascii(c)[1:-1] if unicodedata.category(c) in acting or "\u202a" <= c <= "\u202e" else c
        for c in text
    )


def number(value: float | None, absent: str = "unknown", digits: int = 6) -> str:
    if value is None:
        return absent
    if math.isnan(value):
        return "unknown"
    return "unbounded" if math.isinf(value) else f"{value + 0.0:.{digits}g}"


def known_digits(value: float, error: float) -> str:
    """A number with no more digits than its error leaves, and at most six."""
    digits = math.log10(abs(value)) - math.log10(error) if abs(value) > error > 0 else 6
    return number(value, digits=int(min(max(digits, 1), 6)))


def factor_text(factor: float) -> str:
    """With four digits of its distance from 1, at the least."""
    nines = -math.floor(math.log10(1 - factor)) - 1 if 0 < factor < 1 else 0
    return number(factor, digits=min(max(6, nines + 4), 16))


def grid(
    title: str,
    columns: Sequence[str],
    items: Sequence[_T],
    top: int | None,
    row: Callable[[_T], Sequence[str]],
    names: int = 1,
) -> Grid:
    return Grid(
        title,
        columns,
        list(map(row, islice(items, top and min(top, len(items))))),
        len(items),
        names,
    )


def note_lines(notes: Sequence[str]) -> list[Block]:
    return [Line(f"Note: {note.removesuffix('.')}.", "note") for note in notes]


_ANSWERS = {
    "converges": "consensus",
    "settles": "that the states settle",
    "verdict": "the kind of verdict",
    "max_delay": "the largest delay",
    "max_step": "the largest step size",
    "edges": "the gain margins",
    "safe": "the lower bound on the joint margin",
    "rate": "the convergence rate",
    "factor": "the convergence factor",
    "settling_time_by_rate": "the convergence rate",
    "achieved": "what the weights achieve",
}


def unconfirmed_lines(keys: Sequence[str]) -> list[Block]:
    """One line that names what rests on an iteration alone."""
    keys = [key for key in keys if "converges" not in keys or key not in ("verdict", "growth_rate")]
    named = ", ".join(_ANSWERS.get(key, f"the {key.replace('_', ' ')}") for key in keys)
    why = (
        "An iterative search found no eigenvalue that says otherwise, but it could have missed one."
    )
    return [Line(f"Not confirmed: {named}. {why}", "note")] if keys else []
