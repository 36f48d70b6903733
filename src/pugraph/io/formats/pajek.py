"""Pajek's .net and .paj files. NetworkX's reader knows no lists, relations or two-mode matrices."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from pugraph.errors import InputError
from pugraph.io.text.source import Source
from pugraph.meaning.attributes import note_layer
from pugraph.meaning.links import Links
from pugraph.meaning.numbers import is_weight, is_zero
from pugraph.meaning.records import Records, choose_layer, require_nodes
from pugraph.nodes import numbered, shown

MARK = r"(?:[ \t]*(?:%.*|/\*.*)?\n)*[ \t]*\*(?i:network|vertices)\b"
_WORD = re.compile(r'"((?:[^"\\]|\\"(?=[^"]*")|\\)*)"|\[[^\]]*\]|(\S+)')
_RELATION = re.compile(r'\s*:\s*([0-9]+)\s*(?:"(.*)"|(\S.*))?\s*')
_WHOLE = re.compile("[0-9]{1,18}")
_TIES = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
_DRAWING = frozenset(
    [
        "w",
        "c",
        "p",
        "s",
        "a",
        "ap",
        "lp",
        "lr",
        "lphi",
        "lc",
        "la",
        "fos",
        "font",
        "h1",
        "h2",
        "a1",
        "a2",
        "k1",
        "k2",
    ]
)


def read_pajek(source: Source) -> Records:
    reader = _Reader(source)
    for line, text in source.lines():
        if (text := text.strip()) and not text.startswith(("%", "/*")):
            reader.take(line, text)
    reader.close_section()
    layers = [(net, key) for net in reader.networks if net.size for key in net.relations or [""]]
    if not layers:
        raise InputError("not valid Pajek: it has no *Vertices", line=1)
    several = len({id(net) for net, _ in layers}) > 1
    names = [net.layer_name(key, several) or str(k + 1) for k, (net, key) in enumerate(layers)]
    chosen = choose_layer(names, source.options)
    note_layer(source, names[chosen], names)
    network, key = layers[chosen]
    found = network.relations.get(key, Links(source)).records(network.names(source), False, False)
    return replace(found, relations=[names[chosen]])


@dataclass
class _Network:
    title: str = ""
    size: int = 0
    first_mode: int = 0
    labels: dict[int, str] = field(default_factory=dict)
    places: dict[str, int] = field(default_factory=dict)
    relations: dict[str, Links] = field(default_factory=dict)
    titles: dict[str, str] = field(default_factory=dict)

    def layer_name(self, key: str, with_title: bool) -> str:
        own = self.titles.get(key, key)
        return " ".join(filter(None, [self.title, own])) if with_title else own

    def names(self, source: Source) -> Sequence[str]:
        if self.labels and source.options.names != "id":
            names = [self.labels.get(k) or str(k + 1) for k in range(self.size)]
            if len(set(names)) == len(names):
                return names
            source.warn("some vertices share a label, so all are named by their numbers")
        return numbered(self.size)

    def vertex(self, word: str, line: int) -> int:
        if _WHOLE.fullmatch(word) and 1 <= int(word) <= self.size:
            return int(word) - 1
        if word not in self.places:
            raise InputError(f"{shown(word)} is not one of the {self.size:,} vertices", line=line)
        return self.places[word]


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source, self.networks = source, [_Network()]
        self.section, self.relation, self.cells, self.line = "", "", 0, 0
        self.aside = False
        """Inside a partition, vector or the like, which has a *Vertices line of its own."""

    def take(self, line: int, text: str) -> None:
        if text.startswith("*"):
            self.close_section()
            self._open(line, text)
        elif not self.aside:
            network = self.networks[-1]
            relation = self.relation
            if self.section != "vertices" and (prefix := re.match(r"([0-9]+)\s*:", text)):
                relation, text = prefix[1], text[prefix.end() :]
            words = [
                q.replace('\\"', '"') or bare
                for q, bare in _WORD.findall(text)
                if q or bare or '""' in text
            ]
            if not self.section or not words:
                raise InputError("not valid Pajek: expected *Vertices, or a vertex", line=line)
            if self.section == "vertices":
                place = network.vertex(words[0], line)
                if place in network.labels:
                    raise InputError(f"vertex {place + 1} is listed twice", line=line)
                network.labels[place] = label = words[1] if len(words) > 1 else ""
                network.places.setdefault(label, place)
            else:
                if relation not in network.relations:
                    network.relations[relation] = Links(self.source)
                self._ties(network, network.relations[relation], words, line)

    def _open(self, line: int, text: str) -> None:
        word, rest = re.findall(r"(?s)\*\s*([A-Za-z]*)(.*)", text)[0]
        word, network = word.lower(), self.networks[-1]
        self.section, self.relation, self.cells, self.line = "", "", 0, line
        if word == "network":
            self.networks.append(_Network(rest.strip()))
            self.aside = False
        elif word not in ("vertices", *_TIES):
            if word not in (
                "partition",
                "vector",
                "permutation",
                "cluster",
                "hierarchy",
                "description",
            ):
                raise InputError(f"the section {shown(text)} is not one of Pajek's", line=line)
            self.aside = True
        elif word == "vertices" and not self.aside:
            sizes = rest.partition("%")[0].split()
            if network.size or not 1 <= len(sizes) <= 2 or not all(map(_WHOLE.fullmatch, sizes)):
                raise InputError("expected *Vertices once, with their number", line=line)
            network.size, network.first_mode = int(sizes[0]), int(sizes[-1]) % max(int(sizes[0]), 1)
            require_nodes(network.size, line)
            self.section = word
        elif word != "vertices" and network.size:
            self.section, self.aside = word, False
            if named := _RELATION.fullmatch(rest):
                self.relation = named[1]
                network.titles.setdefault(named[1], named[2] or named[3] or named[1])

    def _shape(self) -> tuple[int, int]:
        network = self.networks[-1]
        return network.first_mode or network.size, network.size - network.first_mode

    def close_section(self) -> None:
        rows, columns = self._shape()
        if self.section == "matrix" and self.cells != rows * columns:
            cause = f"the matrix needs {rows * columns:,} entries, but {self.cells:,} follow"
            raise InputError(cause, line=self.line)

    def _ties(self, network: _Network, links: Links, words: list[str], line: int) -> None:
        two_way = self.section.startswith("edges") or (
            self.section == "matrix" and network.first_mode
        )
        kind = {"directed": "0"} if two_way else {}
        if self.section == "matrix":
            for word in words:
                row, column = divmod(self.cells, self._shape()[1])
                self.cells += 1
                if not is_zero(word):
                    links.link(row, network.first_mode + column, line, kind | {"weight": word})
        elif self.section.endswith("list"):
            tail = network.vertex(words[0], line)
            for word in words[1:]:  # in a list, a minus marks a tie of weight -1
                sign = {"weight": "-1"} if word.startswith("-") else {}
                links.link(tail, network.vertex(word.removeprefix("-"), line), line, kind | sign)
        elif len(words) < 2:
            raise InputError("expected two vertices", line=line)
        else:
            rest = words[2:]
            if rest and (is_weight(rest[0]) or not rest[0][:1].isalpha() or len(rest) == 1):
                kind["weight"] = rest.pop(0)
            pairs = zip(rest[::2], rest[1::2], strict=False)
            kind = {key: value for key, value in pairs if key.lower() not in _DRAWING} | kind
            links.link(network.vertex(words[0], line), network.vertex(words[1], line), line, kind)
