"""The program, and the list of its commands."""

from importlib import metadata, resources
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import pugraph as pg
from pugraph.cli import analysing, balancing, converting, designing, modelling, steering
from pugraph.cli.help import Command, Group
from pugraph.cli.pairs import PairedCommand
from pugraph.io.writing.output import atomic

app = typer.Typer(
    cls=Group, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
)


def _version(wanted: bool) -> None:
    if wanted:
        print(f"pugraph {metadata.version('pugraph')}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, Option("--version", callback=_version, help="Show the version.")
    ] = False,
) -> None:
    """Consensus on networks with asymmetric and negative weights, for dx/dt = -Lx.

    In an edge table, each source listens to its target.

    Exit status: 0 done; 1 no consensus, limit or design; 2 bad input.
    """


for _name, _command in {
    "analyze": analysing.analyze,
    "edge": analysing.one_edge,
    "outcome": modelling.outcome,
    "levers": steering.levers,
    "balance": balancing.balance,
    "robust": analysing.robust,
    "design": designing.design,
    "repair": designing.repair,
    "simulate": modelling.simulate,
    "report": modelling.report,
    "convert": converting.convert,
}.items():
    app.command(_name, cls=PairedCommand)(_command)


@app.command(cls=Command)
def examples(folder: Annotated[Path, Argument(help="Where to put them.")] = Path()) -> None:
    """Copy the example networks and their states into a folder."""
    shipped = resources.files("pugraph").joinpath("examples").iterdir()
    files = {folder / entry.name: entry.read_bytes() for entry in shipped if entry.is_file()}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, content in files.items():
            if path.exists() and path.read_bytes() != content:
                raise pg.InputError("a different file has this name: choose another folder", path)
    except OSError as error:
        raise pg.InputError(f"cannot write here: {error.strerror}", folder) from None
    for path, content in sorted(files.items()):
        with atomic(path) as file:
            file.write(content)
        print(path)
