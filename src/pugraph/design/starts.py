"""Weights to start a search from, in tiers of ever more negative weights.

Without options, the first tier is exact for a target inside the range of the states. For one
outside, a single negative weight is enough: the node with the extreme state is pushed away from
a neighbour, which gives any value beyond that state before consensus fails.
"""

from collections.abc import Iterator

import numpy as np
import scipy

from pugraph.design.flows import weights_for
from pugraph.design.funnel import funnels
from pugraph.design.obstacles import positive_may_suffice
from pugraph.design.problem import Problem
from pugraph.design.refine import FLOOR, LOCAL_NODES, approach
from pugraph.design.single import only_weights
from pugraph.graph import Graph
from pugraph.limits import require_dense
from pugraph.support.arrays import Floats

MOST_NEGATIVE = 12
LEAST_LOG_GAP, LOG_GAP_ERROR = -300, 1e-15
"""The bracket and the accuracy of the search for shares. Its squares must not underflow."""
QUIET_FACTORS = 0.1, 1e-2, 1e-4, 1e-7
"""By these, in turn, a leader's weights are shrunk, so that it barely listens to the others."""


def tiers(problem: Problem) -> Iterator[list[Floats]]:
    given = abs(problem.graph.weights)
    plain = [problem.clip(np.ones(given.size)), problem.clip(np.where(given > 0, given, 1.0))]
    if (only := only_weights(problem)) is not None:
        yield [only]
    if positive_may_suffice(problem):
        low, high = problem.hull
        if low < problem.target < high or low == high or problem.upper.min() < 0:
            yield [*funnels(problem, False), *map(problem.clip, _balanced(problem)), *plain]
        yield list(_led(problem, plain[0]))
    may_repel = problem.free & (problem.lower < 0) & problem.influential[problem.graph.sources]
    if not may_repel.any():
        return
    require_dense(len(problem.graph), "a design with negative weights")
    funnel = list(funnels(problem, True))
    if len(problem.graph) > LOCAL_NODES:  # the starts below each cost a dense inverse
        yield funnel
    changes = [weights for base in plain for weights in _one_change(problem, base, 4)]
    yield [*funnel, *_repelled(problem, plain[0]), *changes]
    pushed = approach(problem, plain[0], FLOOR)
    yield list(_one_change(problem, pushed, 4))
    for _ in range(MOST_NEGATIVE):
        # Turn negative the weight whose lowering helps most, and go as far as that allows.
        miss, slopes, _ = problem.linearised(pushed)
        gain = np.where(may_repel & (pushed > 0), slopes * np.sign(miss), 0)
        trials = []
        for k in np.argsort(-gain)[: min(3, (gain > 0).sum())]:
            for share in (0.5, 0.01):
                trial = pushed.copy()
                trial[k] = max(problem.lower[k], -share * min(pushed[k], FLOOR))
                if problem.converges(trial):
                    trials.append(approach(problem, trial, FLOOR))
                    break
        if not trials:
            return
        pushed = min(
            trials, key=lambda weights: np.nan_to_num(abs(problem.miss(weights)), nan=np.inf)
        )
        yield [pushed]


def _balanced(problem: Problem) -> Iterator[Floats]:
    """Positive weights for the most even shares that give the target."""
    graph, (low, high) = problem.graph, problem.hull
    if not low < problem.target < high:
        return
    offsets = (problem.states[problem.influential] - problem.target) / (high - low)
    offsets = offsets if offsets.sum() >= 0 else -offsets
    # Shares 1 / (1 + tilt * offset) have the greatest product. The tilt is written by how near
    # it brings the largest share to a pole, which stays accurate for a target near an extreme.
    reach = offsets / -offsets.min()

    def shares(log_gap: float) -> Floats:
        return np.asarray(1 / (1 + reach - np.exp(log_gap) * reach))

    def miss(log_gap: float) -> float:
        return float(shares(log_gap) @ offsets)

    with np.errstate(all="ignore"):
        if not miss(LEAST_LOG_GAP) < 0:
            return
        wanted = shares(
            scipy.optimize.brentq(miss, LEAST_LOG_GAP, 0, xtol=LOG_GAP_ERROR) if miss(0) > 0 else 0
        )
    inside = problem.usable & problem.influential[graph.sources]
    place = np.cumsum(problem.influential) - 1
    ends = place[graph.sources[inside]], place[graph.targets[inside]]
    core = Graph(range(wanted.size), *ends, np.ones(inside.sum()))
    for weights in weights_for(core, wanted / wanted.sum()):
        whole = np.ones(inside.size)
        whole[inside] = weights
        yield whole


def _led(problem: Problem, base: Floats) -> Iterator[Floats]:
    """A node whose state is the target listens to no one."""
    for leader in np.flatnonzero(problem.influential & (problem.states == problem.target))[:4]:
        yield problem.clip(np.where(problem.graph.sources == leader, 0, base))


def _repelled(problem: Problem, base: Floats) -> Iterator[Floats]:
    """A node with an extreme state is repelled by one neighbour, and barely hears the others."""
    side = np.sign(problem.target - np.mean(problem.hull)) or 1
    order = np.argsort(np.where(problem.influential, -side * problem.states, np.inf), kind="stable")
    for leader in order[: 3 if len(problem.graph) <= LOCAL_NODES else 1]:
        own = problem.graph.sources == leader
        for faint in QUIET_FACTORS:
            quiet = problem.clip(np.where(own, faint * base, base))
            yield from _one_change(problem, quiet, 2, own)


def _one_change(
    problem: Problem, base: Floats, most: int, among: np.ndarray | bool = True
) -> Iterator[Floats]:
    """`base` with one weight made negative so as to give the target, before the value's pole."""
    with np.errstate(all="ignore"):
        miss, slopes, static = problem.linearised(base)
        change = -miss / (slopes + miss * static)
        room = 1 + change * static
    weights = base + change
    fits = among & problem.free & (room > 0) & (problem.lower <= weights) & (weights < 0)
    edges = np.flatnonzero(fits & np.isfinite(weights))
    for k in edges[np.argsort(-room[edges] / (1 - weights[edges]), kind="stable")][:most]:
        changed = base.copy()
        changed[k] = min(weights[k], problem.upper[k])
        yield changed
