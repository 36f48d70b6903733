"""Fits: how often their intervals cover the truth, and how long a large one takes."""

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

STUDIES, ANSWERS = 1000, 10_000_000
OWN, OPEN, NOISE = 0.6, 0.8, 0.3
FJ = "friedkin-johnsen"


def _rings(count: int, size: int) -> pg.Graph:
    """Separate rings, in which each node listens to the two nearest on either side."""
    sources = np.repeat(np.arange(count * size), 4)
    targets = sources // size * size + (sources + np.resize([1, 2, -1, -2], sources.size)) % size
    return pg.Graph(range(count * size), sources, targets, np.ones(sources.size))


def _study(graph: pg.Graph, runs: int, steps: int, model: str, seed: int) -> Any:
    rng, rows = np.random.default_rng(seed), graph.normalized().adjacency()
    states: list[Floats] = [rng.normal(size=(len(graph), runs))]
    for _ in range(steps):
        mixed = OWN * states[-1] + (1 - OWN) * (rows @ states[-1])
        mixed = OPEN * mixed + (1 - OPEN) * states[0] if model == FJ else mixed
        states.append(mixed + rng.normal(0, NOISE, mixed.shape))
    values = np.transpose(states, (2, 0, 1))
    columns = dict(
        zip(("run", "time", "node"), np.indices(values.shape).reshape(3, -1), strict=True)
    )
    return pandas.DataFrame(columns | {"value": values.ravel()})


def coverage_rows() -> Iterator[Row]:
    yield "networks", "nodes in each", "runs", "model", "per", "self-weight", "susceptibility"
    for count, size, runs, model, per in [
        (1, 20, 5, "degroot", "network"),
        (1, 20, 30, "degroot", "network"),
        (10, 40, 4, "degroot", "network"),
        (1, 20, 10, FJ, "network"),
        (10, 40, 4, FJ, "network"),
        (1, 20, 30, "degroot", "node"),
    ]:
        graph, hits = _rings(count, size), np.zeros(2)
        for seed in range(STUDIES):
            found = pg.fit(graph, _study(graph, runs, 3, model, seed), model=model, per=per)
            for k, (ends, truth) in enumerate(
                zip(found.intervals.values(), (OWN, OPEN), strict=True)
            ):
                own = ends[0] if isinstance(ends, dict) else ends
                hits[k] += own is not None and own[0] <= truth <= own[1]
        shares = [f"{share:.1%}" if share else "" for share in hits / STUDIES]
        yield str(count), str(size), str(runs), model, per, *shares


def _fit(graph: pg.Graph, path: Path) -> tuple[float, int]:
    fit, start = pg.fit, time.perf_counter()  # loaded before the clock starts, as pandas is
    assert abs(fit(graph, path).to_dict()["self_weight"] - OWN) < 0.01
    return time.perf_counter() - start, peak_bytes()


def _read(path: Path) -> float:
    start = time.perf_counter()
    pandas.read_csv(path)
    return time.perf_counter() - start


def _write(graph: pg.Graph, runs: int, path: Path) -> None:
    _study(graph, runs, 4, "degroot", 0).round(6).to_csv(path, index=False)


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
