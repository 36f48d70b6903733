"""From an edge's crossings to its two margins, with their errors."""

from dataclasses import dataclass

import numpy as np

from pugraph.numerics.core.tolerances import RESULT_AIM, TIE
from pugraph.numerics.margins.crossings import Crossings
from pugraph.support.arrays import Flags, Floats, Ints

NEGLIGIBLE = 1e-12
"""A response that is zero to within this, on unit weights, could only limit a margin beyond
1e12."""
UNPROVED = 10 * RESULT_AIM
"""The error of an unbounded margin that rests on `NEGLIGIBLE`. Being above `RESULT_AIM`, it sends
the edge on to exact arithmetic; being below the tolerance, it stands where that is too costly."""


@dataclass(frozen=True)
class Limit:
    """For each edge, the margin in one direction, its frequency and its relative error."""

    margin: Floats
    frequency: Floats
    error: Floats
    vague: Flags
    """Whether the frequency has fewer digits than the margin aims for."""
    crossing: Ints
    """The position of the crossing that sets the margin, or -1."""


def limits_from(found: Crossings, signed: Flags) -> tuple[Limit, Limit]:
    """The margins down and up. `signed` is whether an edge's own component has a negative
    weight."""
    down, up = (_first_failure(found, side * found.value, signed.size) for side in (1, -1))
    # Lowering a weight far enough makes the trace negative, so some crossing must be there.
    down.error[np.isinf(down.margin)] = np.inf
    # Raising a weight of a positive component leaves it positive, and so converging.
    up.margin[~signed], up.error[~signed], up.vague[~signed] = np.inf, 0, False
    up.crossing[~signed] = -1
    return down, up


def _first_failure(found: Crossings, value: Floats, count: int) -> Limit:
    """The margin is ``1 / max value``. That maximum is at least the best sure crossing's lower end,
    and at most the upper end of any crossing, sure or not."""
    sure = found.certain & (value > found.error)
    best, least, most = np.zeros((3, count))
    np.maximum.at(best, found.row[sure], value[sure])
    np.maximum.at(least, found.row[sure], (value - found.error)[sure])
    np.maximum.at(most, found.row, value + found.error)
    # A tie goes to the lowest frequency that is located.
    ties = np.flatnonzero(sure & (value >= best[found.row] * (1 - TIE)))
    ties = ties[np.lexsort((-found.frequency[ties].astype(float), found.located[ties]))]
    crossing = np.full(count, -1)
    crossing[found.row[ties]] = ties
    frequency = np.r_[np.where(found.located, found.frequency, np.nan).astype(float), np.nan]
    vague = np.r_[found.width > 10 * RESULT_AIM * found.frequency, False]
    with np.errstate(all="ignore"):
        error = np.where(best > 0, np.maximum(most - best, best - least) / best, np.inf)
        error[(best == 0) & (most < NEGLIGIBLE)] = UNPROVED
        error[most == 0] = 0
        return Limit(1 / best, frequency[crossing], error, vague[crossing], crossing)
