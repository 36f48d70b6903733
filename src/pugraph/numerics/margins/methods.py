"""The ways to find the crossings of a set of edges. `choice.py` puts them in order of cost."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from pugraph import limits
from pugraph.numerics.block.dense import DenseDeflated, NodeRows
from pugraph.numerics.core import wide
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.system import System
from pugraph.numerics.core.threads import one_thread
from pugraph.numerics.core.tolerances import RESULT_AIM
from pugraph.numerics.core.tree import Tree, rate_floor
from pugraph.numerics.margins.chebyshev import ORDER
from pugraph.numerics.margins.check import DirectSolver
from pugraph.numerics.margins.clusters import Fractions, clustered_fractions, simple_fractions
from pugraph.numerics.margins.crossings import Crossings, cut_panels, scan
from pugraph.numerics.margins.responses import (
    EliminationResponse,
    LinkResponse,
    ModalResponse,
    Response,
    TreeResponse,
)
from pugraph.numerics.spectrum import gather
from pugraph.support.arrays import Array, Ints
from pugraph.support.cache import cached_property

WORKING_ENTRIES = 1_000_000
"""Complex numbers in one working array: 16 MB."""
ELIMINATION_WORK = 2e10
"""Nodes cubed times panels: a few minutes."""
QUICK_ELIMINATION_NODES = 250
"""Above this size elimination takes many seconds, so it runs only for margins that would be
lost."""


@dataclass(frozen=True)
class Piece:
    """Work on the edges at `rows`, which is `share` of all that they need. It can be pickled."""

    rows: Ints
    share: float
    job: Callable[[], Crossings]


class MarginMethod(ABC):
    """Edges are given by their positions in the system. With `links`, their reverses move too."""

    aim = RESULT_AIM
    """The error on an earlier method past which this one is worth its cost."""
    local = False
    """Whether the pieces must run in this process."""
    exact = False

    def __init__(self, system: System, links: bool) -> None:
        self.system, self.links = system, links

    @abstractmethod
    def takes(self, count: int) -> bool:
        """Whether this method can search `count` edges of a converging graph."""

    @abstractmethod
    def pieces(self, edges: Ints) -> Iterator[Piece]: ...

    def response(self, edges: Ints) -> Response:
        """By default, one that knows no value."""
        return lambda s: Estimate(*np.full((2, edges.size, s.size), np.nan + 0j))

    @property
    def panels(self) -> Array | None:
        """Stretches of frequency that resolve every feature of the responses, if known."""
        return None

    @property
    def points(self) -> int:
        """How many points a response may be given at once."""
        return 32 * ORDER

    def checked(self, found: Crossings, edges: Ints, chosen: Ints) -> Crossings:
        """`found`, with the `chosen` crossings' errors raised to what a second method shows."""
        return found


class PanelMethod(MarginMethod):
    """Scans panels, in pieces of at most `edge_batch` edges."""

    edge_batch: int | None = None

    @abstractmethod
    def single(self, sources: Ints, targets: Ints) -> Response: ...

    def takes(self, count: int) -> bool:
        return self.panels is not None

    def response(self, edges: Ints) -> Response:
        i, j = self.system.edges.sources[edges], self.system.edges.targets[edges]
        return (
            LinkResponse(self.single(np.r_[i, j], np.r_[j, i])) if self.links else self.single(i, j)
        )

    def pieces(self, edges: Ints) -> Iterator[Piece]:
        panels = self.panels
        assert panels is not None
        for rows in batches(np.arange(edges.size), self.edge_batch or edges.size):
            response = self.response(edges[rows])
            for some in batches(panels, max(1, self.points // ORDER)):
                yield Piece(rows, len(some) / len(panels), partial(scan, response, some))


class TreeMethod(PanelMethod):
    def __init__(self, system: System, links: bool, tree: Tree) -> None:
        super().__init__(system, links)
        self.tree = tree

    @cached_property
    def _floor(self) -> Any:
        return rate_floor(self.tree)

    @cached_property
    def panels(self) -> Array | None:
        edges = self.system.edges
        norm = 2 * float(edges.row_sums(abs(edges.weights)).max())
        if (
            not self.tree.signed
        ):  # all poles are real, so panels that clear the least clear them all
            return (
                cut_panels(wide.as_array(self._floor), norm) if wide.in_range(self._floor) else None
            )
        if not limits.fits_dense(self.system.size):
            return None
        poles = gather.everything(self.system)
        return cut_panels(poles.value, norm) if (poles.low > 0).all() else None

    def single(self, sources: Ints, targets: Ints) -> Response:
        return TreeResponse(self.tree, sources, targets, wide.in_range(self._floor))

    @property
    def points(self) -> int:
        return max(ORDER, WORKING_ENTRIES // (2 * self.system.size))


class BlockMethod(PanelMethod):
    def __init__(self, system: System, links: bool, dense: Callable[[], DenseDeflated]) -> None:
        super().__init__(system, links)
        self._dense = dense

    @cached_property
    def dense(self) -> DenseDeflated:
        return self._dense()


class ModalMethod(BlockMethod):
    """Partial fractions, with one term for each eigenvector."""

    edge_batch = 512

    @cached_property
    def terms(self) -> Fractions | None:
        # Past this condition number, the terms cancel in all the digits that a margin may have.
        terms = simple_fractions(self.dense.modes)
        with np.errstate(all="ignore"):
            return terms if terms.backward * terms.conditions.max() < limits.TOLERANCE else None

    @cached_property
    def _on_nodes(self) -> tuple[NodeRows, NodeRows]:
        assert self.terms is not None
        return self.dense.on_nodes(self.terms.right), self.dense.on_nodes(self.terms.left.T)

    @cached_property
    def _solver(self) -> DirectSolver:
        return DirectSolver(self.dense)

    @cached_property
    def panels(self) -> Array | None:
        modes = self.dense.modes
        stable = (modes.values.real > modes.errors).all()
        return cut_panels(modes.values, self.dense.norm) if stable and self.terms else None

    def single(self, sources: Ints, targets: Ints) -> Response:
        if self.terms is None:
            return MarginMethod.response(self, sources)
        ends = self.dense.block.locate(sources), self.dense.block.locate(targets)
        with np.errstate(all="ignore"):
            return ModalResponse.of(self.dense, self.terms, self._on_nodes, *ends)

    def checked(self, found: Crossings, edges: Ints, chosen: Ints) -> Crossings:
        at, arrays = edges[found.row[chosen]], self.system.edges
        i, j = (
            self.dense.block.locate(arrays.sources[at]),
            self.dense.block.locate(arrays.targets[at]),
        )
        frequencies = found.frequency[chosen]
        with np.errstate(all="ignore"):
            direct = self._solver.values(i, j, frequencies)
            if self.links:
                direct += self._solver.values(j, i, frequencies)
        error = found.error.copy()
        gap = np.nan_to_num(abs(direct - found.value[chosen]), nan=np.inf)
        error[chosen] = np.maximum(error[chosen], gap)
        return replace(found, error=error)


class ClusterMethod(ModalMethod):
    """Partial fractions in which repeated and defective eigenvalues stay together."""

    @cached_property
    def terms(self) -> Fractions | None:
        # Near the largest size its complex matrices may not fit, and the other margins still stand.
        with suppress(MemoryError), np.errstate(all="ignore"), one_thread():
            return clustered_fractions(self.dense.modes)
        return None


class EliminationMethod(BlockMethod):
    """One subtraction-free elimination for each frequency."""

    def __init__(
        self, system: System, links: bool, dense: Callable[[], DenseDeflated], size: int
    ) -> None:
        super().__init__(system, links, dense)

        self.aim = RESULT_AIM if size <= QUICK_ELIMINATION_NODES else limits.TOLERANCE

    @cached_property
    def panels(self) -> Array | None:
        dense = self.dense
        if dense.size**3 * 8 > ELIMINATION_WORK:  # no search has fewer than 8 panels
            return None
        known = dense.eigenvalues.low > 0
        poles = dense.eigenvalues.value[known]
        if not known.all():  # none of the lost ones is smaller than 1 over the inverse's norm
            if dense.block.signed or dense.accurate_inverse is None:
                return None
            poles = np.r_[poles, 1 / abs(dense.accurate_inverse).sum(axis=1).max()]
        panels = cut_panels(poles, dense.norm)
        return panels if dense.size**3 * len(panels) <= ELIMINATION_WORK else None

    def single(self, sources: Ints, targets: Ints) -> Response:
        return EliminationResponse(
            self.dense.block, self.dense.block.locate(sources), self.dense.block.locate(targets)
        )

    @property
    def points(self) -> int:
        return max(ORDER, WORKING_ENTRIES // self.dense.size**2)


def batches(items: Array, size: int) -> list[Array]:
    return [items[start : start + size] for start in range(0, len(items), size)]
