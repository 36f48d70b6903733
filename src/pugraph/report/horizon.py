"""How long to simulate for a picture."""

import numpy as np

from pugraph.analysis.outcome import Outcome
from pugraph.analysis.outcomes import outcome
from pugraph.analysis.simulation import Trajectory, simulate
from pugraph.analysis.summary import Analysis
from pugraph.arrays import Floats


def telling_run(result: Analysis, states: Floats, found: Outcome | None = None) -> Trajectory:
    """Long enough to see the states settle, or to see them fail to."""
    found = found or outcome(result.graph, states)
    settling, limits = found.settling, found.limits
    if settling.dynamics.discrete:
        until = 12.0
    elif found.rate:
        until = 6 / found.rate
    elif result.growth_rate and not found.held:
        until = 3 / result.growth_rate
    else:
        until = 20 / (float(abs(result.graph.weights).max(initial=0)) or 1)
    # On a long one-sided graph, news travels for many time constants before the rate takes over.
    for _ in range(10):
        run = simulate(
            result.graph,
            states,
            until,
            model=found.model,
            susceptibility=settling.susceptibility,
            hold=found.held,
        )
        if limits is None:
            break
        distance = np.nan_to_num(abs(run.states - limits)).max(axis=1)
        if distance[-1] <= 0.01 * distance.max():
            break
        until *= 2
    return run
