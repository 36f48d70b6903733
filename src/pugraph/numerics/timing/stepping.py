"""The settling time of given states in a large network, by following them until they are near.

This is right only if the distance from the limit never rises.
"""

import numpy as np

from pugraph import limits
from pugraph.errors import LimitError
from pugraph.numerics.block.laplacian import LaplacianBlock
from pugraph.numerics.core.dynamics import Dynamics
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.tolerances import LONG_SUM, SOLVE_AIM
from pugraph.numerics.flow.continuous import flow
from pugraph.numerics.flow.rational import SETTLED_CHANGE
from pugraph.numerics.timing.squaring import BRACKET, UNKNOWN_TIME, interpolated, with_ties
from pugraph.support.arrays import EPS, Floats
from pugraph.support.budget import Budget
from pugraph.support.cost import product_seconds

STEPPED_CELLS, FEWEST_SAMPLES, MOST_SAMPLES = 2e7, 9, 129
"""Each run keeps about so many numbers, and narrows the interval by its number of samples."""
MOST_RUNS = 80
STEPPING_SECONDS = 300
"""The most for all discrete steps."""


def by_stepping(
    dynamics: Dynamics, start: Estimate[Floats], level: float, budget: Budget
) -> tuple[Estimate[float], int]:
    """The time, and the node that arrives last. `start` is the first distance from the limit."""
    block = LaplacianBlock(dynamics.edges, dynamics.excess)
    x, error, level = start.value, float(start.error.max()), with_ties(level, dynamics)
    if abs(x).max() + error <= level:
        return Estimate(0.0, 0.0), 0
    if not abs(x).max() > level:
        return UNKNOWN_TIME, 0
    if dynamics.discrete:
        return _in_steps(block, x, error, level, budget)
    speed = float(block.row_norms.max())
    samples = int(np.clip(STEPPED_CELLS / block.size, FEWEST_SAMPLES, MOST_SAMPLES))
    time, span = 0.0, samples / speed
    for run in range(MOST_RUNS):
        budget.require(run * block.solving_seconds(1))
        budget.require_time()
        rows, gap = flow(dynamics, x, span, samples, budget), span / (samples - 1)
        sizes = abs(rows).max(axis=1)
        error += sizes[0] * min(SOLVE_AIM, SETTLED_CHANGE + LONG_SUM * speed * span)
        last = int(np.flatnonzero(sizes > level)[-1])
        time, x = time + last * gap, rows[last].copy()
        if error > level:
            break
        if last < samples - 1 and gap <= BRACKET * time:
            ends = sizes[last], sizes[last + 1]
            return interpolated(time, gap, ends, level, error, False), int(abs(x).argmax())
        span = gap if last < samples - 1 else 4 * span
    return UNKNOWN_TIME, 0


def _in_steps(
    block: LaplacianBlock, x: Floats, error: float, level: float, budget: Budget
) -> tuple[Estimate[float], int]:
    seconds = product_seconds(block.size, block.edges.weights.size)
    most, size = min(limits.SIMULATION_STEPS, int(STEPPING_SECONDS / seconds)), float(abs(x).max())
    for step in range(most):
        if not budget.affords(step * seconds):
            raise LimitError(budget.too_slow(f"it is more than {step:,} steps, and"))
        budget.require_time()
        last, x = x, x - block.times(x)
        before, size, error = size, float(abs(x).max()), error + 4 * EPS * size
        if size <= level:
            return interpolated(step, 1, (before, size), level, error, True), int(
                abs(last).argmax()
            )
    raise LimitError(f"it is more than {most:,} steps, which is the limit for this network")
