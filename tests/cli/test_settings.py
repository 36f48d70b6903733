"""Every answer states the settings that decided it."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
import typer

import pugraph as pg
from pugraph.cli.commands import app

STATES = "--states opinions-states.csv"
JSON_ANSWERS = [
    f"analyze opinions.csv {STATES}",
    "edge opinions.csv Ben Ana",
    "outcome opinions.csv",
    f"levers opinions.csv {STATES}",
    f"levers growing.csv {STATES}",
    f"times opinions.csv {STATES} --to Eli",
    "noise opinions.csv",
    "fit opinions.csv --observed said.csv",
    "balance opinions.csv",
    "robust opinions.csv",
    f"design opinions.csv {STATES} --value 0.5 --least-change --out new.csv",
    f"design opinions.csv {STATES} --value 9 --min-weight 0.1 --out new.csv",
    "design opinions.csv --influence opinions-states.csv --out new.csv",
    "design opinions.csv --fastest rate --out new.csv",
    "design opinions.csv --rule metropolis --out new.csv",
    "repair growing.csv --out new.csv",
    "convert opinions.csv --out new.csv",
]
OTHER_ANSWERS = [
    f"simulate opinions.csv {STATES} --until 3 --out run.csv",
    "report sensors.csv --out page.html",
]


@pytest.fixture(autouse=True)
def growing(cli, write):
    write("growing.csv", Path("opinions.csv").read_text().replace("-0.3", "-9"))
    write("said.csv", "time,Ana,Ben\n0,0,4\n1,1,3\n")


def settings(cli, *words):
    return json.loads(cli(*words, "--json").out)["settings"]


@pytest.mark.parametrize("command", JSON_ANSWERS)
def test_json_has_the_version_the_defaults_and_what_was_given(cli, command):
    found = settings(cli, command, "--duplicates sum")
    wanted = {"version": pg.__version__, "arrows": "listens", "duplicates": "sum", "largest": False}
    assert wanted.items() <= found.items()
    assert settings(cli, command, "--arrows influences")["arrows"] == "influences"


@pytest.mark.parametrize("command", JSON_ANSWERS + OTHER_ANSWERS)
def test_text_says_how_the_network_was_read(cli, command):
    run = cli(command, "--arrows influences --normalize")
    assert "taken to mean 'influences'" in run.out + run.err
    assert "normalize = yes" in run.out + run.err
    plain = cli(command)
    assert "influences'" not in plain.out + plain.err and "normalize" not in plain.out + plain.err


def test_no_flag_that_can_change_an_answer_is_left_out(cli):
    shaping = {"edges", "states", "json", "top", "out", "out_nodes", "out_edges", "workers"}
    shaping |= {
        "cycles",
        "node",
        "source",
        "target",
        "thorough",
        "spectrum",
        "snapshots",
        "observed",
        "out_susceptibility",
        "out_matrix",
    }
    renamed = {"edge": "edges", "no_margins": "edges", "all_margins": "margins_up_to"}
    renamed |= {"no_speeds": "speeds", "ends": "range", "fastest": "aim"}
    tables = "states_", "observed_"
    for name, command in typer.main.get_command(app).commands.items():
        runs = [settings(cli, line) for line in JSON_ANSWERS if line.startswith(name)]
        flags = {option.name for option in command.params if not option.name.startswith(tables)}
        if runs:
            assert {renamed.get(flag, flag) for flag in flags - shaping} <= set().union(*runs)


@pytest.mark.parametrize(
    ("flag", "value", "words"),
    [
        ("", "degree", "Susceptibility: degree, which is d / (1 + d)"),
        ("--susceptibility self", "self", "Susceptibility: self"),
        ("--susceptibility 0.25", 0.25, "Susceptibility: 0.25 for every node."),
        ("--susceptibility opinions-states.csv", "opinions-states.csv", "in opinions-states.csv"),
    ],
)
def test_friedkin_johnsen_names_its_susceptibility(cli, flag, value, words):
    given = f"opinions.csv {STATES} --model friedkin-johnsen {flag}"
    for command in ("outcome", "levers"):
        assert settings(cli, command, given)["susceptibility"] == value
        assert words in cli(command, given).out
    assert words in cli("simulate", given, "--until 3 --out run.csv").err
    assert cli("report", given, "--out page.html").status == 0
    assert words in Path("page.html").read_text(encoding="utf-8")


def test_flags_for_the_states_are_stated_when_given(cli):
    command = f"analyze opinions.csv {STATES} --states-default 0 --states-header"
    assert {"states_default": 0, "states_header": True}.items() <= settings(cli, command).items()
    assert "Settings: states-header = yes; states-default = 0." in cli(command).out


def test_a_search_states_the_defaults_that_it_worked_out(cli):
    found = settings(cli, f"levers opinions.csv {STATES} --hold Eli --change holds --goal min")
    assert (found["hold"], found["count"], found["range"]) == (["Eli"], 4, [0.2, 0.8])
    assert settings(cli, "balance opinions.csv --time-limit 7")["time_limit"] == 7
    assert settings(cli, "repair growing.csv --out new.csv")["rate"] > 0


def test_settings_from_python_are_strict_json():
    path, given = pg.path_graph(3), {1: 0.5, 2: 0.25, 3: 1}
    found = pg.outcome(path, model="friedkin-johnsen", susceptibility=given, hold=[2])
    given[1] = 0
    design = pg.design_value(path, [0, 1, 2], np.float32(1.5), edges=[(2, 3)], max_weight=math.inf)
    first, second = (json.loads(json.dumps(r.to_dict(), allow_nan=False)) for r in (found, design))
    assert first["settings"]["susceptibility"] == {"1": 0.5, "2": 0.25, "3": 1}
    assert first["settings"]["hold"] == ["2"]
    wanted = {"value": 1.5, "edges": [["2", "3"]], "max_weight": "inf"}
    assert wanted.items() <= second["settings"].items()
