"""GEXF 1.0 to 1.3, as a stream. NetworkX's reader refuses mixed directions, and some versions."""

from dataclasses import dataclass, field

from pugraph.errors import InputError
from pugraph.input_rules.declared import compare_count
from pugraph.input_rules.document import OURS, Document
from pugraph.input_rules.records import Records
from pugraph.input_rules.words import TWO_WAY, folded
from pugraph.io.text.source import Source
from pugraph.io.text.xml import XmlReader, opening
from pugraph.nodes import shown
from pugraph.support.option_names import option

MARK = opening("gexf")
_TIMES = (
    "start",
    "end",
    "startopen",
    "endopen",
    "timestamp",
    "timestamps",
    "intervals",
    "datefrom",
    "dateto",
)
_TWO_WAY = TWO_WAY | {"simple": True, "double": True, "sim": True, "dou": True, "dir": False}
"""With the words of version 1.0."""
_DECLARED = "weight attribute"
"""An attribute titled "weight". The edge's own weight goes before it."""


def read_gexf(source: Source) -> Records:
    reader = _Reader(source)
    reader.read(source)
    if reader.two_way is None:
        raise InputError("not valid GEXF: it holds no graph", line=1)
    document = reader.document
    read = {"node": len(document.nodes.places), "edge": reader.edges}
    for kind, (count, line) in reader.counts.items():
        compare_count(source, kind, count, read[kind], line)
    if _DECLARED in document.columns and "weight" not in document.columns:
        document.columns["weight"] = document.columns.pop(_DECLARED)
        document.columns["weight"].heading = "weight"
    # Gephi leaves out each weight that is 1.
    return document.finish(reader.two_way, reader.label, ids=r"n?[0-9]+(\.0)?", warn=False)


@dataclass
class _Item:
    """A node or edge whose end tag has not come yet."""

    tag: dict[str, str]
    line: int
    values: dict[str, str] = field(default_factory=dict)
    weights: list[str] = field(default_factory=list)
    """The weight in each period, if it has periods."""


class _Reader(XmlReader):
    def __init__(self, source: Source) -> None:
        super().__init__()
        self.source, self.document = source, Document(source, _TIMES)
        self.two_way: bool | None = None
        self.counts: dict[str, tuple[str | None, int]] = {}
        self.label: str | None = "label"
        self.edges, self._changing = 0, False
        self._titles: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self._items: list[_Item] = []
        self._class, self._title = "node", ""

    def opened(self, name: str, attributes: dict[str, str], line: int) -> None:
        attributes = {key.lower(): value for key, value in attributes.items()}
        if name == "graph":
            self._open_graph(attributes, line)
        elif name in ("nodes", "edges") and not self._items:
            self.counts[name[:-1]] = attributes.get("count"), line
        elif name == "attributes":
            self._class = "edge" if attributes.get("class", "").lower() == "edge" else "node"
        elif name == "attribute":
            key = attributes.get("id", "")
            self._title = self._titled(self._class, attributes.get("title") or key)
            self._titles[self._class][key] = self._title
        elif name in ("node", "edge"):
            if self._items and name == "node":
                self.counts.pop("node", None)  # it may count this level alone
                group = shown(self._items[-1].tag.get("id"))
                self.source.warn(
                    f"the group {group} is read as a node beside its members", self._items[-1].line
                )
            self._items.append(_Item(attributes, line))
        elif name == "position" and self._items:
            self._items[-1].values |= {k: attributes[k] for k in "xy" if k in attributes}
        elif name in ("spell", "slice") and self._items:
            for key in attributes.keys() & _TIMES:
                self._items[-1].values.setdefault(key, attributes[key])
        elif name == "attvalue" and self._items:
            self._take_value(attributes)

    def _open_graph(self, attributes: dict[str, str], line: int) -> None:
        kind = attributes.get("defaultedgetype", attributes.get("edges", "undirected"))
        self.label = None if attributes.get("name") == OURS else "label"
        self.two_way = _TWO_WAY.get(kind.strip().casefold())
        if self.two_way is None:
            raise InputError(f"the default edge type {shown(kind)} is unknown", line=line)
        if attributes.get("mode", attributes.get("type")) == "dynamic":
            self.source.warn(
                "the network changes over time, and the edges of all periods were read as one "
                "network",
                line,
            )

    def _titled(self, kind: str, title: str) -> str:
        return _DECLARED if kind == "edge" and folded(title) == "weight" else title

    def _take_value(self, attributes: dict[str, str]) -> None:
        kind, item = "edge" if "edge" in self.inside else "node", self._items[-1]
        key, value = attributes.get("for", attributes.get("id", "")), attributes.get("value", "")
        title = self._titles[kind].get(key) or self._titled(kind, key)
        if title == _DECLARED and attributes.keys() & _TIMES:
            item.weights.append(value)
        elif item.values.setdefault(title, value) != value:
            item.values[title] = "changing over time"  # an error if this attribute is used

    def closed(self, name: str, text: str) -> None:
        if name == "default" and text.strip():
            self._defaults[self._class][self._title] = text
        elif name in ("node", "edge"):
            item = self._items.pop()
            own = {k: v for k, v in item.tag.items() if k not in ("source", "target", "id")}
            if name == "node":
                values = self._defaults[name] | own | item.values
                self.document.nodes.add(item.tag.get("id"), values, item.line)
            else:
                self._close_edge(item, own)

    def _close_edge(self, item: _Item, own: dict[str, str]) -> None:
        # NetworkX writes any attribute called "type" where GEXF has the direction.
        if (two_way := _TWO_WAY.get(own.get("type", "").strip().casefold())) is not None:
            del own["type"]
            own["directed"] = str(not two_way)
        if "cardinal" in own:  # the weight, in version 1.0
            own.setdefault("weight", own.pop("cardinal"))
        values, self.edges = self._defaults["edge"] | own | item.values, self.edges + 1
        weights = item.weights if len(set(item.weights)) > 1 else item.weights[:1]
        if weights[1:] and not self._changing:
            self._changing = True
            self.source.warn(
                "the weight changes with time, so each period counts as a repeat of the edge: "
                f"{option('duplicates', 'last')} takes the latest, and "
                f"{option('duplicates', 'mean')} their mean",
                item.line,
            )
        ends = item.tag.get("source"), item.tag.get("target")
        for period in [{"weight": weight} for weight in weights] or [{}]:
            self.document.edge(*ends, item.line, values | period)
