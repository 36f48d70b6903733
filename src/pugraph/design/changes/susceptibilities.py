"""The best susceptibilities for all nodes at once."""

import math
from collections.abc import Iterator

import numpy as np
import scipy

from pugraph.analysis.gradient import free_nodes, measured
from pugraph.analysis.outcome_result import Outcome
from pugraph.analysis.system import system_of
from pugraph.design.changes.greedy import Course, Goal, NodeStep
from pugraph.design.changes.nodes import NEARLY, averaging, known, with_susceptibilities
from pugraph.errors import DesignNotFoundError
from pugraph.limits import TOLERANCE
from pugraph.models.friedkin_johnsen import susceptibilities
from pugraph.numerics.core.system import Progress
from pugraph.numerics.core.tolerances import TIE
from pugraph.numerics.limit.projector import ComponentProjector
from pugraph.support.arrays import Flags, Floats

POLICY_ROUNDS, DESCENTS = 500, 100
"""The least rounds that policy iteration is allowed, and the evaluations of a local search."""
REPORTED_WORK = 40_000_000
"""Steps times the size of the graph, up to which every step gets a solve of its own."""
GAIN_ROUNDING = 1e-13
"""Rounding in a node's gain, relative to the largest state. """


def best_susceptibilities(first: Outcome, goal: Goal, progress: Progress | None) -> Course:
    current = susceptibilities(first.graph, first.model_limit.susceptibility)
    free = first.model_limit.free
    positive = not ((free.weights < 0).any() or (free.self_weights < 0).any())
    if goal.measure == "mean" and positive:
        values, optimal = _by_policy(first, goal)
    else:
        values, optimal = _by_descent(first, goal, current), False
    values = np.where(free_nodes(first), values, current)
    after = with_susceptibilities(first, values)
    if math.isnan(measured(after, goal.measure)):
        raise DesignNotFoundError(
            "the search found no susceptibilities in this range with which the states settle"
        )
    steps, notes = _as_steps(first, goal, current, values, progress)
    return Course(steps, after, "optimal" if optimal else "local", notes)


def _by_policy(first: Outcome, goal: Goal) -> tuple[Floats, bool]:
    """Howard's policy iteration, and whether its result is certified to be optimal.

    Say that the mean is to be raised, and let ``g = W z - x`` be each node's gain from listening.
    The iteration ends when ``g < 0`` is sure for every node at the low end, and ``g >= -e`` for
    every node at the high end. Then ``v = z + e`` satisfies ``v >= s W v + (1 - s) x`` for every
    ``s`` in the range, so no choice gives any node more than ``v``.

    A node whose gain is in doubt must go to the high end. A walk stops only once, so too high a
    value loses at most ``e``. But it can pass a node without limit, so too low a value can lose
    all.
    """
    states, matrix = known(first)[0], averaging(first)
    low = anchors = _best_anchors(first, goal)
    values = np.where(anchors, goal.low, goal.high)
    size, largest = len(first.graph) + first.graph.weights.size, abs(states).max()
    for turn in range(max(POLICY_ROUNDS, REPORTED_WORK // size)):
        now = with_susceptibilities(first, values)
        if now.limits is None or now.errors is None or np.isnan(now.limits).any():
            break
        gains = goal.sign * (matrix @ now.limits - states)
        errors = 2 * (matrix @ now.errors) + GAIN_ROUNDING * largest
        # The limits only improve from round to round, so no node returns to the low end.
        low = anchors | ((gains < -errors) & (low | (turn == 0)))
        better = np.where(low, goal.low, goal.high)
        if (better == values).all():
            return values, bool((errors - gains)[~low].max(initial=0) <= TOLERANCE * largest)
        values = better
    return values, False


def _best_anchors(first: Outcome, goal: Goal) -> Flags:
    """The node with the best start in each closed component.

    It can gain nothing by listening, as no limit there passes its start. Keeping it at the low end
    also gives every component an anchor, so that the states settle.
    """
    components = system_of(first.model_limit.free).components
    order = np.argsort(-goal.sign * known(first)[0], kind="stable")
    best = order[np.unique(components.labels[order], return_index=True)[1]]
    return np.isin(np.arange(order.size), best[components.closed])


def _by_descent(first: Outcome, goal: Goal, current: Floats) -> Floats:
    """L-BFGS-B from three starts. The derivative by ``s_i`` is ``y_i ((W z)_i - x_i)``."""

    matrix, quadratic = averaging(first), goal.quadratic(first)
    top = max(goal.low, min(goal.high, 1 - NEARLY))

    def cost(values: Floats) -> tuple[float, Floats]:
        now = with_susceptibilities(first, np.clip(values, 0, 1))
        projector, value = now.model_limit.projector, measured(now, goal.measure)
        if math.isnan(value) or not isinstance(projector, ComponentProjector):
            return math.inf, np.zeros(values.size)
        states, limits = known(now)
        gradient = projector.adjoint(quadratic.gradient(limits).value).value * (
            matrix @ limits - states
        )
        return -goal.sign * value, -goal.sign * gradient

    def candidates() -> Iterator[Floats]:
        for start in (np.clip(current, goal.low, top), goal.low + 0 * current, top + 0 * current):
            value, gradient = cost(start)
            unit = float(abs(gradient).max()) or 1.0
            found = (
                start
                if not (top > goal.low and math.isfinite(value))
                else scipy.optimize.minimize(
                    lambda x, unit=unit: tuple(part / unit for part in cost(x)),
                    start,
                    jac=True,
                    method="L-BFGS-B",
                    bounds=scipy.optimize.Bounds(goal.low, top),
                    options={"maxfun": DESCENTS, "ftol": TIE},
                ).x
            )
            yield np.where(found >= top, goal.high, found)
            yield found
        yield np.clip(current, goal.low, goal.high)

    return min(candidates(), key=lambda values: cost(values)[0])


def _as_steps(
    first: Outcome, goal: Goal, current: Floats, values: Floats, progress: Progress | None
) -> tuple[tuple[NodeStep, ...], tuple[str, ...]]:
    """Those that fall go first. Each step then has the anchors of the start or of the end, and so
    it settles."""
    graph, nodes = first.graph, np.flatnonzero(free_nodes(first))
    order = nodes[np.lexsort((-abs(values - current)[nodes], (values >= current)[nodes]))]
    solves = min(order.size, max(20, REPORTED_WORK // (graph.weights.size + 4 * len(graph))))
    ends = np.unique(np.linspace(0, order.size, solves + 1).round().astype(int))[1:]
    measures, now = np.full(order.size, np.nan), current.copy()
    for done, end in enumerate(ends.tolist(), 1):
        now[order[:end]] = values[order[:end]]
        measures[end - 1] = measured(with_susceptibilities(first, now), goal.measure)
        if progress is not None:
            progress(done, ends.size)
    names = (graph.nodes[k] for k in order.tolist())
    steps = tuple(map(NodeStep, names, values[order].tolist(), measures.tolist()))
    note = (
        f"the measure was computed after only {solves:,} of the steps, and is unknown after the "
        "others"
    )
    return steps, (note,) * (solves < order.size)
