"""Solve ``B x = b`` with ``B = diag(degrees + ground) - A``, and estimate each entry's error.

The route follows from the structure, cheap ones first. What a route factorises is kept, so further
right sides cost little.
"""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from pugraph import limits
from pugraph.arrays import EPS, Floats, Sparse
from pugraph.numerics.core import elimination, reduction
from pugraph.numerics.core.wiring import Wiring
from pugraph.numerics.solving.sparse_block import SparseBlock, krylov

Answer = tuple[Floats, Floats]
Inverse = Callable[[Floats, bool], Floats | None]
"""Applies ``B^-1``, or its transpose, to a vector; None if it fails."""

AIM = 1e-9
"""The largest error sought, beside the largest entry: a thousandth of what may be shown."""
DENSE = 400
"""Nodes up to which a dense inverse takes a few milliseconds."""
EXACT_SUMS = 1e-12
"""The relative error of an inverse that was found without subtraction."""


class Solver:
    def __init__(self, edges: Wiring, ground: Floats) -> None:
        self.block = SparseBlock(edges, ground, False)

    def solve(self, right: Floats, transposed: bool = False) -> Answer:
        """``x`` and its absolute errors, which are infinite if no route gives an answer."""
        best = np.zeros(right.size), np.full(right.size, np.inf if right.any() else 0.0)
        with np.errstate(all="ignore"):
            for route in self._routes() if right.any() else ():
                found = route(right, transposed)
                if found is not None and found[1].max() < best[1].max():
                    best = found
                if best[1].max() <= AIM * abs(best[0]).max():
                    break
        return best

    def _routes(self) -> Iterator[Callable[[Floats, bool], Answer | None]]:
        block = self.block
        if block.size > DENSE and (self._slack is not None or block.is_small_world):
            yield self._iterated
        if not block.signed:
            yield self._eliminated
        elif block.size > DENSE and not block.is_small_world:
            yield lambda right, transposed: self._refined(self._sparse_lu, right, transposed)
        if block.signed and block.size <= limits.DENSE_NODES:
            yield self._inverted

    @cached_property
    def _slack(self) -> Floats | None:
        """``B_ii - sum_j |w_ij|``, if it is everywhere large enough for a useful bound."""
        block = self.block
        slack = block.diagonal - block.heard if block.edges.signed else block.ground
        return slack if (slack > 1e-6 * abs(block.diagonal)).all() else None

    @cached_property
    def _sizes(self) -> Sparse:
        return abs(self.block.matrix) if self.block.edges.signed else self.block.matrix

    def _noise(self, right: Floats, x: Floats, transposed: bool) -> Floats:
        """The size of the residual, with the rounding in computing it:
        ``4 eps (|B| |x| + |b|)``."""
        sizes = self._sizes.T if transposed else self._sizes
        residual = right - self.block.product(transposed=transposed)(x)
        return abs(residual) + 4 * EPS * (
            sizes @ abs(x) + abs(self.block.diagonal * x) + abs(right)
        )

    def _iterated(self, right: Floats, transposed: bool) -> Answer | None:
        block = self.block
        scale = np.maximum(abs(block.diagonal), block.heard)

        def inverse(vector: Floats, transposed: bool, tolerance: float = 1e-7) -> Floats | None:
            return krylov(block.product(transposed=transposed), vector, tolerance, scale)

        if self._slack is None:
            return self._refined(inverse, right, transposed)
        # Under diagonal dominance |e| <= max |r| / slack, and for B': sum slack |e| <= sum |r|.
        x, residual = np.zeros(right.size), right
        for tolerance in (1e-12, 1e-3):
            if (step := inverse(residual, transposed, tolerance)) is None:
                return None
            x += step
            noise = self._noise(right, x, transposed)
            errors = (
                noise.sum() / self._slack
                if transposed
                else np.full(x.size, (noise / self._slack).max())
            )
            if errors.max() <= AIM * abs(x).max():
                break
            residual = right - block.product(transposed=transposed)(x)
        return x, errors

    def _refined(self, inverse: Inverse, right: Floats, transposed: bool) -> Answer | None:
        """Solve, solve for the residual, and then see what the inverse makes of the noise left.

        With positive weights that is a bound, as ``B^-1`` has no negative entry. Otherwise the
        noise gets random signs, and the factor 10 and the mean allow for entries where they cancel.
        """
        x, product = np.zeros(right.size), self.block.product(transposed=transposed)
        for _ in range(2):
            if (step := inverse(right - product(x), transposed)) is None:
                return None
            x += step
        noise = self._noise(right, x, transposed)
        if self.block.signed:
            noise *= np.random.default_rng(0).choice([-1.0, 1.0], noise.size)
        if (moved := inverse(noise, transposed)) is None:
            return None
        return x, 10 * (abs(moved) + abs(moved).mean()) if self.block.signed else 2 * abs(moved)

    @cached_property
    def _factors(self) -> object:
        try:
            return splu(
                sparse.csc_array(sparse.diags_array(self.block.diagonal) - self.block.matrix)
            )
        except RuntimeError:  # singular
            return None

    def _sparse_lu(self, right: Floats, transposed: bool) -> Floats | None:
        solve = getattr(self._factors, "solve", None)
        return None if solve is None else np.asarray(solve(right, "T" if transposed else "N"))

    @cached_property
    def _inverse(self) -> Floats | None:
        try:
            return np.asarray(
                np.linalg.inv(np.diag(self.block.diagonal) - self.block.edges.dense())
            )
        except np.linalg.LinAlgError:
            return None

    def _inverted(self, right: Floats, transposed: bool) -> Answer | None:
        """Two steps of refinement, and Skeel's bound ``|B^-1| noise``."""
        if self._inverse is None:
            return None
        inverse, x = self._inverse.T if transposed else self._inverse, np.zeros(right.size)
        for _ in range(3):
            x += inverse @ (right - self.block.product(transposed=transposed)(x))
        return x, abs(inverse) @ self._noise(right, x, transposed)

    @cached_property
    def _reduction(self) -> tuple[list[reduction.Round], Floats] | None:
        block = self.block
        rest = reduction.reduce(block.matrix, block.ground, reduction.FILL)
        if not rest.weights.nnz:
            return rest.rounds, sparse.diags_array(1 / rest.leak)
        if rest.leak.size > limits.DENSE_NODES:
            return None
        return rest.rounds, elimination.inverse(rest.weights.toarray(), rest.leak)

    def _eliminated(self, right: Floats, transposed: bool) -> Answer | None:
        """``B^-1`` is applied as a product of factors without a negative entry, to ``b`` and
        ``|b|``."""
        if self._reduction is None:
            return None
        (rounds, core), x, waiting = self._reduction, np.c_[right, abs(right)], []
        for step in rounds:
            assert step.exits is not None
            own = (step.stay.T if transposed else step.stay) @ x[step.drop]
            x = x[step.keep] + (step.exits.T @ own if transposed else step.entries @ x[step.drop])
            waiting.append(own)
        x = (core.T if transposed else core) @ x
        for step, own in zip(reversed(rounds), reversed(waiting), strict=True):
            back = step.entries.T @ x if transposed else step.stay @ (step.exits @ x)
            kept, x = x, np.empty((step.keep.size, 2))
            x[step.keep], x[step.drop] = kept, own + back
        return (x[:, 0], EXACT_SUMS * x[:, 1]) if np.isfinite(x).all() else None
