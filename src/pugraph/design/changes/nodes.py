"""Changes at one node: its start, a hold, or its susceptibility.

Each moves the limits by ``t`` times a column of the inverse, so the measure is a parabola in it.
"""

import heapq
from abc import abstractmethod
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from pugraph import limits
from pugraph.analysis.gradient import free_nodes, measured
from pugraph.analysis.model_limit import ModelLimit
from pugraph.analysis.outcome_result import Outcome
from pugraph.analysis.system import system_of
from pugraph.design.changes.greedy import ChangeSearch, Goal, Move, NodeStep, faintness
from pugraph.models.friedkin_johnsen import susceptibilities
from pugraph.numerics.core.tolerances import TIE
from pugraph.numerics.levers.blocks import anchored, rooted
from pugraph.numerics.levers.effects import best_along
from pugraph.numerics.levers.gradient import roots_of
from pugraph.numerics.levers.green import Green
from pugraph.numerics.limit.projector import ComponentProjector
from pugraph.support.arrays import Flags, Floats, Sparse, frozen

NEARLY = 1e-6
"""A susceptibility is kept this far below 1 where a closed component would lose its last anchor."""
SOLVED_JUMPS = 200
"""The most nodes in one step for which the loss of a last anchor is solved in full."""
SHORTLIST = 16
"""Nodes whose columns are solved for in each step, beside those of the earlier steps."""


def known(found: Outcome) -> tuple[Floats, Floats]:
    """The starts and the limits of an outcome that has them."""
    assert found.states is not None and found.limits is not None
    return found.states, found.limits


class _AtNodes(ChangeSearch):
    def __init__(self, first: Outcome, goal: Goal) -> None:
        super().__init__(first, goal, limits.DENSE_NODES)
        self.open = free_nodes(first)
        self._prepare(first)

    def _prepare(self, now: Outcome) -> None:
        """A change at ``v`` acts through the column `roots[v]`, turned by `sides[v]`. A unit of its
        start adds `drive[v]` of that."""
        dynamics, projector, size = (
            now.model_limit.dynamics,
            now.model_limit.projector,
            len(now.graph),
        )
        self.drive = np.zeros(size) if dynamics.anchor is None else dynamics.anchor
        self.roots, self.sides = np.arange(size), np.ones(size)
        if not isinstance(projector, ComponentProjector):
            faint = faintness(now, self.dense)
            block, self.drive = anchored(dynamics, faint, ~free_nodes(now)), self.drive + faint
        elif projector.kept.any():
            self.roots, kept = roots_of(projector), projector.kept
            self.sides[kept] = (projector.sides * projector.sides[self.roots])[kept]
            block = rooted(projector, self.roots)
            self.drive = np.where(kept, projector.shares.value, self.drive)
        else:
            block = projector.block
        self.green = Green(block, self.goal.quadratic(now), self.dense)

    @abstractmethod
    def _amounts(self, now: Outcome, value: Floats | float) -> Floats:
        """``t`` for each node, if it got this value."""

    @abstractmethod
    def _values(self, now: Outcome, amounts: Floats) -> Floats:
        """The inverse of that."""

    def _present(self, now: Outcome) -> Floats:
        return known(now)[0]

    def _highest(self, now: Outcome) -> Floats | float:
        """The value up to which each node's parabola holds."""
        return self.goal.high

    def _adjoint(self, now: Outcome) -> Floats:
        return self.green.times(self.green.quadratic.gradient(known(now)[1]).value, True)

    def ranked(self, now: Outcome) -> Iterator[Move]:
        green, goal, roots = self.green, self.goal, self.roots
        slopes, high = self.sides * self._adjoint(now)[roots], self._highest(now)
        for last in (True,) if self.dense else (False, False, True):
            ends = self._amounts(now, goal.low), self._amounts(now, high)
            amounts, changes = best_along(slopes, green.energy[roots], ends, goal.sign)
            among = np.flatnonzero(self.open & (green.known[roots] == last))
            order = among[self.best_first(changes[among])]
            if not last:
                green.learn(
                    list(dict.fromkeys(roots[order[: 50 * SHORTLIST]].tolist()))[: SHORTLIST // 2]
                )
        inner = np.clip(np.nan_to_num(self._values(now, amounts)), goal.low, high)
        values = np.select([amounts == ends[0], amounts == ends[1]], [goal.low, high], inner)
        if (idle := (ends[0] == 0) & (ends[1] == 0)).any():  # no value does anything there
            values = np.where(idle, np.clip(self._present(now), goal.low, high), values)
        for node in order.tolist():
            yield Move(changes[node], node, values[node])
            if np.isnan(changes[node]):
                yield Move(np.nan, node, goal.high)

    def take(self, now: Outcome, move: Move, after: Outcome) -> NodeStep:
        self.open[move.node] = False
        self._update(now, move, after)
        return NodeStep(
            now.graph.nodes[move.node], float(move.other), measured(after, self.goal.measure)
        )

    def _update(self, now: Outcome, move: Move, after: Outcome) -> None:
        """Bring the inverse up to date."""


def _started(now: Outcome, move: Move) -> Floats:
    states = known(now)[0].copy()
    states[move.node] = move.other
    return frozen(states)


class Starts(_AtNodes):
    def _prepare(self, now: Outcome) -> None:
        if self.goal.measure == "mean":  # it is linear in the starts, so the influence ranks all
            self.dense = self.exhaustive = True
        else:
            super()._prepare(now)

    def ranked(self, now: Outcome) -> Iterator[Move]:
        if self.goal.measure != "mean":
            yield from super().ranked(now)
            return
        goal = self.goal
        shares = np.full(self.open.size, np.nan) if now.influence is None else now.influence.shares
        values = np.where(goal.sign * shares > 0, goal.high, goal.low)
        values = np.where(shares == 0, np.clip(known(now)[0], goal.low, goal.high), values)
        changes, among = shares * (values - known(now)[0]), np.flatnonzero(self.open)
        yield from (Move(changes[k], k, values[k]) for k in among[self.best_first(changes[among])])

    def _amounts(self, now: Outcome, value: Floats | float) -> Floats:
        return self.drive * (value - known(now)[0])

    def _values(self, now: Outcome, amounts: Floats) -> Floats:
        return known(now)[0] + amounts / self.drive

    def tried(self, now: Outcome, move: Move) -> Outcome:
        return Outcome(now.model_limit, _started(now, move))


class Holds(_AtNodes):
    def _amounts(self, now: Outcome, value: Floats | float) -> Floats:
        diagonal = self.green.diagonal[self.roots]  # where it is negative, a mode would grow
        return (value - known(now)[1]) / np.where(diagonal > 0, diagonal, np.nan)

    def _values(self, now: Outcome, amounts: Floats) -> Floats:
        return known(now)[1] + amounts * self.green.diagonal[self.roots]

    def tried(self, now: Outcome, move: Move) -> Outcome:
        held = np.union1d(now.model_limit.held, [move.node])
        model_limit = ModelLimit(now.graph, now.model, now.model_limit.susceptibility, held)
        return Outcome(model_limit, _started(now, move))

    def _update(self, now: Outcome, move: Move, after: Outcome) -> None:
        node = move.node
        if now.model_limit.cancels or (self.roots == self.roots[node]).sum() > 1:
            self._prepare(after)  # its group no longer keeps a state
        else:
            column = self.green.column(node)
            self.green.subtract(column, self.green.column(node, True) / column[node])


def averaging(found: Outcome) -> Sparse:
    """DeGroot's ``W``, with a 1 on the diagonal of an empty row."""
    matrix = found.model_limit.free.normalized().adjacency()
    return sparse.csr_array(matrix + sparse.diags_array(1.0 * (abs(matrix).sum(axis=1) == 0)))


def with_susceptibilities(now: Outcome, values: Floats) -> Outcome:
    return Outcome(ModelLimit(now.graph, now.model, values, now.model_limit.held), now.states)


class Susceptibilities(_AtNodes):
    """Raising ``s_v`` by ``d`` gives ``t = d ((W z)_v - x_v) / (1 - d (W G)_vv)``."""

    def _prepare(self, now: Outcome) -> None:
        size, self.faint = len(now.graph), faintness(now, self.dense)
        self.roots, self.sides = np.arange(size), np.ones(size)
        self.current = susceptibilities(now.graph, now.model_limit.susceptibility).copy()
        block = anchored(now.model_limit.dynamics, self.faint, ~free_nodes(now))
        self.green = Green(block, self.goal.quadratic(now), self.dense, averaging(now))

    def _present(self, now: Outcome) -> Floats:
        return self.current

    def _last_anchors(self, now: Outcome) -> Flags:
        """The nodes that may reach 1, and that alone anchor their closed component."""
        if self.goal.high < 1:
            return np.zeros(self.open.size, bool)
        components, anchors = system_of(now.model_limit.free).components, self.current < 1
        alone = components.closed & (np.bincount(components.labels, anchors) == 1)
        moving = (components.sizes[components.labels] > 1) | (now.model_limit.free.self_weights < 0)
        return np.asarray(self.open & anchors & alone[components.labels] & moving)

    def _highest(self, now: Outcome) -> Floats:
        below = max(self.goal.low, 1 - NEARLY)
        return np.where(self._last_anchors(now), below, self.goal.high)

    def ranked(self, now: Outcome) -> Iterator[Move]:
        """Without its last anchor a component jumps to another limit, or never settles. No parabola
        shows that, so each such change is solved in full."""
        nodes, before, jumps = (
            np.flatnonzero(self._last_anchors(now)),
            measured(now, self.goal.measure),
            [],
        )
        self.exhaustive &= nodes.size <= SOLVED_JUMPS
        for node in nodes[:SOLVED_JUMPS].tolist():
            after = measured(self.tried(now, Move(0.0, node, 1.0)), self.goal.measure)
            jumps += [] if np.isnan(after) else [Move(after - before, node, 1.0)]

        def loss(move: Move) -> float:
            return float(np.nan_to_num(-self.goal.sign * move.predicted, nan=np.inf))

        return heapq.merge(super().ranked(now), sorted(jumps, key=loss), key=loss)

    def _tension(self, now: Outcome) -> Floats:
        return np.asarray(self.green.reader @ known(now)[1] - known(now)[0])

    def _amounts(self, now: Outcome, value: Floats | float) -> Floats:
        raised = value - self.current
        return raised * self._tension(now) / np.maximum(1 - raised * self.green.diagonal, TIE)

    def _values(self, now: Outcome, amounts: Floats) -> Floats:
        return self.current + amounts / (self._tension(now) + amounts * self.green.diagonal)

    def tried(self, now: Outcome, move: Move) -> Outcome:
        values = self.current.copy()
        values[move.node] = move.other
        return with_susceptibilities(now, values)

    def _update(self, now: Outcome, move: Move, after: Outcome) -> None:
        if self.faint or faintness(after, self.dense):
            return self._prepare(after)
        green, raised = self.green, move.other - self.current[move.node]
        column, row = green.column(move.node), green.reader[[move.node]].toarray()[0]
        green.subtract(column, -raised * green.times(row, True) / (1 - raised * row @ column))
        self.current[move.node] = move.other
