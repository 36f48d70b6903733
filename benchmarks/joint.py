"""How close the two bounds on the joint margin of all edges come, and how long they take."""

import statistics
import time
from collections.abc import Iterator, Sequence

import pugraph as pg
from benchmarks import graphs
from benchmarks.measure import Row, duration


def rows() -> Iterator[Row]:
    yield "nodes", "graphs", "within 10%", "median gap", "largest gap", "median time"
    yield _row("4 to 30", [4 + seed % 27 for seed in range(200)])
    yield _row("100", [100] * 6)
    yield _row("500", [500] * 2)


def _row(name: str, sizes: Sequence[int]) -> Row:
    gaps, times = [], []
    for seed, size in enumerate(sizes):
        graph, start = graphs.signed(seed, size), time.perf_counter()
        found = pg.joint_margin(graph)
        gaps.append(found.fails / found.safe - 1)
        times.append(time.perf_counter() - start)
    close, spread = sum(gap <= 0.1 for gap in gaps), (statistics.median(gaps), max(gaps))
    return (
        name,
        str(len(sizes)),
        str(close),
        *(f"{gap:.2%}" for gap in spread),
        duration(statistics.median(times)),
    )
