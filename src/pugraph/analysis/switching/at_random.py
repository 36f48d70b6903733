"""Links that fail at random, and pairwise gossip."""

import math
from collections.abc import Iterator

import numpy as np

from pugraph.analysis.checked import checked
from pugraph.analysis.influence import Influence, influence
from pugraph.analysis.model_limit import limit_of
from pugraph.analysis.switching.base import Changing, from_bounds, too_close
from pugraph.analysis.system import system_of
from pugraph.errors import InputError, LimitError, UnresolvedError
from pugraph.graph import Graph, budget_of
from pugraph.limits import MOMENT_NODES, SYMMETRIC_MOMENT_NODES
from pugraph.models import adjustments_of
from pugraph.models.base import edge_arrays_of
from pugraph.numerics.core.estimate import Interval
from pugraph.numerics.core.tolerances import NEAR_UNDERFLOW, SOLVE_AIM, TIE
from pugraph.numerics.spectrum import speeds
from pugraph.numerics.switching.mean_square import mean_square_gap, value_variance
from pugraph.numerics.switching.moments import (
    MomentSolver,
    by_gossip,
    by_losses,
    centred,
    symmetrised,
)
from pugraph.present.answers import Noted, attempt
from pugraph.support import memory
from pugraph.support.arrays import Floats, within_range
from pugraph.support.cache import cached_property
from pugraph.support.cost import MOMENT_CUBES

MOMENT_BYTES = 100
"""For each pair of nodes."""


class AtRandom(Changing):
    def __init__(self, graph: Graph, loss: float | None, singly: bool) -> None:
        """Without a `loss`, the nodes gossip."""
        self.graph, self.loss, used = graph, loss, graph.without_zeros()
        if loss is not None:
            whole = limit_of(graph, "averaging", None, ())
            self.notes, self.adjustments = whole.remarks, adjustments_of(graph, "averaging")
            self.weights = by_losses(edge_arrays_of(used), used.reverse_index, loss, singly)
            self._signed = whole.dynamics.signed
        elif used.weights.min(initial=0) < 0:
            raise InputError("gossip needs weights that are not negative, as they are chances")
        else:
            self.notes, self._signed, self.weights = (), False, by_gossip(edge_arrays_of(used))
            self.adjustments = (
                "Each node's weights on others were divided by their sum, to give the chances of "
                "its partners.",
            )
        mean = self.weights.mean
        average = Graph(graph.nodes, mean.sources, mean.targets, mean.weights)
        self.mean = limit_of(average, "averaging", None, ())

    @property
    def is_signed(self) -> bool:
        return self._signed

    @cached_property
    def _resolvent(self) -> MomentSolver:
        weights = self.weights
        if not (weights.is_symmetric or weights.mean.signed) and self.mean.agrees:
            weights = symmetrised(weights, influence(self.mean.graph).log10) or weights
        size, symmetric = len(self.graph), weights.is_symmetric
        if size > (most := SYMMETRIC_MOMENT_NODES if symmetric else MOMENT_NODES):
            kind = "symmetric or reversible" if symmetric else "not reversible"
            raise LimitError(
                f"the second moments of {size:,} nodes are past the limit, which is {most:,} where "
                f"the random weights are {kind}"
            )
        if not self._signed:  # the verdict is then known without them
            budget_of(self.graph).require(size**3 / MOMENT_CUBES[symmetric], "the second moments")
        memory.require(MOMENT_BYTES * size**2, "the second moments")
        return MomentSolver(weights)

    @cached_property
    def _base(self) -> Interval:
        """1 minus the factor that the mean matrix alone would give."""
        if not self.mean.agrees:
            gap = self._resolvent.least_gap()
            return Interval(min(gap.low, -TIE), min(gap.high, 0.0))
        if (found := self.mean.gap.value) is None:
            raise UnresolvedError("; ".join(self.mean.gap.notes))
        ends = found.low, found.high
        low, high = (2 * x if self.loss is None else x * (2 - x) for x in ends)
        return Interval(low, high, found.certified)

    @cached_property
    @within_range()
    def _bounds(self) -> Noted[Interval]:
        if not (self._signed or self.mean.agrees):
            return Noted(Interval(1, 1))
        try:
            found, notes = mean_square_gap(self._resolvent, self._base), []
        except LimitError as error:
            found, notes = self._rough_gap(), [f"only bounds are given, because {error}"]
        highest = 1 - found.low if self._signed else min(1 - found.low, 1)
        return Noted(Interval(max(1 - found.high, 0), highest, found.certified), tuple(notes))

    def _rough_gap(self) -> Interval:
        """The mean matrix gives the lower bound. For symmetric weights the second eigenvalue of
        ``E[W^2]`` gives the upper, and its noise is at most a multiple of the mean Laplacian."""
        base, weights = self._base, self.weights
        if not weights.is_symmetric or weights.mean.signed or not self.mean.agrees:
            return Interval(-math.inf, base.high, base.certified)
        if self.loss is None:  # where W^2 = W
            return Interval(base.low / 2, base.high, base.certified)
        system, noise = system_of(self.mean.graph), 2 * self.loss * float(weights.pushes[0].max())
        least, step = speeds.rate(system), speeds.limit(system, speeds.step)
        ends = least.low * system.unit, 2 * system.unit / step.low
        low = min(x * (2 - x - noise) for x in ends)
        return Interval(low, base.high, base.certified and least.certified and step.certified)

    @cached_property
    def factor(self) -> Noted[float | None]:
        return attempt(lambda: from_bounds(self._bounds.value).with_notes(*self._bounds.notes))

    @property
    def is_confirmed(self) -> bool:
        known = self.factor.value is not None or self.factor.interval is not None
        return not known or self._bounds.value.certified

    @cached_property
    def reason(self) -> str | None:
        if not self.mean.agrees:
            cause = self.mean.reason or "groups that listen to no one outside themselves."
            return f"not even the expected states agree, because of {cause}"
        if not self._signed or (found := self._bounds.value).high < 1:
            return None
        if found.low > 1:
            return "the expected states agree, but their variance grows without bound."
        if found.high - found.low > 1e-3:
            raise LimitError(
                "it is not known whether the states agree in mean square, because some weights "
                "of W "
                f"are negative, and {'; '.join(self._bounds.notes) or 'the bounds are too wide'}"
            )
        return too_close(found)

    @cached_property
    def keeps_average(self) -> bool:
        own = self.weights
        steady = (abs(own.pushes[0] + own.pushes[1]) <= TIE * abs(own.pushes[0])) | (
            own.variances == 0
        )
        sums, sizes = own.laplacian.sum(axis=0), abs(own.laplacian).sum(axis=0)
        return bool(steady.all() and (abs(sums) <= TIE * sizes).all())

    def influence(self) -> Noted[Influence | None]:
        return Noted(influence(self.mean.graph if self.loss is None else self.graph, check=False))

    def variance(self, shares: Influence, states: Floats) -> Noted[float | None]:
        own = self.weights
        if self.keeps_average or not (np.ptp(states / 2) and own.variances.any()):
            return Noted(0.0)
        pulls, sizes = own.impulses @ shares.shares, abs(own.impulses) @ abs(shares.shares)
        if (
            abs(pulls) <= SOLVE_AIM * sizes + NEAR_UNDERFLOW
        ).all():  # every draw keeps the weighted mean
            return Noted(0.0)
        return checked(
            "the variance of the value",
            lambda: value_variance(self._resolvent, shares.shares, states),
        )

    def disagreements(self, states: Floats | None) -> Iterator[float]:
        size = len(self.graph)
        memory.require(MOMENT_BYTES * size**2, "the second moments")
        moments = centred(np.eye(size) if states is None else np.outer(states, states))
        moments /= moments.trace() or 1
        while True:
            moments = self.weights.step(moments)
            yield max(float(moments.trace()), 0.0)
