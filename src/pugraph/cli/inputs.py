"""The flags that say how to read the network and the states, which every command shares."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, get_args

import typer

from pugraph.cli.session import working
from pugraph.edges.merging import Duplicates
from pugraph.graph import Graph, Node
from pugraph.io.formats.states import read_state_columns, read_states
from pugraph.io.read import FORMATS, Arrows, read_graph
from pugraph.meaning.options import ReadOptions

_TABLE_FLAGS: dict[str, tuple[type, str]] = {
    "columns": (str, "Columns to use, by name or number from 1, such as who,whom,trust."),
    "header": (bool, "Whether the table starts with a header."),
    "delimiter": (str, "One character, or tab, semicolon, comma, pipe or space."),
    "decimal": (str, "The decimal mark: point or comma."),
    "encoding": (str, "The text encoding, such as cp1250."),
    "comments": (bool, "Whether lines that start with # or % are comments."),
    "sheet": (str, "The sheet of an xlsx workbook."),
    "member": (str, "The file to read in a zip or tar archive that holds several."),
}
_NETWORK_FLAGS = {
    "layer": "The relation to read in a file that holds several.",
    "names": "The node attribute that holds the names, or id.",
}
_SWITCHES = {
    "drop_zeros": "Edges of weight 0 are absent ties.",
    "largest": "Keep the largest strongly connected group.",
    "normalize": "Divide each node's weights by the sum of their absolute values.",
}


@dataclass(frozen=True)
class Reader:
    """Reads files as the shared flags say."""

    flags: dict[str, Any]

    def _options(self, prefix: str, *more: str) -> ReadOptions:
        given = {name: self.flags[prefix + name] for name in (*_TABLE_FLAGS, *more)}
        return ReadOptions(**given, flag_prefix="--" + prefix.replace("_", "-"))

    def graph(self, path: Path) -> Graph:
        how = {
            n: self.flags[n] for n in ("format", "undirected", "arrows", "duplicates", *_SWITCHES)
        }
        with working("Reading"):
            return read_graph(path, self._options("", *_NETWORK_FLAGS), **how)

    def states(self, path: Path, graph: Graph) -> dict[Node, float]:
        options = self._options("states_")
        return read_states(path, graph, options, ignore_others=self.flags["largest"])

    def optional_states(self, path: Path | None, graph: Graph) -> dict[Node, float] | None:
        return None if path is None else self.states(path, graph)

    def state_columns(self, path: Path, graph: Graph) -> dict[str, dict[Node, float]]:
        options = self._options("states_")
        return read_state_columns(path, graph, options, ignore_others=self.flags["largest"])


def _flag(
    name: str, kind: Any, text: str, spelling: str = "", default: Any = None
) -> inspect.Parameter:
    of_states = name.startswith("states_")
    option = typer.Option(
        *spelling.split(),
        help=text,
        metavar=None if kind is bool else "TEXT",
        hidden=of_states,
        rich_help_panel="Reading the network (for the states: --states-columns and so on)",
    )
    kind = kind | None if default is None else kind
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option]
    )


def _shared_flags() -> list[inspect.Parameter]:
    arrows = "listens: source listens to target. influences: source influences target."
    both = "Whether each edge in the file stands for both directions."
    repeats = "How repeated edges merge: sum, mean, first or last."
    flags = [
        _flag("arrows", StrEnum("Arrows", list(get_args(Arrows))), arrows, default="listens"),
        _flag("undirected", bool, both, "--undirected/--directed"),
        _flag("duplicates", StrEnum("Duplicates", list(get_args(Duplicates))), repeats),
        *(_flag(n, bool, text, "--" + n.replace("_", "-"), False) for n, text in _SWITCHES.items()),
        *(_flag(name, str, text) for name, text in _NETWORK_FLAGS.items()),
        _flag("format", StrEnum("Format", list(FORMATS)), f"One of {', '.join(FORMATS)}."),
    ]
    for prefix in ("", "states_"):
        dashed = "--" + prefix.replace("_", "-")
        for name, (kind, text) in _TABLE_FLAGS.items():
            spelling = f"{dashed}{name}/{dashed}no-{name}" if kind is bool else ""
            flags.append(_flag(prefix + name, kind, text, spelling))
    return flags


def with_reader(command: Callable[..., None]) -> Callable[..., None]:
    """Replace the command's first parameter, a `Reader`, by the shared flags."""
    shared = _shared_flags()

    @wraps(command)
    def with_flags(**arguments: Any) -> None:
        command(Reader({flag.name: arguments.pop(flag.name) for flag in shared}), **arguments)

    parameters = [*list(inspect.signature(command).parameters.values())[1:], *shared]
    vars(with_flags)["__signature__"] = inspect.Signature(parameters)
    with_flags.__annotations__ = {p.name: p.annotation for p in parameters}
    return with_flags
