"""The two programmes that HiGHS solves. Each link has a share of frustration, from 0 to 1.

In the linear one, the shares on each odd cycle sum to at least 1, and its dual is a packing. The
integer one adds a side for each node.
"""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from scipy import sparse

from pugraph.limits import TOLERANCE
from pugraph.numerics.balance.signed_edges import SignedEdges
from pugraph.support.arrays import Flags, Floats, Sparse
from pugraph.support.budget import Clock

SCALE = 1e4
"""What an upper bound is scaled to, at the least. HiGHS's tolerances are absolute."""


class _Model:
    def __init__(self, signed_edges: SignedEdges, most: float) -> None:
        """No best split frustrates a link heavier than `most`, so such a weight can be cut down."""
        import highspy

        self.highs: Any = highspy.Highs()
        self.count, self.scale = (
            signed_edges.weights.size,
            max(SCALE, signed_edges.weights.size / 10) / most,
        )
        self.set(output_flag=False, random_seed=0)
        self.highs.HandleUserInterrupt = True
        self.highs.addVars(self.count, np.zeros(self.count), np.full(self.count, np.inf))
        costs = np.minimum(abs(signed_edges.weights), 2 * most) * self.scale
        self.highs.changeColsCost(self.count, np.arange(self.count, dtype=np.int32), costs)

    def set(self, **options: object) -> None:
        for name, value in options.items():
            self.highs.setOptionValue(name, value)

    def require(self, rows: Sparse, least: Floats | float = 1.0) -> None:
        count, places = rows.shape[0], (rows.indptr[:-1], rows.indices)
        bounds = np.zeros(count) + least, np.full(count, np.inf)
        self.highs.addRows(
            count, *bounds, rows.nnz, *(p.astype(np.int32) for p in places), rows.data.astype(float)
        )

    def _run_in_thread(self) -> None:
        """Its scheduler must end before the thread does, or Windows may deadlock. The call for that
        was renamed within the versions that we allow."""
        try:
            self.highs.run()
        finally:
            reset = getattr(self.highs, "resetThreadScheduler", None)
            (reset or self.highs.resetGlobalScheduler)(False)

    def run(self, clock: Clock) -> bool:
        """Whether it finished. It runs in a thread, as Python sees Ctrl-C only in its own code."""
        clock.check()
        self.set(time_limit=self.highs.getRunTime() + clock.left)
        pool = ThreadPoolExecutor(1)
        try:
            pool.submit(self._run_in_thread).result()
        except BaseException:
            self.highs.cancelSolve()
            raise
        finally:
            pool.shutdown(wait=False)
        return bool(self.highs.getModelStatus().name == "kOptimal")


class Relaxation(_Model):
    """Cycles are added to one model, which goes on from its last basis."""

    def solve(self, clock: Clock) -> tuple[bool, Floats, Floats]:
        """Whether it finished, the shares, and each cycle's amount."""
        finished, solution = self.run(clock), self.highs.getSolution()
        return finished, np.array(solution.col_value), np.array(solution.row_dual) / self.scale

    def drop(self, rows: Flags) -> None:
        self.highs.deleteRows(int(rows.sum()), np.flatnonzero(rows).astype(np.int32))


def branched(
    signed_edges: SignedEdges, cycles: Sparse, frustrated: Flags, unit: float | None, clock: Clock
) -> tuple[bool, Floats]:
    """Whether branch and bound finished, and its best split. It starts from the given one."""
    import highspy

    count, size, sides = (
        signed_edges.weights.size,
        signed_edges.size,
        signed_edges.sides(frustrated),
    )
    model = _Model(signed_edges, float(abs(signed_edges.weights) @ frustrated))
    hub = int(np.argmax(np.bincount(np.r_[signed_edges.first, signed_edges.second])))
    model.highs.addVars(size, np.zeros(size), 1.0 * (np.arange(size) != hub))
    nodes = np.arange(count, count + size, dtype=np.int32)
    model.highs.changeColsIntegrality(size, nodes, np.ones(size, np.uint8))
    # A share is at least |c_i - c_j| on a positive link, and |c_i + c_j - 1| on a negative one.
    places = (
        np.tile(np.arange(count), 3),
        np.r_[np.arange(count), count + signed_edges.first, count + signed_edges.second],
    )
    for turn in (1, -1):
        values = np.r_[np.ones(count), np.full(count, turn), -turn * np.sign(signed_edges.weights)]
        model.require(
            sparse.csr_array((values, places)), np.where(signed_edges.weights < 0, float(turn), 0.0)
        )
    model.require(cycles)
    start = highspy.HighsSolution()
    start.col_value = np.r_[frustrated, sides != sides[hub]].astype(float)
    model.highs.setSolution(start)
    model.set(mip_rel_gap=0.0, mip_abs_gap=max(0.99 * (unit or 0) * model.scale, TOLERANCE))
    finished, solution = model.run(clock), model.highs.getSolution()
    if not solution.value_valid:
        return False, sides
    return finished, np.where(np.array(solution.col_value)[count:] > 0.5, -1.0, 1.0)
