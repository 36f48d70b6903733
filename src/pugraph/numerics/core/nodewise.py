"""Elimination without subtraction, one node at a time, for what a solve cannot give.

A solve gives each entry to its last digits, but the gap between two strongly tied nodes may lie
below those. Here the gaps themselves are carried back through the elimination, and so are the
entries of the inverse (Takahashi's recurrence). The weights must be positive. This is slow, and
only a last resort for paths, trees and thin meshes with widely spread weights.
"""

import heapq
from typing import NamedTuple

import numpy as np

from pugraph.numerics.core.edge_arrays import EdgeArrays
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.tolerances import NEAR_UNDERFLOW
from pugraph.support.arrays import Flags, Floats
from pugraph.support.budget import Budget
from pugraph.support.cost import PAIR_SECONDS

NODEWISE_ERROR = 1e-12
"""The relative error of a weight or a pivot."""
MOST_PAIRS, NODE_PAIRS = 2e7, 20
"""The pairs of neighbours that may be joined, and the pairs that a node costs besides."""


class Pivot(NamedTuple):
    node: int
    total: float
    exits: dict[int, float]
    """The node's weight on each neighbour that was left, over the total. Some are 0."""
    entries: dict[int, float]
    """Each of those neighbours' weight on the node, over the same total."""


def pivots(edges: EdgeArrays, excess: Floats, fixed: Flags, budget: Budget) -> list[Pivot] | None:
    """All nodes but the `fixed` ones, least degree first. It is None if that would take too long,
    or if a pivot is too small."""
    work = NODE_PAIRS * edges.size + 4 * edges.weights.size
    most = min(MOST_PAIRS, budget.patience / PAIR_SECONDS)
    if work + edges.weights.size**2 / edges.size > most:
        return None
    rows: list[dict[int, float]] = [{} for _ in range(edges.size)]
    columns = edges.sources.tolist(), edges.targets.tolist(), edges.weights.tolist()
    for i, j, weight in zip(*columns, strict=True):
        rows[i][j] = weight
        rows[j].setdefault(i, 0.0)
    leaks, done, found = excess.tolist(), fixed.tolist(), []
    waiting = sorted((len(rows[k]), k) for k in np.flatnonzero(~fixed).tolist())
    while waiting:
        count, node = heapq.heappop(waiting)
        if done[node] or count != len(rows[node]):
            continue
        total, work = sum(rows[node].values()) + leaks[node], work + count * count
        if not (total > NEAR_UNDERFLOW and work <= most):
            return None
        exits = {k: weight / total for k, weight in rows[node].items()}
        heard = {k: rows[k].pop(node) for k in exits}
        for i, weight in heard.items():
            row, leaks[i] = rows[i], leaks[i] + weight * (leaks[node] / total)
            for j, share in exits.items():
                if j != i:
                    row[j] = row.get(j, 0.0) + weight * share
            heapq.heappush(waiting, (len(row), i))
        done[node] = True
        found.append(Pivot(node, total, exits, {k: w / total for k, w in heard.items()}))
    return found


def nodewise_diagonal(edges: EdgeArrays, excess: Floats, budget: Budget) -> Estimate[Floats] | None:
    """Of ``(L + diag(excess))^-1``."""
    if (steps := pivots(edges, excess, np.zeros(edges.size, bool), budget)) is None:
        return None
    inverse: list[dict[int, float]] = [{} for _ in range(edges.size)]
    for node, total, exits, entries in reversed(steps):
        for k in exits:
            inverse[node][k] = sum(share * inverse[j][k] for j, share in exits.items())
            inverse[k][node] = sum(inverse[k][j] * share for j, share in entries.items())
        inverse[node][node] = 1 / total + sum(x * inverse[j][node] for j, x in exits.items())
    own = np.array([row[k] for k, row in enumerate(inverse)])
    return Estimate(own, NODEWISE_ERROR * own)


def nodewise_gaps(
    edges: EdgeArrays,
    fixed: Flags,
    values: Estimate[Floats],
    load: Estimate[Floats],
    budget: Budget,
) -> Estimate[Floats] | None:
    """For each edge ``z_target - z_source``, where ``z`` has the `values` at the `fixed` nodes, and
    ``L z = load`` at all others."""
    if (steps := pivots(edges, np.zeros(edges.size), fixed, budget)) is None:
        return None
    loads, doubts = load.value.tolist(), (load.error + NODEWISE_ERROR * abs(load.value)).tolist()
    for node, _, _, entries in steps:
        for k, share in entries.items():
            loads[k] += share * loads[node]
            doubts[k] += share * doubts[node]
    known, unsure = values.value.tolist(), values.error.tolist()
    gaps: list[dict[int, tuple[float, float]]] = [{k: (0.0, 0.0)} for k in range(edges.size)]

    def gap(i: int, j: int) -> tuple[float, float]:
        return gaps[i].get(j) or (known[j] - known[i], unsure[i] + unsure[j])

    for node, total, exits, _ in reversed(steps):
        for k in exits:
            value, error = -loads[node] / total, doubts[node] / total
            for j, share in exits.items():
                own, off = gap(j, k)
                value, error = (
                    value + share * own,
                    error + share * (off + NODEWISE_ERROR * abs(own)),
                )
            gaps[node][k], gaps[k][node] = (value, error), (-value, error)
    found = np.array(list(map(gap, edges.sources.tolist(), edges.targets.tolist()))).reshape(-1, 2)
    return Estimate(found[:, 0], np.where(np.isfinite(found[:, 0]), found[:, 1], np.inf))
