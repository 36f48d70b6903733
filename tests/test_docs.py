"""The manual's examples run and print what it shows, and it names all that is public."""

import doctest
import json
import os
import re
import shutil
from pathlib import Path

import pytest
from matplotlib import pyplot

import pugraph as pg
from pugraph import plot

ROOT = Path(__file__).parent.parent
FILES = ["README.md", "docs/*.md", "docs/examples/*.md", "docs/reference/*.md"]
PAGES = {
    path.relative_to(ROOT).as_posix(): path for some in FILES for path in sorted(ROOT.glob(some))
}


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
    for picture in re.findall(r"!\[.*\]\((.*)\)", text(page)) * (page != "README.md"):
        assert Path(picture).exists(), "a page shows only pictures that its own code draws"
        if os.environ.get("PUGRAPH_SAVE_FIGURES"):
            shutil.copy(picture, PAGES[page].parent)


def test_the_readme_command_prints_what_is_shown(cli):
    shutil.copytree(ROOT / "src/pugraph/examples", "src/pugraph/examples")
    (_, command), (_, shown), *_ = blocks("README.md")
    assert list(check_session(cli, command.replace("scripts/run", "$") + shown))


def test_the_reference_lists_every_public_name():
    listed = re.findall(r"^   ([\w.]+)$", text("docs/reference/python.md"), re.MULTILINE)
    assert sorted(listed) == sorted([*pg.__all__, *(f"plot.{name}" for name in plot.__all__)])


@pytest.mark.parametrize(
    "command",
    [
        "analyze opinions.csv --states opinions-states.csv --prove --spectrum",
        "edge opinions.csv Ben Ana --states opinions-states.csv",
        "outcome opinions.csv --states opinions-states.csv --node Ben",
        "levers opinions.csv --states opinions-states.csv --change states --goal max",
        "levers sensors.csv --change holds --measure rate",
        "balance opinions.csv --cycles",
        "robust opinions.csv",
        "times opinions.csv --to Eli",
        "noise opinions.csv",
        "switching sensors.csv --gossip",
        "design sensors.csv --rule metropolis --out new.csv",
        "fit opinions.csv --observed run.csv",
        "design sensors.csv --fastest rate --out new.csv",
        "repair opinions.csv --out new.csv",
        "convert opinions.csv --out new.csv",
    ],
)
def test_every_json_key_is_described(cli, command):
    sections = dict(re.findall(r"^## (.*)\n((?:(?!## ).*\n)*)", text("docs/commands.md"), re.M))
    name = command.split()[0]
    cli(
        "simulate opinions.csv --states opinions-states.csv --model degroot --until 4 --out run.csv"
    )
    refers_to = {"edge": "analyze", "repair": "design"}.get(name, name)
    described = re.findall(r"`(\w+)`", sections["JSON"] + sections[name] + sections[refers_to])
    assert set(json.loads(cli(command, "--json").out)) - set(described) == set()


def test_links_lead_somewhere():
    for page, path in PAGES.items():
        for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text(page)):
            linked = path.parent / target if target else path
            assert linked.exists(), (page, target)
            if anchor:
                headings = re.findall("^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
                assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_every_call_in_the_glossary_runs():
    graph = pg.cycle_graph(5)
    names = {"pg": pg, "g": graph, "x": range(5), "u": 1, "v": 2, "nodes": [1, 3]}
    names |= {"W": pg.design_rule(graph, "metropolis").update}
    names |= {"answers": pg.simulate(graph, range(5), 4, model="degroot")}
    tables = text("docs/glossary.md").partition("## How sure")[0]
    rows = re.findall(r"^\| (?!Our name).* \| (.*) \|$", tables, re.MULTILINE)
    assert len(rows) > 60 and all("`" in row for row in rows)
    for call in re.findall("`(.*?)`", " ".join(rows)):
        eval(call, names)
