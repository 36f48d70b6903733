"""The worst start of a large network, if the distance from the limit never rises.

The distance is a matrix ``F(t)`` times the start. The signs of its largest row are the worst start
at that time, so rows and starts can be improved in turn, as in Hager's estimate of a norm. Every
start gives a lower bound on the settling time. Following all columns shows the exact time.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse, special

from pugraph.errors import LimitError, UnresolvedError
from pugraph.numerics.block.diagonal import CONFIDENCE
from pugraph.numerics.block.laplacian import LaplacianBlock
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.tolerances import LONG_SUM, PRINTED_ERROR
from pugraph.numerics.flow.continuous import flow
from pugraph.numerics.limit.projector import ComponentProjector
from pugraph.numerics.timing.squaring import UNKNOWN_TIME, interpolated, with_ties
from pugraph.numerics.timing.stepping import by_stepping
from pugraph.support.arrays import Floats
from pugraph.support.budget import Budget
from pugraph.support.cache import cached_property
from pugraph.support.cost import COLUMN_ENTRY, SOLVE_SECONDS, product_seconds

RANDOM_STARTS, IMPROVEMENTS, IMPLICIT_STEPS, COLUMN_BLOCK = 3, 3, 12, 64


class WorstStart:
    def __init__(self, projector: ComponentProjector) -> None:
        self.projector, self.dynamics = projector, projector.dynamics
        self.block = LaplacianBlock(self.dynamics.edges, self.dynamics.excess)
        self.size = self.block.size
        self.distance: Floats | None = None
        """That of the worst start that was found, for a picture."""

    def _followed(self, start: Floats, level: float, budget: Budget) -> tuple[Estimate[float], int]:
        limit = self.projector.limits(start)
        return by_stepping(self.dynamics, Estimate(start - limit.value, limit.error), level, budget)

    def of_followers(self, level: float, budget: Budget) -> Estimate[float]:
        """If only single nodes keep a state, and no weight is negative, the worst start has those
        at -1 and all others at 1."""
        own, dynamics = self.projector, self.dynamics
        hearing = self.block.diagonal[own.kept].any()
        if dynamics.signed or dynamics.excess.any() or hearing or not own.rest.any():
            return UNKNOWN_TIME
        self.distance = 2.0 * own.rest
        return by_stepping(dynamics, Estimate(self.distance, 0 * self.distance), level, budget)[0]

    def _row_signs(self, node: int, time: float) -> Floats:
        """A rough row will do, so in continuous time it comes from a few implicit steps."""
        row = np.eye(1, self.size, node)[0]
        if self.dynamics.discrete:
            for _ in range(max(round(time) - 1, 0)):
                row = row - self.block.times(row, True)
        elif time > 0:
            shift = IMPLICIT_STEPS / time
            shifted = self.block.with_entries(self.block.edges, self.block.excess + shift)
            for _ in range(IMPLICIT_STEPS):
                row = shifted.solve_roughly(shift * row, True, PRINTED_ERROR**2, IMPLICIT_STEPS)
        return np.where(row > self.projector.origins(row).value, 1.0, -1.0)

    def bounds(
        self, level: float, budget: Budget, starts: int = RANDOM_STARTS
    ) -> tuple[float, float]:
        """The time of the worst start that was found, and a bound that holds with `CONFIDENCE`.

        A row whose absolute sum is above the level has a length above ``level / sqrt(n)``. Its
        products with several normal vectors are unlikely all to be much smaller than that.
        """
        share = math.sqrt(2) * special.erfinv((1 - CONFIDENCE) ** (1 / starts))
        rng, faint = np.random.default_rng(0), share * level / math.sqrt(self.size)

        def at_random() -> tuple[Estimate[float], int]:
            run = self._followed(rng.normal(size=self.size), faint, budget)
            if not math.isfinite(run[0].high):
                raise UnresolvedError("the distance from the limit is lost in rounding error")
            return run

        runs = [at_random() for _ in budget.all_steps(range(starts))]
        latest, node = max(runs, key=lambda run: run[0].value)
        low, time = 0.0, latest.value * 0.75
        for _ in range(IMPROVEMENTS):
            found, later = self._followed(start := self._row_signs(node, time), level, budget)
            if not found.low > low * (1 + PRINTED_ERROR):
                break
            self.distance = start - self.projector.limits(start).value
            node, low, time = later, found.low, found.value
        while latest.high < low:  # the unlikely has happened, and further starts are needed
            latest = at_random()[0]
        return float(low), float(latest.high)

    @cached_property
    def _sources(self) -> tuple[Floats, Floats]:
        """Each node's weight in the limits, and the label of the nodes that share its column."""
        own, anchor = self.projector, self.dynamics.anchor
        anchored = np.zeros(self.size) if anchor is None else 1.0 * (anchor != 0)
        labels = own.structure.components.labels if own.kept.any() else 0
        weights = np.where(own.kept, own.sides * own.shares.value, anchored)
        return weights, np.where(
            own.kept, labels, np.where(anchored, -2 - np.arange(self.size), -1)
        )

    def _columns(self, budget: Budget) -> Iterator[tuple[Floats, Floats]]:
        """Some columns of ``F(0)`` at a time, with the sum of their errors in each row."""
        own, (weights, labels) = self.projector, self._sources
        order, known = np.argsort(labels, kind="stable"), dict[int, Estimate[Floats]]()
        for first in budget.all_steps(range(0, self.size, COLUMN_BLOCK)):
            nodes = order[first : first + COLUMN_BLOCK]
            distinct, places = np.unique(labels[nodes], return_inverse=True)
            known = {
                k: known.get(k) or own.limits(np.where(own.kept, own.sides, 1) * (labels == k))
                for k in distinct.tolist()
            }
            x = np.column_stack([limit.value for limit in known.values()])[:, places]
            x = np.ascontiguousarray(x * -weights[nodes])
            x[nodes, np.arange(nodes.size)] += 1
            errors = np.column_stack([limit.error for limit in known.values()])
            yield x, errors @ np.bincount(places, abs(weights[nodes]))

    def exactly(self, level: float, budget: Budget) -> Estimate[float]:
        """In discrete time. The row sums are only needed from just before the lower bound on."""
        size, edges = self.size, self.block.edges.weights.size
        step = product_seconds(size, edges, COLUMN_BLOCK) * size / COLUMN_BLOCK
        solves = np.unique(self._sources[1]).size * (SOLVE_SECONDS + 2 * COLUMN_ENTRY * edges)
        budget.require(solves + step)
        scouting = budget.with_patience(2 * budget.patience / step * product_seconds(size, edges))
        try:
            low = int(self.bounds(level, scouting, 1)[0])
        except LimitError:
            raise LimitError(budget.too_slow()) from None
        update, level = (
            sparse.eye_array(size) - self.block.sparse(),
            with_ties(level, self.dynamics),
        )
        first, last = max(low - 1, 0), low + 1 + low // 20
        while True:
            budget.require(solves + last * step)
            budget.require_time(solves + last * step)
            sums, errors = np.zeros((last + 1 - first, size)), np.zeros(size)
            for x, error in self._columns(budget):
                errors += error
                for time in range(last + 1):
                    x = update @ x if time else x
                    if time >= first:
                        sums[time - first] += abs(x).sum(axis=1)
            sizes = sums.max(axis=1)
            if sizes[-1] <= level:
                break
            first, last = last, last + 2 + last // 2
        if not (k := int(np.argmax(sizes <= level))):
            return UNKNOWN_TIME
        rounding = errors.max() + self.projector.shares.error.sum() + LONG_SUM * last
        return interpolated(
            first + k - 1, 1, (sizes[k - 1], sizes[k]), level, float(rounding), True
        )

    def distances(self, until: float, count: int) -> Iterator[tuple[float, float]]:
        x = self.distance
        assert x is not None
        if not self.dynamics.discrete:
            sizes = abs(flow(self.dynamics, x, until, count + 1)).max(axis=1)
            yield from zip(np.linspace(0, until, count + 1).tolist(), sizes.tolist(), strict=True)
            return
        for step in range(int(until) + 1):
            if step % max(int(until) // count, 1) == 0:
                yield step, float(abs(x).max())
            x = x - self.block.times(x)
