"""Crossings in a large component, from the small model of `model.py`.

The frequency at which the model is worst is added until its error is small everywhere. The
crossings that set a margin are then compared with a large solve.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import sparse

from pugraph.errors import LimitError, UnresolvedError
from pugraph.numerics.block.deflated import Deflated
from pugraph.numerics.block.inverses import SolveFailed
from pugraph.numerics.block.laplacian import deflated_of
from pugraph.numerics.core.components import locate
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.system import System
from pugraph.numerics.core.threads import one_thread
from pugraph.numerics.core.tolerances import LONG_SUM, RESULT_AIM, ROUGH_TOLERANCE
from pugraph.numerics.margins.crossings import Crossings, cut_panels, scan, unknown
from pugraph.numerics.margins.failures import limits_from
from pugraph.numerics.margins.methods import MarginMethod, Piece, batches
from pugraph.numerics.margins.model import Model, Space, is_bounded
from pugraph.numerics.margins.responses import Response
from pugraph.numerics.spectrum import speeds
from pugraph.support import memory
from pugraph.support.arrays import Array, Floats, Ints, Sparse
from pugraph.support.cache import cached_property

MODEL_VECTORS = 240
"""In a model. A social graph needs about 30, and a mesh of a million nodes 120."""
MOMENTS = 3
"""Solves with each factorisation, for the state and its first derivatives."""
RUNG = 8.0
"""The ratio of neighbouring frequencies whose factorisations all listeners share."""
SLOW_GRAPH = 1e-2
"""A rate below this fraction of the mean degree counts as slow."""
PLAIN_TOLERANCE, DUAL_TOLERANCE, CHECK_TOLERANCE = 1e-14, 1e-10, 1e-11
"""Of an iterative solve: for a model without dual states, for one with them, which squares the
error, and for the check of a margin."""
OUTPUTS = 3
"""Edges in one model with dual states, each of which adds vectors of its own."""


class SparseMethod(MarginMethod):
    """One piece for each listener, whose model serves its edges; with `links`, for each link."""

    def __init__(
        self, system: System, links: bool, label: int, optional: bool, direct: bool
    ) -> None:
        """If it is `optional`, a dense method follows, so it takes only what is `certified`. If its
        solves are `direct`, further ones at the same frequency are cheap."""
        super().__init__(system, links)
        self.optional, self.direct = optional, direct
        self.label, self.members = label, system.potential_components.members(label)

    @cached_property
    def operator(self) -> Deflated:
        return deflated_of(self.system, self.system.potential_components, self.label)

    @cached_property
    def rate(self) -> float:
        with suppress(LimitError, UnresolvedError):
            return speeds.rate(self.system, 0).low
        return 0.0

    @property
    def certified(self) -> bool:
        """Whether the models' errors are bounds."""
        return self.rate > 0 and is_bounded(self.operator, self.rate, self._dual)

    @property
    def _dual(self) -> bool:
        """Without dual states, the residual must be a billionth of the rate. A slow graph cannot
        give that."""
        return self.direct or self.rate < SLOW_GRAPH * float(
            self.operator.block.absolute_degrees.mean()
        )

    @property
    def panels(self) -> Array | None:
        return cut_panels(np.array([self.rate]), self.operator.radius) if self.rate else None

    def takes(self, count: int) -> bool:
        return self.certified if self.optional else self.rate > 0

    def _listener(self, edges: Ints) -> "_Listener":
        arrays = self.system.edges
        i, j = (locate(self.members, ends[edges]) for ends in (arrays.sources, arrays.targets))
        return _Listener(
            self.operator, int(i[0]), j, self.links, self.rate, self.direct, self._dual
        )

    def pieces(self, edges: Ints) -> Iterator[Piece]:
        advice = "The rest of the analysis still works"
        memory.require(8 * 4 * 100 * self.operator.size, "an edge margin on this graph", advice)
        listeners = self.system.edges.sources[edges]
        order = np.argsort(listeners, kind="stable")
        cuts = np.flatnonzero((np.diff(listeners[order]) != 0) | self.links) + 1
        for own in np.split(order, cuts):
            for rows in batches(own, OUTPUTS if self._dual else own.size):
                yield Piece(rows, 1.0, self._listener(edges[rows]).crossings)

    def response(self, edges: Ints) -> Response:
        return partial(_solved, [self._listener(edges[[k]]) for k in range(edges.size)])


def _solved(listeners: list["_Listener"], s: Array) -> Estimate[Array]:
    found = [own.solved(point) for own in listeners for point in s]
    parts = np.array([(some.value[0], some.error[0]) for some in found]).T
    return Estimate(*parts.reshape(2, len(listeners), s.size))


@dataclass(frozen=True)
class _Listener:
    operator: Deflated
    i: int
    j: Ints
    link: bool
    rate: float
    direct: bool
    dual: bool

    @cached_property
    def _source(self) -> Floats:
        source = np.zeros(self.operator.size)
        source[self.i] = 1
        if self.link:
            source[self.j[0]] = -1 / self.operator.ratios(np.array([self.i]), self.j)[0]
        return self.operator.project(source)

    @cached_property
    def _outputs(self) -> Sparse:
        """A row ``c'`` for each edge."""
        rows, own = np.arange(self.j.size), np.full(self.j.size, self.i)
        entries = np.r_[np.ones(rows.size), -self.operator.ratios(own, self.j)]
        ends = np.r_[rows, rows], np.r_[own, np.maximum(self.j, 0)]
        return sparse.csr_array((entries, ends), (rows.size, self.operator.size))

    def solved(self, s: complex) -> Estimate[Array]:
        """``G(s)`` and its noise, by a large solve. A second, for the residual, shows the error."""
        try:
            found = self.operator.solve(complex(s), self._source, CHECK_TOLERANCE, keep=False)
            state, step = found.x, found.resolvent(found.residual, tolerance=ROUGH_TOLERANCE)
        except SolveFailed:
            return Estimate(np.full(self.j.size, np.nan + 0j), np.full(self.j.size, np.inf + 0j))
        noise = 4 * abs(self._outputs @ step) + LONG_SUM * abs(self._outputs) @ abs(state)
        return Estimate(self._outputs @ (state + step) + 0j, noise * (1 + 1j))

    def _states(self, frequency: float, used: set[float], starts: list[Floats]) -> list[Array]:
        """At `frequency`, or at a shared one nearby. The first start is the source, and the others
        are outputs."""
        direct, power = self.direct, 0.0
        if frequency:
            power = self.rate * RUNG ** round(math.log(frequency / self.rate, RUNG))
        shared, tolerance = (
            direct and power not in used,
            DUAL_TOLERANCE if self.dual else PLAIN_TOLERANCE,
        )
        used.add(power)
        s = 1j * (power if shared else frequency)
        first, _, resolvent = self.operator.solve(s, starts[0], tolerance, keep=shared)
        states = [first, *(resolvent(output, True, tolerance) for output in starts[1:])]
        for _ in range(MOMENTS - 1 if direct else 0):
            states += [resolvent(x, k > 0) for k, x in enumerate(states[-len(starts) :])]
        return states

    def _model(self) -> tuple[Model, Array] | None:
        operator, dual = self.operator, self.dual
        space = Space(operator, dual)
        starts = [self._source, *(self._outputs.toarray() if dual else ())]
        space.add(list(starts))
        best, frequency, used = None, 0.0, set[float]()
        with suppress(SolveFailed):
            while len(space.rows) < MODEL_VECTORS and space.add(
                self._states(frequency, used, starts)
            ):
                model = Model(space, self._source, self._outputs, self.rate)
                poles = np.maximum(abs(model.poles.real), self.rate / 8) + 1j * model.poles.imag
                best = model, cut_panels(poles, operator.radius)
                probes = np.unique(np.r_[best[1].ravel(), best[1].mean(axis=1)])
                sampled = model(1j * probes)
                errors = sampled.error.real.max(axis=0) / abs(sampled.value).max()
                if not errors.max() > RESULT_AIM / 4:
                    break
                frequency = float(probes[np.argmax(errors)])
        return best

    def crossings(self) -> Crossings:
        with np.errstate(all="ignore"), one_thread():
            if (built := self._model()) is None:
                return unknown(self.j.size)
            found = scan(*built)
            down, up = limits_from(found, np.full(self.j.size, self.operator.block.signed))
            deciding, error = np.r_[down.crossing, up.crossing], found.error.copy()
            deciding = deciding[deciding >= 0]
            for frequency in np.unique(found.frequency[deciding]):
                own = deciding[found.frequency[deciding] == frequency]
                gaps = abs(self.solved(1j * frequency).value[found.row[own]] - found.value[own])
                error[own] = np.maximum(error[own], np.nan_to_num(gaps, nan=np.inf))
        return replace(found, error=error)
