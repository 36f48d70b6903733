"""Consensus analysis of ``dx/dt = -Lx`` for networks with asymmetric and negative weights.

The edge ``(i, j)`` means that **i listens to j**, and ``L = D - A`` has signed out-degrees, so its
rows sum to zero. If your arrows mean "influences", use ``Graph.reversed``. The public surface is
``__all__`` here and in `pugraph.plot`.
"""

from pugraph import present as present  # registers notebook display and to_dict
from pugraph.analysis.influence import Influence, consensus_value, influence
from pugraph.analysis.margins import Margin, Margins, margin, margins
from pugraph.analysis.sensitivity import EdgeEffect, edge_effect
from pugraph.analysis.simulation import Trajectory, simulate
from pugraph.analysis.speed import Spectrum, max_delay, max_step, rate, spectrum
from pugraph.analysis.summary import Analysis, analyze
from pugraph.analysis.transfer import Crossover, TransferFunction, transfer_function
from pugraph.analysis.verdict import Verdict, verdict
from pugraph.design.flows import design_influence
from pugraph.design.result import Design
from pugraph.design.value import design_value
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
from pugraph.io.formats.states import read_state_columns, read_states
from pugraph.io.formats.trajectory import read_trajectory
from pugraph.io.options import ReadOptions
from pugraph.io.read import read_graph
from pugraph.io.writing.write import write_graph, write_states, write_trajectory
from pugraph.report.page import write_report

__all__ = [
    "Analysis",
    "Crossover",
    "Design",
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
    "ReadOptions",
    "Spectrum",
    "Trajectory",
    "TransferFunction",
    "UnresolvedError",
    "Verdict",
    "analyze",
    "consensus_value",
    "cycle_graph",
    "design_influence",
    "design_value",
    "edge_effect",
    "influence",
    "margin",
    "margins",
    "max_delay",
    "max_step",
    "path_graph",
    "rate",
    "read_graph",
    "read_state_columns",
    "read_states",
    "read_trajectory",
    "simulate",
    "spectrum",
    "star_graph",
    "transfer_function",
    "verdict",
    "write_graph",
    "write_report",
    "write_states",
    "write_trajectory",
]
