"""Which methods are tried on a set of edges: cheap ones first, then robust ones."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from pugraph import limits
from pugraph.errors import LimitError
from pugraph.numerics.block.dense import DenseDeflated
from pugraph.numerics.block.laplacian import block_of, dense_of
from pugraph.numerics.core.system import System
from pugraph.numerics.core.tolerances import BRIEF_SECONDS
from pugraph.numerics.margins.exact_method import ExactMethod
from pugraph.numerics.margins.methods import (
    ClusterMethod,
    EliminationMethod,
    MarginMethod,
    ModalMethod,
    TreeMethod,
)
from pugraph.numerics.margins.projected import SparseMethod
from pugraph.numerics.margins.resistance import ResistanceMethod
from pugraph.support.arrays import Ints
from pugraph.support.cost import EDGE_NODE, TREE_LEVEL, TREE_NODE, spectrum_seconds

QUICK = 1.0
"""Seconds up to which exact arithmetic goes before elimination, which may not settle an edge."""
RESISTANCE_GAIN = 70
"""How many times quicker one inverse is than all eigenvectors."""
FEW = 100
"""Edges of a larger tree that get a model each."""


def check_size(system: System, edges: Ints) -> None:
    """Refuse at once if the responses of `edges` are past a limit."""
    if system.tree is not None and system.size > limits.TREE_MARGIN_NODES and edges.size > FEW:
        raise LimitError(
            f"on a tree of more than {limits.TREE_MARGIN_NODES:,} nodes, the margins of at most "
            f"{FEW} edges can be computed, and this tree has {system.size:,} nodes. The rest of "
            "the analysis still works"
        )


BRIEF_LINKS = 400_000
"""So many edges of a network that factorises get their links' margins in a few seconds."""


def estimated_seconds(system: System, links: bool) -> float:
    """About how long the margins of all edges take, if every component fits a dense matrix."""
    if (tree := system.tree) is not None:
        return system.size * (TREE_NODE + TREE_LEVEL * len(tree.level_starts))
    components = system.potential_components
    counts = np.bincount(components.labels[system.edges.sources], minlength=components.sizes.size)
    sizes = components.sizes * 1.0
    seconds = spectrum_seconds(1) * sizes**3 + EDGE_NODE * counts * sizes
    largest = int(np.argmax(sizes))
    if links and block_of(system, components, largest).is_symmetric:
        seconds[largest] /= RESISTANCE_GAIN
    return float(seconds.sum())


def are_links_brief(system: System) -> bool:
    """Whether the margins of all links of a connected, undirected network are worth the wait."""
    if limits.fits_dense(system.size) and system.budget.can_finish(estimated_seconds(system, True)):
        return True
    block = block_of(system, system.components, 0)
    few = system.edges.weights.size <= BRIEF_LINKS
    return few and not block.signed and block.plan.can_factorise(BRIEF_SECONDS / 6)


def listener_block(system: System, edge: int, most: int | None = None) -> DenseDeflated:
    components = system.potential_components
    label = int(components.labels[system.edges.sources[edge]])
    return dense_of(system, components, label, "a transfer function", most)


def tree_method(system: System, links: bool) -> MarginMethod | None:
    """The method that serves all edges together, if the links form a tree that is not too large."""
    if system.tree is None or system.size > limits.TREE_MARGIN_NODES:
        return None
    if system.tree.signed and not limits.fits_dense(system.size):  # its poles are not known
        return None
    return TreeMethod(system, links, system.tree)


def component_methods(
    system: System, edges: Ints, links: bool
) -> Iterator[tuple[Ints, list[MarginMethod]]]:
    """Split `edges` by their listener's component. Yields positions in `edges`, and their
    methods."""
    components, by_tree = system.potential_components, tree_method(system, links) is not None
    labels = components.labels[system.edges.sources[edges]]
    order = np.argsort(labels, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if edges.size else ():
        label = int(labels[rows[0]])
        if by_tree:
            yield rows, [ExactMethod(system, links, label, limits.EXACT_SECONDS)]
        else:
            methods = list(_methods(system, edges[rows], links, label))
            if isinstance(methods[0], ResistanceMethod) and methods[0].takes(rows.size):
                # A solve for each of so many links is too costly a way to gain spare digits.
                for method in methods:
                    method.aim = limits.TOLERANCE
            yield rows, methods


def _must_confirm(system: System, size: int) -> bool:
    """Whether a dense method is worth the wait, in place of a model that is not certified."""
    return limits.fits_dense(size) and system.budget.affords(spectrum_seconds(size))


def _methods(system: System, edges: Ints, links: bool, label: int) -> Iterator[MarginMethod]:
    size = int(system.potential_components.sizes[label])
    if not limits.is_small(size):
        plan = block_of(system, system.potential_components, label).plan
        if links:
            yield ResistanceMethod(system, label, "sparse", plan.wants_selection)
            yield ResistanceMethod(system, label, "dense", plan.wants_inverse)
            yield ResistanceMethod(system, label, "solves", lambda _: True)
        if not plan.wants_modes(edges.size):
            yield SparseMethod(system, links, label, _must_confirm(system, size), plan.factorises())
            if not plan.fits_dense:
                return
    block, exact = (
        partial(listener_block, system, edges[0], size),
        partial(ExactMethod, system, links, label),
    )
    yield from (kind(system, links, block) for kind in (ModalMethod, ClusterMethod))
    yield from (exact(QUICK), EliminationMethod(system, links, block, size))
    yield exact(limits.EXACT_SECONDS)


def point_methods(system: System, edge: Ints, links: bool) -> Iterator[MarginMethod]:
    """The methods that evaluate one edge's response at given points."""
    if system.tree is not None:
        yield TreeMethod(system, links, system.tree)
        # The recurrence meets zero pivots at some real s where G itself is finite.
        if limits.fits_dense(system.size):
            yield ModalMethod(system, links, partial(listener_block, system, edge[0]))
    yield from next(component_methods(system, edge, links))[1]


def are_certified(system: System, edges: Ints, links: bool) -> bool:
    """Whether no margin of `edges` rests on a model whose error is only estimated."""
    components = system.potential_components
    sizes = components.sizes[components.labels[system.edges.sources[edges]]]
    large = np.isin(
        sizes, [size for size in np.unique(sizes).tolist() if not _must_confirm(system, size)]
    )
    for rows, methods in component_methods(system, edges[large], links):
        first = next((method for method in methods if method.takes(rows.size)), None)
        if isinstance(first, SparseMethod) and not first.certified:
            return False
    return True
