"""What the edges carry beside their ends: columns of a table, or attributes of a document."""

from array import array
from collections import Counter
from collections.abc import Callable, Iterable
from copy import copy
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, Self

import numpy as np

from pugraph.input_rules.numbers import Cells, Exact
from pugraph.input_rules.records import Records
from pugraph.input_rules.words import tally
from pugraph.support.arrays import Array, Flags, Floats
from pugraph.support.cache import cached_property


class Column:
    """The values of one attribute as text, and the edges that have it."""

    def __init__(self, heading: str, position: int | None = None, aside: bool = False) -> None:
        self.heading, self.position = heading, position
        self.aside = aside
        """Whether the format shows that it is no weight, as for a time."""
        self._cells = Cells()
        self._edges: Any = array("i")

    def add(self, edge: int, value: str) -> None:
        self._edges.append(edge)
        self._cells.append(value)

    def __len__(self) -> int:
        return len(self._edges)

    @property
    def title(self) -> str:
        return self.heading or ("" if self.position is None else f"column {self.position + 1}")

    @property
    def edges(self) -> Array:
        return np.asarray(self._edges, np.intc)

    def texts(self) -> Iterable[str]:
        return self._cells

    @cached_property
    def counts(self) -> Counter[str]:
        return tally(self.texts())

    def mapped(self, meaning: Callable[[str], Any], kind: type) -> Array:
        known = {value: meaning(value) for value in self.counts}
        values = (known[cell] if cell in known else meaning(cell) for cell in self.texts())
        return np.fromiter(values, kind, len(self))

    def first_line(self, found: Records) -> int | None:
        at = next((k for k, cell in enumerate(self.texts()) if cell in self.counts), 0)
        return found.line(self.edges[at])

    def rewritten(self, change: Callable[[str], str]) -> "Column":
        other = Column(self.heading, self.position, self.aside)
        other._cells, other._edges = Cells(map(change, self.texts())), self.edges
        return other

    def filled(self, count: int) -> "Column":
        """With an empty cell for each of `count` edges that has none."""
        if len(self) == count:
            return self
        other, known = Column(self.heading, self.position, self.aside), self.by_edge()
        other._cells = Cells(known.get(edge, "") for edge in range(count))
        other._edges = np.arange(count, dtype=np.intc)
        return other

    def by_edge(self) -> dict[int, str]:
        return dict(zip(self.edges.tolist(), self.texts(), strict=True))

    def kept(self, keep: Flags, places: Array) -> Self:
        """For the edges to `keep`, which then stand at `places`."""
        other, own = copy(self), keep[self.edges]
        vars(other).pop("counts", None)
        other._edges = places[self.edges[own]]
        other._thin(own)
        return other

    def _thin(self, own: Flags) -> None:
        self._cells = Cells(compress(self._cells, own))


class Coded(Column):
    """A long column as its distinct values, and for each edge the position of its own."""

    def __init__(
        self, like: Column, values: list[str], codes: Array, edges: Array | None = None
    ) -> None:
        super().__init__(like.heading, like.position, like.aside)
        self.values, self.codes = values, codes
        self._edges = np.arange(codes.size, dtype=np.intc) if edges is None else edges

    def texts(self) -> Iterable[str]:
        return map(self.values.__getitem__, self.codes.data)

    @cached_property
    def counts(self) -> Counter[str]:
        codes, firsts, sizes = np.unique(self.codes, return_index=True, return_counts=True)
        order = np.argsort(firsts)
        return tally(map(self.values.__getitem__, codes[order]), sizes[order].tolist())

    def mapped(self, meaning: Callable[[str], Any], kind: type) -> Array:
        return np.fromiter(map(meaning, self.values), kind, len(self.values))[self.codes]

    def _thin(self, own: Flags) -> None:
        self.codes = self.codes[own]


class Numbers(Column):
    """A column that came as numbers, and is turned into text only where a rule needs that."""

    def __init__(self, like: Column, numbers: Floats, edges: Array | None = None) -> None:
        super().__init__(like.heading, like.position, like.aside)
        self.numbers, self._edges = numbers, edges

    def __len__(self) -> int:
        return self.numbers.size

    @property
    def edges(self) -> Array:
        return np.arange(len(self), dtype=np.intc) if self._edges is None else self._edges

    def texts(self) -> Iterable[str]:
        return (Exact(repr(float(x)).removesuffix(".0")) for x in self.numbers)

    def _thin(self, own: Flags) -> None:
        self.numbers = self.numbers[own]


@dataclass
class Carried:
    """Records with their columns, each under the word by which ``--columns`` names it."""

    found: Records
    columns: dict[str, Column]

    def keep(self, keep: Flags) -> None:
        if keep.all():
            return
        places = np.cumsum(keep, dtype=np.intc) - 1
        dropped = self.found.dropped + int((~keep).sum())
        self.found = replace(self.found.where(keep), dropped=dropped)
        self.columns = {key: column.kept(keep, places) for key, column in self.columns.items()}

    def marked(self, column: Column, test: Callable[[str], bool]) -> Flags:
        """For each edge, `test` of its cell. An edge without one has the empty text."""
        marks = np.full(self.found.lines.size, test(""))
        marks[column.edges] = column.mapped(test, bool)
        return marks
