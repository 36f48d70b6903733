"""The words that pugraph prints as guarantees, each judged in exact arithmetic.

The cases add what the sweep of numbers lacks: long asymmetric paths, held nodes with numeric
susceptibilities, and single stubborn nodes. A claim that pugraph does not make counts as withheld.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from itertools import permutations, product
from multiprocessing import get_context
from typing import Any

import numpy as np
from flint import fmpq_mat
from numpy.random import Generator
from threadpoolctl import threadpool_limits

import pugraph as pg
from benchmarks.measure import Row
from benchmarks.sweep import judges
from benchmarks.sweep.families import FAMILIES, long_path
from benchmarks.sweep.questions import MODELS, Mark, Marks, mark
from pugraph.support.arrays import Floats

FJ = "friedkin-johnsen"
CASES, BATCH = 1_800, 50
SMALL = 8
"""Up to this many nodes, the judges can try every candidate."""


@dataclass(frozen=True)
class Setting:
    """A model on a graph. The judges read it with none of pugraph's code."""

    weights: Floats
    states: Floats
    model: str
    susceptibilities: Floats
    held: tuple[int, ...]

    @property
    def arguments(self) -> dict[str, Any]:
        own = self.susceptibilities if self.model == FJ else None
        return {"model": self.model, "susceptibility": own, "hold": self.held}

    def matrices(self) -> tuple[judges.Matrix, judges.Matrix]:
        rows = [
            [judges.exact(w * (i not in self.held)) for w in row]
            for i, row in enumerate(self.weights)
        ]
        matrix, anchor = judges.model_of(rows, "degroot" if self.model == FJ else self.model)
        for i, s in enumerate(map(judges.exact, self.susceptibilities) if self.model == FJ else ()):
            for j in range(len(rows)):
                matrix[i, j] *= s
            anchor[i, i] = 1 - s
        return matrix + anchor, anchor

    def measure(self, kind: str) -> float:
        """Of the final states, or ``nan`` if they do not settle."""
        matrix, anchor = self.matrices()
        if not judges.settles(matrix, MODELS[self.model]):
            return math.nan
        z = judges.limits(matrix, anchor, self.states)[0]
        if kind == "disagreement":
            return float((abs(self.weights) * (z[:, None] - z) ** 2).sum() / 2)
        return float(z.mean() if kind == "mean" else ((z - z.mean()) ** 2).sum())


def setting_of(seed: int) -> tuple[pg.Graph, Setting, Generator]:
    rng = np.random.default_rng([seed, 2])
    if seed % 4:
        graph = FAMILIES[seed % 6](rng, int(rng.integers(3, 7)))
    else:
        graph = long_path(rng, int(rng.integers(20, 61)))
    size = len(graph)
    lone = np.eye(size)[rng.choice([0, size - 1, int(rng.integers(size))])]
    states: Any = [lone, rng.integers(-3, 4, size) * 1.0, rng.normal(size=size)][rng.integers(3)]
    stubborn = 1 - np.eye(size)[rng.integers(size)] * rng.choice([1, 0.5])
    own = [stubborn, np.full(size, 0.875), rng.choice([0, 0.5, 1], size)][rng.integers(3)]
    held = tuple(rng.permutation(size)[: rng.choice([0, 0, 1, 2])].tolist())
    model = str(rng.choice([*MODELS, FJ, FJ]))
    return graph, Setting(graph.adjacency().toarray(), states, model, own, held), rng


def _judged(claimed: bool, holds: Callable[[], bool]) -> Mark:
    return "withheld" if not claimed else "right" if holds() else "wrong"


def _best_mean(setting: Setting, low: float, high: float, sign: int) -> float:
    """Policy iteration in fractions, from the low end. It moves a node only for a true gain."""
    size, start = setting.states.size, judges.column(setting.states)
    values = np.full(size, low)
    averaging = judges.identity(size) - replace(setting, model="degroot").matrices()[0]
    while True:
        matrix, anchor = replace(setting, susceptibilities=values).matrices()
        limits = matrix.solve(anchor * start)
        gains = [sign * gain for gain in (averaging * limits - start).entries()]
        better = np.array(
            [high if g > 0 else low if g < 0 else s for g, s in zip(gains, values, strict=True)]
        )
        if (better == values).all():
            return float(sum(limits.entries()) / size)
        values = better


def _optimal(graph: pg.Graph, setting: Setting, rng: Generator) -> Marks:
    graph = pg.Graph.from_adjacency(abs(graph.adjacency()))
    setting = replace(setting, weights=graph.adjacency().toarray(), model=FJ)
    setting = replace(setting, susceptibilities=np.full(len(graph), 0.5))
    low, high, sign = rng.choice([0, 0.25]), rng.choice([1, 1, 0.875]), int(rng.choice([-1, 1]))
    wanted = {
        "change": "susceptibilities",
        "goal": "max" if sign > 0 else "min",
        "range": (low, high),
    }
    found = pg.levers(graph, setting.states, **setting.arguments, **wanted)  # type: ignore[call-overload]
    best, floor = _best_mean(setting, low, high, sign), abs(setting.states).max()
    yield _judged(
        found.method == "optimal", lambda: abs(found.steps[-1].measure - best) <= 1e-6 * floor
    )


def _changed(setting: Setting, change: str, undirected: bool) -> Iterator[Setting]:
    """Every single change, with new values on a grid."""
    size, pliable = setting.states.size, change == "susceptibilities"
    if change == "links":
        for i, j in permutations(range(size), 2):
            if (
                not setting.weights[i, j]
                and i not in setting.held
                and not (undirected and j in setting.held)
            ):
                weights = setting.weights.copy()
                weights[i, j], weights[j, i] = 1, 1 if undirected else weights[j, i]
                yield replace(setting, weights=weights)
        return
    grid = (
        [0, 0.5, 0.875, 1]
        if pliable
        else np.linspace(setting.states.min(), setting.states.max(), 4)
    )
    for node, value in product(set(range(size)) - set(setting.held), grid):
        values = np.where(
            np.arange(size) == node, value, setting.susceptibilities if pliable else setting.states
        )
        held = (*setting.held, node) if change == "holds" else setting.held
        yield (
            replace(setting, susceptibilities=values)
            if pliable
            else replace(setting, states=values, held=held)
        )


def _greedy(graph: pg.Graph, setting: Setting, rng: Generator) -> Marks:
    """The first step must be as good as any single change. An optimal one must be so too."""
    if (
        len(graph) > SMALL
        or len(graph) - len(setting.held) < 2
        or math.isnan(setting.measure("mean"))
    ):
        return
    kind = str(rng.choice(["mean", "polarisation", "disagreement"]))
    change = str(
        rng.choice(["states", "holds", "links", *["susceptibilities"] * 3 * (setting.model == FJ)])
    )
    sign, undirected = int(rng.choice([-1, 1])), graph == graph.reversed()
    others = [sign * other.measure(kind) for other in _changed(setting, change, undirected)]
    if np.isnan(others).all():
        return
    goal = "max" if sign > 0 else "min"
    found = pg.levers(
        graph, setting.states, **setting.arguments, measure=kind, change=change, goal=goal, count=1
    )
    size = max(np.nanmax(np.abs(others)), abs(found.measure), 1e-6 * abs(setting.states).max())
    claimed = found.method in ("greedy", "optimal") and bool(found.steps)
    yield _judged(claimed, lambda: sign * found.steps[0].measure >= np.nanmax(others) - 1e-5 * size)


def _confirmed_factor(graph: pg.Graph, setting: Setting, rng: Generator) -> Marks:
    """Over the nodes that can move."""
    setting = setting if MODELS[setting.model] else replace(setting, model=FJ)
    matrix = setting.matrices()[0]
    others = setting.weights - np.diag(np.maximum(graph.self_weights, 0))
    moving = [i for i in range(len(graph)) if i not in setting.held and others[i].any()]
    if moving and judges.settles(matrix, True):
        own = fmpq_mat([[matrix[i, j] for j in moving] for i in moving])
        true = max((abs(1 - complex(z)) for z in judges.roots(own)[0]), default=0)
        found = pg.outcome(graph, **setting.arguments)
        yield "withheld" if found.unconfirmed else mark(found.factor, true, 1e-6)


def _confirmed_limits(graph: pg.Graph, setting: Setting, rng: Generator) -> Marks:
    matrix, anchor = setting.matrices()
    found = pg.outcome(graph, setting.states, **setting.arguments)
    if found.unconfirmed or "too close" in str(found.reason):
        yield "withheld"
    elif not ((settles := judges.settles(matrix, MODELS[setting.model])) and found.settles):
        yield _judged(True, lambda: found.settles == settles)
    else:
        true = judges.limits(matrix, anchor, setting.states)[0]
        yield mark(found.limits, true, 1e-6 * abs(setting.states).max())


def _proved(graph: pg.Graph, setting: Setting, rng: Generator) -> Marks:
    """The bounds of a proof, and a frustration index that is called optimal."""
    matrix, proof = judges.laplacian(graph), pg.prove(graph, setting.states, edges=())
    least = judges.least(matrix)
    yield _judged(True, lambda: proof.verdict.converges == (least > 0))
    if least > 0:
        low, high = map(judges.exact, proof.bounds["consensus_value"])
        yield _judged(proof.proved, lambda: low <= judges.value(matrix, setting.states) <= high)
        yield mark(proof.number("rate"), least)
    if len(graph) <= SMALL:
        sides = np.array(list(product([-1, 1], repeat=len(graph))))
        costs = np.maximum(-sides[:, graph.sources] * sides[:, graph.targets] * graph.weights, 0)
        found = pg.frustration(graph)
        best = (
            costs.sum(axis=1).min() / (1 + found.undirected)
            - np.minimum(graph.self_weights, 0).sum()
        )
        yield _judged(found.optimal, lambda: abs(found.high - best) <= 1e-9 * best)


def _impossible(graph: pg.Graph, setting: Setting, rng: Generator) -> Marks:
    """A value that known weights reach, within the bounds, must never be called impossible."""
    free = rng.permutation(graph.weights.size)[: rng.choice([1, 1, 2])]
    weights = graph.weights.copy()
    weights[free] = rng.choice([0.25, 1, 3, -0.125], free.size)
    matrix = judges.laplacian(graph.with_weights(weights))
    if len(graph) > SMALL or not judges.least(matrix) > 0:
        return
    value, edges = float(judges.value(matrix, setting.states)), map(graph.edge_at, free)
    bounds = {"min_weight": weights[free].min() - 0.125, "max_weight": weights[free].max() + 1}
    try:
        pg.design_value(graph, setting.states, value, edges=edges, least_change=True, **bounds)
    except pg.DesignError as error:
        yield "wrong" if isinstance(error, pg.ImpossibleDesignError) else "withheld"
    else:
        yield "right"


CLAIMS = {
    "optimal": _optimal,
    "greedy": _greedy,
    "proved": _proved,
    "impossible": _impossible,
    "confirmed factor": _confirmed_factor,
    "confirmed final states": _confirmed_limits,
}


def marks(seeds: range) -> Iterator[tuple[int, str, str]]:
    """For each claim, its case's seed, its name and its mark."""
    with threadpool_limits(1):
        for seed, (name, judge) in product(seeds, CLAIMS.items()):
            try:
                found = list(judge(*setting_of(seed)))
            except (pg.LimitError, pg.UnresolvedError):
                found = ["withheld"]
            yield from ((seed, name, own) for own in found)


def _counts(first: int) -> Counter[tuple[str, str]]:
    return Counter(row[1:] for row in marks(range(first, first + BATCH)))


def rows() -> Iterator[Row]:
    yield "claim", "cases", "false", "not claimed"
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        counts = sum(pool.map(_counts, range(0, CASES, BATCH)), Counter[tuple[str, str]]())
    for name in CLAIMS:
        right, wrong, withheld = (counts[name, kind] for kind in ("right", "wrong", "withheld"))
        yield name, *(f"{count:,}" for count in (right + wrong + withheld, wrong, withheld))
