"""For formats that list nodes with labels, and edges with named attributes."""

import re
from array import array
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pugraph.errors import InputError, Question
from pugraph.meaning.attributes import Column, interpret, weights_from
from pugraph.meaning.context import Context
from pugraph.meaning.records import Records
from pugraph.meaning.words import WEIGHT_HEADINGS, folded
from pugraph.nodes import shown, some_names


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

    def __init__(self, source: Context) -> None:
        self.source = source
        self.ends, self.lines = array("i"), array("i")
        self.columns: dict[str, Column] = {}

    def link(self, tail: int, head: int, line: int, attributes: Mapping[str, str]) -> None:
        for key, value in attributes.items():
            if key not in self.columns:
                self.columns[key] = Column(key)
            self.columns[key].add(len(self.lines), value)
        self.ends.extend((tail, head))
        self.lines.append(line)

    def records(
        self, names: Sequence[str], two_way: bool | None, warn: bool = True, ordered: bool = True
    ) -> Records:
        """`warn` is whether the format expects a weight on every edge or on none."""
        lines, columns = np.frombuffer(self.lines, np.intc), dict(self.columns)
        ends = np.frombuffer(self.ends, np.intc).reshape(-1, 2)
        found = Records(names, ends, np.ones(lines.size), lines, two_way, ordered=ordered)
        asked = [word.strip() for word in (self.source.options.columns or "").split(",") if word]
        if asked[:2] == ["2", "1"]:
            found = replace(found, ends=ends[:, ::-1])
        if asked[2:3] == ["3"] and "3" not in columns:  # the third column of an edge list
            asked[2] = self._weight(found) or "3"
        weight, sign = [*map(self._named, asked[2:]), None, None][:2]
        if not asked:
            weight = self._weight(found)
        if weight is not None:
            numbers = weights_from(self.source, columns.pop(weight), lines, warn)
            found = replace(found, numbers=numbers)
        if sign is not None and sign == weight:
            raise InputError("the weight and the sign must be different attributes")
        used = ["source", "target", *([] if weight is None else [weight])]
        return interpret(self.source, found, columns, used=used, sign=sign, settled=bool(asked))

    def _named(self, word: str) -> str:
        alike = [key for key in self.columns if folded(key) == folded(word)]
        if word in self.columns or len(alike) == 1:
            return word if word in self.columns else alike[0]
        have = some_names(self.columns, len(self.columns)) or "none"
        flag = self.source.options.flag("columns")
        cause = f"no edge has the attribute {word!r} that {flag} names; they have {have}"
        raise Question(cause, columns="source,target")

    def _weight(self, found: Records) -> str | None:
        for heading in WEIGHT_HEADINGS:
            spellings = [key for key in self.columns if folded(key) == heading]
            if len(spellings) > 1:
                raise Question(
                    f"the edge attributes {some_names(spellings, len(spellings))} mean the same: "
                    f"pass {self.source.options.flag('columns')} source,target,{spellings[0]}",
                    self.columns[spellings[1]].first_line(found),
                    columns="source,target",
                )
            if spellings:
                return spellings[0]
        return None


class Document(Links):
    """Links between nodes that are declared by id, before or after the edges that name them."""

    def __init__(self, source: Context, label: str) -> None:
        """`label` is the node attribute that holds the names, unless the options name another."""
        super().__init__(source)
        self.label = source.options.names or label
        self._places: dict[Hashable, int] = {}
        self._labels: dict[Hashable, str | None] = {}
        self._offered: dict[str, None] = {}

    def node(self, key: Hashable, attributes: Mapping[str, str], line: int | None) -> None:
        if key is None or key in self._labels:
            raise InputError(f"a node's id is missing or repeated: {shown(key)}", line=line)
        self._labels[key] = attributes.get(self.label)
        self._offered.update(dict.fromkeys(attributes))

    def edge(
        self, tail: Hashable, head: Hashable, line: int, attributes: Mapping[str, str]
    ) -> None:
        places = self._places
        ends = places.setdefault(tail, len(places)), places.setdefault(head, len(places))
        self.link(*ends, line, attributes)

    def finish(self, two_way: bool | None, ids: str = ".*", warn: bool = True) -> Records:
        """Nodes are named by their labels if those are distinct and all ids match `ids`."""
        declared = {key: k for k, key in enumerate(self._labels)}
        for key, place in self._places.items():
            if key not in declared:
                line = self.lines[self.ends.index(place) // 2] or None
                raise InputError(f"an edge names the unknown node {shown(key)}", line=line)
        order = np.array([declared[key] for key in self._places], np.int64)
        found = self.records(self._names(ids), two_way, warn)
        return replace(found, ends=order[found.ends])

    def _names(self, ids: str) -> list[str]:
        keys, labels = list(map(str, self._labels)), [text or "" for text in self._labels.values()]
        usable = all(labels) and len(set(labels)) == len(labels)
        options = self.source.options
        if options.names is None:
            return labels if usable and all(re.fullmatch(ids, key) for key in keys) else keys
        if usable or options.names == "id":
            return labels if usable else keys
        offered = some_names(["id", *self._offered], 1 + len(self._offered), 12)
        raise Question(
            f"not every node has a {options.names!r} of its own: {options.flag('names')} takes "
            f"one of {offered}",
            names="id",
        )
