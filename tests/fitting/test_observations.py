import numpy as np
import pytest

import pugraph as pg
from pugraph.io.tables import fast, keyed
from tests.fitting.studies import long_table, ring, runs_of, with_loops

RING = pg.Graph.from_edges(ring())
RUNS = runs_of(with_loops(RING, 0.6), 6, 2, noise=0.2)
LONG = long_table(RUNS)
LONG.loc[[3, 40, 77], "value"] = np.nan
WIDE = LONG.pivot(index=["run", "node"], columns="time", values="value").add_prefix("r")


def answers(found):
    return found.self_weight, found.transitions, *found.held_out.values(), *found.answers.values()


@pytest.mark.parametrize(
    "name, write, arguments",
    [
        ("a.csv", lambda p: LONG.to_csv(p), {}),
        ("a.csv.gz", lambda p: LONG.to_csv(p, index=False, na_rep="NA", quoting=2), {}),
        ("a.txt", lambda p: LONG.to_csv(p, index=False, sep=";", decimal=","), {}),
        ("a.dat", lambda p: LONG.to_csv(p, index=False, sep=" ", na_rep="nan"), {}),
        ("a.xlsx", lambda p: LONG.to_excel(p, index=False), {}),
        ("a.parquet", lambda p: LONG.astype({"node": float}).to_parquet(p), {}),
        ("a.csv", lambda p: WIDE.to_csv(p), {"rounds": "r0,r1,r2"}),
        ("a.tsv", lambda p: WIDE.to_csv(p, sep="\t"), {"node": 2, "rounds": [3, 4, 5]}),
        (
            "a.csv",
            lambda p: LONG.pivot(index=["run", "time"], columns="node", values="value").to_csv(p),
            {},
        ),
        (
            "a.csv",
            lambda p: LONG.to_csv(p, index=False, header=["q", "wave", "who", "says"]),
            {"options": pg.ReadOptions(columns="q,wave,who,says")},
        ),
        (
            "a.csv",
            lambda p: LONG.fillna(-99).to_csv(p, index=False, header=False),
            {"options": pg.ReadOptions(header=False, recode="-99=skip")},
        ),
    ],
)
def test_every_form_gives_the_same_fit(tmp_path, name, write, arguments):
    write(tmp_path / name)
    found = pg.fit(RING, tmp_path / name, **arguments)
    assert answers(found) == pytest.approx(answers(pg.fit(RING, LONG)))


def test_a_misspelled_name_is_pointed_out():
    table = LONG.assign(node=[f"{'n' if k else 'N'}{node}" for k, node in enumerate(LONG.node)])
    named = pg.Graph([f"n{node}" for node in RING.nodes], RING.sources, RING.targets, RING.weights)
    with pytest.warns(pg.InputWarning, match="'n0' and 'N0'"):
        assert pg.fit(named, table).answers["not_in_network"] == 1


def test_frames_and_trajectories(tmp_path):
    plain = answers(pg.fit(RING, LONG))
    assert answers(pg.fit(RING, WIDE, rounds=["r0", "r1", "r2"])) == pytest.approx(plain)
    assert answers(pg.fit(RING, LONG.astype(object))) == pytest.approx(plain)
    assert answers(pg.fit(RING, LONG.convert_dtypes())) == pytest.approx(plain)
    pg.write_trajectory(RUNS[1], tmp_path / "run.csv")
    one = answers(pg.fit(RING, RUNS[1]))
    assert answers(pg.fit(RING, tmp_path / "run.csv")) == pytest.approx(one)
    chosen = pg.fit(
        RING, LONG.fillna({"value": long_table(RUNS).value}), options=pg.ReadOptions(where="run=1")
    )
    assert answers(chosen) == pytest.approx(one)


@pytest.mark.parametrize("gap", ["", "NA", "unknown"])
def test_the_fast_reader_agrees(tmp_path, monkeypatch, gap):
    LONG.to_csv(path := tmp_path / "a.csv", index=False, na_rep=gap)
    careful, slow = answers(pg.fit(RING, path)), []
    monkeypatch.setattr(fast, "SMALL", 0)
    monkeypatch.setattr(fast, "_BLOCK", 500)
    read = keyed._carefully
    monkeypatch.setattr(keyed, "_carefully", lambda *given: slow.append(1) or read(*given))
    assert answers(pg.fit(RING, path)) == careful
    assert len(slow) == (gap == "unknown")


@pytest.mark.parametrize("small", [0, 2**20])
@pytest.mark.parametrize(
    "text, message",
    [
        ("time,node,value\n0,1,2\n0,2,high\n", "line 3: the answer 'high' is not a number"),
        ("time,node,value\n0,1,2\n0,2,inf\n", "line 3: the answer 'inf' is not finite"),
        ("time,node,value\n0,1,2\n0.5,2,1\n", "line 3: the time '0.5' is not a whole number"),
        ("time,node,value\n0,1,2\n0,,1\n", "line 3: an answer has nothing in the column 'node'"),
        ("time,node,value\n0,1,2\n0,2\n", "line 3: expected 3 cells, not 2"),
        ("time,node,value,q\n0,1,2,a\n0,1,3,b\n", "line 3: node '1' answers twice.*line 2.*'q'"),
        ("time,node,value\n0,x,2\n", "line 2: no answer is from a node of the network"),
        ("time,node,value\n", "line 1: the table has a header but no rows"),
        ("who,a,b\n1,2,3\n", "line 1: expected the columns.*'who', 'a', 'b'"),
        ("time,who,says\n0,1,3\n", "line 1: expected the columns"),
        ("time,node,value\n0,1,\n1,1,\n", "no transition.*2 missing"),
    ],
)
def test_faults_name_the_file_and_line(tmp_path, monkeypatch, small, text, message):
    monkeypatch.setattr(fast, "SMALL", small)
    (path := tmp_path / "said.csv").write_text(text)
    with pytest.raises(pg.InputError, match=f"said.csv.*{message}"):
        pg.fit(RING, path)


def panel():
    table = long_table(runs_of(with_loops(RING, 0.7), 2, 2))
    return table.assign(value=50 + 10 * table.value, run=table.run.map({0: "rent", 1: "food"}))


def test_a_mistyped_run_is_pointed_out():
    (table := panel()).loc[3, "run"] = "RENT"
    with pytest.warns(pg.InputWarning, match="2 runs are spelled alike"):
        pg.fit(RING, table)


@pytest.mark.parametrize("column, network", [("run", RING), ("node", None)])
def test_a_number_written_in_two_ways_is_pointed_out(column, network):
    table = LONG.astype({column: str})
    table.loc[0, column] += ".0"
    with pytest.warns(pg.InputWarning, match=f"'0' and '0.0' were read as two {column}s"):
        pg.fit(network, table)


@pytest.mark.parametrize("code", [-99, 999, 8888, -9])
def test_a_code_is_pointed_out(code):
    (table := panel()).loc[3, "value"] = code
    with pytest.warns(pg.InputWarning, match=f"recode='{code}=skip'"):
        pg.fit(RING, table)
    found = pg.fit(RING, table, options=pg.ReadOptions(recode=f"{code}=skip"))
    assert found.complete["self_weight"] == pytest.approx(0.7) != found.self_weight
    assert "in 3 of 47 transitions, the mean lacked" in found.notes[-1]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("points", [range(1, 10), range(-3, 4), range(100)])
def test_the_ends_of_a_scale_are_no_codes(points):
    assert pg.fit(RING, panel().assign(value=np.resize(points[::-1], 72))).transitions == 48


@pytest.mark.parametrize(
    "times",
    [
        (2016, 2018, 2020),
        (-0.5, 0.25, 10),
        ("W1", "W2", "W10"),
        ("2019-12-31", "2020-02-01", "2020-10-01"),
        ("31/12/2019", "1/2/2020", "2/1/2021"),
    ],
)
def test_times_are_ranked_on_request(times):
    table = panel().assign(time=lambda t: t.time.map(dict(enumerate(times))))
    with pytest.raises(pg.InputError, match="rank_times=True"):
        pg.fit(RING, table)
    found = pg.fit(RING, table, rank_times=True)
    assert found.self_weight == pytest.approx(0.7)
    assert found.prediction_table().time.nunique() == 2


def test_an_order_in_doubt_is_not_guessed():
    dates = dict(enumerate(["1/3/2020", "2/1/2020", "3/2/2020"]))
    with pytest.raises(pg.InputError, match="year-month-day"):
        pg.fit(RING, panel().assign(time=lambda t: t.time.map(dates)), rank_times=True)
    words = dict(enumerate(["pre", "mid", "post"]))
    with pytest.warns(pg.InputWarning, match="alphabetical order"):
        pg.fit(RING, panel().assign(time=lambda t: t.time.map(words)), rank_times=True)
