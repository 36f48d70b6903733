"""For formats that list nodes with labels, and edges with named attributes."""

from array import array
from collections.abc import Container, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pugraph.errors import InputError, Question
from pugraph.input_rules.attributes import Roles, interpret
from pugraph.input_rules.columns import Carried, Column
from pugraph.input_rules.context import Context
from pugraph.input_rules.options import spelled
from pugraph.input_rules.records import Records
from pugraph.input_rules.words import WEIGHT_HEADINGS, folded
from pugraph.nodes import some_names


def flattened(attributes: Mapping[Any, Any]) -> dict[str, str]:
    """Attributes as text. Those of an inner object count too, by their own names where free."""
    flat = {str(k): str(v) for k, v in attributes.items() if not isinstance(v, dict)}
    for key, inner in attributes.items():
        if isinstance(inner, dict) and key not in ("viz", "graphics", "style"):
            for name, value in flattened(inner).items():
                flat[f"{key}.{name}" if name in flat else name] = value
            if folded(str(key)) in WEIGHT_HEADINGS:
                flat[str(key)] = str(inner)
    return flat


class Links:
    """Collects edges between numbered nodes, one at a time."""

    def __init__(self, source: Context, aside: Container[str] = ()) -> None:
        """`aside` are the attributes that this format never uses for weights."""
        self.source, self.aside = source, aside
        self.ends, self.lines = array("i"), array("i")
        self.columns: dict[str, Column] = {}

    def link(self, tail: int, head: int, line: int, attributes: Mapping[str, str]) -> None:
        for key, value in attributes.items():
            if key not in self.columns:
                self.columns[key] = Column(key, aside=key in self.aside)
            self.columns[key].add(len(self.lines), value)
        self.ends.extend((tail, head))
        self.lines.append(line)

    def records(
        self,
        names: Sequence[str],
        two_way: bool | None,
        warn: bool = True,
        weight_from: str | None = None,
        **more: Any,
    ) -> Records:
        """`warn` is whether the format expects a weight on every edge or on none. `more` are
        further fields of the records."""
        lines = np.frombuffer(self.lines, np.intc)
        ends = np.frombuffer(self.ends, np.intc).reshape(-1, 2)
        found = Records(names, ends, np.ones(lines.size), lines, two_way, **more)
        return by_attributes(self.source, Carried(found, dict(self.columns)), warn, weight_from)


def by_attributes(
    source: Context, table: Carried, warn: bool = True, weight: str | None = None
) -> Records:
    """Interpret edges whose ends are known. The options or the caller may name the `weight`."""
    asked = [word for word in source.options.chosen if word]
    if asked[:2] == ["2", "1"]:
        table.found = replace(table.found, ends=table.found.ends[:, ::-1])
    if asked[2:3] == ["3"] and "3" not in table.columns:  # the third column of an edge list
        asked[2] = _weight(source, table) or "3"
    named = [*(_named(source, table, word) for word in asked[2:]), None, None]
    roles = Roles(weight=named[0], sign=named[1], settled=bool(asked))
    if not asked:
        roles.weight = _weight(source, table) if weight is None else weight
    if roles.sign is not None and roles.sign == roles.weight:
        raise InputError("the weight and the sign must be different attributes")
    return interpret(source, table, roles, expects_weights=warn)


def _named(source: Context, table: Carried, word: str) -> str:
    alike = [key for key in table.columns if folded(key) == folded(word)]
    if word in table.columns or len(alike) == 1:
        return word if word in table.columns else alike[0]
    have = some_names(table.columns, len(table.columns)) or "none"
    flag = spelled(source.options, "columns")
    cause = f"{flag} names the attribute {word!r}, which no edge has. The edges have {have}"
    raise Question(cause, columns="source,target")


def _weight(source: Context, table: Carried) -> str | None:
    for heading in WEIGHT_HEADINGS:
        spellings = [key for key in table.columns if folded(key) == heading]
        if len(spellings) > 1:
            raise Question(
                f"the edge attributes {some_names(spellings, len(spellings))} have the same "
                f"meaning: choose one with {source.advice(columns='source,target,ATTRIBUTE')}",
                table.columns[spellings[1]].first_line(table.found),
                columns="source,target",
            )
        if spellings:
            return spellings[0]
    return None
