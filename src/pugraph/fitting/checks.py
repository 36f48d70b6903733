"""How far a fit can be trusted: its intervals, its lead over other predictions, and leverage."""

import math

import numpy as np
from scipy.special import stdtrit

from pugraph.fitting.groups import FEWEST, FEWEST_FOR_A_NODE, Groups, effective
from pugraph.fitting.levels import Batch, Level, parameters
from pugraph.fitting.simplex import Problems
from pugraph.fitting.transitions import Transitions
from pugraph.support.arrays import Flags, Floats, Ints, within_range

RESAMPLES = 400
NONE = 1e-6
"""A susceptibility below this leaves the node's other weights without effect."""


def by_cell(batch: Batch, cell: Ints, cells: int, left_out: Flags | None) -> Problems:
    """The problems within each cell, without some transitions."""
    if left_out is None:
        return batch.problems(cell, cells)
    found = batch.problems(np.where(left_out, np.intp(cells), cell), cells + 1)
    return Problems(found.gram[:-1], found.count[:-1], found.size[:-1])


def intervals(
    batch: Batch, weights: Floats, groups: Groups, seed: int, left_out: Flags | None = None
) -> Floats:
    """By parameter, problem and end, without bounds; ``nan`` where the groups are too few.

    The spread comes from resampled fits without bounds or shrinkage, which would both hide it.
    Percentiles of few groups cover too seldom, so the spread is widened by Student's t. Groups
    count for that by what they tell, since one with wild answers can outweigh all others.
    """
    problems, cells = by_cell(batch, groups.merged, groups.cells, left_out), groups.cells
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
    count = np.maximum(effective(problems.curvature), 2)
    spread = np.sqrt(((resamples - centre[:, None]) ** 2).mean(axis=1) / (1 - 1 / count))
    half = stdtrit(count - 1, 0.975) * spread
    fewest = FEWEST[groups.kind] if batch.nodes is None else FEWEST_FOR_A_NODE
    enough = ((problems.count > 0).sum(axis=0) >= fewest) & (usable.mean(axis=1) >= 0.95)
    return np.where(enough[..., None], np.stack([centre - half, centre + half], axis=-1), np.nan)


def within_bounds(ends: Floats, fitted: Floats) -> Floats:
    """Intervals that hold the `fitted` values. One that lies wholly past a bound is ``nan``."""
    centre, half = np.clip(ends.mean(axis=-1), 0, 1), (ends[..., 1] - ends[..., 0]) / 2
    found = np.stack(
        [np.minimum(centre - half, fitted), np.maximum(centre + half, fitted)], axis=-1
    )
    past = (ends[..., 0] > 1 + NONE) | (ends[..., 1] < -NONE)
    return np.where(past[..., None], np.nan, np.clip(found, 0, 1))


def _is_ahead(terms: Floats, clusters: Ints, level: float) -> bool:
    """Whether the sum of the `terms` is above 0 by more than chance would explain."""
    sizes = np.bincount(clusters)
    sums, sizes = np.bincount(clusters, terms)[sizes > 0], sizes[sizes > 0]
    if sums.size < 2:
        return bool(terms.size > 1) and _is_ahead(terms, np.arange(terms.size), level)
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
    clusters = groups.merged if groups.suffice else data.node
    return ours < 1e-6 * theirs or _is_ahead(rival - own, clusters[tested], 0.95)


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
