"""Reach a value with the least sum of squared relative changes, by sequential quadratic steps.

With ``w = w0 + delta |w0|``, each step solves: least ``|delta|`` within the bounds, such that the
value and the weakest margins meet their goals to first order. The first step from ``w0`` is the
first-order optimum. A step costs one influence and one more solve, so it stays sparse.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from pugraph.analysis.influence import influence
from pugraph.analysis.margins import margins
from pugraph.analysis.system import system_of
from pugraph.analysis.verdict import converges
from pugraph.design.problem import Problem
from pugraph.design.refine import FLOOR, margin_gradient
from pugraph.errors import LimitError, UnresolvedError
from pugraph.graph import budget_of
from pugraph.numerics.core.tolerances import TIE, TINY
from pugraph.numerics.influence.sensitivity import value_gradient
from pugraph.support.arrays import Floats

TRUST_REGION_STEPS, USUAL_STEPS = 150, 30
WATCHED = 40
"""The weakest margins whose slopes a step takes into account."""
MARGIN_ROOM = 1e-3
"""The goal for a margin lies this far above the least that is allowed. A tenth of it may be missed
when the steps stop, and half of it in the result."""
LAST_STEP = 1e-3
"""A step below this fraction of the whole change ends the search."""
LARGEST_MULTIPLIER = 1e3
"""The cap on a dual variable, relative to the length of the change."""
MULTIPLIER_TOLERANCE, ROOT_WIDTH = 1e-14, 1e-17
"""The dual problem of a step is small, so it is solved to rounding."""


@dataclass(frozen=True)
class _Point:
    """Goals ``values[0] = 0`` (the miss) and ``values[1:] >= 0`` (log of margin over the least)."""

    delta: Floats
    values: Floats
    gradient: Floats

    @property
    def faults(self) -> Floats:
        return np.r_[abs(self.values[0]), np.maximum(-self.values[1:], 0).max(initial=0)]


def least_change(problem: Problem, start: Floats) -> Floats | None:
    """Weights near the input's that meet the request, from a `start` with consensus.

    Signs are kept if that suffices, with no weight shrunk below 1% of its size.
    """
    given = problem.graph.weights
    sizes = np.where(given != 0, abs(given), abs(start))  # an edge of weight 0 keeps to its start
    sizes[sizes == 0] = TINY
    low, high = (problem.lower - given) / sizes, (problem.upper - given) / sizes
    point = _evaluate(problem, sizes, (start - given) / sizes)
    if point is None:
        return None
    for keep_signs in (True, False):
        bounds = low, high
        if keep_signs:
            floor = np.where(given > 0, np.minimum(FLOOR - 1, point.delta), -np.inf)
            ceiling = np.where(given < 0, np.maximum(1 - FLOOR, point.delta), np.inf)
            bounds = np.maximum(low, floor), np.minimum(high, ceiling)
        point = _descend(problem, sizes, point, bounds)
        if point.faults[0] <= problem.tolerance and point.faults[1] < MARGIN_ROOM / 2:
            return problem.clip(given + point.delta * sizes)
    return None


def _evaluate(problem: Problem, sizes: Floats, delta: Floats) -> _Point | None:
    weights = problem.clip(problem.graph.weights + delta * sizes)
    graph = problem.graph.with_weights(weights)
    try:
        if not converges(graph):
            return None
        shares, system = influence(graph), system_of(graph)
        values = [shares.weigh(problem.states)[0] - problem.target]
        gradient = [
            value_gradient(system, problem.states, shares.shares, shares.errors, False).value
            / system.unit
        ]
        for found in margins(graph).by_fragility()[:WATCHED] if problem.min_margin else ():
            if 0 < found.least / problem.min_margin < 2:
                values.append(math.log(found.least / problem.min_margin) - MARGIN_ROOM)
                gradient.append(margin_gradient(problem, weights, found))
    except (LimitError, UnresolvedError):
        return None
    point = _Point(delta, np.array(values), np.array(gradient) * sizes)
    return point if np.isfinite(point.gradient).all() else None


def _descend(
    problem: Problem, sizes: Floats, point: _Point, bounds: tuple[Floats, Floats]
) -> _Point:
    """Steps inside a trust region, judged by ``|delta|^2 / 2`` plus the faults at twice their
    prices."""
    reach = 0.5
    for _ in budget_of(problem.graph).steps(range(TRUST_REGION_STEPS), USUAL_STEPS, least=3):
        room = reach * np.maximum(1, abs(point.delta))
        box = np.maximum(bounds[0], point.delta - room), np.minimum(bounds[1], point.delta + room)
        delta, prices = _linear_optimum(point, *box)
        step = float(np.linalg.norm(delta - point.delta))
        met = point.faults[0] <= problem.tolerance / 10 and point.faults[1] < MARGIN_ROOM / 10
        if (met and step <= LAST_STEP * np.linalg.norm(point.delta)) or reach < TIE or not step:
            break
        trial = _evaluate(problem, sizes, delta)
        if trial is not None and _merit(trial, prices) <= _merit(point, prices):
            point, reach = trial, min(0.5, 1.5 * reach)
        else:
            reach = min(reach, float((abs(delta - point.delta) / room).max()) * reach) / 3
    for _ in range(6):  # Newton's method on the value alone removes what miss is left
        if not problem.tolerance / 10 < point.faults[0]:
            break
        still = _Point(0 * point.delta, point.values[:1], point.gradient[:1])
        move = _linear_optimum(still, bounds[0] - point.delta, bounds[1] - point.delta)[0]
        trial = _evaluate(problem, sizes, point.delta + move) if abs(move).max() < 0.1 else None
        if trial is None or trial.faults[0] >= point.faults[0]:
            break
        point = trial
    return point


def _merit(point: _Point, prices: Floats) -> float:
    return float(point.delta @ point.delta / 2 + 2 * prices @ point.faults)


def _linear_optimum(point: _Point, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """``delta = clip(slopes' multipliers)``, with the multipliers that maximise the dual.

    Also the prices of a miss and of a short margin. A multiplier is capped where the box is too
    small for its goal, which then gets as near as it can.
    """
    lengths = np.linalg.norm(point.gradient, axis=1) + TINY
    rows = point.gradient / lengths[:, None]
    goals, most = (
        rows @ point.delta - point.values / lengths,
        LARGEST_MULTIPLIER * (1 + np.linalg.norm(point.delta)),
    )

    def negated_dual(multipliers: Floats) -> tuple[float, Floats]:
        delta = np.clip(multipliers @ rows, low, high)
        gaps = rows @ delta - goals
        return float(multipliers @ gaps - delta @ delta / 2), gaps

    found = np.zeros(goals.size)
    if goals.size > 1:
        limits = [(-most, most)] + [(0, most)] * (goals.size - 1)
        found = scipy.optimize.minimize(
            negated_dual,
            found,
            jac=True,
            method="L-BFGS-B",
            bounds=limits,
            tol=MULTIPLIER_TOLERANCE,
        ).x

    def gap(first: float) -> float:
        return float(negated_dual(np.r_[first, found[1:]])[1][0])

    found[0] = (
        scipy.optimize.brentq(gap, -most, most, xtol=ROOT_WIDTH)
        if gap(-most) < 0 < gap(most)
        else -most * np.sign(gap(0))
    )
    prices = abs(found) / lengths
    return np.clip(found @ rows, low, high), np.r_[prices[0], prices[1:].sum()]
