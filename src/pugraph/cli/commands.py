"""The program, and the list of its commands. One is loaded only when it is asked for."""

from collections.abc import Iterator, Mapping
from importlib import import_module
from typing import Annotated, Any

import typer
from typer import Option
from typer.core import TyperGroup

from pugraph.version import VERSION

COMMANDS = {
    "analyze": ("analysing", "Does the network reach consensus, and on what value?"),
    "outcome": ("modelling", "Where do the states end, under any of five models?"),
    "times": ("timing", "How long do the states take to settle?"),
    "noise": ("timing", "How much disagreement does noise leave?"),
    "switching": ("switching", "What happens if links come and go?"),
    "levers": ("levers", "What would change the final states most?"),
    "balance": ("balancing", "How far is a signed network from structural balance?"),
    "edge": ("analysing", "How far can one weight move before consensus fails?"),
    "robust": ("analysing", "How far can many weights move at once?"),
    "design": ("designing", "Which weights give a wanted value, or agree fastest?"),
    "repair": ("designing", "Which small change of the weights gives consensus?"),
    "fit": ("fitting", "Do observed opinions show influence, and which model fits?"),
    "simulate": ("modelling", "Write the states over time to a table."),
    "report": ("modelling", "Write one HTML page with the answers and plots."),
    "convert": ("converting", "Write the network as it was read."),
    "examples": ("examples", "Copy the example files into a folder."),
}
"""Each has a function of its name in this module of the package, and this line in the help."""
# Rich's panels would take longer to load than all else that the help needs.
_PLAIN: dict[str, Any] = {
    "context_settings": {"help_option_names": ["-h", "--help"]},
    "pretty_exceptions_enable": False,
    "rich_markup_mode": None,
}


class _Commands(Mapping[str, Any]):
    def __getitem__(self, name: str) -> Any:
        from pugraph.cli.pairs import PairedCommand

        function = getattr(import_module(f"pugraph.cli.{COMMANDS[name][0]}"), name)
        single = typer.Typer(add_completion=False, **_PLAIN)
        single.command(name, cls=PairedCommand, short_help=COMMANDS[name][1])(function)
        return typer.main.get_command(single)

    def __iter__(self) -> Iterator[str]:
        return iter(COMMANDS)

    def __len__(self) -> int:
        return len(COMMANDS)


class _Group(TyperGroup):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.commands = _Commands()  # type: ignore[assignment]

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if args[:1] == ["--version"]:  # to convert any option, Typer would first load Pydantic
            print(f"pugraph {VERSION}")
            raise typer.Exit
        return super().parse_args(ctx, args)

    def list_commands(self, ctx: Any) -> list[str]:
        return list(COMMANDS)

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, line) for name, (_, line) in COMMANDS.items()])


app = typer.Typer(cls=_Group, no_args_is_help=True, **_PLAIN)


@app.callback()
def _about(
    version: Annotated[bool, Option("--version", help="Show the version and exit.")] = False,
) -> None:
    """Analyse consensus and opinion models on networks with asymmetric and negative weights.

    The main model is dx/dt = -Lx, where L is the graph Laplacian. In a table of edges, each source
    listens to its target.

    To get started, run 'pugraph examples', and then 'pugraph analyze opinions.csv'. For the flags
    of a command, run 'pugraph COMMAND -h'.

    The exit status is 0 on success, 1 if there is no consensus, limit or design, 2 for bad
    input, and 3 for a fault in pugraph itself.
    """
