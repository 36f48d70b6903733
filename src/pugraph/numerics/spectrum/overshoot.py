"""Whether whole steps of ``x <- x - L x`` settle, where ``dx/dt = -Lx`` does."""

import math

import numpy as np

from pugraph.numerics.core.estimate import Interval
from pugraph.numerics.core.system import System
from pugraph.numerics.core.tolerances import LONG_SUM
from pugraph.numerics.limit.structure import Structure
from pugraph.numerics.spectrum import speeds
from pugraph.support.arrays import Array


def largest_scale(structure: Structure) -> Interval:
    """The factor on all weights below which no eigenvalue of a signed component leaves the unit
    circle. A component whose rows have no negative entry keeps its eigenvalues inside or on it."""
    system, loops = structure.system, structure.dynamics.loops
    assert loops is not None
    edges, labels = system.components.edges, system.components.labels
    negative = np.r_[edges.sources[edges.weights < 0], np.flatnonzero(loops < 0)]
    if not negative.size:
        return Interval(math.inf, math.inf)
    signed = np.isin(labels, labels[negative])
    own = system if signed.all() else System(edges.where(signed[edges.sources]), system.budget)
    unit = system.unit * (1 if own is system else own.unit)
    return speeds.limit(own, speeds.step).scaled(1 / unit)


def largest_scale_for(eigenvalues: Array) -> Interval:
    """The same from all non-zero eigenvalues of ``L``."""
    least = float((2 * eigenvalues.real / abs(eigenvalues) ** 2).min(initial=math.inf))
    return Interval(least * (1 - LONG_SUM), least * (1 + LONG_SUM))
