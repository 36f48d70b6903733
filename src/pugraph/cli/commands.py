"""The commands and their own flags."""

from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from enum import StrEnum
from importlib import metadata, resources
from multiprocessing import get_context
from pathlib import Path
from typing import Annotated, Any, cast

import typer
from typer import Argument, Option

import pugraph as pg
from pugraph.cli.help import Command, Group
from pugraph.cli.inputs import Reader, with_reader
from pugraph.cli.pairs import PairedCommand, pair_option, pairs_in
from pugraph.cli.session import NO_RESULT, print_json, show, tell, working
from pugraph.io.text.messages import naming
from pugraph.io.writing.output import atomic, check_destination
from pugraph.present.blocks import describe
from pugraph.present.data import edge_data

app = typer.Typer(
    cls=Group, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
)


class Method(StrEnum):
    auto = "auto"
    tree = "tree"
    projection = "projection"
    general = "general"


Edges = Annotated[
    Path, Argument(metavar="EDGES", help="A table source,target,weight: source listens to target.")
]
States = Annotated[Path | None, Option(metavar="FILE", help="A table node,value.")]
Out = Annotated[Path, Option(metavar="FILE", help="The file to write.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Top = Annotated[int, Option(min=0, metavar="N", help="Rows to show in each table; 0 for all.")]
NoMargins = Annotated[bool, Option("--no-margins", help="Leave out the edge margins.")]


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

    Exit status: 0 done; 1 no consensus or no design; 2 bad input.
    """


@app.command(cls=PairedCommand)
@with_reader
def analyze(
    read: Reader,
    edges: Edges,
    states: States = None,
    edge: Annotated[
        list[str] | None, pair_option("Margins of this edge only; may be repeated.")
    ] = None,
    no_margins: NoMargins = False,
    no_speeds: Annotated[
        bool, Option("--no-speeds", help="Leave out the rate and the delay and step limits.")
    ] = False,
    both_directions: Annotated[
        bool, Option("--both-directions", help="Move both directions of each link together.")
    ] = False,
    method: Annotated[
        Method, Option(metavar="NAME", help="For the influence: auto, tree, projection, general.")
    ] = Method.auto,
    workers: Annotated[int, Option(min=1, max=61, metavar="N", help="Processes for margins.")] = 1,
    top: Top = 20,
    json: Json = False,
) -> None:
    """Say whether the network reaches consensus, on what, by whose influence, and how robustly."""
    graph = read.graph(edges)
    values = read.optional_states(states, graph)
    pool = ProcessPoolExecutor(workers, get_context("spawn")) if workers > 1 else nullcontext()
    with pool as executor, working("Analysing") as progress:
        result = pg.analyze(
            graph,
            values,
            edges=() if no_margins else pairs_in(graph, edge, edges),
            method=cast(Any, method.value),
            both_directions=both_directions,
            executor=executor,
            progress=progress,
            speeds=not no_speeds,
        )
        data, blocks = (result.to_dict(), []) if json else ({}, describe(result, top or None))
    print_json(data) if json else show(blocks)
    if not result.converges:
        raise typer.Exit(NO_RESULT)


@app.command("edge", cls=Command)
@with_reader
def one_edge(
    read: Reader,
    edges: Edges,
    source: Annotated[str, Argument(help="The node that listens.")],
    target: Annotated[str, Argument(help="The node that it listens to.")],
    states: States = None,
    json: Json = False,
) -> None:
    """Show one edge's margins and crossovers, and what its weight can do to the value."""
    graph = read.graph(edges)
    values = read.optional_states(states, graph)
    with naming(edges):
        graph.edge_index(source, target)
    effect = None if values is None else pg.edge_effect(graph, values, source, target)
    margin = pg.margin(graph, source, target) if effect is None else effect.margin
    function = pg.transfer_function(graph, source, target)
    if json:
        print_json(edge_data(margin, function.crossovers(), effect))
    else:
        show([*describe(effect or margin, None), *describe(function, None)])


@app.command(cls=PairedCommand)
@with_reader
def design(
    read: Reader,
    edges: Edges,
    out: Out,
    states: States = None,
    value: Annotated[float | None, Option(metavar="V", help="The wanted consensus value.")] = None,
    influence: Annotated[
        Path | None, Option(metavar="FILE", help="Instead: a table node,value of wanted shares.")
    ] = None,
    edge: Annotated[
        list[str] | None, pair_option("Change this edge only; may be repeated.")
    ] = None,
    min_weight: Annotated[float | None, Option(help="Least weight of a changed edge.")] = None,
    max_weight: Annotated[float | None, Option(help="Greatest weight of a changed edge.")] = None,
    min_margin: Annotated[float | None, Option(help="Least margin of every edge.")] = None,
    top: Top = 20,
    json: Json = False,
) -> None:
    """Find weights on the same edges that give a wanted consensus value, or influence."""
    limits = {"min_weight": min_weight, "max_weight": max_weight, "min_margin": min_margin}
    check_destination(out, [edges, states, influence])
    graph = read.graph(edges)
    try:
        with working("Searching"):
            if influence is None and states is not None and value is not None:
                free = pairs_in(graph, edge, edges)
                found = pg.design_value(
                    graph, read.states(states, graph), value, edges=free, **limits
                )
            elif influence is not None and not edge and {states, value, *limits.values()} == {None}:
                with naming(influence):
                    found = pg.design_influence(graph, read.states(influence, graph))
            else:
                raise pg.InputError("give --states and --value, or --influence with no other goal")
    except pg.DesignError as error:
        impossible = isinstance(error, pg.ImpossibleDesignError)
        tell(f"{'impossible' if impossible else 'none found'}: {error}")
        if json:
            print_json({"found": False, "impossible": impossible, "reason": str(error)})
        raise typer.Exit(NO_RESULT) from None
    pg.write_graph(found.graph, out)
    print_json(found.to_dict()) if json else show(describe(found, top or None))
    tell(f"Wrote {out}, in which each source listens to its target.")


@app.command(cls=Command)
@with_reader
def simulate(
    read: Reader,
    edges: Edges,
    states: Annotated[Path, Option(metavar="FILE", help="A table node,value.")],
    until: Annotated[float, Option(metavar="T", help="The time of the last row.")],
    out: Out,
    samples: Annotated[int, Option(metavar="N", help="Rows in the trajectory.")] = 201,
    step: Annotated[float | None, Option(help="Take discrete steps of this size.")] = None,
    delay: Annotated[float | None, Option(help="Delay all information by this time.")] = None,
) -> None:
    """Write the states over time as a table: time, then a column for each node."""
    check_destination(out, [edges, states])
    graph = read.graph(edges)
    values = read.states(states, graph)
    with working("Simulating"):
        trajectory = pg.simulate(graph, values, until, samples=samples, step=step, delay=delay)
        pg.write_trajectory(trajectory, out)
    tell(f"Wrote {out}: {trajectory.times.size:,} rows, up to time {until:g}.")


@app.command(cls=Command)
@with_reader
def report(
    read: Reader, edges: Edges, out: Out, states: States = None, no_margins: NoMargins = False
) -> None:
    """Write one HTML page, with the verdict and plots, that opens offline."""
    check_destination(out, [edges, states])
    graph = read.graph(edges)
    values = read.optional_states(states, graph)
    with working("Writing the report") as progress:
        result = pg.analyze(graph, values, edges=() if no_margins else None, progress=progress)
        pg.write_report(result, out, title=edges.name)
    tell(f"Wrote {out}.")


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
