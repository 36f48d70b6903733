"""A large block in the coordinates in which it is nearest to a symmetric matrix.

With the shares ``p``, ``C = diag(p)^(1/2) B diag(p)^(-1/2)`` has the eigenvalues of ``B``, and its
symmetric part is the form of ``diag(p) L + L' diag(p)``. Any other positive scaling keeps the
eigenvalues too, so a poor one costs certificates, and never makes an answer wrong.

In a closed group ``C`` has the null vector ``p^(1/2)``. All work is orthogonal to it.
"""

import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from pugraph import memory
from pugraph.arrays import EPS, Array, Floats, Ints, Sparse
from pugraph.errors import LimitError, UnresolvedError
from pugraph.memo import Memo, remembered
from pugraph.numerics.block.inverses import Inverse, SolveFailed
from pugraph.numerics.block.laplacian import block_of
from pugraph.numerics.block.matrix import BlockMatrix
from pugraph.numerics.block.plan import EIGENVALUE_SOLVES
from pugraph.numerics.core.groups import Groups
from pugraph.numerics.core.krylov import perron_bound, times
from pugraph.numerics.core.system import System
from pugraph.numerics.influence.shares import group_shares

RANGE = 250.0
"""Of the scales' natural logarithms, up to which vectors fit in doubles in both coordinates."""


class Balanced:
    def __init__(self, block: BlockMatrix, logs: Floats) -> None:
        """`logs` are those of the scales."""
        memory.require_for_graph("an eigenvalue", block.size, block.edges.weights.size, 300, 32)
        self.block, self.logs, self.size = block, logs - logs.max(), block.size
        self.scales, self.memo = np.exp(self.logs), Memo()
        self.null = self.scales / np.linalg.norm(self.scales) if block.closed else None

    def __reduce__(self) -> tuple[object, tuple[bytes, BlockMatrix, Floats]]:
        return _received, (self._token, self.block, self.logs)

    @cached_property
    def _token(self) -> bytes:
        return os.urandom(16)

    def ratios(self, i: Ints, j: Ints) -> Floats:
        """``x_i - x_j`` is ``u_i - ratio u_j`` here, over the scale of i. A j of -1 is outside."""
        return np.where(j < 0, 0, np.exp(self.logs[i] - self.logs[j]))

    @cached_property
    def weights(self) -> Sparse:
        """``diag(B) - C``."""
        matrix = self.block.adjacency
        if not self.logs.any():
            return matrix
        own = np.repeat(self.logs, np.diff(matrix.indptr))
        data = matrix.data * np.exp(np.minimum(own - self.logs[matrix.indices], 600))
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

    def resolvents(
        self, shift: complex, solves: float = EIGENVALUE_SOLVES
    ) -> Iterator["Resolvent"]:
        """``(C + shift I)^-1`` by each route in turn."""
        block = self.block
        if self.logs.min() < -RANGE:
            # The eigenvalue 0 is moved off by more than the rounding of the balanced weights.
            shift = shift or (1e-10 * self.radius if block.closed else 0)
            for inverse in self._rescaled.inverses(solves, shift):
                yield Resolvent(self, inverse, shift, np.ones(self.size))
        elif shift or not block.closed:
            for inverse in block.inverses(solves, shift):
                yield Resolvent(self, inverse, shift, self.scales)
        else:
            yield from self._pinned(solves)

    @cached_property
    def _rescaled(self) -> BlockMatrix:
        block, edges = self.block, self.block.edges
        edges = edges.reweighted(edges.weights * self.ratios(edges.sources, edges.targets))
        return block.with_entries(edges, block.diagonal - edges.degrees())

    def _pinned(self, solves: float) -> Iterator["Resolvent"]:
        """A pin with a small share costs digits. But one in a tail leaves the core nearly singular,
        so iteration tries both."""
        block, usual = self.block, self.block.most_heard
        heavy = usual if self.scales[usual] > 0.03 else int(np.argmax(self.scales))
        for route in block.routes(solves):
            pins = [usual, heavy] if self.scales[usual] > 1e-3 else [heavy, usual]
            for pin in dict.fromkeys(pins) if route == "iteration" else [heavy]:
                with suppress(SolveFailed):
                    if (inverse := block.pinned(pin).inverse(route)) is not None:
                        shares = inverse(1.0 * (np.arange(self.size) == pin), transposed=True)
                        yield Resolvent(self, inverse, 0, self.scales, shares / shares.sum())


_last: dict[bytes, Balanced] = {}


def _received(token: bytes, block: BlockMatrix, logs: Floats) -> Balanced:
    """A worker keeps the last block that it was sent, with its factors, for the next piece."""
    if (view := _last.get(token)) is None:
        _last.clear()
        view = _last[token] = Balanced(block, logs)
        view._token = token
    return view


@dataclass(frozen=True)
class Resolvent:
    """``(C + shift I)^-1``, orthogonal to the null vector."""

    view: Balanced
    inverse: Inverse
    shift: complex
    scales: Floats
    shares: Floats | None = None
    """If `inverse` has a pin: right sides are first shifted to ``p'b = 0``."""

    def __call__(self, right: Array, transposed: bool = False, tolerance: float = 1e-12) -> Array:
        if transposed:
            x = self.inverse(self.view.project(right) * self.scales, True, tolerance)
            x = x if self.shares is None else x - self.shares * x.sum()
            return self.view.project(x / self.scales)
        return self.view.project(self.inverse(self._load(right), False, tolerance) * self.scales)

    def _load(self, right: Array) -> Array:
        load = right / self.scales
        return load if self.shares is None else load - self.shares @ load

    @property
    def _is_positive(self) -> bool:
        """Whether `inverse` has no negative entry, so that its accuracy can be measured."""
        return not (self.view.block.signed or self.shift or self.view.logs.min() < -RANGE)

    @property
    def is_spoiled(self) -> bool:
        """Whether subtractions in a factorisation have cost too many digits."""
        return self._is_positive and not self.inverse.iterates and self.inverse.accuracy > 1e-6

    def errors(self, right: Array) -> Floats:
        """Of each entry of the solution; infinite where they are not known."""
        if not self._is_positive:
            return np.full(right.size, np.inf)
        sizes = abs(self.inverse(abs(self._load(right)), False, 1e-6))
        return np.asarray(self.inverse.accuracy * sizes * self.scales)


def balanced(system: System, parts: Groups, label: int) -> Balanced:
    """Of one of the system's `groups` or `potential_groups`, shared by all who ask."""
    actual = system.groups.labels[parts.members(label)[0]]
    if system.groups.sizes[actual] == parts.sizes[label]:  # edges of weight 0 add nothing to it
        parts, label = system.groups, actual
    return _balanced(system, parts is system.groups, int(label))


@remembered
def _balanced(system: System, actual: bool, label: int) -> Balanced:
    block = block_of(system, system.groups if actual else system.potential_groups, label)
    hopeful = bool(block.diagonal.min() > 0)  # else no scaling makes the symmetric part definite
    with np.errstate(all="ignore"):
        if block.closed and hopeful and actual:
            with suppress(LimitError, UnresolvedError):
                logs = group_shares(system, label, "auto").log10
                if np.isfinite(logs).all():
                    return Balanced(block, _uncancelled(block, logs * np.log(10)) / 2)
        if hopeful or block.plan.factorises():
            with suppress(LimitError, UnresolvedError):
                return Balanced(block, _walk_logs(block))
    return Balanced(block, np.zeros(block.size))


def _uncancelled(block: BlockMatrix, logs: Floats) -> Floats:
    """A share that foes nearly cancel makes the form indefinite around its node. Each is raised to
    half of what it would be if they were friends, which disturbs the form far less."""
    if not block.signed:
        return logs
    edges = block.edges
    flows = abs(edges.weights) * np.exp(np.minimum(logs[edges.sources] - logs[edges.targets], 600))
    gains = np.bincount(edges.targets, flows, block.size) / block.heard
    return np.asarray(logs + np.log(np.maximum(gains / 2, 1)))


def _walk_logs(block: BlockMatrix) -> Floats:
    """From the shares that the group would have by itself, with all weights positive."""
    sizes = abs(block.edges.weights)
    walk = System(block.edges.reweighted(np.where(sizes > 0, sizes, sizes[sizes > 0].min())))
    return np.asarray(group_shares(walk, 0, "auto").log10 * np.log(10) / 2)
