import openpyxl
import pytest

import pugraph as pg
from pugraph import ReadOptions

EDGES = [("007", "NA", 1.5), ("NA", "007", -0.25), ("NA", "Zoë", 2), ("Zoë", "NA", 1)]
GRAPH = pg.Graph.from_edges(EDGES)
BODY = "007,NA,1.5\nNA,007,-0.25\nNA,Zoë,2\nZoë,NA,1\n"
CLEAN = "source,target,weight\n" + BODY
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
MATRIX = ",007,NA,Zoë\n007,0,1.5,0\nNA,-0.25,0,2\nZoë,0,1,0\n"

SAME = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": SEMICOLONS,
    "semicolons without a header": SEMICOLONS.partition("\n")[2],
    "Excel's sep line": "sep=;\n" + SEMICOLONS,
    "quoted decimal commas": CLEAN.replace("1.5", '"1,5"').replace("-0.25", '"-0,25"'),
    "Unicode minus": CLEAN.replace("-", "\N{MINUS SIGN}"),
    "header case and spaces": " Source , TARGET ,Weight\n" + BODY.replace(",", " , "),
    "from and to": "from,to,weight\n" + BODY,
    "reordered": "weight,year,target,source\n"
    + "".join(f"{w},2020,{j},{i}\n" for i, j, w in EDGES),
    "index column": ",source,target,weight\n" + "".join(f"0,{row}\n" for row in BODY.split()),
    "title": "Ties from Ann to Bo, 2020\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,\n\n"),
    "no header": BODY,
    "blanks": "# from x to y\n" + BODY.replace(",", " \t ").replace("2\n", "2  # note\n% more\n"),
    "title above blanks": "ties from x to y\n" + CLEAN.replace(",", "  "),
    "header in a comment": "# target source weight\n"
    + "".join(f"{j} {i} {w}\n" for i, j, w in EDGES),
    "NetworkX edge list": "".join(f"{i} {j} {{'weight': {w}, 'x': 1}}\n" for i, j, w in EDGES),
    "matrix": MATRIX,
    "matrix with gaps and a title": "Trust\nwho,Zoë,007,NA\n007,,,1.5\nNA,2,-0.25,\nZoë,,,1\n",
    "matrix without a corner": MATRIX[1:].replace(",", " "),
    "matrix with semicolons": MATRIX.replace(",", ";").replace(".", ","),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SAME)
def test_the_same_graph_however_it_was_saved(write, name):
    assert pg.read_graph(write("e.csv", SAME[name])) == GRAPH


def test_windows_1252_is_read_and_said(write):
    with pytest.warns(pg.InputWarning, match="line 4.*Windows-1252"):
        assert pg.read_graph(write("e.csv", CLEAN.encode("cp1252"))) == GRAPH


@pytest.mark.parametrize("text", ["from,to,note\na,b,x\nb,a,x\n", "a b\nb a\n", "a,b\nb,a\n"])
def test_without_a_weight_column_weights_are_1(write, text):
    assert pg.read_graph(write("e.txt", text)) == pg.Graph.from_edges([("a", "b"), ("b", "a")])


@pytest.mark.parametrize(
    ("text", "flag", "options", "edge"),
    [
        ("a\tb\t1,250\n", "--decimal", {"decimal": "point"}, ("a", "b", 1250)),
        ("a;b;1.250\n", "--decimal", {"decimal": "point"}, ("a", "b", 1.25)),
        ("from,to,trust\na,b,2\n", "--columns", {"columns": "from,to,trust"}, ("a", "b", 2)),
        ("from,to,year\na,b,2020\n", "--columns", {"columns": "from,to"}, ("a", "b", 1)),
        ("from,to,weight,weight\na,b,2,3\n", "--columns", {"columns": "1,2,4"}, ("a", "b", 3)),
        ("a b 2 1999\n", "--columns", {"columns": "1,2,3"}, ("a", "b", 2)),
        ("who,whom,trust\na,b,2\n", "--header", {"header": True}, ("a", "b", 2)),
        ("who,whom\na,b\nb,c\n", "--header", {"header": True}, ("a", "b", 1)),
        ("a,to\nfrom,to\n", "--no-header", {"header": False}, ("a", "to", 1)),
        ("#a,b,2\nb,c,1\n", "--no-comments", {"comments": False}, ("#a", "b", 2)),
        ("a;b,c\n", "--delimiter", {"delimiter": "comma"}, ("a;b", "c", 1)),
        (b"\x81,b,1\n", "--encoding", {"encoding": "cp850"}, ("ü", "b", 1)),
    ],
)
def test_an_ambiguous_file_names_the_flag_that_settles_it(write, text, flag, options, edge):
    with pytest.raises(pg.InputError, match=f"e.csv, line .*{flag}"):
        pg.read_graph(write("e.csv", text))
    assert next(pg.read_graph("e.csv", ReadOptions(**options), undirected=False).edges()) == edge


def test_three_rows_of_three_numbers_may_be_a_matrix(write):
    with pytest.raises(pg.InputError, match="--format"):
        pg.read_graph(write("e.csv", "0,1,1\n1,0,1\n1,2,0\n"))
    assert pg.read_graph("e.csv", format="edges").weights.size == 3
    assert pg.read_graph("e.csv", format="matrix").weight("3", "2") == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1: the file is empty"),
        ("source,target\n", "line 1: .* no rows"),
        (CLEAN + "x,y,\n", "line 6: the weight is empty"),
        ("x,y,\n" + BODY, "line 1: the weight is empty"),
        (CLEAN + "x,y\n", "line 6: the weight is missing"),
        (CLEAN + ",y,1\n", "line 6: the source is empty"),
        (CLEAN + "x,y,1,5\n", "line 6: .* decimal comma"),
        (CLEAN + "x,y,1_0\n", "line 6: .* not a number"),
        (CLEAN + "x,y,1e-999\n", "line 6: .* too small"),
        (CLEAN + '"x,y,1\nz,y,1\n', "line 6: a quote"),
        (CLEAN + CLEAN, "line 6: the header is repeated"),
        (SEMICOLONS + "x;y;0.5\n", "line 6: .* different decimal marks"),
        ("a b\nb a 2\n", "line 2: .* more cells"),
        (CLEAN.encode() + b"x\xe9,y,1\n", "line 6: .* not valid UTF-8"),
        (MATRIX.replace("Zoë,0,1,0", "Zoe,0,1,0"), "line 4: .* no such column"),
        (MATRIX.replace("0,1.5,0", "0,1.5"), "line 2: the row has 2 entries"),
    ],
)
def test_faults_are_named_with_their_line(write, text, message):
    with pytest.raises(pg.InputError, match=f"e.csv, {message}"):
        pg.read_graph(write("e.csv", text))


@pytest.mark.parametrize(
    "text",
    [
        "node,value\n007,1.5\nNA,-2\nZoë,0\n",
        "Zoë 0\n007 1.5\nNA -2\n",
        "Survey\nValue;Unit;Node\n1,5;x;007\n-2;x;NA\n0;x;Zoë\n",
        "007;1,5\nNA;-2,0\nZoë;0,0\n",
        "person,score\n007,1.5\nNA,-2\nZoë,0\n",
    ],
)
def test_states(write, text):
    assert pg.read_states(write("s.csv", text), GRAPH) == {"007": 1.5, "NA": -2, "Zoë": 0}


def test_accents_stored_in_two_ways(write):
    apart = "Zoe\N{COMBINING DIAERESIS}"
    assert pg.read_states(write("s.csv", f"007,1\nNA,2\n{apart},3\n"), GRAPH)["Zoë"] == 3
    assert pg.read_graph(write("m.csv", MATRIX.replace("\nZoë", f"\n{apart}"))) == GRAPH
    with pytest.warns(pg.InputWarning, match="2 nodes are spelled 'Zoë'"):
        assert len(pg.read_graph(write("e.csv", CLEAN.replace("\nZoë", f"\n{apart}")))) == 4


@pytest.mark.parametrize(
    "text",
    [
        "time,007,NA\n0,1,2\n0.5,1.25,3\n",
        "Run 1\n\nTime;007;NA;\n0;1;2;\n0,5;1,25;3;\n",
        "007\ttime\tNA\n1\t0\t2\n1.25\t0.5\t3\n",
        "007,NA,time\n1,2,0\n1.25,3,0.5\n",
    ],
)
def test_a_trajectory_saved_again(write, text):
    found = pg.read_trajectory(write("t.csv", text))
    assert (found.times.tolist(), found.final) == ([0, 0.5], {"007": 1.25, "NA": 3})


def test_a_workbook(write):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Ties")
    for row in [["Survey"], [], [None, "From", "To", "Weight"], *([None, *edge] for edge in EDGES)]:
        sheet.append(row)
    sheet["B4"], sheet["B4"].number_format = 7, "000"
    sheet["D4"] = "1,5"
    book.save("e.xlsx")
    assert pg.read_graph("e.xlsx") == GRAPH

    book.copy_worksheet(sheet)["D5"] = "=1+1"
    book.save("e.xlsx")
    with pytest.raises(pg.InputError, match="'Ties', 'Ties Copy' with --sheet"):
        pg.read_graph("e.xlsx")
    assert pg.read_graph("e.xlsx", ReadOptions(sheet="Ties")) == GRAPH
    with pytest.raises(pg.InputError, match="line 5: the weight is empty"):
        pg.read_graph("e.xlsx", ReadOptions(sheet="Ties Copy"))
