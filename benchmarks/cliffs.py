"""Each command over a ladder of sizes, to find any run that is far slower than a larger one."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from itertools import product
from pathlib import Path

import pugraph as pg
from benchmarks import graphs
from benchmarks.measure import Row, figure

SIZES, CLIFF, LONGEST = (300, 700, 1_500, 3_000, 6_000), 2, 12
FAMILIES: dict[str, Callable[[int], pg.Graph]] = {
    "social": graphs.social,
    "undirected grid": lambda size: graphs.undirected(graphs.grid(size)),
    "sloped path": lambda size: pg.path_graph(size, 1, 2),
}
MODELS = "", "--hold NODE", "--model degroot --hold NODE", "--model friedkin-johnsen"
BY_MODEL = "times", "noise", "outcome --states x.csv"
OTHERS = (
    "analyze",
    "edge EDGE",
    "levers --states x.csv",
    "simulate --states x.csv --until 10 --out run.csv",
    "balance",
    "robust",
    "switching --gossip",
    "design --rule metropolis --out new.csv",
    "repair --out new.csv",
    "report --out page.html",
    "convert --out new.csv",
)


def _seconds(words: str, graph: pg.Graph) -> float:
    """On one thread. A run is stopped after `LONGEST`."""
    source, target = graph.edge_at(0)
    command, *rest = (
        words.replace("NODE", str(source)).replace("EDGE", f"{source} {target}").split()
    )
    with tempfile.TemporaryDirectory() as folder:
        pg.write_graph(graph, Path(folder, "g.csv"))
        pg.write_states(
            dict(zip(graph.nodes, graphs.states(graph), strict=True)), Path(folder, "x.csv")
        )
        line, start = (
            [sys.executable, "-m", "pugraph", command, "g.csv", *rest],
            time.perf_counter(),
        )
        with suppress(subprocess.TimeoutExpired):
            env = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
            done = subprocess.run(line, capture_output=True, cwd=folder, env=env, timeout=LONGEST)
            assert done.returncode < 3, done.stderr
        return time.perf_counter() - start


def _ladder(case: tuple[str, str]) -> Row:
    times = [_seconds(case[0], FAMILIES[case[1]](size)) for size in SIZES]
    worst = max(times[k] / min(times[k + 1 :]) for k in range(len(times) - 1))
    cells = (f"over {LONGEST}" if own >= LONGEST else figure(own) for own in times)
    return *case, *cells, figure(worst) if worst > CLIFF else ""


def _rows(commands: tuple[str, ...]) -> Iterator[Row]:
    yield "command", "family", *(f"seconds at {size:,}" for size in SIZES), "cliff"
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        yield from pool.map(_ladder, product(commands, FAMILIES))


model_rows = partial(_rows, tuple(f"{a} {b}".strip() for a, b in product(BY_MODEL, MODELS)))
other_rows = partial(_rows, OTHERS)
