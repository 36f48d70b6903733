"""New links of weight 1: both directions in an undirected network, and else one edge."""

from collections.abc import Iterator

import numpy as np

from pugraph.analysis.gradient import free_nodes, measured, rows_of
from pugraph.analysis.growth import is_undirected
from pugraph.analysis.model_limit import ModelLimit
from pugraph.analysis.outcome_result import Outcome
from pugraph.design.changes.greedy import ChangeSearch, Goal, LinkStep, Move, faintness
from pugraph.design.changes.nodes import known
from pugraph.edges.merging import EdgeList, merged
from pugraph.graph import Graph
from pugraph.models.rounding import are_empty
from pugraph.numerics.levers.blocks import anchored
from pugraph.numerics.levers.effects import Ends, link_changes
from pugraph.numerics.levers.green import Green
from pugraph.support.arrays import Array, Floats, Ints

ALL_PAIRS = 2_500
"""Nodes up to which every pair is ranked: about a second for each step."""
POOL = 20
"""Beyond that, the nodes whose pairs are ranked exactly."""
DIRECTIONS, DEPTH = 12, 20
_KEPT = 2_000


class LinkSearch(ChangeSearch):
    def __init__(self, first: Outcome, goal: Goal) -> None:
        super().__init__(first, goal, ALL_PAIRS)
        self.both, self.free = is_undirected(first.graph), free_nodes(first)
        self.counted = (goal.measure == "disagreement") * (1 if self.both else 0.5)
        self._prepare(first)

    def _prepare(self, now: Outcome) -> None:
        self.faint, scale = faintness(now, self.dense), rows_of(now).scale
        block = anchored(now.model_limit.dynamics, self.faint, ~self.free)
        self.green = Green(block, self.goal.quadratic(now), self.dense)
        self.scale = np.where(scale > 0, scale, 1) * (self.free & (rows_of(now, 1).scale > 0))
        """Of each row of the block. It stays as it is when the model's own scale moves."""

    def _anchors(self, now: Outcome) -> tuple[Floats, Floats]:
        """Each row's anchor over its scale, and the tug that a new link adds."""
        before, after = (
            (rows.anchor + self.faint) / np.where(rows.scale > 0, rows.scale, 1)
            for rows in (rows_of(now), rows_of(now, 1))
        )
        return before, self.scale * (after - before)

    def _ends(self, now: Outcome) -> Ends:
        green, (states, limits) = self.green, known(now)
        before, tug = self._anchors(now)
        if self.faint:  # what a closed group does to a link lies in the anchor's small effect
            drive = np.where(self.scale > 0, self.scale * before, self.faint) * (states - limits)
            limits = limits + green.times(drive * (self.faint / (rows_of(now).anchor + self.faint)))
        adjoint = green.times(green.quadratic.gradient(limits).value, True)
        return Ends(self.scale, tug, limits, limits - states, adjoint, green.diagonal, green.energy)

    def _changes(
        self, ends: Ends, i: Ints, j: Ints, across: tuple[Array, Array, Array]
    ) -> tuple[Array, Array]:
        """The changes, and which pairs have no link yet."""
        taken = self.green.quadratic.edges.matrix[i][:, j].toarray() != 0
        return link_changes(ends, i, j, across, self.both, self.counted), ~taken & (i[:, None] != j)

    def ranked(self, now: Outcome) -> Iterator[Move]:
        ends, green = self._ends(now), self.green
        if self.dense:
            nodes, columns = np.arange(len(now.graph)), green.matrix()
        else:
            nodes = self._pool(ends)
            columns = np.array(green.learn(nodes.tolist())).T
        inverse = columns if self.dense else columns[nodes]
        energy = (
            columns.T @ green.quadratic.times(columns)
            if self.goal.measure != "mean"
            else 0 * inverse
        )
        ends.energy[nodes] = np.diag(energy)
        found, step = [], max(1, 2**16 // nodes.size)
        for k in range(0, nodes.size, step):
            some, others = slice(k, k + step), slice(k * self.both, None)
            i, j = nodes[some], nodes[others]
            across = inverse[some, others], inverse[others, some].T, energy[some, others]
            changes, allowed = self._changes(ends, i, j, across)
            rows, places = np.nonzero(allowed & (i[:, None] < j) if self.both else allowed)
            changes = changes[rows, places]
            best = np.arange(changes.size)
            if changes.size > _KEPT:
                best = np.sort(np.argpartition(-self.goal.sign * changes, _KEPT)[:_KEPT])
            found.append((changes[best], i[rows[best]], j[places[best]]))
        changes, sources, targets = map(np.concatenate, zip(*found, strict=True))
        return (
            Move(float(changes[k]), int(sources[k]), int(targets[k]))
            for k in self.best_first(changes)
        )

    def _pool(self, ends: Ends) -> Ints:
        """To first order a link's effect is a product of its gaps in the limits and in the
        adjoint, so the best ones join nodes on the rim of that plane. The ends of the rim's best
        pairs, by estimate, then each seek a better partner among all nodes."""
        gains: dict[tuple[int, int], float] = {}

        def compare(i: Ints | None, j: Ints | None, count: int) -> None:
            across = self.green.across(*(slice(None) if k is None else k for k in (i, j)))
            i, j = (np.arange(ends.limits.size) if k is None else k for k in (i, j))
            changes, allowed = self._changes(ends, i, j, across)
            values = np.where(allowed & ~np.isnan(changes), self.goal.sign * changes, -np.inf)
            best = np.argpartition(-values, min(count, values.size - 1), axis=None)[:count]
            for row, place in zip(*np.unravel_index(best, values.shape), strict=True):
                gains[int(i[row]), int(j[place])] = values[row, place]

        def best_pairs() -> list[tuple[int, int]]:
            return sorted(gains, key=gains.__getitem__, reverse=True)

        rim = _rim(ends)
        compare(rim, rim, 4 * POOL)
        extremes = np.array([ends.limits.argmin(), ends.limits.argmax()])
        compare(None, extremes, 8)
        for _ in range(2):
            sources, targets = (np.unique(side) for side in zip(*best_pairs()[:3], strict=True))
            compare(sources, None, 4)
            compare(None, targets, 4)
        return np.sort(list(dict.fromkeys(node for pair in best_pairs() for node in pair))[:POOL])

    def _edges(self, move: Move) -> list[tuple[int, int]]:
        pair = move.node, int(move.other)
        return [pair, pair[::-1]] if self.both else [pair]

    def tried(self, now: Outcome, move: Move) -> Outcome:
        graph, (sources, targets) = now.graph, np.transpose(self._edges(move))
        old = graph.edge_list(loops=True)
        ends = np.r_[old.sources, sources], np.r_[old.targets, targets]
        edges = EdgeList(old.nodes, *ends, np.r_[old.weights, np.ones(sources.size)])
        dynamics = now.model_limit.dynamics
        if lowered := dynamics.discrete and not dynamics.absolute and graph.self_weights.any():
            own = np.where(are_empty(graph)[sources], 0.0, -1.0)  # so that each row keeps its sum
            ends = np.r_[ends[0], sources], np.r_[ends[1], sources]
            edges = EdgeList(old.nodes, *ends, np.r_[edges.weights, own])
        edges = edges if graph.weights.all() and not lowered else merged(edges, False, "sum")[0]
        linked = Graph.from_edge_list(edges).described(graph.reading, graph.attributes)
        model_limit = ModelLimit(
            linked, now.model, now.model_limit.susceptibility, now.model_limit.held
        )
        return Outcome(model_limit, now.states)

    def take(self, now: Outcome, move: Move, after: Outcome) -> LinkStep:
        if self.dense and (self.faint or faintness(after, True)):
            self._prepare(after)
        else:
            self._update(now, move, after)
        nodes = now.graph.nodes
        return LinkStep(
            nodes[move.node], nodes[int(move.other)], measured(after, self.goal.measure)
        )

    def _update(self, now: Outcome, move: Move, after: Outcome) -> None:
        green, tug = self.green, self._anchors(now)[1]
        for i, j in self._edges(move):
            row, column = np.zeros(tug.size), green.column(i)
            row[[i, j]] = self.scale[i] + tug[i], -self.scale[i]
            green.subtract(column, green.times(row, True) / (1 + row @ column))
        if self.counted:
            i, j = self._edges(move)[0]
            green.energy += self.counted * (green.column(i, True) - green.column(j, True)) ** 2
        green.quadratic = self.goal.quadratic(after)


def _rim(ends: Ends) -> Ints:
    """The outermost nodes in each direction: as they stand, and weighed by how far each moves."""
    plane = ends.plane()
    pliancy, count = abs(ends.heed * ends.diagonal), min(DEPTH, len(plane) - 1)
    rim = []
    for points in (plane, plane * (pliancy / (1 + pliancy))[:, None]):
        for angle in np.pi * np.arange(DIRECTIONS) / DIRECTIONS:
            order = np.argpartition(points @ [np.cos(angle), np.sin(angle)], [count, -count])
            rim += [order[:count], order[-count:]]
    return np.unique(rim)
