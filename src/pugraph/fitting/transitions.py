"""Pairs of consecutive answers, each with what its node heard in between."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from pugraph.errors import InputError
from pugraph.fitting.answers import Answers, ranks
from pugraph.fitting.hearing import Hearing
from pugraph.fitting.networks import Networks, rows_of
from pugraph.support import memory
from pugraph.support.arrays import Array, Flags, Floats, Ints, Sparse, within_range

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
    start: Floats | None = None
    """The first answer of the run, for a model with anchors."""
    heard: Floats | None = None
    """On request, each neighbour's answer times the edge's sign, for one transition after another.
    The `mean` stands in for a neighbour who gave none."""
    group: Ints | None = None
    """The independent group, if those were named."""
    # A fit that was stored in format 4 has none of the following.
    closing: Floats | None = None
    """By how much the squared gap shrank, to the neighbours who answered both times."""
    earlier: Floats | None = None
    earlier_mean: Floats | None = None
    """The node's answer and its neighbours' mean in the round before, or ``nan``."""
    lack: Floats | None = None
    """The variance that missing neighbours add to the `mean`, over that of one answer."""

    def __len__(self) -> int:
        return self.node.size


def spans(starts: Ints, counts: Ints) -> Ints:
    """So many whole numbers from each start, one stretch after another."""
    return np.repeat(starts - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())


def origin_of(settings: Mapping[str, Any]) -> float:
    """The neutral point on the scale of the fit."""
    neutral = settings.get("neutral")
    return 0.0 if neutral is None else math.log(neutral) if settings["log"] else float(neutral)


@within_range()
def transitions_of(
    networks: Networks, answers: Answers, settings: Mapping[str, Any]
) -> Transitions:
    size, log = len(networks.given), settings["log"]
    anchored, by_edge = settings["model"] != "degroot", settings["per"] == "edge"
    value = answers.value
    counts = Counter({"used": 0, **answers.left_out, "missing": int(np.isnan(value).sum())})
    if log:
        counts["not_positive"] = int((value <= 0).sum())
        value = np.log(np.where(value > 0, value, np.nan))
    if settings["neutral"] is not None:
        value = value - origin_of(settings)
        if np.isinf(value).any():
            raise InputError("an answer is too far from the neutral point for a float")
    unit = 2.0 ** (int(np.frexp(np.fmax.reduce(abs(value), initial=0))[1]) - 1)
    found, heard, count = dict[str, Any](), [], 0
    places = np.full(size, -1)
    for nodes, slots, lay_out in _blocks(answers, size):
        run, time = np.divmod(slots, answers.times.size)
        places[nodes], cells = np.arange(nodes.size), lay_out(value, np.nan) / unit
        hearing = Hearing(networks, nodes, places, time, run)
        block = _Block(hearing, run, answers.times[time], cells)
        listens = True if answers.listens is None else lay_out(answers.listens, False)
        chosen, columns = block.transitions(anchored, listens)
        if by_edge:
            heard.append(block.heard(networks.rows[0][nodes], places, chosen, columns["mean"]))
        if answers.group is not None:
            columns["group"] = lay_out(answers.group, 0)[chosen]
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
    rows = rows_of(networks.given) if len(networks.rows) != 1 else networks.rows[0]
    return Transitions(rows, networks.parts, unit, dict(counts), **joined)


def _laid_out(own: Any, at: Ints, shape: tuple[int, int], column: Array, empty: Any) -> Array:
    cells = np.full(shape, empty, column.dtype)
    cells.ravel()[at] = column[own]
    return cells


def _blocks(answers: Answers, size: int) -> Iterator[tuple[Ints, Ints, Callable[..., Array]]]:
    """Nodes, keys for a run and a time, and a function that lays out a column of the answers as
    those by these. Each block has whole runs."""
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
                memory.require(200 * area, "laying out the answers of a run")
                slots = runs[slots // width].astype(np.int64) * width + slots % width
                at = place * np.int64(slots.size) + slot
                if (repeats := np.bincount(at)).max() > 1:
                    row, column = divmod(int(repeats.argmax()), slots.size)
                    answers.refuse_repeat(*divmod(int(slots[column]), width), int(nodes[row]))
                yield nodes, slots, partial(_laid_out, own, at, (nodes.size, slots.size))
                continue
        waiting += [((low + high) // 2, high), (low, (low + high) // 2)]


class _Block:
    """Some runs side by side, with a row for each node and a column for each round."""

    def __init__(self, hearing: Hearing, run: Ints, time: Ints, cells: Floats) -> None:
        self.hearing, self.cells = hearing, cells
        self.there: Flags = ~np.isnan(cells)
        self.goes_on = np.r_[(np.diff(run) == 0) & (np.diff(time) == 1), False]
        self.first = np.searchsorted(run, run)

    def transitions(self, anchored: bool, listens: Flags | bool) -> tuple[Flags, dict[str, Any]]:
        cells, there, hearing = self.cells, self.there, self.hearing
        after, earlier = np.roll(cells, -1, axis=1), np.roll(cells, 1, axis=1)
        earlier[:, ~np.roll(self.goes_on, 1)] = np.nan
        mean, both = hearing.mean(cells), there & ~np.isnan(after)
        chosen = both & self.goes_on & ~np.isnan(mean) & listens
        if anchored:
            chosen &= there[:, self.first]
        # A mean of fewer neighbours is noisier, so both gaps are to the same neighbours.
        now = mean if both.all() else hearing.mean(np.where(both, cells, np.nan))
        later = hearing.mean(np.where(both, after, np.nan))
        found: dict[str, Array] = {
            "before": cells,
            "after": after,
            "mean": mean,
            "crowd": hearing.crowd(cells),
            "closing": np.nan_to_num((now - cells) ** 2 - (later - after) ** 2, copy=False),
            "earlier": earlier,
            "earlier_mean": hearing.mean(earlier),
            "lack": hearing.lack(there).astype(np.float32),
        }
        if anchored:
            found["start"] = cells[:, self.first]
        at = np.flatnonzero(chosen)
        return chosen, {name: column.take(at) for name, column in found.items()}

    def heard(self, rows: Sparse, places: Ints, chosen: Flags, mean: Floats) -> Floats:
        node, slot = np.nonzero(chosen)
        degrees = np.diff(rows.indptr)[node]
        memory.require(60 * int(degrees.sum()), "fitting a weight for each edge")
        edges = spans(rows.indptr[node], degrees)
        targets = places[rows.indices[edges]]
        heard = self.cells[targets, np.repeat(slot, degrees)] * np.sign(rows.data[edges])
        return np.where((targets < 0) | np.isnan(heard), np.repeat(mean, degrees), heard)

    def counts(self, chosen: Flags, anchored: bool) -> dict[str, int]:
        used = chosen | np.roll(chosen, 1, axis=1) | self.hearing.heard_by(chosen)
        if anchored:
            firsts = np.unique(self.first)
            used[:, firsts] |= np.logical_or.reduceat(chosen, firsts, axis=1)
        count = int((used & self.there).sum())
        return {"used": count, "in_no_transition": int(self.there.sum()) - count}
