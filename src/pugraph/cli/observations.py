"""The flags that say how to read observed answers, which `fit` and `report` share."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

from typer import Option

from pugraph.cli.help import COLUMN_FLAGS

OBSERVED = (
    "The answers: a table with the columns run,time,node,value, a wide table with a column for "
    "each round, or a trajectory from 'pugraph simulate'."
)
_FLAGS: dict[str, tuple[type, str | None, str]] = {
    "run": (str, "COLUMNS", "The columns that together name a run, such as group,task."),
    "time": (str, "COLUMN", "The column that counts the rounds."),
    "node": (str, "COLUMN", "The column that names the nodes."),
    "value": (str, "COLUMN", "The column that holds the answers."),
    "rounds": (
        str,
        "COLUMNS",
        "In a wide table, the columns that hold each round's answers, in order.",
    ),
    "group": (
        str,
        "COLUMNS",
        "The columns that name the independent groups. Default: the separate parts of the "
        "network, or else the runs, or else the nodes.",
    ),
    "by": (str, "COLUMN", "The column that names the arms of an experiment, to compare them."),
    "log": (bool, None, "Fit logarithms. An answer that is not positive counts as missing."),
    "rank_times": (bool, None, "Take the distinct times, such as years, as consecutive rounds."),
    "randomised": (bool, None, "State that the network was assigned at random."),
    "neutral": (
        float,
        "V",
        "The point of the scale about which a negative weight mirrors an answer. Default: 0.",
    ),
}


def _parameter(name: str, kind: Any, metavar: str | None, text: str) -> inspect.Parameter:
    spellings = ["--" + name.replace("_", "-"), *["--randomized"] * (name == "randomised")]
    option = Option(*spellings, metavar=metavar, help=text, rich_help_panel=COLUMN_FLAGS)
    kind, default = (bool, False) if kind is bool else (kind | None, None)
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option]
    )


def with_study(command: Callable[..., None]) -> Callable[..., None]:
    """Replace the command's parameter `study`, which holds arguments of `fit`, by their flags."""

    @wraps(command)
    def with_flags(*reader: Any, **arguments: Any) -> None:
        study = {name: arguments.pop(name) for name in _FLAGS}
        command(*reader, study=study, **arguments)

    own = [p for p in inspect.signature(command).parameters.values() if p.name != "study"]
    shared = [_parameter(name, *how) for name, how in _FLAGS.items()]
    vars(with_flags)["__signature__"] = inspect.Signature([*own, *shared])
    return with_flags
