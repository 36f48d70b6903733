"""The commands beyond consensus: their keys, exit status and files."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

import pugraph as pg

OPINIONS = "opinions.csv --states opinions-states.csv"
HEADER = "source,target,weight\n"


def data(run):
    return json.loads(run.out, parse_constant=pytest.fail)


def test_growth_and_culprits(cli, write):
    write("e.csv", HEADER + "a,e,1\na,o,1\ne,f,-2\nf,e,1\n")
    found = data(cli("analyze e.csv --json"))
    assert (found["verdict"], found["growth_rate"]) == ("separate_groups", approx(1))
    culprit = {
        "source": "e",
        "target": "f",
        "weight": -2,
        "effect": approx(2),
        "first_order": False,
    }
    assert found["culprits"] == [culprit]
    assert "--largest" in cli("analyze e.csv").out
    assert data(cli("analyze opinions.csv --json"))["growth_rate"] is None


def test_prove(cli):
    plain, found = (data(cli("analyze", OPINIONS, "--json", flag)) for flag in ("", "--prove"))
    assert (found["proved"], found["influence"]) == (True, approx(plain["influence"]))
    for edge in found["edges"]:
        assert edge["bounds_down"][0] <= edge["margin_down"] <= edge["bounds_down"][1]
        assert (edge["bounds_up"] is None) == (edge["margin_up"] is None)
    assert "Proved" in cli("analyze opinions.csv --prove").out


def test_outcome(cli, write):
    write("e.csv", HEADER + "a,e,1\na,o,3\n"), write("s.csv", "node,value\na,0\ne,2\no,6\n")
    found = data(cli("outcome e.csv --states s.csv --node a --json"))
    assert (found["settles"], found["final"]) == (True, {"a": 5, "e": 2, "o": 6})
    assert found["influence"] == approx({"a": 0, "e": 1.25 / 3, "o": 1.75 / 3})
    assert found["origins"] == {"a": {"a": 0, "e": 0.25, "o": 0.75}}
    assert data(cli("outcome e.csv --json"))["final"] is None
    write("two.csv", "node,tax,note,trade\na,0,x,1\ne,2,y,1\no,6,z,5\n")
    found = data(cli("outcome e.csv --states two.csv --json"))["outcomes"]
    assert {name: one["final"]["a"] for name, one in found.items()} == {"tax": 5, "trade": 4}
    assert "the column trade" in cli("outcome e.csv --states two.csv --node a").out
    write("half.csv", "node,value\na,0.5\ne,1\no,1\n")
    for given in ("0.5", "half.csv"):
        run = cli(
            "outcome e.csv --states s.csv --json --model friedkin-johnsen --susceptibility", given
        )
        assert data(run)["final"]["a"] == approx(2.5)


def test_no_limit_exits_1(cli, write):
    run = cli("outcome", write("e.csv", HEADER + "a,b,1\nb,a,1\n"), "--model degroot --json")
    assert (run.status, data(run)["settles"], data(run)["influence"]) == (1, False, None)
    assert cli("outcome e.csv --model voter").status == 2


@pytest.mark.parametrize("model", ["opposing", "degroot", "friedkin-johnsen"])
def test_simulate_and_report_take_a_model(cli, model):
    assert cli("simulate", OPINIONS, "--until 400 --out t.csv --model", model).status == 0
    assert cli("report", OPINIONS, "--out r.html --model", model).status == 0
    assert f"Model: {model}" in Path("r.html").read_text()
    final = data(cli("outcome", OPINIONS, "--json --model", model))["final"]
    assert final is None or pg.read_trajectory("t.csv").final == approx(final, abs=1e-6)


def test_robust(cli, write):
    found = data(cli("robust opinions.csv --out bad.csv --json"))
    assert [found[k] for k in ("negative_scale", "safe", "fails")] == approx(
        [2.637131, 0.180607, 0.180607], rel=1e-3
    )
    assert cli("analyze bad.csv").status == 1
    run = cli("robust bad.csv --out worse.csv --json")
    assert (run.status, data(run)["safe"], Path("worse.csv").exists()) == (0, None, False)
    assert data(cli("robust sensors.csv --json"))["negative_scale"] is None


def test_least_change_and_repair(cli, write):
    found = data(cli("design", OPINIONS, "--value 1 --least-change --out n.csv --json"))
    assert (found["consensus_value"], found["rms_change"] < 0.03) == (approx(1), True)
    write("e.csv", HEADER + "a,b,1\nb,a,-3\n")
    assert "Changed edges" in cli("repair e.csv --rate 0.5 --out n.csv").out
    assert data(cli("analyze n.csv --json"))["rate"] >= 0.5


def test_sensitivity_is_ranked(cli):
    rows = data(cli("analyze", OPINIONS, "--json"))["sensitivity"]
    sizes = [abs(row["sensitivity"] * row["weight"]) for row in rows]
    assert (len(rows), sizes) == (8, approx(sorted(sizes, reverse=True)))
    assert (
        data(cli("analyze", OPINIONS, "--no-margins --sensitivity --json"))["sensitivity"] == rows
    )


@pytest.mark.skipif(sys.platform != "linux", reason="sends a signal")
def test_ctrl_c_ends_long_work_without_a_traceback(cli):
    pg.write_graph(pg.cycle_graph(3000, 1, 0.5), "ring.csv")
    words = [sys.executable, "-m", "pugraph", "analyze", "ring.csv", "--drop-zeros", "--json"]
    with subprocess.Popen(
        words,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        process.stderr.readline()  # the note on zeros: the file has been read
        process.send_signal(signal.SIGINT)
        assert (process.stderr.read(), process.wait()) == (b"", -signal.SIGINT)
