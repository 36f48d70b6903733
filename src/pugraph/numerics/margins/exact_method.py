"""Crossings from exact arithmetic, for the edges that floating point leaves in doubt."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from pugraph.numerics.core.components import locate
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.system import System
from pugraph.numerics.core.tolerances import TINY
from pugraph.numerics.exact.block import edge_seconds, exact_block
from pugraph.numerics.exact.crossovers import ExactResponse
from pugraph.numerics.margins.crossings import Crossings
from pugraph.numerics.margins.methods import MarginMethod, Piece
from pugraph.numerics.margins.responses import Response
from pugraph.support.arrays import EPS, Array, Ints
from pugraph.support.cache import cached_property


def exact_response(system: System, edge: int, link: bool = False) -> ExactResponse:
    components, arrays = system.potential_components, system.edges
    label = int(components.labels[arrays.sources[edge]])
    ends = np.array([arrays.sources[edge], arrays.targets[edge]])
    i, j = locate(components.members(label), ends).tolist()
    return ExactResponse(exact_block(system, components, label), i, j, link)


class ExactMethod(MarginMethod):
    """Takes as many edges of the component `label` as fit in about `seconds`, or none."""

    local = exact = True

    def __init__(self, system: System, links: bool, label: int, seconds: float) -> None:
        super().__init__(system, links)
        self.label, self.seconds = label, seconds

    @cached_property
    def _each(self) -> float:
        return edge_seconds(self.system.potential_components, self.label)

    def takes(self, count: int) -> bool:
        return count * self._each <= self.seconds

    def pieces(self, edges: Ints) -> Iterator[Piece]:
        for row in np.argsort(self.system.edges.sources[edges], kind="stable"):
            yield Piece(np.array([row]), 1.0, partial(self._crossings, int(edges[row])))

    def _crossings(self, edge: int) -> Crossings:
        found = exact_response(self.system, edge, self.links).crossovers()
        frequencies = np.array([float(c.frequency) for c in found])
        values = np.array([float(c.response) for c in found])
        # What lies outside the range of doubles cannot be passed on.
        lost = np.isinf(values) | ((abs(values) < TINY) & [c.response != 0 for c in found])
        errors = np.where(lost, np.where(np.isinf(values), np.inf, TINY), EPS * abs(values))
        rows = np.zeros(len(found), np.int64)
        values[lost] = 0
        return Crossings(rows, frequencies, EPS * frequencies, values, errors, rows == 0)

    def response(self, edges: Ints) -> Response:
        functions = [exact_response(self.system, edge, self.links) for edge in edges.tolist()]

        def evaluate(s: Array) -> Estimate[Array]:
            values = np.array([[f(complex(point)) for point in s] for f in functions])
            return Estimate(values, EPS * abs(values) + 0j)

        return evaluate
