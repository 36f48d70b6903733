"""Blocks laid out for a terminal. Text goes through `Text`, so a name is never read as markup."""

import io
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from pugraph.present.blocks import Block, Facts, Line, printable
from pugraph.support.option_names import either

_STYLES = {
    "plain": "",
    "good": "bold green",
    "bad": "bold red",
    "doubt": "bold yellow",
    "note": "yellow",
}


def as_text(blocks: Iterable[Block]) -> str:
    """What a pipe would get."""
    text = io.StringIO()
    plain: dict[str, Any] = {
        "force_terminal": False,
        "force_jupyter": False,
        "legacy_windows": False,
    }
    show(blocks, console=Console(file=text, highlight=False, color_system=None, **plain))
    return text.getvalue().removesuffix("\n")


def show(
    blocks: Iterable[Block], last: Block | None = None, console: Console | None = None
) -> None:
    """`last` is the block that was printed before these."""
    console = console or Console(highlight=False)
    if not console.is_terminal:
        console.width = 10_000  # a file or a pipe should get each row on one line
    for before, block in pairwise([last, *blocks]):
        assert block is not None
        if isinstance(block, Line):
            if block.spaced:
                console.print()
            console.print(Text(printable(block.text), _STYLES[block.tone]), soft_wrap=True)
            continue
        introduced = isinstance(before, Line) and before.spaced and isinstance(block, Facts)
        if before is not None and not introduced:
            console.print()
        if isinstance(block, Facts):
            for label, text in block.pairs:
                console.print(Text.assemble((f"{label}: ", "bold"), text), soft_wrap=True)
            continue
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1))
        for k, column in enumerate(block.columns):
            is_name = k < block.names
            table.add_column(
                Text(column),
                justify="left" if is_name else "right",
                overflow="fold",
                no_wrap=not is_name,
            )
        for row in block.rows:
            table.add_row(*map(Text, row))
        console.print(Text(block.title, "bold"), soft_wrap=True)
        console.print(table)
        if hidden := block.total - len(block.rows):
            advice = either(" Use --top 0 to show all rows.", "")
            console.print(Text(f"... and {hidden:,} more.{advice}", "dim"))
