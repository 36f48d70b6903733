"""A primal-dual interior-point method for bounds on the eigenvalues of a Laplacian.

It minimises ``c'y + y'Dy / 2`` over ``y = (w, t)``, where each of a few matrices

    S = constant + sign L(w) + slope t J + 11'/n,      J = I - 11'/n

must be positive semidefinite, and ``G y >= h``. Each link adds a matrix of rank one, so the Newton
system has the entries ``(b_e' X b_f) (b_e' S^-1 b_f)``, which cost nothing like those of a general
conic solver. The direction is that of Helmberg, Kojima and Monteiro, with Mehrotra's corrector.
Every iterate is feasible, and nothing here is trusted: the caller turns each ``X`` into a bound.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, cg

from pugraph.numerics.convex.links import Links
from pugraph.support.arrays import Floats, Sparse
from pugraph.support.budget import Budget

INTERIOR_NODES = 700
FACTORED_LINKS = 5_000
"""Past this, conjugate gradients solve the Newton system, and fewer digits are reached."""
USUAL_INTERIOR_STEPS = 20
INTERIOR_STEPS, INSIDE = 70, 0.93
INEXACT_TOLERANCE, INEXACT_STEPS = 1e-5, 60
"""Of the conjugate gradients that stand in for a factorisation when there are many links."""
DIAGONAL_LIFT = 1e-13
"""Near the optimum, this keeps rounding from making the Newton matrix indefinite."""


class Cone(NamedTuple):
    constant: Floats
    sign: float
    slope: float


@dataclass(frozen=True)
class Programme:
    links: Links
    cones: Sequence[Cone]
    cost: Floats
    curvature: Floats
    rows: Sparse
    least: Floats


class Iterate(NamedTuple):
    point: Floats
    duals: list[Floats]
    """``X`` for each cone."""
    prices: Floats
    """For each row of ``G``."""


def centring(size: int) -> Floats:
    return np.eye(size) - 1 / size


def iterates(programme: Programme, start: Floats, gap: float, budget: Budget) -> Iterator[Iterate]:
    """From a strictly feasible `start`, whose cost is about `gap` too high. It ends when rounding
    stops it; the caller stops it before, once the bounds are near enough."""
    state = _State(programme, start, gap)
    with suppress(np.linalg.LinAlgError, ValueError):
        for _ in budget.steps(range(INTERIOR_STEPS), USUAL_INTERIOR_STEPS, least=1):
            state.step()
            yield Iterate(state.y, state.duals, state.prices)


class _Move(NamedTuple):
    y: Floats
    slacks: list[Floats]
    duals: list[Floats]
    room: Floats
    prices: Floats


class _State:
    def __init__(self, programme: Programme, start: Floats, gap: float) -> None:
        self.problem, self.links, self.y = programme, programme.links, start
        self.centring = centring(self.links.size)
        self.order = len(programme.cones) * self.links.size + programme.least.size
        self._look()
        self.duals = [gap / self.order * inverse for inverse in self.inverses]
        self.prices = gap / self.order / self.room

    def _images(self, y: Floats) -> list[Floats]:
        laplacian = self.links.dense(y[:-1])
        return [
            cone.sign * laplacian + cone.slope * y[-1] * self.centring
            for cone in self.problem.cones
        ]

    def _adjoint(self, matrices: list[Floats], prices: Floats) -> Floats:
        total = np.asarray(self.problem.rows.T @ prices, float)
        for cone, matrix in zip(self.problem.cones, matrices, strict=True):
            total[:-1] += cone.sign * self.links.across(matrix)
            total[-1] += cone.slope * np.vdot(self.centring, matrix)
        return total

    def _look(self) -> None:
        pairs = zip(self.problem.cones, self._images(self.y), strict=True)
        self.slacks = [cone.constant + image + 1 / self.links.size for cone, image in pairs]
        self.roots = list(map(_inverse_root, self.slacks))
        self.inverses = [root.T @ root for root in self.roots]
        self.room = self.problem.rows @ self.y - self.problem.least

    def step(self) -> None:
        solve, roots = self._newton(), list(map(_inverse_root, self.duals))
        nothing = [np.zeros_like(dual) for dual in self.duals]
        first = self._move(solve, nothing, 0 * self.prices)
        ahead, length = self._lengths(first, roots, 1.0)
        now = self._gap(first, 0, 0)
        aim = now / self.order * max((self._gap(first, ahead, length) / now) ** 2, 0.02)
        parts = zip(self.inverses, first.duals, first.slacks, strict=True)
        wanted = [aim * inverse - dual @ slack @ inverse for inverse, dual, slack in parts]
        move = self._move(solve, wanted, (aim - first.prices * first.room) / self.room)
        ahead, length = self._lengths(move, roots, INSIDE)
        self.y, self.prices = self.y + ahead * move.y, self.prices + length * move.prices
        self.duals = [
            dual + length * change for dual, change in zip(self.duals, move.duals, strict=True)
        ]
        self._look()

    def _move(
        self, solve: Callable[[Floats], Floats], wanted: list[Floats], prices: Floats
    ) -> _Move:
        """The step after which ``X + X dS S^-1`` is `wanted`, and the dual is feasible."""
        problem = self.problem
        y = solve(self._adjoint(wanted, prices) - problem.cost - problem.curvature * self.y)
        slacks, room = self._images(y), problem.rows @ y
        parts = zip(wanted, self.duals, slacks, self.inverses, strict=True)
        duals = [aim - dual - dual @ slack @ inverse for aim, dual, slack, inverse in parts]
        duals = [(dual + dual.T) / 2 for dual in duals]
        return _Move(y, slacks, duals, room, prices - self.prices * (1 + room / self.room))

    def _lengths(self, move: _Move, roots: list[Floats], inside: float) -> tuple[float, float]:
        ahead = _reach(self.roots, move.slacks, move.room / self.room, inside)
        length = _reach(roots, move.duals, move.prices / self.prices, inside)
        return (min(ahead, length),) * 2 if self.problem.curvature[:-1].any() else (ahead, length)

    def _gap(self, move: _Move, ahead: float, length: float) -> float:
        parts = zip(self.slacks, move.slacks, self.duals, move.duals, strict=True)
        total = sum(np.vdot(s + ahead * ds, x + length * dx) for s, ds, x, dx in parts)
        return float(total + (self.room + ahead * move.room) @ (self.prices + length * move.prices))

    def _times(self, y: Floats) -> Floats:
        """The Newton matrix times `y`."""
        problem, parts = self.problem, zip(self.duals, self._images(y), self.inverses, strict=True)
        images = [dual @ image @ inverse for dual, image, inverse in parts]
        return (
            self._adjoint(images, self.prices / self.room * (problem.rows @ y))
            + problem.curvature * y
        )

    def _newton(self) -> Callable[[Floats], Floats]:
        problem, links, count = self.problem, self.links, self.links.count
        last = self._times(np.eye(1, count + 1, count)[0])
        linear = problem.rows.T @ sparse.diags_array(self.prices / self.room) @ problem.rows
        linear = sparse.coo_array(linear + sparse.diags_array(problem.curvature))
        pairs = list(zip(self.duals, self.inverses, strict=True))
        if count > FACTORED_LINKS:
            own = sum(links.across(dual) * links.across(inverse) for dual, inverse in pairs)
            scale = sparse.diags_array(1 / np.r_[own + linear.diagonal()[:-1], last[-1]])
            operator = LinearOperator(scale.shape, self._times, dtype=float)
            return lambda rhs: np.asarray(
                cg(operator, rhs, rtol=INEXACT_TOLERANCE, maxiter=INEXACT_STEPS, M=scale)[0]
            )
        matrix, incidence = np.zeros((count + 1,) * 2), links.incidence
        for dual, inverse in pairs:
            halves = [np.ascontiguousarray((incidence @ part).T) for part in (dual, inverse)]
            for k in range(0, count, 128):  # the upper triangle alone
                rows = slice(k, min(k + 128, count))
                i, j = links.first[rows], links.second[rows]
                first, second = (half[i, k:] - half[j, k:] for half in halves)
                matrix[rows, k:-1] += first * second
        matrix[linear.coords] += linear.data
        matrix[:, -1] = last
        matrix[np.diag_indices(count + 1)] *= 1 + DIAGONAL_LIFT
        factors = linalg.cho_factor(matrix.T, lower=True, overwrite_a=True, check_finite=False)
        return lambda rhs: np.asarray(linalg.cho_solve(factors, rhs, check_finite=False))


def _inverse_root(matrix: Floats) -> Floats:
    """``R`` with ``R matrix R' = I``."""
    return np.asarray(linalg.lapack.dtrtri(linalg.cholesky(matrix, lower=True), lower=True)[0])


def _reach(roots: list[Floats], changes: list[Floats], ratios: Floats, inside: float) -> float:
    """The part `inside` of the way to the boundary, and at most a whole step."""
    worst = float(ratios.min(initial=0))
    for root, change in zip(roots, changes, strict=True):
        worst = min(worst, linalg.eigvalsh(root @ change @ root.T, subset_by_index=(0, 0))[0])
    return min(1.0, -inside / worst) if worst < 0 else 1.0


def factor_of(dual: Floats) -> Floats:
    """``F`` with ``F F'`` near `dual`, by pivoted Cholesky. That is semidefinite whatever the
    rounding."""
    factor, order, rank, _ = linalg.lapack.dpstrf(dual, lower=True)
    return np.asarray(np.tril(factor)[np.argsort(order), :rank])
