"""The variants that each format's own documentation allows."""

import gzip
import io
import pickle

import networkx as nx
import numpy as np
import openpyxl
import pytest
from samples import saved, zipped
from scipy.io import savemat

import pugraph as pg
from pugraph import ReadOptions, limits

pytestmark = pytest.mark.filterwarnings("ignore::pugraph.InputWarning")


def spelled(graph):
    return " ".join(sorted(f"{i}>{j}:{w:g}" for i, j, w in graph.edges(loops=True)))


def graphml(body, keys='<key id="w" for="edge" attr.name="weight"/>', default="directed"):
    nodes = '<node id="a"/><node id="b"/>'
    return f'<graphml>{keys}<graph edgedefault="{default}">{nodes}{body}</graph></graphml>'


def gexf(edges, graph="", attributes=""):
    nodes = '<nodes><node id="0" label="a"/><node id="1" label="b"/></nodes>'
    return f"<gexf><graph {graph}>{attributes}{nodes}<edges>{edges}</edges></graph></gexf>"


AB = '<edge source="a" target="b" {}><data key="w">3</data></edge>'
ONE, BOTH, PAIR = "a>b:3", "a>b:3 b>a:3", "a>b:3 b>a:2"
PATH = "1>2:1 2>1:1 2>3:1 3>2:1"
VERTICES = '*Vertices 2\n1 "a" 0.1 0.2 ic Red\n2 b\n'
LINKS = '"links": [{"source": %s, "target": %s, "weight": 3}]}'
GML = 'graph [ directed %s node [ id 0 label "a" age Inf ] node [ id 1 label "b" ] edge [ %s ] ]'

READINGS = {
    "Gephi's Type": ("Source,Target,Type,Id,Label,Weight\na,b,Undirected,0,,3\n", BOTH),
    "mixed Type": ("Source,Target,Type\na,b,Undirected\nb,c,Directed\n", "a>b:1 b>a:1 b>c:1"),
    "weights and signs": ("source,target,weight,sign\na,b,3,1\nb,a,2,-1\n", "a>b:3 b>a:-2"),
    "signs twice": ("source,target,weight,kind\na,b,3,+\nb,a,-2,-\n", "a>b:3 b>a:-2"),
    "signs as weights": ("a b +\nb a -\n", "a>b:1 b>a:-1"),
    "only friends": ("source,target,tie\na,b,friend\n", "a>b:1"),
    "ids and dates": ("source,target,edge_id,date\na,b,7,20200101\n", "a>b:1"),
    "a remark with a number": ("from,to,note\na,b,x\nb,c,y\nc,a,12\n", "a>b:1 b>c:1 c>a:1"),
    "a name with #": ('from,to,weight\n#a,"b, c",3\n"b, c",#a,2\n', "#a>b, c:3 b, c>#a:2"),
    "# among dicts": ("#a b {'weight': 3}\nb #a {'weight': 2}\n# end\n", "#a>b:3 b>#a:2"),
    "# in a matrix": (",#a,b\n#a,0,3\nb,2,0\n", "#a>b:3 b>#a:2"),
    "dicts and tabs": ("a x\tb\t{'Weight': -3}\nb\ta x\t{}\n", "a x>b:-3 b>a x:1"),
    "R's table": ('"from" "to" "weight"\n"1" "a" "b" 3\n"2" "b" "a" 2\n', PAIR),
    "2 x 2": ("0.7,0.3\n0.4,0.6\n", "1>1:0.7 1>2:0.3 2>1:0.4 2>2:0.6"),
    "3 x 3 with a title": ("my ties\n0 1 0\n1 0 1\n0 1 0\n", PATH),
    "pandas, no index": ("a,b\n0.0,1.5\n2.5,0.0\n", "a>b:1.5 b>a:2.5"),
    "pandas, numbered": ("0,1,2\n0,1,0\n1,0,1\n0,1,0\n", "0>1:1 1>0:1 1>2:1 2>1:1"),
    "R's X": ('"","X1","X2","X3"\n"1",0,1,0\n"2",1,0,1\n"3",0,1,0\n', PATH),
    "R's V": ('"V1" "V2" "V3"\n"1" 0 1 0\n"2" 1 0 1\n"3" 0 1 0\n', PATH),
    "R's dots": ('"","a.x","b"\n"a x",0,3\n"b",2,0\n', "a x>b:3 b>a x:2"),
    "SNAP": ("# Undirected graph: x.txt\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n", PATH),
    "SNAP's times": ("1 2 1082040961\n2 1 1082155839\n", "1>2:1 2>1:1"),
    "KONECT sym": ("% sym unweighted\n% 2 3 3\n1 2\n2 3\n", PATH),
    "KONECT bip": ("% bip signed\n1 1 -2 99\n", "left 1>right 1:-2 right 1>left 1:-2"),
    **{f"GraphML {x}": (graphml(AB.format(f'directed="{x}"')), BOTH) for x in ("0", " false ")},
    **{
        x: (graphml(AB.format(f'directed="{x}"'), default="undirected"), ONE) for x in ("1", "true")
    },
    "a default for all": (
        graphml('<edge source="a" target="b"/>', '<key id="w"><default>3</default></key>'),
        ONE,
    ),
    "a group": (
        graphml('<node id="g"><graph edgedefault="directed"/></node>' + AB.format("")),
        ONE,
    ),
    "GEXF": (gexf('<edge source="0" target="1" weight="3"/>'), BOTH),
    "GEXF directed": (gexf('<edge source="0" target="1" type="directed" weight="3"/>'), ONE),
    "GEXF mutual": (
        gexf(
            '<edge source="0" target="1" type="mutual" weight="3"/>', 'defaultedgetype="directed"'
        ),
        BOTH,
    ),
    "GML by edge": (GML % (1, "source 0 target 1 weight 3 directed 0"), BOTH),
    "GML drawing": (GML % (1, "source 0 target 1 graphics [ width 2 ]"), "a>b:1"),
    "GML long label": (GML.replace('"a"', '"a\n x"') % (1, "source 0 target 1"), "a x>b:1"),
    "D3 positions": ('{"nodes": [{"id": "a"}, {"id": "b"}], ' + LINKS % (0, 1), ONE),
    "D3 names": ('{"nodes": [{"name": "a"}, {"name": "b"}], ' + LINKS % ('"a"', '"b"'), ONE),
    "Graphology": (
        '{"options": {"type": "undirected"}, "nodes": [{"key": "a"}, {"key": "b"}], '
        '"edges": [{"source": "a", "target": "b", "attributes": {"weight": 3}}]}',
        BOTH,
    ),
    "one %": ("%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 2\n", PATH),
    "unsigned": (
        "%%MatrixMarket matrix coordinate unsigned-integer general\n2 2 1\n1 2 4\n",
        "1>2:4",
    ),
    "Pajek arcs": (VERTICES + "*Arcs\n1 2 3 c Blue w 9\n2 1 2 [1-4]\n*Edges\n", PAIR),
    "Pajek edges": ("% note\n*Network x\n" + VERTICES + "*Edges\n1 2 3\n", BOTH),
    "Pajek lists": ("*Vertices 3\n*Edgeslist\n2 1\n*Arcslist\n2 3\n3 2\n", PATH),
    "Pajek two-mode": ("*Vertices 3 1\n*Matrix\n0 4\n", "1>3:4 3>1:4"),
    "Pajek project": (VERTICES + "*Arcs\n1 2 3\n*Partition p\n*Vertices 2\n1\n2\n", ONE),
    "DL lower half": ("dl n=3 format=lowerhalf diagonal absent\ndata:\n1\n0 1\n", PATH),
    "DL upper half": ("DL N = 3, FORMAT = UH\nDATA:\n0 1 0\n0 1\n0\n", PATH),
    "DL labels": ('dl n=2\nlabels:\n"a",b\ndata:\n0 3\n2 0\n', PAIR),
    "DL embedded": ("dl n=2\nlabels embedded\ndata:\n b a\na 3 0\nb 0 2\n", PAIR),
    "DL embedded list": ("dl n=2 format=el1\nlabels embedded:\ndata:\na b 3\nB A 2\n", PAIR),
    "DL node list": ("dl n=3 format=nodelist1\ndata:\n1 2\n2 1 3\n3 2\n", PATH),
    "DL counted list": ("dl n=3 format=nodelist1b\ndata:\n1 2\n2 1 3\n1 2\n", PATH),
    "DL two-mode": ("dl nr=1 nc=2\ndata:\n0 2\n", "column 2>row 1:2 row 1>column 2:2"),
    "names DL and n": ("dl n 3\nn dl 2\n", "dl>n:3 n>dl:2"),
}


@pytest.mark.parametrize("name", READINGS)
def test_readings(write, name):
    text, edges = READINGS[name]
    assert spelled(pg.read_graph(write("network", text))) == edges


def test_an_adjacency_list_has_no_weights(write):
    assert spelled(pg.read_graph(write("p.adjlist", "1 2\n2 1 3\n3 2\n# end\n"))) == PATH
    nx.write_adjlist(nx.path_graph([1, 2, 3]), "p.txt")
    assert spelled(pg.read_graph("p.txt", undirected=True)) == PATH


YED = '<edge source="a" target="b"><data key="e"><y:L xmlns:y="y"><y:EdgeLabel>-3</y:EdgeLabel></y:L></data></edge>'  # noqa: E501


@pytest.mark.parametrize(
    ("text", "column", "weight"),
    [
        ("source,target,trust\na,b,30%\n", "trust", 0.3),
        ("source,target,type\na,b,-\nb,a,+\n", "type", -1),
        ("source,target,mood\na,b,negative\n", "mood", -1),
        ("source,target,tie\na,b,Enemy\nb,a,Friend\n", "tie", -1),
        ("source,target,s\n" + "".join(f"a,{k},NA\n" for k in range(300)) + "a,b,2\n", "s", None),
        ("source,target,weight,mood\na,b,2,-\nb,a,2,+\n", "weight,mood", -2),
        ("a b {'mood': -1}\n", "mood", -1),
        (graphml(AB.format(""), '<key id="w" attr.name="strength"/>'), "strength", 3),
        (graphml(YED, '<key id="e" for="edge" yfiles.type="edgegraphics"/>'), "label", -3),
        (GML % (1, 'source 0 target 1 value "-3"'), "value", -3),
        (
            gexf(
                '<edge source="0" target="1"/>',
                attributes='<attributes class="edge"><attribute id="0" title="trust">'
                "<default>5</default></attribute></attributes>",
            ),
            "trust",
            5,
        ),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_may_be_a_weight_is_asked_about(write, text, column, weight):
    with pytest.raises(pg.InputError, match=f"--columns source,target,{column} "):
        pg.read_graph(write("network", text))
    assert pg.read_graph("network", ReadOptions(columns="source,target")).weight("a", "b") == 1
    if weight is not None:
        options = ReadOptions(columns=f"source,target,{column}")
        assert pg.read_graph("network", options).weight("a", "b") == weight


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 1 1\n1 0 1\n1 1 0\n", "--format"),
        ("0,1,2\na,b,1.5\nb,a,2\n", "--header"),
        ("a b 1\nb a 1\n#c a 2\n", "--no-comments"),
        ("Source,Target,Type\na,b,Undirected\nb,c,Sideways\n", "line 3: 'Sideways'"),
        (
            graphml(
                AB.format("") + AB.replace("3", "2").replace('"a" target="b"', '"b" target="a"'),
                default="undirected",
            ).replace("{}", ""),
            "3 and 2",
        ),
        (VERTICES + "*Arcs\n1 3\n", "line 5: '3' is not one of the 2 vertices"),
        ("*Vertices 2\n*Matrix\n0 1\n1\n", "line 2: the matrix needs 4"),
        ("dl n=2\ndata:\n0 1\n1 0 1\n", "line 4: '1' comes after"),
        ("dl n=2 format=blockmatrix\ndata:\n", "line 1: pugraph cannot read the DL format"),
        ("% sym dynamic\n1 2 +1 5\n1 2 -1 6\n", "--duplicates sum --drop-zeros"),
        ("*Vertices 99999999999\n", "the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(write, text, message):
    with pytest.raises(pg.InputError, match=message):
        pg.read_graph(write("network", text))


def test_one_refusal_names_every_flag(write):
    with pytest.raises(pg.InputError, match=r"--header.*--decimal.*--duplicates"):
        pg.read_graph(write("e.csv", "who;whom;trust\na;b;1.250\na;b;2\n"))


@pytest.mark.parametrize(
    "content",
    [
        '*Vertices 2\n*Arcs :1 "likes"\n1 2 9\n*Arcs :2 "trusts"\n1 2 3\n',
        '*Vertices 2\n*Arcs :2 "trusts"\n*Arcs\n1: 1 2 9\n2: 1 2 3\n',
        "dl n=2 nm=2\nmatrix labels:\nlikes trusts\ndata:\n0 9 0 0\n0 3 0 0\n",
        "dl n=2 nm=2 format=el1\nlevel labels:\nlikes,trusts\ndata:\n1 2 9\n!\n1 2 3\n",
        "source,target,weight,layer\n1,2,9,likes\n1,2,3,trusts\n",
        saved(np.savez, likes=np.eye(2), trusts=[[0, 3], [0, 0]]),
        saved(savemat, {"likes": np.eye(2), "trusts": [[0, 3], [0, 0]]}),
    ],
    ids=range(7),
)
def test_layers(write, content):
    with pytest.raises(pg.InputError, match="--layer"):
        pg.read_graph(write("network", content))
    assert spelled(pg.read_graph("network", ReadOptions(layer="trusts"))) == "1>2:3"


def test_names_from_another_attribute(write):
    write("g.gml", GML.replace("label", "name") % (1, "source 0 target 1"))
    assert pg.read_graph("g.gml").nodes == ("0", "1")
    assert pg.read_graph("g.gml", ReadOptions(names="name")).nodes == ("a", "b")
    with pytest.raises(pg.InputError, match="'id', 'name'"):
        pg.read_graph("g.gml", ReadOptions(names="title"))


def test_a_file_that_says_undirected_but_is_not(write):
    write("g.gml", GML % (0, "source 0 target 1 weight 3 ] edge [ source 1 target 0 weight 2"))
    with pytest.warns(pg.InputWarning, match="--directed"):
        assert spelled(pg.read_graph("g.gml", duplicates="sum")) == "a>b:5 b>a:5"
    assert spelled(pg.read_graph("g.gml", undirected=False)) == PAIR


def test_unusual_blanks_in_names_are_pointed_out(write):
    with pytest.warns(pg.InputWarning, match="2 nodes are spelled 'a x'"):
        pg.read_graph(write("e.csv", "source,target\na x,b\nb,a\xa0x\n"))


def test_archives(write):
    write("two.zip", zipped(b"a b 3\n", **{"other.csv": b"a,b,2\n"}))
    with pytest.raises(pg.InputError, match="--member"):
        pg.read_graph("two.zip")
    assert spelled(pg.read_graph("two.zip", ReadOptions(member="net.txt"))) == ONE
    bomb = gzip.compress(bytes(2**24), 1) * (limits.FILE_BYTES // 2**24 + 1)
    with pytest.raises(pg.LimitError):
        pg.read_graph(write("bomb.gz", bomb))


def test_nothing_is_unpickled(write, monkeypatch):
    write("o.npy", saved(np.save, np.array([[{}, 1], [1, 0]], object)))
    monkeypatch.delattr(pickle, "load")
    with pytest.raises(pg.InputError, match="pickled"):
        pg.read_graph("o.npy")


def test_a_sparse_matrix_with_wild_pointers_is_refused(write):
    parts = {"indptr": [0, 10**9, 0], "indices": np.zeros(0, int), "data": np.zeros(0)}
    write("s.npz", saved(np.savez, format=b"csr", shape=[2, 2], **parts))
    with pytest.raises(pg.InputError, match="out of order"):
        pg.read_graph("s.npz")


def workbook(rows, change=lambda book: None):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    change(book)
    book.save(file)
    return file.getvalue()


def test_what_is_not_data_in_a_workbook(write):
    def hide(book):
        old = book.create_sheet("old")
        old.append(["source", "target"]), old.append(["x", "y"])
        old.sheet_state = "hidden"
        book.active["XFD2"].number_format = "0.0"

    square = [[None, "a", "b"], ["a", 0, 3], ["b", 2, 0]]
    assert spelled(pg.read_graph(write("m.xlsx", workbook(square, hide)))) == PAIR
    square[1][2] = "=1+2"
    with pytest.raises(pg.InputError, match=r"C2 is a formula with no saved value \(=1\+2\)"):
        pg.read_graph(write("m.xlsx", workbook(square)))
    rows = [["source", "target", "note"], ["a", "b", "#DIV/0!"]]
    assert spelled(pg.read_graph(write("e.xlsx", workbook(rows)))) == "a>b:1"
    with pytest.raises(pg.InputError, match="B3 is the error #N/A"):
        pg.read_graph(write("e.xlsx", workbook([*rows, ["b", "#N/A"]])))
