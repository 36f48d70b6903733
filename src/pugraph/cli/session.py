"""What surrounds every command: errors and exit status, warnings, progress and JSON output."""

import io
import json
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import typer
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from pugraph.errors import InputWarning, NoConsensusError, PugraphError
from pugraph.numerics import sweep
from pugraph.present.blocks import printable

NO_RESULT, BAD_INPUT = 1, 2


def tell(message: object) -> None:
    print(printable(message), file=sys.stderr)


def print_json(data: dict[str, Any]) -> None:
    json.dump(data, sys.stdout, indent=2, allow_nan=False)
    print()


def run(app: typer.Typer) -> None:
    """Run `app`, turning our errors and warnings into one line each on standard error."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
        try:
            app(prog_name="pugraph")
        except PugraphError as error:
            tell(f"error: {error}")
            sys.exit(NO_RESULT if isinstance(error, NoConsensusError) else BAD_INPUT)
        except MemoryError:
            tell(
                "error: out of memory. The verdict, influence and value need the least "
                "(analyze --no-margins --no-speeds), and an edge table in CSV is the leanest input"
            )
            sys.exit(BAD_INPUT)


@contextmanager
def working(description: str) -> Iterator[sweep.Progress]:
    """Show a bar while the block runs, if standard error is a terminal."""
    columns = TextColumn(description), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    console = Console(stderr=True)
    hidden = not sys.stderr.isatty()
    with Progress(*columns, console=console, transient=True, disable=hidden) as bar:
        task = bar.add_task(description, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
