"""Both directions of a link in a symmetric group, from the inverse alone.

There ``G(s) = b' (sI + B)^-1 b`` with ``b = e_i - e_j`` is a sum of positive multiples of
``1 / (s + l)``, which is real at 0 alone. So the one crossing is the effective resistance.
"""

from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotri

from pugraph.arrays import EPS, Floats, Ints
from pugraph.numerics.block.inverses import SolveFailed
from pugraph.numerics.block.laplacian import block_of
from pugraph.numerics.core.groups import locate
from pugraph.numerics.core.system import System
from pugraph.numerics.margins.crossings import Crossings, unknown
from pugraph.numerics.margins.routes import Piece, Route, batches


class ResistanceRoute(Route):
    local = True

    def __init__(self, system: System, label: int, dense: bool) -> None:
        """A `dense` inverse is quicker for many links, and solves are right across bottlenecks."""
        super().__init__(system, True)
        self.dense = dense
        self.members = system.potential_groups.members(label)
        self.group = block_of(system, system.potential_groups, label)

    def takes(self, count: int) -> bool:
        return self.group.is_symmetric and (not self.dense or self.group.plan.wants_inverse(count))

    def pieces(self, edges: Ints) -> Iterator[Piece]:
        wiring, rows = self.system.wiring, np.arange(edges.size)
        i, j = (locate(self.members, ends[edges]) for ends in (wiring.sources, wiring.targets))
        if self.dense:
            yield Piece(rows, 1.0, partial(self._by_inverse, i, j))
        else:
            for some in batches(rows, 16):
                yield Piece(some, 1.0, partial(self._by_solves, i[some], j[some], edges.size))

    @cached_property
    def _norm(self) -> float:
        return float((self.group.heard + abs(self.group.diagonal)).max())

    def _by_inverse(self, i: Ints, j: Ints) -> Crossings:
        """Cholesky's method is exact for ``B + E``, which moves the resistance by ``x'E x`` for
        ``x = B^-1 b``. That is at most ``|E| |B^-1|`` of it, and the trace bounds ``|B^-1|``."""
        group = self.group
        # A closed group's eigenvalue 0 is moved to a typical degree, which changes no difference.
        matrix = np.full((group.size,) * 2, group.closed * group.heard.mean() / group.size)
        matrix[group.edges.sources, group.edges.targets] -= group.edges.weights
        matrix.flat[:: group.size + 1] += group.diagonal
        factor, failed = dpotrf(matrix.T, clean=False, overwrite_a=True)
        if failed:
            return unknown(i.size)
        inverse = dpotri(factor, overwrite_c=True)[0]
        own = inverse.diagonal()
        values = own[i] + own[j] - 2 * inverse[np.minimum(i, j), np.maximum(i, j)]
        errors = 4 * EPS * (self._norm * own.sum() * abs(values) + 4 * (own[i] + own[j]))
        return _at_zero(values, errors)

    def _by_solves(self, i: Ints, j: Ints, count: int) -> Crossings:
        """With the residual ``r``, the resistance is ``b'x + x'r + r'B^-1 r``."""
        group = self.group
        block = group.pinned(group.most_heard) if group.closed else group
        for inverse in block.inverses(count):
            values, errors = np.zeros((2, i.size))
            try:
                for k in range(i.size):
                    right = np.zeros(group.size)
                    right[[i[k], j[k]]] = 1, -1
                    x = inverse(right, tolerance=1e-9)
                    residual = right - block.times(x)
                    values[k] = (right + residual) @ x
                    errors[k] = 2 * abs(residual @ inverse(residual, tolerance=1e-2))
                    errors[k] += 8 * EPS * (block.heard + abs(block.diagonal)) @ x**2
            except SolveFailed:
                continue
            return _at_zero(values, errors)
        return unknown(i.size)


def _at_zero(values: Floats, errors: Floats) -> Crossings:
    zeros = np.zeros(values.size)
    return Crossings(np.arange(values.size), zeros, zeros, values, errors, zeros == 0)
