"""How much disagreement noise leaves in the steady state."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from pugraph.analysis.checked import Checked, checked, each_checked
from pugraph.analysis.growth import is_undirected
from pugraph.analysis.model_limit import ModelLimit
from pugraph.analysis.outcome import outcome
from pugraph.graph import GraphLike, Node, budget_of
from pugraph.models import DEFAULT
from pugraph.models.base import Susceptibility
from pugraph.models.holding import Hold
from pugraph.models.wording import model_line
from pugraph.numerics.core.components import listeners_of
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.signs import two_sides
from pugraph.numerics.noise.steady import Forced
from pugraph.present.answers import Noted, answer, attempt, noted
from pugraph.present.blocks import (
    Block,
    Facts,
    Line,
    grid,
    number,
    printable,
)
from pugraph.present.reading import about
from pugraph.states import States, noise_vector
from pugraph.support.arrays import EPS, Floats, rank_key
from pugraph.support.cache import cached_property


@dataclass(frozen=True, eq=False, repr=False)
class Noise(Checked):
    """The variances that independent noise at each node leaves in the steady state.

    The function `noise` returns it. Each answer is computed when it is first read. It is None if
    there is no steady state, or if it is withheld, and `reason` or `notes` then say why.

    Examples
    --------
    >>> found = pg.noise(pg.path_graph(4))
    >>> round(found.variances[1], 6), round(found.drift, 6), round(found.kirchhoff_index, 6)
    (0.4375, 0.25, 10.0)
    """

    sources: Floats
    """The variance that the noise adds to each node in a unit of time."""
    given: float | Floats = 1.0
    """The variances as they were given: one number, or one for each node."""

    @cached_property
    def _sides(self) -> Floats | None:
        """Each node's camp, if all nodes follow one conserved value or its opposite."""
        own, dynamics = self.model_limit, self.model_limit.dynamics
        if own.reason or own.held.size or own.conserved != 1 or dynamics.drain.any():
            return None
        if not dynamics.absolute:
            return np.ones(len(self.graph))
        sides = two_sides(dynamics.edges.where(dynamics.edges.weights != 0))
        return sides if sides.all() and not own.structure.fading.size else None

    @answer()
    def reason(self) -> str | None:
        """Why there is no steady state, and what would help. It is None if there is one."""
        own = self.model_limit
        if own.reason:
            return f"even without noise, the states do not settle, because of {own.reason}"
        if own.cancels:
            return (
                "the weights cancel, so some differences between the states wander without bound. "
                "A slight change of a negative weight would end that."
            )
        loose = (own.structure.sides != 0) & (self.sources > 0)
        if self._sides is not None or not loose.any():
            return None
        count, first = np.unique(own.structure.components.labels[loose]).size, int(np.argmax(loose))
        named = f"the closed group of {self.graph.nodes[first]!r}"
        if count > 1:
            return (
                f"{count:,} closed groups, such as {named}, listen to no one else, so they wander "
                "apart without bound. It would help to hold a node of each, or to anchor the nodes "
                "with the Friedkin-Johnsen model."
            )
        return (
            f"{named} wanders without bound, and not all other nodes follow it. It would help to "
            "hold one of its nodes, or to anchor the nodes with the Friedkin-Johnsen model."
        )

    @answer()
    def steady(self) -> bool:
        """Whether the variances stay bounded."""
        return self.reason is None

    @answer()
    def about(self) -> str | None:
        """What each state is measured from. With consensus that is the ``"mean"`` of the states,
        since the value itself drifts. Otherwise it is the node's own ``"limit"``."""
        return None if self.reason else "limit" if self._sides is None else "mean"

    @cached_property
    def _forced(self) -> Forced:
        own, size = self.model_limit.by_components, len(self.graph)
        if self._sides is not None:
            return Forced(
                own, np.ones(size, bool), self.sources, self._sides, np.full(size, 1 / size)
            )
        moving = listeners_of(own.dynamics.edges, self.sources > 0)
        return Forced(own, moving, self.sources[moving])

    @answer()
    def total_variance(self) -> Noted[float | None]:
        """The sum of the nodes' variances. On a large network it may be an
        estimate, and is then listed in `intervals`."""
        return (
            Noted(None)
            if self.reason
            else checked("the total variance", lambda: self._forced.total)
        )

    @answer()
    def h2_norm(self) -> float | None:
        """The root of the total variance, which is the H2 norm from the noise to the deviations."""
        return None if self.total_variance is None else math.sqrt(self.total_variance)

    @answer()
    def coherence(self) -> float | None:
        """The network coherence, which is the total variance over the number of nodes."""
        return None if self.total_variance is None else self.total_variance / len(self.graph)

    @answer("variances", over="nodes")
    def values(self) -> Noted[Floats | None]:
        """Each node's variance, as an array in the order of the nodes."""
        if self.reason or is_refused(self):
            return Noted(None)
        if (found := self._forced.variances) is None:
            why = budget_of(self.graph).too_slow("each node's variance")
            return Noted(None, (f"only the total is given, because {why}",))
        values, errors = np.zeros((2, len(self.graph)))
        values[self._forced.moving], errors[self._forced.moving] = found.value, found.error
        return each_checked("variances", Estimate(values, errors))

    @cached_property
    def variances(self) -> dict[Node, float] | None:
        """Each node's variance, as a dict by node."""
        values = self.values
        return None if values is None else dict(zip(self.graph.nodes, values.tolist(), strict=True))

    @answer()
    def drift(self) -> Noted[float | None]:
        """The variance that the consensus value gains in a unit of time."""

        def job() -> Estimate[float]:
            shares = self.model_limit.by_components.shares
            total, most = (float(self.sources @ p**2) for p in (shares.value, shares.magnitude))
            return Estimate(total, most - total + EPS * total)

        return Noted(None) if self._sides is None else checked("the drift", job)

    @answer()
    def kirchhoff_index(self) -> Noted[float | None]:
        """The sum of the effective resistances over all pairs of nodes. It is given for an
        undirected network that reaches consensus, and does not depend on the model or the noise."""
        if not is_undirected(self.graph):
            return Noted(None)
        own = self.model_limit
        is_plain = own.model == DEFAULT and not own.held.size and (self.sources == 1).all()
        plain = self if is_plain else noise(self.graph)

        def job() -> Estimate[float]:
            total, factor = plain._forced.total, 2 * len(self.graph)
            return Estimate(factor * total.value, factor * total.error, total.certified)

        # The verdict under another model than the user's may fail, and needs no note.
        agrees = attempt(lambda: plain.about).value == "mean"
        return checked("the Kirchhoff index", job) if agrees else Noted(None)

    def __repr__(self) -> str:
        state = "a steady state" if self.steady else "no steady state"
        return f"<Noise of {len(self.graph)} nodes: {state}>"

    def _own_settings(self) -> dict[str, Any]:
        return {"variances": self.given} | super()._own_settings()

    def _described(self, top: int | None) -> Iterator[Block]:
        if self.reason:
            yield Line("Under noise, there is no steady state.", "bad")
            yield Line(f"Reason: {self.reason}")
        elif self.unconfirmed:
            yield Line("Under noise, a steady state is likely, but not confirmed.", "doubt")
        else:
            yield Line("Under noise, the states reach a steady state.", "good")
        yield Line(model_line(self.graph, self.settings))
        yield from about(self.graph, self.settings)
        if self.steady:
            yield Line(noise_sentence(self))
            yield noise_facts(self)
        if (values := self.values) is not None:
            order = np.argsort(-rank_key(values), kind="stable")

            def row(k: int) -> list[str]:
                return [printable(self.graph.nodes[k]), number(values[k])]

            yield grid("The noisiest nodes", ("node", "variance"), order.data, top, row)
        yield from self._closing()


def noise_sentence(found: Noise) -> str:
    size = f"variance {found.given:g}" if isinstance(found.given, float) else "its own variance"
    nodes = "node that is not held" if found.model_limit.held.size else "node"
    turned = found._sides is not None and (found._sides != found._sides[0]).any()
    origin = "its own limit" if found.about == "limit" else "the mean of all states"
    origin += ", with the signs of one camp turned" * bool(turned)
    return f"Each {nodes} gets independent noise of {size}. Its state is measured from {origin}."


def noise_facts(found: Noise) -> Facts:
    total, size = partial(found._text, "total_variance"), len(found.graph)
    pairs = [("Total variance", total())]
    if found.total_variance is not None:
        pairs.append(("H2 norm (its square root)", total(math.sqrt)))
        pairs.append(("Network coherence (the mean variance)", total(lambda x: x / size)))
    if found.about == "mean":
        title = "Drift (variance that the consensus value gains per unit of time)"
        pairs.append((title, found._text("drift")))
    if found.kirchhoff_index is not None:
        pairs.append(
            ("Kirchhoff index (total effective resistance)", found._text("kirchhoff_index"))
        )
    return Facts(pairs)


def is_refused(found: Noise) -> bool:
    return noted(found, "total_variance").refused


def noise_of(model_limit: ModelLimit, variances: float | States = 1.0) -> Noise:
    graph = model_limit.graph
    given = float(variances) if isinstance(variances, Real) else noise_vector(graph, variances)
    return Noise(model_limit, noise_vector(graph, given, model_limit.held), given)


def noise(
    graph: GraphLike,
    variances: float | States = 1.0,
    *,
    model: str = DEFAULT,
    susceptibility: Susceptibility = None,
    hold: Hold = (),
) -> Noise:
    """Find how much disagreement noise leaves: the H2 norm, or network coherence.

    Each node gets independent white noise. The manual gives the :ref:`equations
    <mathematics:noise>`. The usual sum over the eigenvalues is wrong for most directed networks.

    Parameters
    ----------
    graph : Graph or graph-like
        The network.
    variances : float, mapping or sequence of float, default 1
        The variance that the noise adds in a unit of time, for all nodes or for each.
    model : {"repelling", "opposing", "averaging", "degroot", "friedkin-johnsen"}, optional
        The opinion model.
    susceptibility : float, mapping, sequence, "self" or "degree", optional
        For the Friedkin-Johnsen model, how open each node is to influence, from 0 to 1. The
        default is ``"degree"``.
    hold : iterable, optional
        Stubborn nodes (leaders), which get no noise.

    Returns
    -------
    Noise
        Each node's variance, their total, the drift of the consensus value, and the Kirchhoff
        index.

    Raises
    ------
    InputError
        If the graph, a variance, the model, a susceptibility or a held node is invalid.

    See Also
    --------
    resistance : The effective resistance between two nodes.
    levers : What would change the outcome.

    References
    ----------
    .. [1] G. F. Young, L. Scardovi and N. E. Leonard, "Robustness of noisy consensus dynamics with
       directed communication", American Control Conference, 2010.

    Examples
    --------
    >>> round(pg.noise(pg.path_graph(200, forward=1, backward=2)).total_variance, 2)
    2222.17
    """
    found = outcome(graph, model=model, susceptibility=susceptibility, hold=hold)
    return noise_of(found.model_limit, variances)
