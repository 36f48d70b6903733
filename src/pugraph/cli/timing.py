"""The commands about how soon and how precisely the states agree: times and noise."""

import math
import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

import pugraph as pg
from pugraph.analysis.noise import is_refused
from pugraph.analysis.times import SETTLED
from pugraph.cli.flags import (
    Edges,
    Hold,
    Json,
    Model,
    States,
    Susceptibility,
    Thorough,
    TimeLimit,
    Top,
    check_nodes,
    model_options,
)
from pugraph.cli.inputs import Reader, with_reader
from pugraph.cli.session import (
    BAD_INPUT,
    NO_RESULT,
    PAGE_SECONDS,
    TERMINAL_SECONDS,
    print_json,
    show,
    working,
)
from pugraph.cli.tables import OutNodes, Tables
from pugraph.graph import budget_of, with_budget
from pugraph.io.text.messages import naming
from pugraph.limits import fits_dense
from pugraph.models import DEFAULT
from pugraph.numerics.core.system import Progress
from pugraph.present.answers import asked_for, shown
from pugraph.present.result import described
from pugraph.states import noise_vector
from pugraph.support.arrays import Floats
from pugraph.support.budget import Budget
from pugraph.support.cost import EDGE_SECONDS

LARGE_SECONDS = 60.0
"""The estimated time that an answer for JSON or a table may take past the dense limit."""
WAITS = 1, 4, 8
"""Multiples of the default wait, which are tried in turn while there is no answer."""
ANSWERS = 8
"""About how many steps the progress has."""


@with_reader
def times(
    read: Reader,
    edges: Edges,
    states: States = None,
    tolerance: Annotated[
        float, Option(metavar="E", help="How near to the limit the states must stay, from 0 to 1.")
    ] = SETTLED,
    to: Annotated[
        list[str] | None,
        Option(
            metavar="NODE",
            help="Give each node's hitting time: the expected time that a random walk takes to "
            "reach this node. If you repeat this flag, the walk stops at any of the nodes.",
        ),
    ] = None,
    model: Model = DEFAULT,
    susceptibility: Susceptibility = None,
    hold: Hold = None,
    out_nodes: OutNodes = None,
    top: Top = 20,
    thorough: Thorough = False,
    time_limit: TimeLimit = None,
    json: Json = False,
) -> None:
    """Say how long the states take to settle (the mixing time), and give Kemeny's constant.

    The settling time is given from the worst start, and from your states. The command exits with
    status 1 if some starting states have no limit.
    """
    tables = Tables(out_nodes, None).checked(edges, states, susceptibility)
    graph = read.graph(edges)
    check_nodes(graph, "--to", to)
    values, options = (
        read.optional_states(states, graph),
        model_options(read, graph, model, susceptibility, hold),
    )
    patience = (
        math.inf if thorough or fits_dense(len(graph)) else PAGE_SECONDS if to else LARGE_SECONDS
    )
    with working("Solving") as progress:
        patience = patience if thorough or json or out_nodes else _waits(graph)[0]
        graph = _paced(graph, patience, time_limit, progress)
        found = pg.times(graph, values, tolerance=tolerance, to=to or (), **options)
        data = _answer(found, top, json)
    tables.write(graph, found)
    if data is not None:
        print_json(data)
    if not found.settles:
        raise typer.Exit(NO_RESULT)


@with_reader
def noise(
    read: Reader,
    edges: Edges,
    variances: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="The variance of each node's noise, as a table with the columns node,value. "
            "Default: 1 for every node.",
        ),
    ] = None,
    model: Model = DEFAULT,
    susceptibility: Susceptibility = None,
    hold: Hold = None,
    out_nodes: OutNodes = None,
    top: Top = 20,
    thorough: Thorough = False,
    time_limit: TimeLimit = None,
    json: Json = False,
) -> None:
    """Say how much disagreement noise leaves (the H2 norm, or network coherence).

    Each node gets independent white noise. The command gives each node's variance in the steady
    state, the drift of the consensus value, and the Kirchhoff index. It exits with status 1 if
    there is no steady state.
    """
    tables = Tables(out_nodes, None).checked(edges, variances, susceptibility)
    graph = read.graph(edges)
    sources: float | Floats = 1.0
    if variances is not None:
        with naming(variances):
            sources = noise_vector(graph, read.table(variances, graph, states=True))
    options = model_options(read, graph, model, susceptibility, hold)
    with working("Solving") as progress:
        for patience in [math.inf] if thorough or json or out_nodes else _waits(graph):
            found = pg.noise(_paced(graph, patience, time_limit, progress), sources, **options)
            if time_limit is not None or not is_refused(found):
                break
        data = _answer(found, top, json)
    tables.write(graph, found)
    if data is not None:
        print_json(data)
    if not found.steady or is_refused(found):
        raise typer.Exit(BAD_INPUT if found.steady else NO_RESULT)


def _waits(graph: pg.Graph) -> list[float]:
    """The default wait grows with the size of the network, and never faster. An exact answer that
    would take longer gives way to an estimate or to bounds. The longer waits are for a command that
    would otherwise have no answer at all."""
    first = TERMINAL_SECONDS + EDGE_SECONDS * (len(graph) + graph.weights.size)
    return [first * k for k in WAITS] + [math.inf] * fits_dense(len(graph))


def _paced(graph: pg.Graph, patience: float, limit: float | None, progress: Progress) -> pg.Graph:
    budget = Budget(patience, "Pass --thorough to get it" * (patience < math.inf))
    if limit is not None:
        budget = Budget(limit, "Raise --time-limit to get it")
    return with_budget(graph, budget.for_search(limit, progress))


def _answer(found: pg.Times | pg.Noise, top: int, json: bool) -> dict[str, Any] | None:
    """Text is printed as it becomes known, and JSON once the progress bar is gone."""
    budget = budget_of(found.graph)
    if not json:
        show(budget.steps(described(found, top or None), ANSWERS, sys.maxsize))
        return None
    for name in budget.steps([name for name, _ in asked_for(found)], least=sys.maxsize):
        shown(found, name)
    return found.to_dict()
