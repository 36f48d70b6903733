"""Margins for many weights at once: the negative scale, and the joint margin."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pugraph.analysis.doubts import warn_of_doubts, warn_unconfirmed
from pugraph.analysis.margins import edge_positions, margins
from pugraph.analysis.system import system_of
from pugraph.analysis.verdict import Verdict, converges, require_consensus, verdict
from pugraph.errors import LimitError, UnresolvedError
from pugraph.graph import Edge, Graph, GraphLike, as_graph, budget_of, with_budget
from pugraph.limits import TOLERANCE, is_spectrum_slow
from pugraph.nodes import counted
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.system import Progress
from pugraph.numerics.core.tolerances import LONG_SUM
from pugraph.numerics.margins.choice import are_certified
from pugraph.numerics.robust import scale
from pugraph.numerics.robust.joint import JointBounds, joint_bounds
from pugraph.numerics.spectrum.stability import stability
from pugraph.present.answers import STORED, answer
from pugraph.present.blocks import Block, Facts, Line, number
from pugraph.present.data import plain
from pugraph.present.display import Displayable, describe
from pugraph.present.reading import about
from pugraph.present.result import Result
from pugraph.support.arrays import Floats, Ints
from pugraph.support.budget import UNLIMITED, Budget
from pugraph.support.cache import cached

JOINT_TIME = 0.8
"""The share of a time limit that the joint margin may use."""
PAST_BOUNDARY = 1e-7, 1e-5, 1e-3, 0
"""How far beyond the boundary the failing weights are placed, tried in turn."""


@dataclass(frozen=True)
class JointMargin(Displayable):
    """Two bounds on the joint margin (structured stability radius) of some weights.

    The true margin lies between `safe` and `fails`. Both are ``inf`` if no weight can move.

    Examples
    --------
    >>> found = pg.joint_margin(pg.path_graph(2, 3, -1))
    >>> found.safe <= found.fails, found.failing.weights.round(3)
    (True, array([ 1.5, -1.5]))
    """

    safe: float
    """Consensus is guaranteed if each chosen weight moves by less than this fraction of its size.
    """
    fails: float
    """Consensus can fail if each chosen weight may move by this fraction of its size."""
    failing: Graph | None
    """A graph that reaches no consensus, and whose weights have moved by at most `fails`."""

    def _blocks(self, top: int | None) -> list[Block]:
        if self.failing is None:
            return [Facts([("Joint margin", number(self.safe))])]
        safe = (
            f"consensus holds while each weight moves by less than "
            f"{_percent(self.safe, math.floor)} "
            "of its size"
        )
        fails = (
            f"some weights within {_percent(self.fails, math.ceil)} of the given ones reach no "
            "consensus"
        )
        return [Facts([("Lower bound (safe)", safe), ("Upper bound (fails)", fails)])]


def negative_scale(graph: GraphLike) -> float:
    """Find the factor by which all negative weights can be multiplied before consensus fails.

    A factor below 1 says how far the negative weights must shrink to give consensus.

    Parameters
    ----------
    graph : Graph or graph-like
        The network, which need not reach consensus.

    Returns
    -------
    float
        The largest number such that every factor below it gives consensus. It is 0 if the positive
        edges alone reach no consensus, and ``inf`` if they do and no weight is negative.

    Raises
    ------
    InputError
        If the graph is invalid.
    UnresolvedError
        If rounding error could have spoiled the answer.

    See Also
    --------
    joint_margin : How far all weights can move at once.
    repair : The least change that gives consensus.

    Examples
    --------
    >>> round(pg.negative_scale(pg.cycle_graph(3, [1, 1, -0.25], [1, 1, -0.25])), 6)
    2.0
    """
    graph = as_graph(graph)
    found = _scale(graph)
    if not found.certified:
        warn_unconfirmed("the negative scale")
    return found.value


@cached
def _scale(graph: Graph) -> Estimate[float]:
    with suppress(UnresolvedError):
        return _checked_scale(graph)
    return scale.negative_scale(system_of(graph), exactly=True)


def _checked_scale(graph: Graph) -> Estimate[float]:
    """The verdict, which shares no step with the search, must change across the result."""
    with np.errstate(all="ignore"):
        estimate = scale.negative_scale(system_of(graph))
    found, certified = estimate.value, estimate.certified

    def holds(factor: float) -> bool:
        nonlocal certified
        trial = graph.with_weights(np.where(graph.weights < 0, factor, 1) * graph.weights)
        certified &= not converges(trial) or stability(system_of(trial)).certified
        return converges(trial)

    if 0 < found < math.inf:
        rounded = float(f"{found:.6g}")  # an eigenvalue may only touch the axis, at a round factor
        ends = not holds(found * (1 + TOLERANCE / 2)) or (
            math.isclose(found, rounded, rel_tol=TOLERANCE) and not holds(rounded)
        )
        if not (ends and holds(found * (1 - TOLERANCE / 2))):
            raise UnresolvedError("the negative scale cannot be resolved in floating point")
    elif not found and holds(0):
        raise UnresolvedError("the negative scale cannot be resolved in floating point")
    return replace(estimate, certified=certified)


def joint_margin(
    graph: GraphLike, edges: Iterable[Edge] | None = None, *, progress: Progress | None = None
) -> JointMargin:
    """Bound how far many weights can move at once before consensus fails.

    Each weight moves independently, by a fraction of its own size. In robust control, the largest
    safe fraction is called the structured stability radius.

    Parameters
    ----------
    graph : Graph or graph-like
        A network that reaches consensus.
    edges : iterable of pairs, optional
        The pairs ``(source, target)`` whose weights may move. The default is all edges.
    progress : callable, optional
        A function that is called as ``progress(done, total)`` during the work.

    Returns
    -------
    JointMargin
        A fraction that is guaranteed to be safe, and one at which consensus can fail.

    Raises
    ------
    InputError
        If the graph is invalid, or lacks one of the edges.
    LimitError
        If a strongly connected component has more than 600 nodes, unless only one edge moves, or
        all edges move and are positive.
    NoConsensusError
        If the network does not reach consensus.
    UnresolvedError
        If rounding error could have spoiled the answer.

    See Also
    --------
    margins : The gain margins of many edges.
    negative_scale : How far all negative weights can grow.

    Examples
    --------
    >>> found = pg.joint_margin(pg.path_graph(2, 3, -1))  # the two must keep a positive sum
    >>> round(found.safe, 4), round(found.fails, 4), pg.verdict(found.failing).converges
    (0.5, 0.5, False)
    """
    graph, chosen = as_graph(graph), None if edges is None else tuple(edges)
    budget = budget_of(graph).for_search(progress=progress)
    found = _joint_margin(graph, chosen, budget)
    budget.finish()
    warn_of_doubts(graph, "the joint margin", lambda: _is_safe_sure(graph, chosen))
    return found


def _is_safe_sure(graph: Graph, edges: Iterable[Edge] | None) -> bool:
    """The bounds for a single edge are its gain margin."""
    positions = np.unique(edge_positions(graph, edges))
    moving = positions[graph.weights[positions] != 0]
    return moving.size != 1 or are_certified(system_of(graph), moving, False)


def _joint_margin(graph: Graph, edges: Iterable[Edge] | None, budget: Budget) -> JointMargin:
    chosen = np.unique(edge_positions(graph, edges))
    require_consensus(graph)
    chosen = chosen[graph.weights[chosen] != 0]
    if not chosen.size:
        return JointMargin(math.inf, math.inf, None)
    found = (
        _one_edge(graph, chosen)
        if chosen.size == 1
        else joint_bounds(system_of(graph), chosen, budget)
    )
    # Just past the boundary, so that any method sees the failure; exactly on it if that is all.
    for surplus in PAST_BOUNDARY if found.fails != 1 else (0, PAST_BOUNDARY[0]):
        radius = found.fails * (1 + surplus)
        failing = graph.with_weights(_moved(graph.weights, radius * found.direction))
        if verdict(failing).kind not in ("consensus", "too_close"):
            # As they are rounded, the weights may have moved a little more.
            moved = abs(failing.weights - graph.weights)[chosen] / abs(graph.weights[chosen])
            fails = max(radius, float(moved.max())) * (1 + LONG_SUM * bool(surplus))
            return JointMargin(found.safe, fails, with_budget(failing, UNLIMITED))
    raise UnresolvedError(
        "the joint margin is unknown, because the weights that the search found could not be "
        "confirmed to fail"
    )


def _moved(weights: Floats, changes: Floats) -> Floats:
    return weights + changes * abs(weights)


def _one_edge(graph: Graph, chosen: Ints) -> JointBounds:
    (found,), direction = margins(graph, [graph.edge_at(chosen[0])]), np.zeros(graph.weights.size)
    if not found.resolved:
        raise UnresolvedError("rounding error hides the margins of this edge")
    direction[chosen] = -1 if found.margin_down <= found.margin_up else 1
    radius = found.least / abs(found.weight)
    return JointBounds(radius * (1 - max(found.error, LONG_SUM)), radius, direction)


@dataclass(frozen=True, eq=False)
class Robustness(Result):
    """The negative scale and the joint margin of a network.

    The function `robustness` returns it. A number that could not be computed is ``nan``, and
    `notes` then say why.

    Examples
    --------
    >>> found = pg.robustness(pg.path_graph(2, 3, -1))
    >>> round(found.negative_scale, 6), round(found.joint.safe, 4)
    (3.0, 0.5)
    """

    graph: Graph
    """The network that was analysed."""
    verdict: Verdict
    """Whether the network reaches consensus as it is."""
    negative_scale: float = field(metadata=STORED)
    """The factor by which all negative weights can be multiplied before consensus fails."""
    joint: JointMargin | None
    """The bounds on the joint margin, or None without consensus."""
    edges: int
    """The number of edges whose weights move in `joint`."""
    notes: tuple[str, ...]
    """Remarks on the answers, such as why one was withheld."""
    unconfirmed: tuple[str, ...] = ()
    """The JSON keys of the answers that rest on an iteration which could have missed a mode."""
    settings: Mapping[str, Any] = field(default_factory=dict, repr=False)
    """The arguments that decided the answers, including those left at their defaults."""
    stopped: bool = field(default=False, metadata=STORED)
    """Whether the time limit cut the search short."""

    @answer("", data=lambda _, found: plain(found))
    def _bounds(self) -> dict[str, Any]:
        ends = {key: getattr(self.joint, key, None) for key in ("safe", "fails")}
        return {"converges": self.verdict.converges, **ends}

    def _blocks(self, top: int | None) -> list[Block]:
        opening = [*describe(self.verdict, top), *about(self.graph, self.settings)]
        return [*opening, *robustness_blocks(self), *self._closing()]


def robustness(
    graph: GraphLike,
    edges: Iterable[Edge] | None = None,
    *,
    progress: Progress | None = None,
    time_limit: float | None = None,
) -> Robustness:
    """Find both the `negative_scale` and the `joint_margin`.

    If either cannot be computed, the result holds a note and no error is raised.

    Parameters
    ----------
    graph : Graph or graph-like
        The network, which need not reach consensus.
    edges : iterable of pairs, optional
        The pairs ``(source, target)`` whose weights move in the joint margin. The default is all
        edges.
    progress : callable, optional
        A function that is called as ``progress(done, total)`` during the work.
    time_limit : float, optional
        The seconds after which the search stops, and gives the best result so far. The checks of
        that result come on top.

    Returns
    -------
    Robustness
        Both answers.

    Raises
    ------
    InputError
        If the graph is invalid, or lacks one of the edges.

    See Also
    --------
    margins : The gain margins of many edges.
    repair : The least change that gives consensus.

    Examples
    --------
    >>> found = pg.robustness(pg.path_graph(2, 1, -4))
    >>> round(found.negative_scale, 9), found.joint
    (0.25, None)
    """
    graph, chosen = as_graph(graph), None if edges is None else tuple(edges)
    budget = budget_of(graph).for_search(time_limit, progress)
    found = _robustness(graph if time_limit is None else with_budget(graph, budget), chosen, budget)
    budget.finish()
    note = "the time limit stopped the search, so the bounds may be wider than they need be"
    notes, settings = (*[note] * budget.stopped, *found.notes), {"time_limit": time_limit}
    settings = {**found.settings, **settings}
    return replace(found, graph=graph, notes=notes, settings=settings, stopped=budget.stopped)


def _robustness(graph: Graph, chosen: tuple[Edge, ...] | None, budget: Budget) -> Robustness:
    positions, found = np.unique(edge_positions(graph, chosen)), verdict(graph)
    guessed = ["converges"] * ("converges" in found.unconfirmed)
    notes, factor, joint = list(found.notes), math.nan, None
    stages = budget.steps(range(2), least=2)
    try:
        next(stages)
        joint = _joint_margin(graph, chosen, budget.part(JOINT_TIME)) if found else None
        if found and (guessed or not _is_safe_sure(graph, chosen)):
            guessed.append("safe")
    except (LimitError, UnresolvedError) as error:
        joint = JointMargin(math.nan, math.nan, None)
        notes.append(str(error))
    try:
        next(stages)
        factor = _scale(graph).value
        guessed += ["negative_scale"] * (not _scale(graph).certified)
        if "negative_scale" in guessed and not is_spectrum_slow(len(graph)):
            notes.append(budget.too_slow("a confirmed negative scale"))
    except (LimitError, UnresolvedError) as error:
        notes.append(str(error))
    answers = found, factor, joint, positions.size, tuple(notes), tuple(guessed)
    return Robustness(graph, *answers, {"edges": chosen})


def _percent(radius: float, rounded: Callable[[float], int]) -> str:
    """Four digits, rounded away from the other bound."""
    if not 0 < radius < math.inf:
        return number(radius)
    last = 10.0 ** (math.floor(math.log10(100 * radius)) - 3)
    return f"{rounded(round(100 * radius / last, 9)) * last:.4g}%"


def robustness_blocks(found: Robustness) -> list[Block]:
    scale = found.negative_scale
    if scale == 0:
        meaning = ", because the positive edges alone reach no consensus"
    elif math.isfinite(scale):
        meaning = ". Consensus holds if all negative weights are multiplied by less than this."
    else:
        meaning = ", because no weight is negative" if math.isinf(scale) else ""
    blocks: list[Block] = [Facts([("Negative scale", number(scale) + meaning)])]
    if found.joint is not None:
        moving = f"Joint margin (structured stability radius) of {counted(found.edges, 'edge')}:"
        blocks += [Line(moving, spaced=True), *describe(found.joint, None)]
    return blocks
