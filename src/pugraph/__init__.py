"""Consensus analysis of ``dx/dt = -Lx`` for networks with asymmetric and negative weights.

The edge ``(i, j)`` means that **i listens to j**, and ``L = D - A`` has signed out-degrees, so its
rows sum to zero. If your arrows mean "influences", use ``Graph.reversed``. The public surface is
``__all__`` here and in `pugraph.plot`.
"""

from pugraph import present as present  # registers notebook display and to_dict
from pugraph.analysis.frustration import Frustration, OddCycle, frustration
from pugraph.analysis.growth import Camps, Culprit, Culprits, balance, camps, culprits
from pugraph.analysis.influence import Influence, consensus_value, influence
from pugraph.analysis.margins import Margin, Margins, margin, margins
from pugraph.analysis.outcome import Outcome, outcome, outcomes
from pugraph.analysis.proof import Proof, prove
from pugraph.analysis.robust import (
    JointMargin,
    Robustness,
    joint_margin,
    negative_scale,
    robustness,
)
from pugraph.analysis.sensitivity import EdgeEffect, Sensitivities, edge_effect, sensitivities
from pugraph.analysis.simulation import Trajectory, simulate
from pugraph.analysis.speed import Spectrum, max_delay, max_step, rate, spectrum
from pugraph.analysis.summary import Analysis, analyze
from pugraph.analysis.transfer import Crossover, TransferFunction, transfer_function
from pugraph.analysis.verdict import Verdict, verdict
from pugraph.design.changes.greedy import LinkStep, NodeStep
from pugraph.design.fastest import Fastest, Rule, design_fastest
from pugraph.design.flows import design_influence
from pugraph.design.levers import Levers, levers
from pugraph.design.repair import repair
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
    NoLimitError,
    PugraphError,
    UnresolvedError,
)
from pugraph.families import cycle_graph, path_graph, star_graph
from pugraph.graph import Graph
from pugraph.io.formats.states import read_state_columns, read_states
from pugraph.io.formats.trajectory import read_trajectory
from pugraph.io.read import read_graph
from pugraph.io.writing.write import write_graph, write_states, write_trajectory
from pugraph.meaning.options import ReadOptions
from pugraph.meaning.reading import Reading
from pugraph.report.page import write_report
from pugraph.states import attribute_states

__all__ = [
    "Analysis",
    "Camps",
    "Crossover",
    "Culprit",
    "Culprits",
    "Design",
    "DesignError",
    "DesignNotFoundError",
    "EdgeEffect",
    "Fastest",
    "Frustration",
    "Graph",
    "ImpossibleDesignError",
    "Influence",
    "InputError",
    "InputWarning",
    "JointMargin",
    "Levers",
    "LimitError",
    "LinkStep",
    "Margin",
    "Margins",
    "NoConsensusError",
    "NoLimitError",
    "NodeStep",
    "OddCycle",
    "Outcome",
    "Proof",
    "PugraphError",
    "ReadOptions",
    "Reading",
    "Robustness",
    "Rule",
    "Sensitivities",
    "Spectrum",
    "Trajectory",
    "TransferFunction",
    "UnresolvedError",
    "Verdict",
    "analyze",
    "attribute_states",
    "balance",
    "camps",
    "consensus_value",
    "culprits",
    "cycle_graph",
    "design_fastest",
    "design_influence",
    "design_value",
    "edge_effect",
    "frustration",
    "influence",
    "joint_margin",
    "levers",
    "margin",
    "margins",
    "max_delay",
    "max_step",
    "negative_scale",
    "outcome",
    "outcomes",
    "path_graph",
    "prove",
    "rate",
    "read_graph",
    "read_state_columns",
    "read_states",
    "read_trajectory",
    "repair",
    "robustness",
    "sensitivities",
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
