"""UCINET's DL language: whole and half matrices, edge lists and node lists, in several layers."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, islice

import numpy as np

from pugraph import limits
from pugraph.errors import InputError
from pugraph.input_rules.links import Links
from pugraph.input_rules.numbers import is_zero
from pugraph.input_rules.records import Records, choose_layer, require_nodes
from pugraph.input_rules.selection import note_layer
from pugraph.input_rules.weights import recodes
from pugraph.io.text.source import Source
from pugraph.nodes import counted, shown

MARK = (
    r"(?is)\s*dl(?=[\s,]+(?:n[rcm]?[\s=]+[0-9]|format\b|labels\b))"
    r".*?(?:data\s*:|labels\s*:|n[rcm]?\s*=)"  # not an edge between nodes named dl and n
)
_WORD = re.compile(r'"([^"]*)"|([^\s,=]+)')
_WHOLE = re.compile("[0-9]{1,18}")
_PHRASE = re.compile(
    r"""(?ix)(?<![^\s,:])(?:
      (?P<size>n[rcm]?)(?:\s*=\s*|\s+)(?P<count>[0-9]{1,18})\b
    | format\s*[=\s]\s*(?P<format>\w+)
    | diagonal\s*[=\s]\s*(?P<diagonal>present|absent)
    | (?:(?P<side>row|col|column|matrix|level)\s+)?labels\s*(?P<how>embedded\s*:?|:)
    | (?P<data>data)\s*:
    | (?P<embedded>embedded)\b )"""
)
_FORMATS = {
    **dict.fromkeys(("fullmatrix", "fm", "full"), "matrix"),
    **dict.fromkeys(("upperhalf", "uh"), "upper"),
    **dict.fromkeys(("lowerhalf", "lh"), "lower"),
    **dict.fromkeys(("edgelist", "edgelist1", "el1", "edgelist2", "el2"), "edges"),
    **dict.fromkeys(("nodelist", "nodelist1", "nl1", "nodelist2", "nl2"), "nodes"),
    **dict.fromkeys(("edgearray1", "ea1", "edgearray2", "ea2"), "array"),
    **dict.fromkeys(("nodelist1b", "nl1b"), "counted"),
}
Rows = Iterator[tuple[int, list[str]]]


class _Side:
    """The nodes down the rows or across the columns."""

    def __init__(self, size: int, labels: list[str], embedded: bool, line: int) -> None:
        """A `size` of 0 is for a file that does not give it, and grows with the data."""
        self.open, size = not (size or labels), size or len(labels)
        if len(labels) > size or len(set(labels)) < len(labels):
            cause = f"expected {size:,} different labels, but found {len(set(labels)):,}"
            raise InputError(cause, line=line)
        self.size, self.labels, self.embedded = size, list(labels), embedded
        self._places = {label.casefold(): k for k, label in enumerate(labels)}
        self._places |= {label: k for k, label in enumerate(labels)}

    def place(self, word: str, line: int, by_label: bool = False) -> int:
        numeric = not (self.embedded or by_label) and _WHOLE.fullmatch(word)
        if numeric and 1 <= int(word) <= (limits.NODES if self.open else self.size):
            self.size = max(self.size, int(word))
            return int(word) - 1
        known = self._places.get(word, self._places.get(word.casefold()))  # UCINET ignores case
        if known is not None:
            return known
        if not self.embedded or (len(self.labels) == self.size and not self.open):
            raise InputError(f"{shown(word)} is not one of the {self.size:,} nodes", line=line)
        self._places[word.casefold()] = len(self.labels)
        self.labels.append(word)
        self.size = max(self.size, len(self.labels))
        return len(self.labels) - 1

    def names(self, prefix: str = "") -> list[str]:
        """A node without a label goes by its number, or by another if that is taken."""
        taken = set(self.labels)
        numbers = chain(range(len(self.labels) + 1, self.size + 1), range(1, self.size + 1))
        free = (name for k in numbers if (name := f"{prefix}{k}") not in taken)
        return [*self.labels, *islice(free, self.size - len(self.labels))]


@dataclass
class _Header:
    sizes: dict[str, int] = field(default_factory=dict)
    labels: dict[str, list[str]] = field(default_factory=dict)
    embedded: set[str] = field(default_factory=set)
    format: str = "fullmatrix"
    diagonal: bool = True


def read_ucinet(source: Source) -> Records:
    header, rows, line = _header(source)
    kind, sizes = _FORMATS[header.format], header.sizes
    counts = [sizes.get(side, sizes.get("n", 0)) for side in ("nr", "nc")]
    labels = [header.labels.get(side) or header.labels.get("", []) for side in ("row", "col")]
    folded = [{label.casefold() for label in side} for side in labels]
    differ = all(labels) and not folded[0] & folded[1]
    two_mode = counts[0] != counts[1] or header.format.endswith("2") or differ
    square = kind in ("matrix", "upper", "lower")
    if any(counts) or (square and not any(labels)):
        require_nodes(min(counts) and (sum(counts) if two_mode else counts[0]), line)
    embedded = [bool({side, ""} & header.embedded) for side in ("row", "col")]
    down = _Side(
        counts[0],
        labels[0] or ([] if two_mode else labels[1]),
        embedded[0] or (embedded[1] and not two_mode),
        line,
    )
    across = _Side(counts[1], labels[1], embedded[1], line) if two_mode else down
    count = sizes.get("nm", 1)
    layers = header.labels.get("level") or [str(k + 1) for k in range(min(count, 10_000))]
    if len(layers) != count or not count:
        raise InputError(f"NM is {count:,}, but there are {len(layers):,} layers", line=line)
    chosen = choose_layer(layers, source.options)
    note_layer(source, layers[chosen], layers)

    if square:
        order = [across.place(label, line, True) for label in labels[1]]
        ties = _matrices(rows, header, (down, across), embedded, order, line)
    else:
        ties = _lists(rows, kind, down, across, count)
    links, zeros_count = Links(source), recodes(source, "0")
    for layer, tail, head, weight, at in ties:
        if layer == chosen and (zeros_count or not is_zero(weight)):
            links.link(tail, head, at, {"weight": weight})
    if down.labels and (unnamed := down.size - len(down.labels)):
        source.warn(
            f"N is {down.size:,}, which leaves {counted(unnamed, 'node')} without a label", line
        )
    names = down.names()
    if two_mode:
        np.frombuffer(links.ends, np.intc)[1::2] += down.size
        names = _two_sets(source, down, across, line)
    found = links.records(
        names, two_mode or kind in ("upper", "lower"), matrix=kind == "matrix" and not two_mode
    )
    # DL has no word for "undirected", so a list of ties says nothing of direction.
    silent = not two_mode and kind in ("edges", "nodes", "array")
    return replace(found, relations=[layers[chosen]], two_way=None if silent else found.two_way)


def _two_sets(source: Source, down: _Side, across: _Side, line: int) -> list[str]:
    """The names of a two-mode network. A label on both sides stands for two nodes."""
    rows, columns = down.names("row "), across.names("column ")
    if set(rows) & set(columns):
        rows, columns = [f"row {name}" for name in rows], [f"column {name}" for name in columns]
    text = f"the {len(rows):,} rows and {len(columns):,} columns were read as two sets of nodes"
    source.warn(text, line) if len(rows) == len(columns) else source.note(text)
    return rows + columns


def _words(text: str) -> list[str]:
    return [quoted or bare for quoted, bare in _WORD.findall(text)]


def _header(source: Source) -> tuple[_Header, Rows, int]:
    """The header, the rows of data, and the line on which those start."""
    header, lines, listing = _Header(), source.lines(), None
    for line, text in lines:
        at = 0
        masked = re.sub(r'"[^"]*"', lambda m: "_" * len(m[0]), text)
        for phrase in chain(_PHRASE.finditer(masked), [None]):
            between = _words(text[at : phrase.start() if phrase else None])
            if listing is not None:
                listing += between
            elif stray := [word for word in between if word.lower() != "dl"]:
                raise InputError(
                    f"{shown(stray[0])} is not a DL keyword that pugraph reads", line=line
                )
            if phrase is None:
                break
            at, listing = phrase.end(), _obey(header, phrase, line)
            if phrase["data"]:
                rest = chain([(line, text[at:])], lines)
                return header, ((n, words) for n, row in rest if (words := _words(row))), line
    raise InputError("not valid DL: it has no line 'data:'", line=1)


def _obey(header: _Header, phrase: re.Match[str], line: int) -> list[str] | None:
    """Note what `phrase` says. Gives the list to fill, if labels follow."""
    side = (phrase["side"] or "").lower()
    side = {"column": "col", "matrix": "level"}.get(side, side)
    if phrase["size"]:
        header.sizes[phrase["size"].lower()] = int(phrase["count"])
    elif phrase["format"]:
        header.format = phrase["format"].lower()
        if header.format not in _FORMATS:
            raise InputError(
                f"pugraph cannot read the DL format {shown(phrase['format'])}", line=line
            )
    elif phrase["diagonal"]:
        header.diagonal = phrase["diagonal"].lower() == "present"
    elif phrase["how"] == ":":
        return header.labels.setdefault(side, [])
    elif not phrase["data"]:
        header.embedded.add(side)
    return None


SignedEdges = Iterator[tuple[int, int, int, str, int]]
"""Layer, row, column, weight and line."""


def _matrices(
    rows: Rows,
    header: _Header,
    sides: tuple[_Side, _Side],
    embedded: list[bool],
    order: list[int],
    line: int,
) -> SignedEdges:
    words = ((word, at) for at, row in rows for word in row if word != "!")
    (down, across), kind = sides, _FORMATS[header.format]

    def take() -> tuple[str, int]:
        nonlocal line
        word, line = next(words, ("", line))
        if not word:
            raise InputError("the data end before the matrix does", line=line)
        return word, line

    for layer in range(header.sizes.get("nm", 1)):
        if embedded[1]:
            order = [across.place(*take()) for _ in range(across.size)]
        for k in range(down.size):
            row = down.place(*take()) if embedded[0] else k
            for c in range(k if kind == "upper" else 0, k + 1 if kind == "lower" else across.size):
                if c != k or header.diagonal or down is not across:
                    yield layer, row, order[c] if order else c, *take()
    if extra := next(words, None):
        raise InputError(f"{shown(extra[0])} comes after the end of the matrix", line=extra[1])


def _lists(rows: Rows, kind: str, down: _Side, across: _Side, layers: int) -> SignedEdges:
    layer = count = 0
    for line, words in rows:
        if words[0] in ("!", "|"):
            layer, count = layer + 1, 0
            continue
        if layer >= layers:
            raise InputError(f"NM is {layers:,}, but another layer starts here", line=line)
        count += 1
        tail = down.place(str(count) if kind == "counted" else words[0], line)
        if kind == "array":  # a weight for each layer
            if len(words) != 2 + layers:
                raise InputError(f"expected two nodes and {counted(layers, 'weight')}", line=line)
            head = across.place(words[1], line)
            yield from ((k, tail, head, weight, line) for k, weight in enumerate(words[2:]))
            continue
        if kind == "edges" and len(words) > 3:
            raise InputError("expected two nodes and at most one weight", line=line)
        for word in words[1:2] if kind == "edges" else words[1:]:
            weight = words[2] if kind == "edges" and len(words) == 3 else "1"
            yield layer, tail, across.place(word, line), weight, line
