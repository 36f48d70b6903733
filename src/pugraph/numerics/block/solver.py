"""Solve ``B x = b`` with ``B = diag(degrees + ground) - A``, and estimate each entry's error.

Routes are tried until one is accurate. The block keeps what they factorise, so further right sides
cost little.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

import numpy as np

from pugraph.arrays import EPS, Array, Floats, Sparse
from pugraph.numerics.block.inverses import Inverse, RouteFailed
from pugraph.numerics.block.matrix import SparseBlock
from pugraph.numerics.block.plan import SMALL, Route
from pugraph.numerics.core.krylov import krylov

Answer = tuple[Floats, Floats]

AIM = 1e-9
"""The largest error sought, beside the largest entry: a thousandth of what may be shown."""
EXACT_SUMS = 1e-12
"""The relative error of an inverse that was found without subtraction."""
USABLE = 1e-3
"""The accuracy of an inverse that refinement can build on, and that can judge its own errors."""


class Solver:
    def __init__(self, block: SparseBlock, fine: bool = False) -> None:
        """A `fine` one refines its iterations too in extended precision, at twice the cost."""
        self.block, self.fine = block, fine

    def solve(self, right: Floats, transposed: bool = False) -> Answer:
        """``x`` and its absolute errors, which are infinite if no route gives an answer."""
        best = np.zeros(right.size), np.full(right.size, np.inf if right.any() else 0.0)
        with np.errstate(all="ignore"):
            for found in self._answers(right, transposed) if right.any() else ():
                if found is not None and found[1].max() < best[1].max():
                    best = found
                if best[1].max() <= AIM * abs(best[0]).max():
                    break
        return best

    def solve_unsure(self, right: Floats, doubts: Floats, transposed: bool = False) -> Answer:
        """The same for a right side that may itself be off by `doubts`."""
        block = self.block
        if block.size > SMALL and self._slack is not None and right.any() and not self.fine:
            # A residual far below the doubts would not show in the errors.
            aim = float(np.clip(0.1 * np.linalg.norm(doubts) / np.linalg.norm(right), 1e-10, 2e-9))
            x = krylov(lambda v: block.times(v, transposed), right, aim, block.diagonal)
            if x is not None:
                noise = self._noise(right, x, transposed) + doubts
                if not block.signed and (right > 0).all() and (noise < 1e-7 * right).all():
                    return x, 2 * (noise / right).max() * x  # as ``B^-1 |r| <= c B^-1 b``
                errors = self._above(noise, transposed)
                if errors is not None:
                    return x, errors
        x, errors = self.solve(right, transposed)
        return x, errors + self._spread(doubts, transposed)

    def _above(self, sizes: Floats, transposed: bool) -> Floats | None:
        """A ``v`` with ``C v >= sizes``, where ``C`` is ``B`` with every weight made positive.
        Under dominance, ``|r| <= sizes`` then gives ``|B^-1 r| <= v``. A rough solve finds one."""
        diagonal, matrix = self.block.diagonal, self._sizes.T if transposed else self._sizes

        def product(x: Array) -> Array:
            return diagonal * x - matrix @ x

        sizes = sizes + sizes.mean()
        for slack in (min(10, sizes.size**0.25), 0.5):
            rough = krylov(product, sizes, slack * sizes.min() / np.linalg.norm(sizes), diagonal)
            if rough is not None and (least := (product(rough) / sizes).min()) > 0.1:
                return rough / least
        return None

    def _spread(self, doubts: Floats, transposed: bool) -> Floats:
        """How far the solution may follow a right side that is off by `doubts`."""
        if not (self.block.signed and doubts.any()):
            return np.asarray(sum(self.solve(doubts, transposed)))
        if self.block.plan.is_small and self._inverse is not None:
            return 2 * abs(self._inverse.T if transposed else self._inverse) @ doubts
        signs = np.random.default_rng(0).choice([-1.0, 1.0], doubts.size)
        moved = sum(abs(x) for b in (doubts, signs * doubts) for x in self.solve(b, transposed))
        return np.asarray(10 * (moved + np.mean(moved)))

    def _answers(self, right: Floats, transposed: bool) -> Iterator[Answer | None]:
        if self.block.size > SMALL and self._slack is not None:
            yield self._dominant(right, transposed, self._slack)
        for route in self.block.routes():
            yield self.by(route, right, transposed)

    def by(self, route: Route, right: Floats, transposed: bool) -> Answer | None:
        """One route's answer, or None if it fails."""
        block = self.block
        if route == "dense" and block.signed and block.plan.fits_dense:
            return self._inverted(right, transposed)
        if (inverse := block.inverse(route)) is None:
            return None
        with suppress(RouteFailed):
            direct = not inverse.iterates
            if self.fine and direct and not (transposed or block.signed):
                return self._polished(inverse, right) if inverse.accuracy <= USABLE else None
            if route == "elimination" and direct:  # no factor has a negative entry
                return inverse(right, transposed), EXACT_SUMS * inverse(abs(right), transposed)
            if inverse.iterates or inverse.accuracy <= USABLE:
                return self._refined(inverse, right, transposed)
        return None

    @cached_property
    def _slack(self) -> Floats | None:
        """``B_ii - sum_j |w_ij|``, if it is everywhere large enough for a useful bound."""
        block = self.block
        slack = block.diagonal - block.heard if block.edges.signed else block.ground
        return slack if (slack > 1e-6 * abs(block.diagonal)).all() else None

    @cached_property
    def _sizes(self) -> Sparse:
        return abs(self.block.matrix) if self.block.edges.signed else self.block.matrix

    @cached_property
    def _wide(self) -> tuple[Sparse, Array]:
        """``A`` and the diagonal in extended precision."""
        matrix = self.block.matrix.astype(np.longdouble)
        return matrix, matrix @ np.ones(self.block.size, np.longdouble) + self.block.ground

    def _residual(self, right: Floats, x: Array, transposed: bool) -> Floats:
        if x.dtype == np.float64:
            return right - self.block.times(x, transposed)
        matrix, diagonal = self._wide
        return np.asarray(right - diagonal * x + (matrix.T if transposed else matrix) @ x, float)

    def _noise(self, right: Floats, x: Array, transposed: bool) -> Floats:
        """The size of the residual, with the rounding in computing it:
        ``4 eps (|B| |x| + |b|)``."""
        sizes, lengths = self._sizes.T if transposed else self._sizes, abs(x).astype(float)
        terms = sizes @ lengths + abs(self.block.diagonal) * lengths + abs(right)
        return abs(self._residual(right, x, transposed)) + 4 * float(np.finfo(x.dtype).eps) * terms

    def _dominant(self, right: Floats, transposed: bool, slack: Floats) -> Answer | None:
        """Under diagonal dominance ``|e| <= max |r| / slack``, and for ``B'``,
        ``sum slack |e| <= sum |r|``. So one iteration bounds its own error."""
        block = self.block
        x = np.zeros(right.size, np.longdouble if self.fine else float)
        for tolerance in (1e-12, 1e-7 if self.fine else 1e-3):
            residual = self._residual(right, x, transposed) if x.any() else right
            step = krylov(lambda v: block.times(v, transposed), residual, tolerance, block.diagonal)
            if step is None:
                return None
            x += step
            noise = self._noise(right, x, transposed)
            errors = noise.sum() / slack if transposed else np.full(x.size, (noise / slack).max())
            if not block.edges.signed and (right > 0).all():  # then ``B^-1 |r| <= c B^-1 b``
                errors = np.minimum(errors, 2 * (noise / right).max() * abs(x))
            if errors.max() <= AIM * abs(x).max() and not self.fine:
                break
        rounded = np.asarray(x, float)
        return rounded, np.asarray(errors + abs(x - rounded), float)

    def _refined(self, inverse: Inverse, right: Floats, transposed: bool) -> Answer:
        """Solve, solve for the residual, and then see what the inverse makes of the noise left.

        With positive weights that is a bound, as ``B^-1`` has no negative entry. Otherwise the
        noise gets random signs, and the factor 10 and the mean allow for entries where they cancel.
        Beside a factorisation, residuals in extended precision cost little.
        """
        wide = self.fine or not inverse.iterates
        x = inverse(right, transposed, 1e-7).astype(np.longdouble if wide else float)
        for _ in range(self.fine + (1 if inverse.iterates or inverse.accuracy < 1e-8 else 4)):
            x += inverse(self._residual(right, x, transposed), transposed, 1e-7)
        noise = self._noise(right, x, transposed)
        if self.block.signed:
            noise *= np.random.default_rng(0).choice([-1.0, 1.0], noise.size)
        moved, x = abs(inverse(noise, transposed, 1e-7)), x.astype(float)
        return x, EPS * abs(x) + (10 * (moved + moved.mean()) if self.block.signed else 2 * moved)

    def _polished(self, inverse: Inverse, right: Floats) -> Answer:
        """Refinement with residuals from the gaps ``x_i - x_j``, whose rounding is small where x
        is smooth. Along a chain, the effect of `_noise` grows with the length squared."""
        edges, ground = self.block.edges, self.block.ground
        x = inverse(right).astype(np.longdouble)
        for _ in range(4):
            flows, residual = (
                edges.weights * (x[edges.sources] - x[edges.targets]),
                right - ground * x,
            )
            np.subtract.at(residual, edges.sources, flows)
            x += inverse(residual)
        found = x.astype(float)
        noise = 4 * float(np.finfo(x.dtype).eps) * edges.row_sums(abs(flows).astype(float))
        noise += EPS * (abs(right) + abs(ground * found)) + inverse.accuracy * abs(residual)
        return found, EPS * abs(found) + 2 * inverse(noise)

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
            x += inverse @ self._residual(right, x, transposed)
        return x, abs(inverse) @ self._noise(right, x, transposed)
