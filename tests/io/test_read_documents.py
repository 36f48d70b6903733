import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from scipy import io, sparse

import pugraph as pg
from pugraph import limits

GRAPHML = """<?xml version="1.0"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="w" for="edge" attr.name="weight" attr.type="double"><default>2.5</default></key>
<graph edgedefault="directed"><node id="a"/><node id="b"/>
<edge source="a" target="b"/>
<edge source="b" target="a"><data key="w">1e-3</data></edge>
</graph></graphml>"""
GML = """graph [ directed 1
node [ id 0 label "a" ] node [ id 1 label "b" ]
edge [ source 0 target 1 weight 2.5 ]
edge [ source 1 target 0 weight 1e-3 ]
]"""
JSON = """{"directed": true, "nodes": [{"id": "a"}, {"id": "b"}], "links": [
{"source": "a", "target": "b", "weight": 2.5},
{"source": "b", "target": "a", "weight": 1e-3}]}"""
MARKET = "%%MatrixMarket matrix coordinate real general\n% note\n2 2 2\n1 2 2.5\n2 1 1e-3\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text", [GRAPHML, GML, JSON, MARKET], ids=["graphml", "gml", "json", "mtx"]
)
def test_each_format_is_told_by_its_content(write, text, encoding):
    graph = pg.read_graph(write("network", text.encode(encoding)))
    assert graph.adjacency().toarray().tolist() == [[0, 2.5], [1e-3, 0]]


def write_json(shape, name):
    Path(name).write_text(json.dumps(nx.node_link_data(shape, edges="edges")))


@pytest.mark.parametrize("save", [nx.write_graphml, nx.write_gml, write_json])
def test_undirected_files_from_networkx(write, save):
    save(nx.les_miserables_graph(), "network")
    assert pg.read_graph("network") == pg.Graph.from_networkx(nx.les_miserables_graph())


@pytest.mark.parametrize("kind", [np.array, sparse.coo_array])
@pytest.mark.parametrize("back", [2, -2, 5])
def test_matrix_market_symmetries(write, kind, back):
    matrix = [[0, 2, 0], [back, 0, 2], [0, back, 0]]
    io.mmwrite("m.mtx", kind(matrix))
    assert pg.read_graph("m.mtx").adjacency().toarray().tolist() == matrix


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GRAPHML.replace("1e-3", "much"), "line 6: .*'much' is not a number"),
        (GRAPHML.replace("1e-3", "NaN"), "line 6: .* not finite"),
        (GRAPHML.replace('"b" target="a"', '"a" target="b"'), "line 6: duplicate edge"),
        (GRAPHML.replace('target="a"', 'target="c"'), "line 6: .* unknown node 'c'"),
        (GRAPHML.replace('"weight"', '"trust"'), "line 5: .*--columns source,target,trust"),
        (GRAPHML[:-20], "line 6: not valid XML"),
        (GML.replace("1e-3", "1,5"), "line 4: .* not a number"),
        (GML.replace("source 1 target 0", "source 0 target 1"), "line 4: .*duplicate"),
        (JSON.replace("1e-3", "null"), "line 3: .* not a number"),
        (JSON.replace('"b", "target": "a"', '"a", "target": "b"'), "line 3: duplicate edge"),
        (JSON[:-3], "line 3: not valid JSON"),
        (MARKET.replace("2.5", "2,5"), "line 4: .* not a number"),
        (MARKET.replace("2 1 1e", "1 2 1e"), "line 5: duplicate edge"),
        (MARKET.replace("2 2 2", "2 2 3"), "line 3: the file announces 3 entries"),
    ],
)
def test_faults_are_named_with_their_line(write, text, message):
    with pytest.raises(pg.InputError, match=f"network, {message}"):
        pg.read_graph(write("network", text))


@pytest.mark.parametrize("entity", ['"a"', 'SYSTEM "secret.txt"'])
def test_xml_entities_are_never_expanded(write, entity):
    write("secret.txt", "a")
    doctype = f"<!DOCTYPE x [<!ENTITY e {entity}>]>"
    text = GRAPHML.replace("<graphml", doctype + "<graphml").replace('id="a"', 'id="&e;"')
    with pytest.raises(pg.InputError, match="never expands"):
        pg.read_graph(write("e.graphml", text))
    pg.write_graph(pg.path_graph(2), "good.xlsx")
    with zipfile.ZipFile("good.xlsx") as good, zipfile.ZipFile("bad.xlsx", "w") as bad:
        for name in good.namelist():
            bad.writestr(
                name, good.read(name).replace(b"<worksheet ", f"{doctype}<worksheet ".encode())
            )
    with pytest.raises(pg.InputError, match="never expands"):
        pg.read_graph("bad.xlsx")


@pytest.mark.parametrize(
    "text",
    ["<graphml>" + "<a>" * 9999, "graph [" + " a [" * 9999, '{"a": ' + "[" * 9999],
    ids=["graphml", "gml", "json"],
)
def test_deep_nesting_is_refused(write, text):
    with pytest.raises(pg.LimitError, match="nested"):
        pg.read_graph(write("deep", text))


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on address space")
def test_limits_refuse_cleanly_under_a_memory_cap(write):
    with open("huge.csv", "wb") as file:
        file.truncate(2 * limits.TABLE_BYTES)
    with (
        zipfile.ZipFile("bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as bomb,
        bomb.open("a", "w") as part,
    ):
        for _ in range(limits.FILE_BYTES // 2**20 + 1):
            part.write(bytes(2**20))
    write("vast.mtx", MARKET.replace("2 2 2", "9000000000 9000000000 2"))
    env = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    for name in ("huge.csv", "bomb.xlsx", "vast.mtx"):
        capped = [
            "bash",
            "-c",
            'ulimit -v 1000000; exec "$@"',
            "-",
            sys.executable,
            "-m",
            "pugraph",
        ]
        run = subprocess.run([*capped, "analyze", name], capture_output=True, text=True, env=env)
        assert (run.returncode, run.stderr.count("\n")) == (2, 1)
        assert "the limit" in run.stderr
