"""Whether every eigenvalue of ``L``, but the 0 of each closed group, has a positive real part.

Only groups that listen with a negative weight can fail.
"""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Literal

import numpy as np

from pugraph import limits
from pugraph.arrays import EPS, Ints
from pugraph.errors import LimitError, UnresolvedError
from pugraph.memo import remembered
from pugraph.numerics.core.block import block_of
from pugraph.numerics.core.system import System
from pugraph.numerics.exact.block import exact_block, is_affordable
from pugraph.numerics.exact.eigenvalues import exact_spectrum
from pugraph.numerics.exact.singular import has_extra_zero
from pugraph.numerics.influence.shares import group_shares
from pugraph.numerics.solving.sparse_block import sparse_block
from pugraph.numerics.spectrum import gather
from pugraph.numerics.spectrum.certificate import proves_consensus
from pugraph.numerics.spectrum.leftmost import leftmost_mode
from pugraph.numerics.spectrum.speeds import SHARP, Interval, real_parts

Kind = Literal[
    "stable",
    "repeated_zero",
    "sustained_oscillation",
    "growing_mode",
    "growing_oscillation",
    "too_close",
]


@dataclass(frozen=True)
class Stability:
    kind: Kind
    suspects: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    """The groups at fault: with growth, those that grow fastest."""
    growth: Interval | None = None
    frequency: float | None = None
    """Of the fastest-growing or the sustained oscillation, if it is known."""
    unproved: bool = False
    """Stable as far as iteration shows, but without a certificate."""
    decimals_differ: bool = False
    """Whether the weights, read as their shortest decimals, would give another answer."""


@remembered
def stability(system: System) -> Stability:
    parts = system.groups
    if not parts.wiring.signed:
        return Stability("stable")
    labels = np.unique(parts.labels[parts.wiring.sources[parts.wiring.weights < 0]])
    if gather.is_small_signed_tree(system):
        found = gather.everything(system)
    else:
        found = gather.of_groups(system, labels, lambda label: _doubtful(system, label))
    lows, highs = real_parts(found)
    # A lone node's degree is summed without error, so its sign is sure even where rounding made it.
    sizes = parts.wiring.row_sums(abs(parts.wiring.weights))
    cancelled = abs(parts.wiring.degrees()) < 4 * EPS * sizes
    delicate = parts.labels[cancelled & (parts.sizes[parts.labels] == 1)].tolist()
    if (lows > 0).all():
        alone = np.bincount(found.owners, minlength=parts.sizes.size) == 1
        result = Stability("stable", unproved=bool((parts.sizes[alone] > limits.DENSE_NODES).any()))
    else:
        # Exact arithmetic is needed for the groups in doubt, or for those that blur the growth
        # rate.
        reach = highs.min() * (1 + SHARP) if highs.min() < 0 else 0
        in_doubt = np.unique(found.owners[(lows <= reach) & (found.errors > 0)]).tolist()
        result = _classify(system, gather.with_exact(system, found, in_doubt))
        if highs.min() < -4 * EPS * sizes.max():  # no reading of the weights undoes this growth
            return result
        delicate += in_doubt
    return replace(result, decimals_differ=any(_decimals_differ(system, k) for k in delicate))


def exact_stability(system: System) -> Stability:
    """The same answer with no floating point in it, whatever that costs."""
    labels = gather.all_labels(system).tolist()
    result = _classify(system, gather.exact_eigenvalues(system, labels))
    differ = system.wiring.signed and any(_decimals_differ(system, label) for label in labels)
    return replace(result, decimals_differ=differ)


def _doubtful(system: System, label: int) -> gather.Pair:
    """The group's eigenvalues, less any that are shown to be stable."""
    parts = system.groups
    size = int(parts.sizes[label])
    if size > limits.DENSE_NODES or gather.iterates(system, label):
        if gather.iterates(system, label) and _is_certified(system, label):
            return np.zeros(0, complex), np.zeros(0)
        mode = leftmost_mode(system, label)
        # One checked eigenpair shows growth. That none was found shows little, so where a dense
        # matrix is affordable it decides.
        if mode is not None and (mode.value.real < -mode.error or size > limits.DENSE_NODES):
            return np.array([mode.value]), np.array([mode.error])
    return block_of(system, parts, label, "the verdict with negative weights").eigenvalues


def _is_certified(system: System, label: int) -> bool:
    block = sparse_block(system, system.groups, label)
    if block.closed and block.diagonal.min() > 0:  # else the form has a diagonal entry below 0
        with suppress(LimitError, UnresolvedError):
            shares = group_shares(system, label, "auto")
            return proves_consensus(block.edges, shares.values, shares.errors)
    return False


def _classify(system: System, found: gather.Eigenvalues) -> Stability:
    (values, errors, owners), (lows, highs) = found, real_parts(found)
    if (lows > 0).all():
        return Stability("stable")
    if highs.min() < 0:
        # Of modes that grow equally fast, a real one names the verdict.
        fastest = np.flatnonzero((highs < 0) & (lows <= highs.min() * (1 - 1e-12)))
        worst = fastest[np.argmin(abs(values[fastest].imag))]
        growth, swing = Interval(-float(highs.min()), -float(lows.min())), abs(values[worst].imag)
        if swing <= errors[worst]:
            return Stability("growing_mode", np.unique(owners[fastest]), growth)
        known = float(swing) if errors[worst] < 1e-4 * swing else None  # it is shown to 3 digits
        return Stability("growing_oscillation", np.unique(owners[fastest]), growth, known)
    suspects, on_axis = np.unique(owners[lows <= 0]), (values.real == 0) & (errors == 0)
    vague_zeros = np.unique(owners[(abs(values) <= errors) & ~on_axis])
    vague_zeros = vague_zeros[system.groups.sizes[vague_zeros] <= limits.DENSE_NODES]
    if (values[on_axis] == 0).any() or any(has_extra_zero(system.groups, k) for k in vague_zeros):
        return Stability("repeated_zero", suspects)
    if on_axis.any():
        return Stability("sustained_oscillation", suspects, None, abs(values[on_axis].imag).max())
    return Stability("too_close", suspects)


def _decimals_differ(system: System, label: int) -> bool:
    """0.1 + 0.2 - 0.3 is 0 in decimals, and not in doubles."""
    if not is_affordable(system.groups, label):
        return False
    block, unit = exact_block(system, system.groups, label), Fraction(system.unit)
    decimals = [Fraction(repr(float(weight * unit))) / unit for weight in block.weights]
    if decimals == block.weights:
        return False
    return exact_spectrum(block.with_weights(decimals)).is_stable != exact_spectrum(block).is_stable
