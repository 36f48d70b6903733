"""The PyArrow route gives what the careful route gives, or stands aside."""

import warnings

import numpy as np
import pytest
from test_round_trips import damaged

import pugraph as pg
from pugraph.io.tables import fast

BODY = "".join(f"n{k % 37},{k // 3},{(k - 9) / 8}\n" for k in range(130))
TABLES = {
    "csv": "source,target,weight\n" + BODY,
    "crlf": "Title\r\n\r\nfrom,to,w\r\n" + BODY.replace("\n", "\r\n"),
    "snap": "# Nodes: 9\n" + BODY.replace(",", "\t").replace("\n", "\t1407470400\n"),
    "blanks": BODY.replace(",", " "),
    "unweighted": "source,target,id\n" + BODY.replace("n", "Zoë "),
}


def outcome(name):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            graph = pg.read_graph(name)
        except pg.InputError as error:
            return str(error)
    return graph.nodes, list(graph.edges(loops=True)), [str(w.message) for w in caught]


@pytest.mark.parametrize("kind", TABLES)
def test_both_routes_agree(write, monkeypatch, kind):
    rng, clean, parse, parsed = np.random.default_rng(0), TABLES[kind].encode(), fast._parse, []
    monkeypatch.setattr(fast, "_parse", lambda *given: parsed.append(parse(*given)) or parsed[-1])
    tails = [
        b"",
        b"n0,0,1\n",
        b"x,y,1e-999\n",
        b"x,y,nan\n",
        b"x, y,1\n",
        b"'=x,y,1\n",
        b"x,y,+1.\n",
    ]
    contents = [clean + tail for tail in tails] + [damaged(clean, rng) for _ in range(150)]
    for k, content in enumerate(contents):
        write("e.txt", content)
        monkeypatch.setattr(fast, "SMALL", np.inf)
        careful = outcome("e.txt")
        monkeypatch.setattr(fast, "SMALL", 0)
        assert outcome("e.txt") == careful
        assert k or parsed[0] is not None
