"""A request for a consensus value, and how the value responds to the weights."""

import math
from dataclasses import dataclass

import numpy as np
import scipy
from scipy import sparse

from pugraph.analysis.influence import influence
from pugraph.analysis.verdict import converges
from pugraph.errors import LimitError, NoConsensusError, UnresolvedError
from pugraph.graph import Graph
from pugraph.numerics import objectives
from pugraph.numerics.core.components import Components, strong_components
from pugraph.numerics.core.edge_arrays import EdgeArrays
from pugraph.numerics.core.tolerances import SOLVE_AIM, TIE
from pugraph.support.arrays import EPS, Flags, Floats
from pugraph.support.cache import cached_property

PROGRAMME_EDGES = 50_000
"""Up to this many edges, a linear programme tightens the range of the values."""


@dataclass(frozen=True)
class Problem:
    """Weights, bounds and the least margin are in units of about the input's mean weight."""

    graph: Graph
    states: Floats
    target: float
    lower: Floats
    upper: Floats
    """Bounds on each weight. They are equal for an edge that may not change."""
    total: float
    min_margin: float

    @cached_property
    def free(self) -> Flags:
        return self.lower < self.upper

    @cached_property
    def usable(self) -> Flags:
        """The edges that can carry weight."""
        return (self.lower != 0) | (self.upper != 0)

    @cached_property
    def components(self) -> Components:
        return strong_components(self.edges(self.graph.weights).where(self.usable))

    @cached_property
    def influential(self) -> Flags:
        """The nodes that can have influence."""
        return np.asarray(self.components.labels == self.components.root)

    @cached_property
    def steering(self) -> list[int]:
        """The edges that may change, and can bear on the value."""
        return list(np.flatnonzero(self.free & self.influential[self.graph.sources]).tolist())

    @cached_property
    def hull(self) -> tuple[float, float]:
        return float(self.states[self.influential].min()), float(
            self.states[self.influential].max()
        )

    @cached_property
    def tolerance(self) -> float:
        low, high = self.hull
        return SOLVE_AIM * max(high - self.target, self.target - low) + 8 * EPS * abs(self.target)

    @cached_property
    def positive_range(self) -> tuple[float, float]:
        """Bounds on the values that weights from zero up can give.

        In the shares ``p`` and the flows ``p_i w_ij`` this is a linear programme.
        """
        (low, high), lower, upper = self.hull, np.maximum(self.lower, 0), self.upper
        if (
            low == high
            or not (lower.any() or np.isfinite(upper).any())
            or lower.size > PROGRAMME_EDGES
        ):
            return low, high
        graph, size, count = self.graph, len(self.graph), lower.size
        own, other = (
            sparse.csr_array((np.ones(count), (np.arange(count), ends)), (count, size))
            for ends in (graph.sources, graph.targets)
        )
        flows, capped = sparse.eye_array(count, format="csr"), np.isfinite(upper)
        inequalities = sparse.vstack(
            [
                sparse.hstack([sparse.diags_array(lower) @ own, -flows]),
                sparse.hstack([-sparse.diags_array(upper[capped]) @ own[capped], flows[capped]]),
            ]
        )
        equalities = sparse.block_array([[None, (own - other).T], [np.ones((1, size)), None]])
        cost = np.r_[
            np.where(self.influential, (self.states - low) / (high - low), 0), np.zeros(count)
        ]
        box = [(0, int(influential)) for influential in self.influential] + [(0, None)] * count
        ends = []
        for sign, fallback in ((1, low), (-1, high)):
            found = scipy.optimize.linprog(
                sign * cost,
                inequalities,
                np.zeros(inequalities.shape[0]),
                equalities,
                np.r_[np.zeros(size), 1],
                box,
            )
            if found.success:
                least = self._certified(sign * cost[:size], found.eqlin.marginals[:size])
                fallback = sign * max(sign * fallback, sign * low + least * (high - low))
            ends.append(fallback)
        return ends[0], ends[1]

    def _certified(self, states: Floats, pull: Floats) -> float:
        """A lower bound on the value that does not trust the solver that proposed `pull`.

        For any ``z``, ``p'L z = 0`` makes the value ``sum p_i (x_i + sum_j w_ij (z_j - z_i))``.
        With ``p >= 0`` that is at least the least bracket, each weight taken at its worse bound.
        """
        graph, pull = self.graph, pull.round(9)  # a solver's noise must not part two equal z
        gaps = pull[graph.targets] - pull[graph.sources]
        terms = np.where(gaps < 0, self.upper, np.maximum(self.lower, 0)) * gaps
        terms -= TIE * abs(terms)
        return float(
            (states + np.bincount(graph.sources, terms, len(graph)))[self.influential].min()
        )

    def edges(self, weights: Floats) -> EdgeArrays:
        return EdgeArrays(len(self.graph), self.graph.sources, self.graph.targets, weights)

    def clip(self, weights: Floats) -> Floats:
        return np.clip(weights, self.lower, self.upper)

    def rescaled(self, weights: Floats) -> Floats:
        """`weights` as near the input's total as the bounds allow. The value does not change."""
        live = weights != 0
        ends = np.sort([self.lower[live] / weights[live], self.upper[live] / weights[live]], axis=0)
        factor = np.clip(self.total / abs(weights).sum(), ends[0].max(), ends[1].min())
        return self.clip(weights * factor)

    def converges(self, weights: Floats) -> bool:
        return converges(self.graph.with_weights(weights))

    def miss(self, weights: Floats) -> float:
        """The value less the target, without a check for consensus; ``nan`` if there is none."""
        try:
            shares = influence(self.graph.with_weights(weights), check=False)
            return shares.weigh(self.states)[0] - self.target
        except (NoConsensusError, UnresolvedError, LimitError):
            return math.nan

    def linearised(self, weights: Floats) -> tuple[float, Floats, Floats]:
        """A quick `miss`, its derivative by each weight, and each edge's ``G(0)``.

        These only steer the search. `miss` has the last word.
        """
        with np.errstate(all="ignore"):
            miss, static = objectives.consensus_value(
                self.edges(weights), self.states - self.target
            )
        return miss.value, miss.gradient, static
