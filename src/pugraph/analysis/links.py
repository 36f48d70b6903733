"""The links that hold an undirected network together."""

from typing import NamedTuple

import numpy as np

from pugraph.analysis.margins import Margins, edge_positions, margins
from pugraph.analysis.mode import SlowestMode
from pugraph.analysis.system import system_of
from pugraph.graph import Graph
from pugraph.limits import TOLERANCE
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.tolerances import LONG_SUM
from pugraph.numerics.margins.choice import are_links_brief
from pugraph.support.arrays import Floats

SOME_LINKS = 10


class CriticalLinks(NamedTuple):
    margins: Margins
    """With the least margin for its weight first."""
    gains: Estimate[Floats] | None
    """The derivative of the rate by each of those weights, if the slowest mode is unique."""
    complete: bool
    """If not, all links would take long, and these are the few that gain most."""
    bridges: int | None
    """How many have a margin that equals their weight, if no weight is negative."""


def _gains(mode: SlowestMode) -> Estimate[Floats]:
    """The squared differences across the edges. The residual moves one about as far as a current
    of its size would. A difference that this hides counts as 0."""
    graph, x = mode.graph, mode.vector
    residual = float(np.linalg.norm(graph.laplacian() @ x - mode.rate * x))
    with np.errstate(all="ignore"):
        error = residual / np.sqrt(mode.rate) / np.sqrt(abs(graph.weights))
    error = np.fmin(error + LONG_SUM * abs(x).max(), 2 * TOLERANCE * abs(x).max())
    steps = abs(x[graph.sources] - x[graph.targets])
    return Estimate(np.where(steps > 2 * error, steps**2, 0), 2 * steps * error)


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
        _gains(mode).at(links[order]) if mode is not None and unique else None,
        every,
        int((room <= 1 + TOLERANCE).sum()) if counts else None,
    )
