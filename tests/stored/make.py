"""Pickle a graph and each kind of result. Run it with an earlier release on the path.

The pickles beside this file were made with commit 04036c7. Each result is stored twice: before any
answer was read, and after all were. The JSON file holds what that release said of it.
"""

import gzip
import json
import pickle
from pathlib import Path

import numpy as np

import pugraph as pg


def results():
    edges = [("a", "b", 1), ("b", "a", 2), ("b", "c", 1), ("c", "b", 1), ("c", "a", -0.2)]
    signed, path, states = pg.Graph.from_edges(edges), pg.path_graph(4), [0, 1, 3]
    growing, anchored = pg.path_graph(3, -1, 0.5), {"model": "friedkin-johnsen"}
    starts = np.random.default_rng(0).normal(size=(6, 4))
    runs = [pg.simulate(path, x, 4, noise=0.01, seed=k, **anchored) for k, x in enumerate(starts)]
    return {
        "graph": signed,
        "analysis": pg.analyze(signed, states, spectrum=True),
        "proved": pg.analyze(signed, states, prove=True),
        "growing": pg.analyze(growing),
        "outcome": pg.outcome(signed, states, hold=["a"], **anchored),
        "times": pg.times(path, range(4), to=[1]),
        "noise": pg.noise(path, model="opposing"),
        "levers": pg.levers(path, range(4), change="links", goal="max", count=1, **anchored),
        "steps": pg.levers(signed, states, change="states", goal="max", count=1),
        "frustration": pg.frustration(pg.cycle_graph(3, -1, -1)),
        "robustness": pg.robustness(signed),
        "design": pg.design_value(signed, states, 1.2),
        "repair": pg.repair(growing),
        "fastest": pg.design_fastest(path),
        "fit": pg.fit(path, runs, **anchored),
        "fit_by_edge": pg.fit(path, runs, per="edge"),
        "trajectory": runs[0],
        "verdict": pg.verdict(growing),
        "influence": pg.influence(signed),
        "margins": pg.margins(signed),
        "mode": pg.slowest_mode(path),
        "spectrum": pg.spectrum(signed),
        "effect": pg.edge_effect(signed, states, "a", "b"),
        "sensitivities": pg.sensitivities(signed, states),
        "function": pg.transfer_function(signed, "a", "b"),
        "crossovers": pg.transfer_function(signed, "a", "b").crossovers(),
        "cycles": tuple(pg.frustration(pg.cycle_graph(3, -1, -1)).cycles()),
        "options": pg.ReadOptions(delimiter="comma"),
    }


def said(result):
    return result.to_dict() if hasattr(result, "to_dict") else str(result)


if __name__ == "__main__":
    found, here = results(), Path(__file__).parent
    unread = pickle.dumps(found)
    (here / "said.json").write_text(json.dumps({name: said(x) for name, x in found.items()}))
    for name, data in (("unread", unread), ("read", pickle.dumps(found))):
        (here / f"{name}.pickle.gz").write_bytes(gzip.compress(data, mtime=0))
