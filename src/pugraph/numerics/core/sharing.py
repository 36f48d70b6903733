"""Run the pieces of a long job on an executor."""

import ctypes
import os
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import contextmanager, suppress
from typing import Any, Protocol, TypeVar

from pugraph.support.process_settings import SharedSetting

IN_FLIGHT = 64
"""Pieces handed to an executor ahead of their results: enough to feed a small cluster."""
_TRIM, _MAP = -1, -3
"""For glibc's ``mallopt``: the free bytes past which memory is given back, and the size past which
each array gets pages of its own."""


class _Piece(Protocol):
    @property
    def job(self) -> Callable[[], Any]: ...


_P = TypeVar("_P", bound=_Piece)


def shared(executor: Executor, pieces: Iterator[_P]) -> Iterator[tuple[_P, Any]]:
    """Like ``executor.map``, which would build every piece before the first is done. If a pool
    breaks, its pieces are done here."""
    waiting: deque[tuple[_P, Future[Any] | None]] = deque()

    def first() -> tuple[_P, Any]:
        piece, future = waiting.popleft()
        with suppress(BrokenExecutor):
            if future is not None:
                return piece, future.result()
        return piece, piece.job()

    try:
        for piece in pieces:
            try:
                waiting.append((piece, executor.submit(_run, piece.job)))
            except BrokenExecutor:
                waiting.append((piece, None))
            if len(waiting) > IN_FLIGHT:
                yield first()
        while waiting:
            yield first()
    finally:
        for _, future in waiting:
            if future is not None:
                future.cancel()


def _run(job: Callable[[], Any]) -> Any:
    with _memory_kept:
        return job()


@contextmanager
def _keep_memory() -> Iterator[None]:
    """Dask starts its workers so that freed memory goes back at once, and each product then waits
    for new pages. That is put off until no piece is running."""
    trim = os.environ.get("MALLOC_TRIM_THRESHOLD_", "")
    mallopt = trim.isdigit() and os.name == "posix" and getattr(ctypes.CDLL(None), "mallopt", None)
    if not mallopt:
        yield
        return
    mallopt(_TRIM, 2**30), mallopt(_MAP, 2**25)
    try:
        yield
    finally:
        own = os.environ.get("MALLOC_MMAP_THRESHOLD_", "")
        mallopt(_TRIM, int(trim)), mallopt(_MAP, int(own) if own.isdigit() else 2**17)


_memory_kept = SharedSetting(_keep_memory)
