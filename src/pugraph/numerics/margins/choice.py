"""Which routes a set of edges takes: cheap ones first, then robust ones."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from pugraph import limits
from pugraph.arrays import Ints
from pugraph.errors import LimitError
from pugraph.numerics.core.block import Block, block_of
from pugraph.numerics.core.system import System
from pugraph.numerics.margins.exact_route import ExactRoute
from pugraph.numerics.margins.projected import SparseRoute
from pugraph.numerics.margins.routes import (
    ClusterRoute,
    EliminationRoute,
    ModalRoute,
    Route,
    TreeRoute,
)
from pugraph.numerics.solving.sparse_block import sparse_block

QUICK = 1.0
"""Seconds up to which exact arithmetic goes before elimination, which may not settle an edge."""


def large_groups(system: System, edges: Ints) -> list[int]:
    """The groups of these edges' listeners that are too large for a dense matrix."""
    parts = system.potential_groups
    labels = parts.labels[system.wiring.sources[edges]]
    return list(np.unique(labels[parts.sizes[labels] > limits.DENSE_NODES]).tolist())


def check_size(system: System, edges: Ints) -> None:
    """Refuse at once if the responses of `edges` are past a limit."""
    if system.tree is None:
        parts = system.potential_groups
        for label in large_groups(system, edges):
            if not sparse_block(system, parts, label).is_small_world:
                job = "an edge margin on a graph that is neither a tree nor a small world"
                limits.require_dense(int(parts.sizes[label]), job)
    elif system.size > limits.TREE_MARGIN_NODES and edges.size:
        raise LimitError(
            f"edge margins are limited to trees of {limits.TREE_MARGIN_NODES:,} nodes, and this "
            f"one has {system.size:,}. The rest of the analysis still works (analyze --no-margins)"
        )


def listener_block(system: System, edge: int) -> Block:
    parts = system.potential_groups
    label = int(parts.labels[system.wiring.sources[edge]])
    return block_of(system, parts, label, "a transfer function")


def tree_route(system: System, links: bool) -> Route | None:
    """The route that serves all edges together, if the links form a tree."""
    return None if system.tree is None else TreeRoute(system, links, system.tree)


def group_routes(system: System, edges: Ints, links: bool) -> Iterator[tuple[Ints, list[Route]]]:
    """Split `edges` by their listener's group. Yields positions in `edges`, and their routes."""
    parts = system.potential_groups
    labels = parts.labels[system.wiring.sources[edges]]
    order = np.argsort(labels, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if edges.size else ():
        label = int(labels[rows[0]])
        size, block = int(parts.sizes[label]), partial(listener_block, system, edges[rows[0]])
        exact = partial(ExactRoute, system, links, label)
        if system.tree is not None:
            yield rows, [exact(limits.EXACT_SECONDS)]
        elif size > limits.DENSE_NODES:
            yield rows, [SparseRoute(system, links, label)]
        else:
            modal = [kind(system, links, block) for kind in (ModalRoute, ClusterRoute)]
            slow = EliminationRoute(system, links, block, size)
            yield rows, [*modal, exact(QUICK), slow, exact(limits.EXACT_SECONDS)]
