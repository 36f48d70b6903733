"""Which of a file's records are meant: ``--where`` and ``--layer``."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from pugraph.errors import InputError
from pugraph.input_rules.columns import Carried, Coded, Column
from pugraph.input_rules.context import Context
from pugraph.input_rules.options import spelled
from pugraph.input_rules.records import choose_layer
from pugraph.input_rules.weights import finder
from pugraph.input_rules.words import LAYER_HEADINGS, folded
from pugraph.nodes import shown, some_names

_Key = TypeVar("_Key")


def select_rows(source: Context, table: Carried, ends: list[Column]) -> set[str]:
    """Keep the rows that ``--where`` asks for, and give the keys of the columns that it used.

    `ends` have the headings of the columns that hold names.
    """
    used, flag = set(), spelled(source.options, "where")
    for word, values in source.options.conditions.items():
        names = list(map(str, table.found.names))
        sides = (Coded(e, names, table.found.ends[:, k].copy()) for k, e in enumerate(ends))
        offered = {f"\0{k}": side for k, side in enumerate(sides)} | table.columns
        key = column_named(offered, word)
        if key is None:
            titles = some_names((column.title for column in offered.values()), len(offered), 20)
            raise InputError(
                f"{flag} names the column {word!r}, which does not exist. The columns are {titles}"
            )
        column, find = offered[key], finder(values)
        keep = table.marked(column, lambda cell: find(cell) is not None)  # noqa: B023
        if not keep.any():
            held = some_names(column.counts, len(column.counts), 12)
            raise InputError(f"no row has {word}={values[0]}, as {flag} asks. The rows have {held}")
        for value in values if len(values) > 1 else ():
            if not table.marked(column, lambda cell: find(cell) == value).any():  # noqa: B023
                source.warn(f"no row has {word}={value}")
        source.note(
            f"kept {int(keep.sum()):,} of {keep.size:,} rows, selected by {shown(column.title)}"
        )
        table.keep(keep)
        used.add(key)
    return used


def column_named(columns: dict[_Key, Column], word: str) -> _Key | None:
    """An exact heading comes first, then a similar one, and then a number from 1."""
    matches = (
        [key for key, c in columns.items() if c.heading == word],
        [key for key, c in columns.items() if folded(c.heading) == folded(word)],
        [
            key
            for key, c in columns.items()
            if c.position is not None and str(c.position + 1) == word
        ],
    )
    return next((keys[0] for keys in matches if keys), None)


def select_layer(source: Context, table: Carried, taken: set[str]) -> set[str]:
    """The same for ``--layer``. Its column has a known heading, or alone holds that value."""
    asked, free = source.options.layer, {k: c for k, c in table.columns.items() if k not in taken}
    keys = [key for key, column in free.items() if folded(column.heading) in LAYER_HEADINGS]
    if asked is None:
        if keys:
            table.found = replace(table.found, relations=list(free[keys[0]].counts))
        return set()
    holders = [key for key, column in free.items() if asked in column.counts]
    keys = [key for key in keys if key in holders] or (holders if len(holders) == 1 else keys)
    if not keys or table.found.relations:
        return set()
    names = list(dict.fromkeys(free[keys[0]].texts()))
    chosen = names[choose_layer(names, source.options)]
    note_layer(source, chosen, names)
    # The relations of one file share their nodes.
    table.found = replace(table.found, relations=[chosen], listed=None)
    table.keep(table.marked(free[keys[0]], lambda cell: cell == chosen))
    return {keys[0]}


def note_layer(source: Context, chosen: str, names: list[str]) -> None:
    second = source.options.negative_layer
    if second is not None and second == source.options.layer:
        source.note(f"subtracted the relation {chosen!r}")
    elif others := [name for name in names if name not in (chosen, second)]:
        source.note(f"read the relation {chosen!r}, and left out {some_names(others, len(others))}")


def drop_unnamed_nodes(table: Carried) -> None:
    """A node that only the dropped rows of an edge list name is gone with them."""
    found = table.found
    if found.dropped and found.listed is not None:
        kept = np.arange(len(found.names)) < found.listed
        kept[found.ends.ravel()] = True
        table.found = found.on_nodes(kept)
