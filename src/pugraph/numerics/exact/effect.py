"""What one edge of the leading component does to the consensus value, exactly."""

import math
from dataclasses import dataclass

from flint import arb, ctx

from pugraph.numerics.exact.block import BITS, ExactBlock, to_float
from pugraph.numerics.exact.crossovers import ExactResponse, first_failure
from pugraph.numerics.exact.value import exact_pull, exact_shares
from pugraph.support.arrays import Floats
from pugraph.support.process_settings import in_turn


@dataclass(frozen=True)
class Effect:
    value: float
    sensitivity: float
    static_response: float
    ends: tuple[float, float]
    """The value's limits as the weight falls and rises to its margins."""


def exact_effect(block: ExactBlock, i: int, j: int, states: Floats) -> Effect:
    """A change ``d`` moves the value by ``sensitivity / (1 / d + G(0))``.

    At a margin ``1 / d = -G(jw)``, and at an unbounded one it is 0. Where that cancels ``G(0)``,
    the value has a pole. Four times the usual bits leave enough when it nearly does.
    """
    pull, value = exact_pull(block, states)
    slope = (exact_shares(block) or [])[i] * (pull[j] - pull[i])
    response = ExactResponse(block, i, j)
    static, crossovers, ends = response.at_zero, response.crossovers(4 * BITS), []
    for side in (1, -1):
        failure = first_failure(crossovers, side)
        if not slope or (failure is None and static):
            ends.append(to_float(value + slope / static if slope else value))
        elif failure is None or failure.frequency == 0:
            ends.append(-side * math.inf * (1 if slope > 0 else -1))
        else:
            with in_turn(ctx.workprec, 8 * BITS):
                end = arb(value) + arb(slope) / (arb(static) - failure.response)
                ends.append(0.0 if end.contains(0) else float(end))
    return Effect(to_float(value), to_float(slope), to_float(static), (ends[0], ends[1]))
