"""Ways to find some eigenpairs of a large block, by Davidson's method or by Arnoldi's.

None of them shows what it missed. `leftmost.py` and `enclosure.py` ask `inertia.py` for that.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from pugraph.limits import TOLERANCE
from pugraph.numerics.block.deflated import Deflated, Resolvent
from pugraph.numerics.block.inverses import SolveFailed
from pugraph.numerics.block.plan import EIGENVALUE_SOLVES
from pugraph.numerics.core.davidson import davidson
from pugraph.numerics.core.krylov import arnoldi
from pugraph.support.arrays import Array

Pairs = tuple[Array, Array]
"""Eigenvalues, and their vectors as columns."""

POLYNOMIAL_RESTARTS = 100
"""Of Arnoldi's method on a polynomial. A social graph needs 3 to 20."""
SEARCH_WORK = 4e10
"""Products with one matrix entry that a search may take if others have failed: about a minute."""
WIDEST = 100
"""The radius over the cut, at most. The polynomial's degree is twice the root of that ratio."""
MANY = 2_000
"""Solves by iteration, for what costs more than the slowest mode: inside the spectrum each takes
many times the usual steps."""
ZOOMS = 6
"""Moves of a shift towards a crowded end of the spectrum."""
INVERTED_TOLERANCE, POLYNOMIAL_TOLERANCE, PLAIN_ARNOLDI_TOLERANCE = 1e-10, 1e-12, 1e-13
"""Of Arnoldi's method on each operator. The less it magnifies the slow modes, the more digits it
needs."""
DUAL_BY_ITERATION, DUAL_BY_POLYNOMIAL = 1e-5, 1e-7
"""The same for a left vector, which enters the error only to second order."""
SCOUTING, ZOOM = 2e-2, 30
"""The tolerance of a search that only shows where to move the shift, and how many times nearer that
comes."""
LEVEL_SLACK = 1e-5
"""The allowance for the error of an eigenvalue, in the polynomial's value there."""
ROOM_BY_ITERATION, ROOM_BY_FACTORS, ROOM_TO_SCOUT = (6, 8), (8, 5), (16, 5)
"""For shift and invert, the vectors beyond twice the count, and the restarts. Each solve by
iteration is costly, so convergence is then tested sooner."""
FILTERED_ROOM, LEFT_ROOM = 16, 60
"""The vectors of the other searches. A crowded end of the spectrum needs more."""
DAVIDSON_STEPS, DAVIDSON_TOLERANCE, DAVIDSON_FLOOR = 1_000, 8e-8, 1e-14
"""A social graph needs about 100 steps. They end at this residual beside the eigenvalue, or beside
the radius."""
RIGHT_RESTARTS = 40
"""Of the search for the largest eigenvalues."""


@dataclass(frozen=True)
class Eigenpairs:
    values: Array
    vectors: Array
    dual: Callable[[Array, complex], Pairs]
    """The same search on the transpose, from a given start and for a given eigenvalue."""
    likely: bool = False
    """Whether, if the iteration has missed nothing, no eigenvalue lies left of these."""
    resolvent: Resolvent | None = None


def _start(operator: Deflated) -> Array:
    return operator.project(np.random.default_rng(0).standard_normal(operator.size))


def near(operator: Deflated, point: float, count: int) -> Iterator[Eigenpairs]:
    """Up to `count` eigenpairs nearest to `point`, by shift and invert: once for each route."""
    for resolvent in operator.resolvents(-point, MANY if point or count > 1 else EIGENVALUE_SOLVES):
        with suppress(SolveFailed):
            if (
                not resolvent.is_spoiled
                and (found := _zoomed(operator, resolvent, count)) is not None
            ):
                yield found


def _zoomed(operator: Deflated, resolvent: Resolvent, count: int) -> Eigenpairs | None:
    for _ in range(ZOOMS):
        values, vectors = _inverted(resolvent, False, _start(operator), count, INVERTED_TOLERANCE)
        point = -resolvent.shift.real
        if values.size:
            return Eigenpairs(values, vectors, partial(_dual, resolvent, values), False, resolvent)
        rough = _inverted(resolvent, False, _start(operator), 1, SCOUTING)[0]
        if resolvent.inverse.iterates or not rough.size:
            break
        nearer = float(rough[0].real + (point - rough[0].real) / ZOOM)
        resolvent = next(operator.resolvents(-nearer, MANY), resolvent)
    return None


def _dual(resolvent: Resolvent, values: Array, start: Array, value: complex) -> Pairs:
    distances = abs(values + resolvent.shift)
    count = int((distances <= abs(value + resolvent.shift) * (1 + TOLERANCE)).sum())
    return _inverted(
        resolvent,
        True,
        start,
        count,
        DUAL_BY_ITERATION if resolvent.inverse.iterates else INVERTED_TOLERANCE,
    )


def _inverted(
    resolvent: Resolvent, transposed: bool, start: Array, count: int, tolerance: float
) -> Pairs:
    def product(x: Array) -> Array:
        return resolvent(x, transposed, tolerance / 100)

    direct = ROOM_TO_SCOUT if tolerance == SCOUTING else ROOM_BY_FACTORS
    room, restarts = ROOM_BY_ITERATION if resolvent.inverse.iterates else direct
    times, vectors = arnoldi(
        product, start, count, ncv=2 * count + room, tol=tolerance, maxiter=restarts
    )
    return 1 / times - resolvent.shift, vectors


def _rayleigh(operator: Deflated, transposed: bool, vectors: Array) -> Pairs:
    vectors = operator.project(vectors)
    vectors = vectors / np.linalg.norm(vectors, axis=0)
    return (vectors.conj() * operator.times(vectors, transposed)).sum(axis=0), vectors


def _restarts(operator: Deflated, products: int) -> int:
    """How many restarts of so many `products` fit into `SEARCH_WORK`."""
    return int(
        np.clip(
            SEARCH_WORK / (products * (operator.matrix.nnz + 4 * operator.size)),
            3,
            POLYNOMIAL_RESTARTS,
        )
    )


def preconditioned(operator: Deflated, likely: bool) -> Iterator[Eigenpairs]:
    """The leftmost eigenvalue by Davidson's method, which on a symmetric block is a minimisation.
    It could pass over a fast oscillation, so the caller says whether its result is `likely`."""

    def run(transposed: bool, start: Array, tolerance: float) -> Pairs:
        def is_settled(value: complex, residual: float) -> bool:
            return residual <= max(tolerance * abs(value.real), DAVIDSON_FLOOR * operator.radius)

        product = partial(operator.times, transposed=transposed)
        precondition = partial(operator.precondition, transposed=transposed)
        if (found := davidson(product, precondition, start, is_settled, DAVIDSON_STEPS)) is None:
            return np.zeros(0, complex), np.zeros((operator.size, 0))
        return np.array([found[0]]), found[1][:, None]

    values, vectors = run(False, operator.precondition(_start(operator), 0j), DAVIDSON_TOLERANCE)
    if values.size:
        yield Eigenpairs(values, vectors, lambda x, _: run(True, x, DUAL_BY_ITERATION), likely)


def filtered(operator: Deflated) -> Iterator[Eigenpairs]:
    """The leftmost eigenvalue, without a solve. Hubs stretch the spectrum, so plain Arnoldi would
    be slow.

    It runs on ``T(C)``, for a Chebyshev polynomial that is small from a cut to the radius. All
    roots of ``T`` are real and right of the cut, so any ``z`` with ``Re z <= x < cut`` has
    ``|T(z)| >= |T(x)|``. If the iteration has found all eigenvalues with ``|T| >= |T(x)|``, none
    lies left of ``x``.
    """
    top, diagonal = operator.radius, operator.block.diagonal
    # The least real part is at most the mean of the diagonal, which is the mean of all.
    cut = min(max(top / WIDEST, float(diagonal.mean())), 0.7 * top)
    centre, half, degree = (top + cut) / 2, (top - cut) / 2, round(2 * math.sqrt(top / cut)) + 1
    if diagonal.min() < -cut:  # growth that stands well apart needs little help
        degree = min(degree, 6)

    def run(transposed: bool, start: Array, count: int, tolerance: float) -> Pairs:
        doubled = operator.shifted(transposed, centre, half / 2)

        def polynomial(x: Array) -> Array:
            before, now = x, doubled(x) / 2
            for _ in range(degree - 1):
                following = doubled(now)
                following -= before
                before, now = now, following
            return now

        room = FILTERED_ROOM + 2 * count
        return arnoldi(
            polynomial, start, count, ncv=room, tol=tolerance, maxiter=POLYNOMIAL_RESTARTS
        )

    def dual(count: int, start: Array, _: complex) -> Pairs:
        return _rayleigh(operator, True, run(True, start, count, DUAL_BY_POLYNOMIAL)[1])

    for count in (1, 10):  # the second is for complex eigenvalues that outshine the leftmost
        sizes, vectors = run(False, _start(operator), count, POLYNOMIAL_TOLERANCE)
        if not sizes.size:
            return
        values, vectors = _rayleigh(operator, False, vectors)
        reach = (centre - values.real.min()) / half
        level = math.cosh(degree * math.acosh(reach)) * (1 + LEVEL_SLACK) if reach > 1 else 0
        likely = sizes.size >= count and abs(sizes).min() <= level
        yield Eigenpairs(values, vectors, partial(dual, count), bool(likely))


def outermost(
    operator: Deflated, side: str, count: int, most: int = POLYNOMIAL_RESTARTS
) -> Iterator[Eigenpairs]:
    """Plain Arnoldi, for the `side` ``left``, or for the ``largest`` in size."""
    # ARPACK's stopping test is relative, which an eigenvalue near 0 could never pass.
    left = side == "left"
    room, restarts = (
        (LEFT_ROOM, min(most, _restarts(operator, 400)))
        if left
        else (2 * count + FILTERED_ROOM, RIGHT_RESTARTS)
    )

    def run(transposed: bool, start: Array, count: int) -> Pairs:
        plain = partial(operator.times, transposed=transposed)
        product = operator.shifted(transposed, -operator.radius) if left else plain
        options = {"which": "SR" if left else "LM", "ncv": room, "maxiter": restarts}
        return _rayleigh(
            operator,
            transposed,
            arnoldi(product, start, count, tol=PLAIN_ARNOLDI_TOLERANCE, **options)[1],
        )

    def dual(start: Array, value: complex) -> Pairs:
        return run(True, start, 1 + bool(value.imag) if left else count)

    values, vectors = run(False, _start(operator), count)
    if values.size:
        yield Eigenpairs(values, vectors, dual, not left and values.size >= count)
