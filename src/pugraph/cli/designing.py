"""The commands that change weights: design and repair."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

import pugraph as pg
from pugraph.cli.flags import Edges, Json, Out, States, Top, one_of
from pugraph.cli.inputs import Reader, with_reader
from pugraph.cli.pairs import pair_option, pairs_in
from pugraph.cli.session import NO_RESULT, closing_in, print_json, show, tell, working
from pugraph.design.fastest import ACCURACY, AIMS
from pugraph.io.text.messages import naming
from pugraph.io.writing.endings import check_output
from pugraph.present.blocks import describe
from pugraph.present.reading import provenance_data, provenance_lines
from pugraph.present.settings import Settings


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
    least_change: Annotated[
        bool, Option("--least-change", help="Change the weights as little as possible.")
    ] = False,
    fastest: Annotated[
        str | None, one_of(AIMS, "AIM", "Instead: the fastest averaging, mixing or rate.")
    ] = None,
    accuracy: Annotated[
        float, Option(metavar="A", help="For --fastest: at which the usual rules are compared.")
    ] = ACCURACY,
    top: Top = 20,
    json: Json = False,
) -> None:
    """Find weights on the same edges for a wanted value, influence, or the fastest agreement."""
    limits: dict[str, Any] = {
        "min_weight": min_weight,
        "max_weight": max_weight,
        "min_margin": min_margin,
    }
    check_output(out, "network", [edges, states, influence])
    graph = read.graph(edges)
    start = read.optional_states(states, graph)
    if fastest is not None:
        if edge or least_change or start or {value, influence, *limits.values()} != {None}:
            raise pg.InputError(
                "--fastest takes no states, no other goal and no bounds on the weights"
            )
        asked: dict[str, Any] = {"aim": fastest, "accuracy": accuracy}
        with _search(graph, asked, json, closing_in("Closing the bounds")) as progress:
            quickest = pg.design_fastest(graph, progress=progress, **asked)
        return _deliver(quickest, out, top, json)
    if influence is None and start is not None and value is not None:
        free = pairs_in(graph, edge, edges)
        asked = {"value": value, "edges": free, **limits, "least_change": least_change}
        with _search(graph, asked, json):
            found = pg.design_value(graph, start, **asked)
    elif influence and not (edge or least_change) and {states, value, *limits.values()} == {None}:
        with _search(graph, {"influence": True}, json), naming(influence):
            found = pg.design_influence(graph, read.table(influence, graph, states=True))
    else:
        raise pg.InputError("give --states and --value, or else --influence or --fastest")
    _deliver(found, out, top, json)


@with_reader
def repair(
    read: Reader,
    edges: Edges,
    out: Out,
    rate: Annotated[float | None, Option(metavar="R", help="The least rate of consensus.")] = None,
    top: Top = 20,
    json: Json = False,
) -> None:
    """Find a small change of weights that gives consensus."""
    check_output(out, "network", [edges])
    graph = read.graph(edges)
    with _search(graph, {"rate": rate}, json):
        found = pg.repair(graph, rate)
    _deliver(found, out, top, json)


@contextmanager
def _search(
    graph: pg.Graph, settings: Settings, json: bool, bar: AbstractContextManager[Any] | None = None
) -> Iterator[Any]:
    try:
        with bar or working("Searching") as progress:
            yield progress
    except pg.DesignError as error:
        impossible = isinstance(error, pg.ImpossibleDesignError)
        tell(f"{'impossible' if impossible else 'none found'}: {error}")
        if json:
            print_json(
                {"found": False, "impossible": impossible, "reason": str(error)}
                | provenance_data(graph, settings)
            )
        else:
            tell(*provenance_lines(graph, settings))
        raise typer.Exit(NO_RESULT) from None


def _deliver(found: pg.Design, out: Path, top: int, json: bool) -> None:
    pg.write_graph(found.graph, out)
    print_json(found.to_dict()) if json else show(describe(found, top or None))
    tell(f"Wrote {out}, in which each source listens to its target.")
