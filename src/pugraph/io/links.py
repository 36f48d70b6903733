"""What GraphML, GML and JSON share: nodes with labels, and edges with attributes."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from pugraph import limits
from pugraph.errors import InputError
from pugraph.io.numbers import parse_number
from pugraph.io.records import Records
from pugraph.io.source import Source, shown

Link = tuple[Any, Any, Mapping[str, Any], int | None]
"""Source, target, attributes and line."""

LINE = "pugraph_line"
_NOT_WEIGHTS = {"id", "key", "label", "source", "target", LINE}


def document_text(source: Source) -> str:
    source.require_size(len(source.data), limits.DOCUMENT_BYTES)
    return re.sub(r"\r\n?", "\n", source.text())


def _weight_attribute(source: Source, links: Sequence[Link]) -> str | None:
    """The attribute that holds the weights, or None if all weights are 1."""
    present = {str(key) for link in links for key in link[2]}
    asked = [name.strip() for name in (source.options.columns or "").split(",") if name]
    if len(asked) == 3 and asked[2] not in present:
        raise InputError(f"no edge has the attribute {asked[2]!r} that --columns names")
    if asked:
        return asked[2] if len(asked) == 3 else None
    spellings = sorted(key for key in present if key.strip().casefold() == "weight")
    if len(spellings) == 1:
        return spellings[0]
    for _, _, attributes, line in links:
        for key, value in attributes.items():
            if key in spellings or (type(value) in (int, float) and key not in _NOT_WEIGHTS):
                raise InputError(
                    f"the edge attribute {key!r} may or may not be the weight: pass --columns "
                    f"source,target,{key} if it is, or --columns source,target if not",
                    line=line,
                )
    return None


def link_records(
    source: Source, names: Mapping[Any, str], links: Iterable[Link], directed: bool | None
) -> Records:
    links = sorted(links, key=lambda link: link[3] or 0)
    attribute = _weight_attribute(source, links)
    index = {node: k for k, node in enumerate(names)}
    ends, weights = np.empty((len(links), 2), np.int64), np.ones(len(links))
    for k, (*pair, attributes, line) in enumerate(links):
        for side, node in enumerate(pair):
            if isinstance(node, list | dict) or node not in index:
                raise InputError(f"an edge names the unknown node {shown(node)}", line=line)
            ends[k, side] = index[node]
        # As in NetworkX, an edge without the attribute has weight 1.
        if attribute is not None and attribute in attributes:
            weights[k] = parse_number(str(attributes[attribute]), line, "weight")
    if attribute and (bare := [link[3] for link in links if attribute not in link[2]]):
        source.warn(f"{len(bare):,} edges have no {attribute!r}, and get weight 1", bare[0])
    lines = [link[3] for link in links]
    return Records(list(names.values()), ends, weights, lines, directed is False, bool(directed))


def node_names(labels: Mapping[Any, Any], numbered: str = ".*") -> dict[Any, str]:
    """Nodes' labels, if each has its own and the ids are mere numbers; otherwise their ids."""
    texts = {node: str(label) for node, label in labels.items() if label not in (None, "")}
    usable = len(set(texts.values())) == len(labels)
    if usable and all(re.fullmatch(numbered, str(node)) for node in labels):
        return texts
    return {node: str(node) for node in labels}
