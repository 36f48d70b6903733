import csv
import json
import math
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from pytest import approx

import pugraph as pg
from pugraph import limits

OPINIONS = "opinions.csv --states opinions-states.csv"
HEADER = "source,target,weight\n"
PAIR = HEADER + "a,b,1\nb,a,3\n"


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_the_table_puts_the_verdict_and_the_most_fragile_edge_first(cli):
    run = cli("analyze", OPINIONS)
    lines = run.out.splitlines()
    assert (run.status, run.err, lines[0]) == (0, "", "Consensus is reached.")
    assert "outside the range" in run.out
    heading = next(k for k, line in enumerate(lines) if line.startswith("source"))
    assert lines[heading + 2].split()[:3] == ["Dev", "Cleo", "-0.3"]


def test_json(cli, write):
    write("e.csv", PAIR), write("s.csv", "node,value\na,0\nb,8\n")
    data = strict(cli("analyze e.csv --states s.csv --edge b a --json").out)
    assert (data["converges"], data["reason"], data["outside_hull"]) == (True, None, False)
    assert data["influence"] == approx({"a": 0.75, "b": 0.25})
    numbers = [data[key] for key in ("consensus_value", "rate", "max_delay", "max_step")]
    assert numbers == approx([2, 4, 0.39269908, 0.5])
    margins = {
        "margin_down": approx(4),
        "frequency_down": 0,
        "margin_up": None,
        "frequency_up": None,
    }
    assert data["edges"] == [{"source": "b", "target": "a", "weight": 3, **margins}]
    bare = strict(cli("analyze e.csv --no-margins --json").out)
    assert (bare["edges"], bare["consensus_value"], bare["outside_hull"]) == ([], None, None)


def test_no_consensus_exits_1(cli, write):
    run = cli("analyze --json", write("e.csv", HEADER + "a,b,1\nb,a,-3\n"))
    data = strict(run.out)
    assert (run.status, data["converges"], data["edges"]) == (1, False, [])
    assert "growing mode" in data["reason"]
    assert {data[key] for key in ("influence", "rate", "max_delay", "max_step")} == {None}
    assert cli("edge e.csv a b").status == 1
    assert cli("report e.csv --out r.html").status == 0


def test_an_unknown_margin_is_not_spelled_like_an_unbounded_one(cli, monkeypatch):
    monkeypatch.setattr(limits, "EXACT_NODES", 0)
    pg.write_graph(pg.cycle_graph(4).with_weights({(1, 2): 1 - 8 / 3 + 1e-11}), "brink.csv")
    data = strict(cli("analyze brink.csv --json").out)
    assert "unknown" in [edge["margin_down"] for edge in data["edges"]]
    assert data["notes"]


def test_influences_that_underflow_are_given_as_logarithms(cli):
    pg.write_graph(pg.path_graph(5, 1e-100, 1), "steep.csv")
    assert strict(cli("analyze steep.csv --json").out)["log10_influence"] == approx({"5": -400})
    assert "1e-400" in cli("analyze steep.csv").out


@pytest.mark.parametrize(
    ("edges", "states", "message"),
    [
        (PAIR + "b,c,x\n", None, "e.csv, line 4: the weight 'x' is not a number"),
        (PAIR + "b,c,nan\n", None, "e.csv, line 4: the weight 'nan' is not finite"),
        (PAIR + "b,c,1e999\n", None, "e.csv, line 4: the weight '1e999' is not finite"),
        (
            PAIR + "\na,b,2\n",
            None,
            "e.csv, line 5: duplicate edge 'a' -> 'b', first given on line 2",
        ),
        (PAIR, "node,value\na,1\nz,2\n", "s.csv, line 3: unknown node 'z'"),
        (PAIR, "node,value\na,1\n", "s.csv, line 2: the table ends here, and is missing node 'b'"),
        (PAIR, "node,value\na,1\nb,1\na,2\n", "s.csv, line 4: node 'a' repeats line 2"),
    ],
)
def test_bad_input_names_file_line_and_cause(cli, write, edges, states, message):
    run = cli(
        "analyze", write("e.csv", edges), f"--states {write('s.csv', states)}" if states else ""
    )
    assert (run.status, run.out) == (2, "")
    assert message in run.err


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("analyze nowhere.csv", "nowhere.csv: cannot read"),
        ("analyze .", "cannot read"),
        ("analyze opinions.csv --edge Ana Eli", "opinions.csv: there is no edge"),
        ("analyze opinions.csv --edge Ana", "two names"),
        ("analyze sensors.csv --method tree", "form a tree"),
        ("analyze opinions.csv --encoding klingon", "unknown name"),
        (f"design {OPINIONS} --out n.csv", "--value"),
        (f"design {OPINIONS} --value nan --out n.csv", "finite"),
        (f"simulate {OPINIONS} --until -1 --out t.csv", "positive"),
        (f"report {OPINIONS} --out no/r.html", "folder does not exist"),
    ],
)
def test_bad_arguments(cli, command, message):
    run = cli(command)
    assert (run.status, run.out) == (2, "")
    assert message in run.err


def test_names_cannot_act_on_the_terminal(cli, write):
    out = cli("analyze", write("e.csv", HEADER + "[/red],\x1b[2J,1\n\x1b[2J,[/red],1\n")).out
    assert "[/red]" in out
    assert "\x1b" not in out


def test_direction_flags(cli, write):
    write("e.csv", "node1,node2\na,b\n")

    def shares(flags):
        run = cli("analyze e.csv --columns node1,node2 --json", flags)
        return strict(run.out)["influence"]["a"], "--undirected" in run.err

    assert shares("") == (0, True)
    assert shares("--directed") == (0, False)
    assert shares("--directed --arrows influences") == (1, False)
    assert shares("--undirected") == (0.5, False)


def test_the_states_have_reading_flags_of_their_own(cli, write):
    write("e.csv", PAIR), write("s.tsv", "node\tvalue\na\t1,000\nb\t1,000\n")
    assert "--states-decimal" in cli("analyze e.csv --states s.tsv").err
    run = cli("analyze e.csv --states s.tsv --states-decimal point --json")
    assert strict(run.out)["consensus_value"] == 1000


def test_edge(cli):
    data = strict(cli("edge", OPINIONS, "Ben Ana --json").out)
    changes = [crossover["weight_change"] for crossover in data["crossovers"]]
    assert changes == approx([data["margin_up"], -data["margin_down"]])
    assert "Sensitivity" in cli("edge", OPINIONS, "Ben Ana").out


def test_a_value_need_not_wait_for_a_spectrum(cli, monkeypatch):
    words = "analyze sensors.csv --states sensors-states.csv --no-margins --json"
    whole = strict(cli(words).out)
    monkeypatch.delattr("pugraph.analysis.speed.speeds")
    quick = strict(cli(words, "--no-speeds").out)
    assert whole["rate"] > 0
    whole["settings"]["speeds"] = False
    assert quick == whole | dict.fromkeys(("rate", "max_delay", "max_step"))


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_a_closed_pipe_is_not_taken_for_no_consensus(cli, flags):
    reader, writer = os.pipe()
    os.close(reader)
    words = [sys.executable, "-m", "pugraph", "analyze", "opinions.csv", *flags]
    run = subprocess.run(words, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (run.returncode, run.stderr) == (0, b"")


def test_design_then_analyze(cli):
    run = cli("design", OPINIONS, "--value -1 --out new.csv --json")
    designed = strict(run.out)
    checked = strict(cli("analyze new.csv --states opinions-states.csv --json").out)
    assert (run.status, checked["consensus_value"]) == (0, approx(-1))
    assert designed["rate"] == approx(checked["rate"])
    sizes = [edge[side] for edge in checked["edges"] for side in ("margin_down", "margin_up")]
    assert designed["weakest_margin"] == approx(min(filter(None, sizes)))
    assert (
        "Smallest gain margin"
        in cli("design opinions.csv --influence opinions-states.csv --out n.csv").out
    )


def test_an_impossible_design_exits_1_and_writes_nothing(cli, write):
    write("e.csv", PAIR), write("s.csv", "node,value\na,1\nb,1\n")
    run = cli("design e.csv --states s.csv --value 2 --out new.csv --json")
    assert (run.status, strict(run.out)["impossible"]) == (1, True)
    assert run.err.startswith("impossible: all states are equal")
    assert not Path("new.csv").exists()


@pytest.mark.parametrize("mode", ["", "--step 0.3", "--delay 0.2"])
def test_simulate(cli, mode):
    assert cli("simulate", OPINIONS, "--until 200 --out t.csv", mode).status == 0
    rows = list(csv.reader(Path("t.csv").read_text().splitlines()))
    assert rows[0] == ["time", "Ana", "Ben", "Cleo", "Dev", "Eli"]
    assert list(map(float, rows[-1])) == approx([200] + [1.04021] * 5, rel=1e-5)


@pytest.mark.parametrize("command", ["design --value 1", "simulate --until 1", "report"])
def test_an_output_never_replaces_an_input(cli, command):
    before = Path("opinions.csv").read_bytes()
    with suppress(OSError):  # Windows may not allow it
        os.symlink("opinions.csv", "soft.csv")
    os.link("opinions.csv", "hard.csv")
    outs = "./opinions.csv", "soft.csv", "hard.csv", "opinions-states.csv"
    for out in filter(os.path.exists, outs):
        run = cli(command, OPINIONS, "--out", out)
        assert (run.status, "replace an input" in run.err) == (2, True)
    assert Path("opinions.csv").read_bytes() == before


def test_past_the_dense_limit_the_rest_still_works(cli):
    size = limits.DENSE_NODES + 1
    pg.write_graph(pg.cycle_graph(size, 1, 2), "big.csv")
    run = cli("analyze big.csv")
    assert (run.status, "--all-margins" in run.out, "a safe bound" in run.out) == (0, True, True)
    data = strict(cli("analyze big.csv --no-margins --json").out)
    assert data["influence"]["7"] == approx(1 / size)
    assert (data["rate"], data["unconfirmed"]) == (approx(6 * math.sin(math.pi / size) ** 2), [])
    assert (data["max_step"], data["safe_step"]) == (None, approx(1 / 3))


def test_workers_give_the_same_answer(cli):
    assert cli("analyze sensors.csv --workers 2").out == cli("analyze sensors.csv").out


def test_progress_shows_on_a_terminal_only(cli):
    pty = pytest.importorskip("pty")
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "pugraph", "analyze", "sensors.csv", "--json"]
    env = os.environ | {"TERM": "xterm"}
    run = subprocess.run(command, stdout=subprocess.PIPE, stderr=terminal, env=env, check=True)
    assert b"100%" in os.read(screen, 100_000)
    assert strict(run.stdout)["converges"]
    assert cli("analyze sensors.csv --json").err == ""
    os.close(screen), os.close(terminal)


def test_analysis_loads_no_plotting_library():
    code = (
        "import sys, pugraph.cli; print({'matplotlib', 'networkx', 'openpyxl'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
