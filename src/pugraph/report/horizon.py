"""How long to simulate for a picture."""

import numpy as np

from pugraph.analysis.simulation import Trajectory, simulate
from pugraph.analysis.speed import spectrum
from pugraph.analysis.summary import Analysis
from pugraph.arrays import Floats


def telling_run(result: Analysis, states: Floats) -> Trajectory:
    """Long enough to see the states settle, or to see them fail to."""
    until = _horizon(result)
    # On a long one-sided graph, news travels for many time constants before the rate takes over.
    for _ in range(10):
        run = simulate(result.graph, states, until)
        spread = np.ptp(run.states, axis=1)
        if not result.converges or spread[-1] <= 0.01 * spread.max():
            break
        until *= 2
    return run


def _horizon(result: Analysis) -> float:
    if result.rate:
        return 6 / result.rate
    found = spectrum(result.graph)
    speeds = found.values.real[abs(found.values.real) > found.errors]
    if not speeds.size:
        return 20 / (float(abs(result.graph.weights).max(initial=0)) or 1)
    return float(3 / -speeds.min() if speeds.min() < 0 else 6 / speeds.min())
