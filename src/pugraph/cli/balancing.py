"""The command that measures how far the signs are from balance."""

import time
from dataclasses import replace
from typing import Annotated

from typer import Option

import pugraph as pg
from pugraph.analysis.frustration import TIME_LIMIT, cycles_data
from pugraph.cli.flags import Edges, Json, Top
from pugraph.cli.inputs import Reader, with_reader
from pugraph.cli.session import closing_in, print_json, show
from pugraph.cli.tables import OutEdges, OutNodes, Tables
from pugraph.present.display import describe


@with_reader
def balance(
    read: Reader,
    edges: Edges,
    signs_only: Annotated[
        bool,
        Option("--signs-only", help="Ignore the sizes of the weights, and count each edge as 1."),
    ] = False,
    time_limit: Annotated[
        float,
        Option(
            metavar="SECONDS",
            help="Stop after about this time, including the time for reading, and give the best "
            "bounds found so far.",
        ),
    ] = TIME_LIMIT,
    cycles: Annotated[
        bool,
        Option(
            "--cycles",
            help="Add the negative cycles that prove the lower bound to the JSON. This needs "
            "--json.",
        ),
    ] = False,
    out_nodes: OutNodes = None,
    out_edges: OutEdges = None,
    top: Top = 20,
    json: Json = False,
) -> None:
    """Find the frustration index, which says how far a signed network is from structural balance.

    The command gives bounds on the index, the two camps that fit the signs best, and the edges that
    do not fit them. It exits with status 0 even if the bounds have not met.

    In Python this is pugraph.frustration. The function pugraph.balance answers a different
    question, namely whether the network is exactly balanced.
    """
    if cycles and not json:
        raise pg.InputError("--cycles needs --json")
    tables = Tables(out_nodes, out_edges).checked(edges)
    start = time.monotonic()
    graph = read.graph(edges)
    left = (
        max(time_limit - (time.monotonic() - start), time_limit / 10)
        if time_limit > 0
        else time_limit
    )
    with closing_in("Frustration") as progress:
        found = pg.frustration(graph, signs_only=signs_only, time_limit=left, progress=progress)
    found = replace(found, settings={**found.settings, "time_limit": time_limit})
    tables.write(graph, found)
    if json:
        print_json(found.to_dict() | ({"cycles": cycles_data(found)} if cycles else {}))
    else:
        show(describe(found, top or None))
