"""A measure of an outcome, and those of its derivatives that can be vouched for."""

import math
from dataclasses import dataclass
from typing import get_args

import numpy as np

from pugraph.analysis.outcome import Outcome
from pugraph.arrays import Flags, Floats, frozen
from pugraph.errors import InputError, UnresolvedError
from pugraph.limits import TOLERANCE
from pugraph.models import all_models
from pugraph.models.base import wiring_of
from pugraph.nodes import counted
from pugraph.numerics.core.dynamics import Rows
from pugraph.numerics.levers.measures import Form, Measure
from pugraph.numerics.levers.slopes import Derivatives, derivatives
from pugraph.numerics.limit.projector import GroupProjector
from pugraph.numerics.solving.solver import Answer

MEASURES: tuple[Measure, ...] = get_args(Measure)


def measure_named(name: str) -> Measure:
    for known in MEASURES:
        if name.replace("ization", "isation") == known:
            return known
    raise InputError(f"unknown measure {name!r}: choose from {', '.join(MEASURES)}")


def measured(found: Outcome, name: Measure) -> float:
    """``nan`` without a limit, or if it cannot be vouched for."""
    if found.limits is None:
        return math.nan
    if name == "mean":
        return float(found.limits.mean())
    change = found.polarisation if name == "polarisation" else found.disagreement
    return math.nan if change is None or change.limit is None else change.limit


def rows_of(found: Outcome, extra: float = 0.0) -> Rows:
    settling = found.settling
    return all_models()[found.model].rows(settling.free, settling.susceptibility, extra)


def free_nodes(found: Outcome) -> Flags:
    free = np.ones(len(found.graph), bool)
    free[found.settling.held] = False
    return free


@dataclass(frozen=True)
class Slopes:
    """A derivative is ``nan`` if it does not exist or is not resolved, and 0 if its error hides
    its sign."""

    by_weight: Floats
    weight_errors: Floats
    exists: Flags
    by_start: Floats
    start_errors: Floats
    notes: tuple[str, ...]


def slopes_of(found: Outcome, name: Measure) -> Slopes:
    graph, states = found.graph, found.states
    if states is None or found.limits is None or found.errors is None:
        raise UnresolvedError(f"the limits were not found: {'; '.join(found.notes)}")
    form, projector = Form(name, wiring_of(graph)), found.settling.projector
    limits, notes = (np.nan_to_num(found.limits), found.errors), []
    with np.errstate(all="ignore"):
        if isinstance(projector, GroupProjector):
            raw = derivatives(projector, form, rows_of(found), free_nodes(found), states, limits)
            exists = ~(raw.kinked | raw.joining)
        else:
            exists = np.zeros(graph.weights.size, bool)
            by_start = projector.origins(form.gradient(*limits)[0])
            by_start = by_start[0], by_start[1] + 1e-12 * abs(by_start[0]).max()
            raw = Derivatives(
                (np.zeros(exists.size), np.zeros(exists.size)), exists, exists, by_start
            )
            notes.append("the weights cancel, and the limits jump when one of them moves")
        size, reach = float(abs(states).max()), form.sizes
        natural = size if name == "mean" else size**2
        natural *= form.heard.max() if name == "disagreement" else 1
        if reach.size and reach.min() < 0.01 * reach.mean():  # a faint weight counts as its row's
            counts = np.maximum(np.bincount(graph.sources, minlength=len(graph)), 1)
            usual = form.heard / counts
            reach = np.maximum(np.where(usual > 0, usual, usual.max())[graph.sources], reach)
        by_weight = _vouched(raw.by_weight, reach, natural, exists)
        by_start = _vouched(raw.by_start, np.array(size or 1.0), natural, np.array(True))
    for count, why in (
        (raw.kinked.sum(), "at a weight of 0, its absolute value has a corner"),
        (raw.joining.sum(), "any weight there would make one closed group follow another"),
    ):
        notes += [f"no derivative exists for {counted(int(count), 'edge')}: {why}"] * bool(count)
    if lost := int((np.isnan(by_weight[0]) & exists).sum() + np.isnan(by_start[0]).sum()):
        notes.append(f"{counted(lost, 'derivative')} cannot be resolved, and are given as unknown")
    return Slopes(*by_weight, frozen(exists), *by_start, tuple(notes))


def _vouched(found: Answer, reach: Floats, natural: float, exists: Flags) -> Answer:
    """Errors count beside the largest effect of a move by `reach`. Where that is lost in rounding,
    as for the polarisation of a consensus, they count beside the measure's `natural` size."""
    values, errors = found
    effects = abs(values)
    hidden = ~(effects > errors)
    effects *= reach
    largest = effects.max(initial=0, where=exists & ~hidden)
    largest = max(largest, 1e-4 * natural) if largest else natural
    allowed = np.maximum(effects, largest, out=effects)  # in place, as there may be many millions
    allowed *= TOLERANCE
    unknown = ~(errors * reach <= allowed)
    values[hidden] = 0
    values[unknown | ~exists] = np.nan
    return frozen(values), frozen(errors)
