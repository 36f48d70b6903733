"""Take the best change, and then the best of the rest. Updates of rank one rank the candidates, and
a fresh outcome gives each step's true measure."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from pugraph import limits
from pugraph.analysis.gradient import measured
from pugraph.analysis.outcome_result import Outcome
from pugraph.errors import LimitError, UnresolvedError
from pugraph.models.base import edge_arrays_of
from pugraph.nodes import Node
from pugraph.numerics.core.system import Progress
from pugraph.numerics.core.tolerances import SEARCH_TIE
from pugraph.numerics.levers.measures import Measure, Quadratic
from pugraph.support import memory
from pugraph.support.arrays import Floats
from pugraph.support.pickling import picklable

GAIN_TIE = 1e-11
"""Predicted gains that differ by less, relative to the largest, count as equal."""
DENSE_MISMATCH, SKETCH_MISMATCH = 1e-5, 0.02
"""How far a true change may differ from the prediction of an inverse, or of a sketch of one."""
RETRY_WORK, FEWEST_RETRIES, MOST_RETRIES = 30_000, 8, 200
"""If the ranking is in doubt, more candidates are solved: that work over the graph's size, within
these bounds."""
DENSE_ANCHOR, SKETCH_ANCHOR = 1e-9, 1e-4
"""The faint anchor, relative to a typical degree. An iteration needs a firmer one to converge."""


@picklable
class NodeStep(NamedTuple):
    """One change that `levers` proposes for a node.

    Examples
    --------
    >>> found = pg.levers(pg.path_graph(2), [0, 4], change="states", goal="max", count=1)
    >>> found.steps
    (NodeStep(node=1, value=4.0, measure=4.0),)
    """

    node: Node
    """The node to change."""
    value: float
    """Its new starting state, or its new susceptibility."""
    measure: float
    """The measure after this change and all earlier ones."""


@picklable
class LinkStep(NamedTuple):
    """One link that `levers` proposes to add.

    Examples
    --------
    >>> found = pg.levers(
    ...     pg.path_graph(3), [0, 1, 2], model="friedkin-johnsen",
    ...     measure="polarisation", change="links", goal="min", count=1,
    ... )
    >>> sorted([found.steps[0].source, found.steps[0].target])
    [1, 3]
    """

    source: Node
    """The node that listens. In an undirected network the link has both directions."""
    target: Node
    """The node that it listens to."""
    measure: float
    """The measure after adding this link and all earlier ones."""


Step = NodeStep | LinkStep


@dataclass(frozen=True)
class Goal:
    measure: Measure
    sign: int
    """1 to raise it, and -1 to lower it."""
    low: float
    high: float
    """The range of the new values."""

    def quadratic(self, found: Outcome) -> Quadratic:
        return Quadratic(self.measure, edge_arrays_of(found.graph))


class Move(NamedTuple):
    predicted: float
    """The change of the measure."""
    node: int
    other: float
    """The node's new value, or the position of a link's other end."""


@dataclass(frozen=True)
class Course:
    steps: tuple[Step, ...]
    after: Outcome
    method: str
    """optimal, greedy, shortlist or local."""
    notes: tuple[str, ...] = ()


class ChangeSearch(ABC):
    """One kind of change. It keeps what it knows of the inverse from step to step."""

    def __init__(self, first: Outcome, goal: Goal, most_dense: int) -> None:
        size = len(first.graph)
        self.goal = goal
        self.dense = size <= min(most_dense, limits.DENSE_NODES) and memory.fits(48 * size**2)
        """Whether the inverse is known in full."""
        self.exhaustive = self.dense
        """Whether every step so far was the best of all candidates."""

    @abstractmethod
    def ranked(self, now: Outcome) -> Iterator[Move]:
        """The candidates, best first."""

    @abstractmethod
    def tried(self, now: Outcome, move: Move) -> Outcome:
        """The outcome after `move`."""

    @abstractmethod
    def take(self, now: Outcome, move: Move, after: Outcome) -> Step:
        """Make the move, which leads to `after`."""

    def best_first(self, changes: Floats) -> np.ndarray:
        """Positions in order. Among changes that only rounding tells apart, the earlier leads."""
        gains = np.nan_to_num(self.goal.sign * changes, nan=-np.inf, neginf=-np.inf)
        unit = GAIN_TIE * abs(gains[np.isfinite(gains)]).max(initial=0) or 1
        return np.argsort(-np.round(gains / unit), kind="stable")


def greedy(search: ChangeSearch, first: Outcome, count: int, progress: Progress | None) -> Course:
    now, steps, notes = first, list[Step](), dict[str, None]()
    while len(steps) < count:
        with np.errstate(all="ignore"):
            chosen = _choose(search, now, notes)
            if chosen is None:
                why = "no other change that was tried lets the states settle"
                notes[
                    f"the search stopped after {len(steps):,} of {count:,} steps, because {why}"
                ] = None
                break
            steps.append(search.take(now, *chosen))
        now = chosen[1]
        if progress is not None:
            progress(len(steps), count)
    return Course(tuple(steps), now, "greedy" if search.exhaustive else "shortlist", tuple(notes))


def _choose(
    search: ChangeSearch, now: Outcome, notes: dict[str, None]
) -> tuple[Move, Outcome] | None:
    """The first candidate that settles, if its true measure bears out the prediction. If not, the
    ranking is in doubt, and the best of several true measures is taken."""
    goal, size = search.goal, len(now.graph) + now.graph.weights.size
    before, tolerance = (
        measured(now, goal.measure),
        DENSE_MISMATCH if search.dense else SKETCH_MISMATCH,
    )
    tries = int(np.clip(RETRY_WORK // size, FEWEST_RETRIES, MOST_RETRIES))
    best: tuple[float, Move, Outcome] | None = None
    doubted = 0
    for move in islice(search.ranked(now), 10 * tries):
        try:
            after = search.tried(now, move)
            value = measured(after, goal.measure)
        except (UnresolvedError, LimitError):
            search.exhaustive = False
            continue
        if math.isnan(value):
            search.exhaustive &= not after.settles  # it may have been the best
            continue
        slack = SEARCH_TIE * (abs(before) + abs(value))
        if best is None or goal.sign * (value - best[0]) > slack:
            best = value, move, after
        if not doubted and abs(value - before - move.predicted) <= slack + tolerance * abs(
            move.predicted
        ):
            break
        doubted += 1
        if doubted == tries:
            search.exhaustive = False
            if search.dense:
                notes[
                    "rounding error blurred the ranking, so a step is the best of only "
                    f"{tries} candidates"
                ] = None
            break
    return None if best is None else best[1:]


def faintness(found: Outcome, dense: bool) -> float:
    """An anchor that is weak beside the weights, but above rounding; 0 if none is needed."""
    sides, edges = found.model_limit.structure.sides, found.model_limit.dynamics.edges
    if (
        np.count_nonzero(sides) == np.count_nonzero(sides[found.model_limit.held])
        and not found.model_limit.cancels
    ):
        return 0.0
    absolute_degrees = edges.row_sums(abs(edges.weights))
    return (DENSE_ANCHOR if dense else SKETCH_ANCHOR) * float(
        np.median(absolute_degrees[absolute_degrees > 0]) if absolute_degrees.any() else 1
    )
