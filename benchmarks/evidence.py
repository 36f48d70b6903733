"""How often a fit finds influence in simulated studies, and how often its intervals cover."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas
from threadpoolctl import threadpool_limits

import pugraph as pg
from benchmarks.measure import Row
from pugraph.support.arrays import Floats

STUDIES, HEARD, FJ = 1000, 4, "friedkin-johnsen"


@dataclass(frozen=True)
class Design:
    """The noises are standard deviations, and the first opinions have one of 1."""

    groups: int = 10
    runs: int = 4
    size: int = 20
    rounds: int = 4
    own: float = 1
    spread: float = 0
    """The standard deviation of the self-weight between groups."""
    susceptibility: float = 1
    answer_noise: float = 0
    update_noise: float = 0
    similarity: float = 0
    """How strongly people choose friends whose views are like their own."""
    drift: float = 0
    trend: float = 0
    hears_all: bool = False
    five_points: bool = False
    missing: float = 0
    """The share of answers that were heard but not recorded."""
    hub: bool = False
    network: bool = True
    model: str = "degroot"
    per: str = "network"
    randomised: bool = False


def simulated(design: Design, seed: int) -> tuple[pg.Graph, Floats]:
    """The network, and the answers by run, round, group and member."""
    rng, groups, size = np.random.default_rng(seed), design.groups, design.size
    views = rng.normal(size=(groups, size))
    liking = rng.gumbel(size=(groups, size, size)) - np.diag(np.full(size, np.inf))
    liking -= design.similarity * abs(views[..., None] - views[:, None])
    liking[..., 0] += 99 * design.hub
    friends = np.argsort(-liking)[..., :HEARD] + size * np.arange(groups)[:, None, None]
    sources = np.repeat(np.arange(groups * size), HEARD)
    graph = pg.Graph(range(groups * size), sources, friends.ravel(), np.ones(sources.size))
    shape = design.runs, groups, size
    x = first = np.broadcast_to(views, shape) if design.similarity else rng.normal(size=shape)
    own = design.own + design.spread * rng.normal(size=(groups, 1))
    truth, said = rng.normal(0, 0.5, (design.runs, groups, 1)), []
    for _ in range(design.rounds):
        said.append(x + rng.normal(0, design.answer_noise, shape))
        heard = x.reshape(design.runs, -1)[:, friends].mean(axis=-1)
        heard = (x.sum(axis=-1, keepdims=True) - x) / (size - 1) if design.hears_all else heard
        x = own * x + (1 - own) * heard + design.drift * (truth - x) + design.trend
        x = first + design.susceptibility * (x - first) + rng.normal(0, design.update_noise, shape)
    answers = np.stack(said, axis=1)
    answers = np.round(3 + 1.1 * answers).clip(1, 5) if design.five_points else answers
    return graph, np.where(rng.random(answers.shape) < design.missing, np.nan, answers)


def table_of(answers: Floats) -> Any:
    run, time, group, member = np.indices(answers.shape).reshape(4, -1)
    columns = {"run": run, "time": time, "team": group, "node": group * answers.shape[3] + member}
    return pandas.DataFrame(columns | {"value": answers.ravel()})


def fitted(design: Design, seed: int, **how: Any) -> pg.Fit:
    graph, answers = simulated(design, seed)
    how |= {"model": design.model, "per": design.per, "randomised": design.randomised}
    if design.network:
        return pg.fit(graph, table_of(answers), **how)
    return pg.fit(None, table_of(answers), group="team", **how)


def covers(ends: Any, truth: float) -> Any:
    ends = ends[0] if isinstance(ends, dict) else ends
    return ends and (ends[0] is None or ends[0] <= truth <= ends[1])


def marks(design: Design, seed: int) -> dict[str, Any]:
    """An interval is judged only where the truth has such a parameter."""
    found = fitted(design, seed)
    results: dict[str, Any] = dict(found.evidence)
    if design.drift or (design.hears_all and design.network):
        return results
    results["corrected"] = found.corrected and covers(found.corrected["interval"], design.own)
    if not (design.answer_noise or design.five_points):
        ends = (found.unbounded or {"intervals": found.intervals})["intervals"]
        results["plain"] = covers(ends["self_weight"], design.own)
    results["susceptibility"] = covers(found.intervals["susceptibility"], design.susceptibility)
    return results


def uses(design: Design, seed: int) -> dict[str, Any]:
    """The contrast with a control arm, and predictions for one more run."""
    graph, answers = simulated(replace(design, runs=design.runs + 1), seed)
    found = pg.fit(graph, table_of(answers[1:]))
    results: dict[str, Any] = {}
    for steps in (1, 3):
        ahead = found.predict(answers[0, 0].ravel(), steps)
        later = answers[0, steps].ravel()
        results[f"{steps} ahead"] = np.mean((ahead.low <= later) & (later <= ahead.high))
    if not design.answer_noise:
        arms = replace(design, hears_all=True), replace(design, own=1)
        tables = [table_of(simulated(arm, 2 * seed + k)[1]) for k, arm in enumerate(arms)]
        both = pandas.concat([x.assign(arm=k, team=x.team + 99 * k) for k, x in enumerate(tables)])
        pairs = pg.fit(None, both, group="team", by="arm").contrasts or []
        results["contrast"] = covers(pairs[0]["interval"], design.own - 1)
    return results


NOISY = Design(answer_noise=0.5)
FRIENDS = replace(NOISY, similarity=3, runs=1, size=30, rounds=3)
ALONE = Design(drift=0.3, update_noise=0.2, answer_noise=0.3)
PULL = Design(own=0.6, update_noise=0.3)
PANEL = Design(groups=1, runs=1, size=300, rounds=3)
CASES = {
    "no influence, noisy answers, 2 rounds": replace(NOISY, rounds=2),
    "the same, randomised": replace(NOISY, rounds=2, randomised=True),
    "no influence, noisy answers": NOISY,
    "the same, no network": replace(NOISY, network=False),
    "the same, a tenth missing": replace(NOISY, missing=0.1),
    "the same, 3 groups": replace(NOISY, groups=3, runs=8),
    "the same, Friedkin-Johnsen": replace(NOISY, model=FJ),
    "no influence, similar friends, 2 rounds": replace(FRIENDS, rounds=2),
    "the same, 3 rounds": FRIENDS,
    "the same, with a trend on five points": replace(FRIENDS, trend=0.2, five_points=True),
    "no influence, one run, 2 rounds": replace(PANEL, answer_noise=0.5, rounds=2),
    "the same, with a hub": replace(PANEL, answer_noise=0.5, rounds=2, hub=True),
    "the same, similar friends, 3 rounds": replace(PANEL, answer_noise=0.5, similarity=3),
    "each drifts to the truth alone": ALONE,
    "the same, similar friends": replace(ALONE, similarity=3, runs=1),
    "all hear the group's mean": replace(ALONE, drift=0, own=0.6, hears_all=True),
    "self-weight 0.6, noisy answers, 2 rounds": replace(NOISY, own=0.6, rounds=2),
    "the same, randomised network": replace(NOISY, own=0.6, rounds=2, randomised=True),
    "self-weight 0.6, noisy answers": replace(NOISY, own=0.6, update_noise=0.1),
    "the same, one run": replace(PANEL, own=0.6, answer_noise=0.5),
    "self-weight 0.6, on five points": replace(PULL, five_points=True),
    "self-weight 0.9, 3 rounds": Design(own=0.9, answer_noise=0.3, update_noise=0.1, rounds=3),
    "self-weight 0.6, noisy updates": PULL,
    "the same, without a network": replace(PULL, hears_all=True, network=False),
    "the same, with a tenth missing": replace(PULL, missing=0.1),
    "the same, 3 groups that differ": replace(PULL, groups=3, runs=8, spread=0.1),
    "the same, 5 runs of one group": replace(PULL, groups=1, runs=5),
    "the same, in one run": replace(PANEL, own=0.6, update_noise=0.3),
    "the same, susceptibility 0.8": replace(PULL, susceptibility=0.8, model=FJ),
    "self-weight 0.6 for each node, 30 runs": replace(PULL, groups=1, runs=30, per="node"),
    "self-weight 1.2": replace(PULL, own=1.2),
}
USES = {
    "self-weight 0.6, noisy updates": PULL,
    "the same, 3 groups": replace(PULL, groups=3, runs=8),
    "self-weight 0.6, noisy answers too": replace(PULL, answer_noise=0.3),
}


def _rates(judge: Callable[[Design, int], dict[str, Any]], design: Design) -> dict[str, str]:
    """The share of the studies that gave an answer in which it was true."""
    found = defaultdict[str, list[Any]](list)
    with threadpool_limits(1):
        for seed in range(STUDIES):
            for key, mark in judge(design, seed).items():
                found[key] += [] if mark is None else [mark]
    return {key: f"{np.mean(own):.1%}" for key, own in found.items() if len(own) > STUDIES / 2}


def _rows(judge: Callable[..., Any], cases: dict[str, Design], *keys: str) -> Iterator[Row]:
    yield "truth", *keys
    with ProcessPoolExecutor() as pool:
        rates = pool.map(_rates, [judge] * len(cases), cases.values())
        for name, own in zip(cases, rates, strict=True):
            yield name, *(own.get(key, "") for key in keys)


def rows() -> Iterator[Row]:
    return _rows(marks, CASES, "convergence", "network", "corrected", "plain", "susceptibility")


def use_rows() -> Iterator[Row]:
    return _rows(uses, USES, "contrast", "1 ahead", "3 ahead")
