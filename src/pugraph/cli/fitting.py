"""The command that fits a model to observed answers."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Option

import pugraph as pg
from pugraph.cli.flags import Edges, Json, Top, one_of
from pugraph.cli.help import COLUMN_FLAGS
from pugraph.cli.inputs import Reader, reading_observations
from pugraph.cli.session import print_json, show, tell, working
from pugraph.cli.tables import OutEdges, OutNodes, Tables
from pugraph.errors import InputError
from pugraph.fitting.fit import MODELS
from pugraph.fitting.levels import LEVELS
from pugraph.io.writing.endings import check_output
from pugraph.present.display import describe


def _column(metavar: str, text: str) -> object:
    return Option(metavar=metavar, help=text, rich_help_panel=COLUMN_FLAGS)


@reading_observations
def fit(
    read: Reader,
    edges: Edges,
    observed: Annotated[
        Path,
        Option(
            metavar="FILE",
            help="The answers: a table with the columns run,time,node,value, a wide table with a "
            "column for each round, or a trajectory from 'pugraph simulate'.",
        ),
    ],
    model: Annotated[
        str, one_of(MODELS, "NAME", "The model: degroot or friedkin-johnsen.")
    ] = MODELS[0],
    per: Annotated[
        str,
        one_of(
            LEVELS,
            "LEVEL",
            "Fit parameters for the whole 'network', for each 'node', or for each 'edge' too. The "
            "last two are shrunk towards the simpler fit.",
        ),
    ] = LEVELS[0],
    log: Annotated[
        bool,
        Option("--log", help="Fit logarithms. An answer that is not positive counts as missing."),
    ] = False,
    seed: Annotated[int, Option(min=0, metavar="N", help="The seed for the intervals.")] = 0,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Write the fitted network, with its self-weights.")
    ] = None,
    out_susceptibility: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Write the fitted susceptibilities as a table. With --out fitted.csv, the default "
            "is fitted-susceptibility.csv.",
        ),
    ] = None,
    out_nodes: OutNodes = None,
    out_edges: OutEdges = None,
    top: Top = 20,
    json: Json = False,
    run: Annotated[
        str | None, _column("COLUMNS", "The columns that together name a run, such as group,task.")
    ] = None,
    time: Annotated[str | None, _column("COLUMN", "The column that counts the rounds.")] = None,
    node: Annotated[str | None, _column("COLUMN", "The column that names the nodes.")] = None,
    value: Annotated[str | None, _column("COLUMN", "The column that holds the answers.")] = None,
    rounds: Annotated[
        str | None,
        _column(
            "COLUMNS", "In a wide table, the columns that hold each round's answers, in order."
        ),
    ] = None,
    group: Annotated[
        str | None,
        _column(
            "COLUMNS",
            "The columns that name the independent groups, which the intervals resample. Default: "
            "the separate parts of the network if there are at least five, and else the runs.",
        ),
    ] = None,
) -> None:
    """Fit a model to observed opinions, and say whether it predicts them.

    The first lines say whether the fit predicts held-out answers better than "no change", and
    better than a pull to the group's mean.
    """
    if out_susceptibility is not None and model == MODELS[0]:
        raise InputError(f"--out-susceptibility needs --model {MODELS[1]}")
    if out is not None and out_susceptibility is None and model == MODELS[1]:
        check_output(out, "network", ())
        out_susceptibility = out.with_name(f"{out.name.partition('.')[0]}-susceptibility.csv")
    tables = Tables(out_nodes, out_edges).checked(edges, observed, beside=(out, out_susceptibility))
    if out is not None:
        check_output(out, "network", (edges, observed))
    if out_susceptibility is not None:
        check_output(out_susceptibility, "table", (edges, observed))
    graph = read.graph(edges)
    with working("Fitting"):
        found = pg.fit(
            graph,
            observed,
            model=model,
            per=per,
            log=log,
            run=run,
            time=time,
            node=node,
            value=value,
            rounds=rounds,
            group=group,
            seed=seed,
            options=read.table_options,
        )
        data, blocks = (found.to_dict(), []) if json else (None, describe(found, top or None))
    show(blocks)
    _write(found, out, out_susceptibility)
    tables.write(graph, found)
    if data is not None:
        print_json(data)


def _write(found: pg.Fit, network: Path | None, table: Path | None) -> None:
    words = ["pugraph", "outcome", str(network), "--model", found.settings["model"]]
    if table is not None:
        given = found.options["susceptibility"]
        pg.write_states(
            given if isinstance(given, dict) else dict.fromkeys(found.graph.nodes, given), table
        )
        tell(f"Wrote {table}.")
        words += ["--susceptibility", str(table)]
    if network is not None:
        pg.write_graph(found.graph, network)
        tell(f"Wrote {network}. To use it, run: {shlex.join(words)} --states FILE")
        if found.settings["log"]:
            tell("The fit is for logarithms, so the states must be logarithms too.")
