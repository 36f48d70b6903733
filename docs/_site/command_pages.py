"""Writes the command reference from the help texts of the commands."""

import inspect
import re
from pathlib import Path

import typer
from sphinx.application import Sphinx

from pugraph.cli import app as program
from pugraph.cli.commands import COMMANDS
from pugraph.cli.help import INTRODUCTIONS

Records = list[tuple[str, str]]
FLAG = re.compile(r"(?<![\w-])(--[a-z][a-z-]*[a-z])")


def markdown(text: str) -> str:
    """Plain text as Markdown, with its flags as code."""
    parts = FLAG.split(text)
    parts[::2] = [re.sub(r"([\\`*_<>\[\]$#|])", r"\\\1", part) for part in parts[::2]]
    parts[1::2] = [f"`{flag}`" for flag in parts[1::2]]
    return "".join(parts)


def section(title: str, records: Records) -> list[str]:
    introduction = [markdown(INTRODUCTIONS[title])] if title in INTRODUCTIONS else []
    entries = [f"`{spelling}`\n: {markdown(text)}" for spelling, text in records]
    return [f"## {title}", *introduction, *entries]


def write_pages(app: Sphinx) -> None:
    folder = Path(app.srcdir) / "reference" / "generated"
    folder.mkdir(exist_ok=True)
    shared: dict[str, dict[str, str]] = {title: {} for title in INTRODUCTIONS}
    pages = {}
    for name, command in typer.main.get_command(program).commands.items():
        context = command.make_context(f"pugraph {name}", [], resilient_parsing=True)
        usage = " ".join([context.command_path, *command.collect_usage_pieces(context)])
        page = [f"# pugraph {name}", f"```text\n{usage}\n```"]
        page.append(markdown(inspect.cleandoc(command.help)))
        sections = command.sections(context)
        for title, records in sections.items():
            if title in shared:
                shared[title].update(records)
            elif records:
                page += section(title, records)
        if taken := [title.lower() for title in shared if title in sections]:
            page.append(f"It also takes the [flags for {' and '.join(taken)}](reading.md).")
        pages[name] = page
    pages["reading"] = ["# Flags for reading files"]
    for title, texts in shared.items():
        pages["reading"] += section(title, list(texts.items()))
    for name, page in pages.items():
        (folder / f"{name}.md").write_text("\n\n".join(page) + "\n", encoding="utf-8")
    (folder / "commands.txt").write_text(overview(list(pages)), encoding="utf-8")


def overview(pages: list[str]) -> str:
    rows = [f"| `pugraph {name}` | {purpose} |" for name, (_, purpose) in COMMANDS.items()]
    table = ["| Command | Purpose |", "|---|---|", *rows]
    contents = ["```{toctree}", ":hidden:", "", *(f"generated/{name}" for name in pages), "```"]
    link = "All but the last take the [flags for reading files](generated/reading.md)."
    return "\n".join([*table, "", link, "", *contents, ""])


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", write_pages)
