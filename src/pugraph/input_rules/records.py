"""What every reader gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pugraph import limits
from pugraph.edges.merging import EdgeList
from pugraph.errors import InputError, LimitError, Question
from pugraph.input_rules.options import ReadOptions, spelled
from pugraph.nodes import some_names
from pugraph.support.arrays import Array, Flags, Floats


@dataclass(frozen=True)
class Records:
    """Each record has one or two names, a number, and the line that it came from."""

    names: Sequence[Any]
    ends: Array
    """A row for each record: its names, as positions in `names`."""
    numbers: Floats
    lines: Array
    """0 where the format has none."""
    two_way: Flags | bool | None = None
    """Whether the file says that all edges, or each, stand for both directions; None if silent."""
    relations: Sequence[str] = ()
    """The relations that the file holds, if it marks any."""
    ordered: bool = True
    """False if lines that looked like comments were added at the end."""
    listed: int | None = None
    """How many of the first names are nodes even without an edge; None if all are."""
    dropped: int = 0
    """Records that were left out on request."""
    matrix: bool = False
    """Whether the records are the entries of a square matrix."""
    format: str | None = None
    """The format's name, if the reader knows it better than the one who chose the reader."""
    headings: tuple[str, ...] = ()
    """Those of the columns that hold the names, if the file has any."""
    weight: str | None = None
    sign: str | None = None
    unused: tuple[str, ...] = ()
    """These three are as in `Reading`."""
    attributes: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    """For each attribute of the nodes, a value or None for each name."""

    def where(self, keep: Array) -> "Records":
        two_way = self.two_way[keep] if isinstance(self.two_way, np.ndarray) else self.two_way
        some = self.ends[keep], self.numbers[keep], self.lines[keep]
        return replace(self, ends=some[0], numbers=some[1], lines=some[2], two_way=two_way)

    def on_nodes(self, kept: Flags) -> "Records":
        """The records among the `kept` nodes, on those alone."""
        found, at = (
            self.where(np.asarray(kept[self.ends].all(axis=1))),
            np.flatnonzero(kept).tolist(),
        )
        return replace(
            found,
            names=[self.names[k] for k in at],
            ends=(np.cumsum(kept) - 1)[found.ends],
            attributes={key: [values[k] for k in at] for key, values in self.attributes.items()},
        )

    def edge_list(self) -> EdgeList:
        sources, targets = np.ascontiguousarray(self.ends.T, np.int64)
        return EdgeList(self.names, sources, targets, self.numbers)

    def line(self, position: int) -> int | None:
        return int(self.lines[position]) or None


def require_nodes(count: int, line: int | None = None) -> None:
    """Check a size that a file announces, before anything of that size is made."""
    if count > limits.NODES:
        cause = f"the file announces {count:,} nodes, and the limit is {limits.NODES:,}"
        raise LimitError(
            f"{cause}. An edge table still works, since it needs only the nodes that have edges",
            line=line,
        )
    if count < 2:
        raise InputError("a graph needs at least two nodes", line=line)


def choose_layer(names: Sequence[str], options: ReadOptions, line: int | None = None) -> int:
    """The position of the relation to read: by its name, or else by its number from 1."""
    asked = options.layer
    if asked is None and len(names) == 1:
        return 0
    for fold in (str, str.casefold) if asked is not None else ():
        found = [k for k, name in enumerate(names) if fold(name) == fold(asked or "")]
        if len(found) == 1:
            return found[0]
    numbers = [str(k + 1) for k in range(len(names))]
    if asked in numbers and not any(name.isdigit() for name in names if name not in numbers):
        return numbers.index(asked)
    fault = (
        "the file holds several relations" if asked is None else (f"no relation is named {asked!r}")
    )
    second = asked is not None and asked == options.negative_layer
    flag = spelled(options, "negative-layer" if second else "layer")
    choice = f"choose one of {some_names(names, len(names), 20)} with {flag}"
    raise Question(f"{fault}: {choice}", line, **({} if second else {"layer": names[0]}))
