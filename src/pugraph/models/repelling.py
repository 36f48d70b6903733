"""``dx_i/dt = sum_j w_ij (x_j - x_i)``: a negative weight pushes a node away from its target."""

from collections.abc import Iterator

from pugraph.graph import Graph
from pugraph.models.base import Model, edge_arrays_of
from pugraph.numerics.core.dynamics import Dynamics


def _adjustments(graph: Graph) -> Iterator[str]:
    if graph.self_weights.any():
        yield "Self-weights have no effect, because they cancel in L."


MODEL = Model(
    "repelling",
    "dx/dt = -Lx, where L has signed degrees",
    lambda graph, _: Dynamics(edge_arrays_of(graph)),
    adjustments=_adjustments,
)
