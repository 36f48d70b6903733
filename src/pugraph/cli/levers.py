"""The command that says what would change the outcome: levers."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

import pugraph as pg
from pugraph.analysis.gradient import MEASURES
from pugraph.cli.flags import (
    Edges,
    Hold,
    Json,
    Model,
    States,
    Susceptibility,
    Top,
    model_options,
    one_of,
)
from pugraph.cli.inputs import Reader, with_reader
from pugraph.cli.session import NO_RESULT, print_json, show, tell, working
from pugraph.cli.tables import OutEdges, OutNodes, Tables
from pugraph.design.leaders import GOALS
from pugraph.design.levers import SEARCHES, settling_models
from pugraph.io.writing.endings import check_output
from pugraph.models import DEFAULT, model_settings
from pugraph.models.wording import model_line
from pugraph.present.display import describe
from pugraph.present.reading import provenance_data, provenance_lines
from pugraph.support.shell import quoted_word


@with_reader
def levers(
    read: Reader,
    edges: Edges,
    states: States = None,
    model: Model = DEFAULT,
    susceptibility: Susceptibility = None,
    hold: Hold = None,
    measure: Annotated[
        str,
        one_of(
            (*MEASURES, *GOALS),
            "NAME",
            "The measure of the final states to study: mean, polarisation or disagreement. With "
            "--change holds, it may also be the total variance under noise or the convergence "
            "rate, which need no states.",
        ),
    ] = "mean",
    change: Annotated[
        str | None,
        one_of(
            SEARCHES,
            "WHAT",
            "What the search may change: 'states' (starting states), 'holds' (nodes to make "
            "stubborn), 'links' (new links of weight 1, with both directions in an "
            "undirected network) or 'susceptibilities'.",
        ),
    ] = None,
    goal: Annotated[
        str | None,
        one_of(
            ("min", "max"),
            "WAY",
            "Whether the search should lower the measure (min) or raise it (max).",
        ),
    ] = None,
    count: Annotated[
        int | None,
        Option(
            metavar="K",
            help="Number of changes to make. No node or link is picked twice, and no held node is "
            "picked. Default: 10, or every node when changing susceptibilities.",
        ),
    ] = None,
    ends: Annotated[
        tuple[float, float] | None,
        Option(
            "--range",
            metavar="LOW HIGH",
            help="The range for new states or susceptibilities. Default: the range of the "
            "starting states, or 0 to 1 for susceptibilities.",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Write the changed states, network or susceptibilities, as input for 'pugraph "
            "outcome'.",
        ),
    ] = None,
    out_nodes: OutNodes = None,
    out_edges: OutEdges = None,
    top: Top = 20,
    json: Json = False,
) -> None:
    """Say which starting states and weights matter most to the outcome, and what to change.

    The command gives the derivative of one measure of the final states with respect to each
    starting state and each weight. With --change and --goal, it also searches for the changes that
    move this measure most. If the states do not settle, it names the models under which they do,
    and exits with status 1.
    """
    if measure in GOALS and (out or out_edges):
        raise pg.InputError(f"the {measure} changes no states or edges: use --out-nodes")
    if out is not None:
        if change is None:
            raise pg.InputError("--out writes the result of a search, so it needs --change")
        check_output(
            out, "network" if change == "links" else "table", [edges, states, susceptibility]
        )
    tables = Tables(out_nodes, out_edges).checked(edges, states, susceptibility, beside=[out])
    graph = read.graph(edges)
    values, options = (
        {} if measure in GOALS else read.states(states, graph),
        model_options(read, graph, model, susceptibility, hold),
    )
    search: dict[str, Any] = {"change": change, "goal": goal, "count": count, "range": ends}
    try:
        with working("Solving") as progress:
            found = pg.levers(
                graph, values, measure=measure, progress=progress, **options, **search
            )
            data, blocks = (found.to_dict(), []) if json else ({}, describe(found, top or None))
    except (pg.NoLimitError, pg.DesignError) as error:
        tell(f"no limit: {error}")
        settings = model_settings(graph, **options) | {"measure": measure} | search
        if json:
            models = settling_models(pg.outcome(graph, model=model, hold=hold or ()))
            data = {
                "settles": False,
                "reason": str(error),
                "settling_models": models,
                "measure": None,
            }
            data |= {"edges": [], "states": None, "steps": []}
            print_json(data | provenance_data(graph, settings))
        else:
            tell(model_line(graph, settings), *provenance_lines(graph, settings))
        raise typer.Exit(NO_RESULT) from None
    tables.write(graph, found)
    advice = None if out is None else _write(found, out)
    print_json(data) if json else show(blocks)
    if advice is not None:
        tell(f"Wrote {out}. To see its outcome, pass it to pugraph outcome {advice}")


def _write(found: pg.Levers, out: Path) -> str:
    after = found.after
    if found.change == "links":
        pg.write_graph(after.graph, out)
        return "as the network."
    if found.change == "susceptibilities":
        pg.write_states(found.susceptibilities or {}, out)
        return "as --susceptibility."
    assert after.states is not None
    pg.write_states(dict(zip(after.graph.nodes, after.states.tolist(), strict=True)), out)
    holds = " ".join(f"--hold={quoted_word(str(node))}" for node in after.held)
    return f"as --states, with {holds}" if holds else "as --states."
