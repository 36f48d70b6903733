"""What every reader gives."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from pugraph import limits
from pugraph.arrays import Array, Flags, Floats
from pugraph.errors import InputError, LimitError, Question
from pugraph.meaning.options import ReadOptions
from pugraph.nodes import numbered, some_names


@dataclass(frozen=True)
class Records:
    """Each record has one or two names, a number, and the line that it came from."""

    names: Sequence[str]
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

    def where(self, keep: Array) -> "Records":
        two_way = self.two_way[keep] if isinstance(self.two_way, np.ndarray) else self.two_way
        some = self.ends[keep], self.numbers[keep], self.lines[keep]
        return replace(self, ends=some[0], numbers=some[1], lines=some[2], two_way=two_way)

    def line(self, position: int) -> int | None:
        return int(self.lines[position]) or None


def require_nodes(count: int, line: int | None = None) -> None:
    """Check a size that a file announces, before anything of that size is made."""
    if count > limits.NODES:
        cause = f"the file announces {count:,} nodes, and the limit is {limits.NODES:,}"
        raise LimitError(f"{cause}. An edge table needs only the nodes that have edges", line=line)
    if count < 2:
        raise InputError("a graph needs at least two nodes", line=line)


def matrix_records(matrix: Any) -> Records:
    """The entries of a square array, dense or sparse, on the nodes 1 to n."""
    require_nodes(matrix.shape[0])
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"the matrix must hold real numbers, not {matrix.dtype}")
    if sparse.issparse(matrix):
        rows, columns, values = sparse.find(matrix)
    else:
        rows, columns = np.nonzero(matrix)
        values = matrix[rows, columns]
    ends, lines = np.c_[rows, columns].astype(np.int64), np.zeros(values.size, np.int8)
    return Records(numbered(matrix.shape[0]), ends, values.astype(float), lines, False)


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
    fault = "the file holds several relations" if asked is None else f"no relation is {asked!r}"
    choice = f"choose one of {some_names(names, len(names), 20)} with {options.flag('layer')}"
    raise Question(f"{fault}: {choice}", line, layer=names[0])
