"""How far the growth rate falls when one negative edge is really removed.

The growth rate is ``-min Re l`` over all eigenvalues but the 0 of each closed component. A removal
changes those of its own component alone, so the new minimum is the lesser of that component's and
all the others'. Each is an interval, and exact arithmetic narrows those that would blur the effect.
"""

import math
from contextlib import suppress
from functools import partial

import numpy as np

from pugraph import limits
from pugraph.errors import LimitError, UnresolvedError
from pugraph.numerics.block.laplacian import dense_of
from pugraph.numerics.core.edge_arrays import DEGREE_ERROR, EdgeArrays
from pugraph.numerics.core.estimate import Estimate, Interval
from pugraph.numerics.core.system import System
from pugraph.numerics.core.threads import one_thread
from pugraph.numerics.core.tolerances import BACKWARD_ERROR
from pugraph.numerics.spectrum import gather
from pugraph.numerics.spectrum.speeds import real_parts
from pugraph.support.arrays import Floats, Ints
from pugraph.support.cache import cached

FAINT = 1e-9
"""Beside the growth rate: a smaller effect is given as 0, and a smaller error is allowed."""
REMOVAL_WORK = 2e8
"""Edges times nodes cubed, up to which all removals are tried: about two seconds. A symmetric
matrix takes a tenth as long."""
CANDIDATES = (200_000, 20), (2_000_000, 10), (math.inf, 3)
"""In a larger component of up to so many edges, the removals that are tried. Each costs a
verdict."""
_UNKNOWN = Interval(-math.inf, math.inf)
SHAKEN_SAFETY = 100
"""The safety factor on how far one draw of noise moves the eigenvalues."""


def tries_all(system: System, label: int, count: int, links: bool) -> bool:
    """Whether `count` removals from this component are quick."""
    size = int(system.components.sizes[label])
    quick = count * size**3 <= REMOVAL_WORK * (10 if links else 1)
    return size == 1 or (quick and limits.is_small(size))


def candidates(system: System, label: int) -> int:
    count = system.components.edges_of(label).size
    return next(tried for most, tried in CANDIDATES if count <= most)


def removal_effects(system: System, label: int, edges: Ints, links: bool) -> Estimate[Floats]:
    """For some of the component's `edges`; ``nan`` where rounding hides it.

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
    """Unchecked, and within a small component alone: enough for a ranking, which then need not wait
    for the rate of some large component beside it."""
    after = [found.middle for found in _estimates(system, label, tuple(edges.tolist()), links)]
    return np.array(after) - _least(system, np.array([label])).high


def _least(system: System, labels: Ints) -> Interval:
    """The least real part in these components, leaving out the 0 of each closed one."""
    with suppress(LimitError, UnresolvedError):
        found = gather.of_components(
            system, labels, partial(gather.left_part, system, 0, hurried=True)
        )
        lows, highs = real_parts(found)
        if lows.size and highs.min() - lows.min() > FAINT / 4 * abs(highs.min()):
            blurring = np.unique(found.owners[lows < highs.min()]).tolist()
            lows, highs = real_parts(gather.with_exact(system, found, blurring))
        low, high = (float(ends.min(initial=math.inf)) for ends in (lows, highs))
        return Interval(low, high, found.certified)
    return _UNKNOWN


@cached
def _others(system: System, label: int, stable: bool) -> Interval:
    """Of all other components. Those with positive weights matter only beside a `stable` one."""
    components = system.components
    labels = np.unique(components.labels[components.edges.sources[components.edges.weights < 0]])
    labels = gather.all_labels(system) if stable else labels
    return _least(system, labels[labels != label])


def _without(system: System, label: int, edge: int, links: bool) -> Interval:
    """The component by itself, less the edge. Where that closes a part of it, 0 occurs once
    more."""
    arrays, members = system.edges, system.components.members(label)
    own = (system.components.labels[arrays.sources] == label) & (arrays.weights != 0)
    nodes = np.union1d(members, arrays.targets[own])
    own[[edge, system.reverse[edge]] if links else edge] = False
    rest = arrays.where(own)
    sources, targets = np.searchsorted(nodes, [rest.sources, rest.targets])
    trial = System(EdgeArrays(nodes.size, sources, targets, rest.weights), system.budget)
    labels = np.unique(trial.components.labels[np.searchsorted(nodes, members)])
    found = _least(trial, labels).scaled(trial.unit)
    closes = trial.components.closed[labels].sum() > system.components.closed[label]
    return found.lesser(Interval(0, 0)) if closes else found


@cached
def _estimates(system: System, label: int, edges: tuple[int, ...], links: bool) -> list[Interval]:
    """Quick ones, from bare eigenvalues. How far noise moves those shows their error."""
    arrays, chosen = system.edges, np.array(edges)
    if not tries_all(system, label, chosen.size, links):
        return [_UNKNOWN] * chosen.size
    if system.components.sizes[label] > 1:
        return _of_block(system, label, chosen, links)
    degree = float(arrays.where(arrays.sources == arrays.sources[edges[0]]).degrees().sum())
    weights = arrays.weights[chosen]
    errors = DEGREE_ERROR * (abs(degree) + abs(weights))
    return list(
        map(Interval, (degree - weights - errors).tolist(), (degree - weights + errors).tolist())
    )


def _of_block(system: System, label: int, edges: Ints, links: bool) -> list[Interval]:
    arrays, dense = system.edges, dense_of(system, system.components, label, "the growing mode")
    i, j = dense.block.locate(arrays.sources[edges]), dense.block.locate(arrays.targets[edges])
    outputs = dense.differences(dense.basis, i, j)
    inputs = dense.differences(dense.basis, i, j, -1) if links else dense.basis[i]
    found, rng = [], np.random.default_rng(0)
    with one_thread():
        for weight, b, c in zip(arrays.weights[edges], inputs, outputs, strict=True):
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
                error += SHAKEN_SAFETY * abs(first[:, None] - moved).min(axis=1).max()
            found.append(Interval(least - error, least + error))
    return found
