"""A warning is given where a file may have been misread, and nowhere else."""

from itertools import combinations

import numpy as np
import pytest
from pytest import approx

import pugraph as pg

PAIRS = list(combinations(range(1, 7), 2))
RANDOM = np.argwhere(np.triu(np.random.default_rng(0).random((40, 40)) < 0.3, 1))
SHUFFLED = np.random.default_rng(1).permuted(RANDOM, axis=1)
DECLARED = "# Directed graph: x\n"


def rows(pairs):
    return "".join(f"{a} {b}\n" for a, b in pairs)


# The file, its flags, and what the warning must say.
DOUBTFUL = {
    "sorted": (rows(PAIRS), "", "sorted order, so this looks like an undirected list"),
    "dense": (rows(SHUFFLED), "", "this dense, so this looks like an undirected list"),
    "alike": ("gene_a,gene_b\nx,y\n", "--columns gene_a,gene_b", "undirected list"),
    "case": ("from,to\nAna,Ben\nBen,ana\n", "", "'Ana' and 'ana'"),
    "width": ("from,to\nAB,c\nc,\uff21\uff22\n", "", "width"),
    "full stop": ("from,to\nAcme Inc,b\nb,Acme Inc.\n", "", "'Acme Inc' and 'Acme Inc.'"),
    "kinds": ("from,to,type\na,b,1\nb,a,2\n", "--columns from,to,type", "may be codes"),
    "one kind": ("from,to,Type\na,b,2\nb,a,2\n", "--columns from,to,type", "may be codes"),
    "unused sign": ("from,to,x\na,b,+\nb,a,-\n", "--columns from,to", "'x' is not used"),
    "rounded shares": (",a,b,c\na,.33,.5,.1\nb,.33,.25,.2\nc,.33,.25,.7\n", "", "sum to 1"),
    "no Laplacian": (",a,b\na,-1,1\nb,3,-3\n", "--matrix laplacian", "Markov generator"),
    "pandas": ("0,1\n5,6\n6,5\n", "--format edges", "pandas"),
}
SOUND = {
    "chain": (rows((k, k + 1) for k in range(1, 60)), ""),
    "cycle": (rows((k, (k + 1) % 60) for k in range(60)), ""),
    "declared": (DECLARED + rows(PAIRS), ""),
    "listeners": ("listener speaker\n" + rows(PAIRS), ""),
    "triangular": (",a,b,c\na,0,1,2\nb,0,0,3\nc,0,0,0\n", ""),
    "generator": (",on,off\non,-1,1\noff,3,-3\n", ""),
    "counts": (",a,b,c\na,0,1,2\nb,1,0,3\nc,1,1,0\n", ""),
    "chosen": ("from,to,n,year\na,b,1,1990\nb,a,2,1991\n", "--columns from,to,n"),
    "recoded": ("from,to,type\na,b,1\nb,a,2\n", "--columns from,to,type --recode 2=-1"),
    "first edge": ("0,1,2\n1,2,3\n2,0,1.5\n1,0,4\n0,2,1\n", ""),
}


@pytest.mark.parametrize("case", DOUBTFUL)
def test_a_doubtful_file_is_read_with_a_warning(cli, write, case):
    text, flags, said = DOUBTFUL[case]
    run = cli("convert --out o.graphml", write("e.txt", text), flags)
    assert run.status == 0
    assert run.err.startswith("warning: ")
    assert said in run.err


@pytest.mark.parametrize("case", SOUND)
def test_a_sound_file_is_read_in_silence(cli, write, case):
    text, flags = SOUND[case]
    run = cli("convert --out o.graphml", write("e.txt", text), flags)
    assert (run.status, run.err) == (0, "Wrote o.graphml.\n")


@pytest.mark.parametrize(
    ("text", "rate"),
    [
        (",a,b\na,1/2,1/2\nb,1/4,3/4\n", 0.75),
        ("from;to;weight\na;b;0,5\nb;a;\u22121/4\n", 0.25),
        ("     [,1] [,2]\n[1,]  0.5  0.5\n[2,]  0.2  0.8\n", 0.7),
        ("       a   b\n[1,] 0.5 0.5\n[2,] 0.2 0.8\n", 0.7),
        ("  [,1] [,2]\na  0.5  0.5\nb  0.2  0.8\n", 0.7),
        ("  [,1] [,2] [,3]\n[1,] 0 1 0\n[2,] 0 0 1\n[3,] 1 0 0\n", 1.5),
    ],
)
def test_fractions_and_matrices_that_r_printed(write, text, rate):
    assert pg.rate(pg.read_graph(write("e.txt", text))) == approx(rate)


@pytest.mark.parametrize(
    ("text", "said", "unsaid"),
    [
        ("name,p,q,x,note\nl1,A,B,2,\nl2,B,C,3,\n", "2 ('p', 'A', 'B')", "adjlist"),
        ("a,b,c,d\nb,a,,\nc,a,b,\n", "adjlist", "SOURCE"),
        (",,N,N,S\n,,f,m,f\nN,f,1,4,2\nN,m,3,1,0\nS,f,2,5,1\n", "two levels", "--block"),
        ("a,b,12/2020\nb,a,1/2021\n", "'12/2020'", "skip"),
        ("<?xml version='1.0'?>\n<mentalModeler></mentalModeler>", "Mental Modeler", "GraphML"),
        ('{"groupNames": {}, "concepts": [{"relationships": []}]}', "Mental Modeler", "nodes"),
    ],
)
def test_a_refusal_names_the_true_cause(cli, write, text, said, unsaid):
    run = cli("analyze", write("e.txt", text))
    assert run.status == 2
    assert said in run.err
    assert unsaid not in run.err


def test_a_type_that_is_no_direction_is_unused(cli, write):
    write("e.csv", "source,target,weight,type\nx,y,2,formal\ny,x,1,mutual\n")
    assert "directed, with weights from 'weight'. Not used: 'type'." in cli("analyze e.csv").out


def test_rounding_does_not_make_a_matrix_directed(cli, write):
    write("e.csv", ",a,b,c\na,0,0.30000000000000004,0.5\nb,0.3,0,-0.2\nc,0.5,-0.2,0\n")
    run = cli("balance e.csv")
    assert "index is 0.2," in run.out
    assert "symmetric but for rounding" in run.err
    assert pg.read_graph("e.csv", undirected=False).reading.directed
    assert not pg.Graph.from_adjacency(np.array([[0, 0.1 + 0.2], [0.3, 0]])).reading.directed
    assert pg.Graph.from_adjacency(np.array([[0, 0.3 + 1e-11], [0.3, 0]])).reading.directed


def test_summed_repeats_are_not_called_weights_of_1(cli, write):
    write("e.csv", "from,to\na,b\na,b\nb,a\n")
    assert "weights that count how often" in cli("analyze e.csv --duplicates sum").out
