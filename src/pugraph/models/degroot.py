"""DeGroot's ``x <- W x``. ``W`` is ``A`` with each row divided by its absolute sum."""

import numpy as np

from pugraph.graph import Graph
from pugraph.models.base import Model, Susceptibility, absolute_sums, edge_arrays_of
from pugraph.numerics.core.dynamics import Dynamics, Rows


def _dynamics(graph: Graph, _: Susceptibility) -> Dynamics:
    rows = graph.normalized()
    edges, sums = edge_arrays_of(rows), absolute_sums(graph)
    return Dynamics(edges, absolute=True, discrete=True, loops=rows.self_weights, divisors=sums)


def _rows(graph: Graph, _: Susceptibility, extra: float) -> Rows:
    sums = absolute_sums(graph) + extra
    return Rows(1 / np.where(sums > 0, sums, 1), np.zeros(sums.size), np.zeros(sums.size))


MODEL = Model("degroot", "x <- W x", _dynamics, rows=_rows)
