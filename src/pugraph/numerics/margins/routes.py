"""Choose how to evaluate the responses of a set of edges: cheap ways first, then robust ones."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from pugraph import limits
from pugraph.arrays import Array, Ints
from pugraph.errors import LimitError
from pugraph.numerics.core.block import Block, block_of
from pugraph.numerics.core.system import System
from pugraph.numerics.core.tree import NEAR_ZERO, Tree, rate_floor
from pugraph.numerics.margins.chebyshev import ORDER
from pugraph.numerics.margins.crossings import cut_panels
from pugraph.numerics.margins.responses import (
    EliminationResponse,
    ModalResponse,
    Response,
    TreeResponse,
)
from pugraph.numerics.spectrum import gather

AIM = 1e-8
"""The relative accuracy sought for a margin."""
CELLS = 1_000_000
"""Complex numbers in one working array."""
ELIMINATION_WORK = 2e10
"""Nodes cubed times panels: a few minutes."""


class Route(Protocol):
    """One way to evaluate edges, which are given by their positions in the graph."""

    @property
    def panels(self) -> Array | None:
        """Panels for a converging graph, or None if this route cannot search it."""

    @property
    def aim(self) -> float:
        """The error on an earlier route past which this one is worth its cost."""

    def response(self, edges: Ints) -> Response: ...

    def batch(self, count: int) -> tuple[int, int]:
        """How many of `count` edges, and how many panels, to take in one piece of work."""


@dataclass(frozen=True)
class TreeRoute:
    system: System
    tree: Tree
    aim = AIM

    @cached_property
    def panels(self) -> Array | None:
        edges = self.system.wiring
        norm = 2 * float(edges.row_sums(abs(edges.weights)).max())
        if self.tree.signed:
            return _panels_around(*gather.deciding(self.system), norm)
        # All poles are real, so panels that clear the least of them clear them all.
        floor = rate_floor(self.tree)
        if not floor > np.sqrt(NEAR_ZERO):
            return None
        return cut_panels(np.array([floor], float if floor > 1e-130 else np.longdouble), norm)

    def response(self, edges: Ints) -> Response:
        return TreeResponse(
            self.tree, self.system.wiring.sources[edges], self.system.wiring.targets[edges]
        )

    def batch(self, count: int) -> tuple[int, int]:
        return count, max(1, CELLS // (2 * self.system.size * ORDER))


@dataclass(frozen=True)
class _BlockRoute:
    system: System
    block: Block

    def ends(self, edges: Ints) -> tuple[Ints, Ints]:
        locate = self.block.locate
        return locate(self.system.wiring.sources[edges]), locate(self.system.wiring.targets[edges])


class ModalRoute(_BlockRoute):
    aim = AIM

    @cached_property
    def panels(self) -> Array | None:
        return _panels_around(self.block.modes.values, self.block.modes.errors, self.block.norm)

    def response(self, edges: Ints) -> Response:
        with np.errstate(all="ignore"):
            return ModalResponse.of(self.block, *self.ends(edges))

    def batch(self, count: int) -> tuple[int, int]:
        return 512, 32


class EliminationRoute(_BlockRoute):
    @property
    def aim(self) -> float:
        return AIM if self.block.edges.size <= 250 else limits.TOLERANCE

    @cached_property
    def panels(self) -> Array | None:
        block = self.block
        if block.edges.size**3 * 8 > ELIMINATION_WORK:
            return None
        values, errors = block.eigenvalues
        known = values.real > errors
        poles = values[known]
        if not known.all():
            if block.signed or block.slow_inverse is None:
                return None
            poles = np.r_[poles, 1 / abs(block.slow_inverse).sum(axis=1).max()]
        panels = cut_panels(poles, block.norm)
        return panels if block.edges.size**3 * len(panels) <= ELIMINATION_WORK else None

    def response(self, edges: Ints) -> Response:
        return EliminationResponse(self.block, *self.ends(edges))

    def batch(self, count: int) -> tuple[int, int]:
        return count, max(1, CELLS // (self.block.edges.size**2 * ORDER))


def _panels_around(values: Array, errors: Array, norm: float) -> Array | None:
    return cut_panels(values, norm) if (values.real > errors).all() else None


def check_size(system: System, edges: Ints) -> None:
    """Refuse at once if the responses of `edges` are past a limit."""
    if system.tree is None:
        parts = system.potential_groups
        largest = parts.sizes[parts.labels[system.wiring.sources[edges]]].max(initial=0)
        limits.require_dense(int(largest), "an edge margin on a graph that is not a tree")
    elif system.size > limits.TREE_MARGIN_NODES and edges.size:
        raise LimitError(
            f"edge margins are limited to trees of {limits.TREE_MARGIN_NODES:,} nodes, and this "
            f"one has {system.size:,}. The rest of the analysis still works (analyze --no-margins)"
        )


def listener_block(system: System, edge: int) -> Block:
    parts = system.potential_groups
    return block_of(
        system, parts, int(parts.labels[system.wiring.sources[edge]]), "a transfer function"
    )


def routes(system: System, edges: Ints) -> Iterator[tuple[Ints, list[Route]]]:
    """Split `edges` into sets that share routes. Yields positions in `edges`, and the routes."""
    check_size(system, edges)
    if not edges.size:
        return
    tree = system.tree
    if tree is not None:
        yield np.arange(edges.size), [TreeRoute(system, tree)]
        return
    labels = system.potential_groups.labels[system.wiring.sources[edges]]
    order = np.argsort(labels, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
        block = listener_block(system, edges[rows[0]])
        yield rows, [ModalRoute(system, block), EliminationRoute(system, block)]
