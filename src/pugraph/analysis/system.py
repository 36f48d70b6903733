"""Where a `Graph` becomes the arrays that the numerics take."""

from pugraph.graph import Graph, budget_of
from pugraph.models.base import edge_arrays_of
from pugraph.numerics.core.system import System
from pugraph.support.cache import cached


@cached
def system_of(graph: Graph) -> System:
    """The graph's system. It lives in the graph's memo, and keeps the numerics' work in its own."""
    return System(edge_arrays_of(graph), budget_of(graph))
