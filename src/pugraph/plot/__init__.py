"""Matplotlib drawings. Each function takes an optional `ax`, draws on it and returns it."""

from pugraph.plot.camps import frustration
from pugraph.plot.changing import switching
from pugraph.plot.edge import nyquist, path_margins, value_against_weight
from pugraph.plot.fitting import fit
from pugraph.plot.lever_charts import levers, steps
from pugraph.plot.nodes import influence, spectrum, start_against_limit, trajectories
from pugraph.plot.rankings import culprits, sensitivities
from pugraph.plot.timing import noise, settling
from pugraph.plot.topology import network

__all__ = [
    "culprits",
    "fit",
    "frustration",
    "influence",
    "levers",
    "network",
    "noise",
    "nyquist",
    "path_margins",
    "sensitivities",
    "settling",
    "spectrum",
    "start_against_limit",
    "steps",
    "switching",
    "trajectories",
    "value_against_weight",
]
