"""Tables that hold one network for each value of a column."""

import pandas
import pytest

import pugraph as pg

TURNS = """source,target,weight,round,year
a,b,0.5,1,2020
b,c,0.25,1,2021
c,a,0.5,2,2020
a,c,0.125,10,2021
"""


def edges(found):
    return {label: list(graph.edges()) for label, graph in found.items()}


@pytest.mark.filterwarnings("ignore:.*is not used")
@pytest.mark.parametrize(
    ("where", "query"),
    [
        ({"round": ["1", "10"]}, "round != 2"),
        ({"Round": ["2.0"]}, "round == 2"),
        ({"year": ["2020"]}, "year == 2020"),
        ({"5": ["2021"], "source": ["a"]}, "year == 2021 and source == 'a'"),
    ],
)
def test_rows_are_selected_before_they_are_grouped(write, where, query):
    path = write("t.csv", TURNS)
    found = pg.read_snapshots(path, "round", pg.ReadOptions(where=where))
    assert edges(found) == {
        str(label): list(zip(rows.source, rows.target, rows.weight, strict=True))
        for label, rows in pandas.read_csv(path).query(query).groupby("round")
    }


@pytest.mark.filterwarnings("ignore:.*is not used")
@pytest.mark.parametrize("column", ["round", "Round"])
def test_an_exact_heading_wins_over_a_similar_one(write, column):
    path = write("t.csv", "source,target,weight,Round,round\na,b,1,1,2\nb,c,1,1,1\nc,a,1,1,2\n")
    assert edges(pg.read_snapshots(path, column)) == {
        str(label): list(zip(rows.source, rows.target, rows.weight, strict=True))
        for label, rows in pandas.read_csv(path).groupby(column)
    }


def test_only_a_selected_row_needs_a_label(write):
    path = write("t.csv", TURNS + "b,a,1,,2021\n")
    early = pg.ReadOptions(where={"year": ["2020"]})
    assert list(pg.read_snapshots(path, "round", early)) == ["1", "2"]
    with pytest.raises(pg.InputError, match="line 6: the column 'round' is empty"):
        pg.read_snapshots(path, "round")
    with pytest.raises(pg.InputError, match="no row has year=1999"):
        pg.read_snapshots(path, "round", pg.ReadOptions(where={"year": ["1999"]}))


@pytest.mark.parametrize(("first", "second"), [("1", "1.0"), ("01", "1"), ("May", "may")])
def test_two_spellings_of_a_label_give_one_network(write, first, second):
    path = write("t.csv", f"source,target,round\na,b,{first}\nb,c,{second}\n")
    with pytest.warns(pg.InputWarning, match="were taken as one network"):
        assert edges(pg.read_snapshots(path, "round")) == {first: [("a", "b", 1), ("b", "c", 1)]}


@pytest.mark.parametrize("step", [1, 2])
@pytest.mark.parametrize(
    ("first", "second"), [("Ada", "ada"), ("Zo\u00eb", "Zoe\u0308"), ("7", "7.0")]
)
def test_similar_names_get_one_warning_in_whichever_networks_they_are(write, first, second, step):
    path = write("t.csv", f"source,target,round\n{first},b,1\nb,{second},{step}\n")
    with pytest.warns(pg.InputWarning, match="kept apart|read as two nodes") as caught:
        pg.read_snapshots(path, "round")
    assert len(caught) == 1
