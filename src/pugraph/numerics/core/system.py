"""One network as the numerics see it, and the place where their work on it is kept."""

import math
from collections.abc import Callable

import numpy as np

from pugraph.errors import LimitError
from pugraph.numerics.core.components import Components, strong_components
from pugraph.numerics.core.edge_arrays import EdgeArrays
from pugraph.numerics.core.tolerances import TINY
from pugraph.numerics.core.tree import Tree, as_tree
from pugraph.support import memory
from pugraph.support.arrays import Floats, Ints
from pugraph.support.budget import UNLIMITED, Budget
from pugraph.support.cache import Memo, cached

Progress = Callable[[int, int], None]
"""Called with the work done and the work in all. The total can grow."""


class System:
    """Edges in multiples of `unit`: the power of two at or just below the largest weight.

    Dividing by it is exact. Rates and margins scale with it, and shares do not.
    """

    def __init__(self, edges: EdgeArrays, budget: Budget = UNLIMITED) -> None:
        memory.require_for_graph("analysing this graph", edges.size, edges.weights.size, 16, 20)
        largest = max(edges.weights.max(initial=0), -edges.weights.min(initial=0))
        self.unit = math.ldexp(0.5, math.frexp(largest)[1]) if largest else 1.0
        weights: Floats = edges.weights if self.unit == 1 else edges.weights / self.unit
        if weights.min(initial=1) < TINY and edges.weights[abs(weights) < TINY].any():
            raise LimitError(
                "the largest weight is more than 1e300 times the smallest non-zero one. The "
                "analysis works if the smallest weights are set to 0"
            )
        self.edges = edges.reweighted(weights)
        self.size, self.budget = edges.size, budget
        self.memo = Memo()

    @property
    @cached
    def components(self) -> Components:
        """The components formed by edges that carry weight."""
        edges = self.edges
        return strong_components(edges if edges.weights.all() else edges.where(edges.weights != 0))

    @property
    @cached
    def potential_components(self) -> Components:
        """The components formed by all edges, those of weight zero too."""
        return self.components if self.edges.weights.all() else strong_components(self.edges)

    @property
    @cached
    def tree(self) -> Tree | None:
        """The tree that all links form, if they form one."""
        return as_tree(self.edges)

    @property
    @cached
    def reverse(self) -> Ints:
        """For each edge, the position of its reverse, or -1."""
        edges = self.edges
        numbers = edges.reweighted(np.arange(1.0, edges.weights.size + 1)).matrix
        return np.asarray(numbers[edges.targets, edges.sources], np.int64) - 1
