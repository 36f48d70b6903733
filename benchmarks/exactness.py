"""A million margins of small graphs against Hurwitz determinants, and the time that proofs take.

From a stable start, stability ends where the constant term of ``det(sI + L) / s`` or its last but
one Hurwitz determinant first vanishes (Orlando). pugraph's own exact route uses neither.
"""

import math
import os
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from functools import partial
from itertools import permutations
from multiprocessing import get_context
from typing import Any

import numpy as np
from flint import fmpq_poly, fmpz_mat
from threadpoolctl import threadpool_limits

import pugraph as pg
from benchmarks import graphs
from benchmarks.measure import Row, duration, timed

KINDS = {"whole numbers": 400_000, "whole numbers and zeros": 300_000, "1e-6 to 3e6": 300_000}
BATCH = 5_000


def sample(kind: str, rng: np.random.Generator) -> pg.Graph:
    size, density = int(rng.integers(3, 11)), rng.uniform(0.2, 0.7)
    pairs = [pair for pair in permutations(range(size), 2) if rng.random() < density] or [(0, 1)]
    weights = rng.choice([1.0, 2.0, 3.0][: rng.integers(1, 4)], len(pairs))
    weights *= np.where(rng.random(len(pairs)) < rng.choice([0, 0.15]), -1, 1)
    if kind != "whole numbers":
        weights *= rng.random(len(pairs)) > 0.15
    if kind == "1e-6 to 3e6":
        weights *= 10.0 ** rng.integers(-6, 7, len(pairs))
    sources, targets = np.transpose(pairs)
    return pg.Graph(range(size), sources, targets, weights)


def hurwitz(q: list[Any], size: int) -> Any:
    padded = [0] * size + q + [0] * size
    return fmpz_mat([padded[size + 1 - r :: 2][:size] for r in range(size)]).det() if size else 1


def through(values: list[Any]) -> Any:
    """The polynomial with these values at 0, 1, 2, ..."""
    result, basis = fmpq_poly(0), fmpq_poly(1)
    for point, value in enumerate(values):
        result += basis * ((value - result(point)) / basis(point))
        basis *= fmpq_poly([-point, 1])
    return result.numer()


def true_margins(graph: pg.Graph) -> list[tuple[float, float]] | None:
    """Each edge's margins down and up; None without consensus."""
    weights = list(map(Fraction, graph.weights.tolist()))
    scale, size = max(w.denominator for w in weights), len(graph)
    matrix = fmpz_mat(size, size)

    def add(i: int, j: int, amount: int) -> None:
        matrix[i, i] -= amount
        matrix[i, j] += amount

    ends = list(zip(graph.sources.tolist(), graph.targets.tolist(), strict=True))
    for (i, j), weight in zip(ends, weights, strict=True):
        add(i, j, int(weight * scale))
    q, found = matrix.charpoly().coeffs()[:0:-1], []
    if not all(hurwitz(q, order) > 0 for order in range(1, size)):
        return None
    for i, j in ends:
        add(i, j, scale)
        slope = [b - a for a, b in zip(q, matrix.charpoly().coeffs()[:0:-1], strict=True)]
        add(i, j, -scale)
        moved = [[a + d * b for a, b in zip(q, slope, strict=True)] for d in range(size - 1)]
        swinging = through([hurwitz(p, size - 2) for p in moved])
        roots = [float(z.real) for z, _ in swinging.complex_roots() if z.imag == 0]
        roots += [-int(q[-1]) / int(slope[-1])] if slope[-1] else []
        down, up = (min((s * d for d in roots if s * d > 0), default=math.inf) for s in (-1, 1))
        found.append((down, up))
    return found


def tally(kind: str, seed: int) -> Counter[str]:
    rng, counts = np.random.default_rng([seed, len(kind)]), Counter[str]()
    with threadpool_limits(1):
        while counts["margins"] < BATCH:
            graph = sample(kind, rng)
            truth = true_margins(graph)
            counts.update(graphs=1, verdicts=pg.verdict(graph).converges != (truth is not None))
            for margin, sizes in zip(pg.margins(graph) if truth else (), truth or (), strict=True):
                for ours, true in zip((margin.margin_down, margin.margin_up), sizes, strict=True):
                    wrong = not (math.isnan(ours) or math.isclose(ours, true, rel_tol=1e-6))
                    counts.update(margins=1, wrong=wrong, withheld=math.isnan(ours))
    return counts


def rows() -> Iterator[Row]:
    yield "weights", "graphs", "wrong verdicts", "margins", "wrong", "withheld"
    with ProcessPoolExecutor(os.cpu_count(), get_context("spawn")) as pool:
        for kind, wanted in KINDS.items():
            counts = sum(pool.map(partial(tally, kind), range(wanted // BATCH)), Counter[str]())
            yield (
                kind,
                *(f"{counts[k]:,}" for k in ("graphs", "verdicts", "margins", "wrong", "withheld")),
            )


def proof_rows() -> Iterator[Row]:
    yield "graph", "weights", "edges", "proof of everything"
    for size in (30, 100):
        general = graphs.general(size)
        for name, weights in (
            ("1 to 4", np.round(2 * general.weights)),
            ("any doubles", general.weights),
        ):
            graph = general.with_weights(weights)
            time = timed(lambda: pg.prove(graphs.fresh(graph)))[0]  # noqa: B023
            yield f"general, {size} nodes", name, f"{weights.size:,}", duration(time)
