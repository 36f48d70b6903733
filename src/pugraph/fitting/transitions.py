"""Pairs of consecutive answers, each with what its node heard in between."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from pugraph.fitting.answers import Answers, ranks
from pugraph.graph import Graph
from pugraph.support import memory
from pugraph.support.arrays import Flags, Floats, Ints, Sparse

_CELLS, _FEW_CELLS, _MOST_EMPTY = 2**17, 2**16, 4
"""Runs are laid out together as nodes by rounds, unless that is too large or too empty."""


@dataclass(frozen=True)
class Transitions:
    """The arrays from `node` on have one entry for each transition, in multiples of `unit`."""

    rows: Sparse
    """The weights without loops and zeros, with absolute row sums of 1."""
    parts: Ints
    """The weakly connected component of each node."""
    unit: float
    counts: dict[str, int]
    """How many answers were used, and how many were not, by the reason."""
    node: Ints
    run: Ints
    time: Ints
    before: Floats
    after: Floats
    mean: Floats
    """The weighted mean of the neighbours who answered."""
    crowd: Floats
    """The plain mean of all others who answered in that run and component."""
    instrument: Floats
    """What the round before says of the gap to the neighbours; 0 if it says nothing."""
    start: Floats | None = None
    """The first answer of the run, for a model with anchors."""
    heard: Floats | None = None
    """On request, each neighbour's answer times the edge's sign, for one transition after another.
    The `mean` stands in for a neighbour who gave none."""

    def __len__(self) -> int:
        return self.node.size


def spans(starts: Ints, counts: Ints) -> Ints:
    """So many whole numbers from each start, one stretch after another."""
    return np.repeat(starts - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())


def transitions_of(
    graph: Graph, answers: Answers, log: bool, anchored: bool, by_edge: bool
) -> Transitions:
    size, kept = len(graph), graph.weights != 0
    sources, weights = graph.sources[kept], graph.weights[kept]
    weights = weights / np.bincount(sources, abs(weights), size)[sources]
    rows = sparse.csr_array((weights, (sources, graph.targets[kept])), (size, size))
    rows.sort_indices()
    parts = connected_components(rows, directed=False)[1]
    value = answers.value
    counts = Counter({"used": 0, **answers.left_out, "missing": int(np.isnan(value).sum())})
    if log:
        counts["not_positive"] = int((value <= 0).sum())
        value = np.log(np.where(value > 0, value, np.nan))
    unit = 2.0 ** (int(np.frexp(np.fmax.reduce(abs(value), initial=0))[1]) - 1)
    found, heard, count = dict[str, Any](), [], 0
    places = np.full(size, -1)
    for nodes, slots, cells in _blocks(answers, value, size):
        run, time = np.divmod(slots, answers.times.size)
        places[nodes] = np.arange(nodes.size)
        block = _Block(rows[nodes], places, parts[nodes], run, answers.times[time], cells / unit)
        chosen, columns = block.transitions(anchored)
        heard += [block.heard(chosen, columns["mean"])] if by_edge else []
        places[nodes] = -1
        counts.update(block.counts(chosen, anchored))
        for name, labels in (("node", nodes[:, None]), ("run", run), ("time", time)):
            columns[name] = np.broadcast_to(labels.astype(np.intc), cells.shape)[chosen]
        for name, column in columns.items():
            if name not in found:  # the pages that stay unwritten take no memory
                found[name] = np.empty(value.size, column.dtype)
            found[name][count : count + column.size] = column
        count += columns["node"].size
    joined = {name: column[:count] for name, column in found.items()}
    joined["heard"] = np.concatenate(heard) if by_edge else None
    return Transitions(rows, parts, unit, dict(counts), **joined)


def _blocks(answers: Answers, value: Floats, size: int) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Nodes, keys for a run and a time, and the answers of those by these. Each has whole runs."""
    run, time, node, width = answers.run, answers.time, answers.node, answers.times.size
    order, edges = None, np.r_[0, np.flatnonzero(run[1:] != run[:-1]) + 1, run.size]
    if edges.size > len(answers.runs) + 1 or np.unique(run[edges[:-1]]).size < edges.size - 1:
        order = np.argsort(run.astype(np.min_scalar_type(len(answers.runs))), kind="stable")
        edges = np.unique(np.r_[0, np.cumsum(np.bincount(run))])
    waiting = [(0, edges.size - 1)]
    while waiting:
        low, high = waiting.pop()
        own: Any = slice(edges[low], edges[high])
        own, count = own if order is None else order[own], edges[high] - edges[low]
        if (single := high - low == 1) or count <= _CELLS:
            runs, keys = ranks(run[own], len(answers.runs))
            slots, slot = ranks(keys * np.int64(width) + time[own], runs.size * width)
            nodes, place = ranks(node[own], size)
            area = nodes.size * slots.size
            if single or area <= max(_MOST_EMPTY * count, _FEW_CELLS):
                memory.require(100 * area, "laying out the answers of a run")
                slots = runs[slots // width].astype(np.int64) * width + slots % width
                at = place * np.int64(slots.size) + slot
                if (repeats := np.bincount(at)).max() > 1:
                    row, column = divmod(int(repeats.argmax()), slots.size)
                    answers.refuse_repeat(*divmod(int(slots[column]), width), int(nodes[row]))
                cells = np.full(area, np.nan)
                cells[at] = value[own]
                yield nodes, slots, cells.reshape(nodes.size, slots.size)
                continue
        waiting += [((low + high) // 2, high), (low, (low + high) // 2)]


class _Block:
    """Some runs side by side, with a row for each node and a column for each round."""

    def __init__(
        self, rows: Sparse, places: Ints, parts: Ints, run: Ints, time: Ints, cells: Floats
    ) -> None:
        self.rows, self.targets, self.cells = rows, places[rows.indices], cells
        self.there: Flags = ~np.isnan(cells)
        self.parts = np.unique(parts, return_inverse=True)[1]
        entries = (rows.data * (self.targets >= 0), np.maximum(self.targets, 0), rows.indptr)
        self.weights = sparse.csr_array(entries, (len(cells), len(cells)))
        self.absolute = sparse.csr_array((abs(entries[0]), *entries[1:]), self.weights.shape)
        self.goes_on = np.r_[(np.diff(run) == 0) & (np.diff(time) == 1), False]
        self.first = np.searchsorted(run, run)

    def transitions(self, anchored: bool) -> tuple[Flags, dict[str, Any]]:
        cells, size = self.cells, len(self.cells)
        filled, there = np.where(self.there, cells, 0), self.there.astype(float)
        members = sparse.csr_array((np.ones(size), (self.parts, np.arange(size))))
        with np.errstate(divide="ignore", invalid="ignore"):
            mean = (self.weights @ filled) / (self.absolute @ there)
            others = (members @ there)[self.parts] - there
            crowd = ((members @ filled)[self.parts] - filled) / others
        chosen = self.there & np.roll(self.there, -1, axis=1) & self.goes_on & ~np.isnan(mean)
        if anchored:
            chosen &= self.there[:, self.first]
        at = np.flatnonzero(chosen)
        # With anchors, noise in a node's own first answer enters every later prediction.
        gap = (mean - (crowd if anchored else cells)).ravel()[at - 1]
        follows = np.broadcast_to(np.roll(self.goes_on, 1), cells.shape)[chosen]
        found = {
            "before": cells.ravel()[at],
            "after": cells.ravel()[at + 1],
            "mean": mean.ravel()[at],
            "crowd": crowd.ravel()[at],
            "instrument": np.where(follows & np.isfinite(gap), gap, 0),
        }
        if anchored:
            found["start"] = cells[:, self.first][chosen]
        return chosen, found

    def heard(self, chosen: Flags, mean: Floats) -> Floats:
        node, slot = np.nonzero(chosen)
        degrees = np.diff(self.rows.indptr)[node]
        memory.require(60 * int(degrees.sum()), "fitting a weight for each edge")
        edges = spans(self.rows.indptr[node], degrees)
        targets = self.targets[edges]
        heard = self.cells[targets, np.repeat(slot, degrees)] * np.sign(self.rows.data[edges])
        return np.where((targets < 0) | np.isnan(heard), np.repeat(mean, degrees), heard)

    def counts(self, chosen: Flags, anchored: bool) -> dict[str, int]:
        used = chosen | np.roll(chosen, 1, axis=1) | (self.absolute.T @ chosen.astype(float) > 0)
        if anchored:
            firsts = np.unique(self.first)
            used[:, firsts] |= np.logical_or.reduceat(chosen, firsts, axis=1)
        count = int((used & self.there).sum())
        return {"used": count, "in_no_transition": int(self.there.sum()) - count}
