"""Codes, selections and declarations, and the formats of Cytoscape, Netzschleuder and Arrow."""

import io
import json
import pickle
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from samples import archive, saved
from scipy.io import savemat

import pugraph as pg
from pugraph import ReadOptions, limits
from pugraph.io.tables import columnar, fast

pytestmark = pytest.mark.filterwarnings("ignore:.*no edge has a reverse")


def brief(graph):
    return ", ".join(f"{a}>{b} {w:g}" for a, b, w in graph.edges(loops=True))


def read(write, content, name="e.txt", **settings):
    own = {key: settings.pop(key) for key in ("format", "undirected") if key in settings}
    return pg.read_graph(write(name, content), ReadOptions(**settings), **own)


CODED = {
    "table": "source,target,weight\n1,2,1\n2,1,2.0\n1,3,9\n",
    "other column": "source,target,kind of tie\n1,2,1\n2,1,2\n1,3,9\n",
    "konect": "% asym positive\n1 2 1\n2 1 2\n1 3 9\n",
    "matrix": ",1,2,3\n1,0,1,9\n2,2,0,0\n3,0,0,0\n",
    "mtx": "%%MatrixMarket matrix coordinate real general\n3 3 3\n1 2 1\n2 1 2\n1 3 9\n",
    "pajek": "*Vertices 3\n*Arcs\n1 2 1\n2 1 2\n1 3 9\n",
    "dl": "dl n=3\ndata:\n0 1 9\n2 0 0\n0 0 0\n",
    "npy": saved(np.save, np.array([[0, 1, 9], [2, 0, 0], [0, 0, 0]])),
    "dicts": "1 2 {'weight': 1}\n2 1 {'weight': 2}\n1 3 {'weight': 9}\n",
}


@pytest.mark.parametrize("kind", CODED)
@pytest.mark.parametrize("recode", ["2=-1,9=skip", ["2=-1", "9=SKIP"], {2: -1, 9.0: "skip"}])
def test_codes_mean_the_same_in_every_format(write, kind, recode):
    assert brief(read(write, CODED[kind], recode=recode)) == "1>2 1, 2>1 -1"


def test_codes(write):
    signed = "from,to,w,sign\na,b,2,1\nb,a,2,2\n"
    assert brief(read(write, signed, recode="2=-1")) == "a>b 2, b>a -2"
    assert brief(read(write, "a b +\nb a ?\nb c -\n", recode="?=0.5")) == "a>b 1, b>a 0.5, b>c -1"
    zeros = read(write, ",a,b,c\na,,1,0\nb,1,,\nc,,,\n", recode="0=-1")
    assert brief(zeros) == "a>b 1, a>c -1, b>a 1"
    with pytest.warns(pg.InputWarning, match="'foo', which none of the used cells"):
        read(write, signed.replace(",2\n", ",1\n"), recode="foo=1")
    for bad in ("a", "a=b", "a=1,b", "a=1e999", {"a": None}):
        with pytest.raises(pg.InputError, match="--recode takes"):
            ReadOptions(recode=bad)


def test_rows_are_chosen_before_they_are_parsed(write):
    text = "from,to,w,year,place\na,b,1,1990,x\nb,a,2,1991.0,x\nc,a,oops,1992,x\nb,d,3,1990,y\n"
    graph = read(write, text, where=["year=1990", "Year=1991", "5=x"])
    assert (graph.nodes, brief(graph), graph.reading.unused) == (("a", "b"), "a>b 1, b>a 2", ())
    assert brief(read(write, text, where={"from": "b", "year": 1990, "place": "y"})) == "b>d 3"
    for where, cause in (
        ("yr=1", "The columns are 'from'"),
        ("year=1", "The rows have '1990'"),
        ("x", "="),
    ):
        with pytest.raises(pg.InputError, match=cause):
            read(write, text, where=where)


@pytest.mark.parametrize(
    "content",
    [
        "from,to,layer\n1,2,p\n2,1,n\n1,3,p\n1,3,n\n",
        "dl n=3 nm=2\nlevel labels: p n\ndata:\n0 1 1 0 0 0 0 0 0\n0 0 1 1 0 0 0 0 0\n",
        '*Vertices 3\n*Arcs :1 "p"\n1 2\n1 3\n*Arcs :2 "n"\n2 1\n1 3\n',
        saved(np.savez, p=[[0, 1, 1], [0, 0, 0], [0, 0, 0]], n=[[0, 0, 1], [1, 0, 0], [0, 0, 0]]),
    ],
    ids=["table", "dl", "pajek", "npz"],
)
def test_a_second_relation_is_subtracted(write, content):
    graph = read(write, content, layer="p", negative_layer="n")
    assert (len(graph), brief(graph)) == (3, "1>2 1, 2>1 -1")
    with pytest.raises(pg.InputError, match="with --negative-layer"):
        read(write, content, layer="p", negative_layer="q")


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("# Nodes: 5 Edges: 2\n1 2 1\n2 1 1\n", "line 1: the file declares 5 nodes, but holds 2"),
        ("% asym positive\n% 3 2 2\n1 2\n2 1\n", "line 2: the file declares 3 edges"),
        ("*Vertices 2\n*Edges 4\n1 2\n", "line 2: the file declares 4 ties"),
        ('<gexf><graph><nodes count="3"><node id="a"/><node id="b"/></nodes></graph></gexf>', "3"),
        (
            '<graphml><graph parse.edges="1"><node id="a"/><node id="b"/></graph></graphml>',
            "1 edge",
        ),
        ("dl n=2\nrow labels: a b\ncol labels: c d\ndata:\n0 1\n1 0\n", "two sets of nodes"),
        ("*Vertices 2\n*Edges\n1 2 1 [1-3]\n", "line 3: the ties have time intervals"),
        ("*Vertices 2\n*Colours\nred\n*Edges\n1 2\n", "line 2: the section"),
    ],
)
def test_what_is_declared_is_compared(write, content, warning):
    with pytest.warns(pg.InputWarning, match=warning):
        read(write, content)


NETZ = {
    "edges.csv": "# source, target, weight\n0,1,-2\n",
    "nodes.csv": '# index, label, _pos\n0,Ann,"array([1.5, 2.0])"\n1,Bo,\n2,"C, \\"y\\"",\n',
    "gprops.csv": "# prop_name, value\ndirected,False\n",
}
XGMML = (
    '<graph xmlns:cy="c" directed="1"><att name="x"/><node id="-1" label="a"/><node id="-2" '
    'label="b"/><edge source="-1" target="-2" cy:directed="0"><att name="weight" value="-5"/>'
    '<att name="selected" value="0"/></edge></graph>'
)
NODES = [{"data": {"id": "7", "name": "a"}}, {"data": {"id": "8", "name": "b"}}]
EDGES = [{"data": {"id": "9", "source": "7", "target": "8", "weight": 2, "selected": False}}]
GEXF = '<gexf>{}<nodes><node id="a"/><node id="b"/></nodes><edges>{}</edges></graph></gexf>'
TITLED = '<graph><attributes class="edge"><attribute id="0" title="weight"/></attributes>'
VALUED = (
    '<edge source="a" target="b" {}><attvalues><attvalue for="0" value="7"/></attvalues></edge>'
)
PAIR = (
    'graph [ directed 1 node [ id 0 name "1" ] node [ id 1 name "0" ] edge [ source 0 target 1 ] ]'
)

# The file's name and content; its nodes; its edges.
FILES = [
    ("n.sif", "10 1 20\n20 -1 30 10\n40\n", "10 20 30 40", "10>20 1, 20>30 -1, 20>10 -1"),
    ("n.sif", "a b\tpp\tc\n", "a b c", "a b>c 1"),
    ("n.txt", "a pp b\nb pp c\nc pp a\n", "a b c", "a>b 1, b>c 1, c>a 1"),
    ("n.xml", XGMML, "a b", "a>b -5, b>a -5"),
    ("n.json", json.dumps({"elements": {"nodes": NODES, "edges": EDGES}}), "a b", "a>b 2"),
    ("n.cyjs", json.dumps({"elements": NODES + EDGES}), "a b", "a>b 2"),
    ("n.zip", archive(NETZ), "0 1 2", "0>1 -2, 1>0 -2"),
    ("n", "% sym unweighted\n% 1 3 3\n1 3\n", "1 3 2", "1>3 1, 3>1 1"),
    ("n", "% asym positive\n1 2\n2 1 5\n", "1 2", "1>2 1, 2>1 5"),
    ("n", "3\n1 2\n2 3\n3 2\n", "1 2 3", "1>2 1, 2>3 1, 3>2 1"),
    ("n", "2 2\n1 2 0.5\n2 1 3\n", "1 2", "1>2 0.5, 2>1 3"),
    ("n", ",0,1,2\n0,a,b,5\n1,b,a,3\n", "a b", "a>b 5, b>a 3"),
    ("n", "7,8,9,5\n0,1,0,0\n2,0,0,0\n0,0,0,0\n0,0,0,0\n", "7 8 9 5", "7>8 1, 8>7 2"),
    ("n", "0,1,0,0,\n2,0,0,0,\n0,0,NA,0,\n0,0,0,0,\n", "1 2 3 4", "1>2 1, 2>1 2"),
    ("n", "# Saved today\n% SYM\tx\n1\t2\n", "1 2", "1>2 1, 2>1 1"),
    ("n.adjlist", "Lee,A b\nb Lee,A\n", "Lee,A b", "Lee,A>b 1, b>Lee,A 1"),
    (
        "n",
        "dl n=2\nrow labels: Al Bo\ncol labels: AL BO\ndata:\n0 1\n2 0",
        "Al Bo",
        "Al>Bo 1, Bo>Al 2",
    ),
    ("n", "dl format=edgelist1\nlabels embedded:\ndata:\na b 2\nc a\n", "a b c", "a>b 2, c>a 1"),
    ("n", "dl n=2 format=edgearray1\ndata:\n1 2 4\n", "1 2", "1>2 4"),
    ("n", f'Creator "igraph version 1"\n{PAIR}', "1 0", "1>0 1"),
    ("n", '*Vertices 2\n1 "Zo&#235;"\n2 [a] 0 1\n*Arcs\n1 2\n', "Zoë [a]", "Zoë>[a] 1"),
    ("n", "*Partition p\n*Vertices 2\n1\n2\n*Network n\n*Vertices 2\n*Arcs\n1 2\n", "1 2", "1>2 1"),
    ("n", "My survey\n*Vertices 2\n*Arcs\n1 2\n", "1 2", "1>2 1"),
    ("n", GEXF.format(TITLED, VALUED.format('weight="-2"')), "a b", "a>b -2, b>a -2"),
    ("n", GEXF.format(TITLED, VALUED.format('type="directed"')), "a b", "a>b 7"),
    (
        "n",
        GEXF.format('<graph edges="directed">', '<edge source="a" target="b" type="kin"/>'),
        "a b",
        "a>b 1",
    ),
    ("n", saved(np.savez, W=[[0, 1], [2, 0]], names=np.array([{}, {}])), "1 2", "1>2 1, 2>1 2"),
]


@pytest.mark.parametrize(("name", "content", "nodes", "edges"), FILES, ids=lambda x: str(x)[:16])
def test_files(write, name, content, nodes, edges):
    warnings.simplefilter("error")
    warnings.filterwarnings("ignore", ".*no edge has a reverse")
    graph = read(write, content, name)
    assert (" ".join(graph.nodes), brief(graph)) == (nodes, edges)


def test_an_unnamed_node_gets_a_free_name(write):
    with pytest.warns(pg.InputWarning, match="1 node without a label"):
        graph = read(write, "dl n=3 format=el1\nlabels embedded:\ndata:\n1 3\n3 1\n")
    assert graph.nodes == ("1", "3", "2")


def test_node_attributes_are_kept(write):
    graph = read(write, archive(NETZ), names="label")
    assert graph.nodes == ("Ann", "Bo", 'C, "y"')
    assert graph.attributes == {"x": (1.5, None, None), "y": (2.0, None, None)}
    for other in (pickle.loads(pickle.dumps(graph)), graph.reversed().with_weights([1, 1])):
        assert (other.attributes, other.reading) == (graph.attributes, graph.reading)
    assert graph.largest_group().attributes["x"] == (1.5, None)
    assert len(read(write, archive(NETZ), member="edges.csv")) == 2
    with pytest.raises(pg.InputError, match=r"edges.csv, line 2: the weight 'x'"):
        read(write, archive(NETZ | {"edges.csv": "# source, target, weight\n0,1,x\n"}))


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("/* a */\nstrict digraph G {\n a -> b;\n}\n", "DOT"),
        ("nodedef>name VARCHAR\na\nb\nedgedef>node1,node2\na,b\n", "GDF"),
        ("# 0\n1 2\n2 1\n# 1\n2 3\n", "LGL"),
        ("1 Ann\n2 Bo\n#\n1 2\n", "TGF"),
        (b"RDX3\nX\n\0\0\0\3", "RData"),
        (b"MATLAB 7.3 MAT-file" + bytes(200), "7.3"),
        (pickle.dumps([1]), "pickle"),
        ("<!DOCTYPE html><html></html>", "web page"),
    ],
    ids=lambda x: x if len(x) < 9 else "",
)
def test_a_known_format_is_refused_by_name(write, content, name):
    with pytest.raises(pg.InputError, match=f"{name}.*To convert it"):
        read(write, content)


@pytest.mark.parametrize(
    "text", ["# 1\n1 2\n1 3\n# 2\n2 1\n", "1 2\n2 3\n3 1\n#\n2 1\n", "PAR1 b\nb PAR1"]
)
def test_a_table_is_not_taken_for_one_of_those(write, text):
    assert read(write, text).reading.format == "edges"


@pytest.mark.parametrize("kind", ["parquet", "feather"])
@pytest.mark.parametrize("fast_rows", [0, np.inf])
def test_typed_columns(write, monkeypatch, kind, fast_rows):
    monkeypatch.setattr(columnar, "_FAST_ROWS", fast_rows)
    rng, count = np.random.default_rng(0), 300
    frame = pd.DataFrame(
        {"from": np.arange(count), "to": pd.Categorical(rng.choice(["007", "b c"], count))}
    ).assign(weight=rng.normal(size=count), year=rng.choice([1, 2], count), tags=[[1]] * count)
    frame = frame.sample(frac=1, random_state=0)

    def content():
        return saved(getattr(frame, f"to_{kind}"))

    graph = read(write, content(), where="year=2")
    kept = frame[frame.year == 2]
    assert list(graph.edges()) == list(
        zip(kept["from"].map(str), kept.to, kept.weight, strict=True)
    )
    assert (graph.reading.format, graph.reading.unused) == (kind, ("tags",))
    frame.iloc[200, 2] = None
    with pytest.raises(pg.InputError, match=r"line 202: the weight is empty.*--recode"):
        read(write, content())
    monkeypatch.setattr(limits, "TABLE_BYTES", 11_000)
    with pytest.raises(pg.LimitError):
        read(write, content())


def test_the_fast_route_accounts_for_columns_as_the_careful_one_does(write, monkeypatch):
    rows = (f"a{k},b,{k},x{k},{'pq'[k % 2]},{'+-'[k > 5000]}\n" for k in range(6000))
    write("e.csv", "source,target,weight,note,kind,sign\n" + "".join(rows))
    results = []
    for small in (0, np.inf):
        monkeypatch.setattr(fast, "SMALL", small)
        with pytest.warns(pg.InputWarning) as caught:
            graphs = [pg.read_graph("e.csv", ReadOptions(where=w)) for w in (None, "note=x5999")]
        results.append((graphs, [g.reading for g in graphs], [str(w.message) for w in caught]))
    assert results[0] == results[1]
    assert (graphs[0].reading.unused, graphs[1].weights) == (("note", "kind"), [-5999])


@pytest.mark.parametrize(
    "values",
    [
        [{"weight": 2, "sign": 1}, {"weight": 3, "sign": -1}],
        [{"sign": "+"}, {"sign": "-"}],
        [{"Weight": 2.5, "colour": "red"}, {"Weight": -1.0, "colour": "blue"}],
    ],
)
def test_objects_follow_the_rules_of_files(write, values):
    graph = nx.DiGraph([("a", "b", values[0]), ("b", "a", values[1])])
    frame = nx.to_pandas_edgelist(graph)
    nx.write_graphml(graph, "g.graphml")
    found = []
    for build, given in (
        (pg.read_graph, "g.graphml"),
        (pg.Graph.from_networkx, graph),
        (pg.Graph.from_edges, frame),
        (lambda frame: pg.analyze(frame).graph, frame),
    ):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            built = build(given)
        found.append((built, built.reading.unused, len(caught)))
    assert found.count(found[0]) == 4 and built.weight("b", "a") < 0


def test_objects_that_may_be_something_else(write):
    path = pg.path_graph(3, 1, 2)
    with pytest.warns(pg.InputWarning, match="rows sum to 0"):
        pg.analyze(path.laplacian())
    options = ReadOptions(matrix="laplacian")
    assert pg.Graph.from_adjacency(path.laplacian(), nodes=path.nodes, options=options) == path
    with pytest.warns(pg.InputWarning, match="taken for a matrix"):
        pg.influence([(1, 2, 1.0), (2, 3, 1.0), (3, 1, 1.0)])
    with pytest.warns(pg.InputWarning, match="edge index"):
        pg.Graph.from_edges(np.array([[0, 1, 2], [1, 2, 0]]))
    frame = pd.read_csv(io.StringIO("who,whom,says\na,b,yes\nb,a,no\n"))
    options = ReadOptions(columns=["who", "whom", "says"], recode={"yes": 1, "no": -1})
    frame.to_csv("e.csv", index=False)
    assert brief(pg.Graph.from_edges(frame, options=options)) == "a>b 1, b>a -1"
    assert brief(pg.read_graph("e.csv", options)) == "a>b 1, b>a -1"


@pytest.mark.parametrize(
    ("content", "flags"),
    [
        ("0\n3\n", ""),
        ("opinion\n0\n3\n", ""),
        ("0,3\n", ""),
        ("1.0\t7\t0,0\n2.0\t7\t3,0\n", "--states-columns 1,3"),
        (saved(np.save, np.array([0, 3])), ""),
        (saved(savemat, {"A": np.eye(2), "s": np.array([[0.0], [3]])}), ""),
        (saved(pd.DataFrame({"node": [2, 1], "value": [3, 0]}).to_parquet), ""),
        ("2 0 1\n1 0 0\n2 1 5\n", "--states-columns 1,3 --states-duplicates mean"),
        ("node,value,day\n1,0,a\n2,3,a\n2,9,b\n", "--states-where day=a"),
        ("node,value\n2,3\n7,1\n", "--states-default 0 --states-ignore-others"),
        ("Survey,,\nnode,tax,trade\n1,0,2\n2,3,4\n", ""),
    ],
    ids=range(11),
)
def test_states_as_they_come(cli, write, content, flags):
    write("e.csv", "source,target,weight\n2,1,1\n1,2,2\n")
    run = cli("outcome e.csv --json --states", write("s", content), flags)
    assert json.loads(run.out)["final"]["1"] == approx(2)


def test_states_from_the_nodes(cli):
    graph = nx.path_graph("ab")
    graph.nodes["a"]["view"] = 3.0
    nx.write_gexf(graph, "g.gexf")
    assert "--states-default" in cli("analyze g.gexf --states-attribute view").err
    assert "they have 'view'" in cli("analyze g.gexf --states-attribute vue").err
    run = cli("analyze g.gexf --states-attribute view --states-default 1 --json")
    assert json.loads(run.out)["consensus_value"] == approx(2)
