"""Where a `Graph` becomes the arrays that the numerics take."""

from pugraph.graph import Graph
from pugraph.memo import remembered
from pugraph.numerics.core.system import System
from pugraph.numerics.core.wiring import Wiring


@remembered
def system_of(graph: Graph) -> System:
    """The graph's system. It lives in the graph's memo, and keeps the numerics' work in its own."""
    return System(Wiring(len(graph), graph.sources, graph.targets, graph.weights))
