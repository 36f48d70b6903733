"""The non-zero eigenvalues of ``L`` with error estimates, gathered component by component.

``L`` is block triangular over the strongly connected components, so its eigenvalues are theirs.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from pugraph import limits
from pugraph.numerics.block.laplacian import block_of, dense_of
from pugraph.numerics.core.edge_arrays import DEGREE_ERROR
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.system import System
from pugraph.numerics.core.tolerances import BRIEF_SECONDS, SMALLEST
from pugraph.numerics.core.tree import as_tree
from pugraph.numerics.exact.block import exact_block, is_affordable
from pugraph.numerics.exact.eigenvalues import exact_spectrum
from pugraph.numerics.spectrum.leftmost import leftmost_search, leftmost_search_if_cheaper
from pugraph.numerics.spectrum.modes import Mode
from pugraph.numerics.spectrum.tree import BISECTED, extreme_eigenvalues, polish
from pugraph.support.arrays import EPS, Array, Ints
from pugraph.support.cache import cached


def of_modes(modes: list[Mode], certified: bool = True) -> Estimate[Array]:
    """The eigenvalues of some modes of one component."""
    values = np.array([mode.value for mode in modes], complex)
    return Estimate(values, np.array([mode.error for mode in modes]), certified)


@dataclass(frozen=True, slots=True)
class Eigenvalues(Estimate[Array]):
    owners: Ints = field(kw_only=True)
    """The label of the component that each belongs to."""


def of_components(
    system: System, labels: Ints, solve: Callable[[int], Estimate[Array]]
) -> Eigenvalues:
    """What `solve` gives for each component of several nodes, and the degree of each lone
    follower."""
    components = system.components
    if labels.size == 1 and components.sizes[labels[0]] > 1:
        own = solve(int(labels[0]))
        return Eigenvalues(
            own.value, own.error, own.certified, owners=labels.repeat(own.value.size)
        )
    edges, lone = (
        components.edges,
        labels[(components.sizes[labels] == 1) & ~components.closed[labels]],
    )
    nodes = np.flatnonzero(np.isin(components.labels, lone)) if lone.size else lone
    degrees = edges.degrees()[nodes] if lone.size else np.zeros(0)
    found = [Estimate(degrees + 0j, DEGREE_ERROR * abs(degrees))]
    owners = [components.labels[nodes]]
    # The largest goes first, so that a refusal comes before any other work.
    for label in sorted(
        labels[components.sizes[labels] > 1].tolist(), key=lambda k: -components.sizes[k]
    ):
        found.append(solve(label))
        owners.append(np.full(found[-1].value.size, label))
    return _joined(found, owners)


def _joined(found: list[Estimate[Array]], owners: list[Ints]) -> Eigenvalues:
    return Eigenvalues(
        np.concatenate([some.value for some in found]),
        np.concatenate([some.error for some in found]),
        all(some.certified for some in found),
        owners=np.concatenate(owners),
    )


def all_labels(system: System) -> Ints:
    return np.arange(system.components.closed.size)


@cached
def everything(system: System) -> Eigenvalues:
    """All eigenvalues but the 0 of each closed component."""
    components = system.components
    found = of_components(
        system,
        all_labels(system),
        lambda label: dense_of(system, components, label, "the spectrum").eigenvalues,
    )
    tree = as_tree(components.edges)
    if tree is not None and tree.signed and components.closed.sum() == 1:
        return _joined([polish(tree, found)], [found.owners])
    return found


@cached
def _is_small_signed_tree(system: System) -> bool:
    edges = system.components.edges
    return limits.fits_dense(edges.size) and edges.signed and as_tree(edges) is not None


@cached
def _plain(system: System, label: int) -> Estimate[Array] | None:
    return block_of(system, system.components, label).plain_eigenvalues()


def whole(system: System, label: int, job: str) -> Estimate[Array]:
    """From a dense matrix, all of one component's eigenvalues that can bear on stability or
    speed."""
    if _is_small_signed_tree(system):
        return everything(system).at(everything(system).owners == label)
    if limits.is_tiny(system.components.sizes[label]) and (found := _plain(system, label)):
        return found
    return dense_of(system, system.components, label, job).eigenvalues_for_speed()


@cached
def of_tree(system: System) -> Eigenvalues | None:
    """For a converging tree with positive weights, its least and greatest eigenvalue."""
    edges = system.components.edges
    if edges.signed or system.components.closed.sum() > 1 or (tree := as_tree(edges)) is None:
        return None
    values = np.array(extreme_eigenvalues(tree, edges))
    # Each node adds a rounding to the pivots. No one component owns
    # these.
    return Eigenvalues(
        values, values * (BISECTED + system.size * EPS) + SMALLEST, owners=np.full(2, -1)
    )


def left_part(system: System, budget: float, label: int, hurried: bool = False) -> Estimate[Array]:
    """Enough of one component's eigenvalues for its least real part. If `hurried`, no other
    question will want the rest."""
    searched = hurried and not limits.is_small(system.components.sizes[label])
    if search := (leftmost_search if searched else leftmost_search_if_cheaper)(system, label):
        mode = search.settle(max(budget, BRIEF_SECONDS * search.block.signed))
        good = search.is_sharp and (search.certified or search.likely)
        if mode is not None and (good or not search.has_dense_fallback):
            return of_modes([mode], search.certified)
    return whole(system, label, "the spectrum")


@cached
def slowest(system: System, budget: float) -> Eigenvalues:
    """Enough eigenvalues of a converging graph to fix its rate. To show that none was missed, a
    component may spend `budget` seconds on a factorisation that it would not otherwise need."""
    solve = partial(left_part, system, budget)
    return of_tree(system) or of_components(system, all_labels(system), solve)


def with_exact(system: System, found: Eigenvalues, labels: Iterable[int]) -> Eigenvalues:
    """`found`, with the components `labels` redone in exact arithmetic where that is affordable."""
    chosen = [k for k in labels if k >= 0 and is_affordable(system.components, k)]
    kept, exact = ~np.isin(found.owners, chosen), exact_eigenvalues(system, chosen)
    return _joined([found.at(kept), exact], [found.owners[kept], exact.owners])


def exact_eigenvalues(system: System, labels: list[int]) -> Eigenvalues:
    """Their errors bound the real part alone; the imaginary part is right to rounding."""
    balls, owners = [], list[int]()
    for label in labels:
        exact = exact_spectrum(exact_block(system, system.components, label))
        balls += [*exact.values, *[0j] * exact.extra_zeros]
        owners += [label] * (len(balls) - len(owners))
    values = np.array(list(map(complex, balls)), complex)
    # A real part that underflows must not pass for one on the axis.
    errors = EPS * abs(values.real) + SMALLEST * np.array([v.real != 0 for v in balls])
    return Eigenvalues(values, errors, owners=np.array(owners, np.int64))
