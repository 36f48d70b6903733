"""Crossings in a group too large for a dense matrix, from a small model of one listener.

The states ``x(s) = (sI + B)^-1 b`` at a few frequencies span a space ``V``. In it,
``z(s) = (sI + V'BV)^-1 V'b`` stands for ``x``, with the residual ``r(s) = (BV - V V'BV) z(s)``,
which is known at every frequency without a large solve. The worst frequency is added until it is
small.

The error of ``G`` is ``(e_i - e_j)' (sI + B)^-1 r``. That takes the norm of the inverse, which is
estimated from the rate. An eigenvalue near the axis that the listener hardly excites could escape.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from pugraph.arrays import EPS, Array, Floats, Ints
from pugraph.numerics.core.groups import locate
from pugraph.numerics.core.system import System
from pugraph.numerics.core.threads import one_thread
from pugraph.numerics.margins.crossings import Crossings, cut_panels, scan, unknown
from pugraph.numerics.margins.failures import AIM, limits_from
from pugraph.numerics.margins.responses import Response
from pugraph.numerics.margins.routes import Piece, Route
from pugraph.numerics.solving.sparse_block import SparseBlock, krylov, sparse_block
from pugraph.numerics.spectrum import speeds

MOST_FREQUENCIES = 50
"""A small world needs about 15."""
UNEVEN = 6.0
"""Over ``|s + rate|``, the estimate for ``|(e_i - e_j)' (sI + B)^-1|``: the root of 2 for a normal
matrix, and four times that to allow for one that is not."""


class SparseRoute(Route):
    """One piece for each listener, whose model serves all its edges; with `links`, for each
    link."""

    def __init__(self, system: System, links: bool, label: int) -> None:
        super().__init__(system, links)
        self.members = system.potential_groups.members(label)
        self.block = sparse_block(system, system.potential_groups, label)

    @cached_property
    def rate(self) -> float:
        return speeds.rate(self.system).low

    @property
    def panels(self) -> Array | None:
        return cut_panels(np.array([self.rate]), self.block.radius) if self.rate else None

    def takes(self, count: int) -> bool:
        return self.rate > 0

    def _ends(self, edges: Ints) -> tuple[Ints, Ints]:
        wiring = self.system.wiring
        return locate(self.members, wiring.sources[edges]), locate(
            self.members, wiring.targets[edges]
        )

    def pieces(self, edges: Ints) -> Iterator[Piece]:
        i, j = self._ends(edges)
        order = np.argsort(i, kind="stable")
        cuts = np.flatnonzero((np.diff(i[order]) != 0) | self.links) + 1
        for rows in np.split(order, cuts):
            listener = _Listener(self.block, int(i[rows[0]]), j[rows], self.links, self.rate)
            yield Piece(rows, 1.0, listener.crossings)

    def response(self, edges: Ints) -> Response:
        i, j = self._ends(edges)
        each = [
            _Listener(self.block, int(a), j[[k]], self.links, self.rate) for k, a in enumerate(i)
        ]
        return partial(_solved, each)


def _solved(listeners: list["_Listener"], s: Array) -> tuple[Array, Array]:
    found = np.array([[own.solved(point) for point in s] for own in listeners])
    return found[:, :, 0, 0], found[:, :, 1, 0]


@dataclass(frozen=True)
class _Listener:
    block: SparseBlock
    i: int
    j: Ints
    link: bool
    rate: float

    def _input(self) -> Floats:
        right = np.zeros(self.block.size)
        right[self.i] = 1
        if self.link:
            right[self.j[0]] = -1
        return right

    def _outputs(self, states: Array) -> Array:
        inside = (self.j >= 0).reshape(-1, *[1] * (states.ndim - 1))
        return states[self.i] - inside * states[self.j]

    @property
    def _moved(self) -> float:
        """Where the eigenvalue 0 is put: at a typical degree, which suits the preconditioner."""
        return float(self.block.heard.mean())

    def _state(self, s: complex) -> tuple[Array, float]:
        """``x(s)``, and the length of its residual."""
        block, s = self.block, s if s.imag else s.real
        product, right = block.product(s, self._moved), self._input().astype(type(s))
        found = krylov(product, right, 1e-14, np.maximum(abs(block.diagonal), block.heard) + s)
        if found is None:
            return right, np.inf
        return found, float(np.linalg.norm(right - product(found)))

    def solved(self, s: complex) -> tuple[Array, Array]:
        """``G(s)`` and its noise, by a large solve. Left of the poles, the solve shows the norm."""
        state, residual = self._state(complex(s))
        inverse = max(1 / abs(s + self.rate), float(np.linalg.norm(state)))
        noise = UNEVEN * (residual + EPS) * inverse * (1 + 1j)
        return self._outputs(state), np.full(self.j.size, noise)

    def _model(self) -> tuple["_Model", Array] | None:
        product, right = self.block.product(0, self._moved), self._input()
        basis = np.empty((2 * MOST_FREQUENCIES + 1, right.size))
        images, count, frequency = np.empty_like(basis), 0, 0.0
        fresh, best = [right], None
        for _ in range(MOST_FREQUENCIES):
            state, residual = self._state(1j * frequency)
            if not np.isfinite(residual):
                break
            before = count
            for vector in [*fresh, state.real, *([state.imag] if frequency else [])]:
                length = np.linalg.norm(vector)
                for _ in range(2):  # twice is enough (Kahan)
                    vector = vector - (basis[:count] @ vector) @ basis[:count]
                if np.linalg.norm(vector) > 1e-13 * length:  # else it is the solve's own error
                    basis[count] = vector / np.linalg.norm(vector)
                    images[count] = product(basis[count])
                    count += 1
            if count == before:
                break
            matrix = basis[:count] @ images[:count].T
            leftover = images[:count] - matrix.T @ basis[:count]
            outputs, fresh = self._outputs(basis[:count].T), []
            model = _Model(matrix, basis[:count] @ right, outputs, _root(leftover), self.rate)
            poles = np.linalg.eigvals(matrix)
            poles = np.maximum(abs(poles.real), self.rate / 8) + 1j * poles.imag
            best = model, cut_panels(poles, self.block.radius)
            probes = np.unique(np.r_[best[1].ravel(), best[1].mean(axis=1)])
            values, noise = model(1j * probes)
            errors = noise[0].real / abs(values).max()
            if errors.max() <= AIM / 4:
                break
            frequency = float(probes[np.argmax(errors)])
        return best

    def crossings(self) -> Crossings:
        """The model's crossings. Those that set a margin are checked by a large solve."""
        with np.errstate(all="ignore"), one_thread():
            if (built := self._model()) is None:
                return unknown(self.j.size)
            found = scan(*built)
            down, up = limits_from(found, np.full(self.j.size, self.block.signed))
            deciding, error = np.r_[down.crossing, up.crossing], found.error.copy()
            deciding = deciding[deciding >= 0]
            for frequency in np.unique(found.frequency[deciding]):
                own = deciding[found.frequency[deciding] == frequency]
                direct = self.solved(1j * frequency)[0][found.row[own]]
                error[own] = np.maximum(error[own], abs(direct - found.value[own]))
        return replace(found, error=error)


def _root(rows: Floats) -> Floats:
    """A small ``R`` with ``|R z| = |z' rows|``. The Gram matrix would lose half the digits."""
    return np.asarray(np.linalg.qr(rows.T, mode="r"))


@dataclass(frozen=True)
class _Model:
    matrix: Floats
    inputs: Floats
    outputs: Floats
    leftover: Floats
    rate: float

    def __call__(self, s: Array) -> tuple[Array, Array]:
        shifted = self.matrix + s[:, None, None] * np.eye(len(self.matrix))
        states = np.linalg.solve(shifted, self.inputs[:, None])[..., 0].T
        residual = np.linalg.norm(self.leftover @ states, axis=0) + 16 * EPS
        noise = UNEVEN * residual / abs(s + self.rate)
        # The error is itself real on the real axis, so its imaginary part vanishes with s.
        noise = noise * (1 + 1j * np.minimum(1, 2 * abs(s.imag) / self.rate))
        return self.outputs @ states + 0j, np.tile(noise, (len(self.outputs), 1))
