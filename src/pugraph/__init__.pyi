# The public names. Each is loaded from its module when it is first used.

from .analysis.analyze import analyze
from .analysis.batch.result import Batch, batch
from .analysis.frustration import Frustration, OddCycle, frustration
from .analysis.growth import Camps, Culprit, Culprits, balance, camps, culprits
from .analysis.influence import Influence, consensus_value, influence
from .analysis.margins import Margin, Margins, margin, margins
from .analysis.mode import SlowestMode
from .analysis.noise import Noise, noise
from .analysis.outcome import outcome, outcomes
from .analysis.outcome_result import Outcome
from .analysis.proof import Proof, prove
from .analysis.resistance import resistance
from .analysis.robust import (
    JointMargin,
    Robustness,
    joint_margin,
    negative_scale,
    robustness,
)
from .analysis.sensitivity import EdgeEffect, Sensitivities, edge_effect, sensitivities
from .analysis.simulation import Trajectory, simulate
from .analysis.spectral import factor, rate, slowest_mode, spectrum
from .analysis.spectrum import Spectrum
from .analysis.speed import max_delay, max_step
from .analysis.summary import Analysis
from .analysis.switching.result import Switching, switching
from .analysis.times import Times, times
from .analysis.transfer import Crossover, TransferFunction, transfer_function
from .analysis.verdict import Verdict, verdict
from .design.changes.greedy import LinkStep, NodeStep
from .design.fastest import Fastest, Rule, design_fastest
from .design.flows import design_influence
from .design.leaders import HoldStep, Leaders
from .design.lever_result import Levers
from .design.levers import levers
from .design.repair import repair
from .design.result import Design
from .design.rules import RuleDesign, design_rule
from .design.value import design_value
from .errors import (
    DesignError,
    DesignNotFoundError,
    ImpossibleDesignError,
    InputError,
    InputWarning,
    LimitError,
    NoConsensusError,
    NoLimitError,
    PugraphError,
    UnconfirmedWarning,
    UnresolvedError,
)
from .families import cycle_graph, path_graph, star_graph
from .fitting.fit import fit
from .fitting.prediction import Prediction
from .fitting.result import Fit
from .graph import Graph
from .input_rules.options import ReadOptions
from .input_rules.reading import Reading
from .io.formats.states import read_state_columns, read_states
from .io.formats.trajectory import read_trajectory
from .io.read import read_graph
from .io.snapshots import read_snapshots
from .io.writing.write import write_graph, write_states, write_trajectory
from .report.page import write_report
from .states import attribute_states

__version__: str

__all__ = [
    "Analysis",
    "Batch",
    "Camps",
    "Crossover",
    "Culprit",
    "Culprits",
    "Design",
    "DesignError",
    "DesignNotFoundError",
    "EdgeEffect",
    "Fastest",
    "Fit",
    "Frustration",
    "Graph",
    "HoldStep",
    "ImpossibleDesignError",
    "Influence",
    "InputError",
    "InputWarning",
    "JointMargin",
    "Leaders",
    "Levers",
    "LimitError",
    "LinkStep",
    "Margin",
    "Margins",
    "NoConsensusError",
    "NoLimitError",
    "NodeStep",
    "Noise",
    "OddCycle",
    "Outcome",
    "Prediction",
    "Proof",
    "PugraphError",
    "ReadOptions",
    "Reading",
    "Robustness",
    "Rule",
    "RuleDesign",
    "Sensitivities",
    "SlowestMode",
    "Spectrum",
    "Switching",
    "Times",
    "Trajectory",
    "TransferFunction",
    "UnconfirmedWarning",
    "UnresolvedError",
    "Verdict",
    "analyze",
    "attribute_states",
    "balance",
    "batch",
    "camps",
    "consensus_value",
    "culprits",
    "cycle_graph",
    "design_fastest",
    "design_influence",
    "design_rule",
    "design_value",
    "edge_effect",
    "factor",
    "fit",
    "frustration",
    "influence",
    "joint_margin",
    "levers",
    "margin",
    "margins",
    "max_delay",
    "max_step",
    "negative_scale",
    "noise",
    "outcome",
    "outcomes",
    "path_graph",
    "prove",
    "rate",
    "read_graph",
    "read_snapshots",
    "read_state_columns",
    "read_states",
    "read_trajectory",
    "repair",
    "resistance",
    "robustness",
    "sensitivities",
    "simulate",
    "slowest_mode",
    "spectrum",
    "star_graph",
    "switching",
    "times",
    "transfer_function",
    "verdict",
    "write_graph",
    "write_report",
    "write_states",
    "write_trajectory",
]
