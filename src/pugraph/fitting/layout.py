"""Which columns of a table of observations hold what."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, replace

from pugraph.errors import InputError
from pugraph.input_rules.options import ReadOptions, spelled
from pugraph.input_rules.words import folded
from pugraph.nodes import shown, some_names
from pugraph.support.option_names import option

Name = str | int
"""A column's heading, or its number from 1."""
Names = Name | Sequence[Name]
USUAL = {"run": ("run",), "time": ("time", "round"), "node": ("node", "agent"), "value": ("value",)}


@dataclass(frozen=True)
class Asked:
    """The columns that the user named."""

    run: Names | None = None
    time: Name | None = None
    node: Name | None = None
    value: Name | None = None
    rounds: Names | None = None
    group: Names | None = None
    by: Name | None = None

    def names(self, role: str) -> list[str]:
        given = getattr(self, role)
        if isinstance(given, str) and role in ("run", "rounds", "group"):
            given = given.split(",")
        listed = [] if given is None else [given] if isinstance(given, str | int) else given
        return [str(name).strip() for name in listed]

    def with_options(self, options: ReadOptions, width: int | None = None) -> "Asked":
        """The option `columns` names those of a long table. So does the order of a bare one."""
        chosen = options.chosen
        if not chosen and options.header is False and self == Asked() and width in (3, 4):
            chosen = [str(k + 1) for k in range(width)]
        if chosen and len(chosen) not in (3, 4):
            raise InputError(
                f"{spelled(options, 'columns')} must name the columns for run,time,node,value, "
                "or for time,node,value"
            )
        return replace(self, **dict(zip(reversed(USUAL), reversed(chosen), strict=False)))


@dataclass(frozen=True)
class Layout:
    """Without a `time`, the `values` are the rounds. Without a `node`, they are the nodes."""

    headings: list[str]
    run: list[int]
    group: list[int]
    time: int | None
    node: int | None
    values: list[int]
    where: dict[int, list[str]]
    by: Sequence[int] = ()

    @property
    def keys(self) -> list[int]:
        """The columns that are read as text."""
        listed = (*self.run, *self.group, *self.by, self.time, self.node, *self.where)
        return list(dict.fromkeys(k for k in listed if k is not None))

    @property
    def unused(self) -> list[str]:
        taken = {*self.keys, *self.values}
        return [title for k, title in enumerate(self.headings) if title and k not in taken]


def find_layout(
    headings: list[str], asked: Asked, options: ReadOptions, nodes: Container[str] | None
) -> Layout:
    """Without `nodes`, any name may be that of a node."""
    plain = list(map(folded, headings))
    there = f"The columns are {some_names(headings, len(headings), 20)}"

    def place(name: str, by: str) -> int:
        if plain.count(folded(name)) > 1 and headings.count(name) != 1:
            raise InputError(f"two columns are headed {shown(name)}: give {by} a number instead")
        if folded(name) in plain:
            return headings.index(name) if name in headings else plain.index(folded(name))
        if name.isascii() and name.isdigit() and 0 < int(name) <= len(headings):
            return int(name) - 1
        raise InputError(f"{by} names the column {shown(name)}, which does not exist. {there}")

    found = {role: [place(n, option(role)) for n in asked.names(role)] for role in vars(asked)}
    where = {place(n, spelled(options, "where")): v for n, v in options.conditions.items()}
    if found["rounds"] and (found["time"] or found["value"] or len(found["rounds"]) < 2):
        raise InputError(
            f"{option('rounds')} names two or more columns, one for each round, and takes the "
            f"place of {option('time')} and {option('value')}"
        )
    named = {k for places in found.values() for k in places}
    for role in ("run", "node") if found["rounds"] else USUAL:
        usual = (plain.index(name) for name in USUAL[role] if name in plain)
        free = [
            k
            for k in usual
            if k not in named and (role == "time" or headings[k] not in (nodes or ()))
        ]
        found[role] = found[role] or free[:1]
    values = found["rounds"] or found["value"]
    taken = [*found["time"], *found["node"], *values]
    labels = {*found["run"], *found["group"], *found["by"]}
    if len(set(taken)) < len(taken) or set(taken) & labels:
        raise InputError("one column is named for two purposes")
    if found["time"] and not found["node"] and not values:  # a trajectory
        keys = {*found["time"], *labels, *where}
        values = [k for k, title in enumerate(headings) if title and k not in keys]
        values *= nodes is None or any(headings[k] in nodes for k in values)
    elif not found["node"] or not (found["time"] or found["rounds"]):
        values = []
    if not values:
        raise InputError(
            f"expected the columns run,time,node,value. {there}. Name those of a long table with "
            f"{option('node')}, {option('time')} and {option('value')}, or those of a wide one "
            f"with {option('node')} and {option('rounds')}. Name any runs with {option('run')}"
        )
    time, node = (next(iter(found[role]), None) for role in ("time", "node"))
    return Layout(headings, found["run"], found["group"], time, node, values, where, found["by"])
