"""Clocks, peak memory, and how figures are written."""

import re
import statistics
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from timeit import timeit
from typing import Any, TypeVar

_T = TypeVar("_T")
Row = tuple[str, ...]


def seconds(job: Callable[[], object], budget: float = 2.0) -> float:
    """The median of at least three runs, and as many as fit in `budget`, after one to warm up."""
    job()
    runs: list[float] = []
    while len(runs) < 3 or sum(runs) < budget:
        start = time.perf_counter()
        job()
        runs.append(time.perf_counter() - start)
    return statistics.median(runs)


def timed(job: Callable[[], _T]) -> tuple[float, _T]:
    """Like `seconds`, with the result. A job of more than three seconds runs only once."""
    start = time.perf_counter()
    result = job()
    first = time.perf_counter() - start
    return (first if first > 3 else seconds(job, 1.0)), result


def in_turns(
    peer: Callable[[], object], jobs: Sequence[Callable[[], object]], rounds: int = 5
) -> tuple[float, list[float]]:
    """The median times of the peer and of each job. They take turns, so that a slow spell of the
    machine falls on all alike."""
    times = [[timeit(job, number=1) for job in (peer, *jobs)] for _ in range(rounds)]
    base, *others = map(statistics.median, zip(*times, strict=True))
    return base, others


def peak_bytes() -> int:
    """The most memory that this process has held."""
    import resource  # which Windows lacks, and the tests import this module

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else peak * 1024


def apart(job: Callable[..., _T], *arguments: Any) -> _T:
    """Run `job` in a new process. One from a fork server does not inherit our peak memory."""
    with ProcessPoolExecutor(1, get_context("forkserver")) as pool:
        return pool.submit(job, *arguments).result()


def _peak_after(job: Callable[..., object], *arguments: Any) -> int:
    job(*arguments)
    return peak_bytes()


def peak_memory(job: Callable[..., object], *arguments: Any) -> str:
    """Of a new process that runs `job`, in megabytes."""
    return f"{apart(_peak_after, job, *arguments) / 1e6:,.0f} MB"


def figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.2g}" if value < 10 else f"{value:.0f}"


def duration(value: float) -> str:
    return f"{figure(value)} s" if value >= 1 else f"{figure(value * 1e3)} ms"


def difference(value: float) -> str:
    return re.sub(r"e\+?(-?)0?", r"e\1", f"{value:.0e}") if value else "0"
