"""What cannot fit in memory is refused before the work, with an estimate."""

import gzip
import os
import subprocess
import sys

import pytest
from shapes import grid

import pugraph as pg
from pugraph import limits
from pugraph.support import memory

ROWS = "source,target,weight\n" + "".join(f"{k},{k // 2},1\n" for k in range(1, 200_000))
ESTIMATE = r"needs about [\d.e-]+ GB of memory, but only [\d.e-]+ GB are available"


@pytest.fixture
def room(monkeypatch):
    def leave(size):
        monkeypatch.setattr(memory, "MODEST", 0)
        monkeypatch.setattr(memory, "at_hand", lambda: size)

    return leave


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_file(write, room, pack):
    write("e.csv", pack(ROWS.encode()))
    room(5_000_000)
    with pytest.raises(pg.LimitError, match=f"e.csv: reading .*{ESTIMATE}"):
        pg.read_graph("e.csv", undirected=True)


@pytest.mark.parametrize(
    ("size", "job"),
    [
        (10_000, pg.verdict),
        (10_000, lambda graph: pg.outcome(graph, model="friedkin-johnsen")),
        (100_000, pg.rate),
        (1_000_000, pg.spectrum),
        (500_000, lambda graph: pg.simulate(graph, range(len(graph)), 1)),
    ],
)
def test_a_job(room, size, job):
    graph = grid()
    room(size)
    with pytest.raises(pg.LimitError, match=ESTIMATE):
        job(graph)


def test_only_tables_may_pass_the_limit_for_other_formats(write, monkeypatch):
    assert limits.TABLE_BYTES == 4 * 2**30
    monkeypatch.setattr("pugraph.io.read.require_size", lambda _, most: seen.append(most))
    seen = []
    pg.read_graph(write("e.csv", "source,target\na,b\nb,a\n"))
    pg.read_graph(write("e.net", "*Vertices 2\n*Edges\n1 2\n"))
    assert seen == [limits.TABLE_BYTES, limits.FILE_BYTES]


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on address space")
def test_a_cap_on_the_process_counts(write):
    with open("e.csv", "w") as file:
        file.write(ROWS)
        file.truncate(2**30)
    capped = ["bash", "-c", 'ulimit -v 2000000; exec "$@"', "-", sys.executable, "-m", "pugraph"]
    env = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    run = subprocess.run([*capped, "analyze", "e.csv"], capture_output=True, text=True, env=env)
    assert (run.returncode, run.stderr.count("\n")) == (2, 1)
    assert "reading these 1,024 MiB needs about" in run.stderr
