"""For formats that declare their nodes by id, before or after the edges that name them."""

import re
from collections.abc import Container, Hashable, Mapping
from dataclasses import replace

import numpy as np

from pugraph.errors import InputError, Question
from pugraph.input_rules.context import Context
from pugraph.input_rules.links import Links
from pugraph.input_rules.options import spelled
from pugraph.input_rules.reading import typed
from pugraph.input_rules.records import Records
from pugraph.nodes import shown, some_names

OURS = "pugraph"
"""What we call a graph that we write. Its ids are the names, whatever labels it has."""


class Nodes:
    """Nodes by id, with their attributes."""

    def __init__(self, source: Context) -> None:
        self.source = source
        self.places: dict[Hashable, int] = {}
        self._values: dict[str, dict[int, str]] = {}

    def add(self, key: Hashable, attributes: Mapping[str, str], line: int | None) -> None:
        if key is None or key in self.places:
            raise InputError(f"a node's id is missing or repeated: {shown(key)}", line=line)
        for name, value in attributes.items():
            self._values.setdefault(name, {})[len(self.places)] = value
        self.places[key] = len(self.places)

    def values(self, name: str) -> list[str | None]:
        return list(map(self._values.get(name, {}).get, range(len(self.places))))

    def distinct(self, name: str) -> bool:
        """Whether every node has a value of its own under `name`."""
        return len(set(filter(None, self._values.get(name, {}).values()))) == len(self.places)

    def name(self, found: Records, label: str | None, ids: str) -> Records:
        """`found`, whose names are these nodes, with their attributes. They are called by their
        `label` if those are distinct and all ids match `ids`, unless the options say otherwise."""
        keys, asked = list(map(str, self.places)), self.source.options.names
        if asked in (None, "numbers"):
            label = label if all(re.fullmatch(ids, key) for key in keys) else None
        elif asked == "id" or self.distinct(asked):
            label = asked
        else:
            offered = ["id", *filter(self.distinct, self._values)]
            raise Question(
                f"not every node has a distinct {asked!r}: choose one of "
                f"{some_names(offered, len(offered), 12)} for "
                f"{spelled(self.source.options, 'names')}",
                names="id",
            )
        names = self.values(label) if label is not None and self.distinct(label) else keys
        attributes = {name: self.values(name) for name in self._values}
        attributes = {name: values for name, values in attributes.items() if values != names}
        return replace(found, names=names, attributes=typed(attributes))


class Document(Links):
    """Links between declared nodes."""

    def __init__(self, source: Context, aside: Container[str] = ()) -> None:
        super().__init__(source, aside)
        self.nodes = Nodes(source)
        self._places: dict[Hashable, int] = {}

    def edge(
        self, tail: Hashable, head: Hashable, line: int, attributes: Mapping[str, str]
    ) -> None:
        places = self._places
        ends = places.setdefault(tail, len(places)), places.setdefault(head, len(places))
        self.link(*ends, line, attributes)

    def finish(
        self, two_way: bool | None, label: str | None, ids: str = ".*", warn: bool = True
    ) -> Records:
        """`label` and `ids` are as for `Nodes.name`, and the rest as for `records`."""
        declared = self.nodes.places
        for key, place in self._places.items():
            if key not in declared:
                line = self.lines[self.ends.index(place) // 2] or None
                raise InputError(f"an edge names the unknown node {shown(key)}", line=line)
        order = np.array([declared[key] for key in self._places], np.int64)
        found = self.records(list(map(str, self._places)), two_way, warn)
        return self.nodes.name(replace(found, ends=order[found.ends]), label, ids)
