"""The commands that change weights: design and repair."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

import pugraph as pg
from pugraph.cli.flags import Edges, Json, Out, States, TimeLimit, Top, one_of
from pugraph.cli.inputs import Reader, with_reader
from pugraph.cli.pairs import pair_option, pairs_in
from pugraph.cli.session import (
    NO_RESULT,
    PAGE_SECONDS,
    closing_in,
    impatient,
    print_json,
    show,
    tell,
    working,
)
from pugraph.cli.tables import require_distinct
from pugraph.design.fastest import ACCURACY, AIMS
from pugraph.design.rules import RULES
from pugraph.graph import budget_of, with_budget
from pugraph.io.text.messages import naming
from pugraph.io.writing.endings import check_output
from pugraph.io.writing.write import require_matrix, write_matrix
from pugraph.present.display import describe
from pugraph.present.reading import provenance_data, provenance_lines
from pugraph.present.settings import Settings


@with_reader
def design(
    read: Reader,
    edges: Edges,
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="The file for the new weights. Its ending chooses the format."),
    ] = None,
    states: States = None,
    value: Annotated[float | None, Option(metavar="V", help="The wanted consensus value.")] = None,
    influence: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="The wanted influence, as a table with the columns node,value. The values must "
            "be positive, and are scaled to sum to 1.",
        ),
    ] = None,
    edge: Annotated[
        list[str] | None,
        pair_option("With --value, change only this edge. You can repeat this flag."),
    ] = None,
    min_weight: Annotated[
        float | None,
        Option(
            metavar="W",
            help="With --value, the smallest weight allowed on an edge that may change.",
        ),
    ] = None,
    max_weight: Annotated[
        float | None,
        Option(
            metavar="W", help="With --value, the largest weight allowed on an edge that may change."
        ),
    ] = None,
    min_margin: Annotated[
        float | None,
        Option(metavar="M", help="With --value, the smallest gain margin allowed on any edge."),
    ] = None,
    least_change: Annotated[
        bool,
        Option(
            "--least-change",
            help="With --value, change the weights as little as possible. By default, the search "
            "seeks a high convergence rate instead.",
        ),
    ] = False,
    fastest: Annotated[
        str | None,
        one_of(
            AIMS,
            "AIM",
            "Find the symmetric weights that converge fastest. AIM is 'averaging' (for x <- "
            "x - L x), 'mixing' (the same for a Markov chain) or 'rate' (the largest "
            "algebraic connectivity). The network must be connected, and every edge needs a "
            "reverse.",
        ),
    ] = None,
    rule: Annotated[
        str | None,
        one_of(
            RULES,
            "NAME",
            "Use a standard rule for averaging: metropolis, metropolis-hastings, lazy-metropolis, "
            "max-degree or best-constant. Every edge needs a reverse.",
        ),
    ] = None,
    accuracy: Annotated[
        float,
        Option(
            metavar="A",
            help="With --fastest, compare the usual rules by how long they take to shrink the "
            "disagreement to this fraction of its size.",
        ),
    ] = ACCURACY,
    out_matrix: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="With --rule, or --fastest averaging or mixing, write the matrix W = I - L of "
            "the update "
            "x <- W x, with its diagonal.",
        ),
    ] = None,
    time_limit: TimeLimit = None,
    top: Top = 20,
    json: Json = False,
) -> None:
    """Find new weights for the same edges, and write them to a file.

    Choose one of four goals: a consensus value (--states with --value), each node's influence
    (--influence), the fastest convergence (--fastest), or a standard rule (--rule). The command
    exits with status 1 if it finds no design.
    """
    limits: dict[str, Any] = {
        "min_weight": min_weight,
        "max_weight": max_weight,
        "min_margin": min_margin,
    }
    if out_matrix is not None and not rule and fastest not in ("averaging", "mixing"):
        raise pg.InputError("--out-matrix needs --fastest averaging or --fastest mixing, or --rule")
    if not (outputs := list(filter(None, (out, out_matrix)))):
        raise pg.InputError("name the file for the new weights with --out")
    require_distinct(outputs)
    for path in outputs:
        check_output(path, "network", [edges, states, influence])
    graph = impatient(read.graph(edges), None if json else PAGE_SECONDS)
    if out_matrix is not None:
        require_matrix(len(graph), out_matrix)
    start = read.optional_states(states, graph)
    if fastest is not None or rule is not None:
        others = edge or least_change or start or {value, influence, *limits.values()} != {None}
        if others or (fastest and rule):
            raise pg.InputError(
                f"{'--fastest' if fastest else '--rule'} cannot be combined with states, another "
                "goal, or bounds on the weights"
            )
    if rule is not None:
        with working("Solving"):
            ruled = pg.design_rule(graph, rule)
        _deliver(ruled, out, top, json)
        return _deliver_update(ruled, out, out_matrix)
    if fastest is not None:
        asked: dict[str, Any] = {"aim": fastest, "accuracy": accuracy, "time_limit": time_limit}
        with _search(graph, asked, json, closing_in("Closing the bounds")) as progress:
            quickest = pg.design_fastest(graph, progress=progress, **asked)
        _deliver(quickest, out, top, json)
        return None if fastest == "rate" else _deliver_update(quickest, out, out_matrix)
    if influence is None and start is not None and value is not None:
        free = pairs_in(graph, edge, edges)
        asked = {"value": value, "edges": free, **limits, "least_change": least_change}
        asked |= {"time_limit": time_limit}
        with _search(graph, asked, json) as progress:
            found = pg.design_value(graph, start, progress=progress, **asked)
    elif influence and not (edge or least_change) and {states, value, *limits.values()} == {None}:
        with _search(graph, {"influence": True}, json), naming(influence):
            shares = read.table(influence, graph, states=True)
            timed = with_budget(graph, budget_of(graph).for_search(time_limit))
            found = pg.design_influence(timed, shares)
    else:
        raise pg.InputError(
            "choose one goal: --states with --value, or --influence alone, or --fastest or --rule "
            "alone"
        )
    _deliver(found, out, top, json)


@with_reader
def repair(
    read: Reader,
    edges: Edges,
    out: Out,
    rate: Annotated[
        float | None,
        Option(
            metavar="R",
            help="The smallest convergence rate to accept. Default: a tenth of the rate that the "
            "network would have if all its weights were positive.",
        ),
    ] = None,
    time_limit: TimeLimit = None,
    top: Top = 20,
    json: Json = False,
) -> None:
    """Find a small change of the weights that gives consensus, and write the result to a file.

    For an undirected network of up to 700 nodes, the change is nearly the smallest possible. For
    other networks the search is local. The command exits with status 1 if it finds no repair.
    """
    check_output(out, "network", [edges])
    graph = impatient(read.graph(edges), None if json else PAGE_SECONDS)
    with _search(graph, {"rate": rate, "time_limit": time_limit}, json) as progress:
        found = pg.repair(graph, rate, time_limit=time_limit, progress=progress)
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


def _deliver(found: pg.Design | pg.RuleDesign, out: Path | None, top: int, json: bool) -> None:
    if out is not None:
        pg.write_graph(found.graph, out)
    print_json(found.to_dict()) if json else show(describe(found, top or None))
    if out is not None:
        tell(f"Wrote {out}, in which each source listens to its target.")


def _deliver_update(
    found: pg.Fastest | pg.RuleDesign, out: Path | None, matrix: Path | None
) -> None:
    """Write W, and say how each file is to be used."""
    if out is not None:
        tell(
            f"It has no diagonal. To run it, use: pugraph outcome {out} --model averaging",
            *["For the matrix W = I - L with its diagonal, add --out-matrix FILE."] * (not matrix),
        )
    if matrix is not None:
        write_matrix(found.update, matrix)
        tell(
            f"Wrote {matrix}, the matrix W = I - L for the update x <- W x.",
            f"To run it, use: pugraph outcome {matrix} --model averaging",
        )
