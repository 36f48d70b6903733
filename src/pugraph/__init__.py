"""Consensus analysis of ``dx/dt = -Lx`` for networks with asymmetric and negative weights.

The edge ``(i, j)`` means that **i listens to j**, and ``L = D - A`` has signed out-degrees, so its
rows sum to zero. If your arrows mean "influences", use ``Graph.reversed``. The public surface is
``__all__`` here and in `pugraph.plot`.
"""

from pugraph.analysis.influence import Influence, consensus_value, influence
from pugraph.analysis.margins import Margin, Margins, margin, margins
from pugraph.analysis.sensitivity import EdgeEffect, edge_effect
from pugraph.analysis.speed import Spectrum, max_delay, max_step, rate, spectrum
from pugraph.analysis.summary import Analysis, analyze
from pugraph.analysis.transfer import Crossover, TransferFunction, transfer_function
from pugraph.analysis.verdict import Verdict, verdict
from pugraph.errors import (
    DesignError,
    DesignNotFoundError,
    ImpossibleDesignError,
    InputError,
    InputWarning,
    LimitError,
    NoConsensusError,
    PugraphError,
    UnresolvedError,
)
from pugraph.families import cycle_graph, path_graph, star_graph
from pugraph.graph import Graph

__all__ = [
    "Analysis",
    "Crossover",
    "DesignError",
    "DesignNotFoundError",
    "EdgeEffect",
    "Graph",
    "ImpossibleDesignError",
    "Influence",
    "InputError",
    "InputWarning",
    "LimitError",
    "Margin",
    "Margins",
    "NoConsensusError",
    "PugraphError",
    "Spectrum",
    "TransferFunction",
    "UnresolvedError",
    "Verdict",
    "analyze",
    "consensus_value",
    "cycle_graph",
    "edge_effect",
    "influence",
    "margin",
    "margins",
    "max_delay",
    "max_step",
    "path_graph",
    "rate",
    "spectrum",
    "star_graph",
    "transfer_function",
    "verdict",
]
