"""The command that says what would change the outcome: levers."""

import shlex
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

import pugraph as pg
from pugraph.analysis.slopes import MEASURES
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
from pugraph.design.levers import SEARCHES, settling_models
from pugraph.io.writing.endings import check_output
from pugraph.models import DEFAULT, model_settings
from pugraph.present.blocks import describe
from pugraph.present.reading import provenance_data, provenance_lines
from pugraph.present.settings import model_line


@with_reader
def levers(
    read: Reader,
    edges: Edges,
    states: States = None,
    model: Model = DEFAULT,
    susceptibility: Susceptibility = None,
    hold: Hold = None,
    measure: Annotated[
        str, one_of(MEASURES, "NAME", "Of the limits: mean, polarisation or disagreement.")
    ] = "mean",
    change: Annotated[
        str | None,
        one_of(SEARCHES, "WHAT", "Find the best states, holds, links or susceptibilities."),
    ] = None,
    goal: Annotated[
        str | None, one_of(("min", "max"), "WAY", "For the measure: min or max.")
    ] = None,
    count: Annotated[
        int | None, Option(metavar="K", help="Steps: 10, or all nodes for susceptibilities.")
    ] = None,
    ends: Annotated[
        tuple[float, float] | None,
        Option("--range", metavar="LOW HIGH", help="For new values: that of the states, or 0 1."),
    ] = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="Write what was changed.")] = None,
    out_nodes: OutNodes = None,
    out_edges: OutEdges = None,
    top: Top = 20,
    json: Json = False,
) -> None:
    """Say which starts and weights matter most to the outcome, and what best to change."""
    if out is not None:
        if change is None:
            raise pg.InputError("--out writes what --change finds, so it needs that")
        check_output(
            out, "network" if change == "links" else "table", [edges, states, susceptibility]
        )
    tables = Tables(out_nodes, out_edges).checked(edges, states, susceptibility, beside=out)
    graph = read.graph(edges)
    values, options = (
        read.states(states, graph),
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
        tell(f"Wrote {out}. To see its outcome, give it {advice}")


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
    holds = " ".join(f"--hold={shlex.quote(str(node))}" for node in after.held)
    return f"as --states, with {holds}" if holds else "as --states."
