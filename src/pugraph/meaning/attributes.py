"""Find weight, sign, direction and relation among whatever the edges of a file carry.

The columns of a table and the attributes of a document both come here, so that one rule holds for
all formats: what could be a weight or a sign is used or asked about, and never passed over.
"""

from array import array
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from pugraph.arrays import Array, Floats, Ints
from pugraph.errors import InputError, Question
from pugraph.meaning import words as rule
from pugraph.meaning.context import Context
from pugraph.meaning.numbers import Cells, parse_numbers
from pugraph.meaning.records import Records, choose_layer
from pugraph.nodes import shown, some_names

_TWO_WAY = {"undirected": True, "mutual": True, "directed": False}
_TRUTH = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}
DIRECTION_HEADINGS = ("directed", "isdirected", "undirected", "type", "edgetype", "direction")
LAYER_HEADINGS = ("layer", "relation", "kind")


class Column:
    """The values of one attribute, and the edges that have it."""

    def __init__(self, heading: str) -> None:
        self.heading = heading
        self.cells, self._edges = Cells(), array("i")

    def add(self, edge: int, value: str) -> None:
        self._edges.append(edge)
        self.cells.append(value)

    @property
    def edges(self) -> Array:
        return np.frombuffer(self._edges, np.intc)

    @cached_property
    def counts(self) -> Counter[str]:
        return rule.tally(self.cells)

    def mapped(self, meaning: Callable[[str], Any], kind: type) -> Array:
        known = {value: meaning(value) for value in self.counts}
        values = (known[cell] if cell in known else meaning(cell) for cell in self.cells)
        return np.fromiter(values, kind, len(self._edges))

    def first_line(self, found: Records) -> int | None:
        at = next((k for k, cell in enumerate(self.cells) if cell in self.counts), 0)
        return found.line(self._edges[at])


def interpret(
    source: Context,
    found: Records,
    columns: Mapping[str, Column],
    *,
    used: list[str],
    sign: str | None,
    settled: bool,
) -> Records:
    """`found`, with what the unused `columns` say of direction, sign and relation.

    `used` are the words for ``--columns`` that give `found` as it stands: two, or three with a
    weight. `sign` is the column that the user named for the signs. If the user named the columns,
    the weights are `settled`.
    """
    columns = dict(columns)
    for key in [k for k, c in columns.items() if rule.folded(c.heading) in DIRECTION_HEADINGS]:
        if key != sign and (directed := _with_direction(found, columns[key])) is not None:
            found = directed
            del columns[key]
    layer = next((k for k, c in columns.items() if rule.folded(c.heading) in LAYER_HEADINGS), None)
    relation = columns.pop(layer) if layer and source.options.layer is not None else None
    if sign is not None:
        found = replace(found, numbers=_signed(found, columns[sign]))
    elif not settled:
        found = _weigh(source, found, columns, used)
    if relation is not None:
        return _one_relation(source, found, relation)
    return replace(found, relations=list(columns[layer].counts)) if layer in columns else found


def _with_direction(found: Records, column: Column) -> Records | None:
    heading = rule.folded(column.heading)
    words = dict(_TWO_WAY)
    if heading.endswith("directed"):
        words |= {word: truth == (heading == "undirected") for word, truth in _TRUTH.items()}
    codes = column.mapped(lambda cell: words.get(cell.strip().casefold(), 2), np.int8)
    unknown = [value for value in column.counts if value.strip().casefold() not in words]
    if unknown and (heading.endswith("directed") or (codes == 1).any()):
        line = found.line(column.edges[list(column.cells).index(unknown[0])])
        raise InputError(f"{shown(unknown[0])} does not say if the edge is directed", line=line)
    if unknown or not column.counts:
        return None
    two_way = np.array(
        np.broadcast_to(False if found.two_way is None else found.two_way, len(found.lines))
    )
    two_way[column.edges[codes < 2]] = codes[codes < 2]
    return replace(found, two_way=two_way)


def _weigh(source: Context, found: Records, columns: dict[str, Column], used: list[str]) -> Records:
    flag, chosen = source.options.flag("columns"), ",".join(used)
    rivals = [key for key, c in columns.items() if rule.may_be_weight(c.heading, c.counts)]
    if rivals and len(used) == 2:
        headings = [columns[key].heading or f"column {key}" for key in rivals]
        raise Question(
            f"{' or '.join(map(shown, headings[:6]))} may or may not be the weight: pass {flag} "
            f"{chosen},{rivals[0]} if {'it' if len(rivals) == 1 else 'the first'} is, or "
            f"{flag} {chosen} for weights of 1",
            columns[rivals[0]].first_line(found),
            columns=chosen,
        )
    for key, column in columns.items():
        if not rule.may_be_sign(column.heading, column.counts):
            continue
        signs = column.mapped(lambda cell: rule.sign_of(cell) or 0, np.int8)
        clear = all(rule.sign_of(value) for value in column.counts)
        if signs.any() and (signs * found.numbers[column.edges] >= 0).all():
            if clear or (found.numbers < 0).any():  # the weights carry these signs already
                continue
        elif (
            clear and rule.folded(column.heading) in rule.SIGN_HEADINGS and found.numbers.min() >= 0
        ):
            source.note(f"the weights take their signs from {shown(column.heading)}")
            return replace(found, numbers=_signed(found, column))
        if len(used) == 3:
            raise Question(
                f"{shown(column.heading)} may or may not be the sign of the weight: pass {flag} "
                f"{chosen},{key} if it is, or {flag} {chosen} if not",
                column.first_line(found),
                columns=chosen,
            )
        raise Question(
            f"{shown(column.heading)} may be the sign of each edge: write its values as + and -, "
            f"or pass {flag} {chosen} for weights of 1",
            column.first_line(found),
            columns=chosen,
        )
    if rivals and found.numbers.size > 1 and (found.numbers == 1).all():
        varied = [key for key in rivals if len(columns[key].counts) > 1]
        for key in varied[:1]:
            source.warn(
                f"every weight is 1, and {shown(columns[key].heading)} is not used: if it is the "
                f"weight, pass {flag} {used[0]},{used[1]},{key}"
            )
    return found


def _signed(found: Records, column: Column) -> Floats:
    signs = np.full(found.numbers.size, np.nan)
    signs[column.edges] = column.mapped(
        lambda c: np.nan if (s := rule.sign_of(c)) is None else s, float
    )
    if np.isnan(signs).any():
        cause = f"the sign under {shown(column.heading)} is missing, or is not one of + - 1 -1 0"
        raise InputError(cause, line=found.line(int(np.argmax(np.isnan(signs)))))
    return abs(found.numbers) * signs + 0.0


def _one_relation(source: Context, found: Records, column: Column) -> Records:
    names = list(dict.fromkeys(column.cells))
    chosen = names[choose_layer(names, source.options)]
    keep: Ints = column.edges[column.mapped(lambda cell: cell == chosen, bool)]
    note_layer(source, chosen, names)
    return replace(found.where(keep), relations=[chosen])


def note_layer(source: Context, chosen: str, names: list[str]) -> None:
    if others := [name for name in names if name != chosen]:
        source.note(f"read the relation {chosen!r}, and left out {some_names(others, len(others))}")


def weights_from(source: Context, column: Column, lines: Array, warn: bool) -> Floats:
    """The column as weights. An edge without the attribute has weight 1."""
    numbers = np.ones(lines.size)
    places = lines[column.edges]
    numbers[column.edges] = parse_numbers(column.cells, places.data, "weight", None, source.options)
    if warn and column.edges.size < lines.size:
        bare = np.delete(lines, column.edges)
        cause = f"{bare.size:,} edges have no {column.heading!r}, and get weight 1"
        source.warn(cause, int(bare[0]) or None)
    return numbers
