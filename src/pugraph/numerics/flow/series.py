"""The flow at all times from one recurrence: ``exp(-M t) x`` is the sum of ``c_k(t) v_k``.

| series | needs | ``v_k`` | ``c_k(t)`` | terms |
|---|---|---|---|---|
| Chebyshev's | a symmetric ``M`` | ``T_k(P) x`` | Bessel functions | about ``sqrt(r t)`` |
| uniformisation | a dominant diagonal | ``P^k x`` | Poisson's law | about ``r t`` |

Here ``P = I - M / r`` has a norm of at most 1, so no ``v_k`` is longer than ``x``, and the ``c_k``
are positive with a sum of 1. Neither series can therefore cancel.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy import sparse, special
from scipy.linalg.blas import dgemm

from pugraph.numerics.block.inverses import SolveFailed
from pugraph.numerics.block.laplacian import LaplacianBlock
from pugraph.numerics.core.krylov import perron_bound
from pugraph.numerics.core.tolerances import LONG_SUM
from pugraph.support.arrays import Floats, Ints, Sparse

SPREADS, EXTRA_TERMS = 8, 16
"""Past so many standard deviations and further terms, the coefficients sum to less than 1e-15."""
BATCH = 64
"""The vectors that are added to the samples in one matrix product."""
SAMPLES_PER_PRODUCT = 200
"""Adding a vector to this many samples takes about as long as a sparse product."""
LARGEST_ARGUMENT = 1e8
"""Of SciPy's scaled Bessel functions, which fail near 1e9."""
MILD_GROWTH = 6.0
"""If the bound on the spectrum allows no more growth than ``exp`` of this, it is used as it is."""
STIRLING, _STIRLING_TERMS = 30, (-1 / 1680, 1 / 1260, -1 / 360, 1 / 12)
"""From this order on, those terms of Stirling's series give a factorial to rounding."""


class Series(ABC):
    def __init__(self, times: Floats, radius: float, low: float = 0.0) -> None:
        """The spectrum lies in the disc of that `radius` whose left end is `low`."""
        self.times, self.radius, self.low = times, radius, low
        self.means = radius * times
        self.first, self.last = self._windows()
        self.terms = float(self.last[-1]) + 1

    @property
    def products(self) -> float:
        """Its cost, as a number of sparse products."""
        return self.terms + float((self.last - self.first).sum()) / SAMPLES_PER_PRODUCT

    def rows(self, matrix: Sparse, start: Floats) -> Floats:
        """A row for each time."""
        centre = sparse.eye_array(start.size) * (1 + self.low / self.radius)
        vectors = self._vectors(sparse.csr_array(centre - matrix / self.radius), start)
        rows, batch = np.zeros((self.times.size, start.size)), np.empty((BATCH, start.size))
        for low in range(0, int(self.terms), BATCH):
            orders = np.arange(low, min(low + BATCH, int(self.terms)))
            for k, vector in enumerate(islice(vectors, orders.size)):
                batch[k] = vector
            some = slice((self.last < low).sum(), (self.first <= orders[-1]).sum())
            if some.start < some.stop:
                weights = self._coefficients(orders, self.means[some, None])
                weights *= np.exp(-self.low * self.times[some, None])
                dgemm(1.0, batch[: orders.size].T, weights.T, 1.0, rows[some].T, overwrite_c=True)
        return rows

    @abstractmethod
    def _windows(self) -> tuple[Floats, Floats]:
        """For each time, the first and the last term that matters."""

    @abstractmethod
    def _coefficients(self, orders: Ints, means: Floats) -> Floats: ...

    @abstractmethod
    def _vectors(self, step: Sparse, start: Floats) -> Iterator[Floats]: ...


class Chebyshev(Series):
    def _windows(self) -> tuple[Floats, Floats]:
        return 0 * self.means, np.ceil(SPREADS * np.sqrt(self.means) + EXTRA_TERMS)

    def _coefficients(self, orders: Ints, means: Floats) -> Floats:
        return np.where(orders, 2, 1) * special.ive(orders, means)

    def _vectors(self, step: Sparse, start: Floats) -> Iterator[Floats]:
        """Rounding excites every mode, so an eigenvalue left of `low` shows as growth."""
        doubled, before, now = 2 * step, step @ start, start
        longest = 2 * np.linalg.norm(start)
        for k in range(int(self.terms), 0, -1):
            if k % BATCH == 1 and not np.linalg.norm(now) <= longest:
                raise SolveFailed
            yield now
            following = doubled @ now
            following -= before
            before, now = now, following


class Uniformisation(Series):
    def _windows(self) -> tuple[Floats, Floats]:
        reach = SPREADS * np.sqrt(self.means) + EXTRA_TERMS
        return np.maximum(np.floor(self.means - reach), 0), np.ceil(self.means + reach)

    def _coefficients(self, orders: Ints, means: Floats) -> Floats:
        """Poisson's law in Loader's form, in which no large terms cancel."""
        large = np.maximum(orders, STIRLING)
        with np.errstate(all="ignore"):
            deviance = large * np.log1p((large - means) / means) - (large - means)
            rest = np.polyval(_STIRLING_TERMS, 1.0 / large**2.0) / large
            far = np.exp(-deviance - rest) / np.sqrt(2 * np.pi * large)
        near = np.exp(special.xlogy(orders, means) - means - special.gammaln(orders + 1))
        return np.where(orders < STIRLING, near, far)

    def _vectors(self, step: Sparse, start: Floats) -> Iterator[Floats]:
        while True:
            yield start
            start = step @ start


def series_for(block: LaplacianBlock, times: Floats) -> Series | None:
    """The shorter series that suits the block, if either does."""
    diagonal, until, found = block.diagonal, float(times[-1]), list[Series]()
    low, top = float((diagonal - block.absolute_degrees).min()), float(diagonal.max())
    if top > 0 and low >= -LONG_SUM * top:
        found.append(Uniformisation(times, top))
    if top > 0 and block.is_symmetric:
        low = low if -MILD_GROWTH <= low * until < 0 else 0.0
        radius = (perron_bound(block.absolute_adjacency, abs(diagonal)) - low) / 2
        if math.isfinite(radius) and radius * until < LARGEST_ARGUMENT:
            found.append(Chebyshev(times, radius, low))
    return min(found, key=lambda series: series.products, default=None)
