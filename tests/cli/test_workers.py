"""``--workers`` ends cleanly, whatever happens to its processes."""

import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import BrokenExecutor, Executor, Future
from functools import partial

import psutil
import pytest
from shapes import grid

import pugraph as pg
from pugraph.cli.workers import Workers

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals")


@pytest.fixture
def running(write):
    """The command, and its workers once both have started."""
    pg.write_graph(grid(20), "grid.csv")
    words = [sys.executable, "-m", "pugraph", "analyze", "grid.csv", "--workers", "2", "--json"]
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    restore = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a background job ignores it
    with subprocess.Popen(words, start_new_session=True, preexec_fn=restore, **options) as command:
        while len(workers := psutil.Process(command.pid).children()) < 2:
            assert command.poll() is None
            time.sleep(0.005)
        yield command, workers
        command.kill()


def all_ended(workers):
    alive = psutil.wait_procs(workers, timeout=0)[1]
    for _ in range(600):
        if not (
            alive := [p for p in alive if p.is_running() and p.status() != psutil.STATUS_ZOMBIE]
        ):
            break
        time.sleep(0.05)
    return not alive


@posix
def test_a_lost_workers_piece_is_done_again(running):
    command, workers = running
    workers[0].kill()
    out, err = command.communicate()
    assert (command.returncode, err.count("\n"), "done again" in err) == (0, 1, True)
    expected = [margin.margin_down for margin in pg.margins(grid(20))]
    assert [edge["margin_down"] for edge in json.loads(out)["edges"]] == pytest.approx(expected)
    assert all_ended(workers)


@posix
@pytest.mark.parametrize(
    ("name", "line"), [("SIGINT", "interrupted\n"), ("SIGTERM", "terminated\n"), ("SIGKILL", "")]
)
def test_no_worker_outlives_the_command(running, name, line):
    command, workers = running
    os.killpg(command.pid, getattr(signal, name))
    assert command.communicate() == ("", line)
    assert command.returncode == -getattr(signal, name)
    assert all_ended(workers)


def test_a_piece_that_ends_every_worker_is_refused():
    with Workers(1) as pool:
        with pytest.raises(pg.LimitError, match="fewer workers"):
            pool.submit(os._exit, 1).result()
        with pytest.raises(ValueError, match="seven"):
            pool.submit(int, "seven").result()


def test_the_pieces_of_a_broken_pool_are_done_here():
    class Breaking(Executor):
        broken = False

        def submit(self, *_):
            if self.broken:
                raise BrokenExecutor
            future, self.broken = Future(), True
            future.set_exception(BrokenExecutor())
            return future

    assert pg.margins(grid(13), executor=Breaking()) == pg.margins(grid(13))
