"""What a model is. Each other file of this folder defines one, as its `MODEL`."""

from collections.abc import Callable
from dataclasses import dataclass

from pugraph.graph import Graph
from pugraph.numerics.core.dynamics import Dynamics
from pugraph.numerics.core.wiring import Wiring
from pugraph.states import States

Susceptibility = float | str | States | None


@dataclass(frozen=True)
class Model:
    name: str
    update: str
    """The update rule, as shown to users."""
    dynamics: Callable[[Graph, Susceptibility], Dynamics]
    takes_susceptibility: bool = False


def wiring_of(graph: Graph) -> Wiring:
    return Wiring(len(graph), graph.sources, graph.targets, graph.weights)
