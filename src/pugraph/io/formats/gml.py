"""GML, as a stream. NetworkX's reader refuses repeated edges, and misreads numbers such as 1e-3."""

import re
from collections.abc import Iterator
from html.entities import name2codepoint

from pugraph import limits
from pugraph.errors import InputError
from pugraph.input_rules.document import Document
from pugraph.input_rules.records import Records
from pugraph.io.text.source import Source
from pugraph.io.text.xml import too_deep
from pugraph.nodes import shown

MARK = r'(?:[ \t]*(?:#.*|Creator\s+".*|Version[ \t].*)?\n)*[ \t]*graph\s*\['
_TOKEN = re.compile(r'(\s*)(?:#.*|("[^"]*"|[\[\]]|[^\s"\[\]]+|"))?')
_KEY = re.compile(r"[A-Za-z_][\w.]*")
_ENTITY = re.compile(r"&(?:#([0-9]{1,7})|#x([0-9A-Fa-f]{1,5})|(\w+));")
_DRAWING = ("graphics", "LabelGraphics", "edgeAnchor")


def read_gml(source: Source) -> Records:
    document, path = Document(source), list[str]()
    item: dict[str, str] = {}
    graphs, start, two_way, by_igraph = 0, 0, True, False
    for line, key, value in _pairs(source.document()):
        kind = path[1] if len(path) > 1 and path[0] == "graph" else None
        if key == "]":
            if not path:
                raise InputError("not valid GML: this bracket closes nothing", line=line)
            if len(path) == 2 and kind == "node":
                document.nodes.add(_id(item.pop("id", None)), item, start)
            elif len(path) == 2 and kind == "edge":
                document.edge(
                    _id(item.pop("source", None)), _id(item.pop("target", None)), start, item
                )
            path.pop()
        elif value is None:
            path.append(key)
            graphs += path == ["graph"]
            if len(path) > limits.NESTING:
                raise too_deep(line)
            if graphs > 1:
                raise InputError("the file holds a second graph: save each on its own", line=line)
            if len(path) == 2:
                item, start = {}, line
        elif not path and key == "Creator":
            by_igraph = "igraph" in value
        elif kind == "node" and path[2:] == ["graphics"] and key in ("x", "y"):
            item.setdefault(key, value)
        elif path == ["graph"] and key == "directed":
            if value not in ("0", "1"):
                raise InputError(f"'directed' must be 0 or 1, not {shown(value)}", line=line)
            two_way = value == "0"
        elif kind in ("node", "edge") and not any(part in _DRAWING for part in path[2:3]):
            name = ".".join([*path[2:], key])
            item[name] = f"{item[name]} and {value}" if name in item else value
    if path or not graphs:
        raise InputError(
            "not valid GML: it holds no complete graph block", line=line if path else 1
        )
    nodes = document.nodes
    named = by_igraph and nodes.distinct("name") and not nodes.distinct("label")
    if (
        not named
        and nodes.distinct("name")
        and not (nodes.distinct("label") or source.options.names)
    ):
        source.note(
            "the nodes are named by their ids. To use their attribute 'name', pass "
            f"{source.advice(names='name')}"
        )
    return document.finish(two_way, "name" if named else "label")


def _pairs(text: str) -> Iterator[tuple[int, str, str | None]]:
    """Each key with its line and value. A list opens with the value None, and ends with "]"."""
    line, key = 1, None
    for blanks, token in (match.groups() for match in _TOKEN.finditer(text)):
        line += blanks.count("\n")
        if token is None:
            continue
        if token == '"' or (key is None) != (
            token == "]" or (key is None and bool(_KEY.fullmatch(token)))
        ):
            raise InputError(f"not valid GML: {shown(token)} is out of place", line=line)
        if key is None and token != "]":
            key = token
            continue
        yield line, key or "]", None if token == "[" else _value(token)
        line, key = line + token.count("\n"), None
    if key is not None:
        raise InputError(f"not valid GML: {shown(key)} has no value", line=line)


def _value(token: str) -> str:
    if token[0] != '"':
        return token
    return _ENTITY.sub(_character, re.sub(r"[ \t]*\n[ \t]*", " ", token[1:-1]))


def _character(entity: re.Match[str]) -> str:
    decimal, hexadecimal, name = entity.groups()
    code = name2codepoint.get(name) if name else int(decimal or hexadecimal, 10 if decimal else 16)
    return entity[0] if code is None or code > 0x10FFFF else chr(code)


def _id(value: str | None) -> int | str | None:
    return int(value) if value and re.fullmatch("[+-]?[0-9]{1,30}", value) else value
