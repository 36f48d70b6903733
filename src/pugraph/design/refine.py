"""Local search over the sizes of the weights. Signs and zeros stay as they are."""

import math
from collections.abc import Iterator

import numpy as np
import scipy

from pugraph import limits
from pugraph.analysis.margins import Margin, margins
from pugraph.analysis.verdict import converges
from pugraph.design.problem import Problem
from pugraph.graph import budget_of
from pugraph.numerics import objectives
from pugraph.numerics.core.tolerances import TIE
from pugraph.support.arrays import Flags, Floats

FLOOR = 0.01
"""No weight is shrunk below this share of the mean for the sake of speed alone."""
LOCAL_NODES = 500
"""Larger graphs keep their starting design: a step of the search costs n cubed."""
_HORIZONS = (3, 6, 12, 24, 24)
_BARRED = 1e6
APPROACH_FLOOR = 1e-9
"""To reach the value, a weight may shrink to this fraction of the mean."""
NEWTON_STEPS, LARGE_NEWTON_STEPS, NEWTON_AIM = 80, 12, 1e-4
"""Newton's method stops after these steps, or at this fraction of the miss that is allowed."""
STAGE_WORK, FEWEST_EVALUATIONS, MOST_EVALUATIONS = 2e8, 10, 120
"""One stage gets that work over the nodes cubed, within these bounds. Margins halve the upper
one."""
STAGED_NODES = 200
"""A larger graph gets only the first three horizons."""


def _box(problem: Problem, weights: Floats, floor: float) -> tuple[Flags, Floats, Floats]:
    """The weights that can move, and bounds on the logarithms of their sizes."""
    moving = problem.free & (weights != 0)
    now = weights[moving]
    near, far = np.sort(np.sign(now) * [problem.lower[moving], problem.upper[moving]], axis=0)
    least = np.maximum(near, np.minimum(floor, abs(now)))
    return moving, np.log(least), np.log(np.minimum(far, np.maximum(abs(now), 1 / floor**2)))


def _with_sizes(problem: Problem, weights: Floats, moving: Flags, logs: Floats) -> Floats:
    changed = weights.copy()
    changed[moving] = np.sign(weights[moving]) * np.exp(logs)
    return problem.clip(changed)


def approach(problem: Problem, weights: Floats, floor: float = APPROACH_FLOOR) -> Floats:
    """Newton's method towards the target, as far as the bounds and consensus allow."""
    if len(problem.graph) > limits.DESIGN_NODES:
        return weights
    miss = problem.miss(weights)
    moving, least, most = _box(problem, weights, floor)
    with np.errstate(all="ignore"):
        for _ in range(NEWTON_STEPS if len(problem.graph) <= LOCAL_NODES else LARGE_NEWTON_STEPS):
            if not abs(miss) > NEWTON_AIM * problem.tolerance:
                break
            logs = np.log(abs(weights[moving]))
            pull = -np.sign(miss) * (problem.linearised(weights)[1] * weights)[moving]
            pull[np.where(pull > 0, logs >= most - TIE, logs <= least + TIE)] = 0
            step = pull * abs(miss) / (pull @ pull)
            if not (step.size and np.isfinite(step).all()):
                break
            step /= max(1, abs(step).max())
            for length in 0.25 ** np.arange(1 if abs(miss) < problem.tolerance else 6):
                trial = _with_sizes(
                    problem, weights, moving, np.clip(logs + length * step, least, most)
                )
                trial_miss = problem.miss(trial)
                if abs(trial_miss) < abs(miss) and problem.converges(trial):
                    weights, miss = trial, trial_miss
                    break
            else:
                break
    return weights


def improve(problem: Problem, weights: Floats) -> Iterator[Floats]:
    """Ever faster weights near the target, by an augmented Lagrangian method.

    The rate has corners where eigenvalues meet. The search instead shrinks the disagreement that
    is left after a few time constants, which is smooth, and lengthens that horizon by stages.
    """
    size = len(problem.graph)
    faint = abs(weights) < FLOOR / 4  # the target needs these small, so they get some room
    moving, least, most = _box(problem, np.where(faint, weights / 10, weights), FLOOR)
    if size > LOCAL_NODES or not moving.any():
        return
    cost = _Cost(problem, weights, moving)
    logs = np.log(abs(weights[moving]))
    evaluations = int(
        np.clip(
            STAGE_WORK / size**3,
            FEWEST_EVALUATIONS,
            MOST_EVALUATIONS // (1 + bool(problem.min_margin)),
        )
    )
    for horizon in budget_of(problem.graph).steps(_HORIZONS[: 3 if size > STAGED_NODES else None]):
        with np.errstate(all="ignore"):
            cost.look_ahead(weights, horizon)
            options = {"maxfun": evaluations, "maxiter": evaluations}
            bounds = np.c_[np.minimum(least, most), most]
            logs = scipy.optimize.minimize(
                cost, logs, jac=True, method="L-BFGS-B", bounds=bounds, options=options
            ).x
            weights = _with_sizes(problem, weights, moving, logs)
            cost.tighten(weights)
        yield weights


class _Cost:
    """Slowness for each unit of weight, plus penalties on the value, the scale and the margins."""

    def __init__(self, problem: Problem, weights: Floats, moving: Flags) -> None:
        self.problem, self.signs, self.moving = problem, weights, moving

        low, high = problem.hull
        gap = min(abs(problem.target - low), abs(problem.target - high))
        self.spread = max(gap, 0.02 * (high - low)) or 1.0
        self.multiplier, self.stiffness = 0.0, 10.0
        self.rate = self.time = self.horizon = 1.0

    def look_ahead(self, weights: Floats, horizon: float) -> None:
        edges = self.problem.edges(weights * self.problem.total / abs(weights).sum())
        self.rate = objectives.least_real_part(edges)
        self.time, self.horizon = horizon / max(abs(self.rate), TIE), horizon

    def tighten(self, weights: Floats) -> None:
        self.multiplier += self.stiffness * np.nan_to_num(self.problem.miss(weights)) / self.spread
        self.stiffness *= 3

    def __call__(self, logs: Floats) -> tuple[float, Floats]:
        problem = self.problem
        weights = _with_sizes(problem, self.signs, self.moving, logs)
        ratio, parts = abs(weights).sum() / problem.total, abs(weights) / abs(weights).sum()
        cost, slope = self._slowness(weights / ratio)
        slope -= slope.sum() * parts
        if problem.min_margin and math.isfinite(cost):
            whole = problem.free.all()  # then growing all weights must not pass for a gain
            shortfall, push = _margin_shortfall(problem, weights / ratio if whole else weights)
            cost += 3 * self.stiffness * shortfall
            slope += 3 * self.stiffness * (push - whole * push.sum() * parts)
        miss, by_weight, _ = problem.linearised(weights)
        miss /= self.spread
        cost += (self.multiplier + self.stiffness * miss / 2) * miss + 20 * math.log(ratio) ** 2
        slope += (self.multiplier + self.stiffness * miss) * by_weight * weights / self.spread
        slope += 40 * math.log(ratio) * parts
        if not (cost < _BARRED and np.isfinite(slope).all()):
            return _BARRED, np.zeros(logs.size)
        return cost, slope[self.moving]

    def _slowness(self, weights: Floats) -> tuple[float, Floats]:
        """About ``-rate / self.rate``, and its derivatives by the logarithms of the weights."""
        found = objectives.log_disagreement(self.problem.edges(weights), self.time, self.rate)
        return found.value / self.horizon, found.gradient * weights / self.horizon


def _margin_shortfall(problem: Problem, weights: Floats) -> tuple[float, Floats]:
    """Squared relative shortfalls of the weakest margins, and their derivatives as above."""
    total, slope = 0.0, np.zeros(weights.size)
    graph = problem.graph.with_weights(weights)
    if not converges(graph):
        return math.inf, slope
    for found in margins(graph).by_fragility()[:16]:
        shortfall = math.log(1.02 * problem.min_margin / found.least)
        if shortfall > 0:
            total += shortfall**2
            slope -= 2 * shortfall * margin_gradient(problem, weights, found) * weights
    return total, slope


def margin_gradient(problem: Problem, weights: Floats, found: Margin) -> Floats:
    """The derivatives of the logarithm of the smaller margin."""
    down = found.margin_down <= found.margin_up
    frequency = np.nan_to_num((found.frequency_down if down else found.frequency_up) or 0.0)
    i, j = problem.graph.index(found.source), problem.graph.index(found.target)
    return objectives.log_margin_gradient(problem.edges(weights), i, j, float(frequency))
