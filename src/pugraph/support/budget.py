"""How long work may take: deadlines, patience with optional answers, and progress.

A deadline only ever stops work, so a search that ends by itself does not depend on the clock.
Patience is compared with estimates, so it does not depend on the clock either. Outside `paced`
there is no limit of either kind.
"""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TypeVar

from pugraph.errors import InputError

_T = TypeVar("_T")
PROGRESS_STEPS = 1_000
"""The total that is reported to a function that follows the progress."""
THOROUGH = "Pass --thorough to get it"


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


@dataclass
class Pace:
    clock: Clock
    patience: float
    progress: Callable[[int, int], None] | None
    loops: list[_Loop] = field(default_factory=list)
    stopped: bool = False
    """Whether the deadline has cut some work short."""
    reported: int = 0

    def report(self) -> None:
        """Each step of a loop is shared out among the steps of the loop inside it."""
        share = 0.0
        for loop in reversed(self.loops):
            share = min((loop.done + share) / loop.count, 1)
        if self.progress is not None and (done := int(share * PROGRESS_STEPS)) > self.reported:
            self.reported = done
            self.progress(done, PROGRESS_STEPS)


_current = ContextVar[Pace | None]("pace", default=None)


@contextmanager
def paced(
    time_limit: float | None = None,
    progress: Callable[[int, int], None] | None = None,
    patience: float | None = None,
) -> Iterator[Pace]:
    """Limits for the work in this block, within those of any block around it."""
    outer = _current.get() or Pace(Clock(math.inf), math.inf, None)
    if time_limit is not None and not time_limit > 0:
        raise InputError(f"the time limit must be a positive number of seconds, not {time_limit}")
    clock = Clock(min(time_limit or math.inf, outer.clock.left))
    pace = Pace(clock, min(patience or math.inf, outer.patience), progress)
    token = _current.set(pace)
    try:
        yield pace
    finally:
        _current.reset(token)
        outer.stopped |= pace.stopped
    if progress is not None:
        progress(PROGRESS_STEPS, PROGRESS_STEPS)


@contextmanager
def for_part(share: float) -> Iterator[None]:
    """Let this block use only a share of the time that is left."""
    pace = _current.get() or Pace(Clock(math.inf), math.inf, None)
    whole, pace.clock = pace.clock, pace.clock.share(share)
    try:
        yield
    finally:
        pace.clock = whole


def has_time(seconds: float = 0.0) -> bool:
    """Whether work of this estimated length would end before the deadline."""
    if (pace := _current.get()) is None or seconds < pace.clock.left:
        return True
    pace.stopped = True
    return False


def is_patient(seconds: float) -> bool:
    """Whether an optional answer of this estimated cost is worth the wait."""
    return (pace := _current.get()) is None or seconds <= pace.patience


def is_brief(seconds: float) -> bool:
    """The same for work that cannot be stopped, and so must also end before the deadline."""
    return (pace := _current.get()) is None or seconds <= min(pace.patience, pace.clock.left)


def steps(items: Iterable[_T], count: int = 0, least: int = 0) -> Iterator[_T]:
    """The items while there is time, and the first `least` in any case. Each is a step of the
    progress. If the items have no length, `count` says about how many there are."""
    if (pace := _current.get()) is None:
        yield from items
        return
    loop = _Loop(count or max(len(items), 1))  # type: ignore[arg-type]
    pace.loops.append(loop)
    try:
        for item in items:
            if loop.done >= least and not has_time():
                return
            yield item
            loop.done += 1
            pace.report()
    finally:
        pace.loops.remove(loop)
