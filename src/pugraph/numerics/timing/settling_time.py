"""The choice of method for a settling time. Each is tried until one is accurate."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from pugraph import limits
from pugraph.errors import LimitError, UnresolvedError
from pugraph.numerics.block.laplacian import block_of, deflated_of
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.tolerances import LONG_SUM, PRINTED_ERROR
from pugraph.numerics.exact.precise import PreciseModel, with_more_digits
from pugraph.numerics.limit.projector import ComponentProjector
from pugraph.numerics.timing.arithmetic import AsMarkovChain, InDoubles, InManyDigits
from pugraph.numerics.timing.modal import SlowModes, by_modes
from pugraph.numerics.timing.squaring import UNKNOWN_TIME
from pugraph.numerics.timing.stepping import by_stepping
from pugraph.numerics.timing.worst_start import WorstStart
from pugraph.support import memory
from pugraph.support.arrays import EPS, Floats
from pugraph.support.cache import cached_property
from pugraph.support.cost import MODAL_ENTRY, SQUARING_CUBES

Attempt = Callable[[], Estimate[float]]
SQUARING_BYTES = 120
"""The least memory of repeated squaring for each entry."""
COLUMNS_SECONDS = 60
"""Past this estimate, the columns of a large network are not all followed."""


def _relative_error(time: Estimate[float]) -> float:
    return time.error / time.value if time.value > 0 else 0.0 if time.error == 0 else math.inf


class SettlingTime:
    def __init__(self, projector: ComponentProjector, conserved: int, cancels: bool) -> None:
        """If the weights cancel, only many digits can tell what is `conserved`."""
        self.projector, self.dynamics = projector, projector.dynamics
        self.conserved, self.cancels, self.size = conserved, cancels, projector.dynamics.edges.size
        self.modes: SlowModes | None = None
        self._by_doubles, self.budget = False, projector.structure.budget

    def worst(self, tolerance: float) -> Estimate[float]:
        def by_squaring() -> Estimate[float]:
            found = self.squaring.last_crossing(self.squaring.worst, tolerance)
            self._by_doubles = found.error < PRINTED_ERROR * found.value
            return found

        attempts: list[Attempt] = [partial(self._by_modes, tolerance), by_squaring]
        if self._can_step:
            budget = self.budget.with_patience(self._squaring_seconds)
            attempts.insert(0, partial(self._start.of_followers, tolerance, budget))
            if self.dynamics.discrete:
                budget = budget.with_patience(COLUMNS_SECONDS)
                attempts.insert(1, partial(self._start.exactly, tolerance, budget))
        return self._best(attempts, None, tolerance)

    def estimated(self, tolerance: float) -> tuple[float, float] | None:
        """Where `worst` would take too long: the time of a bad start, and a likely upper bound."""
        if not self._can_step or self.cancels:
            return None
        seconds = min(self.budget.patience, COLUMNS_SECONDS)
        # Several starts share the time. A continuous run already allows for several.
        budget = self.budget.with_patience(seconds / 3 if self.dynamics.discrete else seconds)
        with np.errstate(all="ignore"), suppress(LimitError, UnresolvedError):
            return self._start.bounds(tolerance, budget)
        return None

    @property
    def _can_step(self) -> bool:
        return self.dynamics.never_rises and not limits.is_small(self.size)

    @cached_property
    def _start(self) -> WorstStart:
        return WorstStart(self.projector)

    @property
    def _squaring_seconds(self) -> float:
        return self.size**3 / SQUARING_CUBES if limits.fits_dense(self.size) else math.inf

    def of_states(
        self, states: Floats, distance: Estimate[Floats], tolerance: float
    ) -> Estimate[float]:
        """`distance` is that of the `states` from their limit."""
        size, error = float(abs(distance.value).max()), float(distance.error.max())
        if size <= min(error + 4 * EPS * abs(states).max(), LONG_SUM * abs(states).max()):
            return Estimate(0.0, 0.0)

        def by_squaring() -> Estimate[float]:
            reach = 1 if self.dynamics.never_rises else max(self.squaring.norms, default=1) + 1
            return self.squaring.last_crossing(distance.value, tolerance * size, 2 * reach * error)

        attempts: list[Attempt] = [by_squaring]
        if self._can_step:
            stepping = partial(by_stepping, self.dynamics, distance, tolerance * size, self.budget)
            attempts.insert("squaring" in vars(self), lambda: stepping()[0])
        return self._best(attempts if error < size else [], states, tolerance)

    def _best(
        self, attempts: list[Attempt], states: Floats | None, tolerance: float
    ) -> Estimate[float]:
        best, refusal = UNKNOWN_TIME, None
        attempts = [*attempts * (not self.cancels), partial(self._precisely, states, tolerance)]
        for attempt in attempts:
            try:
                with np.errstate(all="ignore"), suppress(UnresolvedError):
                    best = min(best, attempt(), key=_relative_error)
            except LimitError as error:
                refusal = refusal or error
            if _relative_error(best) <= limits.TOLERANCE:
                return best
        if refusal is not None and _relative_error(best) > 0.5:
            raise refusal
        return best

    @cached_property
    def _is_chain(self) -> bool:
        dynamics = self.dynamics
        return self.conserved == 1 and not (dynamics.signed or dynamics.excess.any())

    @cached_property
    def squaring(self) -> InDoubles:
        if not limits.fits_dense(self.size):
            raise LimitError(
                f"it needs a dense matrix for {self.size:,} nodes here, and the limit is "
                f"{limits.DENSE_NODES:,}. A simulation works at any size"
            )
        self.budget.require(self._squaring_seconds)
        self.budget.require_time(self._squaring_seconds)
        memory.require(SQUARING_BYTES * self.size**2, "the settling time", "Use a smaller network")
        return (AsMarkovChain if self._is_chain else InDoubles)(self.projector)

    def _by_modes(self, tolerance: float) -> Estimate[float]:
        if self.dynamics.discrete or not self._is_chain or limits.is_small(self.size):
            return UNKNOWN_TIME
        system = self.projector.structure.system
        block = block_of(system, system.components, 0)
        if block.size < self.size or not block.is_symmetric:
            return UNKNOWN_TIME
        self.budget.require(seconds := MODAL_ENTRY * (block.edges.weights.size + self.size))
        self.budget.require_time(seconds)
        if (found := by_modes(deflated_of(system, system.components, 0), tolerance)) is None:
            return UNKNOWN_TIME
        time, modes = found
        self.modes = SlowModes(modes.rates * system.unit, modes.vectors)
        return Estimate(time.value / system.unit, time.error / system.unit)

    def _precisely(self, states: Floats | None, tolerance: float) -> Estimate[float]:
        def job(model: PreciseModel) -> Estimate[Floats]:
            return InManyDigits(self.projector, model, self.conserved).settling_time(
                states, tolerance
            )

        found = with_more_digits(self.dynamics, job)
        return (
            UNKNOWN_TIME
            if found is None
            else Estimate(float(found.value[0]), float(found.error[0]))
        )

    @property
    def can_draw(self) -> bool:
        stepped = self._can_step and self._start.distance is not None
        return self.modes is not None or self._by_doubles or stepped

    def worst_distances(
        self, time: float, until: float, count: int
    ) -> Iterator[tuple[float, float]]:
        """A curve for a plot. Slow modes describe only the times near the settling `time`."""
        if (modes := self.modes) is None and self._by_doubles:
            yield from self.squaring.distances(self.squaring.worst, until, count)
        elif modes is None:
            yield from self._start.distances(until, count)
        elif (node := modes.largest_row(time)) is not None:
            for late in np.linspace(time / 2, until, count).tolist():
                worst = modes.largest_row(late)
                yield late, modes.row_sum(node if worst is None else worst, late)
