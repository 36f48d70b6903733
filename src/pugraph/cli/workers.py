"""The processes of ``--workers``. A lost one is replaced, and none outlives the command.

Python's own pool fails as a whole when one process dies, and leaves the others running when its
owner is killed. Here a thread feeds each process through a pipe, whose closing ends that process.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from pugraph.cli.session import end_by, tell
from pugraph.errors import LimitError

_T = TypeVar("_T")
TRIES = 3
"""Of one piece. If it ends so many processes, it is itself the cause."""
_SIGNALS = signal.SIGINT, signal.SIGTERM
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "BLIS")}
_ONE_THREAD["VECLIB_MAXIMUM_THREADS"] = "1"
"""Workers that each ran a thread for every core would slow one another. The matrix libraries read
these variables when they load."""


class Workers(Executor):
    """Each process starts when it gets its first piece."""

    def __init__(self, count: int) -> None:
        self._threads, self._own = ThreadPoolExecutor(count), threading.local()
        self._processes: list[subprocess.Popen[bytes]] = []
        self._lock, self._open, self._lost = threading.RLock(), True, False
        self._handlers: dict[int, Any] = {}

    def submit(self, job: Callable[..., _T], /, *args: Any, **options: Any) -> Future[_T]:
        for number in () if self._handlers else _SIGNALS:
            self._handlers[number] = signal.getsignal(number)
            if self._handlers[number] != signal.SIG_IGN:
                signal.signal(number, self._stop)
        return self._threads.submit(self._run, partial(job, *args, **options))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._end_processes()
        self._threads.shutdown(cancel_futures=True)
        for process in self._processes:
            with suppress(OSError), process:  # which closes its pipes
                pass
        for number, handler in self._handlers.items():
            signal.signal(number, handler)

    def _end_processes(self) -> None:
        with self._lock:
            self._open = False
            for process in self._processes:
                process.kill()
                process.wait()

    def _stop(self, number: int, _: object) -> None:
        for other in _SIGNALS:
            signal.signal(other, signal.SIG_IGN)
        self._end_processes()
        tell("interrupted" if number == signal.SIGINT else "terminated")
        end_by(number)

    def _run(self, job: Callable[[], _T]) -> _T:
        for _ in range(TRIES):
            process = self._process()
            assert process.stdin is not None and process.stdout is not None
            try:
                pickle.dump(job, process.stdin)
                process.stdin.flush()
                result, error = pickle.load(process.stdout)
            except (OSError, EOFError, pickle.UnpicklingError):
                self._replace(process)
                continue
            if error is not None:
                raise error
            return result
        raise LimitError(
            f"{TRIES} worker processes died on the same task, perhaps for lack of memory: use "
            "fewer workers"
        )

    def _replace(self, process: subprocess.Popen[bytes]) -> None:
        process.kill()
        process.wait()
        self._own.process = None
        with self._lock:
            if self._open and not self._lost:
                tell("warning: a worker process died, so its task is being done again")
            self._lost = True

    def _process(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if not self._open:
                raise LimitError("the workers were stopped")
            if getattr(self._own, "process", None) is None:
                self._own.process = subprocess.Popen(
                    [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    env=os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(sys.path)},
                    start_new_session=True,  # Ctrl-C is for the command alone
                )
                self._processes.append(self._own.process)
            return self._own.process


def serve() -> None:
    """A worker's life."""
    answers, jobs = os.fdopen(os.dup(1), "wb"), queue.SimpleQueue[Callable[[], object]]()
    os.dup2(2, 1)  # what a library prints must not get among the answers

    def listen() -> None:
        try:
            while True:
                jobs.put(pickle.load(sys.stdin.buffer))
        finally:  # the command has ended, and a piece in hand is of no use
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        try:
            answer: tuple[object, Exception | None] = jobs.get()(), None
        except Exception as error:
            answer = None, error
        pickle.dump(answer, answers)
        answers.flush()
