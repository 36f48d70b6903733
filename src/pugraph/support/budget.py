"""How long work may take: a deadline, patience with optional answers, and the progress so far.

A budget is an argument of each search, or belongs to the working copy of a graph that the search
was given. What a budget cut short is therefore cached only with that copy.

A deadline only ever stops work, so a search that ends by itself does not depend on the clock.
Patience is compared with the estimates of `cost.py`, so it does not depend on the clock either.
"""

import math
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import TypeVar

from pugraph.errors import InputError, LimitError

_T = TypeVar("_T")
PROGRESS_STEPS = 1_000
"""The total that is reported to a function that follows the progress."""


class OutOfTime(Exception):
    """The deadline has passed."""


class Clock:
    def __init__(self, seconds: float) -> None:
        if not seconds >= 0:
            raise InputError(f"the time limit must be a positive number of seconds, not {seconds}")
        self._end = time.monotonic() + seconds

    @property
    def left(self) -> float:
        return max(self._end - time.monotonic(), 0.0)

    def check(self) -> None:
        if not self.left:
            raise OutOfTime

    def share(self, part: float) -> "Clock":
        return Clock(part * self.left)


@dataclass(eq=False)
class _Loop:
    count: int
    done: int = 0


@dataclass(eq=False)
class _Record:
    """What all parts of one search share."""

    progress: Callable[[int, int], None] | None = None
    loops: list[_Loop] = field(default_factory=list)
    reported: int = 0
    stopped: bool = False

    def report(self, share: float = 0.0) -> None:
        """Each step of a loop is shared out among the steps of the loop inside it."""
        for loop in reversed(self.loops):
            share = min((loop.done + share) / loop.count, 1)
        if self.progress is not None and (done := int(share * PROGRESS_STEPS)) > self.reported:
            self.reported = done
            self.progress(done, PROGRESS_STEPS)


@dataclass(frozen=True, eq=False)
class Budget:
    patience: float = math.inf
    """The estimated seconds that an optional answer may take."""
    advice: str = ""
    """How the user can get an answer that was left out."""
    clock: Clock = field(default_factory=lambda: Clock(math.inf))
    _record: _Record = field(default_factory=_Record)
    time_limit: float | None = None
    """As it was given."""

    def for_search(
        self, time_limit: float | None = None, progress: Callable[[int, int], None] | None = None
    ) -> "Budget":
        """With a deadline and a progress of its own, within this one's limits."""
        if time_limit is not None and not time_limit > 0:
            raise InputError(
                f"the time limit must be a positive number of seconds, not {time_limit}"
            )
        clock = Clock(min(time_limit or math.inf, self.clock.left))
        return replace(self, clock=clock, _record=_Record(progress), time_limit=time_limit)

    def part(self, share: float) -> "Budget":
        """With only a share of the time that is left."""
        return replace(self, clock=self.clock.share(share))

    @property
    def stopped(self) -> bool:
        """Whether the deadline has cut some work short."""
        return self._record.stopped

    def has_time(self, seconds: float = 0.0) -> bool:
        """Whether work of this estimated length would end before the deadline."""
        if not (enough := seconds < self.clock.left):
            self._record.stopped = True
        return enough

    def affords(self, seconds: float) -> bool:
        """Whether an optional answer of this estimated cost is worth the wait."""
        return seconds <= self.patience

    def can_finish(self, seconds: float) -> bool:
        """The same for work that cannot be stopped, and so must also end before the deadline."""
        return self.affords(seconds) and seconds <= self.clock.left

    def too_slow(self, what: str = "it") -> str:
        return f"{what} would take long" + f". {self.advice}" * bool(self.advice)

    def require(self, seconds: float, what: str = "it") -> None:
        if not self.affords(seconds):
            raise LimitError(self.too_slow(what))

    def require_time(self, seconds: float = 0.0, what: str = "it") -> None:
        """For the next piece of some work that gives nothing if it is stopped."""
        if not self.has_time(seconds):
            raise LimitError(f"{what} would pass the time limit")

    def with_patience(self, seconds: float) -> "Budget":
        """For a route that is only worth so much, as another would then be quicker."""
        return replace(self, patience=min(self.patience, seconds))

    def all_steps(self, items: Iterable[_T], count: int = 0) -> Iterator[_T]:
        """Like `steps`, for work that gives nothing if it is stopped."""
        for item in self.steps(items, count, sys.maxsize):
            self.require_time()
            yield item

    def steps(self, items: Iterable[_T], count: int = 0, least: int = 0) -> Iterator[_T]:
        """The items while there is time, and the first `least` in any case. Each is a step of the
        progress. If the items have no length, `count` says about how many there are."""
        loop = _Loop(count or max(len(items), 1))  # type: ignore[arg-type]
        self._record.loops.append(loop)
        try:
            for item in items:
                if loop.done >= least and not self.has_time():
                    return
                yield item
                loop.done += 1
                self._record.report()
        finally:
            self._record.loops.remove(loop)

    def finish(self) -> None:
        if self._record.progress is not None:
            self._record.progress(PROGRESS_STEPS, PROGRESS_STEPS)


UNLIMITED = Budget()
