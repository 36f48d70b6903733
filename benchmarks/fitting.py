"""Fits: how long a large one takes, and how well one predicts a real experiment."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas

import pugraph as pg
from benchmarks.measure import Row, apart, duration, figure, peak_bytes
from pugraph.support.arrays import Floats

ANSWERS, OWN, NOISE = 10_000_000, 0.6, 0.3


def _rings(count: int, size: int) -> pg.Graph:
    """Separate rings, in which each node listens to the two nearest on either side."""
    sources = np.repeat(np.arange(count * size), 4)
    targets = sources // size * size + (sources + np.resize([1, 2, -1, -2], sources.size)) % size
    return pg.Graph(range(count * size), sources, targets, np.ones(sources.size))


def _study(graph: pg.Graph, runs: int, steps: int) -> Any:
    rng, rows = np.random.default_rng(0), graph.normalized().adjacency()
    states: list[Floats] = [rng.normal(size=(len(graph), runs))]
    for _ in range(steps):
        mixed = OWN * states[-1] + (1 - OWN) * (rows @ states[-1])
        states.append(mixed + rng.normal(0, NOISE, mixed.shape))
    values = np.transpose(states, (2, 0, 1))
    columns = dict(
        zip(("run", "time", "node"), np.indices(values.shape).reshape(3, -1), strict=True)
    )
    return pandas.DataFrame(columns | {"value": values.ravel()})


def _fit(graph: pg.Graph, path: Path) -> tuple[float, int]:
    fit, start = pg.fit, time.perf_counter()  # loaded before the clock starts, as pandas is
    assert abs(fit(graph, path).to_dict()["self_weight"] - OWN) < 0.01
    return time.perf_counter() - start, peak_bytes()


def _read(path: Path) -> float:
    start = time.perf_counter()
    pandas.read_csv(path)
    return time.perf_counter() - start


def _write(graph: pg.Graph, runs: int, path: Path) -> None:
    _study(graph, runs, 4).round(6).to_csv(path, index=False)


def speed_rows() -> Iterator[Row]:
    yield "nodes", "runs", "pugraph", "pandas' read_csv", "ratio", "peak memory"
    with tempfile.TemporaryDirectory() as folder:
        for size in (40, 1000, 100_000):
            graph, runs, path = _rings(1, size), ANSWERS // 5 // size, Path(folder, "answers.csv")
            apart(_write, graph, runs, path)
            rounds = [(*apart(_fit, graph, path), apart(_read, path)) for _ in range(3)]
            ours, peak, theirs = np.median(rounds, axis=0)
            times = duration(ours), duration(theirs), figure(ours / theirs)
            yield f"{size:,}", f"{runs:,}", *times, f"{peak / 1e6:,.0f} MB"


def becker_rows(folder: str) -> Iterator[Row]:
    yield "per", "transitions", "error over no change", "error over the group's mean"
    graph = pg.read_graph(Path(folder, "becker-edges.csv"), pg.ReadOptions(columns="source,target"))
    for per in ("network", "node", "edge"):
        found = pg.fit(
            graph,
            Path(folder, "pnas.1615978114.sd01.csv.gz"),
            per=per,
            log=True,
            run="group_number,task",
            node="subject_id",
            rounds="response_1,response_2,response_3",
        )
        own, *rivals = np.array(list(found.held_out.values()), float)
        yield per, f"{found.transitions:,}", *(f"{own / rival:.3f}" for rival in rivals)
