"""What would change the outcome: the derivatives of a measure, and the best few changes."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Literal, overload

import numpy as np

from pugraph.analysis.gradient import measure_named, measured
from pugraph.analysis.growth import is_undirected
from pugraph.analysis.outcome import other_outcomes, outcome, with_all_states
from pugraph.analysis.outcome_result import Outcome
from pugraph.design.changes.greedy import ChangeSearch, Course, Goal, greedy
from pugraph.design.changes.links import LinkSearch
from pugraph.design.changes.nodes import Holds, Starts, Susceptibilities
from pugraph.design.changes.susceptibilities import best_susceptibilities
from pugraph.design.leaders import GOALS, Leaders, leaders
from pugraph.design.lever_result import Levers
from pugraph.errors import InputError, NoLimitError, UnresolvedError
from pugraph.graph import GraphLike
from pugraph.models import DEFAULT, all_models
from pugraph.models.base import Susceptibility
from pugraph.models.holding import Hold
from pugraph.numerics.core.system import Progress
from pugraph.numerics.core.tolerances import SEARCH_TIE
from pugraph.states import States
from pugraph.support.arrays import real_array, within_range
from pugraph.support.option_names import option

SEARCHES: dict[str, Callable[[Outcome, Goal], ChangeSearch]] = {
    "states": Starts,
    "holds": Holds,
    "links": LinkSearch,
    "susceptibilities": Susceptibilities,
}
COUNT = 10


@overload
def levers(  # type: ignore[overload-overlap]
    graph: GraphLike,
    states: States | None = None,
    *,
    model: str = DEFAULT,
    susceptibility: Susceptibility = None,
    hold: Hold = (),
    measure: Literal["variance", "rate"],
    change: str | None = None,
    goal: str | None = None,
    count: int | None = None,
    range: Sequence[float] | None = None,
    progress: Progress | None = None,
) -> Leaders: ...
@overload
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
) -> Levers: ...
@within_range()
def levers(
    graph: GraphLike,
    states: States | None = None,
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
) -> Levers | Leaders:
    """Find which weights and starting states matter most to the final states, and what to change.

    The result holds the gradient of a measure of the final states. If `change` is given, it also
    holds a list of changes that move the measure towards the `goal`.

    Parameters
    ----------
    graph : Graph or graph-like
        A network whose states settle under the model.
    states : mapping or sequence of float, optional
        The starting states, by node or in the order of the nodes. The variance and the rate need
        none.
    model : {"repelling", "opposing", "averaging", "degroot", "friedkin-johnsen"}, optional
        The opinion model.
    susceptibility : float, mapping, sequence, "self" or "degree", optional
        For the Friedkin-Johnsen model, how open each node is to influence, from 0 to 1. The
        default is ``"degree"``.
    hold : iterable, optional
        Stubborn nodes, which keep their starting states. No change is proposed for them.
    measure : {"mean", "polarisation", "disagreement", "variance", "rate"}, default "mean"
        The measure of the final states. The last two are the total variance under noise and the
        convergence rate, for which only nodes to hold are sought.
    change : {"states", "holds", "links", "susceptibilities"}, optional
        What to search for: starting states to move, nodes to hold (leader selection), links of
        weight 1 to add, or new susceptibilities.
    goal : {"min", "max"}, optional
        Whether to lower or to raise the measure. It is needed with `change`.
    count : int, optional
        The number of changes to make. The default is 10, or every node when changing
        susceptibilities.
    range : pair of float, optional
        The smallest and the largest new value. The default is the range of the starting states, or
        0 to 1 for susceptibilities.
    progress : callable, optional
        A function that is called as ``progress(done, total)`` during the work.

    Returns
    -------
    Levers or Leaders
        The measure, its derivatives, and the changes. The variance and the rate get `Leaders`.

    Raises
    ------
    InputError
        If an argument is invalid, or does not fit the others.
    NoLimitError
        If the states do not settle.
    UnresolvedError
        If rounding error could have spoiled the answer.

    See Also
    --------
    outcome : Where the states end under any model.
    noise : The variances that noise leaves.

    References
    ----------
    .. [1] C. Musco, C. Musco and C. E. Tsourakakis, "Minimizing polarization and disagreement in
       social networks", The Web Conference, 2018.
    .. [2] R. Abebe, J. Kleinberg, D. Parkes and C. E. Tsourakakis, "Opinion dynamics with varying
       susceptibility to persuasion", KDD, 2018.

    Examples
    --------
    >>> row = pg.path_graph(3)
    >>> found = pg.levers(row, [0, 0, 1], model="friedkin-johnsen", measure="polarisation")
    >>> round(found.states[3] * 48, 9), round(found.edges[1, 2] * 384, 9)
    (13.0, -11.0)
    >>> pg.levers(row, [0, 0, 1], hold=[1], change="holds", goal="max", count=1).steps
    (NodeStep(node=2, value=1.0, measure=0.6666666666666666),)
    """
    if measure in GOALS:
        if change != "holds" or goal not in (None, GOALS[measure]) or range is not None:
            raise InputError(
                f"the {measure} goes with {option('change', 'holds')}, the goal {GOALS[measure]} "
                "and no range"
            )
        first = outcome(graph, model=model, susceptibility=susceptibility, hold=hold)
        return leaders(first, measure, count, progress)
    first = with_all_states(
        outcome(graph, model=model, susceptibility=susceptibility, hold=hold), states
    )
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
    others = other_outcomes(found.graph, found.model, found.held)
    return [other.model for other in others if other.settles]


def no_limit_reason(found: Outcome) -> str:
    names = ", ".join(settling_models(found))
    return (
        f"the states do not settle under the {found.model} model, because of {found.reason} They "
        f"do settle under {names}: choose one of these with {option('model')}"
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
            raise InputError(
                f"a goal, count or range needs {option('change')}, which says what to change"
            )
        return None
    if change not in SEARCHES:
        raise InputError(f"unknown change {change!r}: choose from {', '.join(SEARCHES)}")
    if goal not in ("min", "max"):
        raise InputError(
            f"a search needs a goal: pass {option('goal', 'min')} or {option('goal', 'max')}"
        )
    if count is not None and not (isinstance(count, Integral) and count >= 1):
        raise InputError(f"the count must be a whole number of at least 1, not {count!r}")
    pliable, states = change == "susceptibilities", found.outcome.states
    if pliable and not all_models()[found.outcome.model].takes_susceptibility:
        raise InputError(f"changing susceptibilities needs {option('model', 'friedkin-johnsen')}")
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
        return size - first.model_limit.held.size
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
    worse = np.flatnonzero(goal.sign * np.diff(values) < -SEARCH_TIE * np.abs(values).max())
    # The mean is linear in the starts, so there the best steps are the best set.
    linear = change == "states" and goal.measure == "mean"
    sure = linear and course.method == "greedy" and not course.notes and _is_resolved(first)
    method = "optimal" if sure else course.method
    note = [
        f"step {k + 1} leads away from the goal, because no remaining change led towards it"
        for k in worse[:1]
    ]
    return replace(course, method=method, notes=(*course.notes, *note))


def _is_resolved(found: Outcome) -> bool:
    """Whether the verdict is confirmed, and every final state and share is known."""
    if found.model_limit.is_guessed or found.limits is None or found.influence is None:
        return False
    return not (np.isnan(found.limits).any() or np.isnan(found.influence.shares).any())
