"""Many small graphs of one size at once. The first axis of each array counts the graphs.

Each function gives ``nan`` for a graph unless its own check of the error passes.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from pugraph.numerics.core.tolerances import LONG_SUM, RESULT_AIM, SOLVE_AIM
from pugraph.support.arrays import EPS, Array, Flags, Floats, Ints

SHAKE = 1e-13


def diagonals(stack: Array) -> Array:
    """A view, which may be written to."""
    return np.asarray(np.einsum("kii->ki", stack))


def _each(job: Callable[..., Array], *stacks: Array) -> Array:
    """LAPACK fails for a whole stack if one matrix is singular, so the stack is then halved."""
    try:
        return job(*stacks)
    except np.linalg.LinAlgError:
        if (half := len(stacks[0]) // 2) == 0:
            return np.full_like(stacks[-1], np.nan)
        parts = (
            _each(job, *(x[part] for x in stacks)) for part in (slice(half), slice(half, None))
        )
        return np.concatenate(list(parts))


def reaches(links: Flags) -> Flags:
    """Whether each node has a path to each other."""
    found = links.astype(np.float32)
    diagonals(found)[:] = 1
    for _ in range((links.shape[1] - 1).bit_length()):
        found = np.minimum(found @ found, 1)
    return found > 0


def closed_groups(links: Flags) -> Ints:
    """How many each graph has. Each node of one reaches just that group."""
    found = reaches(links)
    closed = (found <= found.mT).all(axis=2)
    return np.asarray(np.rint((closed / found.sum(axis=2)).sum(axis=1)), np.int64)


def has_triangle(links: Flags) -> Flags:
    """Paths of one and of two edges between the same nodes rule out a period. A loop is one."""
    ones = links.astype(np.float32)
    return np.asarray(np.einsum("kij,kij->k", ones @ ones, ones) > 0)


def positive_shares(laplacians: Floats, roots: Ints, closed: Flags | bool = True) -> Floats:
    """Without negative weights. Only the `closed` nodes have a share.

    Let ``B`` be the transpose with the diagonal entry of a root raised by 1. A positive ``h`` with
    ``B h > 1/2`` shows that all nodes reach the root, and bounds the error by the residual.
    """
    count, size = laplacians.shape[:2]
    matrices, graphs = laplacians.copy().mT, np.arange(count)
    matrices[graphs, roots, roots] += 1
    sides = np.zeros((count, size, 2))
    sides[graphs, roots, 0], sides[..., 1] = 1, 1
    diagonal = diagonals(matrices).copy()
    diagonals(matrices)[:] = diagonal * (1 + 4 * EPS) + EPS**2  # so that hardly any is singular
    found = _each(np.linalg.solve, matrices, sides)
    diagonals(matrices)[:] = diagonal
    image, scaled = matrices @ found, diagonal[..., None] * abs(found)
    missed = (abs(image - sides) + 2 * size * EPS * scaled).max(axis=1)
    shares, reach = np.where(closed, found[..., 0], 0), found[..., 1]
    sure = (reach > 0) & (
        np.logical_not(closed) | (2 * missed[:, :1] * reach <= RESULT_AIM * shares)
    )
    total = np.where(sure.all(axis=1) & (missed[:, 1] < 0.5), shares.sum(axis=1), np.nan)
    return np.asarray(shares / total[:, None])


def signed_shares(laplacians: Floats) -> Floats:
    """The influence is the mean of the rows of the inverse of ``L + 1 1' / n``."""
    size = laplacians.shape[1]
    inverses = _each(np.linalg.inv, matrices := laplacians + 1 / size)
    shares = inverses.mean(axis=1)[:, None]
    missed = abs(shares @ matrices - 1 / size) + size * EPS * (
        abs(shares) @ (abs(laplacians) + 1 / size)
    )
    sure = (2 * missed @ abs(inverses) <= RESULT_AIM * abs(shares)).all(axis=2)
    return np.where(sure, shares[:, 0], np.nan)


@lru_cache(16)
def _pattern(size: int) -> Floats:
    return np.random.default_rng(0).normal(size=(size, size))


def _measured(matrices: Floats, measure: Callable[[Array], Floats]) -> tuple[Floats, Floats]:
    """A `measure` of each matrix's eigenvalues, and its error. Unless the matrices are symmetric,
    that is how far it moves if they are shaken by far more than their rounding."""
    noise = SHAKE * np.abs(matrices).max(axis=(1, 2))
    if (matrices == matrices.mT).all():
        return measure(np.linalg.eigvalsh(matrices)), noise
    shaken = matrices + noise[:, None, None] * _pattern(matrices.shape[1])
    try:
        found, again = measure(np.linalg.eigvals(np.concatenate([matrices, shaken]))).reshape(2, -1)
    except np.linalg.LinAlgError:
        return noise * np.nan, noise
    return found, abs(found - again) + noise


def rates(laplacians: Floats) -> Floats:
    """The least real part beside the eigenvalue 0, which is first moved right of all others. The
    absolute sum of a row is at most 2."""
    moved = laplacians + 3 / laplacians.shape[1]
    least, errors = _measured(moved, lambda values: values.real.min(axis=1))
    return np.where(errors <= SOLVE_AIM * abs(least), least, np.nan)


def factors(laplacians: Floats, groups: Ints | int = 1) -> Floats:
    """The largest modulus of ``I - L`` beside the eigenvalue 1 of each of so many closed `groups`.
    One of those is first moved to 0."""
    size = laplacians.shape[1]

    def largest(values: Array) -> Floats:
        places = np.resize(size - groups, len(values))
        return np.asarray(np.sort(abs(values))[np.arange(len(values)), places])

    found, errors = _measured(np.eye(size) - 1 / size - laplacians, largest)
    sure = errors + LONG_SUM <= SOLVE_AIM * np.minimum(found, abs(1 - found))
    return np.where(sure, found, np.nan)
