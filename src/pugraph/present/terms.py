"""Labels that give a number's standard name, where that depends on the network or the model."""

import numpy as np

from pugraph.analysis.growth import is_undirected
from pugraph.analysis.outcome import Outcome
from pugraph.analysis.system import system_of
from pugraph.graph import Graph

SECOND_MODULUS = "Convergence factor (second largest eigenvalue modulus)"


def rate_label(graph: Graph) -> str:
    """For ``dx/dt = -Lx``. The algebraic connectivity of a network in several pieces is 0."""
    if is_undirected(graph) and system_of(graph).groups.closed.size == 1:
        return "Convergence rate (algebraic connectivity)"
    return "Convergence rate (spectral gap)"


def factor_label(found: Outcome) -> str:
    """The update has the eigenvalue 1 once for each closed group that keeps a state."""
    structure = found.settling.structure
    ones = np.unique(structure.parts.labels[structure.sides != 0]).size
    labels = {0: "Convergence factor (spectral radius)", 1: SECOND_MODULUS}
    return labels.get(ones, "Convergence factor")
