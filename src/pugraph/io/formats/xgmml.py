"""XGMML, as Cytoscape writes it."""

from pugraph.errors import InputError
from pugraph.input_rules.document import Document
from pugraph.input_rules.records import Records
from pugraph.io.formats.cytoscape import BOOKKEEPING, IDS, naming_attribute
from pugraph.io.text.source import Source
from pugraph.io.text.xml import XmlReader, opening

MARK = opening("graph")


def read_xgmml(source: Source) -> Records:
    reader = _Reader(source)
    reader.read(source)
    if reader.two_way is None:
        raise InputError("not valid XGMML: it holds no graph", line=1)
    document = reader.document
    return document.finish(reader.two_way, naming_attribute(document), IDS)


class _Reader(XmlReader):
    def __init__(self, source: Source) -> None:
        super().__init__()
        self.document = Document(source, BOOKKEEPING)
        self.two_way: bool | None = None
        self._items: list[tuple[dict[str, str], int]] = []

    def opened(self, name: str, attributes: dict[str, str], line: int) -> None:
        own = {key.rpartition(":")[2]: value for key, value in attributes.items()}
        holder = self.inside[-1] if self.inside else None
        if name == "graph" and holder is None:
            self.two_way = own.get("directed", "0").strip().casefold() not in ("1", "true")
        elif name in ("node", "edge"):
            self._items.append((own, line))
        elif name == "att" and holder in ("node", "edge") and {"name", "value"} <= own.keys():
            taken = own["name"] in ("id", "source", "target")
            self._items[-1][0][own["name"] + " attribute" * taken] = own["value"]
        elif name == "graphics" and holder == "node":
            self._items[-1][0].update({key: own[key] for key in "xy" if key in own})

    def closed(self, name: str, text: str) -> None:
        if name not in ("node", "edge"):
            return
        values, line = self._items.pop()
        key = values.pop("id", values.get("label"))
        if "href" in values:
            return  # a subnetwork points to what the file holds elsewhere
        if name == "node":
            self.document.nodes.add(key, values, line)
        else:
            self.document.edge(values.pop("source", None), values.pop("target", None), line, values)
