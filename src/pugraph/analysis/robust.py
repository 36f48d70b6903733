"""Margins for many weights at once: the negative scale, and the joint margin."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pugraph.analysis.margins import edge_positions, margins
from pugraph.analysis.system import system_of
from pugraph.analysis.verdict import Verdict, converges, require_consensus, verdict
from pugraph.arrays import Floats, Ints
from pugraph.display import Displayable, plain_data
from pugraph.errors import LimitError, UnresolvedError
from pugraph.graph import Edge, Graph, GraphLike, as_graph
from pugraph.limits import TOLERANCE
from pugraph.memo import remembered
from pugraph.numerics.core.system import Progress
from pugraph.numerics.margins.choice import are_shown
from pugraph.numerics.robust import scale
from pugraph.numerics.robust.joint import JointBounds, joint_bounds
from pugraph.numerics.spectrum.stability import stability


@dataclass(frozen=True)
class JointMargin(Displayable):
    """The true joint margin lies from `safe` to `fails`. Both are ``inf`` if no weight can move."""

    safe: float
    """Consensus holds whenever each chosen weight moves by less than this times its own size."""
    fails: float
    failing: Graph | None
    """Weights within `fails` that reach no consensus."""


def negative_scale(graph: GraphLike) -> float:
    """The factor by which all negative weights can grow, or must shrink, for consensus.

    Args:
        graph: The network, with or without consensus.

    Returns:
        The largest ``T`` such that every factor below it gives consensus: 0 if the positive edges
        alone reach none, and ``inf`` if they do and no weight is negative.

    Example:
        >>> round(pg.negative_scale(pg.cycle_graph(3, [1, 1, -0.25], [1, 1, -0.25])), 6)
        2.0
    """
    return _scale(as_graph(graph))[0]


@remembered
def _scale(graph: Graph) -> tuple[float, bool]:
    with suppress(UnresolvedError):
        return _checked_scale(graph)
    return scale.negative_scale(system_of(graph), exactly=True)


def _checked_scale(graph: Graph) -> tuple[float, bool]:
    """The verdict, which shares no step with the search, must change across the result."""
    with np.errstate(all="ignore"):
        found, shown = scale.negative_scale(system_of(graph))

    def holds(factor: float) -> bool:
        nonlocal shown
        trial = graph.with_weights(np.where(graph.weights < 0, factor, 1) * graph.weights)
        shown &= not converges(trial) or stability(system_of(trial)).shown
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
    return found, shown


def joint_margin(
    graph: GraphLike, edges: Iterable[Edge] | None = None, *, progress: Progress | None = None
) -> JointMargin:
    """How far some weights can all move at once, each relative to its own size.

    Args:
        graph: A network that reaches consensus.
        edges: The pairs ``(source, target)`` that move, each on its own. By default, all.
        progress: Called as ``progress(done, total)``.

    Returns:
        A guaranteed bound, and one at which given weights fail.

    Example:
        >>> found = pg.joint_margin(pg.path_graph(2, 3, -1))  # the two must keep a positive sum
        >>> round(found.safe, 4), round(found.fails, 4), pg.verdict(found.failing).converges
        (0.5, 0.5, False)
    """
    graph = as_graph(graph)
    chosen = np.unique(edge_positions(graph, edges))
    require_consensus(graph)
    chosen = chosen[graph.weights[chosen] != 0]
    if not chosen.size:
        return JointMargin(math.inf, math.inf, None)
    found = (
        _one_edge(graph, chosen)
        if chosen.size == 1
        else joint_bounds(system_of(graph), chosen, progress)
    )
    # Just past the boundary, so that any method sees the failure; exactly on it if that is all.
    for excess in (1e-7, 1e-5, 1e-3, 0) if found.fails != 1 else (0, 1e-7):
        radius = found.fails * (1 + excess)
        failing = graph.with_weights(_moved(graph.weights, radius * found.direction))
        if verdict(failing).kind not in ("consensus", "too_close"):
            # As they are rounded, the weights may have moved a little more.
            moved = abs(failing.weights - graph.weights)[chosen] / abs(graph.weights[chosen])
            fails = max(radius, float(moved.max())) * (1 + 1e-14 * bool(excess))
            return JointMargin(found.safe, fails, failing)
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
    return JointBounds(radius * (1 - max(found.error, 1e-14)), radius, direction)


@dataclass(frozen=True, eq=False)
class Robustness(Displayable):
    """Made by `robustness`. What could not be computed is ``nan``, and `notes` say why."""

    graph: Graph
    verdict: Verdict
    negative_scale: float
    joint: JointMargin | None
    """None without consensus."""
    edges: int
    """How many edges move in `joint`."""
    notes: tuple[str, ...]
    unconfirmed: tuple[str, ...] = ()
    """The answers, by their JSON keys, that rest on an iteration which could have missed a mode."""
    settings: Mapping[str, Any] = field(default_factory=dict, repr=False)
    """The arguments that decided the answers, including those left at their defaults."""

    def to_dict(self) -> dict[str, Any]:
        """The answers as plain data, as ``pugraph robust --json`` prints them."""
        return plain_data(self)


def robustness(
    graph: GraphLike, edges: Iterable[Edge] | None = None, *, progress: Progress | None = None
) -> Robustness:
    """The negative scale and the joint margin together, with notes in place of errors.

    Args:
        graph: The network, with or without consensus.
        edges: As for `joint_margin`.
        progress: As for `joint_margin`.

    Returns:
        Both answers.

    Example:
        >>> found = pg.robustness(pg.path_graph(2, 1, -4))
        >>> round(found.negative_scale, 9), found.joint
        (0.25, None)
    """
    graph, chosen = as_graph(graph), None if edges is None else tuple(edges)
    positions, found = np.unique(edge_positions(graph, chosen)), verdict(graph)
    guessed = ["converges"] * ("converges" in found.unconfirmed)
    notes, factor, joint = list(found.notes), math.nan, None
    try:
        joint = joint_margin(graph, chosen, progress=progress) if found else None
        moving = positions[graph.weights[positions] != 0]
        if found and (
            guessed or (moving.size == 1 and not are_shown(system_of(graph), moving, False))
        ):
            guessed.append("safe")
    except (LimitError, UnresolvedError) as error:
        joint = JointMargin(math.nan, math.nan, None)
        notes.append(str(error))
    try:
        factor, shown = _scale(graph)
        guessed += ["negative_scale"] * (not shown)
    except (LimitError, UnresolvedError) as error:
        notes.append(str(error))
    answers = found, factor, joint, positions.size, tuple(notes), tuple(guessed)
    return Robustness(graph, *answers, {"edges": chosen})
