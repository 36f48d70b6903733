"""The manual's examples run and print what it shows, and it names all that is public."""

import doctest
import re
import shutil
from pathlib import Path

import pytest
import typer
from matplotlib import pyplot

import pugraph as pg
from pugraph import plot
from pugraph.cli import app

ROOT = Path(__file__).parent.parent
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}


def text(page):
    return PAGES[page].read_text(encoding="utf-8")


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", text(page), re.DOTALL | re.MULTILINE)


def check_session(cli, session):
    for command, status, shown in re.findall(
        r"^\$ pugraph (.*?)(?:  # exits (\d))?\n((?:[^$].*\n|\n)*)", session, re.MULTILINE
    ):
        run = cli(command)
        assert run.status == int(status or 0), run.err
        printed = re.sub(" +\n", "\n", run.out + run.err)
        assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), printed
        yield command


@pytest.mark.parametrize(
    "page", [page for page in PAGES if re.search("```(pycon|console)", text(page))]
)
def test_the_examples_print_what_is_shown(cli, page):
    pyplot.switch_backend("agg")
    names = {}
    for language, code in blocks(page):
        if language == "console":
            assert len(list(check_session(cli, code))) == code.count("$ ")
        elif language == "pycon":
            example, report = doctest.DocTestParser().get_doctest(code, names, page, page, 0), []
            outcome = doctest.DocTestRunner(verbose=False).run(
                example, out=report.append, clear_globs=False
            )
            assert outcome.attempted and not outcome.failed, "".join(report)
            names = example.globs
    pyplot.close("all")


def test_the_readme_command_prints_what_is_shown(cli):
    shutil.copytree(ROOT / "src/pugraph/examples", "src/pugraph/examples")
    (_, command), (_, shown), *_ = blocks("README.md")
    assert list(check_session(cli, command.replace("scripts/run", "$") + shown))


def test_every_public_name_and_flag_is_in_the_manual():
    names = [*pg.__all__, *plot.__all__]
    assert [name for name in names if not re.search(rf"`{name}\b", text("library.md"))] == []
    commands = typer.main.get_command(app).commands.values()
    flags = {flag for command in commands for option in command.params for flag in option.opts}
    listed = set(re.findall("--[a-z-]+", text("commands.md")))
    assert {flag for flag in flags if re.match("--(?!states-)", flag)} <= listed


def test_links_lead_somewhere():
    for page, path in PAGES.items():
        for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", text(page)):
            assert (path.parent / target).exists()
            if anchor:
                headings = re.findall("^#+ (.*)", text(Path(target).name), re.MULTILINE)
                assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
