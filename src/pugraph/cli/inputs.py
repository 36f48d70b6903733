"""The flags that say how to read the network and the states, which every command shares."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, get_args

import typer

from pugraph.cli.session import working
from pugraph.edges.merging import Duplicates
from pugraph.errors import InputError
from pugraph.graph import Graph, Node
from pugraph.io.assemble import Arrows
from pugraph.io.formats.states import read_state_columns, read_states
from pugraph.io.read import FORMATS, read_graph
from pugraph.meaning.options import ReadOptions, as_settings
from pugraph.states import attribute_states

_TABLE_FLAGS: dict[str, tuple[Any, str]] = {
    "columns": (str, "Columns to use, by name or number from 1, such as who,whom,trust."),
    "recode": (list[str], "What words or codes mean, such as ally=1,rival=-1,NA=skip."),
    "where": (list[str], "Keep the rows with COLUMN=VALUE; may be repeated."),
    "header": (bool, "Whether the table starts with a header."),
    "delimiter": (str, "One character, or tab, semicolon, comma, pipe or space."),
    "decimal": (str, "The decimal mark: point or comma."),
    "encoding": (str, "The text encoding, such as cp1250."),
    "comments": (bool, "Whether lines that start with # or % are comments."),
    "sheet": (str, "The sheet of an xlsx workbook."),
    "member": (str, "The file to read in a zip or tar archive that holds several."),
}
_NETWORK_FLAGS: dict[str, tuple[Any, str]] = {
    "layer": (str, "The relation to read in a file that holds several."),
    "negative_layer": (str, "A second relation, which is subtracted from --layer."),
    "names": (str, "The node attribute that holds the names; id; or numbers, if 1.0 is 1."),
    "matrix": (str, "What a matrix holds: adjacency or laplacian."),
    "block": (int, "Read only so many of a matrix's first rows and columns."),
}
_SWITCHES = {
    "drop_zeros": "Edges of weight 0 are absent ties.",
    "largest": "Keep the largest strongly connected group.",
    "normalize": "Divide each node's weights by the sum of their absolute values.",
}
_Duplicates = StrEnum("_Duplicates", list(get_args(Duplicates)))  # type: ignore[misc]
_MATCHING_FLAGS: dict[str, tuple[Any, str]] = {
    "states_attribute": (str, "The states are this attribute of the network's nodes."),
    "states_duplicates": (_Duplicates, "How a node's repeated states merge."),
    "states_default": (float, "The state of each node that is not listed."),
    "states_ignore_others": (bool, "Pass over the states of unknown nodes."),
}


@dataclass(frozen=True)
class Reader:
    """Reads files as the shared flags say."""

    flags: dict[str, Any]
    susceptibility: str | None
    """The word after --susceptibility, which may name one more table."""

    def _options(self, prefix: str, *more: str) -> ReadOptions:
        given = {name: self.flags[prefix + name] for name in (*_TABLE_FLAGS, *more)}
        return ReadOptions(**given, flag_prefix="--" + prefix.replace("_", "-"))

    def graph(self, path: Path) -> Graph:
        how = {
            n: self.flags[n] for n in ("format", "undirected", "arrows", "duplicates", *_SWITCHES)
        }
        with working("Reading"):
            graph = read_graph(path, self._options("", *_NETWORK_FLAGS), **how)
        assert graph.reading is not None
        settings = {**graph.reading.settings, **self._table_settings()}
        return graph.described(replace(graph.reading, settings=settings), graph.attributes)

    def _table_settings(self) -> dict[str, Any]:
        """The flags that were given for the tables of states and susceptibilities."""
        options = as_settings(self._options("states_"))
        settings = {f"states_{name}": options[name] for name in _TABLE_FLAGS}
        settings |= {name: self.flags[name] for name in _MATCHING_FLAGS}
        if isinstance(file := susceptibility_in(self.susceptibility), Path):
            settings["susceptibility"] = str(file)
        return {name: value for name, value in settings.items() if value is not None}

    def _matching(self) -> dict[str, Any]:
        return {
            "ignore_others": bool(self.flags["largest"] or self.flags["states_ignore_others"]),
            "duplicates": self.flags["states_duplicates"],
            "default": self.flags["states_default"],
        }

    def table(self, path: Path, graph: Graph, states: bool = False) -> dict[Node, float]:
        """A number for each node. Beside `states`, the flags that give values are not for it."""
        options, how = self._options("states_"), self._matching()
        if not states:
            options, how["default"] = replace(options, recode=None, where=None), None
        return read_states(path, graph, options, **how)

    def optional_states(self, path: Path | None, graph: Graph) -> dict[Node, float] | None:
        if (name := self.flags["states_attribute"]) is None:
            return None if path is None else self.table(path, graph, states=True)
        if path is not None:
            raise InputError("give --states or --states-attribute, and not both")
        return attribute_states(graph, name, self.flags["states_default"])

    def states(self, path: Path | None, graph: Graph) -> dict[Node, float]:
        if (found := self.optional_states(path, graph)) is None:
            raise InputError("this needs the states: give --states or --states-attribute")
        return found

    def state_columns(self, path: Path | None, graph: Graph) -> dict[str, dict[Node, float]]:
        if path is None or self.flags["states_attribute"] is not None:
            found = self.optional_states(path, graph)
            return {} if found is None else {"value": found}
        return read_state_columns(path, graph, self._options("states_"), **self._matching())


def susceptibility_in(word: str | None) -> float | str | Path | None:
    """What --susceptibility gives: the name of a rule, a number, or a file."""
    if word is None or word in ("self", "degree"):
        return word
    try:
        return float(word)
    except ValueError:
        return Path(word)


def _flag(
    name: str, kind: Any, text: str, spelling: str = "", default: Any = None
) -> inspect.Parameter:
    panel = "Reading the network (for the states: --states-columns and so on)"
    option = typer.Option(
        *spelling.split(),
        help=text,
        metavar={bool: None, int: "N", float: "V"}.get(kind, "TEXT"),
        hidden=name.startswith("states_") and name not in _MATCHING_FLAGS,
        rich_help_panel="Reading the states" if name in _MATCHING_FLAGS else panel,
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
        _flag("duplicates", _Duplicates, repeats),
        *(_flag(n, bool, text, "--" + n.replace("_", "-"), False) for n, text in _SWITCHES.items()),
        *(_flag(name, kind, text) for name, (kind, text) in _NETWORK_FLAGS.items()),
        _flag("format", StrEnum("Format", list(FORMATS)), f"One of {', '.join(FORMATS)}."),
    ]
    for prefix in ("", "states_"):
        dashed = "--" + prefix.replace("_", "-")
        for name, (kind, text) in _TABLE_FLAGS.items():
            spelling = f"{dashed}{name}/{dashed}no-{name}" if kind is bool else ""
            flags.append(_flag(prefix + name, kind, text, spelling))
    for name, (kind, text) in _MATCHING_FLAGS.items():
        flags.append(_flag(name, kind, text, "--" + name.replace("_", "-")))
    return flags


def with_reader(command: Callable[..., None]) -> Callable[..., None]:
    """Replace the command's first parameter, a `Reader`, by the shared flags."""
    shared = _shared_flags()

    @wraps(command)
    def with_flags(**arguments: Any) -> None:
        flags = {flag.name: arguments.pop(flag.name) for flag in shared}
        command(Reader(flags, arguments.get("susceptibility")), **arguments)

    parameters = [*list(inspect.signature(command).parameters.values())[1:], *shared]
    vars(with_flags)["__signature__"] = inspect.Signature(parameters)
    with_flags.__annotations__ = {p.name: p.annotation for p in parameters}
    return with_flags
