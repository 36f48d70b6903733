"""How long to simulate for a picture."""

import numpy as np

from pugraph.analysis.outcome_result import Outcome
from pugraph.analysis.simulation import Trajectory, simulate
from pugraph.analysis.verdict import verdict


def telling_run(found: Outcome) -> Trajectory:
    """Long enough to see the states settle, or to see them fail to."""
    graph, states = found.graph, found.states
    assert states is not None
    model_limit, limits = found.model_limit, found.limits
    if model_limit.dynamics.discrete:
        until = 12.0
    elif found.rate:
        until = 6 / found.rate
    elif not (found.held or found.settles) and (growth := verdict(graph).growth_rate):
        until = 3 / growth
    else:
        until = 20 / (float(abs(graph.weights).max(initial=0)) or 1)
    # On a long one-sided graph, news travels for many time constants before the rate takes over.
    for _ in range(10):
        run = simulate(
            graph,
            states,
            until,
            model=found.model,
            susceptibility=model_limit.susceptibility,
            hold=found.held,
        )
        if limits is None:
            break
        distance = np.nan_to_num(abs(run.states - limits)).max(axis=1)
        if distance[-1] <= 0.01 * distance.max():
            break
        until *= 2
    return run
