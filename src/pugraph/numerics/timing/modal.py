"""The worst start of a large undirected network, from its slowest modes.

At the settling time only a few modes are left. An inertia count shows that none below a rate ``r``
was missed, so the others add at most ``sqrt(n) exp(-r t)`` to any row sum.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize

from pugraph.numerics.block.deflated import Deflated
from pugraph.numerics.block.inertia import can_count, excludes
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.tolerances import PATIENT_SECONDS, SOLVE_AIM
from pugraph.numerics.spectrum import searches
from pugraph.support.arrays import Floats
from pugraph.support.cache import cached_property

MODE_COUNTS = 24, 48, 96
ROW_WORK = 2e10
"""The most for the rows that are summed, times the entries of all modes: some ten seconds."""
SLOPE_STEP = 1e-3
"""The relative step in time over which the slope of the distance is measured."""


@dataclass(frozen=True)
class SlowModes:
    rates: Floats
    vectors: Floats
    """Orthonormal columns."""

    @cached_property
    def _sums(self) -> Floats:
        return np.asarray(abs(self.vectors).sum(axis=0))

    def row_sum(self, node: int, time: float) -> float:
        return float(abs(self.vectors @ (self.vectors[node] * np.exp(-self.rates * time))).sum())

    def largest_row(self, time: float) -> int | None:
        """Rows are summed in the order of their bounds. Each sum tightens the bounds of similar
        rows, by the triangle inequality."""
        rows, root = self.vectors * np.exp(-self.rates * time), math.sqrt(len(self.vectors))
        squares = (rows**2).sum(axis=1)
        bounds, best = np.minimum(abs(rows) @ self._sums, root * np.sqrt(squares)), (0.0, 0)
        for _ in range(int(ROW_WORK / rows.size)):
            if bounds[node := int(np.argmax(bounds))] <= best[0] * (1 + SOLVE_AIM):
                return best[1]
            total, open_rows = self.row_sum(node, time), np.flatnonzero(bounds > best[0])
            along = rows[open_rows] @ rows[node] / squares[node]
            across = np.linalg.norm(rows[open_rows] - np.outer(along, rows[node]), axis=1)
            bounds[open_rows] = np.minimum(bounds[open_rows], abs(along) * total + root * across)
            best = max(best, (total, node))
        return None

    def crossing(self, level: float) -> tuple[float, int] | None:
        """No row sum ever rises, so the worst row is the last to cross the level."""
        time = math.log(1 / level) / self.rates[0]
        latest = time + math.log(len(self.vectors)) / self.rates[0]
        while (node := self.largest_row(time)) is not None:
            if self.row_sum(node, time) <= level * (1 + SOLVE_AIM):
                return time, node
            time = optimize.brentq(
                lambda t, k: self.row_sum(k, t) - level,
                time,
                latest,
                (node,),
                SOLVE_AIM * time / 100,
            )
        return None


def by_modes(operator: Deflated, level: float) -> tuple[Estimate[float], SlowModes] | None:
    """For a closed, symmetric block with positive weights. It is None if that cannot be factorised,
    or has too many slow modes."""
    size = operator.size
    for count in MODE_COUNTS if can_count(operator, 0) else ():
        pairs = next(searches.near(operator, 0, count), None) if 4 * count < size else None
        if pairs is None or pairs.resolvent is None or pairs.values.size < 2:
            break
        basis = linalg.orth(np.c_[pairs.vectors.real, pairs.vectors.imag], math.sqrt(SOLVE_AIM))
        image = operator.matrix @ basis
        rates, turn = np.linalg.eigh(basis.T @ image)
        modes, edge = SlowModes(rates, basis @ turn), float(rates[-1]) * (1 - SLOPE_STEP)
        if not rates[0] > 0 or (found := modes.crossing(level)) is None:
            break
        (time, node), slack = found, SLOPE_STEP * edge
        rest = math.sqrt(size) * math.exp(-(edge - slack) * time)
        if rest <= SOLVE_AIM * level and excludes(operator, 1, edge, slack, basis, PATIENT_SECONDS):
            residuals = (image @ turn - modes.vectors * rates).T
            wrong = [np.linalg.norm(pairs.resolvent(r, False, SOLVE_AIM).real) for r in residuals]
            error = rest + SOLVE_AIM * level
            error += (
                4
                * math.sqrt(size)
                * (wrong * (1 + rates * time) * np.exp(-rates * time))
                @ abs(modes.vectors).max(axis=0)
            )
            slope = (level - modes.row_sum(node, time * (1 + SLOPE_STEP))) / (SLOPE_STEP * time)
            return Estimate(time, float(error) / slope), modes
    return None
