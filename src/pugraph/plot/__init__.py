"""Matplotlib drawings. Each function takes an optional `ax`, draws on it and returns it."""

from pugraph.plot.edge import nyquist, path_margins, value_against_weight
from pugraph.plot.nodes import influence, spectrum, trajectories
from pugraph.plot.topology import network

__all__ = [
    "influence",
    "network",
    "nyquist",
    "path_margins",
    "spectrum",
    "trajectories",
    "value_against_weight",
]
