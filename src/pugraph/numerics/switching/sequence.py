"""A repeated sequence of matrices ``W = I - L``, which acts as their product."""

import math
from collections.abc import Iterator, Sequence
from itertools import cycle, islice

import numpy as np
from scipy import sparse

from pugraph.numerics.core.dynamics import Dynamics
from pugraph.numerics.core.edge_arrays import EdgeArrays, jittered
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.krylov import arnoldi
from pugraph.numerics.core.signs import periods
from pugraph.numerics.core.system import System
from pugraph.numerics.core.tolerances import LONG_SUM, SOLVE_AIM
from pugraph.support.arrays import Array, Floats, Sparse

COLLAPSE = 1e-9
"""A step that shrinks every disagreement to this fraction has ended it, if rounding explains the
rest. That shows in a much larger rest for shaken matrices."""
PROBES, PROBE_WORK, FEWEST_ROUNDS = 2, 1e8, 3
"""The random starts that are followed for that, the entries that they may meet, and the rounds."""
KRYLOV_ROOM, RESTARTS = 30, 12
POWER, POWER_FALL = 24, 60
"""The highest power of the product, and the most for the logarithm of its fall."""


def updates(models: Sequence[Dynamics]) -> list[Sparse]:
    return [sparse.csr_array(own.edges.matrix + sparse.diags_array(own.loops)) for own in models]


def shaken(matrices: Sequence[Sparse], seed: int) -> list[Sparse]:
    """With each entry moved by a few dozen roundings."""
    entries = (jittered(own.data, seed + k) for k, own in enumerate(matrices))
    return [
        sparse.csr_array((x, own.indices, own.indptr), own.shape)
        for x, own in zip(entries, matrices, strict=True)
    ]


def product_of(matrices: Sequence[Sparse]) -> Floats:
    found = np.eye(matrices[0].shape[0])
    for own in matrices:
        found = own @ found
    return found


def shrinking(matrices: Sequence[Sparse], starts: Floats) -> Iterator[float]:
    """The factor by which each step multiplies the disagreement of some columns of states."""
    x = starts - starts.mean(axis=0)
    for matrix in cycle(matrices):
        x = matrix @ (x / (np.linalg.norm(x) or 1))
        x -= x.mean(axis=0)
        yield float(np.linalg.norm(x))


def exact_after(matrices: Sequence[Sparse]) -> int | None:
    """If the product is nilpotent on disagreements, fewer rounds than nodes bring that about."""
    size, entries = matrices[0].shape[0], sum(own.nnz + 2_000 for own in matrices)
    rounds = min(size - 1, max(FEWEST_ROUNDS, int(PROBE_WORK / PROBES / entries / 4)))
    starts = np.random.default_rng(0).normal(size=(size, PROBES))
    for step, factor in enumerate(islice(shrinking(matrices, starts), rounds * len(matrices))):
        if factor <= COLLAPSE:
            rest = next(islice(shrinking(shaken(matrices, 0), starts), step, None))
            return step + 1 if factor <= max(LONG_SUM, rest / 2) else None
    return None


def _eigenvalues(matrices: Sequence[Sparse], seed: int | None = None) -> tuple[Array, float]:
    """Of the product on disagreements, and the logarithm of their unit. Centring and scaling after
    each step keep the digits of a radius that is very small or very large."""
    found, logs = np.eye(matrices[0].shape[0]), 0.0
    for own in matrices if seed is None else shaken(matrices, seed):
        found = own @ found
        found -= found.mean(axis=0)
        found, logs = found / (size := abs(found).max() or 1), logs + math.log(size)
    if seed is not None:  # also where an entry is 0, as LAPACK's own rounding is
        found += LONG_SUM / 16 * np.random.default_rng(seed).uniform(-1, 1, found.shape)
    return np.linalg.eigvals(found), logs


def dense_factor(matrices: Sequence[Sparse]) -> Estimate[float]:
    """The factor for one step from all eigenvalues, with an error from shaking the matrices.

    Shaking may split a nearly double eigenvalue along the rim, and leave the radius as it is. So
    the whole move of the outermost eigenvalue counts, in whichever direction it goes.
    """

    def factor(radius: float, logs: float) -> float:
        return math.exp((logs + math.log(radius)) / len(matrices)) if radius else 0.0

    values, unit = _eigenvalues(matrices)
    found, others = factor(abs(values).max(), unit), []
    for seed in (0, 99):
        moved, own = _eigenvalues(matrices, seed)
        outer = moved[abs(moved).argmax()]
        move = abs(values * np.exp(unit - own) - outer).min()
        others += [factor(abs(outer), own), factor(abs(outer) + move, own)]
    return Estimate(found, 10 * max(abs(other - found) for other in others) + LONG_SUM)


def outermost(matrices: Sequence[Sparse]) -> float | None:
    """The radius itself by Arnoldi's method, from products with vectors alone. A power of the
    product spreads the moduli of eigenvalues that crowd the rim of a disc."""
    start = np.random.default_rng(0).normal(size=matrices[0].shape[0])
    trial = list(islice(shrinking(matrices, start), POWER * len(matrices)))
    fall = -float(np.log(np.maximum(trial[-len(matrices) :], LONG_SUM)).sum())
    power = int(np.clip(POWER_FALL / (abs(fall) + LONG_SUM), 1, POWER))

    def product(x: Floats) -> Floats:
        for matrix in list(matrices) * power:
            x = matrix @ x
            x -= x.mean()
        return x * math.exp(fall * power)

    values = arnoldi(
        product, start, 2, which="LM", ncv=KRYLOV_ROOM, tol=SOLVE_AIM, maxiter=RESTARTS
    )[0]
    return float(abs(values).max()) ** (1 / power) / math.exp(fall) if values.size > 1 else None


def unrolled(matrices: Sequence[Sparse]) -> EdgeArrays:
    """One copy of the nodes for each step, which listens to the copy of the step before. On the
    first copy, its left null vector is that of the product."""
    size, count, parts = matrices[0].shape[0], len(matrices), [own.tocoo() for own in matrices]
    sources = np.concatenate(
        [x.row + np.int64((k + 1) % count * size) for k, x in enumerate(parts)]
    )
    targets = np.concatenate([x.col + np.int64(k * size) for k, x in enumerate(parts)])
    edges = EdgeArrays(size * count, sources, targets, np.concatenate([x.data for x in parts]))
    return edges.where(edges.weights != 0)


def closed_and_period(edges: EdgeArrays, count: int) -> tuple[int, int]:
    """Of the product of `count` matrices without a negative entry, from their `unrolled` edges."""
    components = System(edges).components
    closed, labels = int(components.closed.sum()), components.labels
    inside = edges.where(labels[edges.sources] == components.root)
    root = components.members(components.root)[:1]
    return closed, int(periods(inside, labels, root)[components.root]) // count
