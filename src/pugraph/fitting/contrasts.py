"""The difference between the self-weights of two arms of an experiment."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from pugraph.fitting.checks import by_cell
from pugraph.fitting.findings import Findings
from pugraph.fitting.groups import FEWEST, effective
from pugraph.fitting.levels import parameters
from pugraph.fitting.simplex import Problems
from pugraph.support.arrays import Array, Floats


@dataclass(frozen=True)
class Arm:
    """A self-weight for a whole arm, and how it moves if each group is left out (the jackknife)."""

    value: float
    free: float
    """Without its bounds."""
    kind: str
    keys: Array
    shifts: Floats
    freedom: float
    """It is 0 if the groups are too few."""


def arm_of(found: Findings) -> Arm | None:
    batch, weights, whole = next(found.common.each())
    if not whole.determined[0, : batch.own].all():
        return None
    groups = found.common_groups
    each = by_cell(batch, groups.place, groups.count, found.left_out)
    rest = Problems(*(x.sum(axis=0) - x for x in (each.gram, each.count, each.size)))
    free, others = (
        parameters(problems.free(weights), batch.own)[0]
        for problems in (each.summed(np.ones(groups.count)), rest)
    )
    shifts = (others - others.mean())[:, 0] * math.sqrt(1 - 1 / groups.count)
    enough = (each.count > 0).sum() >= FEWEST[groups.kind] and np.isfinite(shifts).all()
    freedom = max(float(effective(each.curvature)[0]) - 1, 1) if enough else 0
    value = float(np.clip(parameters(weights, batch.own)[0][0], 0, 1))
    return Arm(value, float(free[0]), groups.kind, groups.keys, shifts, freedom)


def contrast(first: Arm, second: Arm) -> tuple[float, tuple[float, float] | None]:
    """Groups that take part in both arms are paired. Otherwise this is Welch's interval."""
    difference = first.value - second.value
    if not (first.freedom and second.freedom):
        return difference, None
    parts = np.array([arm.shifts @ arm.shifts for arm in (first, second)])
    freedoms, variance = np.array([first.freedom, second.freedom]), float(parts.sum())
    _, here, there = np.intersect1d(first.keys, second.keys, return_indices=True)
    if first.kind == second.kind and here.size:
        variance -= 2 * float(first.shifts[here] @ second.shifts[there])
        freedom = freedoms.min()
    else:
        freedom = 1 / ((parts / variance) ** 2 / freedoms).sum() if variance else 1
    half, centre = stdtrit(freedom, 0.975) * math.sqrt(max(variance, 0)), first.free - second.free
    return difference, (
        float(min(centre - half, difference)),
        float(max(centre + half, difference)),
    )
