"""Altafini's ``dx_i/dt = sum_j |w_ij| (sign(w_ij) x_j - x_i)``: a node nears its foe's opposite."""

from collections.abc import Iterator

from pugraph.graph import Graph
from pugraph.models.base import Model, Susceptibility, edge_arrays_of
from pugraph.numerics.core.dynamics import Dynamics


def _dynamics(graph: Graph, _: Susceptibility) -> Dynamics:
    return Dynamics(edge_arrays_of(graph), absolute=True, loops=graph.self_weights)


def _adjustments(graph: Graph) -> Iterator[str]:
    if graph.self_weights.max() > 0:
        yield "Positive self-weights have no effect, because they cancel in L."
    if graph.self_weights.min() < 0:
        yield "A negative self-weight draws its node towards 0."


MODEL = Model(
    "opposing",
    "dx/dt = -Lx, where L has absolute degrees (Altafini's model)",
    _dynamics,
    adjustments=_adjustments,
)
