"""Nodes, and how messages name them."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

Node = Hashable
Edge = tuple[Node, Node]

LISTED = 1_000_000
"""Numbered nodes past this count are named on demand: each stored name takes 72 bytes."""


class Numbered(Sequence[str]):
    """The names "1" to "n", in place of a tuple of them."""

    def __init__(self, count: int) -> None:
        self._numbers = range(1, count + 1)

    def __len__(self) -> int:
        return len(self._numbers)

    def __getitem__(self, at: Any) -> Any:
        found = self._numbers[at]
        return tuple(map(str, found)) if isinstance(at, slice) else str(found)

    def __iter__(self) -> Iterator[str]:
        return map(str, self._numbers)

    def __eq__(self, other: object) -> bool:
        alike = isinstance(other, tuple | Numbered) and len(other) == len(self)
        return alike and all(a == b for a, b in zip(self, other, strict=True))  # type: ignore[call-overload]

    def __hash__(self) -> int:
        return hash(tuple(self))


def numbered(count: int) -> Sequence[str]:
    """Names for the nodes of a file that gives none."""
    return Numbered(count) if count > LISTED else tuple(Numbered(count))


def some_names(nodes: Iterable[Node], count: int, most: int = 6) -> str:
    """The first few of `count` nodes, for a message."""
    text = ", ".join(repr(node) for node in islice(nodes, most))
    return text if count <= most else f"{text} and {count - most:,} more"


def counted(count: int, thing: str) -> str:
    """Such as "1 edge" or "1,200 edges"."""
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def shown(value: object) -> str:
    """`value` quoted for a message, and cut short."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."
