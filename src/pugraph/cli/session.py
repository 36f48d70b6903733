"""What surrounds every command: errors and exit status, warnings, progress and output."""

import errno
import io
import json
import logging
import math
import os
import signal
import sys
import traceback
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from itertools import islice
from typing import TYPE_CHECKING, Any

import typer

from pugraph.errors import InputWarning, NoConsensusError, PugraphError
from pugraph.present.blocks import Block, printable
from pugraph.support import shell
from pugraph.support.budget import Budget
from pugraph.support.option_names import with_flags

if TYPE_CHECKING:
    from pugraph.graph import Graph

NO_RESULT, BAD_INPUT, INTERNAL_ERROR = 1, 2, 3
TERMINAL_SECONDS, PAGE_SECONDS = 0.8, 2.5
"""The estimated time that an optional answer may take: beside a quick answer in the terminal, and
beside a search or a report. Either at most doubles the wait."""
_bars: list[Any] = []


def impatient(graph: "Graph", seconds: float | None) -> "Graph":
    """A copy on which an optional answer is left out if it would take more than so many seconds."""
    from pugraph.graph import with_budget

    budget = Budget(seconds or math.inf, "Pass --thorough to get it")
    return graph if seconds is None else with_budget(graph, budget)


def tell(*lines: object) -> None:
    with suppress(OSError):  # with nowhere to say it, the exit status must do
        print(*map(printable, lines), sep="\n", file=sys.stderr, flush=True)


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(f"note: {record.getMessage()}")


def _discard_output() -> None:
    """Keep Python from trying the same write again as it exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _is_closed_pipe(error: OSError) -> bool:
    """Windows reports it as an invalid argument."""
    return shell.WINDOWS and error.errno == errno.EINVAL


@contextmanager
def _output() -> Iterator[None]:
    """Let a reader such as head stop early. Rich and Typer would exit with 1: no consensus."""
    try:
        yield
        sys.stdout.flush()
    except (BrokenPipeError, SystemExit):
        _discard_output()
    except OSError as error:
        if not _is_closed_pipe(error):
            raise
        _discard_output()


def print_json(data: dict[str, Any]) -> None:
    with _output():
        pieces = json.JSONEncoder(indent=2, allow_nan=False).iterencode(data)
        while text := "".join(islice(pieces, 100_000)):
            sys.stdout.write(text)
        print()


def show(blocks: Iterable[Block]) -> None:
    """Print each block as soon as it is known. A progress bar gives way meanwhile."""
    from pugraph.present import terminal

    before = None
    for block in blocks:
        for bar in _bars:
            bar.stop()
        with _output():
            terminal.show([block], before)
        for bar in _bars:
            bar.start()
            bar.console.show_cursor()
        before = block


def end_on_interrupt() -> Any:
    """Let Ctrl-C end the process at once. Python's own handler would wait for LAPACK to return."""
    before = signal.getsignal(signal.SIGINT)
    if before is signal.default_int_handler:
        signal.signal(signal.SIGINT, end_by if shell.WINDOWS else signal.SIG_DFL)
        if sys.platform == "win32":
            _watch_console()
    return before


def end_by(number: int, _: object = None) -> None:
    """End by a signal, so that a shell sees why. On Windows that would give the status of an
    internal error, so it gets the one that shells show elsewhere."""
    if shell.WINDOWS:
        os._exit(128 + number)
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)


@cache
def _watch_console() -> object:
    """Windows calls this handler in a thread of its own. The cache keeps it alive."""
    import ctypes

    def handle(event: int) -> int:
        if event == 0 and signal.getsignal(signal.SIGINT) is end_by:
            end_by(signal.SIGINT, None)
        return 0

    windows: Any = ctypes
    handler = windows.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(handle)
    windows.windll.kernel32.SetConsoleCtrlHandler(handler, 1)
    return handler


def run(app: typer.Typer) -> None:
    """Run `app`, turning our errors and warnings into one line each on standard error."""
    # PyArrow's default allocator reserves a gigabyte of addresses, which a memory cap counts.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Redirected output would use a code page there, which lacks most names.
            to_utf8 = shell.WINDOWS and not os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding="utf-8" if to_utf8 else None, errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
        log, notes = logging.getLogger("pugraph"), _Notes()
        log.setLevel(logging.INFO)
        log.addHandler(notes)
        interrupt = end_on_interrupt()
        try:
            try:
                with with_flags():
                    app(prog_name="pugraph")
            finally:
                log.removeHandler(notes)
                signal.signal(signal.SIGINT, interrupt)
                with _output():
                    pass  # a full disk may show only when the last lines are flushed
        except OSError as error:
            _discard_output()
            tell(f"error: cannot write the results: {error.strerror or error}")
            sys.exit(BAD_INPUT)
        except PugraphError as error:
            tell(f"error: {error}")
            sys.exit(NO_RESULT if isinstance(error, NoConsensusError) else BAD_INPUT)
        except MemoryError:
            tell(
                "error: out of memory. The verdict, influence and consensus value need the least "
                "memory (analyze --no-margins --no-speeds), and an edge table in CSV is the "
                "cheapest input to read"
            )
            sys.exit(BAD_INPUT)
        except Exception as error:
            if os.environ.get("PUGRAPH_TRACEBACK"):
                traceback.print_exc()
            cause = " ".join(f"{type(error).__name__}: {error}".split())[:200]
            tell(
                f"internal error: pugraph failed ({cause}). To get the traceback for a bug "
                "report, set the environment variable PUGRAPH_TRACEBACK=1 and run it again"
            )
            sys.exit(INTERNAL_ERROR)


@contextmanager
def _bar(description: str) -> Iterator[Callable[..., None]]:
    """Show a bar while the block runs, if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield lambda **_: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = (
        TextColumn("{task.description}"),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        bar.console.show_cursor()  # Ctrl-C leaves no time to bring it back
        _bars.append(bar)
        try:
            yield partial(bar.update, bar.add_task(description, total=None))
        finally:
            _bars.remove(bar)


@contextmanager
def working(description: str) -> Iterator[Callable[[int, int], None]]:
    with _bar(description) as update:
        yield lambda done, total: update(completed=done, total=total)


@contextmanager
def closing_in(subject: str) -> Iterator[Callable[[float, float], None]]:
    """A bar that fills as a lower bound nears an upper one."""
    with _bar(subject) as update:
        yield lambda low, high: update(
            description=f"{subject}: {low:.7g} to {high:.7g}", completed=low, total=high
        )
