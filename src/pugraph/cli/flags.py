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
        help="The network, such as a table source,target,weight: source listens to target.",
    ),
]
States = Annotated[Path | None, Option(metavar="FILE", help="A table node,value.")]
Out = Annotated[Path, Option(metavar="FILE", help="The file to write.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Top = Annotated[int, Option(min=0, metavar="N", help="Rows to show in each table; 0 for all.")]
NoMargins = Annotated[bool, Option("--no-margins", help="Leave out the edge margins.")]
Model = Annotated[str, one_of(all_models(), "NAME", f"One of {', '.join(all_models())}.")]
Susceptibility = Annotated[
    str | None,
    Option(
        metavar="S",
        help="For friedkin-johnsen: a number, a table node,value, self, or degree (the default).",
    ),
]
Hold = Annotated[
    list[str] | None, Option(metavar="NODE", help="This node keeps its start; may be repeated.")
]


def model_options(
    read: Reader, graph: Graph, model: str, given: str | None, hold: list[str] | None
) -> dict[str, Any]:
    """The library's arguments for --model, --susceptibility and --hold."""
    for name in hold or ():
        try:
            graph.index(name)
        except InputError:
            raise InputError(f"--hold names {name!r}, which is not in the network") from None
    value = susceptibility_in(given)
    susceptibility = read.table(value, graph) if isinstance(value, Path) else value
    return {"model": model, "hold": hold or (), "susceptibility": susceptibility}
