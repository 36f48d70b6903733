"""How far the growth rate falls when one negative edge is really removed.

The growth rate is ``-min Re l`` over all eigenvalues but the 0 of each closed group. A removal
changes those of its own group alone, so the new minimum is the lesser of that group's and all the
others'. Each is an interval, and exact arithmetic narrows those that would blur the effect.
"""

import math
from contextlib import suppress
from functools import partial

import numpy as np

from pugraph import limits
from pugraph.arrays import Floats, Ints
from pugraph.errors import LimitError, UnresolvedError
from pugraph.memo import remembered
from pugraph.numerics.block.laplacian import dense_of
from pugraph.numerics.core.estimate import Estimate, Interval
from pugraph.numerics.core.system import System
from pugraph.numerics.core.threads import one_thread
from pugraph.numerics.core.tolerances import BACKWARD_ERROR
from pugraph.numerics.core.wiring import DEGREE_ERROR, Wiring
from pugraph.numerics.spectrum import gather
from pugraph.numerics.spectrum.speeds import real_parts

FAINT = 1e-9
"""Beside the growth rate: a smaller effect is given as 0, and a smaller error is allowed."""
REMOVAL_WORK = 2e8
"""Edges times nodes cubed, up to which all removals are tried: about two seconds. A symmetric
matrix takes a tenth as long."""
CANDIDATES = (200_000, 20), (2_000_000, 10), (math.inf, 3)
"""In a larger group of up to so many edges, the removals that are tried. Each costs a verdict."""
_UNKNOWN = Interval(-math.inf, math.inf)


def tries_all(system: System, label: int, count: int, links: bool) -> bool:
    """Whether `count` removals from this group are quick."""
    size = int(system.groups.sizes[label])
    quick = count * size**3 <= REMOVAL_WORK * (10 if links else 1)
    return size == 1 or (quick and limits.is_small(size))


def candidates(system: System, label: int) -> int:
    count = system.groups.edges_of(label).size
    return next(tried for most, tried in CANDIDATES if count <= most)


def removal_effects(system: System, label: int, edges: Ints, links: bool) -> Estimate[Floats]:
    """For some of the group's `edges`; ``nan`` where rounding hides it.

    With `links` the graph is undirected, and the reverse edge goes too.
    """
    before = _least(system, np.array([label]))
    floor = FAINT * abs(before.high)
    effects, errors = np.full((2, edges.size), np.nan)
    certified = before.certified
    for k, estimate in enumerate(_estimates(system, label, tuple(edges.tolist()), links)):
        for exactly in (False, True):
            own = _without(system, label, int(edges[k]), links) if exactly else estimate
            after = own.lesser(_others(system, label, own.high > 0 and own is not _UNKNOWN))
            low, high = after.low - before.high, after.high - before.low
            if high - low <= max(limits.TOLERANCE * min(abs(low), abs(high)), floor) < math.inf:
                effects[k] = (low + high) / 2 if abs(low + high) > 2 * floor else 0
                errors[k] = max(high - effects[k], effects[k] - low)
                certified &= after.certified
                break
    return Estimate(effects, errors, certified)


def own_effects(system: System, label: int, edges: Ints, links: bool) -> Floats:
    """Unchecked, and within a small group alone: enough for a ranking, which then need not wait
    for the rate of some large group beside it."""
    after = [found.middle for found in _estimates(system, label, tuple(edges.tolist()), links)]
    return np.array(after) - _least(system, np.array([label])).high


def _least(system: System, labels: Ints) -> Interval:
    """The least real part in these groups, leaving out the 0 of each closed one."""
    with suppress(LimitError, UnresolvedError):
        found = gather.of_groups(system, labels, partial(gather.left_part, system, 0, hurried=True))
        lows, highs = real_parts(found)
        if lows.size and highs.min() - lows.min() > FAINT / 4 * abs(highs.min()):
            blurring = np.unique(found.owners[lows < highs.min()]).tolist()
            lows, highs = real_parts(gather.with_exact(system, found, blurring))
        low, high = (float(ends.min(initial=math.inf)) for ends in (lows, highs))
        return Interval(low, high, found.certified)
    return _UNKNOWN


@remembered
def _others(system: System, label: int, stable: bool) -> Interval:
    """Of all other groups. Those with positive weights matter only beside a `stable` one."""
    parts = system.groups
    labels = np.unique(parts.labels[parts.wiring.sources[parts.wiring.weights < 0]])
    labels = gather.all_labels(system) if stable else labels
    return _least(system, labels[labels != label])


def _without(system: System, label: int, edge: int, links: bool) -> Interval:
    """The group by itself, less the edge. Where that closes a part of it, 0 occurs once more."""
    wiring, members = system.wiring, system.groups.members(label)
    own = (system.groups.labels[wiring.sources] == label) & (wiring.weights != 0)
    nodes = np.union1d(members, wiring.targets[own])
    own[[edge, system.reverse[edge]] if links else edge] = False
    rest = wiring.where(own)
    sources, targets = np.searchsorted(nodes, [rest.sources, rest.targets])
    trial = System(Wiring(nodes.size, sources, targets, rest.weights))
    labels = np.unique(trial.groups.labels[np.searchsorted(nodes, members)])
    found = _least(trial, labels).scaled(trial.unit)
    closes = trial.groups.closed[labels].sum() > system.groups.closed[label]
    return found.lesser(Interval(0, 0)) if closes else found


@remembered
def _estimates(system: System, label: int, edges: tuple[int, ...], links: bool) -> list[Interval]:
    """Quick ones, from bare eigenvalues. How far noise moves those shows their error."""
    wiring, chosen = system.wiring, np.array(edges)
    if not tries_all(system, label, chosen.size, links):
        return [_UNKNOWN] * chosen.size
    if system.groups.sizes[label] > 1:
        return _of_block(system, label, chosen, links)
    degree = float(wiring.where(wiring.sources == wiring.sources[edges[0]]).degrees().sum())
    weights = wiring.weights[chosen]
    errors = DEGREE_ERROR * (abs(degree) + abs(weights))
    return list(
        map(Interval, (degree - weights - errors).tolist(), (degree - weights + errors).tolist())
    )


def _of_block(system: System, label: int, edges: Ints, links: bool) -> list[Interval]:
    wiring, dense = system.wiring, dense_of(system, system.groups, label, "the growing mode")
    i, j = dense.block.locate(wiring.sources[edges]), dense.block.locate(wiring.targets[edges])
    outputs = dense.differences(dense.basis, i, j)
    inputs = dense.differences(dense.basis, i, j, -1) if links else dense.basis[i]
    found, rng = [], np.random.default_rng(0)
    with one_thread():
        for weight, b, c in zip(wiring.weights[edges], inputs, outputs, strict=True):
            change = weight * np.outer(b, c)
            matrix, error = (
                dense.reduced - change,
                dense.modes.backward + BACKWARD_ERROR * abs(change).sum(),
            )
            if links:
                least = float(np.linalg.eigvalsh(matrix)[0])
            else:
                shaken = matrix + rng.normal(0, error, matrix.shape)
                values, moved = np.linalg.eigvals(matrix), np.linalg.eigvals(shaken)
                first = values[np.argsort(values.real)[:4]]  # one alone can stay in place by luck
                least = float(first[0].real)
                error += 100 * abs(first[:, None] - moved).min(axis=1).max()
            found.append(Interval(least - error, least + error))
    return found
