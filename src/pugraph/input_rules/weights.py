"""From a column's cells to numbers, with ``--recode`` for those that are words or codes."""

import math
from collections.abc import Callable, Iterable
from functools import lru_cache

import numpy as np

from pugraph.errors import InputError, Question
from pugraph.input_rules import words as rule
from pugraph.input_rules.advice import is_bracketed, number_codes, recoding, trial_codes
from pugraph.input_rules.columns import Carried, Column, Numbers
from pugraph.input_rules.context import Context
from pugraph.input_rules.numbers import (
    Cells,
    Recoded,
    Spoiled,
    is_number,
    parse_numbers,
    stands_among_signs,
    value_of,
)
from pugraph.input_rules.options import spelled
from pugraph.input_rules.records import Records
from pugraph.nodes import shown, some_names
from pugraph.support.arrays import Floats

_EMPTY = ("", "nan", "null", "none", "n/a", "#n/a")
"""Cells that the text NA stands for too."""


def finder(texts: Iterable[str]) -> Callable[[str], str | None]:
    """A function from a cell to the one of `texts` that means it, in any case and spelling."""
    exact = list(texts)
    loose: dict[str | float | None, str] = {}
    for text in exact:
        loose |= dict.fromkeys(_EMPTY, text) if text.casefold() == "na" else {}
    loose |= {text.casefold(): text for text in exact}
    loose |= {value: text for text in exact if (value := value_of(text)) is not None}

    @lru_cache(4096)
    def find(cell: str) -> str | None:
        word = cell.strip()
        return word if word in exact else loose.get(word.casefold(), loose.get(value_of(word)))

    return find


def recodes(source: Context, cell: str) -> bool:
    return finder(source.options.codes)(cell) is not None


def recode(source: Context, table: Carried, key: str, numbers_too: bool = True) -> None:
    """Give the cells under `key` their new meanings, and drop the records that are to be skipped.

    Where the signs have a column of their own, codes such as 2 are meant for that alone.
    """
    codes = {k: x for k, x in source.options.codes.items() if numbers_too or value_of(k) is None}
    if not codes:
        return
    find, meanings = finder(codes), {text: Recoded(repr(x)) for text, x in codes.items()}

    def skips(cell: str) -> bool:
        return (text := find(cell)) is not None and math.isnan(codes[text])

    def meaning(cell: str) -> str:
        if (text := find(cell)) is None:
            return cell
        source.recoded.add(text)
        return meanings[text]

    column = table.columns[key]
    column = column if find("") is None else column.filled(table.found.lines.size)
    skipped = table.marked(column, skips)
    table.columns[key] = column.rewritten(meaning)
    table.keep(~skipped)
    if count := int(skipped.sum()):
        source.note(f"skipped {count:,} of {skipped.size:,} entries, whose codes mean 'skip'")
    if count and count == skipped.size:
        raise InputError(f"{spelled(source.options, 'recode')} skips every entry")


def warn_of_idle_codes(source: Context) -> None:
    if idle := [text for text in source.options.codes if text not in source.recoded]:
        flag = spelled(source.options, "recode")
        source.warn(
            f"{flag} names {some_names(idle, len(idle))}, which none of the used cells holds"
        )


def numbers_in(
    source: Context, found: Records, column: Column, what: str, delimiter: str | None = None
) -> Floats:
    """One finite number for each of the column's cells."""
    if isinstance(column, Numbers) and np.isfinite(column.numbers).all():
        return column.numbers
    whole = len(column) == found.lines.size
    lines = np.ascontiguousarray(found.lines if whole else found.lines[column.edges])
    texts = column.texts()
    cells = texts if isinstance(texts, Cells) else Cells(texts)
    try:
        return parse_numbers(cells, lines.data, what, delimiter, source.options)
    except Question:
        raise
    except InputError as error:
        raise _with_advice(source, found, column, what, error) from None


def _with_advice(
    source: Context, found: Records, column: Column, what: str, error: InputError
) -> InputError:
    """Blame the first cell that is no number, or no sign among signs, and say how to read it."""
    odd: dict[str, int] = {}
    numeric = False
    for at, cell in enumerate(column.texts()):
        if cell in odd or isinstance(cell, Spoiled):
            continue
        if is_number(cell.removesuffix("%")) and any(map(str.isdigit, cell)):
            numeric = numeric or not stands_among_signs(cell)
        elif len(odd) <= rule.FEW:
            odd[cell] = at
    plain = {cell: at for cell, at in odd.items() if not rule.text_sign(cell)}
    signed = what == "weight" and not numeric and 0 < len(plain) < len(odd)
    odd = plain if signed else odd
    if not odd:
        return error
    cell, at = next(iter(odd.items()))
    edge = int(column.edges[at])
    line = found.line(edge)
    if not signed and line != error.line:
        return error
    cause = f"the {what} {shown(cell)} is not a sign" if signed else error.cause
    if line is None:
        ends = " -> ".join(shown(found.names[k]) for k in found.ends[edge])
        cause = f"{what}s must be real numbers, but on {ends} {cause}"
    brackets = "if brackets mark a negative number" if any(map(is_bracketed, odd)) else ""
    if len(odd) > rule.FEW or max(map(len, odd)) > 60:
        return InputError(cause + f": {brackets}, write a minus sign" * bool(brackets), line=line)
    codes = number_codes(odd, what, numeric)
    missing = "to leave out what is missing" if set(codes.values()) == {"skip"} else ""
    advice = f"{brackets or missing or 'to say what it means'}, pass {recoding(source, codes)}"
    given = [f"{k}={'skip' if math.isnan(x) else x}" for k, x in source.options.codes.items()]
    return Question(f"{cause}: {advice}", line, recode=[*given, trial_codes(codes)])
