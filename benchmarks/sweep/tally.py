"""Ask every question of many seeded graphs, by the usual routes and by those for large graphs."""

import os
import sys
import traceback
import warnings
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from multiprocessing import get_context
from unittest.mock import patch

import numpy as np
from threadpoolctl import threadpool_limits

import pugraph as pg
from benchmarks.measure import Row
from benchmarks.sweep.families import FAMILIES
from benchmarks.sweep.questions import QUESTIONS, Case, Question
from pugraph import limits
from pugraph.numerics.block.plan import Plan
from pugraph.numerics.core import reduction

GRAPHS, LARGE_GRAPHS, BATCH = 4_000, 2_000, 100
FEW = 6
"""Nodes past which a group counts as large, when the routes for large graphs are swept."""


def case_of(seed: int, large: bool) -> Case:
    rng = np.random.default_rng([seed, large])
    size = int(rng.integers(9, 14) if large else rng.integers(3, 9))
    graph = FAMILIES[seed % len(FAMILIES)](rng, size)
    states = rng.integers(-3, 4, len(graph)) if rng.random() < 0.5 else rng.normal(size=len(graph))
    return Case(graph, states + rng.choice([0.0, 100.0]), rng)


@contextmanager
def as_if_large(factorising: bool) -> Iterator[None]:
    """No dense spectrum and no exact arithmetic stands behind the one route that goes first."""
    with ExitStack() as stack:
        for name in ("DENSE_NODES", "ITERATION_NODES", "EXACT_NODES"):
            stack.enter_context(patch.object(limits, name, FEW))
        stack.enter_context(patch.object(limits, "SIMULATION_STEPS", 20_000))
        stack.enter_context(patch.object(reduction, "SMALL", FEW // 2))
        stack.enter_context(patch.object(Plan, "factorises", lambda *_: factorising))
        yield


def _marks(question: Question, case: Case) -> list[str]:
    try:
        marks: list[str] = list(question.ask(case))
    except (pg.LimitError, pg.UnresolvedError, pg.NoConsensusError):
        return ["withheld"]  # a wrong verdict has its own mark
    except Exception:  # a user would see this
        traceback.print_exc()
        return ["wrong"]
    if "wrong" in marks and question.keys:
        listed = case.result.unconfirmed
        if "negative_scale" in question.keys:
            listed = pg.robustness(case.graph, []).unconfirmed
        if set(listed) & set(question.keys):
            return ["unconfirmed" if mark == "wrong" else mark for mark in marks]
    return marks


def marks(seeds: range, large: bool = False) -> Iterator[tuple[int, str, str]]:
    """For each answer: its graph's seed, the question and the mark."""
    with threadpool_limits(1), warnings.catch_warnings(action="ignore", category=UserWarning):
        for seed in seeds:
            case, turn = case_of(seed, large), seed // len(FAMILIES)
            with as_if_large(bool(seed % 2)) if large else ExitStack():
                for k, (name, question) in enumerate(QUESTIONS.items()):
                    if (turn + k) % question.every == 0:
                        yield from ((seed, name, mark) for mark in _marks(question, case))


def _counts(large: bool, first: int) -> Counter[tuple[str, str]]:
    counts = Counter[tuple[str, str]]()
    for seed, name, mark in marks(range(first, first + BATCH), large):
        counts[name, mark] += 1
        if mark == "wrong":
            print(f"wrong: {name} of case_of({seed}, {large})", file=sys.stderr, flush=True)
    return counts


def rows() -> Iterator[Row]:
    yield (
        "question",
        "answers",
        "wrong",
        "withheld",
        "as if large",
        "wrong",
        "unconfirmed",
        "withheld",
    )
    with ProcessPoolExecutor(os.cpu_count(), get_context("spawn")) as pool:
        usual, forced = (
            sum(pool.map(partial(_counts, large), range(0, count, BATCH)), Counter())
            for large, count in ((False, GRAPHS), (True, LARGE_GRAPHS))
        )
    for name in QUESTIONS:
        cells = []
        for counts, kinds in ((usual, ["withheld"]), (forced, ["unconfirmed", "withheld"])):
            total = sum(count for (own, _), count in counts.items() if own == name)
            cells += [total, *(counts[name, kind] for kind in ["wrong", *kinds])]
        yield name, *(f"{cell:,}" for cell in cells)
