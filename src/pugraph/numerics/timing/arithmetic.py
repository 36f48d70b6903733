"""The three kinds of arithmetic for repeated squaring.

With the limit ``P`` of the states and the projector ``R`` on what is conserved, the worst start has
the distance ``F(t) (I - P)``. The two differ only if nodes are anchored to their starts.
"""

import math

import numpy as np

from pugraph.numerics.core.eigen import invert
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.tolerances import LONG_SUM
from pugraph.numerics.exact.precise import Precise, PreciseModel, TooFewBits, precise, rounded
from pugraph.numerics.limit.projector import ComponentProjector
from pugraph.numerics.timing.squaring import RepeatedSquaring
from pugraph.support.arrays import EPS, Floats
from pugraph.support.cache import cached_property

POWER_BYTES = 2**30
"""The memory for the powers that are kept."""
CLIMBING_WORK = 1e13
"""The most for the powers times the nodes cubed, which is some minutes."""
FLUSHED = 1e-150
"""Smaller entries are set to 0, because products that underflow are very slow."""
SPARSE_SHARE = 0.02
"""The share of entries below which a sparse product is quicker than a dense one."""
JUMPS = 20
"""More jumps than this in one short step have a probability below 1e-19."""


class InDoubles(RepeatedSquaring):
    def __init__(self, projector: ComponentProjector) -> None:
        super().__init__(projector.dynamics, projector.structure.budget)
        self.projector, size, matrix = projector, self.block.size, self.block.sparse()
        self.matrix = matrix if matrix.nnz < SPARSE_SHARE * size**2 else matrix.toarray()
        self.kept_powers = max(3, POWER_BYTES // (8 * size**2))
        self.most_powers = min(self.most_powers, int(CLIMBING_WORK / size**3))
        self.identity, self.worst = self._starts()

    def _starts(self) -> tuple[Floats, Floats]:
        """``I - R`` and ``I - P``. Let the rows of ``V`` be the conserved sums, let the columns of
        ``U`` hold the sides of their components, and let ``K`` hold the anchors. Then ``M + U V``
        maps ``R`` to ``U V``, and ``P - R`` to ``K``.

        ``R`` enters every short step, so it is formed as a product with ``V``, to keep its rank.
        """
        own, anchor = self.projector, self.dynamics.anchor
        labels = own.structure.components.labels
        sides = own.sides[:, None] * (labels[:, None] == np.unique(labels[own.kept]))
        sums = sides.T * own.shares.value
        inverse = invert(self.block.sparse().toarray() + self.speed * sides @ sums)
        followed = np.where(own.kept[:, None], sides, self.speed * inverse @ sides)
        fading = np.eye(self.block.size) - followed @ sums
        return fading, fading if anchor is None else fading - inverse * anchor

    def times(self, x: Floats) -> Floats:
        return self.matrix @ x

    def product(self, power: Floats, x: Floats) -> Floats:
        found = power @ x
        found[abs(found) < FLUSHED] = 0
        return found

    def norm(self, x: Floats) -> float:
        return float(abs(x).reshape(len(x), -1).sum(axis=1).max())

    def rounding(self, time: float) -> float:
        """Each short step adds a rounding. The time before or after it is at least half of all."""
        steps, largest = time / self.step, max(1.0, *self.norms)
        half = math.floor(math.log2(steps)) - 1
        later = max(self.norms[half:]) if half >= 0 else largest
        return (4 * EPS * (steps + 4) + float(self.projector.shares.error.sum())) * largest * later


class AsMarkovChain(InDoubles):
    """With positive weights and consensus, the powers are the chain's own transition matrices.

    Nothing is subtracted, and each row is scaled to sum to 1. Every entry then keeps its digits,
    however rarely the chain crosses a bottleneck.
    """

    def _starts(self) -> tuple[Floats, Floats]:
        return (np.eye(self.block.size),) * 2

    def first_power(self) -> Floats:
        block, loops = self.block, self.dynamics.loops
        staying = 1 - self.step * block.diagonal
        if self.dynamics.discrete and loops is not None:
            return block.adjacency.toarray() + np.diag(np.where(block.diagonal, loops, 1))
        moves = block.adjacency * self.step
        moves, found = (
            moves.toarray() if isinstance(self.matrix, np.ndarray) else moves,
            self.identity,
        )
        for order in range(JUMPS, 0, -1):
            found = (moves @ found + staying[:, None] * found) / order
            found.flat[:: block.size + 1] += 1
        return found / found.sum(axis=1, keepdims=True)

    def product(self, power: Floats, x: Floats) -> Floats:
        found = super().product(power, x)
        return found if x.ndim == 1 else found / found.sum(axis=1, keepdims=True)

    def norm(self, x: Floats) -> float:
        shares = self.projector.shares.value
        return super().norm(x - shares @ x if x.ndim == 1 else x - shares)

    def rounding(self, time: float) -> float:
        powers = math.log2(max(time / self.step, 2))
        return LONG_SUM * powers + 2 * float(self.projector.shares.error.sum())


class InManyDigits(RepeatedSquaring):
    def __init__(self, projector: ComponentProjector, model: PreciseModel, conserved: int) -> None:
        super().__init__(projector.dynamics, projector.structure.budget)
        self.model, self.most_powers = model, model.bits // 2
        self.negligible = 2.0 ** -min(model.bits // 2 + 64, 1_000)
        self.identity = (model.identity - model.projector(conserved)).mid()

    @cached_property
    def worst(self) -> Precise:
        if self.dynamics.anchor is None:
            return self.identity
        return (self.identity - self.model.resolvent * self.model.anchor).mid()

    def times(self, x: Precise) -> Precise:
        return self.product(self.model.matrix, x)

    def product(self, power: Precise, x: Precise) -> Precise:
        return (power * x).mid()

    def norm(self, x: Precise) -> float:
        return float(abs(rounded(x)).sum(axis=1).max())

    def rounding(self, time: float) -> float:
        return 0.0

    def settling_time(self, states: Floats | None, tolerance: float) -> Estimate[Floats]:
        start = self.worst if states is None else self.product(self.worst, precise(states))
        found = self.last_crossing(start, tolerance * (1 if states is None else self.norm(start)))
        if math.isnan(found.value):
            raise TooFewBits
        return Estimate(np.array([found.value]), np.array([found.error]))
