"""The stationary distribution by iteration, with a bound on the error of every entry.

The unknowns are the flows ``f_i = p_i d_i``. Some nodes are *grounded*, and the rest solve
``M f = b`` with ``M f = f - A'(f / d)``. That ``M`` has an inverse without a negative entry. So if
``M v >= |residual|`` for some ``v``, the error is at most ``v`` in every entry.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from pugraph.limits import TOLERANCE
from pugraph.numerics.core import elimination
from pugraph.numerics.core.components import strong_components
from pugraph.numerics.core.edge_arrays import EdgeArrays
from pugraph.numerics.core.extended import Extended
from pugraph.numerics.core.krylov import Product, krylov
from pugraph.numerics.core.tolerances import ITERATION_TOLERANCE
from pugraph.support.arrays import EPS, Flags, Floats, Ints, Sparse

RESIDUAL_FLOOR = 16 * EPS
"""A relative residual that further passes would not improve."""
PASSES = 8
"""Each gains up to ten digits, on shares too small for the one before to have seen."""
WEAK = 0.03
"""An edge below this share of its listener's largest may be a bottleneck."""
MOST_GROUNDS = 24
"""Each costs a solve of its own."""
BOTTLENECK_ERROR = 1e-10
"""A larger bound with one ground suggests a bottleneck, so several grounds are tried."""
PASS_GAIN = 1e-11
"""The most that one pass is asked to gain, and the most by which it may shrink a flow."""
COVER_TOLERANCES = 1, 1e-2, 1e-4
"""The solve for the bound is tightened by these factors, in turn, until its check passes."""


class Stationary(NamedTuple):
    """A multiple of the stationary distribution, and the relative error of every entry."""

    entries: Extended
    relative_error: float


def by_iteration(matrix: Sparse, steps: int) -> Stationary | None:
    """The error is a bound. If no good bound is found, this returns None.

    The bound is about a rounding times the steps that a random walk takes to reach a ground. Across
    a bottleneck those are many, so then each side gets a ground of its own.
    """
    with np.errstate(all="ignore"):
        walk = _Walk(matrix, steps)
        found = [walk.with_one_ground()]
        if (found[0] is None or found[0].relative_error > BOTTLENECK_ERROR) and 1 < (
            grounds := walk.grounds()
        ).size <= MOST_GROUNDS:
            found.append(walk.with_grounds(grounds))
    good = [own for own in found if own is not None and own.relative_error < TOLERANCE / 4]
    return min(good, key=lambda own: own.relative_error, default=None)


class _Walk:
    def __init__(self, matrix: Sparse, steps: int) -> None:
        self.matrix, self.inflow, self.steps = matrix, matrix.T, steps
        self.degrees = matrix @ np.ones(matrix.shape[0])
        self.roundings = EPS * np.sqrt(2 + np.bincount(matrix.indices, minlength=self.degrees.size))
        """Of a residual, relative to the flow: errors in a sum of k terms add up like sqrt(k)."""

    def _relative(self, flows: Floats, free: Flags | None) -> Product:
        """``u -> M (flows u) / flows``, under which small flows count as much as large ones."""
        shares, inverse = flows / self.degrees, -1 / flows
        if free is not None:
            shares, inverse = shares * free, inverse * free

        def times(u: Floats) -> Floats:
            result: Floats = self.inflow @ (shares * u)
            result *= inverse
            result += u
            return result

        return times

    def _refined(
        self, flows: Floats, source: Floats, free: Flags | None
    ) -> tuple[Floats, Floats] | None:
        """Positive flows, and their residual relative to themselves."""
        ones, last = np.ones(flows.size), np.inf
        for _ in range(PASSES):
            product = self._relative(flows, free)
            residual = (source / flows - product(ones)) * (1 if free is None else free)
            size = abs(residual).max()
            if size <= RESIDUAL_FLOOR or last / 4 < size < ITERATION_TOLERANCE:
                return flows, abs(residual)
            if free is None:  # without a ground, M is singular, and its range has sum 0
                residual -= (residual @ flows) / flows.sum()
            step = krylov(
                product, residual, max(RESIDUAL_FLOOR / size / 16, PASS_GAIN), steps=self.steps
            )
            if step is None:
                return None
            flows, last = flows * np.maximum(abs(1 + step), PASS_GAIN), size
        return None

    def _bound(self, flows: Floats, residual: Floats, free: Flags, ground: int | None) -> float:
        """``max v / flows`` for a ``v`` that is checked to have ``M v`` above the residual."""
        need = (residual + self.roundings) * free
        need += need.mean() * free  # a smoother right-hand side is met sooner
        rhs = need.copy()
        if ground is not None:
            # The singular system settles faster, if the ground drains all the rest.
            rhs[ground] = -(need @ flows) / flows[ground]
        product = self._relative(flows, None if ground is not None else free)
        # Each entry must come within a half; in the Euclidean norm that is a guess, so it is
        # checked.
        tolerance = 0.05 * need[free].min() * np.sqrt(free.sum()) / np.linalg.norm(rhs)
        for factor in COVER_TOLERANCES:
            cover = krylov(product, rhs, tolerance * factor, steps=self.steps)
            if cover is None:
                break
            cover -= 0 if ground is None else cover[ground]
            if (2 * product(cover) >= need)[free].all():
                return 2 * float(cover.max())
        return np.inf

    def with_one_ground(self) -> Stationary | None:
        start = self.inflow @ np.ones(self.degrees.size)
        if (found := self._refined(start, np.zeros(start.size), None)) is None:
            return None
        ground = int(np.argmax(found[0]))
        bound = self._bound(*found, np.arange(start.size) != ground, ground)
        return Stationary(Extended.of(found[0] / self.degrees), bound)

    def grounds(self) -> Ints:
        """The node with the largest in-degree of each component that is left only by weak edges."""
        weights, starts = self.matrix.data, self.matrix.indptr[:-1]
        floors = WEAK * np.maximum.reduceat(weights, starts)

        edges = self.matrix.tocoo()
        strong = edges.data >= floors[edges.row]
        components = strong_components(
            EdgeArrays(self.degrees.size, edges.row, edges.col, edges.data).where(strong)
        )
        order = np.argsort(-np.bincount(edges.col, edges.data / self.degrees[edges.row]))
        return np.asarray(
            order[np.unique(components.labels[order], return_index=True)[1]][components.closed]
        )

    def with_grounds(self, grounds: Ints) -> Stationary | None:
        """Follow the flow from each ground to the next that it meets, and eliminate all between.

        Those flows are the weights of a small graph on the grounds. By the tree theorem, its shares
        are ratios of sums of products with one weight from each ground, so errors only add.
        """
        reached, total = [], 0.0
        for ground in grounds.tolist():
            onward = self.matrix.copy()
            for other in grounds[grounds != ground]:
                onward.data[onward.indptr[other] : onward.indptr[other + 1]] = 0
            onward.eliminate_zeros()
            free = np.zeros(self.degrees.size, bool)
            free[breadth_first_order(onward, ground, return_predecessors=False)] = True
            free[grounds] = False
            shares = np.zeros(free.size)
            if free.any():
                found = self._refined(self.degrees, self.matrix[[ground]].toarray()[0], free)
                if found is None:
                    return None
                total += self._bound(*found, free, None)
                shares = found[0] / self.degrees * free
            shares[ground] = 1
            reached.append(shares)
        between = np.array([(self.inflow @ shares)[grounds] for shares in reached])
        return Stationary(
            Extended.of(elimination.stationary(between)[0] @ np.array(reached)), 3 * total
        )
