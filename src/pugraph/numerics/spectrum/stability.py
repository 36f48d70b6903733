"""Whether every eigenvalue of ``L``, but the 0 of each closed component, has a positive real part.

``L`` is block triangular over its components, and only one that listens with a negative weight can
fail. For each of those, the first of these that succeeds decides:

1. A certificate that it is stable: a count by inertia at the imaginary axis, or covering paths.
2. Its leftmost eigenvalue. If that grows, so does the component, whatever else was missed.
3. All its eigenvalues, from a dense matrix.

If only the second is possible, and it is not certified to be leftmost, the result says so. Real
parts whose errors hide their sign or blur the growth rate are then redone in exact arithmetic.
"""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from typing import Literal

import numpy as np

from pugraph import limits
from pugraph.errors import LimitError, UnresolvedError
from pugraph.numerics.block.deflated import Deflated
from pugraph.numerics.block.inertia import can_count, excludes
from pugraph.numerics.block.laplacian import block_of
from pugraph.numerics.core.estimate import Estimate, Interval
from pugraph.numerics.core.system import System
from pugraph.numerics.core.tolerances import (
    BACKWARD_ERROR,
    BRIEF_SECONDS,
    PATIENT_SECONDS,
    PRINTED_ERROR,
    RESULT_AIM,
    TIE,
)
from pugraph.numerics.exact.block import exact_block, is_affordable
from pugraph.numerics.exact.eigenvalues import exact_spectrum
from pugraph.numerics.exact.singular import has_extra_zero
from pugraph.numerics.influence.shares import component_null_vector
from pugraph.numerics.spectrum import gather
from pugraph.numerics.spectrum.certificate import proves_consensus
from pugraph.numerics.spectrum.leftmost import (
    LeftmostSearch,
    leftmost_search,
    leftmost_search_if_cheaper,
)
from pugraph.support.arrays import EPS, Array, Ints
from pugraph.support.cache import cached
from pugraph.support.cost import spectrum_seconds

VERDICTS = 4
"""The verdicts that a command may need, such as on both sides of a margin."""
StabilityKind = Literal[
    "stable",
    "repeated_zero",
    "sustained_oscillation",
    "growing_mode",
    "growing_oscillation",
    "too_close",
]


@dataclass(frozen=True)
class Stability:
    kind: StabilityKind
    suspects: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    """The components at fault: with growth, those that grow fastest."""
    growth: Interval | None = None
    frequency: float | None = None
    """Of the fastest-growing or the sustained oscillation, if it is known."""
    certified: bool = True
    """False if an iteration could have missed an eigenvalue further left."""
    decimals_differ: bool = False
    """Whether the weights, read as their shortest decimals, would give another answer."""


@cached
def stability(system: System) -> Stability:
    components, edges = system.components, system.components.edges
    if not edges.signed:
        return Stability("stable")
    found = _deciding(system)
    blurred = _blurred_components(found)
    result = replace(
        _classify(system, gather.with_exact(system, found, blurred)), certified=found.certified
    )
    # Writing a weight in decimals moves it by half a rounding, which undoes no clear growth.
    roundings = 4 * EPS * edges.row_sums(abs(edges.weights))
    if found.high.min(initial=0) < -roundings.max():
        return result
    cancelled = (abs(edges.degrees()) < roundings) & (components.sizes[components.labels] == 1)
    on_boundary = [*blurred, *components.labels[cancelled].tolist()]
    return replace(result, decimals_differ=any(_decimals_differ(system, k) for k in on_boundary))


def is_stable(system: System) -> bool:
    """The verdict alone. Clear growth needs no exact arithmetic to sharpen its rate."""
    grows = system.components.edges.signed and _deciding(system).high.min(initial=0) < 0
    return not grows and stability(system).kind == "stable"


@cached
def _deciding(system: System) -> gather.Eigenvalues:
    components, edges = system.components, system.components.edges
    signed = np.unique(components.labels[edges.sources[edges.weights < 0]])
    return gather.of_components(system, signed, partial(_not_certified, system))


def exact_stability(system: System) -> Stability:
    """The same answer with no floating point in it, whatever that costs."""
    labels = gather.all_labels(system).tolist()
    result = _classify(system, gather.exact_eigenvalues(system, labels))
    differ = system.edges.signed and any(_decimals_differ(system, label) for label in labels)
    return replace(result, decimals_differ=differ)


def _not_certified(system: System, label: int) -> Estimate[Array]:
    """The eigenvalues that decide for one component; none if it is certified to be stable."""
    # All eigenvalues would serve later questions too, but someone may be waiting for this alone.
    size = int(system.components.sizes[label])
    hurried = not (
        limits.is_small(size) or system.budget.affords(VERDICTS * spectrum_seconds(size))
    )
    if search := (leftmost_search if hurried else leftmost_search_if_cheaper)(system, label):
        # A first look for growth is quicker than a long factorisation that could only fail.
        if _is_certified(system, label, search, BRIEF_SECONDS) or (
            not (search.first_candidate() and search.grows)
            and _is_certified(system, label, search, PATIENT_SECONDS)
        ):
            search.stable = True
            return gather.of_modes([])
        if (mode := search.deciding()) is not None:
            return gather.of_modes([mode], search.certified)
    return gather.whole(system, label, "the verdict with negative weights")


def _is_certified(system: System, label: int, search: LeftmostSearch, budget: float) -> bool:
    """Paths take a millisecond for each negative link, so on a mesh the count goes first."""
    if not search.block.diagonal.min() > 0:  # then the Hermitian part is not definite
        return False
    tests = [partial(_is_covered, system, label), partial(_is_definite, search.operator, budget)]
    return any(test() for test in (tests[::-1] if can_count(search.operator, 0) else tests))


@cached
def _is_covered(system: System, label: int) -> bool:
    if system.components.closed[label]:
        with suppress(LimitError, UnresolvedError):
            shares = component_null_vector(system, label, "auto")
            edges = block_of(system, system.components, label).edges
            return proves_consensus(edges, shares.value, shares.error)
    return False


def _is_definite(operator: Deflated, budget: float) -> bool:
    rounding = 4 * BACKWARD_ERROR * operator.radius
    return excludes(operator, 1, rounding, rounding, np.zeros((operator.size, 0)), budget)


def _blurred_components(found: gather.Eigenvalues) -> list[int]:
    """Those with a real part that may be 0, or with growth, one that may be the least."""
    line = min(found.high.min(initial=0) * (1 + RESULT_AIM), 0)
    return list(np.unique(found.owners[(found.low <= line) & (found.error > 0)]).tolist())


def _classify(system: System, found: gather.Eigenvalues) -> Stability:
    if (found.low > 0).all():
        return Stability("stable")
    return _growing(found) if found.high.min() < 0 else _on_axis(system, found)


def _growing(found: gather.Eigenvalues) -> Stability:
    """Of modes that grow equally fast, a real one names the verdict."""
    values, errors, owners = found.value, found.error, found.owners
    lows, highs = found.low, found.high
    fastest = np.flatnonzero((highs < 0) & (lows <= highs.min() * (1 - TIE)))
    worst = fastest[np.argmin(abs(values[fastest].imag))]
    growth, swing = Interval(-float(highs.min()), -float(lows.min())), abs(values[worst].imag)
    if swing <= errors[worst]:
        return Stability("growing_mode", np.unique(owners[fastest]), growth)
    known = float(swing) if errors[worst] < PRINTED_ERROR * swing else None
    return Stability("growing_oscillation", np.unique(owners[fastest]), growth, known)


def _on_axis(system: System, found: gather.Eigenvalues) -> Stability:
    """Nothing is known to grow, but some real part may be 0. Only one without error is."""
    values, errors, owners = found.value, found.error, found.owners
    suspects, exactly = np.unique(owners[values.real <= errors]), (values.real == 0) & (errors == 0)
    near_zero = np.unique(owners[(abs(values) <= errors) & ~exactly])
    if (values[exactly] == 0).any() or any(has_extra_zero(system.components, k) for k in near_zero):
        return Stability("repeated_zero", suspects)
    if exactly.any():
        return Stability("sustained_oscillation", suspects, None, abs(values[exactly].imag).max())
    return Stability("too_close", suspects)


def _decimals_differ(system: System, label: int) -> bool:
    """0.1 + 0.2 - 0.3 is 0 in decimals, and not in doubles."""
    if not is_affordable(system.components, label):
        return False
    block, unit = exact_block(system, system.components, label), Fraction(system.unit)
    decimals = [Fraction(repr(float(weight * unit))) / unit for weight in block.weights]
    if decimals == block.weights:
        return False
    return exact_spectrum(block.with_weights(decimals)).is_stable != exact_spectrum(block).is_stable
