"""A block without its eigenvalue 0, in diagonally scaled coordinates.

For positive scales ``S``, the matrix ``C = S B S^-1`` has the eigenvalues of ``B``. If the block is
closed, ``S 1`` is its null vector. Restricting ``C`` to the space orthogonal to that vector removes
the eigenvalue 0, and keeps all others. Here that is done by projecting, which keeps ``C`` sparse.
"""

import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg.blas import daxpy, ddot

from pugraph import limits
from pugraph.numerics.block.inverses import Inverse, SolveFailed
from pugraph.numerics.block.matrix import BlockMatrix
from pugraph.numerics.block.multigrid import Multigrid
from pugraph.numerics.block.plan import EIGENVALUE_SOLVES
from pugraph.numerics.core.krylov import Product, perron_bound, times
from pugraph.numerics.core.tolerances import ITERATION_TOLERANCE, LARGEST_LOG
from pugraph.support.arrays import EPS, Array, Floats, Ints, Sparse
from pugraph.support.cache import Memo, cached_property

RANGE = 250.0
"""Of the scales' natural logarithms, up to which vectors fit in doubles in both coordinates."""
OFF_ZERO = 1e-10
"""A shift, relative to the radius, that outweighs the rounding of the scaled weights."""
FAIR_SCALE, POOR_SCALE = 0.03, 1e-3
"""Grounding a node costs digits as the square of its scale. Above the first it costs only three,
and below the second it costs more than six."""
SMOOTH = 0.1
"""The share of a typical degree below which an eigenvalue is found sooner with multigrid."""
KEPT_NODES = 100_000
"""Up to this size, factorisations at several shifts are kept: some ten, of 100 MB at most."""


class Deflated:
    def __init__(self, block: BlockMatrix, logs: Floats) -> None:
        """`logs` are the natural logarithms of the scales."""
        self.block, self.logs, self.size = block, logs - logs.max(), block.size
        self.scales, self.memo = np.exp(self.logs), Memo()
        self.null = self.scales / np.linalg.norm(self.scales) if block.closed else None
        self._kept: dict[complex, Resolvent] = {}

    def __reduce__(self) -> tuple[object, tuple[bytes, BlockMatrix, Floats]]:
        return _received, (self._token, self.block, self.logs)

    @cached_property
    def _token(self) -> bytes:
        return os.urandom(16)

    def ratios(self, i: Ints, j: Ints, power: int = 1) -> Floats:
        """The scale of i over that of j, to a `power`. A j of -1 is outside, and gets 0."""
        return np.where(j < 0, 0, np.exp(power * (self.logs[i] - self.logs[j])))

    def differences(self, rows: Any, i: Ints, j: Ints, power: int = 1) -> Array:
        """``(e_i - e_j)' x``, for a scaled vector or scaled columns `rows`.

        States are scaled with `power` 1, and inputs with -1. The scale of i is left out of both, as
        it cancels in every product of the two.
        """
        with np.errstate(all="ignore"):
            result: Array = rows[i] - (self.ratios(i, j, power) * rows[np.maximum(j, 0)].T).T
        return result

    def gradient(self, left: Array, right: Array, i: Ints, j: Ints) -> Array:
        """The derivative of ``y' C x`` by the weight of each edge, which is ``y_i (x_i - x_j)``.

        For eigenvectors with ``y' x = 1``, that is the gradient of their eigenvalue.
        """
        return np.asarray(left[i] * self.differences(right, i, j))

    @cached_property
    def weights(self) -> Sparse:
        """``diag(B) - C``."""
        matrix = self.block.adjacency
        if not self.logs.any():
            return matrix
        own = np.repeat(self.logs, np.diff(matrix.indptr))
        data = matrix.data * np.exp(np.minimum(own - self.logs[matrix.indices], LARGEST_LOG))
        return sparse.csr_array((data, matrix.indices, matrix.indptr), matrix.shape)

    @cached_property
    def matrix(self) -> Sparse:
        return sparse.csr_array(sparse.diags_array(self.block.diagonal) - self.weights)

    @cached_property
    def symmetric(self) -> Sparse:
        return (self.matrix + self.matrix.T) / 2

    @cached_property
    def skew(self) -> Sparse:
        return (self.weights.T - self.weights) / 2

    @cached_property
    def asymmetry(self) -> float:
        """The skew part's share of the weights, which is 1 if no edge has a reverse."""
        if self.block.is_symmetric:
            return 0.0
        return float(abs(self.skew.data).sum() / abs(self.weights.data).sum())

    @cached_property
    def radius(self) -> float:
        """A bound on every ``|l|``. With hubs it is half of Gershgorin's."""
        return perron_bound(self.block.absolute_adjacency, abs(self.block.diagonal))

    @cached_property
    def height(self) -> float:
        """A bound on the norm of `skew`, and so on every ``|Im l|`` (Bendixson)."""
        return perron_bound(abs(self.skew))

    def project(self, x: Array) -> Array:
        """`x`, or its columns, less the part along the null vector."""
        return x if self.null is None else x - np.multiply.outer(self.null, self.null @ x)

    def times(self, x: Array, transposed: bool = False) -> Array:
        return self.project(times(self.matrix.T if transposed else self.matrix, x))

    def rounding(self, x: Array) -> Floats:
        """Of each entry of ``C x``."""
        return np.asarray(4 * EPS * (abs(self.matrix) @ abs(x)))

    def shifted(self, transposed: bool, centre: float, unit: float = 1) -> Product:
        """The product with ``(C - centre I) / unit``. Instead of projecting, which would leave an
        eigenvalue 0, it moves that eigenvalue to the `radius` (Wielandt)."""
        matrix = sparse.csr_array(self.matrix - centre * sparse.eye_array(self.size)) / unit
        matrix, null, moved = matrix.T if transposed else matrix, self.null, self.radius / unit

        def product(x: Array) -> Array:
            result: Array = matrix @ x
            return result if null is None else daxpy(null, result, a=moved * ddot(null, x))

        return product

    def precondition(self, residual: Floats, value: complex, transposed: bool = False) -> Floats:
        """A rough ``C^-1`` for the search for a leftmost eigenvalue near `value`."""
        if 0 < value.real < self._smooth:
            found = self._multigrid(self.scales * residual, transposed) * self.scales
        else:
            found = residual / (self._absolute_diagonal - min(value.real, 0))
        return self.project(found)

    @cached_property
    def _absolute_diagonal(self) -> Floats:
        return self.block.absolute_degrees + abs(self.block.excess)

    @cached_property
    def _smooth(self) -> float:
        """Below this eigenvalue a mode is spread over many nodes."""
        in_range = self.logs.min() > -RANGE / 2
        return SMOOTH * float(np.median(self._absolute_diagonal)) * in_range

    @cached_property
    def _multigrid(self) -> Multigrid:
        """For ``S^2 B``, whose flows balance at each node, as merging nodes requires."""
        edges, shares = self.block.edges, self.scales**2
        flows = edges.reweighted(abs(edges.weights) * shares[edges.sources])
        return Multigrid(flows.matrix, abs(self.block.excess) * shares)

    def solve(self, shift: complex, rhs: Floats, tolerance: float, keep: bool) -> "Solution":
        """Solve ``(C + shift I) x = rhs`` by the first route that leaves a small residual. With
        `keep`, its factorisation is kept for the next solve at this shift."""
        shift = shift if shift.imag else shift.real
        kept = [self._kept[shift]] if shift in self._kept else []
        for resolvent in chain(kept, self.resolvents(shift)):
            with suppress(SolveFailed):
                x = resolvent(rhs, tolerance=tolerance)
                residual = rhs - self.times(x) - shift * x
                if np.linalg.norm(residual) < limits.TOLERANCE * np.linalg.norm(rhs):
                    if keep and self.size <= KEPT_NODES:
                        self._kept[shift] = resolvent
                    return Solution(x, residual, resolvent)
        raise SolveFailed

    def resolvents(
        self, shift: complex, solves: float = EIGENVALUE_SOLVES
    ) -> Iterator["Resolvent"]:
        """``(C + shift I)^-1`` by each route in turn."""
        block = self.block
        if self.logs.min() < -RANGE:
            shift = shift or (OFF_ZERO * self.radius if block.closed else 0)
            for inverse in self._rescaled.inverses(solves, shift):
                yield Resolvent(self, inverse, shift, np.ones(self.size))
        elif shift or not block.closed:
            for inverse in block.inverses(solves, shift):
                yield Resolvent(self, inverse, shift, self.scales)
        else:
            yield from self._grounded(solves)

    @cached_property
    def _rescaled(self) -> BlockMatrix:
        block, edges = self.block, self.block.edges
        edges = edges.reweighted(edges.weights * self.ratios(edges.sources, edges.targets))
        return block.with_entries(edges, block.diagonal - edges.degrees())

    def _grounded(self, solves: float) -> Iterator["Resolvent"]:
        """A ground with a small share costs digits. But one in a tail leaves the core nearly
        singular, so iteration tries both."""
        block, usual = self.block, self.block.hub
        heavy = usual if self.scales[usual] > FAIR_SCALE else int(np.argmax(self.scales))
        for route in block.routes(solves):
            grounds = [usual, heavy] if self.scales[usual] > POOR_SCALE else [heavy, usual]
            for ground in dict.fromkeys(grounds) if route == "iteration" else [heavy]:
                with suppress(SolveFailed):
                    if (inverse := block.grounded_at(ground).inverse(route)) is not None:
                        shares = inverse(1.0 * (np.arange(self.size) == ground), transposed=True)
                        yield Resolvent(self, inverse, 0, self.scales, shares / shares.sum())


_last: dict[bytes, Deflated] = {}


def _received(token: bytes, block: BlockMatrix, logs: Floats) -> Deflated:
    """A worker keeps the last block that it was sent, with its factors, for the next piece."""
    if (operator := _last.get(token)) is None:
        _last.clear()
        operator = _last[token] = Deflated(block, logs)
        operator._token = token
    return operator


@dataclass(frozen=True)
class Resolvent:
    """``(C + shift I)^-1``, orthogonal to the null vector."""

    operator: Deflated
    inverse: Inverse
    shift: complex
    scales: Floats
    shares: Floats | None = None
    """If `inverse` has a ground: right-hand sides are first shifted to ``p'b = 0``."""

    def __call__(
        self, rhs: Array, transposed: bool = False, tolerance: float = ITERATION_TOLERANCE
    ) -> Array:
        if transposed:
            x = self.inverse(self.operator.project(rhs) * self.scales, True, tolerance)
            x = x if self.shares is None else x - self.shares * x.sum()
            return self.operator.project(x / self.scales)
        return self.operator.project(self.inverse(self._load(rhs), False, tolerance) * self.scales)

    def _load(self, rhs: Array) -> Array:
        load = rhs / self.scales
        return load if self.shares is None else load - self.shares @ load

    @property
    def _is_positive(self) -> bool:
        """Whether `inverse` has no negative entry, so that its accuracy can be measured."""
        return not (self.operator.block.signed or self.shift or self.operator.logs.min() < -RANGE)

    @property
    def is_spoiled(self) -> bool:
        """Whether subtractions in a factorisation have cost too many digits."""
        return (
            self._is_positive
            and not self.inverse.iterates
            and self.inverse.accuracy > limits.TOLERANCE
        )

    def errors(self, rhs: Array) -> Floats:
        """Of each entry of the solution; infinite where they are not known."""
        if not self._is_positive:
            return np.full(rhs.size, np.inf)
        sizes = abs(self.inverse(abs(self._load(rhs)), False, limits.TOLERANCE))
        return np.asarray(self.inverse.accuracy * sizes * self.scales)


class Solution(NamedTuple):
    x: Array
    residual: Array
    resolvent: Resolvent
    """For further solves at the same shift."""
