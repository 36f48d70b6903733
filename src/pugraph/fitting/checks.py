"""How far a fit can be trusted: its intervals, its lead over other predictions, and two traps."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from pugraph.fitting.answers import ranks
from pugraph.fitting.levels import Batch, Level, parameters
from pugraph.fitting.transitions import Transitions
from pugraph.support.arrays import Floats, Ints, within_range

FEWEST_GROUPS, RESAMPLES = 5, 400
NONE = 1e-6
"""A susceptibility below this leaves the node's other weights without effect."""
_MOST_GROUPS = 128
"""More are merged, which saves time. Unions of independent groups are independent too."""
_NOTABLE_BIAS = 0.02


@dataclass(frozen=True)
class Groups:
    """Sets of transitions that are taken to be independent of each other."""

    kind: str
    count: int
    merged: Ints
    """The merged group of each transition."""

    @property
    def cells(self) -> int:
        return min(self.count, _MOST_GROUPS)


def _effective(sizes: Floats) -> Floats:
    """The number of equal groups that would be as good as these, along the first axis."""
    return sizes.sum(axis=0) ** 2 / np.maximum((sizes**2).sum(axis=0), 1e-300)


def _grouped(kind: str, keys: Ints) -> Groups:
    distinct, places = ranks(keys, int(keys.max()) + 1)
    return Groups(kind, distinct.size, (places % _MOST_GROUPS).astype(np.uint8))


def groups_of(data: Transitions, group_of_run: Ints | None, shared: bool) -> Groups:
    """Runs with the same people are not independent, so separate networks come first.

    Those serve only for parameters that are `shared`, since each node lies in just one of them.
    """
    if group_of_run is not None:
        return _grouped("groups", group_of_run[data.run])
    if shared and data.parts.any():
        part = data.parts[data.node]
        if _effective(np.bincount(part).astype(float)) > FEWEST_GROUPS - 0.5:
            return _grouped("components", part)
    return _grouped("runs", data.run)


def intervals(batch: Batch, weights: Floats, groups: Groups, seed: int) -> Floats:
    """By parameter, problem and end; ``nan`` where the groups are too few.

    The spread comes from resampled fits without bounds or shrinkage, which would both hide it.
    Percentiles of few groups cover too seldom, so the spread is widened by Student's t. Groups
    count for that by what they tell, since one with wild answers can outweigh all others.
    """
    problems, cells = batch.problems(groups.merged, groups.cells), groups.cells
    draws = np.random.default_rng(seed).multinomial(cells, np.full(cells, 1 / cells), RESAMPLES)
    counts = np.vstack([np.ones(cells), draws])
    step = max(2**22 // problems.gram[0].size, 1)
    found, known = [], []
    for low in range(0, len(counts), step):
        resampled = problems.summed(counts[low : low + step])
        found.append(parameters(resampled.free(weights), batch.own))
        known.append(resampled.determined[..., : batch.own])
    values, sure = np.concatenate(found, axis=1), np.concatenate(known)
    usable = np.array([sure.all(axis=-1), sure[..., -1]])[:, 1:]
    centre, resamples = values[:, 0], np.where(usable, values[:, 1:], values[:, :1])
    effective = np.maximum(_effective(problems.curvature), 2)
    spread = np.sqrt(((resamples - centre[:, None]) ** 2).mean(axis=1) / (1 - 1 / effective))
    half, fitted = stdtrit(effective - 1, 0.975) * spread, np.array(parameters(weights, batch.own))
    centre = np.clip(centre, 0, 1)
    ends = np.stack([np.minimum(centre - half, fitted), np.maximum(centre + half, fitted)], axis=-1)
    enough = ((problems.count > 0).sum(axis=0) >= FEWEST_GROUPS) & (usable.mean(axis=1) >= 0.95)
    return np.where(enough[..., None], np.clip(ends, 0, 1), np.nan)


def _clusters(data: Transitions, groups: Groups) -> Ints:
    """For a test, nodes have to stand in for the groups if those are too few."""
    return groups.merged if groups.count >= FEWEST_GROUPS else data.node


def _is_positive(terms: Floats, clusters: Ints, level: float) -> bool:
    """Whether the sum of the `terms` is above 0 by more than chance would explain."""
    sizes = np.bincount(clusters)
    sums, sizes = np.bincount(clusters, terms)[sizes > 0], sizes[sizes > 0]
    if sums.size < 2:
        return bool(terms.size > 1) and _is_positive(terms, np.arange(terms.size), level)
    scatter = ((sums - sizes * sums.sum() / sizes.sum()) ** 2).sum() / (1 - 1 / sums.size)
    return bool(sums.sum() > stdtrit(sums.size - 1, level) * math.sqrt(scatter))


@within_range()
def leads(
    data: Transitions, groups: Groups, tested: Ints | slice, own: Floats, rival: Floats
) -> bool:
    """Whether the squared errors `own` are clearly smaller than the `rival`'s."""
    ours, theirs = float(own.sum()), float(rival.sum())
    if ours >= theirs * (1 - 1e-6) or theirs <= 1e-28 * own.size:  # equal but for rounding
        return False
    return ours < 1e-6 * theirs or _is_positive(rival - own, _clusters(data, groups)[tested], 0.95)


def leverage(common: Level) -> tuple[int, float, int] | None:
    """If a few transitions hold most of the leverage: their number, share, and the foremost."""
    whitening, batch = common.whole[0].whitening()[0], common.batches[0]
    each = np.concatenate(
        [((whitening.T @ (x.T - x.T[0])) ** 2).sum(axis=0) for _, _, x in batch.parts()]
    )
    few = max(each.size // 100, min(3, each.size // 20))
    if not few or not each.any() or common.exact:
        return None
    shares = np.cumsum(np.sort(np.partition(each, -few)[-few:])[::-1]) / each.sum()
    if shares[-1] <= 0.5:
        return None
    count = int((shares > 0.5).argmax()) + 1
    return count, float(shares[count - 1]), int(each.argmax())


@within_range()
def instrumented(common: Level, groups: Groups) -> tuple[float, float] | None:
    """The pull of the neighbours by least squares and by instrument, if the second is clearly less.

    Noise in an answer widens the gap to the neighbours, and is gone by the next round, which looks
    like a pull. The gap of the round before shares none of that noise. Both estimates are from the
    same transitions, since the pull may differ between rounds.
    """
    data = common.batches[0].data
    if not (rows := np.flatnonzero(data.instrument)).size or common.exact:
        return None
    pull, instrument = float(common.weights[0][-1, 0, -1]), data.instrument[rows]
    gap, errors = data.mean[rows] - data.before[rows], (data.after - common.predictions())[rows]
    clusters, strength = _clusters(data, groups)[rows], float(instrument @ gap)
    if not gap.any() or not _is_positive(np.sign(strength) * instrument * gap, clusters, 0.999):
        return None  # a weak instrument shows nothing
    plain, other = float(gap @ errors / (gap @ gap)), float(instrument @ errors) / strength
    if not plain - other > _NOTABLE_BIAS:
        return None
    terms = gap * (errors - plain * gap) / (gap @ gap) + (plain - other) / rows.size
    terms -= instrument * (errors - other * gap) / strength
    return (pull + plain, pull + other) if _is_positive(terms, clusters, 0.99) else None
