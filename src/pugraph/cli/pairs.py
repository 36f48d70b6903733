"""The repeatable two-word flag ``--edge SOURCE TARGET``, which Typer cannot declare by itself."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from pugraph.cli.help import Command
from pugraph.io.text.messages import naming

if TYPE_CHECKING:
    from pugraph.graph import Graph

_JOINT = "\0"  # no argument can hold it


class PairedCommand(Command):
    """Joins the two words after each ``--edge`` into one, before Typer parses them."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        joined, rest = [], list(args)
        while rest:
            joined.append(rest.pop(0))
            if joined[-1] == "--edge" and len(rest) > 1:
                joined.append(rest.pop(0) + _JOINT + rest.pop(0))
        return super().parse_args(ctx, joined)


def pair_option(text: str) -> Any:
    return typer.Option("--edge", metavar="SOURCE TARGET", help=text)


def pairs_in(graph: "Graph", words: list[str] | None, path: Path) -> list[tuple[str, str]] | None:
    """The pairs given as flags, checked against the graph so that an error names its file."""
    pairs = []
    for word in words or ():
        source, joint, target = word.partition(_JOINT)
        if not joint:
            raise typer.BadParameter("--edge takes two names: SOURCE TARGET")
        with naming(path):
            graph.edge_index(source, target)
        pairs.append((source, target))
    return pairs or None
