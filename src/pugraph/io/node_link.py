"""Node-link JSON, as NetworkX and D3 write it. NetworkX's own reader merges duplicate edges."""

import json
import re
from collections.abc import Sequence
from typing import Any

from pugraph import limits
from pugraph.errors import InputError
from pugraph.io.links import document_text, link_records
from pugraph.io.records import Records
from pugraph.io.source import Source, foreign_reader, line_at, shown
from pugraph.io.xml_guard import too_deep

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
    text = document_text(source)
    lines = _json_edge_lines(text)
    with foreign_reader("JSON"):
        data = json.loads(text, object_pairs_hook=_without_repeats)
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
    names: dict[Any, str] = {}
    for k, node in enumerate(nodes):
        key = _json_id(node.get("id", k))
        if key is None or key in names:
            raise InputError(f"the id of node number {k + 1} is null or repeated: {shown(key)}")
        names[key] = str(key if "id" in node else node.get("name", k))
    places: Sequence[int | None] = lines if len(lines) == len(edges) else [None] * len(edges)
    links = (
        (_json_id(edge.get("source")), _json_id(edge.get("target")), edge, line)
        for edge, line in zip(edges, places, strict=True)
    )
    return link_records(source, names, links, data.get("directed"))
