"""What would change the outcome: the derivatives of a measure, and the best few changes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from pugraph.analysis.growth import is_undirected
from pugraph.analysis.outcome import Outcome, outcome
from pugraph.analysis.slopes import Slopes, measure_named, measured, slopes_of
from pugraph.arrays import Floats, Ints, real_array
from pugraph.design.changes.greedy import Course, Goal, Search, Step, greedy
from pugraph.design.changes.links import Links
from pugraph.design.changes.nodes import Holds, Starts, Susceptibilities
from pugraph.design.changes.susceptibilities import best_susceptibilities
from pugraph.display import Tabular, plain_data
from pugraph.errors import InputError, NoLimitError, UnresolvedError
from pugraph.graph import Edge, Graph, GraphLike, Node
from pugraph.models import DEFAULT, all_models
from pugraph.models.base import Susceptibility
from pugraph.models.friedkin_johnsen import susceptibilities
from pugraph.models.holding import Hold
from pugraph.numerics.core.system import Progress
from pugraph.numerics.levers.measures import Measure
from pugraph.states import States

SEARCHES: dict[str, Callable[[Outcome, Goal], Search]] = {
    "states": Starts,
    "holds": Holds,
    "links": Links,
    "susceptibilities": Susceptibilities,
}
COUNT = 10


@dataclass(frozen=True, eq=False, repr=False)
class Levers(Tabular):
    """Made by `levers`. The derivatives are those before any change, and are found when first read.

    One that does not exist is None in `edges`, and one that is not resolved is ``nan``.
    """

    outcome: Outcome
    name: Measure
    change: str | None = None
    goal: str | None = None
    course: Course | None = None
    count: int | None = None
    """How many steps were sought."""
    range: tuple[float, float] | None = None
    """The least and the greatest new value that a step could choose."""

    @property
    def settings(self) -> dict[str, Any]:
        """The arguments that decided the answers, including those left at their defaults."""
        search = {name: getattr(self, name) for name in ("change", "goal", "count", "range")}
        return self.outcome.settings | {"measure": self.name} | search

    @property
    def graph(self) -> Graph:
        return self.outcome.graph

    @cached_property
    def measure(self) -> float:
        """Its value at the limit."""
        return measured(self.outcome, self.name)

    @cached_property
    def slopes(self) -> Slopes:
        """The derivatives and their errors, as arrays in the order of the edges and nodes."""
        return slopes_of(self.outcome, self.name)

    @cached_property
    def edges(self) -> dict[Edge, float | None]:
        """The derivative by each weight."""
        columns = self.graph.edges(), self.slopes.by_weight.tolist(), self.slopes.exists.tolist()
        return {edge[:2]: x if exists else None for edge, x, exists in zip(*columns, strict=True)}

    @cached_property
    def states(self) -> dict[Node, float]:
        """The derivative by each node's start."""
        return dict(zip(self.graph.nodes, self.slopes.by_start.tolist(), strict=True))

    @cached_property
    def edge_ranking(self) -> Ints:
        """Positions of the edges, by the effect of 1% more weight, the largest first."""
        return _ranking(self.slopes.by_weight * self.graph.weights)

    @cached_property
    def node_ranking(self) -> Ints:
        return _ranking(self.slopes.by_start)

    @property
    def steps(self) -> tuple[Step, ...]:
        """The changes in order, each with the true measure after it."""
        return () if self.course is None else self.course.steps

    @property
    def method(self) -> str | None:
        """``optimal``; ``greedy``; ``shortlist``, which is greedy among likely candidates; or
        ``local``."""
        return None if self.course is None else self.course.method

    @property
    def after(self) -> Outcome:
        """The outcome after all steps, with the changed `graph`, `states` and `held` nodes."""
        return self.outcome if self.course is None else self.course.after

    @property
    def susceptibilities(self) -> dict[Node, float] | None:
        """Each node's, after all steps; None in a model without them."""
        if not all_models()[self.after.model].takes_susceptibility:
            return None
        values = susceptibilities(self.after.graph, self.after.settling.susceptibility)
        return dict(zip(self.graph.nodes, values.tolist(), strict=True))

    @property
    def unconfirmed(self) -> tuple[str, ...]:
        """``settles``, if an iteration alone says so before or after the changes."""
        guessed = self.outcome.settling.is_guessed or self.after.settling.is_guessed
        return ("settles",) * guessed

    @property
    def notes(self) -> tuple[str, ...]:
        searched = () if self.course is None else self.course.notes
        return *self.slopes.notes, *searched, *self.outcome.notes

    def to_dict(self) -> dict[str, Any]:
        """Every answer as plain data, as ``pugraph levers --json`` prints it."""
        return plain_data(self)

    def __repr__(self) -> str:
        return (
            f"<Levers of the {self.name} on {len(self.graph)} nodes, with {len(self.steps)} steps>"
        )


def _ranking(effects: Floats) -> Ints:
    return np.argsort(-np.nan_to_num(abs(effects), nan=-1).astype(np.float32), kind="stable")


def levers(
    graph: GraphLike,
    states: States,
    *,
    model: str = DEFAULT,
    susceptibility: Susceptibility = None,
    hold: Hold = (),
    measure: str = "mean",
    change: str | None = None,
    goal: str | None = None,
    count: int | None = None,
    range: Sequence[float] | None = None,
    progress: Progress | None = None,
) -> Levers:
    """Find which weights and starts matter most to a measure of the limits, and what to change.

    Args:
        graph: A network whose states settle under the model.
        states: The starting states.
        model: As for `outcome`.
        susceptibility: As for `outcome`.
        hold: As for `outcome`. No step picks these nodes.
        measure: ``mean``, ``polarisation`` or ``disagreement``.
        change: What to search for: ``states`` to move, ``holds``, ``links`` of weight 1 to add, or
            ``susceptibilities``.
        goal: ``min`` or ``max``.
        count: How many steps: by default 10, or all nodes for susceptibilities.
        range: The least and greatest new value: by default those of the states, or 0 and 1.
        progress: Called with the steps done and the steps in all.

    Returns:
        The measure, its derivatives and the steps.

    Example:
        >>> row = pg.path_graph(3)
        >>> found = pg.levers(row, [0, 0, 1], model="friedkin-johnsen", measure="polarisation")
        >>> round(found.states[3] * 48, 9), round(found.edges[1, 2] * 384, 9)
        (13.0, -11.0)
        >>> pg.levers(row, [0, 0, 1], hold=[1], change="holds", goal="max", count=1).steps
        (NodeStep(node=2, value=1.0, measure=0.6666666666666666),)
    """
    first = outcome(graph, states, model=model, susceptibility=susceptibility, hold=hold)
    if first.states is None:
        raise InputError("levers need the starting states")
    found = Levers(first, measure_named(measure))
    wanted = _goal(found, change, goal, count, range)
    if not first.settles:
        raise NoLimitError(no_limit_reason(first))
    if change is None or wanted is None:
        return found
    if math.isnan(found.measure):
        raise UnresolvedError(
            f"the {found.name} is lost in rounding error, so no change can be judged"
        )
    most = _candidates(first, change)
    count = count or (most if change == "susceptibilities" else min(COUNT, most))
    ends = None if change == "links" else (wanted.low, wanted.high)
    course = _search(first, change, wanted, count, progress)
    return replace(found, change=change, goal=goal, course=course, count=count, range=ends)


def settling_models(found: Outcome) -> list[str]:
    """The other models under which these weights and held nodes have a limit."""
    others = (name for name in sorted(all_models()) if name != found.model)
    return [name for name in others if outcome(found.graph, model=name, hold=found.held).settles]


def no_limit_reason(found: Outcome) -> str:
    names = ", ".join(settling_models(found))
    return (
        f"the states do not settle under the {found.model} model, because of {found.reason} They "
        f"do settle under {names}: choose one of these with --model"
    )


def _goal(
    found: Levers,
    change: str | None,
    goal: str | None,
    count: int | None,
    ends: Sequence[float] | None,
) -> Goal | None:
    if change is None:
        if not (goal is None and count is None and ends is None):
            raise InputError("a goal, count or range needs --change, which says what to change")
        return None
    if change not in SEARCHES:
        raise InputError(f"unknown change {change!r}: choose from {', '.join(SEARCHES)}")
    if goal not in ("min", "max"):
        raise InputError("a search needs a goal: pass --goal min or --goal max")
    if count is not None and not (isinstance(count, Integral) and count >= 1):
        raise InputError(f"the count must be a whole number of at least 1, not {count!r}")
    pliable, states = change == "susceptibilities", found.outcome.states
    if pliable and not all_models()[found.outcome.model].takes_susceptibility:
        raise InputError("changing susceptibilities needs --model friedkin-johnsen")
    if change == "links" and ends is not None:
        raise InputError("a new link always has weight 1, so a range does not apply")
    if count is not None and count > (most := _candidates(found.outcome, change)):
        things = "links are missing" if change == "links" else "nodes are not held"
        raise InputError(f"the count is {count:,}, but only {most:,} {things}")
    assert states is not None
    given = real_array(
        ((0, 1) if pliable else (states.min(), states.max())) if ends is None else ends,
        "range's ends",
    )
    if given.shape != (2,) or not np.isfinite(given).all() or given[0] > given[1]:
        raise InputError("the range must be two finite numbers, with the lower one first")
    if pliable and not 0 <= given[0] <= given[1] <= 1:
        raise InputError("the range of susceptibilities must lie within 0 to 1")
    return Goal(found.name, 1 if goal == "max" else -1, *given.tolist())


def _candidates(first: Outcome, change: str) -> int:
    size = len(first.graph)
    if change != "links":
        return size - first.settling.held.size
    return (size * (size - 1) - int(np.count_nonzero(first.graph.weights))) // (
        1 + is_undirected(first.graph)
    )


def _search(
    first: Outcome, change: str, goal: Goal, count: int, progress: Progress | None
) -> Course:
    if change == "susceptibilities" and 0 < count == _candidates(first, change):
        return best_susceptibilities(first, goal, progress)
    with np.errstate(all="ignore"):
        search = SEARCHES[change](first, goal)
    course = greedy(search, first, count, progress)
    values = [measured(first, goal.measure), *(step.measure for step in course.steps)]
    worse = np.flatnonzero(goal.sign * np.diff(values) < -1e-9 * np.abs(values).max())
    # The mean is linear in the starts, so there the best steps are the best set.
    linear = change == "states" and goal.measure == "mean"
    sure = course.method == "greedy" and not course.notes and not first.notes
    method = "optimal" if sure and linear else course.method
    note = [
        f"step {k + 1} leads away from the goal, because no remaining change led towards it"
        for k in worse[:1]
    ]
    return replace(course, method=method, notes=(*course.notes, *note))
