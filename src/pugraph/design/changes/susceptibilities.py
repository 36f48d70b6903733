"""The best susceptibilities for all nodes at once."""

import math
from collections.abc import Iterator

import numpy as np
import scipy

from pugraph.analysis.outcome import Outcome
from pugraph.analysis.slopes import free_nodes, measured
from pugraph.arrays import Floats
from pugraph.design.changes.greedy import Course, Goal, NodeStep
from pugraph.design.changes.nodes import averaging, known, with_susceptibilities
from pugraph.errors import DesignNotFoundError
from pugraph.models.friedkin_johnsen import susceptibilities
from pugraph.numerics.core.system import Progress
from pugraph.numerics.core.tolerances import TIE
from pugraph.numerics.limit.projector import ComponentProjector

POLICY_ROUNDS, DESCENTS = 500, 100
REPORTED_WORK = 40_000_000
"""Steps times the size of the graph, up to which every step gets a solve of its own."""
NEARLY = 1e-6
"""A local search keeps this far below 1, where a group would lose its last anchor."""
GAIN_ROUNDING = 1e-13
"""Rounding in a node's gain, relative to the largest state. A smaller gain changes no policy."""


def best_susceptibilities(first: Outcome, goal: Goal, progress: Progress | None) -> Course:
    current = susceptibilities(first.graph, first.settling.susceptibility)
    free = first.settling.free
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
    """Each node goes to the end that the sign of ``(W z)_i - x_i`` favours, until none moves.

    This is Howard's policy iteration, which ends at the global optimum. It starts from the firmest
    values, and a node moves only for a sure gain, so no group ever loses its last anchor.
    """
    matrix, values = averaging(first), np.full(len(first.graph), goal.low)
    for _ in range(POLICY_ROUNDS):
        now = with_susceptibilities(first, values)
        if now.limits is None or now.errors is None or np.isnan(now.limits).any():
            break
        gains = goal.sign * (matrix @ now.limits - known(now)[0])
        error_bounds = matrix @ now.errors + GAIN_ROUNDING * abs(known(now)[0]).max()
        better = np.select(
            [gains > error_bounds, gains < -error_bounds], [goal.high, goal.low], values
        )
        if (better == values).all():
            return values, True
        values = better
    return values, False


def _by_descent(first: Outcome, goal: Goal, current: Floats) -> Floats:
    """L-BFGS-B from three starts. The derivative by ``s_i`` is ``y_i ((W z)_i - x_i)``."""

    matrix, quadratic = averaging(first), goal.quadratic(first)
    top = max(goal.low, min(goal.high, 1 - NEARLY))

    def cost(values: Floats) -> tuple[float, Floats]:
        now = with_susceptibilities(first, np.clip(values, 0, 1))
        projector, value = now.settling.projector, measured(now, goal.measure)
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
