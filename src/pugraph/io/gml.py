"""GML, parsed by NetworkX."""

import re

from pugraph import limits
from pugraph.errors import InputError
from pugraph.io.links import LINE, document_text, link_records, node_names
from pugraph.io.records import Records
from pugraph.io.source import Source, foreign_reader
from pugraph.io.xml_guard import too_deep

_GML_TOKEN = re.compile(
    r'"[^"]*"|#.*|\n|\[|\]|(?P<edge>\bedge(?=\s*\[))|(?P<label>\blabel[ \t]+)(?P<bare>[^\s"\[\]]+)'
    r"|(?P<weight>\bweight[ \t]+)(?P<odd>[^\s\"\[\]]+)"
    r"|(?<![\w.])(?P<whole>[0-9]+)(?=[eE][+-]?[0-9])"
)


def read_gml(source: Source) -> Records:
    import networkx

    depth, line, in_edge = 0, 1, False

    def rewrite(token: re.Match[str]) -> str:
        """Mark each edge with its line, and spell what NetworkX would misread, such as 1e-3."""
        nonlocal depth, line, in_edge
        text = token[0]
        line += text.count("\n")
        depth += (text == "[") - (text == "]")
        if depth > limits.NESTING:
            raise too_deep(line)
        if text == "[" and in_edge:
            in_edge = False
            return f"[ {LINE} {line} "
        in_edge = in_edge or bool(token["edge"])
        if token["bare"] or token["odd"]:
            return f'{token["label"] or token["weight"]}"{token["bare"] or token["odd"]}"'
        return f"{text}.0" if token["whole"] else "" if text.startswith("#") else text

    text = _GML_TOKEN.sub(rewrite, document_text(source))
    try:
        with foreign_reader("GML"):
            graph = networkx.parse_gml(text.split("\n"), label=None)
    except InputError as error:
        number = re.search(r"edge #(\d+)", error.cause)
        lines = re.findall(rf"{LINE} (\d+)", text)
        if number and int(number[1]) < len(lines):
            cause = error.cause.partition("\n")[0].removeprefix("not valid GML: ")
            raise InputError(cause, line=int(lines[int(number[1])])) from None
        raise
    links = []
    for tail, head, data in graph.edges(data=True):
        marked = data.get(LINE)
        links.append((tail, head, data, marked if isinstance(marked, int) else None))
    return link_records(
        source, node_names(dict(graph.nodes(data="label"))), links, graph.is_directed()
    )
