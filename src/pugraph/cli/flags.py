"""The arguments and flags that several commands have in common."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from pugraph.cli.inputs import Reader, susceptibility_in
from pugraph.errors import InputError
from pugraph.graph import Graph
from pugraph.models import all_models


def one_of(words: Iterable[str], metavar: str, text: str) -> Any:
    """A flag for which a shell completes these `words`. The library checks the word given."""
    offered = list(words)
    return Option(metavar=metavar, help=text, autocompletion=lambda: offered)


Edges = Annotated[
    Path,
    Argument(
        metavar="EDGES",
        help="The file that holds the network, such as a table with the columns "
        "source,target,weight. Each source listens to its target.",
    ),
]
States = Annotated[
    Path | None,
    Option(metavar="FILE", help="The starting states, as a table with the columns node,value."),
]
Out = Annotated[
    Path, Option(metavar="FILE", help="The file to write. Its ending chooses the format.")
]
Json = Annotated[
    bool, Option("--json", help="Print the answers as one JSON object, with every row.")
]
Top = Annotated[
    int, Option(min=0, metavar="N", help="Number of rows to show in each table. Use 0 to show all.")
]
NoMargins = Annotated[bool, Option("--no-margins", help="Skip the gain margins of the edges.")]
Model = Annotated[
    str,
    one_of(
        all_models(),
        "NAME",
        "The model: repelling (dx/dt = -Lx), opposing (Altafini's model, with absolute degrees), "
        "averaging (x <- W x, with W as given), degroot (the same, with each row rescaled) or "
        "friedkin-johnsen.",
    ),
]
Susceptibility = Annotated[
    str | None,
    Option(
        metavar="S",
        help="How open each node is to its neighbours in the friedkin-johnsen model. Give a "
        "number from 0 to 1, a table with the columns node,value, 'self' (1 minus the "
        "normalised self-weight) or 'degree' (d / (1 + d) for the absolute degree d). "
        "Default: degree.",
    ),
]
Thorough = Annotated[
    bool,
    Option(
        "--thorough",
        help="Wait for the answers that are left out by default because they would take long.",
    ),
]
TimeLimit = Annotated[
    float | None,
    Option(
        metavar="SECONDS",
        help="Stop the search after about this time, and give the best result found so far.",
    ),
]
Hold = Annotated[
    list[str] | None,
    Option(
        metavar="NODE",
        help="Hold this node at its starting state, which makes it a stubborn node. You can "
        "repeat this flag.",
    ),
]


def check_nodes(graph: Graph, flag: str, names: list[str] | None) -> None:
    for name in names or ():
        try:
            graph.index(name)
        except InputError:
            raise InputError(f"{flag} names {name!r}, which is not in the network") from None


def model_options(
    read: Reader, graph: Graph, model: str, given: str | None, hold: list[str] | None
) -> dict[str, Any]:
    """The library's arguments for --model, --susceptibility and --hold."""
    check_nodes(graph, "--hold", hold)
    value = susceptibility_in(given)
    susceptibility = read.table(value, graph) if isinstance(value, Path) else value
    return {"model": model, "hold": hold or (), "susceptibility": susceptibility}
