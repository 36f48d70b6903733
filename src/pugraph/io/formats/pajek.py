"""Pajek's .net and .paj files. NetworkX's reader knows no lists, relations or two-mode matrices."""

import html
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches

from pugraph.errors import InputError
from pugraph.input_rules.declared import compare_count
from pugraph.input_rules.links import Links
from pugraph.input_rules.numbers import is_number, is_weight, is_zero
from pugraph.input_rules.reading import typed
from pugraph.input_rules.records import Records, choose_layer, require_nodes
from pugraph.input_rules.selection import note_layer
from pugraph.input_rules.weights import recodes
from pugraph.io.text.source import Source
from pugraph.nodes import numbered, shown

MARK = (
    r"(?>[ \t]*(?:%.*|/\*.*)?\n)*(?:[ \t]*\*(?i:network|vertices)\b"
    r"|(?>.*\n){1,50}?[ \t]*\*(?i:vertices)[ \t]+[0-9][0-9 \t]*\n)"
)
_WORD = re.compile(r'"((?:[^"\\]|\\"(?=[^"]*")|\\)*)"|(\S+)')
_TIME = re.compile(r"\s\[[-0-9*,\s]*[0-9*][-0-9*,\s]*\](?=[^\"]*$|\s+\w+\s+\")")
_ENTITY = re.compile(r"&(#[0-9]{1,7}|#x[0-9A-Fa-f]{1,6}|amp|lt|gt|quot|apos);")
_VALUES = ("partition", "vector")
_OTHERS = ("permutation", "cluster", "hierarchy", "description")
_RELATION = re.compile(r'\s*:\s*([0-9]+)\s*(?:"(.*)"|(\S.*))?\s*')
_WHOLE = re.compile("[0-9]{1,18}")
_TIES = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
_DRAWING = re.compile("(?i)[wcpsa]|ap|l[prca]|lphi|fos|font|[hak][12]")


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
    links = network.relations.get(key, Links(source))
    if "time" in links.columns:
        source.warn(
            "the ties have time intervals, such as [1-3]. These were ignored, so all ties count "
            "at once",
            links.lines[links.columns["time"].edges[0]],
        )
    found = links.records(network.names(source), False, False, matrix=key in network.matrices)
    values = {name: cells for name, cells in reader.values.items() if len(cells) == network.size}
    if network.positions:
        for k, axis in enumerate("xy"):
            values[axis] = [network.positions.get(v, ("", ""))[k] for v in range(network.size)]
    if network.labels and list(found.names) != network.listed_labels():
        values["label"] = network.listed_labels()
    return replace(found, relations=[names[chosen]], attributes=typed(values))


def _words(text: str) -> list[str]:
    words = [quoted.replace('\\"', '"') or bare for quoted, bare in _WORD.findall(text)]
    if "&" not in text:
        return words
    return [_ENTITY.sub(lambda entity: html.unescape(entity[0]), word) for word in words]


@dataclass
class _Network:
    title: str = ""
    size: int = 0
    first_mode: int = 0
    labels: dict[int, str] = field(default_factory=dict)
    places: dict[str, int] = field(default_factory=dict)
    relations: dict[str, Links] = field(default_factory=dict)
    titles: dict[str, str] = field(default_factory=dict)
    positions: dict[int, list[str]] = field(default_factory=dict)
    matrices: set[str] = field(default_factory=set)
    """The relations that are given as a square matrix."""

    def listed_labels(self) -> list[str]:
        return [self.labels.get(k) or str(k + 1) for k in range(self.size)]

    def layer_name(self, key: str, with_title: bool) -> str:
        own = self.titles.get(key, key)
        return " ".join(filter(None, [self.title, own])) if with_title else own

    def names(self, source: Source) -> Sequence[str]:
        if self.labels and source.options.names != "id":
            names = self.listed_labels()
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
        self.values: dict[str, list[str]] = {}
        """Each partition and vector."""
        self._filling: list[str] = []
        self._declared: str | None = None
        """What follows the heading of a section: some programs put the count of its lines there."""
        self.count = 0
        self._minus, self._zeros_count = False, recodes(source, "0")

    def take(self, line: int, text: str) -> None:
        if text.startswith("*"):
            self.close_section()
            self._open(line, text)
        elif self.aside:
            self._filling += text.split()
        elif self.section == "vertices":
            self._vertex(
                self.networks[-1], _words(text if '"' in text else _TIME.sub("", text)), line
            )
        elif self.section:
            network, relation, time = self.networks[-1], self.relation, ""
            if prefix := re.match(r"([0-9]+)\s*:", text):
                relation, text = prefix[1], text[prefix.end() :]
            if "[" in text and (found := _TIME.search(text)):
                time, text = found[0].strip(), text[: found.start()] + text[found.end() :]
            if not (words := _words(text)):
                raise InputError("not valid Pajek: expected a vertex", line=line)
            if relation not in network.relations:
                network.relations[relation] = Links(self.source, ("time", "label"))
            self._ties(network, network.relations[relation], words, line, time)
        elif any(network.size for network in self.networks):
            raise InputError("not valid Pajek: expected *Vertices", line=line)
        else:
            self.source.note("the text before *Vertices was ignored")

    def _vertex(self, network: _Network, words: list[str], line: int) -> None:
        place = network.vertex(words[0], line)
        if place in network.labels:
            raise InputError(f"vertex {place + 1} is listed twice", line=line)
        label = words[1] if len(words) > 1 else ""
        network.labels[place] = label
        network.places.setdefault(label, place)
        if len(words) > 3 and all(map(is_number, words[2:4])):
            network.positions[place] = words[2:4]

    def _open(self, line: int, text: str) -> None:
        word, rest = re.findall(r"(?s)\*\s*([A-Za-z]*)(.*)", text)[0]
        word, network = word.lower(), self.networks[-1]
        self.section, self.relation, self.cells, self.line = "", "", 0, line
        if word == "network":
            self.networks.append(_Network(rest.strip()))
            self.aside = False
        elif word not in ("vertices", *_TIES):
            if word not in (*_VALUES, *_OTHERS):
                if get_close_matches(word, ("vertices", *_TIES), cutoff=0.75):
                    raise InputError(f"the section {shown(text)} is not one of Pajek's", line=line)
                self.source.warn(f"the section {shown(text)} is unknown, and was skipped", line)
            self.aside, self._filling = True, []
            if word in _VALUES:
                self.values[rest.strip().strip('"') or word] = self._filling
        elif word == "vertices" and not self.aside:
            sizes = rest.partition("%")[0].split()
            if network.size or not 1 <= len(sizes) <= 2 or not all(map(_WHOLE.fullmatch, sizes)):
                raise InputError("expected *Vertices once, with their number", line=line)
            network.size, network.first_mode = int(sizes[0]), int(sizes[-1]) % max(int(sizes[0]), 1)
            require_nodes(network.size, line)
            self.section = word
        elif word != "vertices" and network.size:
            self.section, self.aside, self.count = word, False, 0
            self._declared = rest if word in ("arcs", "edges") else None
            if named := _RELATION.fullmatch(rest):
                self.relation = named[1]
                network.titles.setdefault(named[1], named[2] or named[3] or named[1])
            if word == "matrix" and not network.first_mode:
                network.matrices.add(self.relation)

    def _shape(self) -> tuple[int, int]:
        network = self.networks[-1]
        return network.first_mode or network.size, network.size - network.first_mode

    def close_section(self) -> None:
        rows, columns = self._shape()
        if self.section in ("arcs", "edges"):
            compare_count(self.source, "tie", self._declared, self.count, self.line)
        if self.section == "matrix" and self.cells != rows * columns:
            cause = f"the matrix needs {rows * columns:,} entries, but {self.cells:,} follow"
            raise InputError(cause, line=self.line)

    def _ties(
        self, network: _Network, links: Links, words: list[str], line: int, time: str
    ) -> None:
        two_way = self.section.startswith("edges") or (
            self.section == "matrix" and network.first_mode
        )
        kind = ({"directed": "0"} if two_way else {}) | ({"time": time} if time else {})
        self.count += 1
        if self.section == "matrix":
            for word in words:
                row, column = divmod(self.cells, self._shape()[1])
                self.cells += 1
                if not is_zero(word) or self._zeros_count:
                    links.link(row, network.first_mode + column, line, kind | {"weight": word})
        elif self.section.endswith("list"):
            tail = network.vertex(words[0], line)
            for word in words[1:]:  # in a list, a minus marks a tie of weight -1
                sign = {"weight": "-1"} if word.startswith("-") else {}
                if sign and not self._minus and not recodes(self.source, "-1"):
                    self._minus = True
                    self.source.warn(
                        f"the minus in {shown(word)} was taken to mean a negative tie. To make "
                        f"such ties positive, pass {self.source.advice(recode='-1=1')}",
                        line,
                    )
                links.link(tail, network.vertex(word.removeprefix("-"), line), line, kind | sign)
        elif len(words) < 2:
            raise InputError("expected two vertices", line=line)
        else:
            rest = words[2:]
            if rest and (is_weight(rest[0]) or not rest[0][:1].isalpha() or len(rest) == 1):
                kind["weight"] = rest.pop(0)
            pairs = zip(rest[::2], rest[1::2], strict=False)
            kind = {
                "label" if key == "l" else key: value
                for key, value in pairs
                if not _DRAWING.fullmatch(key)
            } | kind
            links.link(network.vertex(words[0], line), network.vertex(words[1], line), line, kind)
