"""GraphML, parsed by NetworkX after a pass that checks it and notes each edge's line."""

import re

from pugraph.errors import InputError
from pugraph.io.links import document_text, link_records, node_names
from pugraph.io.records import Records
from pugraph.io.source import Source, foreign_reader, line_at, shown
from pugraph.io.xml_guard import check_xml


def read_graphml(source: Source) -> Records:
    import networkx

    text = re.sub(r"^\s*<\?xml[^>]*>", lambda m: "\n" * m[0].count("\n"), document_text(source))
    nodes: dict[str, int] = {}
    edges: list[tuple[str, str, int]] = []
    graphs: list[int] = []

    def opened(name: str, attributes: dict[str, str], line: int) -> None:
        if name == "graph":
            graphs.append(line)
        elif name == "edge":
            edges.append((attributes.get("source", ""), attributes.get("target", ""), line))
        elif name == "node":
            node = attributes.get("id")
            if node is None or node in nodes:
                raise InputError(f"a node's id is missing or repeated: {shown(node)}", line=line)
            nodes[node] = line

    check_xml(text, opened)
    if len(graphs) > 1:
        raise InputError("the file holds a second graph: save each on its own", line=graphs[1])
    # NetworkX merges parallel edges that share an id, so look for those here.
    lines: dict[tuple[str, str], int] = {}
    for tail, head, line in edges:
        if (tail, head) in lines:
            cause = f"duplicate edge {tail!r} -> {head!r}, first given on line {lines[tail, head]}"
            raise InputError(cause, line=line)
        lines[tail, head] = line
    try:
        with foreign_reader("GraphML"):
            graph = networkx.parse_graphml(text, force_multigraph=True)
    except InputError as error:
        if value := re.search(r"(?:to float|base 10): '(.*)'", error.cause):
            line = line_at(text, max(text.find(f">{value[1]}<"), 0))
            raise InputError(
                f"the value {shown(value[1])} is not a number of its type", line=line
            ) from None
        raise
    defaults = graph.graph.get("edge_default", {})
    links = []
    for tail, head, data in graph.edges(data=True):
        pair = (tail, head) if (tail, head) in lines else (head, tail)
        links.append((*pair, defaults | data, lines.pop(pair, None)))
    labels = {node: graph.nodes[node].get("name") for node in nodes if node in graph}
    return link_records(source, node_names(labels, numbered="n?[0-9]+"), links, graph.is_directed())
