"""Advice that can be pasted gives the right network. Any other has placeholders to fill in."""

import json
import re
import shlex

import pytest
from pytest import approx

GEXF = (
    '<gexf><graph mode="dynamic" defaultedgetype="directed"><attributes class="edge">'
    '<attribute id="w" title="Weight"/></attributes><nodes><node id="a"/><node id="b"/></nodes>'
    '<edges><edge source="a" target="b"><attvalues><attvalue for="w" value="3" start="1"/>'
    '<attvalue for="w" value="-4" start="2"/></attvalues></edge></edges></graph></gexf>'
)
GRAPHML = (
    '<graphml><graph edgedefault="directed"><node id="a"/><node id="b"/>'
    '<edge source="a" target="b"><data key="tie type">{}</data></edge>'
    '<edge source="b" target="a"><data key="tie type">{}</data></edge></graph></graphml>'
)
SIGNED = "a>b 1, b>a -1"
FLAG = r"""(?:(?<= )--[a-z-]+(?:[ =](?:'[^']*'|"[^"]*"|[^\s;]*[=,\d][^\s;]*(?<![,.])|{}))?)"""
WORDS = "sum|last|laplacian|influences|numbers|adjlist|edges|matrix|label|name|NUMBER"
PLACEHOLDER = re.compile("NUMBER|VALUE|COLUMN|SOURCE|TARGET|WEIGHT|NODE")

# The file; what the message must say; the flag whose advice to follow; the edges that then result.
CASES = {
    "words": ("source,target,effect\na,b,activator\nb,a,repressor", "'effect'", "columns", SIGNED),
    "stances": ("source,target,x\na,b,support\nb,a,oppose", "'x' may", "columns", SIGNED),
    "verbs": ("from\tto\tx\na\tb\tup-regulates\nb\ta\tdown-regulates", "'x'", "columns", SIGNED),
    "any words": ("from,to,x\na,b,Freund\nb,a,Feind", "'Freund', 'Feind'", "columns", SIGNED),
    "blanks": ('from,to,x\na,b,"is for, mostly"\nb,a,is not', "'is not'", "columns", SIGNED),
    "beside weights": ("from,to,w,x\na,b,2,ami\nb,a,3,nein", "'ami'", "columns", "a>b 2, b>a -3"),
    "codes beside weights": (
        "from,to,w,x\na,b,2,1\nb,a,2,2",
        "'1', '2'",
        "columns",
        "a>b 2, b>a -2",
    ),
    "flag": ("from,to,is_inhibition\na,b,False\nb,a,True", "'is_inhibition'", "columns", SIGNED),
    "attribute": (GRAPHML.format("ami", "pas ami"), "'tie type'", "columns", SIGNED),
    "no header": ("a\tb\tactivator\nb\ta\trepressor", "line 1", "recode", SIGNED),
    "third sign": ("a b +\nb a -\nb c +-\nc b ?", "line 3: the weight '\\+-'", "recode", SIGNED),
    "dashes": ("a,b,1\nb,a,-1\nb,c,---", "line 3", "recode", SIGNED),
    "gap": ("a b 1\nb a -1\nb c", "line 3", "recode", SIGNED),
    "empty": ("from,to,w\na,b,1\nb,a,-1\nb,c,", "line 4", "recode", SIGNED),
    "NA": (",a,b\na,NA,2\nb,NA,NA", "line 3", "recode", "a>b 2"),
    "NaN": ("*Vertices 2\n*Arcs\n1 2 4\n2 1 NaN", "line 4", "recode", "1>2 4"),
    "years": ("from,to,w,year\na,b,1,1990\na,b,2,1991", "duplicate", "where", "a>b 1"),
    "periods": (GEXF, "changes with time", "duplicates last", "a>b -4"),
    "flows": (",a,b,Homes\na,0,3,7\nb,2,0,9\nWages,5,6,0", "'Wages'", "block", "a>b 3, b>a 2"),
    "named flows": ("x,a,b,Homes\na,0,3,7\nb,2,0,9\nPay,5,6,0", "'Pay'", "block", "a>b 3, b>a 2"),
    "totals": (",a,b,T\na,0,3,3\nb,1,0,1\nT,1,3,4", "sums", "block", "a>b 3, b>a 1"),
    "open totals": (",a,b,Sum\na,0,3,3\nb,1,0,1\nSum,1,3,", "sums", "block", "a>b 3, b>a 1"),
    "laplacian": (",a,b\na,2,-2\nb,1,-1", "rows sum to 0", "matrix", "a>b 2, b>a -1"),
    "stochastic": (",a,b\na,1,.5\nb,0,.5", "columns sum to 1", "arrows", "b>a 0.5, a>a 1, b>b 0.5"),
    "counts": ("3 3\n1 2\n2 1\n2 3", "line 1: .* counts", "header", "1>2 1, 2>1 1, 2>3 1"),
    "three counts": ("2 2 2\n1 2 5\n2 1 7.5\n", "matrix|counts", "header", "1>2 5, 2>1 7.5"),
    "floats": ("from,to\n1,2.0\n2,1.0", "'2' and '2.0'", "names", "1>2 1, 2>1 1"),
    "triangle": ("1 2 1\n2 3 1\n3 1 1", "could be a matrix", "format edges", "1>2 1, 2>3 1, 3>1 1"),
    "index": (",0,1,2\n0,0,1,5\n1,1,2,3\n2,2,0,4", "edges", "format", "0>1 5, 1>2 3, 2>0 4"),
    "labels": ("7,8,9\n0,1,0\n3,0,0\n5,0,0", "matrix", "format", "7>8 1, 8>7 3, 9>7 5"),
    "lists": (
        "1 2 3 4\n2 1\n3 1 2",
        "2 to 4",
        "format",
        "1>2 1, 1>3 1, 1>4 1, 2>1 1, 3>1 1, 3>2 1",
    ),
    "short lists": ("a b\nb a c\nc a", "line 2", "format", "a>b 1, b>a 1, b>c 1, c>a 1"),
    "signed": ("% asym signed\n1 2 1\n2 1 2", "no weight is negative", "recode", "1>2 1, 2>1 -1"),
    "minus": (
        "*Vertices 2\n*Arcslist\n1 -2\n2 1",
        "taken to mean a negative tie",
        "recode",
        "1>2 1, 2>1 1",
    ),
    "rival": ("from,to,n\na,b,1\nb,a,-1", "may not be the weight", "columns", SIGNED),
    "ones": ("from,to,w,n\na,b,1,1\nb,a,1,-1\nb,c,1,3", "is 1", "columns", f"{SIGNED}, b>c 3"),
    "rivals": (
        "from,to,t,n\na,b,7,1\nb,a,8,-1",
        "n, which starts with '1', '-1'",
        "columns",
        SIGNED,
    ),
    "stems": ("from,to,x\na,b,download\nb,a,upload", "'x' may", "columns", "a>b 1, b>a 1"),
    "text first": (
        "a,b,gap,1\nb,a,chemical,4",
        r"3 \('gap', 'chemical'\)",
        "columns",
        "a>b 1, b>a 4",
    ),
    "brackets": ("from,to,w\na,b,1.5\nb,a,(0.5)", "negative", "recode", "a>b 1.5, b>a -0.5"),
    "word among sizes": ("a,b,7\nb,a,enemy\nb,c,3", "line 2", "recode", "a>b 7, b>a -7, b>c 3"),
    "third word": (
        "from,to,effect\na,b,activation\nb,a,inhibition\nb,c,unclear",
        "'effect'",
        "columns",
        f"{SIGNED}, b>c 0.5",
    ),
    "kinds": ("from,to,Type\na,b,1\nb,a,2", "'Type'", "columns", SIGNED),
    "rare codes": (
        "0 1 0 0\n1 0 9 0\n0 0 0 1\n0 0 11 0",
        "9, 11",
        "recode",
        "1>2 1, 2>1 1, 3>4 1, 4>3 1",
    ),
    "percentages": (
        ",a,b\na,66,50\nb,33,50",
        "sum to 100",
        "arrows",
        "b>a 50, a>b 33, a>a 66, b>b 50",
    ),
    "master equation": (
        ",a,b\na,-1,3\nb,1,-3",
        "generator",
        "arrows",
        "b>a 3, a>b 1, a>a -1, b>b -3",
    ),
    "pandas": ("0,1,2\n5,6,0.5\n6,5,1.5", "pandas", "header", "5>6 0.5, 6>5 1.5"),
    "typo": ("from,to,type\na,b,Undirected\nb,c,Drected", "'Drected'", "columns", "a>b 1, b>c 1"),
}
# What only the user knows, for each placeholder in turn.
KNOWN = dict.fromkeys(("any words", "blanks", "beside weights", "attribute", "signed"), "1 -1")
KNOWN |= {"codes beside weights": "1 -1", "kinds": "1 -1", "third sign": "skip", "years": "1990"}
KNOWN |= {"rivals": "n", "stems": "1 1", "text first": "1 2 4", "word among sizes": "-7"}
KNOWN |= {"third word": "0.5", "rare codes": "skip 1"}
STATES = {
    "repeats": ("node,value\n1,1\n2,3\n1,1", "states-duplicates", "", 2.5),
    "missing": ("node,value\n1,1", "states-default", "0", 0.5),
    "others": ("node,value\n1,1\n2,0\n3,9", "states-ignore-others", "", 0.5),
    "words": ("node,value\n1,support\n2,oppose", "states-recode", "1 0", 0.5),
    "columns": ("1\t0\t0.2\n2\t0\t0.8", "states-columns", "1 3", 0.5),
}


def advice(message, flag):
    """The run of flags in `message` that starts with `flag`."""
    one = FLAG.format(WORDS)
    return shlex.split(re.search(rf"(?=--{flag}\b){one}(?: {one})*", message)[0])


def follow(cli, command, flags, known):
    """Run with the advised flags. Placeholders must be refused until `known` has replaced them."""
    assert len(PLACEHOLDER.findall(" ".join(flags))) == len(known.split())
    if known:
        assert cli(command, flags).status == 2
    answers = iter(known.split())
    run = cli(command, [PLACEHOLDER.sub(lambda _: next(answers), flag) for flag in flags])
    assert run.status == 0, run.err
    return run


@pytest.mark.parametrize("case", CASES)
def test_the_named_flags_give_the_network(cli, write, case):
    text, said, flag, edges = CASES[case]
    write("e.txt", text + "\n")
    first = cli("convert e.txt --out out.csv").err
    assert re.search(said, first), first
    follow(cli, "convert e.txt --out out.csv", advice(first, flag), KNOWN.get(case, ""))
    with open("out.csv") as file:
        rows = [line.strip().split(",") for line in file][1:]
    assert ", ".join(f"{a}>{b} {float(w):g}" for a, b, w in rows) == edges


@pytest.mark.parametrize("case", STATES)
def test_the_named_flags_give_the_states(cli, write, case):
    text, flag, known, value = STATES[case]
    write("e.csv", "source,target\n1,2\n2,1\n")
    write("s.csv", text)
    first = cli("analyze e.csv --states s.csv")
    assert first.status == 2
    run = follow(cli, "analyze e.csv --states s.csv --json", advice(first.err, flag), known)
    assert json.loads(run.out)["consensus_value"] == approx(value)


def test_words_in_an_attribute_can_be_recoded(cli, write):
    sides = "".join(f'node [ id {k} side "{x}" ]' for k, x in enumerate(["left", "right", "right"]))
    write("e.gml", f"graph [ {sides} edge [ source 0 target 1 ] edge [ source 1 target 2 ] ]")
    command = "analyze e.gml --states-attribute side --json"
    run = follow(cli, command, advice(cli(command).err, "states-recode"), "-1 1")
    assert json.loads(run.out)["consensus_value"] == approx(1 / 3)


def test_words_that_sound_signed_never_give_consensus(cli, write):
    for case in ("words", "stances", "verbs", "no header"):
        assert cli("analyze", write("e.txt", CASES[case][0])).status == 2


def test_no_advice_is_given_that_would_fail(cli, write):
    assert "--largest" not in cli("analyze", write("e.csv", "from,to\na,b\na,c\n")).out
    assert "--largest" in cli("analyze", write("e.csv", "from,to\na,b\nb,a\nc,d\n")).out
    assert "pulls" not in cli("analyze", write("e.csv", "from,to,w\na,b,-1\n")).out


COMMANDS = ["analyze", "outcome", "robust", "edge", "repair --out o.csv", "convert --out o.csv"]
COMMANDS += ["design --out o.csv --states s.csv --value 0.4"]
COMMANDS += ["design --out o.csv --states s.csv --value 9 --min-weight 0"]


@pytest.mark.parametrize(
    "command", [*COMMANDS, "report --out o.html", "simulate --states s.csv --until 1 --out o.csv"]
)
def test_every_command_says_how_it_read_the_file(cli, write, command):
    write("e.csv", "source,target,weight,id\na,b,1,e1\nb,a,2,e2\n")
    write("s.csv", "node,value\na,0\nb,1\n")
    words = command, "e.csv", "a b" * (command == "edge")
    run = cli(*words)
    line = "Read as an edge table, directed, with weights from 'weight'. Not used: 'id'.\n"
    assert (run.out + run.err).count(line) == 1
    if command in COMMANDS:
        reading = json.loads(cli(*words, "--json").out)["reading"]
        assert (reading["format"], reading["directed"], reading["unused"]) == (
            "edges",
            True,
            ["id"],
        )
