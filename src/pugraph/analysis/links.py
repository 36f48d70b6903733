"""The links that hold an undirected network together."""

from typing import NamedTuple

import numpy as np

from pugraph.analysis.margins import Margins, edge_positions, margins
from pugraph.analysis.mode import SlowestMode
from pugraph.analysis.system import system_of
from pugraph.graph import Graph
from pugraph.limits import TOLERANCE
from pugraph.numerics.margins.choice import are_links_brief
from pugraph.support.arrays import Floats

SOME_LINKS = 10


class CriticalLinks(NamedTuple):
    margins: Margins
    """With the least margin for its weight first."""
    gains: Floats | None
    """The derivative of the rate by each of those weights, if the slowest mode is unique."""
    complete: bool
    """If not, all links would take long, and these are the few that gain most."""
    bridges: int | None
    """How many have a margin that equals their weight, if no weight is negative."""


def critical_links(graph: Graph, mode: SlowestMode | None) -> CriticalLinks:
    """For a network that reaches consensus."""
    unique = mode is not None and not mode.repeated
    x = mode.vector if mode is not None and unique else np.zeros(len(graph))
    gains, links = (x[graph.sources] - x[graph.targets]) ** 2, edge_positions(graph, None, True)
    links, every = (
        links[np.argsort(-gains[links], kind="stable")],
        are_links_brief(system_of(graph)),
    )
    links = links if every else links[: SOME_LINKS * unique]
    found = margins(graph, list(map(graph.edge_at, links.tolist())), both_directions=True)
    with np.errstate(divide="ignore", invalid="ignore"):
        room = np.array([own.margin_down for own in found]) / abs(graph.weights[links])
    order, counts = np.argsort(room.round(6), kind="stable"), every and graph.weights.min() >= 0
    return CriticalLinks(
        Margins(found[k] for k in order.tolist()),
        gains[links[order]] if unique else None,
        every,
        int((room <= 1 + TOLERANCE).sum()) if counts else None,
    )
