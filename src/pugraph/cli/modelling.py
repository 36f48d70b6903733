"""The commands that take a model: outcome, simulate and report."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

import pugraph as pg
from pugraph.analysis.outcome_result import (
    describe_outcomes,
    needs_only_held,
    outcomes_columns,
    outcomes_data,
)
from pugraph.cli.flags import (
    Edges,
    Hold,
    Json,
    Model,
    NoMargins,
    Out,
    States,
    Susceptibility,
    Thorough,
    Top,
    model_options,
)
from pugraph.cli.inputs import Reader, reading_states_and_observations, with_reader
from pugraph.cli.observations import OBSERVED, with_study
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
from pugraph.io.text.messages import naming
from pugraph.io.writing.endings import check_output
from pugraph.io.writing.output import check_destination
from pugraph.models import DEFAULT, model_settings
from pugraph.models.wording import model_line
from pugraph.present.reading import provenance_lines
from pugraph.states import attribute


@with_reader
def outcome(
    read: Reader,
    edges: Edges,
    states: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="The starting states, as a table with a column of nodes. Each further column of "
            "values gets its own outcome.",
        ),
    ] = None,
    model: Model = DEFAULT,
    susceptibility: Susceptibility = None,
    hold: Hold = None,
    node: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="Show each node's share in the final state of this node. You can repeat this "
            "flag.",
        ),
    ] = None,
    spectrum: Annotated[
        bool,
        Option(
            "--spectrum",
            help="Show the eigenvalues of the model's Laplacian or update, without the held nodes.",
        ),
    ] = False,
    out_nodes: OutNodes = None,
    out_edges: OutEdges = None,
    top: Top = 20,
    thorough: Thorough = False,
    json: Json = False,
) -> None:
    """Say where the states end, with or without consensus, and who influences that.

    The command handles any number of leaders and closed groups (sink components), under five linear
    models. It exits with status 1 if some starting states have no limit.
    """
    tables = Tables(out_nodes, out_edges).checked(edges, states, susceptibility)
    graph, nodes = read.graph(edges), node or []
    with naming(edges):
        for name in nodes:
            graph.index(name)
    graph = impatient(graph, None if thorough or json else TERMINAL_SECONDS)
    first = pg.outcome(
        graph, spectrum=spectrum, **model_options(read, graph, model, susceptibility, hold)
    )
    with working("Solving"):
        spared = needs_only_held(first.model_limit)
    columns = read.state_columns(states, graph, first.held if spared else None)
    with working("Solving"):
        found = {name: first.with_states(x) for name, x in columns.items()} or {"": first}
        data = outcomes_data(found, nodes) if json else {}
        show([] if json else describe_outcomes(found, top or None, nodes))
    tables.write(graph, first, lambda: outcomes_columns(found, nodes))
    if json:
        print_json(data)
    if not first.settles:
        raise typer.Exit(NO_RESULT)


@with_reader
def simulate(
    read: Reader,
    edges: Edges,
    until: Annotated[float, Option(metavar="T", help="The time at which the simulation ends.")],
    out: Out,
    states: States = None,
    samples: Annotated[int, Option(metavar="N", help="Number of rows to write.")] = 201,
    step: Annotated[
        float | None,
        Option(
            metavar="H",
            help="Take discrete steps x <- x - H L x of this size. A last, shorter step "
            "lands on the end time.",
        ),
    ] = None,
    delay: Annotated[
        float | None,
        Option(
            metavar="D",
            help="Simulate dx/dt = -L x(t - D), in which all information arrives late "
            "by this time.",
        ),
    ] = None,
    noise: Annotated[
        float | None,
        Option(
            metavar="VARIANCE",
            help="Draw a sample path, in which each node gets white noise that adds this variance "
            "in each unit of time.",
        ),
    ] = None,
    seed: Annotated[int, Option(min=0, metavar="N", help="The seed of the noise.")] = 0,
    model: Model = DEFAULT,
    susceptibility: Susceptibility = None,
    hold: Hold = None,
) -> None:
    """Write the states over time as a table, with a column for the time and one for each node.

    In the averaging, DeGroot and Friedkin-Johnsen models, time counts whole steps.
    """
    check_output(out, "table", [edges, states, susceptibility])
    graph = read.graph(edges)
    values = read.states(states, graph)
    options = model_options(read, graph, model, susceptibility, hold)
    with working("Simulating"):
        how: dict[str, Any] = {"step": step, "delay": delay}
        how |= {} if noise is None else {"noise": noise, "seed": seed}
        trajectory = pg.simulate(graph, values, until, samples=samples, **how, **options)
        pg.write_trajectory(trajectory, out)
    settings = model_settings(graph, **options) | how
    tell(model_line(graph, settings), *provenance_lines(graph, settings))
    tell(
        *(f"note: {note}" for note in trajectory.notes),
        f"Wrote {out}: {trajectory.times.size:,} rows, up to time {until:g}.",
    )


@reading_states_and_observations
@with_study
def report(
    read: Reader,
    study: dict[str, Any],
    edges: Edges,
    out: Annotated[Path, Option(metavar="FILE", help="The HTML file to write.")],
    states: States = None,
    no_margins: NoMargins = False,
    model: Model = DEFAULT,
    susceptibility: Susceptibility = None,
    hold: Hold = None,
    colour: Annotated[
        str | None,
        Option(
            "--colour",
            "--color",
            metavar="NAME",
            help="Colour the nodes by this attribute from the network's file.",
        ),
    ] = None,
    observed: Annotated[
        Path | None, Option(metavar="FILE", help=f"{OBSERVED} The page then shows their fit.")
    ] = None,
    thorough: Thorough = False,
) -> None:
    """Write one HTML page with the verdict, plots and tables. The page opens offline."""
    check_destination(out, [edges, states, susceptibility, observed])
    if observed is None and (
        idle := [k for k, x in study.items() if x is not None and x is not False]
    ):
        raise pg.InputError(f"--{idle[0].replace('_', '-')} needs --observed")
    graph = read.graph(edges)
    values = read.optional_states(states, graph)
    if colour is not None:
        with naming(edges):
            attribute(graph, colour)
    options = model_options(read, graph, model, susceptibility, hold)
    fitted, fit = model if model == "friedkin-johnsen" else "degroot", None
    if observed is not None:
        with working("Fitting"):
            fit = pg.fit(graph, observed, model=fitted, options=read.observed_options, **study)
    graph = impatient(graph, None if thorough else PAGE_SECONDS)
    with working("Writing the report") as progress:
        result = pg.analyze(graph, values, edges=() if no_margins else None, progress=progress)
        pg.write_report(result, out, title=edges.name, colour=colour, fit=fit, **options)
    settings = model_settings(graph, **options)
    tell(model_line(graph, settings), *provenance_lines(graph, settings))
    tell(f"Wrote {out}.")
