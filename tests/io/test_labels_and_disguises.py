"""Matrices whose rows and columns differ, and files that are not what they seem."""

import json
import pickle

import pytest
from pytest import approx

import pugraph as pg

ABSORBING = """,visit,basket,pay,bought,left
visit,0.2,0.3,0,0,0.5
basket,0.1,0.1,0.4,0,0.4
pay,0,0.1,0,0.8,0.1
"""
ZONES = """zone;exit;bread;milk;tea
bread;0.2;0.5;0.2;0.1
door;0;0.5;0.3;0.2
milk;0.3;0.1;0.5;0.1
tea;0.4;0.1;0.1;0.4
"""


@pytest.mark.parametrize(
    ("text", "to", "times"),
    [
        (ABSORBING, ["bought", "left"], {"visit": 1.94529, "basket": 1.85410, "pay": 1.18541}),
        (ZONES, ["exit"], {"bread": 3.92, "door": 4.544, "milk": 3.36, "tea": 2.88}),
    ],
)
def test_labels_are_matched(write, text, to, times):
    with pytest.warns(pg.InputWarning, match="no row"):
        graph = pg.read_graph(write("chain.csv", text))
    found = pg.times(graph, to=to, model="degroot").hitting_times
    assert found == approx(times | dict.fromkeys(to, 0), rel=1e-5)


def test_a_square_with_two_borders_is_a_question(write):
    name = write("flows.csv", ",a,b,c,out\na,0,1,1,2\nb,1,0,1,2\nc,1,1,0,2\nin,1,1,1,0\n")
    with pytest.raises(pg.InputError, match=r"--block 3.*--format matrix"):
        pg.read_graph(name)
    with pytest.warns(pg.InputWarning, match="matched by their labels"):
        assert pg.read_graph(name, format="matrix").weight("in", "a") == 1


def test_rounding_is_relative_to_the_largest_entry(write):
    rows = "0,0.8,-0.5,0.00002\n0.8,0,0.6,-0.3\n-0.5,0.6,0,0.4\n{},-0.3,0.4,0\n"
    graph = pg.read_graph(write("m.csv", rows.format("0.0000200000000001")))
    assert pg.frustration(graph).high == approx(0.60002)
    assert "symmetric but for rounding" in graph.reading.notes[0]
    assert pg.Graph.from_adjacency([[0, 1, 1e-20], [1, 0, 1], [2e-20, 1, 0]]).reading.directed


def test_a_delimiter_inside_quotes_does_not_count(write):
    rows = (f'{k},{a},{b},"SRID=4326;LINE(1 2,3 4)"\n' for k, (a, b) in enumerate(["ab", "bc"]))
    name = write("lines.csv", "name,bus0,bus1,shape\n" + "".join(rows))
    with pytest.raises(pg.InputError, match="found 4 columns"):
        pg.read_graph(name)
    graph = pg.read_graph(name, pg.ReadOptions(columns="bus0,bus1"), undirected=True)
    assert pg.rate(graph) == approx(1)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("version https://git-lfs.github.com/spec/v1\noid sha256:ab12\nsize 51\n", "LFS pointer"),
        ("/annex/objects/MD5E-s5--ab12.csv\n", "git-annex pointer"),
        ("<NUMBER OF ZONES> 3\n<END OF METADATA>\n~\tinit_node\tterm_node\n\t1\t2\n", "TNTP"),
        *(
            (pickle.dumps(value, protocol), "a Python pickle")
            for protocol in range(6)
            for value in ([["a", "b"], [0, 1.5]], {"a": 1}, pg.path_graph(2).weights)
        ),
    ],
)
def test_a_file_in_disguise_is_named(write, content, name):
    with pytest.raises(pg.InputError, match=name):
        pg.read_graph(write("net.csv", content))


def test_a_table_that_starts_and_ends_like_a_pickle_is_read(write):
    assert len(pg.read_graph(write("net.csv", "cat,dog\ndog,Jr."))) == 3


def test_balance_says_that_no_edge_is_negative(cli, write):
    write("ties.txt", "1 2 1\n2 3 1\n1 3 2\n3 4 1\n4 5 2\n3 5 1\n")
    (note,) = json.loads(cli("balance ties.txt --undirected --json").out)["notes"]
    assert "no edge is negative" in note and "1=NUMBER,2=NUMBER" in note
    assert "index is 2," in cli("balance ties.txt --undirected --recode 2=-1").out


def test_times_say_which_walk_they_are_of():
    path = pg.path_graph(5)
    flowing, stepping = (pg.times(path, to=[5], model=m) for m in ("repelling", "degroot"))
    assert (flowing.hitting_times[1], flowing.kemeny) == approx((10, 4))
    assert "continuous time" in flowing.notes[0] and "degroot" in flowing.notes[0]
    assert stepping.hitting_times[1] == approx(16)
    assert stepping.kemeny == approx(5.5)
