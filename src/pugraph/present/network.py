"""What the presentation needs to know of a graph, which lies in a layer above it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Protocol

from pugraph.input_rules.reading import Reading
from pugraph.nodes import Node
from pugraph.support.arrays import Floats, Ints


class Network(Protocol):
    nodes: tuple[Node, ...]
    sources: Ints
    targets: Ints
    weights: Floats
    self_weights: Floats
    reading: Reading | None
    attributes: Mapping[str, tuple[Any, ...]]

    @property
    def names(self) -> Sequence[str]: ...

    @property
    def is_pseudo_undirected(self) -> bool: ...

    def edges(self) -> Iterator[tuple[Node, Node, float]]: ...

    def __len__(self) -> int: ...
