import json
from pathlib import Path

import pytest

import pugraph as pg
from tests.fitting.studies import FJ, long_table, ring, runs_of, with_loops

RING = pg.Graph.from_edges(ring())
FIT = "fit ring.csv --observed said.csv"


@pytest.fixture(autouse=True)
def runs(cli):
    found = runs_of(with_loops(RING, 0.6), 6, model=FJ, susceptibility=0.7)
    pg.write_graph(RING, "ring.csv")
    long_table(found).to_csv("said.csv", index=False)
    return found


def test_the_verdict_comes_first(cli):
    first, second, *rest = cli(FIT, "--model", FJ).out.splitlines()
    assert first.startswith("Do the answers converge by more than noise explains? Shown.")
    assert second.startswith("Does the network matter? Shown.")
    assert any('predicts held-out runs better than "no change"' in line for line in rest)
    data = json.loads(cli(FIT, "--json").out)
    assert (data["transitions"], data["susceptibility"]) == (216, None)
    assert data["intervals"]["self_weight"][0] < data["self_weight"]


@pytest.mark.parametrize("per", ["network", "node", "edge"])
def test_the_written_files_go_into_the_other_commands(cli, runs, per):
    run = cli(FIT, "--model", FJ, "--per", per, "--out new.csv --out-nodes n.csv --out-edges e.csv")
    pg.write_states(dict(zip(runs[0].nodes, runs[0].states[0], strict=True)), "FILE")
    advised = run.err.partition("run: pugraph outcome")[2].splitlines()[0]
    assert cli("outcome", advised).status == cli("levers", advised).status == 0
    assert cli("simulate", advised, "--until 3 --out run.csv").status == 0
    wanted = {str(node): x for node, x in runs[0].final.items()}
    assert pg.read_trajectory("run.csv").final == pytest.approx(wanted)
    assert Path("n.csv").read_text().startswith("node,transitions,self_weight,self_weight_low")


def test_messages_name_flags_and_nothing_is_overwritten(cli):
    assert "--node names the column 'who'" in cli(FIT, "--node who").err
    assert "kept 48 of 288 rows" in cli(FIT, "--observed-where run=2").err
    assert cli(FIT, "--out said.csv").status == cli(FIT, "--out-susceptibility s.csv").status == 2


def test_an_experiment_needs_no_network(cli, runs):
    long_table(runs).assign(arm=lambda t: t.run % 2).to_csv("arms.csv", index=False)
    run = cli("fit --observed arms.csv --by arm --out new.csv --out-nodes nodes.csv")
    assert "Arm '1'" in run.out and "No network was given" in run.out
    assert pg.read_graph("new.csv").weights.size == 12 * 11
    data = json.loads(cli("fit --observed arms.csv --by arm --json").out)
    assert list(data["by"]) == ["0", "1"] and data["evidence"]["network"] is None
    assert data["contrasts"][0].keys() == {"first", "second", "difference", "interval"}
    assert "there is none" in cli("fit --observed arms.csv --snapshots wave").err


def test_a_network_for_each_round(cli):
    rows = [f"{i},{j},{wave}" for wave in range(3) for i, j, _ in ring()]
    Path("waves.csv").write_text("\n".join(["source,target,wave", *rows]))
    changing = json.loads(cli("fit waves.csv --snapshots wave --observed said.csv --json").out)
    assert changing["self_weight"] == json.loads(cli(FIT, "--json").out)["self_weight"]
    assert changing["settings"]["snapshots"] == "wave"


def test_the_report_shows_the_fit(cli):
    assert (
        cli("report ring.csv --observed said.csv --observed-where run=2 --out a.html").status == 0
    )
    assert "Does the network matter?" in Path("a.html").read_text("utf-8")
    assert "--rank-times needs --observed" in cli("report ring.csv --rank-times --out a.html").err
