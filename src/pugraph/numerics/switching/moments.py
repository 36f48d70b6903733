"""The second moments of ``x <- W x``, where ``W`` is drawn afresh at each step.

Let ``L`` be the mean of ``I - W``. Each link ``e`` has a difference ``v = e_i - e_j``, a push ``u``
and a variance ``c``. Then ``S = E[x x']`` follows

    T(S) = B(S) + sum_e c_e (v_e' S v_e) u_e u_e'.

Where links fail independently, ``B(S) = (I - L) S (I - L)'``. Under gossip only one link acts at a
time, and ``B(S) = S - L S - S L'``.

For ``t`` above the spectral radius of ``B``, let ``K(t) y`` hold the numbers ``v_e' S v_e`` of the
``S`` with ``t S - B(S) = sum_e c_e y_e u_e u_e'``. That matrix has no negative entry, and the
spectral radius of ``T`` is below ``t`` exactly if Perron's root of ``K(t)`` is below 1. So a
problem with ``n^2`` unknowns becomes one with an unknown for each link.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import linalg, sparse

from pugraph.numerics.core.edge_arrays import EdgeArrays
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.tolerances import LONG_SUM, SOLVE_AIM, TIE
from pugraph.numerics.noise.lyapunov import Lyapunov
from pugraph.support.arrays import Floats, Ints, Sparse
from pugraph.support.cache import cached_property


@dataclass(frozen=True)
class RandomWeights:
    mean: EdgeArrays
    first: Ints
    second: Ints
    """The two ends of each link."""
    pushes: tuple[Floats, Floats]
    """The entries of ``u`` at those ends."""
    variances: Floats
    one_at_a_time: bool = False
    conserved: Floats | None = None
    """After `symmetrised`, the null vector. Each difference then equals its push."""

    def _rows(self, here: Floats | float, there: Floats | float) -> Sparse:
        links, ones = np.arange(self.first.size), np.ones(self.first.size)
        places = np.r_[links, links], np.r_[self.first, self.second]
        return sparse.csr_array((np.r_[here * ones, there * ones], places), (links.size, self.size))

    @property
    def size(self) -> int:
        return self.mean.size

    @cached_property
    def differences(self) -> Sparse:
        return self._rows(1, -1) if self.conserved is None else self.impulses

    @cached_property
    def impulses(self) -> Sparse:
        return self._rows(*self.pushes)

    @cached_property
    def laplacian(self) -> Sparse:
        weights = self.mean.matrix
        weights = weights if self.conserved is None else weights.sqrt().multiply(weights.T.sqrt())
        return sparse.csr_array(sparse.diags_array(self.mean.degrees()) - weights)

    @cached_property
    def is_symmetric(self) -> bool:
        """Whether every matrix that can be drawn is."""
        even = (self.pushes[0] == -self.pushes[1]).all()
        return self.conserved is not None or bool(
            even and not (self.mean.matrix != self.mean.matrix.T).nnz
        )

    def spreads(self, moments: Floats) -> Floats:
        """``v' S v`` for each link."""
        i, j = self.first, self.second
        return np.asarray(moments[i, i] + moments[j, j] - moments[i, j] - moments[j, i])

    def forcing(self, spreads: Floats) -> Sparse:
        return self.impulses.T @ (self.impulses * (self.variances * spreads)[:, None])

    def step(self, moments: Floats) -> Floats:
        """``T(S)``, measured from the mean of the states."""
        moved = self.laplacian @ moments
        found = moments - moved - moved.T + self.forcing(self.spreads(moments)).toarray()
        found = found if self.one_at_a_time else found + self.laplacian @ moved.T
        return centred(found + found.T) / 2  # as an antisymmetric rounding error could grow


def centred(matrix: Floats) -> Floats:
    matrix = matrix - matrix.mean(axis=0)
    return np.asarray(matrix - matrix.mean(axis=1, keepdims=True))


def by_losses(edges: EdgeArrays, reverse: Ints, chance: float, singly: bool) -> RandomWeights:
    """An edge fails together with its `reverse`, unless edges fail `singly`."""
    paired = (reverse >= 0) & (not singly)
    once = ~paired | (edges.sources < edges.targets)
    pushes = edges.weights[once], -np.where(paired, edges.weights[reverse], 0.0)[once]
    variances = np.full(int(once.sum()), chance * (1 - chance))
    mean = edges.reweighted((1 - chance) * edges.weights)
    return RandomWeights(mean, edges.sources[once], edges.targets[once], pushes, variances)


def symmetrised(weights: RandomWeights, log_shares: Floats) -> RandomWeights | None:
    """If every draw is reversible, as on a tree, scaling by the roots of the shares makes it
    symmetric. That keeps the factor, and the digits that a steep slope would cost."""
    there, back = weights.pushes[0], -weights.pushes[1]
    if not ((there > 0).all() and (back > 0).all() and np.isfinite(log_shares).all()):
        return None
    slopes = log_shares[weights.second] - log_shares[weights.first]
    if abs(np.log10(there) - np.log10(back) - slopes).max() > SOLVE_AIM / 10:
        return None
    roots = 10 ** ((log_shares - log_shares.max()) / 2)
    return replace(weights, pushes=(np.sqrt(there), -np.sqrt(back)), conserved=roots)


def by_gossip(edges: EdgeArrays) -> RandomWeights:
    """A node that has no neighbour to pick does nothing in its turn."""
    picks = edges.reweighted(edges.weights / edges.degrees()[edges.sources] / edges.size).matrix
    both = (picks + picks.T).tocoo()
    i, j = both.row.astype(np.int64), both.col.astype(np.int64)
    once, halves = i < j, np.full(int((i < j).sum()), 0.5)
    mean = EdgeArrays(edges.size, i, j, both.data / 2)
    return RandomWeights(mean, i[once], j[once], (halves, -halves), both.data[once], True)


Spreading = Callable[[Sparse], Floats]
"""From a symmetric ``G`` to the spreads of the ``S`` with ``t S - B(S) = G``."""


class MomentSolver:
    """Its argument is the *gap* ``1 - t``, which keeps the digits of a ``t`` near 1."""

    def __init__(self, weights: RandomWeights) -> None:
        self.weights = weights
        null = np.ones(weights.size) if weights.conserved is None else weights.conserved
        self.basis = linalg.qr(null[:, None])[0][:, 1:]
        self.reduced = self.basis.T @ (weights.laplacian @ self.basis)
        if weights.is_symmetric:
            rates, turn = np.linalg.eigh(self.reduced)
            self.basis, both = self.basis @ turn, rates[:, None] + rates
            self.gaps = both if weights.one_at_a_time else both - np.outer(rates, rates)
            """1 minus each eigenvalue of ``B``."""

    def least_gap(self) -> Estimate[float]:
        """1 minus the spectral radius of ``B``. Shaken matrices show what a defective eigenvalue
        loses."""
        if self.weights.is_symmetric:
            return Estimate(gap := float(self.gaps.min()), TIE * (1 + abs(gap)))
        noise = np.random.default_rng(0).uniform(-1, 1, self.reduced.shape)
        noise *= LONG_SUM * abs(self.reduced).max()
        runs = (np.linalg.eigvals(self.reduced + sign * noise) for sign in (0, 1, -1))
        gap, *others = (float((2 * rates.real - abs(rates) ** 2).min()) for rates in runs)
        return Estimate(gap, TIE * (1 + abs(gap)) + 2 * max(abs(x - gap) for x in others))

    def at(self, gap: float, shaken: bool = False) -> Spreading:
        """A `shaken` one has a matrix that is off by more than its rounding."""
        noise = shaken * LONG_SUM * abs(self.reduced).max()
        basis, ends = self.basis, self.weights.differences @ self.basis
        if self.weights.is_symmetric:
            solve: Callable[[Floats], Floats] = partial(np.multiply, 1 / (self.gaps - gap + noise))
        else:  # Stein's equation for the mean matrix over the root of t
            root = np.sqrt(1 - gap)
            shifted = (self.reduced - gap / (1 + root) * np.eye(len(self.reduced))) / root
            shifted += noise * np.random.default_rng(0).uniform(-1, 1, shifted.shape) / root
            solve, ends = Lyapunov(shifted, True).solve, ends / (1 - gap)

        def response(forcing: Sparse) -> Floats:
            inner = solve(basis.T @ (forcing @ basis))
            return np.einsum("ek,ek->e", self.weights.differences @ (basis @ inner), ends)

        return response
