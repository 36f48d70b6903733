"""The standard rules that give the weights for averaging from the links alone."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pugraph.analysis.model_limit import ModelLimit, limit_of
from pugraph.analysis.outcome_result import SECOND_MODULUS
from pugraph.analysis.speed import checked_rate, is_certified, max_step
from pugraph.analysis.system import system_of
from pugraph.errors import InputError
from pugraph.graph import Graph, GraphLike, as_graph, with_self_weights
from pugraph.models.averaging import diagonal
from pugraph.nodes import counted
from pugraph.present.answers import STORED, Noted, answer, attempt, shown
from pugraph.present.blocks import Block, Facts, Line, factor_text
from pugraph.present.reading import about
from pugraph.present.result import Lazy
from pugraph.support.arrays import Floats
from pugraph.support.cache import cached_property
from pugraph.support.option_names import either, option

LOCAL_RULES: dict[str, Callable[[Floats], Floats]] = {
    "metropolis": lambda larger: 1 / (1 + larger),
    "metropolis-hastings": lambda larger: 1 / larger,
    "lazy-metropolis": lambda larger: 0.5 / larger,
    "max-degree": lambda larger: np.full(larger.size, 1 / (1 + larger.max(initial=0))),
}
"""Each gives the weights from the larger degree of the two ends of each link."""
RULES = *LOCAL_RULES, "best-constant"


@dataclass(frozen=True, eq=False, repr=False)
class RuleDesign(Lazy):
    """The weights that a standard rule gives to the links of a network.

    Examples
    --------
    >>> found = pg.design_rule(pg.path_graph(3), "metropolis")
    >>> round(found.graph.weight(1, 2), 4), round(found.achieved, 4)
    (0.3333, 0.6667)
    """

    graph: Graph
    """The network with the new weights, and without a diagonal."""
    rule: str = field(metadata=STORED)
    """The name of the rule."""
    remarks: tuple[str, ...] = ()
    """Notes on how the links were found."""

    @property
    def settings(self) -> dict[str, Any]:
        """The arguments that decided the answers."""
        return {"rule": self.rule}

    @cached_property
    def update(self) -> Graph:
        """The network whose adjacency matrix is :math:`W = I - L`, with its diagonal."""
        return with_self_weights(self.graph, self.graph.weights, diagonal(self.graph))

    @cached_property
    def _model(self) -> ModelLimit:
        return limit_of(self.graph, "averaging", None, ())

    @answer(
        left_out=lambda own: own._model.why_no_factor,
        confirmed=lambda own: not own._model.agrees or own._model.is_speed_confirmed,
    )
    def achieved(self) -> Noted[float | None]:
        """The convergence factor, which is 1 if the nodes never agree."""
        own = self._model
        if (found := attempt(lambda: own.agrees)).value is False:
            cause = own.reason or "the network is in several pieces"
            return Noted(1.0, (f"these weights reach no average, because of this: {cause}",))
        return Noted(own.factor, own.gap.notes) if found.value else Noted(None, found.notes)

    def _remarks(self) -> tuple[str, ...]:
        return self.remarks

    def _context(self) -> dict[str, Any]:
        return {"found": True} | super()._context()

    def __repr__(self) -> str:
        return f"<RuleDesign of {len(self.graph):,} nodes: {self.rule}>"

    def _described(self, top: int | None) -> Iterator[Block]:
        yield Line(f"The weights follow the rule {self.rule}.", "good")
        yield from (Line("They are meant for the update x <- W x."), *about(self.graph, {}))
        if (factor := shown(self, "achieved").value) is not None:
            yield Facts([(SECOND_MODULUS, factor_text(factor))])
        yield from self._closing()


def require_links(graph: Graph, who: str) -> None:
    if (lone := np.flatnonzero(graph.reverse_index < 0)).size:
        raise InputError(
            f"{who} need two-way links, but there is no reverse for "
            f"{counted(lone.size, 'edge')}, such as {graph.edge_list().label(lone[0])}. To use "
            f"each edge as a link, read it with {option('undirected', True)}, and add "
            f"{option('duplicates', 'first')} if some directions differ in weight"
        )


def design_rule(graph: GraphLike, name: str) -> RuleDesign:
    r"""Give the links of a network the weights of a standard rule for distributed averaging.

    Only the links count, and not their present weights. A degree :math:`d` is a number of links.

    Parameters
    ----------
    graph : Graph or graph-like
        The network. Every edge needs a reverse.
    name : {"metropolis", "metropolis-hastings", "lazy-metropolis", "max-degree", "best-constant"}
        The :ref:`rule <mathematics:weight rules>`.

    Returns
    -------
    RuleDesign
        The weights, the matrix :math:`W` and its convergence factor.

    Raises
    ------
    InputError
        If the rule is unknown, an edge has no reverse, or the best constant is wanted for a
        network in several pieces.
    UnresolvedError
        If the eigenvalues for the best constant are not found.

    See Also
    --------
    design_fastest : The best weights on the same links.
    switching : What lost links cost.

    Examples
    --------
    >>> round(pg.design_rule(pg.star_graph(5), "best-constant").achieved, 6)
    0.666667
    """
    graph, remarks = as_graph(graph), list[str]()
    if name not in RULES:
        raise InputError(f"unknown rule {name!r}: choose from {', '.join(RULES)}")
    require_links(graph, "the rules")
    if (graph.weights != 1).any() or graph.self_weights.any():
        remarks.append("every edge counts as a link, and the weights that it had play no part")
    links = with_self_weights(graph, np.ones(graph.weights.size), np.zeros(len(graph)))
    if name in LOCAL_RULES:
        degrees = np.bincount(graph.sources, minlength=len(graph)).astype(np.float64)
        weights = LOCAL_RULES[name](np.maximum(degrees[graph.sources], degrees[graph.targets]))
    else:
        if (pieces := system_of(links).components.closed.size) > 1:
            raise InputError(
                f"the best constant needs a connected network, and this one has {pieces:,} pieces: "
                f"use {either('--largest', 'Graph.largest_group')} to keep the largest"
            )
        weights = links.weights * 2 / (checked_rate(links) + 2 / max_step(links))
        if not (is_certified(links, "rate") and is_certified(links, "step")):
            remarks.append("the constant comes from eigenvalues that are not confirmed")
    return RuleDesign(links.with_weights(weights), name, tuple(remarks))
