"""Settings of the whole process, changed for a while and put back whatever other threads do.

A plain save and restore fails when two threads overlap: the later one saves the changed setting,
and restores it last.
"""

import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import Any


class SharedSetting:
    """One change for all threads. The first to enter makes it, and the last to leave undoes it."""

    def __init__(self, change: Callable[[], AbstractContextManager[Any]]) -> None:
        self._change, self._undo = change, ExitStack()
        self._lock, self._users = threading.Lock(), 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._undo.enter_context(self._change())
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._undo.close()


no_warnings = SharedSetting(lambda: warnings.catch_warnings(action="ignore"))
_turns = threading.RLock()


@contextmanager
def in_turn(change: Callable[..., AbstractContextManager[Any]], *settings: Any) -> Iterator[None]:
    """For a change that differs between threads, each of which waits until it is alone."""
    with _turns, change(*settings):
        yield
