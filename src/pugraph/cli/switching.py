"""The command about weights that change."""

from typing import Annotated

import typer
from typer import Option

import pugraph as pg
from pugraph.analysis.union import on_all_nodes_of
from pugraph.cli.flags import Edges, Json, States, Thorough, Top
from pugraph.cli.inputs import Reader, with_reader
from pugraph.cli.session import NO_RESULT, TERMINAL_SECONDS, impatient, print_json, show, working
from pugraph.cli.tables import OutNodes, Tables
from pugraph.present.result import described


@with_reader
def switching(
    read: Reader,
    edges: Edges,
    states: States = None,
    snapshots: Annotated[
        str | None,
        Option(
            metavar="COLUMN",
            help="The column that says in which step of a repeated sequence each edge holds.",
        ),
    ] = None,
    loss: Annotated[
        float | None,
        Option(metavar="CHANCE", help="The chance that each link fails in a step, from 0 to 1."),
    ] = None,
    one_way: Annotated[
        bool,
        Option("--one-way", help="With --loss, let each edge fail without its reverse."),
    ] = False,
    gossip: Annotated[
        bool,
        Option(
            "--gossip",
            help="In each step, let a random node and one of its neighbours take their mean.",
        ),
    ] = False,
    out_nodes: OutNodes = None,
    top: Top = 20,
    thorough: Thorough = False,
    json: Json = False,
) -> None:
    """Say whether averaging, x <- W x, reaches consensus if its weights change in each step.

    Choose a repeated sequence of networks (--snapshots), links that fail at random (--loss), or
    pairwise gossip (--gossip). The command exits with status 1 if there is no consensus, which for
    random weights is meant in mean square.
    """
    if (snapshots is not None) + (loss is not None) + gossip != 1:
        raise pg.InputError("choose one of --snapshots, --loss and --gossip")
    tables = Tables(out_nodes, None).checked(edges, states)
    graphs = (
        [read.graph(edges)] if snapshots is None else [*read.snapshots(edges, snapshots).values()]
    )
    values = read.optional_states(states, on_all_nodes_of(graphs)[0])
    waiting = impatient(graphs[0], None if thorough or json else TERMINAL_SECONDS * 2)
    given = waiting if snapshots is None else graphs
    found = pg.switching(given, values, loss=loss, one_way=one_way, gossip=gossip)
    with working("Solving"):
        data = found.to_dict() if json else None
        show([] if json else described(found, top or None))
    tables.write(found.graph, found)
    if data is not None:
        print_json(data)
    if not found.converges:
        raise typer.Exit(NO_RESULT)
