"""DeGroot's ``x <- W x``. ``W`` is ``A`` with each row divided by its absolute sum."""

from pugraph.graph import Graph
from pugraph.models.base import Model, Susceptibility, wiring_of
from pugraph.numerics.core.dynamics import Dynamics


def _dynamics(graph: Graph, _: Susceptibility) -> Dynamics:
    rows = graph.normalized()
    return Dynamics(wiring_of(rows), absolute=True, discrete=True, loops=rows.self_weights)


MODEL = Model("degroot", "x <- W x", _dynamics)
