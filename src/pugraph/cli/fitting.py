"""The command that fits a model to observed answers."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import pugraph as pg
from pugraph.cli.flags import Json, Top, one_of
from pugraph.cli.inputs import Reader, reading_observations
from pugraph.cli.observations import OBSERVED, with_study
from pugraph.cli.session import print_json, show, tell, working
from pugraph.cli.tables import OutEdges, OutNodes, Tables
from pugraph.errors import InputError
from pugraph.fitting.fit import MODELS
from pugraph.fitting.levels import LEVELS
from pugraph.fitting.notes import cautions
from pugraph.fitting.result import findings_of
from pugraph.io.writing.endings import check_output
from pugraph.present.display import describe
from pugraph.support.shell import quoted_word


@reading_observations
@with_study
def fit(
    read: Reader,
    study: dict[str, Any],
    observed: Annotated[Path, Option(metavar="FILE", help=OBSERVED)],
    edges: Annotated[
        Path | None,
        Argument(
            metavar="[EDGES]",
            help="The file that holds the network, in which each source listens to its target. "
            "Without it, everybody in a run hears all others.",
        ),
    ] = None,
    snapshots: Annotated[
        str | None,
        Option(
            metavar="COLUMN", help="The column of EDGES that says in which round an edge holds."
        ),
    ] = None,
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
) -> None:
    """Fit a model to observed opinions, and say whether they show influence.

    The first lines say whether the answers converge by more than noise explains, and whether the
    network matters. The self-weight and the errors of prediction follow.
    """
    if edges is None and snapshots is not None:
        raise InputError("--snapshots names a column of the file of edges, but there is none")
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
    graph: pg.Graph | dict[str, pg.Graph] | None = None
    if edges is not None:
        graph = read.graph(edges) if snapshots is None else read.snapshots(edges, snapshots)
    with working("Fitting"):
        how: dict[str, Any] = {
            "model": model,
            "per": per,
            "seed": seed,
            "options": read.observed_options,
        }
        found = pg.fit(graph, observed, **how, **study)
        data, blocks = (found.to_dict(), []) if json else (None, describe(found, top or None))
    show(blocks)
    _write(found, out, out_susceptibility)
    tables.write(findings_of(found).given, found)
    if data is not None:
        print_json(data)


def _write(found: pg.Fit, network: Path | None, table: Path | None) -> None:
    work = findings_of(found)
    words = ["pugraph", "outcome", str(network), "--model", found.settings["model"]]
    if table is not None:
        pg.write_states(dict(zip(work.given.nodes, work.values[0][1].tolist(), strict=True)), table)
        tell(f"Wrote {table}.")
        words += ["--susceptibility", str(table)]
    if network is not None:
        pg.write_graph(found.graph, network)
        tell(f"Wrote {network}. To use it, run: {' '.join(map(quoted_word, words))} --states FILE")
    for text in cautions(work) if network or table else ():
        tell(f"{text[0].upper()}{text[1:]}.")
