"""The eigenvalue of a large block that has the least real part, and whether that is certified.

Searches find eigenpairs, and the leftmost of all found is the candidate. It is *certified* once a
count by inertia, or on a tree by winding, finds no other eigenvalue left of it. Until then the
searches go on, and each vector that they add makes the count more likely to succeed. Where a count
costs too much, a search whose own test passed ends the work, and the candidate stands unconfirmed.
"""

import math
import threading
import weakref
from collections.abc import Iterator

import numpy as np

from pugraph import limits
from pugraph.numerics.block.deflated import Deflated
from pugraph.numerics.block.inertia import can_count, excludes
from pugraph.numerics.block.laplacian import deflated_of
from pugraph.numerics.core.system import System
from pugraph.numerics.core.tolerances import (
    BACKWARD_ERROR,
    BRIEF_SECONDS,
    MODE_AIM,
    PATIENT_SECONDS,
    SEARCH_TIE,
)
from pugraph.numerics.core.tree import as_tree
from pugraph.numerics.spectrum.modes import Mode, mode_of, settled, spanning
from pugraph.numerics.spectrum.searches import Eigenpairs
from pugraph.numerics.spectrum.strategy import Strategy, has_costly_factors, wants_spectrum
from pugraph.numerics.spectrum.winding import count_left
from pugraph.support.arrays import Array
from pugraph.support.budget import UNLIMITED, Budget
from pugraph.support.cache import cached
from pugraph.support.cost import spectrum_seconds

ROOM = 1e-3
"""How far right of the candidate a count is made, relative, so that pivots stay clear of 0."""
PRODUCT_NOISE = 1e-10
"""The error of an eigenvalue that was found by products alone, relative to the radius."""


class LeftmostSearch:
    """The work so far on one block. It goes on when more is asked of it."""

    def __init__(self, operator: Deflated, budget: Budget = UNLIMITED) -> None:
        self.operator, self.block, self.budget = operator, operator.block, budget
        self.mode: Mode | None = None
        self.certified = self.likely = False
        self.stable = not self.block.signed
        """Whether nothing grows, as the signs show or the verdict has."""
        self.certifies = False
        """Whether a certificate is wanted even if it costs more than the search."""
        self._least = math.inf
        self.known: Array = np.zeros((operator.size, 0))
        self._counted: set[tuple[int, complex, bool]] = set()
        self._wound = False
        self._searches: Iterator[Eigenpairs] | None = None
        self._lock = threading.RLock()

    @property
    def is_sharp(self) -> bool:
        return self.mode is not None and self.mode.within(MODE_AIM)

    @property
    def grows(self) -> bool:
        """One checked eigenpair shows that, whatever was missed."""
        return self.mode is not None and self.mode.value.real < -self.mode.error

    def first_candidate(self) -> Mode | None:
        """The first candidate that is likely, certified or growing."""
        with self._lock:
            while not ((self.likely and self.mode) or self.grows or self._is_certified(0)):
                if not self._search():
                    break
            return self.mode

    def settle(self, budget: float) -> Mode | None:
        """The last candidate. A count that is not the cheapest route may take `budget` seconds,
        or longer if no search is likely."""
        with self._lock:
            self.certifies = budget > 0
            while not self._is_enough(budget):
                if not self._search():
                    if self.mode is not None and not (self.certified or self._wound):
                        self._wind(self.mode)
                    break
            return self.mode

    def _is_enough(self, budget: float) -> bool:
        likely = self.likely and self.is_sharp
        if likely and not budget and has_costly_factors(self.operator):
            return True
        certified = self._is_certified(budget if self.likely else PATIENT_SECONDS)
        return (certified and self.is_sharp) or (likely and not can_count(self.operator, budget))

    def deciding(self) -> Mode | None:
        """The candidate, if it settles the verdict or nothing better can be had."""
        self.first_candidate()
        self.settle(BRIEF_SECONDS if self.grows else PATIENT_SECONDS)
        enough = self.is_sharp and (
            self.certified or (self.grows and limits.is_spectrum_slow(self.block.size))
        )
        return self.mode if enough or not self.has_dense_fallback else None

    @property
    def has_dense_fallback(self) -> bool:
        """Whether all eigenvalues can be had, and in time if there is a candidate to fall back
        on."""
        size = self.block.size
        hurried = self.is_sharp and limits.is_spectrum_slow(size)
        return limits.fits_dense(size) and not (
            hurried and not self.budget.has_time(spectrum_seconds(size))
        )

    def _search(self) -> bool:
        """Take in one more search, if there is any. After an interruption they start again."""
        # Through a proxy, as a circle of references would keep the factorisations in memory.
        searches, self._searches = (
            self._searches or iter(Strategy(self.operator, weakref.proxy(self))),
            None,
        )
        with np.errstate(all="ignore"):
            found = next(searches, None)
            if found is not None and (found := settled(self.operator, found)).values.size:
                self._take(found)
        self._searches = searches
        return found is not None

    def _take(self, found: Eigenpairs) -> None:
        """A new eigenvalue leads if it is further left, or the same with more digits."""
        order = np.argsort(found.values.real, kind="stable")
        self.known = spanning(self.known, found.values[order], found.vectors[:, order])
        value, old = float(found.values[order[0]].real), self.mode
        error_bound = MODE_AIM * abs(value) + (0 if old is None else old.error)
        error_bound += 0 if found.resolvent else PRODUCT_NOISE * self.operator.radius
        if value < self._least - error_bound:
            self._least, self.mode, self.certified, self.likely = value, None, False, False
        if value <= self._least + error_bound:
            if not self.is_sharp and (new := mode_of(self.operator, found, int(order[0]))):
                self.mode = min(new, self.mode or new, key=lambda mode: mode.error)
                self._least = self.mode.value.real
            self.likely |= found.likely

    def _is_certified(self, budget: float) -> bool:
        if self.mode is None or self.certified:
            return self.certified
        state = self.known.shape[1], self.mode.value, can_count(self.operator, budget)
        if state not in self._counted:
            self.certified = self._is_perron(self.mode) or any(
                excludes(self.operator, 1, line, line - _floor(self.mode), self.known, budget)
                for line in self._lines(self.mode)
            )
            self._counted.add(state)
        return self.certified

    def _wind(self, mode: Mode) -> None:
        """The last resort on a signed tree. Only a verdict is worth long work."""
        signed, self._wound = self.block.closed and self.block.signed, True
        if signed and (tree := as_tree(self.block.edges)) is not None:
            budget = PATIENT_SECONDS / 10 if self.grows else PATIENT_SECONDS
            self.certified = (
                count_left(tree, _floor(mode), mode.value.real - _floor(mode), budget) == 0
            )

    def _lines(self, mode: Mode) -> Iterator[float]:
        """Where to count. Just left of the candidate, the count needs none of its repeats; but
        unless its two vectors are parallel, the Hermitian part has an eigenvalue further left than
        it."""
        rate, rounding = mode.value.real, 8 * BACKWARD_ERROR * self.operator.radius
        close = _floor(mode) + max(rounding, MODE_AIM * abs(rate) / 2)
        if close < rate and np.linalg.norm(mode.left) * np.linalg.norm(mode.right) < 1 + SEARCH_TIE:
            yield close
        yield max(close, rate + ROOM * abs(rate))

    def _is_perron(self, mode: Mode) -> bool:
        """In an open component with positive weights, any ``x > 0`` gives a bound: the least real
        part is at least ``min (C x) / x`` (Collatz)."""
        if self.block.closed or self.block.signed:
            return False
        x = abs(mode.right)
        return bool((self.operator.times(x) - self.operator.rounding(x) > _floor(mode) * x).all())


def _floor(mode: Mode) -> float:
    """Right of this, all eigenvalues must be shown to lie."""
    return mode.value.real - MODE_AIM * abs(mode.value.real)


@cached
def leftmost_search(system: System, label: int) -> LeftmostSearch:
    """Of one of the system's components."""
    return LeftmostSearch(deflated_of(system, system.components, label), system.budget)


def leftmost_search_if_cheaper(system: System, label: int) -> LeftmostSearch | None:
    """The same, or None if it is better to find all eigenvalues of the component."""
    return None if wants_spectrum(system, label) else leftmost_search(system, label)


def has_slow_spectrum(system: System) -> bool:
    """Whether `slowest_mode` is much quicker than a checked verdict and rate."""
    return limits.is_spectrum_slow(system.components.sizes.max())


def slowest_mode(system: System) -> Mode | None:
    """A guide for a search among weights: the largest component's leftmost mode, unchecked."""
    return leftmost_search(system, int(np.argmax(system.components.sizes))).first_candidate()
