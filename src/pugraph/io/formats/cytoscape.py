"""Cytoscape's SIF and its JSON (cyjs), and what those share with XGMML."""

import re
from dataclasses import replace
from typing import Any

from pugraph.errors import InputError
from pugraph.input_rules.document import Document
from pugraph.input_rules.links import Links, flattened
from pugraph.input_rules.numbers import is_number
from pugraph.input_rules.records import Records
from pugraph.io.text.messages import line_at
from pugraph.io.text.source import Source
from pugraph.support.option_names import option

BOOKKEEPING = (
    *("selected", "SUID", "id", "label", "name", "shared name", "shared_name", "canonicalName"),
    *("shared interaction", "shared_interaction", "id_original", "key"),
)
"""Edge attributes that Cytoscape adds by itself."""
IDS = "-?[0-9]+"
SIF_MARK = (
    r"(?:[^\s,;]+[ \t]+(?:pp|pd|pr|rc|cr|gl|pm|mp)(?:[ \t]+[^\s,;]*[A-Za-z][^\s,;]*)+[ \t]*\n){3}"
)
"""Three lines with the relations that Cytoscape's manual names."""


def naming_attribute(document: Document) -> str | None:
    return next(filter(document.nodes.distinct, ("label", "name", "shared name")), None)


def read_sif(source: Source) -> Records:
    """A line is a node, a relation and any number of nodes. With a tab anywhere, tabs split it."""
    delimiter = source.options.separator or ("\t" if b"\t" in source.utf8 else " ")
    links, index = Links(source), dict[str, int]()
    for line, text in source.lines():
        words = text.split() if delimiter == " " else map(str.strip, text.split(delimiter))
        cells = [word for word in words if word]
        if not cells or (text.startswith(("# ", "#\n")) and source.options.comments is not False):
            continue
        if len(cells) == 2:
            cause = "expected a node, a relation and more nodes. "
            cause += f"For a table, pass {option('format', 'edges')}"
            raise InputError(cause, line=line)
        tail = index.setdefault(cells[0], len(index))
        for name in cells[2:]:
            links.link(tail, index.setdefault(name, len(index)), line, {"interaction": cells[1]})
    kinds = links.columns["interaction"].counts if links.columns else ()
    weighs = kinds and all(map(is_number, kinds))
    return links.records(list(index), None, weight_from="interaction" if weighs else None)


def cyjs_records(source: Source, data: dict[str, Any], text: str) -> Records:
    """The elements stand in two lists, or in one."""
    elements = data["elements"]
    groups = elements if isinstance(elements, dict) else {"": elements}
    sound = all(isinstance(items, list) for items in groups.values())
    items = [(group, item) for group, items in groups.items() if sound for item in items]
    if not sound or not all(
        isinstance(x, dict) and isinstance(x.get("data"), dict) for _, x in items
    ):
        cause = "expected Cytoscape's JSON: lists of elements, each with an object 'data'"
        raise InputError(cause, line=line_at(text, text.find('"elements"')))
    document, edges = Document(source, BOOKKEEPING), []
    for group, item in items:
        values = flattened(item["data"])
        if (group or item.get("group", "edges" if "source" in values else "")) == "edges":
            edges.append(values)
        else:
            place = item.get("position")
            values |= flattened(place) if isinstance(place, dict) else {}
            document.nodes.add(values.pop("id", values.get("value")), values, None)
    lines, line, at = [], 1, 0
    for found in re.finditer(r'"source"\s*:', text):
        line, at = line + text.count("\n", at, found.start()), found.start()
        lines.append(line)
    for values, line in zip(
        edges, lines if len(lines) == len(edges) else [0] * len(edges), strict=True
    ):
        document.edge(values.pop("source", None), values.pop("target", None), line, values)
    two_way = not data["directed"] if isinstance(data.get("directed"), bool) else None
    return replace(document.finish(two_way, naming_attribute(document), IDS), format="cyjs")
