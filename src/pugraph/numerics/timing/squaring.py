"""The last time at which the distance from the limit exceeds a level, by repeated squaring.

Let ``F(t)`` be the propagator less its limit, so that ``F(s + t) = F(s) F(t)``. Its values at the
times ``2^k h`` are its *powers*, and each halves an interval of time with one product.

Unless a negative weight repels, the distance never rises. Otherwise it may, and an interval is
dropped only if a bound shows that the distance stays below the level in all of it. A norm is
convex, so on an interval of length ``w`` it exceeds the larger end by at most
``w^2 / 8 max |M^2 x|``. The intervals are searched from the last. In whole steps a mode can change
its sign each time, so there the bound is applied to the even and the odd steps apart.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any

from pugraph.limits import TOLERANCE
from pugraph.numerics.block.laplacian import LaplacianBlock
from pugraph.numerics.core.dynamics import Dynamics
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.tolerances import LARGEST_LOG, TIE
from pugraph.support.arrays import EPS
from pugraph.support.budget import UNLIMITED, Budget

Operand = Any
"""A matrix or a column, in the subclass's own arithmetic."""
BRACKET = TOLERANCE / 4
"""The relative width of the interval in which a crossing is interpolated."""
MOST_HALVINGS, USUAL_HALVINGS = 600, 25
"""Products in one search, at the most and for a distance that never rises."""
BEND_TERMS = 16
UNKNOWN_TIME = Estimate(math.nan, math.inf)


def interpolated(
    time: float, width: float, ends: tuple[float, float], level: float, error: float, whole: bool
) -> Estimate[float]:
    """The crossing in an interval that starts at `time`, from the distances at its `ends`. They may
    be off by `error`. With `whole` steps, it is the first step at or below the level."""
    above, below = ends[0] - level, level - ends[1]
    if whole and width == 1 and min(above, below) > error:
        return Estimate(time + 1, 0.0)
    offset = width * above / (above + below)
    uncertain = width * (1 + error / (above + below))
    return Estimate(time + (math.ceil(offset) if whole else offset), uncertain)


def with_ties(level: float, dynamics: Dynamics) -> float:
    """Whole steps can land on the level itself, which counts as settled."""
    return level * (1 + TIE * dynamics.discrete)


class RepeatedSquaring(ABC):
    negligible = EPS / 8
    """The relative size at which a Taylor series stops."""
    most_powers = 300
    kept_powers = 1_000
    identity: Operand
    """``F(0)``."""

    def __init__(self, dynamics: Dynamics, budget: Budget = UNLIMITED) -> None:
        self.budget = budget
        self.dynamics, self.block = dynamics, LaplacianBlock(dynamics.edges, dynamics.excess)
        self.speed = float(self.block.row_norms.max()) or 1.0
        self.step = 1.0 if dynamics.discrete else 2.0 ** -math.ceil(math.log2(self.speed))
        self.rising = float((self.block.absolute_degrees - self.block.diagonal).max())
        """No distance grows faster than at this rate."""
        if dynamics.discrete:
            rows = self.block.absolute_degrees + abs(1 - self.block.diagonal)
            self.rising = math.log(max(float(rows.max()), 1))
        self.norms, self.peaks = list[float](), list[float]()
        """The norm of each power, and the most by which a distance can grow up to its time."""
        self._powers: dict[int, Operand] = {}

    @abstractmethod
    def times(self, x: Operand) -> Operand:
        """``M x``."""

    @abstractmethod
    def product(self, power: Operand, x: Operand) -> Operand: ...

    @abstractmethod
    def norm(self, x: Operand) -> float:
        """The largest absolute row sum."""

    @abstractmethod
    def rounding(self, time: float) -> float:
        """The error of ``F(time)``."""

    def first_power(self) -> Operand:
        if self.dynamics.discrete:
            return self.identity - self.times(self.identity)
        return self._briefly(self.step, self.identity)

    def _briefly(self, time: float, x: Operand) -> Operand:
        term, size, order = x, 1.0, 1
        while (size := size * time * self.speed / order) > self.negligible:
            term = self.times(term) * -time / order
            x, order = x + term, order + 1
        return x

    def _power(self, k: int) -> Operand:
        """Only so many are kept, and a lower one is found again from the first."""
        for own in range(max((j + 1 for j in self._powers if j <= k), default=0), k + 1):
            below = self._powers.get(own - 1)
            self._powers[own] = self.product(below, below) if own else self.first_power()
            if len(self._powers) > self.kept_powers:
                del self._powers[next(iter(self._powers))]
        return self._powers[k]

    def advanced(self, k: int, x: Operand) -> Operand:
        """After the time ``2^k h``."""
        if k < 0:
            return self._briefly(math.ldexp(self.step, k), x)
        return self._power(k) if x is self.identity else self.product(self._power(k), x)

    def _peak(self, k: int) -> float:
        if self.dynamics.never_rises:
            return 1.0
        plain = math.exp(min(self.rising * math.ldexp(self.step, k), LARGEST_LOG))
        return min(plain, self.peaks[k]) if 0 <= k < len(self.peaks) else plain

    def _ceiling(self, k: int, x: Operand, ends: tuple[float, float], enough: float) -> float:
        """A bound on the distance during the time ``2^k h`` after `x`."""
        if (bound := self._peak(k) * ends[0]) <= enough or self.dynamics.never_rises:
            return bound
        width, peak = math.ldexp(self.step, k), self._peak(k)
        if not self.dynamics.discrete:
            return self._bent(self.times, width, x, (max(ends), bound, enough), peak)
        if k == 0:
            return max(ends)

        def two_steps(y: Operand) -> Operand:
            image = self.times(y)
            return image * 2 - self.times(image)

        odd = [y - self.times(y) for y in (x, self.advanced(k, x))]
        chords = (x, max(ends)), (odd[0], max(map(self.norm, odd)))
        return max(
            self._bent(two_steps, width / 2, y, (top, bound, enough), peak) for y, top in chords
        )

    def _bent(
        self,
        slope: Callable[[Operand], Operand],
        width: float,
        x: Operand,
        levels: tuple[float, float, float],
        peak: float,
    ) -> float:
        """The `levels` are the higher end of the chord, a known bound, and a bound that would be
        enough. The second derivative is bounded by its series, whose last term takes the peak."""
        total, bound, enough = levels
        term = slope(x) * (width / 8)
        for order in range(BEND_TERMS):
            term = slope(term) * (width / max(order, 1))
            size = self.norm(term)
            bound, total = min(bound, total + peak * size), total + size
            if bound <= enough or not total < bound * (1 - BRACKET):
                break
        return bound

    def _height(self, fraction: float) -> int | None:
        """A power after which no distance exceeds this `fraction` of its start."""
        for k in range(self.most_powers):
            if k == len(self.norms):
                self.budget.require_time()
                self.norms.append(self.norm(self._power(k)))
                peak = self._peak(k)
                if k and not self.dynamics.never_rises:
                    ends, last = (self.norms[k - 1], self.norms[k]), self.peaks[-1]
                    peak = min(
                        peak, max(last, self._ceiling(k - 1, self._power(k - 1), ends, last))
                    )
                self.peaks.append(peak)
            if not math.isfinite(self.norms[k]):
                break
            if self.peaks[k] * self.norms[k] <= min(fraction, 1):
                return k
        return None

    def last_crossing(self, start: Operand, level: float, error: float = 0.0) -> Estimate[float]:
        """`start` is the first distance from the limit, and may be off by `error`. The time is
        ``nan`` if the powers are too few, and only bounded if the distance swings too often."""
        size, level, whole = (
            self.norm(start),
            with_ties(level, self.dynamics),
            self.dynamics.discrete,
        )
        if not size:
            return Estimate(0.0, 0.0)
        if (top := self._height(level / size)) is None:
            return UNKNOWN_TIME
        waiting = [(0.0, top, start, (size, size * self.norms[top]))]
        for _ in self.budget.all_steps(range(MOST_HALVINGS), USUAL_HALVINGS):
            if not waiting:
                return Estimate(0.0, 0.0 if size + error <= level else math.inf)
            time, k, x, ends = waiting.pop()
            width, above = math.ldexp(self.step, k), ends[0] > level
            if width <= BRACKET * time or (whole and k == 0):
                if above:
                    error += size * self.rounding(time + width) + 4 * EPS * level
                    return interpolated(time, width, ends, level, error, whole)
            elif above or self._ceiling(k, x, ends, level) > level:
                middle = self.advanced(k - 1, x)
                between = self.norm(middle)
                waiting = (
                    [] if between > level else [*waiting, (time, k - 1, x, (ends[0], between))]
                )
                waiting.append((time + width / 2, k - 1, middle, (between, ends[1])))
        if not (waiting and self.rounding(waiting[-1][0]) * size < TOLERANCE * level):
            return Estimate(0.0, math.inf)
        earliest, latest = waiting[0][0], waiting[-1][0] + math.ldexp(self.step, waiting[-1][1])
        return Estimate((earliest + latest) / 2, (latest - earliest) / 2 + TOLERANCE * latest)

    def distances(self, start: Operand, until: float, count: int) -> Iterator[tuple[float, float]]:
        """At least `count` evenly spaced times up to `until`, each with its distance."""
        k = math.floor(math.log2(until / count / self.step))
        k = max(k, 0) if self.dynamics.discrete else k
        for done in range(math.ceil(until / math.ldexp(self.step, k)) + 1):
            start = self.advanced(k, start) if done else start
            yield done * math.ldexp(self.step, k), self.norm(start)
