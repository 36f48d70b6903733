"""The non-zero eigenvalues of the Laplacian with error estimates, gathered group by group."""

import numpy as np

from pugraph import limits
from pugraph.arrays import EPS, Array, Floats, Ints
from pugraph.memo import remembered
from pugraph.numerics.core.block import block_of
from pugraph.numerics.core.system import System
from pugraph.numerics.core.tree import as_tree
from pugraph.numerics.spectrum.symmetric import symmetric_extremes
from pugraph.numerics.spectrum.tree import extreme_eigenvalues, polish

Eigenvalues = tuple[Array, Floats, Ints]
"""Values, their errors, and the label of the group that each belongs to."""


def of_groups(
    system: System, labels: Ints, job: str, extremes_suffice: bool = False
) -> Eigenvalues:
    """The eigenvalues of the given groups, less the 0 of each closed one.

    With `extremes_suffice`, those that cannot set the rate or a limit may be left out.
    """
    parts = system.groups
    edges = parts.wiring
    lone = np.isin(parts.labels, labels[(parts.sizes[labels] == 1) & ~parts.closed[labels]])
    degrees, sizes = edges.row_sums(edges.weights)[lone], edges.row_sums(abs(edges.weights))[lone]
    found: list[Eigenvalues] = [(degrees + 0j, 4 * EPS * sizes, parts.labels[lone])]
    for label in sorted(labels[parts.sizes[labels] > 1], key=lambda k: -parts.sizes[k]):
        pair = None
        if extremes_suffice and parts.sizes[label] > limits.DENSE_NODES:
            pair = symmetric_extremes(*parts.inside(label), bool(parts.closed[label]))
        if pair is None:
            block = block_of(system, parts, label, job)
            pair = block.deciding_eigenvalues() if extremes_suffice else block.eigenvalues
        values, errors = pair
        found.append((values, errors, np.full(values.size, label)))
    values, errors, owners = map(np.concatenate, zip(*found, strict=True))
    return values, errors, owners


@remembered
def everything(system: System) -> Eigenvalues:
    """All eigenvalues but the 0 of each closed group."""
    parts = system.groups
    values, errors, owners = of_groups(system, np.arange(parts.closed.size), "the spectrum")
    tree = as_tree(parts.wiring)
    if tree is not None and tree.signed and parts.closed.sum() == 1:
        values, errors = polish(tree, values, errors)
    return values, errors, owners


def _is_small_signed_tree(system: System) -> bool:
    edges = system.groups.wiring
    return edges.size <= limits.DENSE_NODES and edges.signed and as_tree(edges) is not None


def doubtful(system: System) -> Eigenvalues:
    """The eigenvalues that structure alone does not prove stable: those near negative weights."""
    if _is_small_signed_tree(system):
        return everything(system)
    parts = system.groups
    signed = np.unique(parts.labels[parts.wiring.sources[parts.wiring.weights < 0]])
    return of_groups(system, signed, "the verdict with negative weights")


@remembered
def deciding(system: System) -> tuple[Array, Floats]:
    """Enough eigenvalues of a converging graph to fix its rate, delay limit and step limit."""
    parts = system.groups
    if _is_small_signed_tree(system):
        return everything(system)[:2]
    tree = as_tree(parts.wiring)
    if tree is not None and not tree.signed:
        values = np.array(extreme_eigenvalues(tree, parts.wiring))
        return values, values * (1e-13 + system.size * EPS) + 1e-290
    return of_groups(system, np.arange(parts.closed.size), "the spectrum", True)[:2]
