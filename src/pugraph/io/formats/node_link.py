"""Node-link JSON, as NetworkX and D3 write it. NetworkX's own reader merges duplicate edges."""

import json
import re
from dataclasses import replace
from typing import Any

from pugraph import limits
from pugraph.errors import InputError
from pugraph.input_rules.document import Document
from pugraph.input_rules.links import flattened
from pugraph.input_rules.records import Records
from pugraph.io.formats.cytoscape import cyjs_records
from pugraph.io.text.messages import foreign_reader, line_at
from pugraph.io.text.source import Source
from pugraph.io.text.xml import too_deep
from pugraph.nodes import shown

MARK = r'\s*\{\s*"'
_JSON_TOKEN = re.compile(r'"[^"\\\n]*(?:\\.[^"\\\n]*)*"?|[\[\]{}\n]')


def _json_edge_lines(text: str) -> list[int]:
    """The line of each object in the list of links. Refuses deep nesting on the way."""
    lines, depth, line, key = [], 0, 1, ""
    for match in _JSON_TOKEN.finditer(text):
        token = match[0]
        line += token == "\n"
        if token == "{" and depth == 2 and key in ('"links"', '"edges"'):
            lines.append(line)
        depth += (token in "[{") - (token in "]}")
        if depth > limits.NESTING:
            raise too_deep(line)
        if depth == 1 and token.startswith('"'):
            key = token
    return lines


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        keys = [key for key, _ in pairs]
        twice = next(key for key, kept in zip(keys, [*found, None], strict=False) if key != kept)
        raise InputError(f"an object has the key {shown(twice)} twice")
    return found


def _json_id(value: Any) -> Any:
    """NetworkX writes a tuple as a list."""
    if isinstance(value, list):
        return tuple(map(_json_id, value))
    return json.dumps(value) if isinstance(value, dict | bool) else value


def read_node_link(source: Source) -> Records:
    text = source.document()
    lines = _json_edge_lines(text)
    with foreign_reader("JSON"):
        data = json.loads(text, object_pairs_hook=_without_repeats)
    if isinstance(data, dict) and "elements" in data and "nodes" not in data:
        return cyjs_records(source, data, text)
    keys = [key for key in ("links", "edges") if isinstance(data, dict) and key in data]
    lists = [data.get("nodes"), data[keys[0]]] if len(keys) == 1 else [None]
    if not all(
        isinstance(items, list) and all(isinstance(x, dict) for x in items) for items in lists
    ):
        cause = "expected node-link JSON: a list of objects 'nodes', and one of 'links' or 'edges'"
        raise InputError(cause, line=1)
    nodes, edges = data["nodes"], data[keys[0]]
    if not isinstance(data.get("directed", True), bool):
        raise InputError(
            "'directed' must be true or false", line=line_at(text, text.find('"directed"'))
        )
    del text
    document = Document(source)
    ids = [_json_id(node.get("id", k)) for k, node in enumerate(nodes)]
    for key, node in zip(ids, nodes, strict=True):
        document.nodes.add(key, flattened({k: v for k, v in node.items() if k != "id"}), None)
    ends = [
        (_json_id(edge.pop("source", None)), _json_id(edge.pop("target", None))) for edge in edges
    ]
    meant, by = _references(nodes, ids, {end for pair in ends for end in pair})
    places = lines if len(lines) == len(edges) else [0] * len(edges)
    for (tail, head), edge, line in zip(ends, edges, places, strict=True):
        document.edge(meant.get(tail, tail), meant.get(head, head), line, flattened(edge))
    found = document.finish(_two_way(data), None)
    if source.options.names not in (None, "numbers"):
        return found
    names = [str(key if "id" in n else n.get(by, key)) for key, n in zip(ids, nodes, strict=True)]
    return replace(found, names=names)


def _references(nodes: list[Any], ids: list[Any], ends: set[Any]) -> tuple[dict[Any, Any], str]:
    """The id that each end of an edge means, and the attribute that names a node without an id.

    NetworkX gives the ids, D3 positions or names, and Graphology keys.
    """
    if not ends <= set(ids):
        for by in ("position", "name", "key"):
            marks = [k if by == "position" else _json_id(n.get(by)) for k, n in enumerate(nodes)]
            if None not in marks and len(set(marks)) == len(marks) and ends <= set(marks):
                return dict(zip(marks, ids, strict=True)), "key" if by == "key" else "name"
    return {}, "name"


def _two_way(data: dict[str, Any]) -> bool | None:
    if "directed" in data:
        return not data["directed"]
    options = data.get("options")
    kind = options.get("type") if isinstance(options, dict) else None
    return kind == "undirected" if kind in ("directed", "undirected") else None
