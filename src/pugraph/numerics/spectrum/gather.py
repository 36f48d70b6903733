"""The non-zero eigenvalues of ``L`` with error estimates, gathered group by group.

``L`` is block triangular over the strongly connected groups, so its eigenvalues are theirs.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from pugraph import limits
from pugraph.arrays import EPS, Array, Floats, Ints
from pugraph.memo import remembered
from pugraph.numerics.core.block import block_of
from pugraph.numerics.core.system import System
from pugraph.numerics.core.tree import as_tree
from pugraph.numerics.exact.block import exact_block, is_affordable
from pugraph.numerics.exact.eigenvalues import exact_spectrum
from pugraph.numerics.solving.sparse_block import sparse_block
from pugraph.numerics.spectrum.leftmost import leftmost_mode
from pugraph.numerics.spectrum.symmetric import symmetric_extremes
from pugraph.numerics.spectrum.tree import SMALLEST, extreme_eigenvalues, polish

Pair = tuple[Array, Floats]
"""Values and their absolute errors."""


class Eigenvalues(NamedTuple):
    values: Array
    errors: Floats
    owners: Ints
    """The label of the group that each belongs to."""


def of_groups(system: System, labels: Ints, solve: Callable[[int], Pair]) -> Eigenvalues:
    """What `solve` gives for each group of several nodes, and the degree of each lone follower."""
    parts = system.groups
    edges, lone = parts.wiring, labels[(parts.sizes[labels] == 1) & ~parts.closed[labels]]
    found = [(np.zeros(0, complex), np.zeros(0), lone[:0])]
    if lone.size:
        nodes = np.flatnonzero(np.isin(parts.labels, lone))
        degrees = edges.degrees()[nodes]  # which lose at most three digits
        found.append((degrees + 0j, 4e3 * EPS * abs(degrees), parts.labels[nodes]))
    # The largest goes first, so that a refusal comes before any other work.
    for label in sorted(labels[parts.sizes[labels] > 1].tolist(), key=lambda k: -parts.sizes[k]):
        values, errors = solve(label)
        found.append((values, errors, np.full(values.size, label)))
    return Eigenvalues(*map(np.concatenate, zip(*found, strict=True)))


def all_labels(system: System) -> Ints:
    return np.arange(system.groups.closed.size)


def iterates(system: System, label: int) -> bool:
    """Whether the group is large, and of the kind on which iteration settles."""
    large = system.groups.sizes[label] > limits.ITERATION_NODES
    return bool(large and sparse_block(system, system.groups, label).is_small_world)


@remembered
def everything(system: System) -> Eigenvalues:
    """All eigenvalues but the 0 of each closed group."""
    parts = system.groups
    values, errors, owners = of_groups(
        system, all_labels(system), lambda k: block_of(system, parts, k, "the spectrum").eigenvalues
    )
    tree = as_tree(parts.wiring)
    if tree is not None and tree.signed and parts.closed.sum() == 1:
        values, errors = polish(tree, values, errors)
    return Eigenvalues(values, errors, owners)


def is_small_signed_tree(system: System) -> bool:
    edges = system.groups.wiring
    return edges.size <= limits.DENSE_NODES and edges.signed and as_tree(edges) is not None


@remembered
def of_tree(system: System) -> Eigenvalues | None:
    """For a converging tree, enough eigenvalues to fix its rate and its limits on delay and
    step."""
    edges = system.groups.wiring
    if is_small_signed_tree(system):
        return everything(system)
    if edges.signed or system.groups.closed.sum() > 1 or (tree := as_tree(edges)) is None:
        return None
    values = np.array(extreme_eigenvalues(tree, edges))
    # Bisection ends at 1e-13, and each node adds a rounding to the pivots. No one group owns these.
    return Eigenvalues(values, values * (1e-13 + system.size * EPS) + SMALLEST, np.full(2, -1))


@remembered
def both_ends(system: System, label: int) -> Pair:
    """Enough of one group's eigenvalues for its rate, delay and step, by a direct method."""
    parts, pair = system.groups, None
    if parts.sizes[label] > limits.DENSE_NODES:
        pair = symmetric_extremes(*parts.inside(label), bool(parts.closed[label]))
    return pair or block_of(system, parts, label, "the spectrum").eigenvalues_for_speed()


def left_end(system: System, label: int) -> Pair:
    """Enough of one group's eigenvalues for its least real part."""
    mode = leftmost_mode(system, label) if iterates(system, label) else None
    if mode is not None:
        sharp = mode.error <= limits.TOLERANCE / 10 * abs(mode.value.real)
        if sharp or system.groups.sizes[label] > limits.DENSE_NODES:
            return np.array([mode.value]), np.array([mode.error])
    return both_ends(system, label)


@remembered
def slowest(system: System) -> Eigenvalues:
    """Enough eigenvalues of a converging graph to fix its rate."""
    return of_tree(system) or of_groups(system, all_labels(system), lambda k: left_end(system, k))


def with_exact(system: System, found: Eigenvalues, labels: Iterable[int]) -> Eigenvalues:
    """`found`, with the groups `labels` redone in exact arithmetic where that is affordable."""
    chosen = [k for k in labels if k >= 0 and is_affordable(system.groups, k)]
    kept, exact = ~np.isin(found.owners, chosen), exact_eigenvalues(system, chosen)
    return Eigenvalues(*(np.r_[old[kept], new] for old, new in zip(found, exact, strict=True)))


def exact_eigenvalues(system: System, labels: list[int]) -> Eigenvalues:
    """Their errors bound the real part alone; the imaginary part is right to rounding."""
    balls, owners = [], list[int]()
    for label in labels:
        exact = exact_spectrum(exact_block(system, system.groups, label))
        balls += [*exact.values, *[0j] * exact.extra_zeros]
        owners += [label] * (len(balls) - len(owners))
    values = np.array(list(map(complex, balls)), complex)
    # A real part that underflows must not pass for one on the axis.
    errors = EPS * abs(values.real) + SMALLEST * np.array([v.real != 0 for v in balls])
    return Eigenvalues(values, errors, np.array(owners, np.int64))
