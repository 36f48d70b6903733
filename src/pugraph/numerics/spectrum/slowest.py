"""The right eigenvector that belongs to the convergence rate.

It is found twice, from different starts and with different shifts. Where the two agree, their
difference is the error. Where they differ and both are eigenvectors, the eigenvalue is repeated.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pugraph.errors import UnresolvedError
from pugraph.limits import TOLERANCE
from pugraph.numerics.block.deflated import OFF_ZERO, Deflated
from pugraph.numerics.block.inverses import SolveFailed
from pugraph.numerics.block.laplacian import LaplacianBlock, block_of, deflated_of
from pugraph.numerics.core.components import listeners_of
from pugraph.numerics.core.davidson import davidson
from pugraph.numerics.core.estimate import Interval
from pugraph.numerics.core.system import System
from pugraph.numerics.core.tolerances import BRIEF_SECONDS
from pugraph.numerics.spectrum import gather
from pugraph.numerics.spectrum.modes import SAME_MODE
from pugraph.numerics.spectrum.searches import DAVIDSON_FLOOR, DAVIDSON_STEPS, MANY
from pugraph.numerics.spectrum.strategy import has_costly_factors
from pugraph.support.arrays import EPS, Flags, Floats

_STEPS, _SETTLED = 80, 1e-10
_LEAST_SIGNED = 1e-8
"""Where weights cancel to a smaller rate, both runs can share one error of rounding."""
_HIDDEN = "rounding error hides the slowest mode"


@dataclass(frozen=True)
class ModeShape:
    vector: Floats
    """Its largest entry has the size 1."""
    signs: Floats
    """Those of the entries, even where they underflow; 0 where the error hides them."""
    unique: bool = True


def slowest_shape(system: System, rate: Interval) -> ModeShape:
    if system.edges.signed and rate.low < _LEAST_SIGNED:
        raise UnresolvedError(_HIDDEN)
    label, components = _owner(system, rate), system.components
    inside = components.labels == label
    below = listeners_of(components.edges, inside) & ~inside
    with np.errstate(all="ignore"):
        for pair in _pairs(system, label, rate):
            with suppress(SolveFailed):
                runs = zip(pair, (rate.low, rate.high), strict=True)
                whole = [_extended(system, inside, below, *own, value) for own, value in runs]
                if (found := _compared(system, rate, *whole)) is not None:
                    return found
    raise UnresolvedError(_HIDDEN)


def _owner(system: System, rate: Interval) -> int:
    """Of the components with the slowest eigenvalue, one to which no other such listens."""
    components, found = system.components, gather.slowest(system, BRIEF_SECONDS)
    if (found.owners < 0).any():  # a tree, whose eigenvalues are real
        if components.closed.size == 1:
            return 0
        solve = partial(gather.left_part, system, BRIEF_SECONDS)
        found = gather.of_components(system, gather.all_labels(system), solve)
    tied = found.low <= rate.high
    if not (real := tied & (abs(found.value.imag) <= found.error)).any():
        raise UnresolvedError(
            "the slowest mode oscillates, so it has no real eigenvector" if tied.any() else _HIDDEN
        )
    edges, labels = components.edges, components.labels
    leaving = edges.where(labels[edges.sources] != labels[edges.targets])
    # Walk against the edges, from the nodes that hear a tied component from outside.
    upstream = np.zeros(system.size, bool)
    upstream[leaving.targets[np.isin(labels, found.owners[tied])[leaving.sources]]] = True
    heard = listeners_of(replace(edges, sources=edges.targets, targets=edges.sources), upstream)
    if not (last := np.setdiff1d(found.owners[real], labels[heard])).size:
        raise UnresolvedError(_HIDDEN)
    return int(last[0])


def _pairs(system: System, label: int, rate: Interval) -> Iterator[list[tuple[Floats, Floats]]]:
    """By each route, two vectors of the component, as scaled and as in its nodes."""
    if system.components.sizes[label] == 1:
        yield [(np.ones(1), np.ones(1))] * 2
        return
    block = block_of(system, system.components, label)
    operator = deflated_of(system, system.components, label)
    for route in (_searched, _inverted) if has_costly_factors(operator) else (_inverted, _searched):
        with suppress(SolveFailed):
            scaled = [_pure(block, operator, route(operator, rate, run)) for run in (1, 2)]
            yield [(x, _unscaled(operator, x)) for x in scaled]


def _start(operator: Deflated, run: int) -> Floats:
    return operator.project(np.random.default_rng(run).standard_normal(operator.size))


def _unscaled(operator: Deflated, x: Floats) -> Floats:
    logs = np.log(abs(x)) - operator.logs
    return np.asarray(np.sign(x) * np.exp(logs - logs.max()))


def _inverted(operator: Deflated, rate: Interval, run: int) -> Floats:
    """Inverse iteration. A rate so small that a shift would drown in rounding needs none."""
    distance = run * max(8 * (rate.high - rate.low), OFF_ZERO * operator.radius)
    shift = distance - rate.middle if distance < rate.middle / 2 else 0.0
    for resolvent in operator.resolvents(shift, MANY if shift else _STEPS):
        with suppress(SolveFailed):
            x = _start(operator, run)
            for _ in range(0 if resolvent.is_spoiled else _STEPS):
                before, x = _unscaled(operator, x), resolvent(x / abs(x).max()).real
                if abs(_unscaled(operator, x) - before).max() <= _SETTLED:
                    break
            if not resolvent.is_spoiled and np.isfinite(x).all():
                return x
    raise SolveFailed


def _searched(operator: Deflated, rate: Interval, run: int) -> Floats:
    def is_settled(_: complex, residual: float) -> bool:
        return residual <= max(_SETTLED * rate.middle, DAVIDSON_FLOOR * operator.radius)

    start = operator.precondition(_start(operator, run), 0j)
    found = davidson(operator.times, operator.precondition, start, is_settled, DAVIDSON_STEPS)
    if found is None:
        raise SolveFailed
    return np.asarray(found[1].real)


def _pure(block: LaplacianBlock, operator: Deflated, x: Floats) -> Floats:
    """In a closed block, the searches leave a constant open. A mode has no consensus value."""
    if block.closed and not block.is_symmetric:
        shares = block.null_vector(True)
        x = x - operator.scales * (
            shares.signs * np.exp(shares.log10 * np.log(10) - operator.logs) @ x
        )
    return x / abs(x).max()


def _extended(
    system: System, inside: Flags, below: Flags, scaled: Floats, own: Floats, rate: float
) -> tuple[Floats, Floats]:
    """The component's vector on all nodes, both ways. Its listeners follow it, and no one else."""
    x, edges = np.zeros(system.size), system.components.edges
    x[inside] = own
    if below.any():
        block, pull = LaplacianBlock(*edges.restricted(below)), (edges.matrix @ x)[below]
        for inverse in block.inverses(1, -rate):
            with suppress(SolveFailed):
                x[below] = inverse(pull)
                break
    both = x.copy()
    both[inside] = scaled
    return both, x / abs(x).max()


def _compared(
    system: System, rate: Interval, first: tuple[Floats, Floats], second: tuple[Floats, Floats]
) -> ModeShape | None:
    edges, (scaled, x), (other_scaled, other) = system.components.edges, first, second
    turn, degrees = float(np.sign(x @ other)), edges.row_sums(abs(edges.weights))
    unique = bool(abs(x - turn * other).max() <= TOLERANCE / 4)
    # Where the two agree, the residual need only show that the eigenvalue is the right one.
    allowed = (SAME_MODE if unique else TOLERANCE) * rate.middle + 64 * EPS * degrees
    for vector in (x, other):
        terms = edges.weights * (vector[edges.sources] - vector[edges.targets])
        if not (abs(edges.row_sums(terms) - rate.middle * vector) <= allowed).all():
            return None
    if not unique:
        # Any slow vector leaves a residual that rounding could explain.
        if TOLERANCE * rate.middle < EPS * abs(edges.weights).max():
            return None
        other_scaled, turn = scaled, 1
    size = abs(scaled)
    nearby = edges.row_sums(abs(edges.weights) * size[edges.targets])
    noise = _SETTLED * nearby / np.maximum(degrees, EPS * rate.middle)
    faint = size <= np.maximum(8 * abs(scaled - turn * other_scaled), noise * (abs(x) < TOLERANCE))
    lead = np.sign(x[np.argmax(abs(x).round(6))])
    return ModeShape(
        np.where(faint, 0, lead * x), np.where(faint, 0, lead * np.sign(scaled)), unique
    )
