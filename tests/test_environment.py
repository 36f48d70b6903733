"""Every command runs, faults have their own status, and the process is left as it was found."""

import os
import shutil
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from flint import ctx
from threadpoolctl import threadpool_info, threadpool_limits

import pugraph as pg
from pugraph.cli.commands import COMMANDS
from pugraph.cli.workers import Workers
from pugraph.numerics.block import inverses, plan
from pugraph.numerics.core.threads import one_thread
from pugraph.support.process_settings import no_warnings

ROOT = Path(__file__).parent.parent
STATES = "--states opinions-states.csv"
FLAGS = {
    "edge": "Ana Ben",
    "levers": f"{STATES} --model friedkin-johnsen --susceptibility 0.5",
    "outcome": STATES,
    "simulate": f"{STATES} --until 1 --out o.csv",
    "design": f"{STATES} --value 0.5 --out o.csv",
    "fit": "--observed said.csv",
    "switching": "--loss 0.5 --normalize",
    "repair": "--out o.csv",
    "convert": "--out o.xlsx",
    "report": f"{STATES} --out o.html",
}


@pytest.mark.parametrize("command", sorted(set(COMMANDS) - {"examples", "completion"}))
def test_each_command_runs_and_names_a_missing_argument(cli, command):
    Path("said.csv").write_text("time,Ana,Ben\n0,0,4\n1,1,3\n")
    run = cli(command, "opinions.csv", FLAGS.get(command, ""))
    assert run.status == 0, run.err
    bare = cli(command, "--directed")
    assert (bare.status, "Missing " in bare.err) == (2, True)


def test_a_frustrated_network_needs_a_spanning_tree(cli, write):
    signs = np.random.default_rng(0).choice([-1, 1], 66)
    pairs = zip(combinations(range(12), 2), signs, strict=True)
    write("e.csv", "from,to,w\n" + "".join(f"{a},{b},{sign}\n" for (a, b), sign in pairs))
    assert "proved optimal" in cli("balance e.csv --undirected").out


def test_a_fault_of_ours_has_status_3(cli, monkeypatch):
    monkeypatch.setattr("pugraph.cli.inputs.read_graph", lambda *_, **__: 1 / 0)
    run = cli("analyze opinions.csv")
    assert (run.status, run.err.count("\n"), "PUGRAPH_TRACEBACK=1" in run.err) == (3, 1, True)
    monkeypatch.setenv("PUGRAPH_TRACEBACK", "1")
    assert "Traceback (most recent" in cli("analyze opinions.csv").err


def threads():
    return [pool["num_threads"] for pool in threadpool_info()]


@pytest.mark.parametrize("change", [one_thread, lambda: no_warnings])
def test_threads_that_overlap_put_settings_back(change):
    first_in, second_in, first_out = (threading.Event() for _ in range(3))

    def first():
        with change():
            first_in.set(), second_in.wait()
        first_out.set()

    def second():
        first_in.wait()
        with change():
            second_in.set(), first_out.wait()

    with threadpool_limits(2), ThreadPoolExecutor(2) as pool:
        before = threads(), list(warnings.filters)
        for job in [pool.submit(first), pool.submit(second)]:
            job.result()
        assert (threads(), warnings.filters) == before


def test_proofs_in_threads_leave_the_precision_alone():
    interval, before = sys.getswitchinterval(), ctx.prec
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(pg.prove, [pg.cycle_graph(n) for n in list(range(3, 9)) * 4]))
    finally:
        sys.setswitchinterval(interval)
    assert ctx.prec == before


def test_parquet_leaves_the_environment_alone(tmp_path, monkeypatch):
    monkeypatch.delenv("ARROW_DEFAULT_MEMORY_POOL", raising=False)
    before = dict(os.environ)
    pg.write_graph(pg.path_graph(3), tmp_path / "e.parquet")
    assert len(pg.read_graph(tmp_path / "e.parquet")) == 3
    assert dict(os.environ) == before


def test_a_worker_has_one_thread(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    with Workers(1) as workers:
        workers.submit(pg.rate, pg.path_graph(3)).result()
        pools = workers.submit(threadpool_info).result()
    assert {pool["num_threads"] for pool in pools} <= {1}


def test_superlu_never_gets_more_entries_than_it_can_count(monkeypatch):
    graph = pg.cycle_graph(5_000)
    matrix = graph.laplacian()
    assert plan.Plan(matrix).factorisation == "sparse"
    for module in (plan, inverses):
        monkeypatch.setattr(module, "SUPERLU_INPUT", 10_000)
    assert "sparse" not in plan.Plan(matrix).routes(True, 1e6)
    with pytest.raises(inverses.SolveFailed):
        inverses.sparse_factors(matrix, 0.1)


def test_the_tests_import_without_the_module_resource():
    code = (
        "import sys; sys.modules['resource'] = None; import benchmarks.measure, benchmarks.graphs"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=False).returncode == 0


@pytest.mark.skipif(os.name != "posix", reason="scripts/run needs a POSIX shell")
def test_too_old_a_python_leaves_no_environment_behind(tmp_path):
    shutil.copytree(ROOT / "scripts", tmp_path / "scripts")
    for name in ("pyproject.toml", "requirements.lock", "requirements-run.lock"):
        shutil.copy(ROOT / name, tmp_path)
    old = tmp_path / "old"
    pretend = "import sys; sys.version_info = (3, 9); exec(sys.argv[1])"
    old.write_text(f'#!/bin/sh\nexec "{sys.executable}" -c "{pretend}" "$2"\n')
    old.chmod(0o755)
    words, env = [tmp_path / "scripts/run", "pugraph"], os.environ | {"PYTHON": str(old)}
    run = subprocess.run(words, env=env, capture_output=True, text=True, check=False)
    assert (run.returncode, "needs Python 3.11" in run.stderr) == (2, True)
    assert not (tmp_path / ".venv").exists()
