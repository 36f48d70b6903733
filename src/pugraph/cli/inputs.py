"""The flags that say how to read the network and the states, which every command shares."""

import inspect
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, get_args

import typer

from pugraph.cli.help import NETWORK_FLAGS, STATE_FLAGS
from pugraph.cli.session import tell, working
from pugraph.edges.merging import Duplicates
from pugraph.errors import InputError
from pugraph.graph import Graph, Node
from pugraph.input_rules.options import ReadOptions, as_settings
from pugraph.io.assemble import Arrows
from pugraph.io.formats.states import read_state_columns, read_states
from pugraph.io.read import FORMATS, read_graph
from pugraph.io.snapshots import read_snapshots
from pugraph.nodes import some_names
from pugraph.states import attribute_states

_TABLE_FLAGS: dict[str, tuple[Any, str]] = {
    "columns": (
        str,
        "The columns for source, target and weight, by name or by number from 1, such as "
        "who,whom,trust. With two columns, every weight is 1. A fourth column holds the "
        "signs. In formats such as GraphML, the third and fourth name edge attributes.",
    ),
    "recode": (
        list[str],
        "The weight or sign that each word or code stands for, such as "
        "ally=1,rival=-1,NA=skip. 'skip' leaves the edge out, and NA also matches an empty "
        "cell. Without --columns, the column that holds these texts is used. Write "
        "--recode=-1=1 if a text starts with a dash.",
    ),
    "where": (
        list[str],
        "Keep only the rows with COLUMN=VALUE. If you repeat this flag, a row needs one of "
        "the given values in each column that you name.",
    ),
    "header": (bool, "Say whether the table starts with a header."),
    "delimiter": (
        str,
        "The character between columns, or one of the words tab, semicolon, comma, pipe and space.",
    ),
    "decimal": (str, "The decimal mark: point or comma."),
    "encoding": (str, "The text encoding, such as cp1250."),
    "comments": (bool, "Say whether lines that start with # or % are comments."),
    "sheet": (str, "The sheet to read in an xlsx workbook."),
    "member": (str, "The file to read in a zip or tar archive that holds several."),
}
_NETWORK_FLAGS: dict[str, tuple[Any, str]] = {
    "layer": (
        str,
        "The relation (layer) to read in a file that holds several, by name or number. In a "
        "table, this is a value of the column layer, relation, kind or interaction.",
    ),
    "negative_layer": (
        str,
        "A second relation, which is subtracted from --layer. Ties that cancel are dropped.",
    ),
    "names": (
        str,
        "The node attribute that holds the names. Use 'id' for the ids, or 'numbers' to "
        "treat names such as 1.0 and 1 as the same node.",
    ),
    "matrix": (str, "The kind of matrix in the file: adjacency or laplacian."),
    "block": (
        int,
        "Read only the first N rows and columns of a matrix, for example to leave out totals.",
    ),
}
_SWITCHES = {
    "drop_zeros": "Drop the edges of weight 0.",
    "largest": "Keep only the largest strongly connected component, and ignore the states of other "
    "nodes.",
    "normalize": "Divide each node's weights by the sum of their absolute values, including its "
    "self-weight. This is done after --largest.",
}
_Duplicates = StrEnum("_Duplicates", list(get_args(Duplicates)))  # type: ignore[misc]
_MATCHING_FLAGS: dict[str, tuple[Any, str]] = {
    "states_attribute": (
        str,
        "Take the starting states from this attribute of the network's nodes, instead of "
        "from --states.",
    ),
    "states_duplicates": (
        _Duplicates,
        "Merge the repeated rows of a node by taking their sum, mean, first or last value.",
    ),
    "states_default": (float, "The starting state of each node that has none."),
    "states_ignore_others": (bool, "Ignore the rows for nodes that are not in the network."),
}


@dataclass(frozen=True)
class Reader:
    """Reads files as the shared flags say."""

    flags: dict[str, Any]
    susceptibility: str | None
    """The word after --susceptibility, which may name one more table."""
    prefix: str
    """What the flags for the command's other table start with."""

    def _options(self, prefix: str, *more: str) -> ReadOptions:
        given = {name: self.flags[prefix + name] for name in (*_TABLE_FLAGS, *more)}
        return ReadOptions(**given, flag_prefix="--" + prefix.replace("_", "-"))

    @property
    def table_options(self) -> ReadOptions:
        return self._options(self.prefix)

    @property
    def observed_options(self) -> ReadOptions:
        return self._options("observed_")

    @property
    def _how(self) -> dict[str, Any]:
        names = "format", "undirected", "arrows", "duplicates", *_SWITCHES
        return {name: self.flags[name] for name in names}

    def _described(self, graph: Graph, **more: Any) -> Graph:
        assert graph.reading is not None
        settings = {**graph.reading.settings, **self._table_settings(), **more}
        return graph.described(replace(graph.reading, settings=settings), graph.attributes)

    def graph(self, path: Path) -> Graph:
        with working("Reading"):
            return self._described(
                read_graph(path, self._options("", *_NETWORK_FLAGS), **self._how)
            )

    def snapshots(self, path: Path, column: str) -> dict[str, Graph]:
        options = self._options("", *_NETWORK_FLAGS)
        with working("Reading"):
            found = read_snapshots(path, column, options, **self._how)
        tell(f"note: the networks are in the order {some_names(found, len(found), 12)}")
        more = {"snapshots": column, "where": options.where}
        return {label: self._described(graph, **more) for label, graph in found.items()}

    def _table_settings(self) -> dict[str, Any]:
        """The flags that were given for the tables of states and susceptibilities."""
        options = as_settings(self.table_options)
        settings = {self.prefix + name: options[name] for name in _TABLE_FLAGS}
        settings |= {name: self.flags.get(name) for name in _MATCHING_FLAGS}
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
        options, how = self.table_options, self._matching()
        if not states:
            options, how["default"] = replace(options, recode=None, where=None), None
        return read_states(path, graph, options, **how)

    def optional_states(self, path: Path | None, graph: Graph) -> dict[Node, float] | None:
        if (name := self.flags["states_attribute"]) is None:
            return None if path is None else self.table(path, graph, states=True)
        if path is not None:
            raise InputError("give either --states or --states-attribute, but not both")
        default, recode = self.flags["states_default"], self.flags["states_recode"]
        return attribute_states(graph, name, default, recode=recode)

    def states(self, path: Path | None, graph: Graph) -> dict[Node, float]:
        if (found := self.optional_states(path, graph)) is None:
            raise InputError(
                "this command needs the starting states: give --states or --states-attribute"
            )
        return found

    def state_columns(
        self, path: Path | None, graph: Graph, needed: Collection[Node] | None = None
    ) -> dict[str, dict[Node, float]]:
        if path is None or self.flags["states_attribute"] is not None:
            found = self.optional_states(path, graph)
            return {} if found is None else {"value": found}
        return read_state_columns(
            path, graph, self.table_options, needed=needed, **self._matching()
        )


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
    option = typer.Option(
        *spelling.split(),
        help=text,
        metavar={bool: None, int: "N", float: "V"}.get(kind, "TEXT"),
        hidden=name.startswith(("states_", "observed_")) and name not in _MATCHING_FLAGS,
        rich_help_panel=STATE_FLAGS if name in _MATCHING_FLAGS else NETWORK_FLAGS,
    )
    kind = kind | None if default is None else kind
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option]
    )


def _shared_flags(tables: tuple[str, ...]) -> list[inspect.Parameter]:
    arrows = (
        "What an arrow in the file means: 'listens' (the source listens to the target) or "
        "'influences' (the source influences the target). Outputs and --edge always use "
        "'listens'."
    )
    both = (
        "With --undirected, each edge stands for both directions. --directed confirms that "
        "one-way edges are meant, and silences the warning about them. It overrules a file that "
        "calls itself undirected only if the two directions of a link have different weights."
    )
    repeats = (
        "Merge repeated edges by taking their sum, mean, first or last weight. Without this "
        "flag, a repeated edge is an error."
    )
    flags = [
        _flag("arrows", StrEnum("Arrows", list(get_args(Arrows))), arrows, default="listens"),
        _flag("undirected", bool, both, "--undirected/--directed"),
        _flag("duplicates", _Duplicates, repeats),
        *(_flag(n, bool, text, "--" + n.replace("_", "-"), False) for n, text in _SWITCHES.items()),
        *(_flag(name, kind, text) for name, (kind, text) in _NETWORK_FLAGS.items()),
        _flag(
            "format",
            StrEnum("Format", list(FORMATS)),
            f"The format of the file, if it is not recognised. It is one of {', '.join(FORMATS)}.",
        ),
    ]
    for prefix in ("", *tables):
        dashed = "--" + prefix.replace("_", "-")
        for name, (kind, text) in _TABLE_FLAGS.items():
            spelling = f"{dashed}{name}/{dashed}no-{name}" if kind is bool else ""
            flags.append(_flag(prefix + name, kind, text, spelling))
    for name, (kind, text) in _MATCHING_FLAGS.items() if "states_" in tables else ():
        flags.append(_flag(name, kind, text, "--" + name.replace("_", "-")))
    return flags


def with_reader(command: Callable[..., None], *others: str) -> Callable[..., None]:
    """Replace the command's first parameter, a `Reader`, by the shared flags. The `others` are what
    the flags for its other tables start with."""
    shared = _shared_flags(tables := others or ("states_",))

    @wraps(command)
    def with_flags(**arguments: Any) -> None:
        flags = {flag.name: arguments.pop(flag.name) for flag in shared}
        command(Reader(flags, arguments.get("susceptibility"), tables[0]), **arguments)

    parameters = [*list(inspect.signature(command).parameters.values())[1:], *shared]
    vars(with_flags)["__signature__"] = inspect.Signature(parameters)
    with_flags.__annotations__ = {p.name: p.annotation for p in parameters}
    return with_flags


def reading_observations(command: Callable[..., None]) -> Callable[..., None]:
    return with_reader(command, "observed_")


def reading_states_and_observations(command: Callable[..., None]) -> Callable[..., None]:
    return with_reader(command, "states_", "observed_")
