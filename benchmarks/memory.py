"""``pugraph analyze --no-speeds`` on files at their limits and at a tenth, under a cap of 2 GB."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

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


def _analyze(path: Path) -> Row:
    words = [
        sys.executable,
        "-m",
        "pugraph",
        "analyze",
        str(path),
        "--no-speeds",
        "--no-margins",
        "--duplicates=first",
    ]
    start = time.perf_counter()
    process = subprocess.Popen(
        words,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP)),
    )
    _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status):
        return "fails", ""
    return duration(time.perf_counter() - start), f"{usage.ru_maxrss * 1024 / 1e6:,.0f} MB"


def rows() -> Iterator[Row]:
    yield "format", "MiB", "edges", "time", "peak memory"
    with tempfile.TemporaryDirectory() as folder:
        for name, layout in LAYOUTS.items():
            limit = limits.DOCUMENT_BYTES if layout[1] else limits.FILE_BYTES
            for size in (limit // 10, limit):
                edges = _write(Path(folder, "network"), layout, size)
                yield (
                    name,
                    f"{size / 2**20:.0f}",
                    f"{edges:,}",
                    *apart(_analyze, Path(folder, "network")),
                )
