"""Variances without a dense matrix, as the sum of the squared responses to the noise.

With ``x <- W x``, the covariance is ``R R' + S(W R)``, where ``S(R)`` is that for noise of
covariance ``R R'``. So the responses ``R`` are summed until they have faded. If that takes too many
products, or time is continuous, a shifted solve takes the place of a product (the ADI method).

More noise gives a larger covariance. If the squares of what is left sum to ``e``, the part that is
left out is therefore at most ``e`` times the covariance for unit noise, however far ``W`` is from
normal.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice

import numpy as np
from scipy import sparse, special

from pugraph import limits
from pugraph.errors import LimitError, UnresolvedError
from pugraph.limits import TOLERANCE
from pugraph.numerics.block.diagonal import CONFIDENCE, PROBED_AIM
from pugraph.numerics.block.inverses import SolveFailed
from pugraph.numerics.block.laplacian import LaplacianBlock
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.tolerances import LONG_SUM, PRINTED_ERROR, SOLVE_AIM
from pugraph.support import memory
from pugraph.support.arrays import OUT_OF_RANGE, Floats
from pugraph.support.budget import Budget
from pugraph.support.cost import product_seconds

RESPONSE_COLUMNS = 64
FIRST_PROBES, FURTHER_PROBES = 8, (24, 32, 32)
EXACT_TAIL, PROBED_TAIL, TAIL_SAFETY = TOLERANCE / 10, 1e-4, 10
"""The squares that may be left, and how far eight probes might understate them."""
SLOW_MODES, SCATTERED = 24, 0.03
"""So many modes are summed by themselves, if the first probes leave this relative error."""
UNEVEN = 0.01
"""If some noise is below this share of the largest, further probes follow unit noise."""
SHIFT_RATIO, SLOWER, SHIFTS_EXPECTED = 4, 0.45, 40
"""A sweep lowers its shift by that ratio while a solve keeps this share of the responses."""
KEPT_EDGES = 4e6
"""The most for the edges of the matrices whose factorisations are kept."""
PROBING_SECONDS, FURTHER_SECONDS = 300, 120
"""The most for the first probes, and for all if there are more."""


def _most_terms() -> int:
    return limits.SIMULATION_STEPS // 50


def _squares(x: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->j", x, x))


class Responses:
    def __init__(
        self, block: LaplacianBlock, discrete: bool, noise: Floats, centre: Floats | None
    ) -> None:
        self.block, self.discrete, self.centre = block, discrete, centre
        self.scale = float(noise.max())
        self.noise = noise / self.scale
        self.least = float(self.noise.min())
        self.update = sparse.csr_array(sparse.eye_array(block.size) - block.sparse())
        self._shifted: dict[float, LaplacianBlock] = {}

    def _seconds(self, columns: int) -> float:
        return product_seconds(self.block.size, self.update.nnz, columns)

    def _centred(self, x: Floats) -> Floats:
        if self.centre is not None:
            x -= self.centre @ x
        return x

    def _products(self, x: Floats) -> Iterator[Floats]:
        while True:
            yield (x := self._centred(x))
            x = self.update @ x

    def _signs(self, rng: np.random.Generator, count: int) -> Floats:
        return 2.0 * rng.integers(2, size=(self.block.size, count), dtype=np.int8) - 1

    def exact_seconds(self, most: float) -> float:
        """The cost of `exactly`, from a few probes. It is infinite if it would pass `most`."""
        each = self._seconds(RESPONSE_COLUMNS) * self.block.size / RESPONSE_COLUMNS
        if self.discrete and self.least > 0:
            signs = self._signs(np.random.default_rng(0), 2)
            probes = self._products(signs * np.sqrt(self.noise)[:, None])
            for step, x in enumerate(islice(probes, min(int(most / each), _most_terms()))):
                if _squares(x).mean() <= EXACT_TAIL * self.least:
                    return step * each
        return math.inf

    def exactly(self, budget: Budget, most: float) -> Estimate[Floats]:
        """Each node's variance, from the response to each node's noise in turn."""
        size, steps = (
            self.block.size,
            2 * min(int(most / self._seconds(self.block.size)), _most_terms()) + 8,
        )
        found, left = np.zeros(size), 0.0
        for first in budget.all_steps(range(0, size, RESPONSE_COLUMNS)):
            roots = np.sqrt(self.noise[first : first + RESPONSE_COLUMNS])
            for x in islice(self._products(np.eye(size, roots.size, -first) * roots), steps):
                found += (own := np.einsum("ij,ij->i", x, x))
                if (rest := float(own.sum())) <= EXACT_TAIL * self.least * roots.size / size:
                    break
            left += rest
        rounding = LONG_SUM * (1 + float(self.block.row_norms.max())) * float(found.sum())
        share = (left + rounding) / self.least
        return Estimate(
            self.scale * found, self.scale * found * (2 * share if share < 0.5 else np.inf)
        )

    def _solved(self, key: float, scale: float, diagonal: Floats, x: Floats) -> Floats:
        """With the matrix that has this `diagonal`, and so many times the block's other entries."""
        if (block := self._shifted.get(key)) is None:
            edges = self.block.edges.reweighted(scale * self.block.edges.weights)
            block = self.block.with_entries(edges, diagonal - edges.degrees())
            if len(self._shifted) * edges.weights.size < KEPT_EDGES:
                self._shifted[key] = block
        return self._centred(block.solve_columns(x, TOLERANCE / 10))

    def _sweep(self, x: Floats, sign: int) -> Iterator[tuple[Floats, Floats]]:
        """What each shift adds, and what it leaves. The `sign` -1 is for modes that alternate."""
        diagonal, kept = self.block.diagonal, 1.0
        shift = 1 / SHIFT_RATIO if self.discrete else float(abs(diagonal).max())
        while kept > SLOWER:
            if self.discrete:
                pole = sign * (1 - shift) / (1 + shift)
                y = self._solved(pole, pole, 1 - pole * (1 - diagonal), x)
                weight, reach, after = 1 - pole**2, 1 - abs(pole), ((1 - pole**2) * y - x) / pole
            else:
                y = self._solved(shift, 1, diagonal + shift, x)
                weight, reach, after = 2 * shift, shift, x - 2 * shift * y
            kept = float(np.linalg.norm(reach * y) / np.linalg.norm(x))
            yield _squares(math.sqrt(weight) * y), (x := after)
            shift /= SHIFT_RATIO

    def _terms(self, x: Floats) -> Iterator[tuple[Floats, Floats, float]]:
        """For each column what a step adds and the squares that it leaves, and the step's cost."""
        product = self._seconds(x.shape[1])
        solve = self.block.solving_seconds(x.shape[1]) / 3 + 4 * product + 1e-4 * x.shape[1]
        left = _squares(x := self._centred(x))
        for _ in range(int(SHIFTS_EXPECTED / 2 * solve / product) * self.discrete):
            x = self._centred(self.update @ x)
            yield left, (left := _squares(x)), product
        while True:
            for sign in (1, -1)[: 1 + self.discrete]:
                for added, after in self._sweep(x, sign):
                    yield added, _squares(x := after), solve

    def _samples(self, x: Floats, count: int, budget: Budget) -> tuple[Floats, float]:
        """The total for each of the first columns, and their cost. Any others have unit noise."""
        totals, spent = np.zeros(x.shape[1]), 0.0
        for term, (added, left, seconds) in enumerate(self._terms(x)):
            totals, spent = totals + added, spent + seconds
            if not np.isfinite(totals + left).all():
                raise UnresolvedError(OUT_OF_RANGE)
            share, rest = self.least, 0.0
            if count < x.shape[1]:
                share, rest = totals[:count].mean() / totals[count:].mean(), left[count:].mean()
            if left[:count].mean() <= PROBED_TAIL * share and TAIL_SAFETY * rest < 0.1:
                break
            budget.require(spent)
            budget.require_time()
            if spent > PROBING_SECONDS or term > _most_terms():
                raise LimitError("the noise fades too slowly here. A simulation works at any size")
        return totals[:count], spent

    def _sampled(self, x: Floats, rng: np.random.Generator, budget: Budget) -> tuple[Floats, float]:
        """The total for the noise that each column of `x` shapes, and their cost."""
        count, x = x.shape[1], x * np.sqrt(self.noise)[:, None]
        if self.least < UNEVEN:
            x = np.hstack([x, self._signs(rng, FIRST_PROBES)])
        return self._samples(x, count, budget)

    def _slow_modes(self, rng: np.random.Generator) -> Floats:
        """An orthonormal basis of the noise that lasts longest, from two steps of inverse
        iteration. A poor one costs accuracy, but leaves the estimate unbiased."""
        block, x = self.block, self._signs(rng, min(SLOW_MODES, self.block.size // 2))
        shift = SOLVE_AIM * float(abs(block.diagonal).max())
        shifted = block.with_entries(block.edges, block.excess + shift)
        for transposed in (False, True):
            if self.centre is not None:
                x -= x.mean(axis=0)
            solve = partial(shifted.solve_roughly, transposed=transposed, tolerance=PRINTED_ERROR)
            x = np.column_stack([solve(shift * own, solves=2 * SLOW_MODES) for own in x.T])
        if self.centre is not None:
            x -= x.mean(axis=0)
        return np.linalg.qr(x * np.sqrt(self.noise)[:, None])[0]

    def _batches(self, budget: Budget) -> Iterator[Floats]:
        """Ever more samples of the total, for as long as they are worth the wait.

        If a few slow modes carry much of the total, the samples scatter widely. Those modes are
        then summed by themselves, and taken out of all later probes.
        """
        rng, most = np.random.default_rng(0), min(budget.patience, FURTHER_SECONDS)
        samples, spent = self._sampled(self._signs(rng, FIRST_PROBES), rng, budget)
        yield samples
        basis, known = np.zeros((self.block.size, 0)), 0.0
        with suppress(LimitError, SolveFailed):  # the samples so far still stand
            if _relative_width(samples) > SCATTERED and 4 * spent <= most:
                basis = self._slow_modes(rng)
                parts, _ = self._sampled(basis * math.sqrt(basis.shape[1]), rng, budget)
                known, samples = float(parts.mean()), samples[:0]
            for count in FURTHER_PROBES:
                if 3 * spent > most:
                    return
                x = self._signs(rng, count)
                more, seconds = self._sampled(x - basis @ (basis.T @ x), rng, budget)
                samples, spent = np.r_[samples, known + more], spent + seconds
                yield samples

    def probed(self, budget: Budget) -> Estimate[float]:
        """The total, from noise with random signs (Hutchinson). The error is half of a confidence
        interval."""
        memory.require(80 * max(FURTHER_PROBES) * self.block.size, "the total variance")
        count = 1 + len(FURTHER_PROBES)
        for samples in budget.steps(self._batches(budget), count, least=count):
            if (width := _relative_width(samples)) <= PROBED_AIM:
                break
        if not width < 0.49:
            raise LimitError(budget.too_slow("a useful estimate"))
        mean = self.scale * float(samples.mean())
        return Estimate(mean, mean * (width + TAIL_SAFETY * PROBED_TAIL), False)


def _relative_width(samples: Floats) -> float:
    """Half of the confidence interval of their mean. It is widened as for a logarithm, since the
    samples are skewed."""
    quantile = special.stdtrit(samples.size - 1, (1 + CONFIDENCE) / 2)
    return math.expm1(quantile * (samples / samples.mean()).std(ddof=1) / samples.size**0.5)
