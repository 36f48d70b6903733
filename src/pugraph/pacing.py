"""A deadline. It only ever stops work, so a search that ends by itself does not depend on it."""

import time


class OutOfTime(Exception):
    """The deadline has passed."""


class Clock:
    def __init__(self, seconds: float) -> None:
        self._end = time.monotonic() + seconds

    @property
    def left(self) -> float:
        return max(self._end - time.monotonic(), 0.0)

    def check(self) -> None:
        if not self.left:
            raise OutOfTime

    def share(self, part: float) -> "Clock":
        return Clock(part * self.left)
