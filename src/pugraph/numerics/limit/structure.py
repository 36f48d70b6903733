"""Which closed components of a model keep a state of their own, and whether they ever rest."""

import numpy as np

from pugraph.numerics.core.components import Components
from pugraph.numerics.core.dynamics import Dynamics
from pugraph.numerics.core.edge_arrays import EdgeArrays
from pugraph.numerics.core.signs import double_cover, periods, two_sides
from pugraph.numerics.core.system import System
from pugraph.support.arrays import Flags, Floats, Ints
from pugraph.support.budget import UNLIMITED, Budget
from pugraph.support.cache import cached_property


class Structure:
    """With absolute degrees, a closed component without drain keeps a state if it is balanced.

    Turning over the states of one camp then makes all its weights positive. Any other component
    fades, or follows what it hears.
    """

    def __init__(
        self, dynamics: Dynamics, system: System | None, budget: Budget = UNLIMITED
    ) -> None:
        """`system` is that of the edges, if degrees are signed."""
        self.dynamics, self._system, self.budget = dynamics, system, budget

    @cached_property
    def system(self) -> System:
        """Its closed components have the influence of those that keep a state."""
        edges = self.dynamics.edges
        return self._system or System(edges.reweighted(abs(edges.weights)), self.budget)

    @property
    def components(self) -> Components:
        return self.system.components

    @cached_property
    def _undrained(self) -> Flags:
        """The nodes of closed components that have no anchor."""
        anchor = self.dynamics.anchor
        if anchor is not None and anchor.all():  # then not even the components are needed
            return np.zeros(anchor.size, bool)
        return self._all_of_component(
            self.components.closed[self.components.labels] & (anchor is None or anchor == 0)
        )

    def _all_of_component(self, flags: Flags) -> Flags:
        return np.asarray(np.bincount(self.components.labels, ~flags)[self.components.labels] == 0)

    @cached_property
    def _inner(self) -> EdgeArrays:
        """The edges of those components, with their loops."""
        edges, loops = self.dynamics.edges, self.dynamics.loops
        edges = edges.where(self._undrained[edges.sources] & (edges.weights != 0))
        assert loops is not None  # every model that is discrete or absolute has them
        own = np.flatnonzero(self._undrained & (loops != 0))
        ends = np.r_[edges.sources, own], np.r_[edges.targets, own]
        return EdgeArrays(edges.size, *ends, np.r_[edges.weights, loops[own]])

    @cached_property
    def sides(self) -> Floats:
        """1 or -1 by camp for each node of a component that keeps a state, and 0 for all others."""
        if not self.dynamics.absolute or not self._undrained.any():
            return self._undrained.astype(np.float64)
        return two_sides(self._inner) * self._undrained

    @cached_property
    def fading(self) -> Ints:
        """The closed components that fade to 0."""
        nodes = self._undrained & (self.sides == 0)
        return np.unique(self.components.labels[nodes]) if nodes.any() else np.zeros(0, np.int64)

    def period(self) -> tuple[int, int] | None:
        """A node of a component that never rests under discrete steps, and the steps of its cycle.

        A balanced component has the period of its cycles. An unbalanced one fades unless the signs
        can turn in step with time, and then its double cover has twice the period that it has
        itself.
        """
        if not (self.dynamics.discrete and self._undrained.any()):
            return None
        nodes, labels = np.flatnonzero(self._undrained), self.components.labels
        roots = nodes[np.unique(labels[nodes], return_index=True)[1]]
        found = periods(self._inner, labels, roots)[labels[roots]]
        if (unbalanced := self.sides[roots] == 0).any():
            cover = double_cover(self._inner)
            twice = periods(cover, np.r_[labels, labels], roots[unbalanced])[labels[roots]]
            found = np.where(unbalanced, np.where(twice > found, twice, 1), found)
        return (int(roots[np.argmax(found)]), int(found.max())) if found.max() > 1 else None

    def as_laplacian(self) -> System:
        """A system whose non-zero eigenvalues are those of ``M``.

        Balanced closed components are turned positive, so that each keeps its eigenvalue 0.
        """
        if not self.dynamics.absolute:
            return self.system
        return System(self.dynamics.with_sinks(kept=self.sides != 0), self.budget)
