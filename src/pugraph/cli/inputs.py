"""The flags that say how to read the network and the states, which every command shares."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, get_args

import typer

from pugraph.graph import Graph, Node
from pugraph.io.options import ReadOptions
from pugraph.io.read import Arrows, Format, read_graph, read_states

_TABLE_FLAGS: dict[str, tuple[type, str]] = {
    "columns": (str, "Columns to use, by name or number from 1, such as who,whom,trust."),
    "header": (bool, "Whether the table starts with a header."),
    "delimiter": (str, "One character, or tab, semicolon, comma, pipe or space."),
    "decimal": (str, "The decimal mark: point or comma."),
    "encoding": (str, "The text encoding, such as cp1250."),
    "comments": (bool, "Whether lines that start with # or % are comments."),
    "sheet": (str, "The sheet of an xlsx workbook."),
}


def _choices(name: str, literal: Any) -> Any:
    return StrEnum(name, list(get_args(literal)))


@dataclass(frozen=True)
class Reader:
    """Reads files as the shared flags say."""

    flags: dict[str, Any]

    def _options(self, prefix: str) -> ReadOptions:
        given = {name: self.flags[prefix + name] for name in _TABLE_FLAGS}
        return ReadOptions(**given, flag_prefix="--" + prefix.replace("_", "-"))

    def graph(self, path: Path) -> Graph:
        how = {name: self.flags[name] for name in ("format", "undirected", "arrows")}
        return read_graph(path, self._options(""), **how)

    def states(self, path: Path, graph: Graph) -> dict[Node, float]:
        return read_states(path, graph, self._options("states_"))

    def optional_states(self, path: Path | None, graph: Graph) -> dict[Node, float] | None:
        return None if path is None else self.states(path, graph)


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
    kind = kind if default else kind | None
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option]
    )


def _shared_flags() -> list[inspect.Parameter]:
    arrows = "listens: source listens to target. influences: source influences target."
    both = "Whether each edge in the file stands for both directions."
    flags = [
        _flag("arrows", _choices("Arrows", Arrows), arrows, default="listens"),
        _flag("undirected", bool, both, "--undirected/--directed"),
        _flag("format", _choices("Format", Format), "edges, matrix, graphml, gml, mtx or json."),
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
