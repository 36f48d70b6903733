"""Many small graphs of one size at once. The first axis of each array counts the graphs.

Each function gives ``nan`` for a graph unless its own check of the error passes.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from pugraph.limits import TOLERANCE
from pugraph.numerics.core.tolerances import LONG_SUM, RESULT_AIM, SOLVE_AIM
from pugraph.support.arrays import EPS, Array, Flags, Floats, Ints

SHAKE = 1e-13
"""The perturbation that tests an eigenvalue, relative to the largest entry of its matrix."""
SQUARINGS = 12
"""After so many, the eigenvalues are the cheaper way to a verdict."""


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


def closed_groups(links: Flags) -> tuple[Flags, Ints]:
    """The nodes of the closed groups, and how many groups each graph has. Each such node reaches
    just its own group."""
    paths = links.astype(np.float32)
    diagonals(paths)[:] = 1
    for _ in range((links.shape[1] - 1).bit_length()):
        paths = np.minimum(paths @ paths, 1)
    closed = (paths <= paths.mT).all(axis=2)
    return np.asarray(closed), np.rint((closed / paths.sum(axis=2)).sum(axis=1)).astype(np.int64)


def are_periodic(links: Flags, closed: Flags) -> Flags:
    """Whether a `closed` node has a period. It has none if it lies on closed walks of ``k`` and of
    ``k + 1`` edges. Without a period, that holds for all ``k > (n - 1)^2`` (Wielandt)."""
    walks = edges = links.astype(np.float32)
    doubtful = np.arange(len(links))
    for _ in range(((links.shape[1] - 1) ** 2).bit_length()):
        walks = np.minimum(walks @ walks, 1)
        both = (diagonals(walks) > 0) & (np.einsum("kij,kji->ki", walks, edges) > 0)
        left = (closed[doubtful] & ~both).any(axis=1)
        walks, edges, doubtful = walks[left], edges[left], doubtful[left]
    return np.isin(np.arange(len(links)), doubtful)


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


def certified_shares(laplacians: Floats, step: float, closed: Flags | bool = True) -> Floats:
    """The influence ``p`` of the graphs that are seen to reach consensus, whatever their signs.
    Only the `closed` nodes have a share.

    If a power of ``M = I - step L - 1 p'`` has a norm below 1, the steps reach consensus, and so
    does ``dx/dt = -Lx``. The product of ``I + M^(2^k)`` is the inverse of ``I - M``, so the same
    norms say how far the residual moves ``p``.
    """
    count, size = laplacians.shape[:2]
    sides = np.full((count, size, 1), 1 / size)
    shares = _each(np.linalg.solve, (laplacians + 1 / size).mT, sides).mT
    least = abs(shares[:, 0]).min(axis=1, where=closed, initial=np.inf)
    shares[:, 0] *= closed
    matrices = step * laplacians + shares
    missed = abs(shares @ matrices - shares) + size * EPS * (abs(shares) @ abs(matrices))
    room = TOLERANCE / 10 * least / missed.sum(axis=(1, 2))
    powers, sure, left = np.eye(size) - matrices, np.zeros(count, bool), np.arange(count)
    errors = size * EPS * abs(shares).sum(axis=(1, 2))
    for _ in range(SQUARINGS):
        norms = np.einsum("kij->ki", abs(powers)).max(axis=1) + errors
        sure[left] = done = (1 - norms) * room >= 1
        room, errors = room / (1 + norms), norms * (2 * errors + size * EPS * norms)
        if not (going := ~done & (room > 1)).all():
            powers, left, room, errors = powers[going], left[going], room[going], errors[going]
        powers = powers @ powers
    return np.where(sure[:, None], shares[:, 0], np.nan)


def anchored_shares(matrices: Floats, anchors: Floats) -> Floats:
    """The mean of the rows of ``M^-1 diag(anchors)``. The diagonal of ``M`` exceeds the rest of its
    row by the anchor, so the errors sum to no more than the residuals do."""
    count, size = anchors.shape
    passed = _each(np.linalg.solve, matrices.mT, np.full((count, size, 1), 1 / size))
    missed = abs(matrices.mT @ passed - 1 / size) + 2 * size * EPS * abs(passed)
    return np.where(missed.sum(axis=1) <= RESULT_AIM / size, anchors * passed[..., 0], np.nan)


@lru_cache(16)
def _pattern(size: int) -> Floats:
    return np.random.default_rng(0).normal(size=(size, size))


def _measured(
    matrices: Floats, measure: Callable[[Array], Floats], ranks: Ints | int
) -> tuple[Floats, Floats]:
    """The `measure` of the eigenvalue of each matrix that has so many smaller ones, and its error.

    Unless the matrices are symmetric, that is how far the eigenvalue moves if they are shaken by
    far more than their rounding. A move in any direction counts, since a nearly double eigenvalue
    may split in a way that leaves the measure as it is.
    """
    noise, rows = SHAKE * np.abs(matrices).max(axis=(1, 2)), np.arange(len(matrices))

    def ranked(values: Array) -> Array:
        return np.asarray(values[rows, measure(values).argsort()[rows, ranks]])

    if (matrices == matrices.mT).all():
        return measure(ranked(np.linalg.eigvalsh(matrices))), noise
    shaken = matrices + noise[:, None, None] * _pattern(matrices.shape[1])
    try:
        values, moved = np.linalg.eigvals(np.array([matrices, shaken]))
    except np.linalg.LinAlgError:
        return noise * np.nan, noise
    found, again = measure(ranked(values)), ranked(moved)
    moves = abs(values - again[:, None]).min(axis=1)
    return found, np.maximum(abs(found - measure(again)), moves) + noise


def _moved(groups: Ints | int) -> int:
    """One eigenvalue of the closed groups is moved out of the way, if there are any."""
    return min(groups, 1) if isinstance(groups, int) else 1


def rates(laplacians: Floats, groups: Ints | int = 1) -> Floats:
    """The least real part beside the eigenvalue 0 of each of so many closed `groups`. The absolute
    sum of a row is at most 2, so 3 is right of all eigenvalues."""
    matrices, rank = laplacians + 3 * _moved(groups) / laplacians.shape[1], groups - _moved(groups)
    least, errors = _measured(matrices, np.real, rank)
    return np.where(errors <= SOLVE_AIM * abs(least), least, np.nan)


def factors(laplacians: Floats, groups: Ints | int = 1) -> Floats:
    """The largest modulus of ``I - L`` beside the eigenvalue 1 of each of so many closed
    `groups`."""
    size, rank = laplacians.shape[1], _moved(groups) - groups - 1
    matrices = np.eye(size) - _moved(groups) / size - laplacians
    found, errors = _measured(matrices, np.abs, rank)
    sure = errors + LONG_SUM <= SOLVE_AIM * np.minimum(found, abs(1 - found))
    return np.where(sure, found, np.nan)
