"""Does the graph reach consensus from every start, and if not, why not?"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from pugraph.analysis.system import system_of
from pugraph.arrays import Ints
from pugraph.display import Displayable
from pugraph.errors import NoConsensusError
from pugraph.graph import Graph, GraphLike, Node, as_graph
from pugraph.memo import remembered
from pugraph.nodes import some_names
from pugraph.numerics.exact.singular import has_extra_zero
from pugraph.numerics.spectrum import gather

Kind = Literal[
    "consensus",
    "separate_groups",
    "repeated_zero",
    "growing_mode",
    "growing_oscillation",
    "too_close",
]


@dataclass(frozen=True)
class Verdict(Displayable):
    """Whether consensus is reached. True in a condition exactly when it is."""

    kind: Kind
    reason: str | None = None
    groups: tuple[tuple[Node, ...], ...] = ()
    """For ``separate_groups``: each group that listens to no one outside itself."""

    @property
    def converges(self) -> bool:
        return self.kind == "consensus"

    def __bool__(self) -> bool:
        return self.converges


def verdict(graph: GraphLike) -> Verdict:
    """Decide from the structure alone where weights are positive, and else from eigenvalues."""
    return _verdict(as_graph(graph))


@remembered
def _verdict(graph: Graph) -> Verdict:
    parts = system_of(graph).groups
    if parts.closed.sum() > 1:
        return _separate(graph)
    if not parts.wiring.signed:
        return Verdict("consensus")
    values, errors, owners = gather.doubtful(system_of(graph))
    if (values.real > errors).all():
        return Verdict("consensus")

    growing = values.real < -errors
    if growing.any():
        worst = int(np.argmin(np.where(growing, values.real, 0)))
        value, advice = values[worst] * system_of(graph).unit, _advice(graph, owners[[worst]])
        sharp = errors[worst] < 1e-4 * abs(values[worst].real)
        speed = f" at rate {-value.real:.3g}" if sharp else ""
        if abs(values[worst].imag) <= errors[worst]:
            return Verdict(
                "growing_mode", f"a growing mode: the states drift apart{speed}. {advice}"
            )
        swing = f", with angular frequency {abs(value.imag):.3g}" if sharp else ""
        reason = f"a growing oscillation: the states swing ever wider{speed}{swing}. {advice}"
        return Verdict("growing_oscillation", reason)

    suspects = np.unique(owners[values.real <= errors])
    advice = _advice(graph, suspects)
    near_zero = np.unique(owners[abs(values) <= errors])
    if any(has_extra_zero(parts, label) for label in near_zero):
        reason = "a repeated zero eigenvalue: the weights cancel, so some disagreement never fades"
        return Verdict("repeated_zero", f"{reason}. {advice}")
    reason = (
        "too close to the stability boundary to tell: an eigenvalue's real part is within "
        "rounding error of zero"
    )
    return Verdict("too_close", f"{reason}. {advice}")


def require_consensus(graph: Graph) -> None:
    found = verdict(graph)
    if not found:
        raise NoConsensusError(f"no consensus: {found.reason}")


def _separate(graph: Graph) -> Verdict:
    parts = system_of(graph).groups
    members = sorted(parts.members(k).tolist() for k in np.flatnonzero(parts.closed).tolist())
    closed = tuple(tuple(graph.nodes[k] for k in group) for group in members)
    listed = "; ".join(f"{{{some_names(group, len(group))}}}" for group in closed[:6])
    more = f"; and {len(closed) - 6:,} more" if len(closed) > 6 else ""
    reason = (
        f"{len(closed):,} separate groups listen to no one outside themselves: {listed}{more}. "
        "Add edges so that all groups but one listen to another."
    )
    return Verdict("separate_groups", reason, closed)


def _advice(graph: Graph, labels: Ints) -> str:
    """Name the negative weights of the groups that fail, most negative first."""
    edges = np.flatnonzero(
        (graph.weights < 0) & np.isin(system_of(graph).groups.labels[graph.sources], labels)
    )
    if not edges.size:
        return "Strengthen the weakest links."
    edges = edges[np.argsort(graph.weights[edges], kind="stable")]
    named = ", ".join(
        "{!r} -> {!r} ({:g})".format(*graph.edge_at(k), graph.weights[k]) for k in edges[:3]
    )
    if edges.size == 1:
        return f"Raise the negative weight {named}."
    more = f" and {edges.size - 3:,} more" if edges.size > 3 else ""
    return f"Raise some of the negative weights: {named}{more}."
