"""GEXF, as a stream. NetworkX's reader refuses mixed directions, and some of Gephi's versions."""

from pugraph.errors import InputError
from pugraph.io.text.source import Source
from pugraph.io.text.xml import XmlReader
from pugraph.meaning.links import Document
from pugraph.meaning.records import Records
from pugraph.nodes import shown

MARK = r"(?s)\s*(?:<\?[^>]*>\s*|<!--(?:(?!-->).)*-->\s*|<!DOCTYPE[^>]*>\s*)*<(\w+:)?gexf"
_NOT_DATA = ("source", "target", "id", "start", "end", "startopen", "endopen", "timestamp")


def read_gexf(source: Source) -> Records:
    reader = _Reader(source)
    reader.read(source)
    if reader.two_way is None:
        raise InputError("not valid GEXF: it holds no graph", line=1)
    # Gephi leaves out each weight that is 1.
    return reader.document.finish(reader.two_way, ids=r"n?[0-9]+(\.0)?", warn=False)


class _Reader(XmlReader):
    def __init__(self, source: Source) -> None:
        super().__init__()
        self.source, self.document = source, Document(source, "label")
        self.two_way: bool | None = None
        self._titles: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self._items: list[tuple[dict[str, str], int, dict[str, str]]] = []
        self._class, self._title = "node", ""

    def opened(self, name: str, attributes: dict[str, str], line: int) -> None:
        if name == "graph":
            kind = attributes.get("defaultedgetype", "undirected").strip().casefold()
            if kind not in ("directed", "undirected", "mutual"):
                raise InputError(f"the default edge type {shown(kind)} is unknown", line=line)
            self.two_way = kind != "directed"
            if attributes.get("mode") == "dynamic":
                self.source.warn(
                    "the network changes over time; all its edges were read as one", line
                )
        elif name == "attributes":
            self._class = "edge" if attributes.get("class") == "edge" else "node"
        elif name == "attribute":
            key = attributes.get("id", "")
            self._title = self._titles[self._class][key] = attributes.get("title") or key
        elif name in ("node", "edge"):
            self._items.append((attributes, line, {}))
        elif name == "attvalue" and self._items:
            kind = "edge" if "edge" in self.inside else "node"
            key, values = attributes.get("for", attributes.get("id", "")), self._items[-1][2]
            title, value = self._titles[kind].get(key, key), attributes.get("value", "")
            if values.setdefault(title, value) != value:
                values[title] = "changing over time"  # an error if this attribute is used

    def closed(self, name: str, text: str) -> None:
        if name == "default" and text.strip():
            self._defaults[self._class][self._title] = text
        elif name in ("node", "edge"):
            tag, line, values = self._items.pop()
            own = {key: value for key, value in tag.items() if key not in _NOT_DATA}
            if "type" in own:
                own["directed"] = own.pop("type")
            values = self._defaults[name] | own | values
            if name == "node":
                self.document.node(tag.get("id"), values, line)
            else:
                self.document.edge(tag.get("source"), tag.get("target"), line, values)
