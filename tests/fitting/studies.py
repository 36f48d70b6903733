"""Invented studies, and a plain reading of the method to compare with."""

import numpy as np
import pandas as pd

import pugraph as pg

FJ = "friedkin-johnsen"


def ring(size=12, offset=0):
    return [(offset + i, offset + (i + d) % size, 1.0) for i in range(size) for d in (1, 2, -1)]


def with_loops(graph, own):
    """The rows sum to 1 in absolute value, of which `own` is the self-weight."""
    own, rows = np.broadcast_to(own, len(graph)), graph.normalized()
    edges = [(i, j, w * (1 - own[graph.index(i)])) for i, j, w in rows.edges()]
    return pg.Graph.from_edges(edges + [(i, i, c) for i, c in zip(graph.nodes, own, strict=True)])


def runs_of(truth, count, steps=3, seed=0, noise=0.0, **options):
    rng, options = np.random.default_rng(seed), {"model": "degroot"} | options
    noisy = (lambda k: {"noise": noise**2, "seed": 1000 * seed + k}) if noise else lambda k: {}
    return [
        pg.simulate(truth, rng.normal(size=len(truth)), steps, **options, **noisy(k))
        for k in range(count)
    ]


def long_table(runs):
    return pd.DataFrame(
        [
            (k, int(time), node, value)
            for k, run in enumerate(runs)
            for time, row in zip(run.times, run.states, strict=True)
            for node, value in zip(run.nodes, row, strict=True)
        ],
        columns=["run", "time", "node", "value"],
    )


def plain_transitions(graph, table):
    """Rows of the run, and the first, earlier, later and neighbours' answers."""
    given = {(r, t, i): x for r, t, i, x in table.dropna().itertuples(index=False)}
    rows = []
    for (run, time, node), x in given.items():
        heard = [
            (w, given[run, time, j])
            for i, j, w in graph.edges()
            if i == node and w and (run, time, j) in given
        ]
        if heard and (run, time + 1, node) in given:
            mean = sum(w * y for w, y in heard) / sum(abs(w) for w, _ in heard)
            first = given.get((run, 0, node), np.nan)
            rows.append((run, first, x, given[run, time + 1, node], mean))
    return np.array(rows)
