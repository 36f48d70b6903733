"""The commands that ask about consensus: analyze, edge and robust."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any, cast, get_args

import typer
from typer import Argument, Option

import pugraph as pg
from pugraph.analysis.edge import edge_blocks, edge_data, one_edge
from pugraph.analysis.influence import Method
from pugraph.analysis.margins import edge_positions
from pugraph.analysis.spectrum import PRINTED_NODES
from pugraph.analysis.summary import analysis_blocks
from pugraph.cli.flags import Edges, Json, NoMargins, States, Thorough, TimeLimit, Top, one_of
from pugraph.cli.inputs import Reader, with_reader
from pugraph.cli.pairs import pair_option, pairs_in
from pugraph.cli.session import (
    NO_RESULT,
    PAGE_SECONDS,
    TERMINAL_SECONDS,
    impatient,
    print_json,
    show,
    tell,
    working,
)
from pugraph.cli.tables import OutEdges, OutNodes, Tables
from pugraph.cli.workers import Workers
from pugraph.io.text.messages import naming
from pugraph.io.writing.endings import check_output
from pugraph.limits import EXACT_NODES, MARGIN_NODES
from pugraph.present.display import describe

BothDirections = Annotated[
    bool,
    Option(
        "--both-directions",
        help="Give the margins for moving both directions of a link by the same amount.",
    ),
]


@with_reader
def analyze(
    read: Reader,
    edges: Edges,
    states: States = None,
    edge: Annotated[
        list[str] | None,
        pair_option("Give the gain margins of this edge only. You can repeat this flag."),
    ] = None,
    no_margins: NoMargins = False,
    all_margins: Annotated[
        bool,
        Option(
            "--all-margins",
            help="Give the margins of all edges at any size. By default, they are skipped if they "
            "would take more than about a second. With --thorough, --json, --top 0, --workers or "
            "--out-edges, they are given for strongly connected components of up to 4,000 nodes.",
        ),
    ] = False,
    sensitivity: Annotated[
        bool,
        Option(
            "--sensitivity",
            help="Give the derivative of the consensus value with respect to each weight, even "
            "where margins are skipped. This needs --states.",
        ),
    ] = False,
    spectrum: Annotated[
        bool,
        Option(
            "--spectrum",
            help="Show the eigenvalues of the Laplacian, the slowest mode (the Fiedler vector) and "
            f"the bottleneck. For up to {PRINTED_NODES} nodes, also print the Laplacian itself.",
        ),
    ] = False,
    prove: Annotated[
        bool,
        Option(
            "--prove",
            help="Prove the verdict in exact arithmetic, and give proved bounds on the numbers. "
            f"Each strongly connected component may have up to {EXACT_NODES} nodes.",
        ),
    ] = False,
    no_speeds: Annotated[
        bool,
        Option(
            "--no-speeds",
            help="Skip the convergence rate, the delay margin and the largest step size. With "
            "positive weights and --no-margins, no eigenvalue is then computed.",
        ),
    ] = False,
    both_directions: BothDirections = False,
    method: Annotated[
        str,
        one_of(
            get_args(Method),
            "NAME",
            "The method that computes the influence: auto, tree, projection or general.",
        ),
    ] = "auto",
    workers: Annotated[
        int,
        Option(
            min=1,
            max=61,
            metavar="N",
            help="Number of processes that share the work on the margins.",
        ),
    ] = 1,
    out_nodes: OutNodes = None,
    out_edges: OutEdges = None,
    top: Top = 20,
    thorough: Thorough = False,
    json: Json = False,
) -> None:
    """Say whether dx/dt = -Lx reaches consensus, on what value, and how robustly.

    With consensus, the command gives the convergence rate (the algebraic connectivity of an
    undirected network), the delay margin, each node's influence (the left eigenvector of L) and the
    gain margins of each edge. Without consensus, it gives the reason and the negative edges most to
    blame, and exits with status 1.
    """
    tables = Tables(out_nodes, out_edges).checked(edges, states)
    graph = read.graph(edges)
    values = read.optional_states(states, graph)
    if sensitivity and values is None:
        raise pg.InputError("--sensitivity needs the starting states: pass --states")
    # A table shows 20 margins, so it does not wait as long for them all as a script would.
    waits = thorough or json or not top or workers > 1 or tables.wants_edges
    pool = Workers(workers) if workers > 1 else nullcontext()
    with (
        pool as executor,
        working("Analysing") as progress,
    ):
        result = pg.analyze(
            impatient(graph, None if waits else TERMINAL_SECONDS),
            values,
            edges=() if no_margins else pairs_in(graph, edge, edges),
            method=cast(Any, method),
            both_directions=both_directions,
            executor=executor,
            progress=progress,
            speeds=not no_speeds,
            prove=prove,
            margins_up_to=None if all_margins else MARGIN_NODES,
            sensitivity=sensitivity or None,
            spectrum=spectrum,
        )
        data = result.to_dict() if json else None
        show([] if json else analysis_blocks(result, top or None))
        tables.write(graph, result)
    if data is not None:
        print_json(data)
    if not result.converges:
        raise typer.Exit(NO_RESULT)


@with_reader
def edge(
    read: Reader,
    edges: Edges,
    source: Annotated[str, Argument(help="The node that listens.")],
    target: Annotated[str, Argument(help="The node that it listens to.")],
    states: States = None,
    both_directions: BothDirections = False,
    thorough: Thorough = False,
    json: Json = False,
) -> None:
    """Show the gain margins and phase crossovers of one edge.

    With --states, the command also gives the derivative of the consensus value with respect to this
    weight, and the range of values that the weight can give. It exits with status 1 if the network
    reaches no consensus.
    """
    graph = read.graph(edges)
    values = read.optional_states(states, graph)
    with naming(edges):
        edge_positions(graph, [(source, target)], both_directions)
    graph = impatient(graph, None if thorough or json else PAGE_SECONDS)
    with working("Analysing"):
        found = one_edge(graph, (source, target), values, both_directions)
        data, blocks = (edge_data(found), []) if json else ({}, list(edge_blocks(found)))
    print_json(data) if json else show(blocks)


@with_reader
def robust(
    read: Reader,
    edges: Edges,
    edge: Annotated[
        list[str] | None,
        pair_option(
            "Let only this edge move in the joint margin. You can repeat this flag. Default: all "
            "edges."
        ),
    ] = None,
    out: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Write weights that lie within the upper bound and reach no consensus.",
        ),
    ] = None,
    time_limit: TimeLimit = None,
    thorough: Thorough = False,
    json: Json = False,
) -> None:
    """Say how far many weights can move at once before consensus fails.

    The negative scale is the factor by which all negative weights can be multiplied. The joint
    margin (the structured stability radius) is the fraction of its own size by which every weight
    can move, and is given as a lower and an upper bound. Without consensus, the command gives only
    the negative scale, and still exits with status 0.
    """
    if out is not None:
        check_output(out, "network", [edges])
    graph = read.graph(edges)
    moving, waits = pairs_in(graph, edge, edges), thorough or json or out or edge or time_limit
    graph = impatient(graph, None if waits else PAGE_SECONDS)
    with working("Searching") as progress:
        found = pg.robustness(graph, moving, progress=progress, time_limit=time_limit)
    failing = None if found.joint is None else found.joint.failing
    if out is not None and failing is not None:
        pg.write_graph(failing, out)
    print_json(found.to_dict()) if json else show(describe(found, None))
    if out is not None:
        written = f"Wrote {out}, whose weights reach no consensus."
        tell(
            f"{out} was not written, because there is no joint margin."
            if failing is None
            else written
        )
