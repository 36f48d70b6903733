"""Whole commands on large files: under a cap of 2 GB, and at ten million nodes without one."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import graphs, peers, social
from benchmarks.measure import Row, apart, duration
from pugraph import limits

CAP = 2_000_000 * 1024
LAYOUTS = {
    "CSV": ("source,target,weight\n", "", "{},{},{}\n", ""),
    "CSV with quotes": ("source,target,weight\n", "", '"{}",{},{}\n', ""),
    "GraphML": (
        '<graphml><key id="w" for="edge" attr.name="weight"/><graph edgedefault="directed">',
        '<node id="{}"/>',
        '<edge source="{}" target="{}"><data key="w">{}</data></edge>\n',
        "</graph></graphml>",
    ),
    "GML": (
        "graph [ directed 1\n",
        "node [ id {} ]\n",
        "edge [ source {} target {} weight {} ]\n",
        "]",
    ),
}
"""What opens a file, a node, an edge, and what closes it."""


def _write(path: Path, layout: tuple[str, str, str, str], size: int) -> int:
    """Random rings through all nodes, until the file has `size` bytes. Gives the count of edges."""
    opening, node, edge, closing = layout
    rng, count, edges = np.random.default_rng(0), size // 260, 0
    with path.open("w") as file:
        room = size - len(closing) - file.write(opening + "".join(map(node.format, range(count))))
        for _ in range(40):
            nodes = rng.permutation(count)
            columns = nodes, np.roll(nodes, 1), rng.uniform(0.5, 2, count).round(3)
            for line in map(edge.format, *(column.tolist() for column in columns)):
                if len(line) > room:
                    file.write(closing)
                    return edges
                room, edges = room - file.write(line), edges + 1
    raise AssertionError("the file did not fill")


def _run(*words: object, cap: int | None = CAP) -> Row:
    """The time and peak memory of one command."""
    start = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "pugraph", *map(str, words)],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        preexec_fn=partial(resource.setrlimit, resource.RLIMIT_AS, (cap, cap)) if cap else None,
    )
    _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status):
        return "fails", ""
    return duration(time.perf_counter() - start), f"{usage.ru_maxrss * 1024 / 1e6:,.0f} MB"


def _analyze(path: Path) -> Row:
    return _run("analyze", path, "--no-speeds", "--no-margins", "--duplicates=first")


def rows() -> Iterator[Row]:
    yield "format", "MiB", "edges", "time", "peak memory"
    with tempfile.TemporaryDirectory() as folder:
        for name, layout in LAYOUTS.items():
            limit = limits.DOCUMENT_BYTES if layout[1] else 2**28  # near the most under the cap
            for size in (limit // 10, limit):
                edges = _write(Path(folder, "network"), layout, size)
                yield (
                    name,
                    f"{size / 2**20:.0f}",
                    f"{edges:,}",
                    *apart(_analyze, Path(folder, "network")),
                )


def write_crowd(folder: str, size: int) -> tuple[Path, Path]:
    """`graphs.crowd` and its states as tables. PyArrow writes them in a tenth of our time."""
    import pyarrow
    from pyarrow import csv

    graph, paths = graphs.crowd(size), (Path(folder, "edges.csv"), Path(folder, "states.csv"))
    edges = {"source": graph.sources, "target": graph.targets, "weight": graph.weights}
    states = {"node": np.arange(size), "value": graphs.states(graph).round(4)}
    for path, columns in zip(paths, (edges, states), strict=True):
        with path.open("wb") as file:
            file.write(",".join(columns).encode() + b"\n")
            csv.write_csv(pyarrow.table(columns), file, csv.WriteOptions(include_header=False))
    return paths


def _solve(size: int) -> Row:
    graph = graphs.crowd(size)
    peer = partial(peers.bicgstab_opinions, states=graphs.states(graph))
    return social.beside("", graph, social.opinions, "BiCGSTAB", peer)[2:]


def largest_rows() -> Iterator[Row]:
    """From the files of ten million nodes and 80 million edges to the Friedkin-Johnsen outcome."""
    yield "nodes", "MiB", "whole command", "peak memory", "solve", *social.HEADER[3:]
    with tempfile.TemporaryDirectory() as folder:
        size = 10_000_000
        edges, states = apart(write_crowd, folder, size)
        words = "outcome", edges, "--states", states, "--model", "friedkin-johnsen", "--json"
        command = apart(partial(_run, cap=None), *words)
        yield f"{size:,}", f"{edges.stat().st_size / 2**20:,.0f}", *command, *apart(_solve, size)
