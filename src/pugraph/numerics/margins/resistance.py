"""Both directions of a link in a symmetric component, from the inverse alone.

There ``G(s) = b' (sI + B)^-1 b`` with ``b = e_i - e_j`` is a sum of positive multiples of
``1 / (s + l)``, which is real at 0 alone. So the one crossing is the effective resistance.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from pugraph.numerics.block.inverses import SolveFailed
from pugraph.numerics.block.laplacian import block_of
from pugraph.numerics.block.resistance import Inversion
from pugraph.numerics.core.system import System
from pugraph.numerics.margins.crossings import Crossings, at_zero, unknown
from pugraph.numerics.margins.methods import MarginMethod, Piece, batches
from pugraph.support.arrays import Ints

PAIRS = 16
"""The links in one piece of work that needs a solve for each, so that progress can be shown."""


class ResistanceMethod(MarginMethod):
    local = True

    def __init__(
        self, system: System, label: int, route: Inversion, pays: Callable[[int], bool]
    ) -> None:
        """An inverse is quicker for many links, and solves are right across bottlenecks.
        `pays` says whether it is worth its cost for some number of links."""
        super().__init__(system, True)
        self.route, self.pays = route, pays
        self.block = block_of(system, system.potential_components, label)

    def takes(self, count: int) -> bool:
        return self.block.is_symmetric and self.pays(count)

    def pieces(self, edges: Ints) -> Iterator[Piece]:
        arrays = self.system.edges
        i, j = (self.block.locate(ends[edges]) for ends in (arrays.sources, arrays.targets))
        for rows in batches(np.arange(edges.size), PAIRS if self.route == "solves" else edges.size):
            yield Piece(rows, 1.0, partial(self._crossings, i[rows], j[rows], edges.size))

    def _crossings(self, i: Ints, j: Ints, count: int) -> Crossings:
        try:
            return at_zero(self.block.resistances(i, j, count, self.route))
        except SolveFailed:
            return unknown(i.size)
