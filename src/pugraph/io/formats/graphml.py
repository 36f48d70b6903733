"""GraphML, as a stream. NetworkX's reader merges parallel edges and refuses mixed directions."""

from dataclasses import dataclass, field, replace

from pugraph.errors import InputError
from pugraph.input_rules.declared import compare_count
from pugraph.input_rules.document import OURS, Document
from pugraph.input_rules.records import Records, choose_layer
from pugraph.input_rules.selection import note_layer
from pugraph.io.text.source import Source
from pugraph.io.text.xml import XmlReader
from pugraph.nodes import shown

MARK = r"\s*<(\?xml|!--|!DOCTYPE|(\w+:)?graphml)"


def read_graphml(source: Source) -> Records:
    reader = _Reader(source)
    reader.read(source)
    if not reader.graphs:
        raise InputError("not valid GraphML: it holds no graph", line=1)
    names = [graph.name for graph in reader.graphs]
    chosen = reader.graphs[0]
    if len(names) > 1:
        chosen = reader.graphs[choose_layer(names, source.options, reader.graphs[1].line)]
        note_layer(source, chosen.name, names)
    document = chosen.document
    compare_count(
        source, "node", chosen.tag.get("parse.nodes"), len(document.nodes.places), chosen.line
    )
    compare_count(source, "edge", chosen.tag.get("parse.edges"), len(document.lines), chosen.line)
    found = document.finish(chosen.two_way, None if chosen.name == OURS else "name", ids="n?[0-9]+")
    return replace(found, relations=[chosen.name]) if len(names) > 1 else found


@dataclass
class _Graph:
    name: str
    line: int
    two_way: bool
    document: Document
    tag: dict[str, str]


@dataclass
class _Item:
    """A node or edge whose end tag has not come yet."""

    tag: dict[str, str]
    line: int
    values: dict[str, str] = field(default_factory=dict)


class _Reader(XmlReader):
    def __init__(self, source: Source) -> None:
        super().__init__()
        self.source = source
        self.graphs: list[_Graph] = []
        self._keys: dict[str, dict[str, str]] = {}
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self._items: list[_Item] = []
        self._two_way: list[bool] = []
        self._key = ""

    def opened(self, name: str, attributes: dict[str, str], line: int) -> None:
        if "data" in self.inside:
            if name == "Geometry" and self._items:  # yEd's
                self._items[-1].values |= {k: attributes[k] for k in "xy" if k in attributes}
            return
        if name == "key":
            self._key = attributes.get("id", "")
            self._keys[self._key] = attributes
        elif name == "data":
            self._key = attributes.get("key", "")
        elif name == "graph":
            self._two_way.append(attributes.get("edgedefault", "").strip() != "directed")
            if self._items:
                group = self._items[-1].tag.get("id")
                self.source.warn(
                    f"the group {shown(group)} is read as a node beside its members", line
                )
            elif len(self._two_way) == 1:
                title = attributes.get("id", "")
                taken = not title or any(title == graph.name for graph in self.graphs)
                title = str(len(self.graphs) + 1) if taken else title
                self.graphs.append(
                    _Graph(title, line, self._two_way[0], Document(self.source), attributes)
                )
        elif name in ("node", "edge") and self._two_way:
            self._items.append(_Item(attributes, line, dict(self._defaults[name])))
        elif name == "hyperedge":
            raise InputError(
                "a hyperedge has no source and target, so it cannot be read", line=line
            )

    def closed(self, name: str, text: str) -> None:
        if "data" in self.inside:
            if name in ("NodeLabel", "EdgeLabel") and self._items and text.strip():  # yEd's
                self._items[-1].values.setdefault("label", text.strip())
        elif name in ("data", "default"):
            self._value(name, text)
        elif name == "graph":
            self._two_way.pop()
        elif name in ("node", "edge") and self._two_way:
            item, graph = self._items.pop(), self.graphs[-1]
            if name == "node":
                graph.document.nodes.add(item.tag.get("id"), item.values, item.line)
                return
            if "directed" in item.tag or self._two_way[-1] != graph.two_way:
                item.values["directed"] = item.tag.get("directed", str(not self._two_way[-1]))
            graph.document.edge(
                item.tag.get("source"), item.tag.get("target"), item.line, item.values
            )

    def _value(self, name: str, text: str) -> None:
        key = self._keys.get(self._key, {})
        if "yfiles.type" in key:
            return
        heading = key.get("attr.name", self._key)
        if name == "default":
            for kind, defaults in self._defaults.items():
                if key.get("for", "all") in (kind, "all") and text.strip():
                    defaults[heading] = text
        elif self.inside[-1:] in (["node"], ["edge"]) and self._items:
            self._items[-1].values[heading] = text
