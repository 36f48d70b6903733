"""Weights for the network, for each node or for each edge, fitted with each fold left out."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pugraph.errors import LimitError
from pugraph.fitting.answers import ranks
from pugraph.fitting.simplex import Problems
from pugraph.fitting.transitions import Transitions, spans
from pugraph.support.arrays import Array, Flags, Floats, Ints
from pugraph.support.option_names import option

LEVELS = ("network", "node", "edge")
SHRINKAGES = (math.inf, 1000, 300, 100, 30, 10, 3, 1, 0.3, 0.1, 0.01, 0)
"""The weight of the simpler fit, in transitions. Of equally good amounts, the first is taken."""
FOLDS, MOST_NEIGHBOURS = 10, 300
_ROWS, _ENTRIES = 2**14, 2**13


@dataclass(frozen=True)
class Batch:
    """Problems with the same number of inputs: a node's own answer, any anchor, and what it heard.

    Without `nodes`, it is the one problem of the whole network.
    """

    data: Transitions
    nodes: Ints | None = None
    rows: Ints | None = None
    """The transitions of the nodes."""
    heard: Ints | None = None
    """Where the neighbours' answers start for each of those. If None, their mean is the input."""

    @property
    def own(self) -> int:
        """The number of inputs that are the node's own."""
        return 1 + (self.data.start is not None)

    @property
    def shape(self) -> tuple[int, int]:
        if self.nodes is None or self.heard is None:
            return 1 if self.nodes is None else self.nodes.size, self.own + 1
        starts, node = self.data.rows.indptr, self.nodes[0]
        return self.nodes.size, self.own + int(starts[node + 1] - starts[node])

    @property
    def edges(self) -> Ints:
        """For each node, the places in ``data.rows`` of the edges that are its inputs."""
        return self.data.rows.indptr[self.nodes][:, None] + np.arange(self.shape[1] - self.own)

    def parts(self) -> Iterator[tuple[Ints | slice, Ints | int, Floats]]:
        """Some transitions at a time, with the problem and the inputs of each."""
        data = self.data
        for low in range(0, len(data if self.rows is None else self.rows), _ROWS):
            some = slice(low, low + _ROWS)
            rows = some if self.rows is None else self.rows[some]
            columns = [x[rows] for x in (data.before, data.start) if x is not None]
            if self.heard is None or data.heard is None:
                columns.append(data.mean[rows])
            else:
                columns.append(
                    data.heard[self.heard[some, None] + np.arange(self.edges.shape[1])].T
                )
            place = 0 if self.nodes is None else np.searchsorted(self.nodes, data.node[rows])
            yield rows, place, np.vstack(columns).T

    def problems(self, cell: Ints, cells: int) -> Problems:
        """The problems within each of so many cells. `cell` has that of each transition."""
        count, width = self.shape
        gram, sums = np.zeros((width, cells * count, width)), np.zeros((2, cells * count))
        for rows, place, inputs in self.parts():
            at, after = cell[rows].astype(np.intp) * count + place, self.data.after[rows]
            inputs -= after[:, None]
            starts, by_rows = np.arange(at.size + 1), np.ascontiguousarray(inputs)
            for k in range(width):
                gram[k] += (
                    sparse.csc_array((inputs[:, k], at, starts), (len(sums.T), at.size)) @ by_rows
                )
            sums += [np.bincount(at, x, cells * count) for x in (None, after**2)]
        grams = gram.transpose(1, 0, 2).reshape(cells, count, width, width)
        return Problems(grams, *sums.reshape(2, cells, count))


def batches_of(data: Transitions, level: str) -> list[Batch]:
    if level == "network":
        return [Batch(data)]
    degrees, counts = np.diff(data.rows.indptr), np.bincount(data.node, minlength=data.parts.size)
    widths = np.where(counts > 0, degrees if level == "edge" else 1, 0)
    if widths.max() > MOST_NEIGHBOURS:
        raise LimitError(
            f"a weight for each edge is fitted for up to {MOST_NEIGHBOURS} neighbours, but a node "
            f"has {widths.max():,}. {option('per', 'node')} still works"
        )
    order, starts = np.argsort(data.node, kind="stable"), np.cumsum(counts) - counts
    heard = np.cumsum(degrees[data.node]) - degrees[data.node] if level == "edge" else None
    found = []
    for width in np.unique(widths[widths > 0]).tolist():
        alike, step = np.flatnonzero(widths == width), max(_ENTRIES // (width + 2) ** 2, 1)
        for nodes in np.split(alike, range(step, alike.size, step)):
            rows = order[spans(starts[nodes], counts[nodes])]
            found.append(Batch(data, nodes, rows, None if heard is None else heard[rows]))
    return found


@dataclass(frozen=True)
class Folds:
    """The last fold is never held out, and its fit is the one to all transitions."""

    fold: Ints
    """That of each transition."""
    training: Floats
    """For each fold, 1 for the folds that its fit may see."""
    tested: Flags
    """The folds whose errors are reported. Others serve only to choose the shrinkage."""
    kind: str | None


def folds_of(data: Transitions, shared: bool) -> Folds:
    """Runs are dealt into folds at random. For `shared` parameters, so is each named group's part
    of a run. A single run gives up the last third of its rounds."""
    keys = data.run
    if shared and data.group is not None:
        keys = keys * np.int64(data.group.max() + 1) + data.group
    runs, run = ranks(keys, int(keys.max()) + 1)
    if runs.size > 1:
        count = min(runs.size, FOLDS)
        of_run: Array = (np.random.default_rng(0).permutation(runs.size) % count).astype(np.int8)
        tested = np.arange(count + 1) < count
        return Folds(of_run[run], 1 - np.diag(tested * 1.0), tested, "runs")
    rounds = np.flatnonzero(np.bincount(data.time))
    third = max(rounds.size // 3, 1)
    fold: Array = np.full(len(data), 2, np.int8)
    for k in (1, 0):
        if rounds.size > (k + 1) * third:
            fold[data.time >= rounds[-(k + 1) * third]] = k
    training = np.array([[0.0, 1, 1], [0, 0, 1], [1, 1, 1]])
    return Folds(fold, training, np.arange(3) == 0, "rounds" if rounds.size > 1 else None)


@dataclass(frozen=True)
class Level:
    batches: list[Batch]
    weights: list[Floats]
    """For each batch: by fold, problem and input."""
    whole: list[Problems]
    """For each batch, its problems with all transitions."""
    shrinkage: float

    @property
    def exact(self) -> bool:
        """Whether the weights reproduce every answer, to rounding."""
        return all((whole.errors(own) <= 10 * whole.floor).all() for _, own, whole in self.each())

    def each(self) -> Iterator[tuple[Batch, Floats, Problems]]:
        """Each batch, with its weights and its problems for all transitions."""
        return zip(self.batches, (weights[-1] for weights in self.weights), self.whole, strict=True)

    def predictions(self, fold: Ints | None = None) -> Floats:
        """From the fit that left out each transition's `fold`, or else from that to all."""
        found = np.empty(len(self.batches[0].data))
        for batch, weights in zip(self.batches, self.weights, strict=True):
            for rows, place, inputs in batch.parts():
                at = (-1 if fold is None else fold[rows].astype(np.intp)) * weights.shape[1] + place
                own = weights.reshape(-1, weights.shape[2]).T
                found[rows] = sum(x * w.take(at) for x, w in zip(inputs.T, own, strict=True))
        return found

    def by_node(self, others: Floats) -> Floats:
        """The weights by fold, node and input. Nodes without transitions get the `others`."""
        found = others.copy()
        for batch, weights in zip(self.batches, self.weights, strict=True):
            found[:, batch.nodes] = weights
        return found


def fit_level(
    batches: list[Batch], folds: Folds, prior: Callable[[Batch], Floats], unit: float | None = None
) -> Level:
    """With a `unit` for the ridge, the weights shrink towards the `prior` of each fold."""
    count = len(folds.training)

    def level(amounts: Floats) -> Level:
        weights, whole = [], []
        for batch in batches:
            problems = batch.problems(folds.fold, count)
            ridges = amounts[:, None] * (unit or 1)
            weights.append(problems.summed(folds.training).solved(prior(batch), ridges))
            whole.append(problems.summed(folds.training[-1]))
        return Level(batches, weights, whole, float(amounts[-1]))

    if (unshrunk := level(np.zeros(count))).exact or unit is None:
        return unshrunk
    errors = np.zeros((len(SHRINKAGES), count))
    for batch in batches:
        problems, start = batch.problems(folds.fold, count), prior(batch)
        seen = problems.summed(folds.training)
        for k, amount in enumerate(SHRINKAGES):
            errors[k] += problems.errors(seen.solved(start, amount * (unit or 1))).sum(axis=1)
    errors[:, -1] = 0
    # A fold has no say in the amount with which it is tested.
    return level(np.array(SHRINKAGES)[(errors @ (1 - np.eye(count))).argmin(axis=0)])


def fit_network(data: Transitions, folds: Folds) -> Level:
    return fit_level([Batch(data)], folds, lambda batch: np.full(batch.shape, 1 / batch.shape[1]))


def fit_levels(data: Transitions, folds: Folds, per: str) -> tuple[Level, Level, Floats]:
    """The network's level, the one asked for, and each node's weights before those of edges."""
    common = last = fit_network(data, folds)
    count, _, width = common.weights[0].shape
    by_node = np.broadcast_to(common.weights[0], (count, data.parts.size, width))
    unit = float(common.whole[0].curvature[0]) / len(data)

    def prior(batch: Batch) -> Floats:
        simpler = by_node[:, batch.nodes]
        if batch.heard is None:
            return simpler
        shares = abs(data.rows.data[batch.edges])
        return np.concatenate([simpler[..., :-1], simpler[..., -1:] * shares], axis=-1)

    if per != "network":
        by_edge = batches_of(data, per) if per == "edge" else []
        last = fit_level(batches_of(data, "node"), folds, prior, unit)
        by_node = last.by_node(by_node)
        last = fit_level(by_edge, folds, prior, unit) if by_edge else last
    return common, last, by_node[-1]


def parameters(weights: Floats, own: int) -> tuple[Floats, Floats]:
    """The self-weight and the susceptibility that give these weights of the inputs."""
    susceptibility = 1 - weights[..., 1] if own > 1 else np.ones(weights.shape[:-1])
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(susceptibility == 0, 1, weights[..., 0] / susceptibility), susceptibility
