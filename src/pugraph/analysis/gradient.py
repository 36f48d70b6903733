"""A measure of an outcome, and those of its derivatives that can be vouched for."""

import math
from dataclasses import dataclass
from typing import get_args

import numpy as np

from pugraph.analysis.outcome_result import Outcome
from pugraph.analysis.system import system_of
from pugraph.analysis.verdict import converges
from pugraph.errors import InputError, UnresolvedError
from pugraph.limits import TOLERANCE
from pugraph.models import all_models
from pugraph.models.base import edge_arrays_of
from pugraph.nodes import counted
from pugraph.numerics.core.dynamics import Rows
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.tolerances import TIE
from pugraph.numerics.influence.sensitivity import value_gradient
from pugraph.numerics.levers.gradient import Derivatives, derivatives
from pugraph.numerics.levers.measures import Measure, Quadratic
from pugraph.numerics.levers.precisely import precise_derivatives
from pugraph.numerics.limit.projector import ComponentProjector, Projector
from pugraph.support.arrays import Flags, Floats, frozen
from pugraph.support.cache import cached_property

MEASURES: tuple[Measure, ...] = get_args(Measure)
FAINT_WEIGHT = 0.01
"""A weight below this fraction of the mean is judged as if it were a usual one of its row."""
LEAST_REFERENCE = 1e-4
"""The effect beside which errors count is at least this fraction of the measure's natural size."""


def measure_named(name: str) -> Measure:
    for known in MEASURES:
        if name.replace("ization", "isation") == known:
            return known
    raise InputError(f"unknown measure {name!r}: choose from {', '.join(MEASURES)}, variance, rate")


def measured(found: Outcome, name: Measure) -> float:
    """``nan`` without a limit, or if it cannot be vouched for."""
    if found.limits is None:
        return math.nan
    if name == "mean":
        return float((found.limits / found.limits.size).sum())
    change = found.polarisation if name == "polarisation" else found.disagreement
    return math.nan if change is None or change.limit is None else change.limit


def rows_of(found: Outcome, extra: float = 0.0) -> Rows:
    model_limit = found.model_limit
    return all_models()[found.model].rows(model_limit.free, model_limit.susceptibility, extra)


def free_nodes(found: Outcome) -> Flags:
    free = np.ones(len(found.graph), bool)
    free[found.model_limit.held] = False
    return free


@dataclass(frozen=True)
class Gradient:
    """A derivative is ``nan`` if it does not exist or is not resolved, and 0 if its error hides
    its sign."""

    by_weight: Floats
    weight_errors: Floats
    exists: Flags
    by_start: Floats
    start_errors: Floats
    remarks: tuple[str, ...]
    """Why some do not exist."""

    @cached_property
    def lost(self) -> int:
        """How many exist, but are not resolved."""
        return int((np.isnan(self.by_weight) & self.exists).sum() + np.isnan(self.by_start).sum())

    @property
    def notes(self) -> tuple[str, ...]:
        lost = f"rounding error hides {counted(self.lost, 'derivative')}, given here as unknown"
        return *self.remarks, *[lost] * bool(self.lost)


def gradient_of(found: Outcome, name: Measure) -> Gradient:
    states = found.states
    if states is None or found.limits is None or found.errors is None:
        raise UnresolvedError(f"the final states were not found: {'; '.join(found.notes)}")
    quadratic, limits = (
        Quadratic(name, edge_arrays_of(found.graph)),
        Estimate(np.nan_to_num(found.limits), found.errors),
    )
    projector = found.model_limit.projector
    with np.errstate(all="ignore"):
        if not isinstance(projector, ComponentProjector):
            return _cancelling(projector, quadratic, states, limits)
        rows, free = rows_of(found), free_nodes(found)

        def by(projector: ComponentProjector, limits: Estimate[Floats]) -> Gradient:
            raw = derivatives(projector, quadratic, rows, free, states, limits)
            return _judged(raw, ~(raw.kinked | raw.joining), quadratic, states, _missing(raw))

        first = by(projector, limits)
        if _is_sharp(first):
            return first
        finer = projector.finer()  # limits that lie close together leave few digits in their gaps
        best = min(by(finer, finer.limits(states)), first, key=lambda slopes: slopes.lost)
        if best.lost and (
            digits := precise_derivatives(projector.dynamics, quadratic, rows, free, states)
        ):
            raw = Derivatives(digits[0], ~best.exists, ~best.exists, digits[1])
            other = _judged(raw, best.exists, quadratic, states, best.remarks)
            best = min(best, other, key=lambda slopes: slopes.lost)
        if not (best.lost and name == "mean" and found.is_plain and converges(found.graph)):
            return best
        # The mean is then the consensus value, whose gradient has exact arithmetic behind it.
        system, shares = system_of(found.graph), found.influence
        if shares is None:
            return best
        exact = value_gradient(system, states, shares.shares, shares.errors)
        by_weight = Estimate(exact.value / system.unit, exact.error / system.unit)
        by_start = Estimate(shares.shares.copy(), shares.errors.copy())
        raw = Derivatives(by_weight, ~best.exists, ~best.exists, by_start)
        other = _judged(raw, best.exists, quadratic, states, best.remarks)
        return min(best, other, key=lambda slopes: slopes.lost)


def _cancelling(
    projector: Projector, quadratic: Quadratic, states: Floats, limits: Estimate[Floats]
) -> Gradient:
    """Only the derivatives by the starts exist."""
    found = projector.origins(quadratic.gradient(limits.value).value)
    by_start = Estimate(found.value, found.error + TIE * abs(found.value).max())
    nowhere = np.zeros(quadratic.sizes.size, bool)
    raw = Derivatives(Estimate(*np.zeros((2, nowhere.size))), nowhere, nowhere, by_start)
    remark = (
        "no derivative with respect to a weight exists, because the weights cancel and the final "
        "states jump when one of them moves"
    )
    return _judged(raw, nowhere, quadratic, states, (remark,))


def _is_sharp(slopes: Gradient) -> bool:
    """Whether all are known, and the largest of each kind has its six digits."""
    pairs = (slopes.by_weight, slopes.weight_errors), (slopes.by_start, slopes.start_errors)
    return not slopes.lost and all(
        errors.max(initial=0) <= TOLERANCE * np.fmax.reduce(abs(values), initial=0)
        for values, errors in pairs
    )


def _missing(raw: Derivatives) -> tuple[str, ...]:
    reasons = (
        (
            int(raw.kinked.sum()),
            "the model uses the absolute value of the weight, which has a corner at 0",
        ),
        (int(raw.joining.sum()), "any weight there would make one closed group follow another"),
    )
    return tuple(f"no derivative exists for {counted(n, 'edge')}: {why}" for n, why in reasons if n)


def _judged(
    raw: Derivatives, exists: Flags, quadratic: Quadratic, states: Floats, remarks: tuple[str, ...]
) -> Gradient:
    size, reach, sources = float(abs(states).max()), quadratic.sizes, quadratic.edges.sources
    natural = size if quadratic.name == "mean" else size * size
    natural *= quadratic.absolute_degrees.max() if quadratic.name == "disagreement" else 1
    if reach.size and reach.min() < FAINT_WEIGHT * reach.mean():
        usual = quadratic.absolute_degrees / np.maximum(
            np.bincount(sources, minlength=states.size), 1
        )
        reach = np.maximum(np.where(usual > 0, usual, usual.max())[sources], reach)
    by_weight = _checked(raw.by_weight, quadratic.sizes, reach, natural, exists)
    move = np.array(size or 1.0)
    by_start = _checked(raw.by_start, move, move, natural, np.array(True))
    return Gradient(
        by_weight.value, by_weight.error, frozen(exists), by_start.value, by_start.error, remarks
    )


def _checked(
    found: Estimate[Floats], sizes: Floats, reach: Floats, natural: float, exists: Flags
) -> Estimate[Floats]:
    """The error of a move by `reach` counts beside the largest effect of doubling one of `sizes`.
    Where that is lost in rounding, as for the polarisation of a consensus, it counts beside the
    measure's `natural` size."""
    values, errors = found.value, found.error
    effects = abs(values)
    hidden = ~(effects > errors)
    largest = (effects * sizes).max(initial=0, where=exists & ~hidden)
    effects *= reach
    largest = max(largest, LEAST_REFERENCE * natural) if largest else natural
    allowed = np.maximum(effects, largest, out=effects)  # in place, as there may be many millions
    allowed *= TOLERANCE
    unknown = ~(errors * reach <= allowed)
    values[hidden] = 0
    values[unknown | ~exists] = np.nan
    return Estimate(frozen(values), frozen(errors))
