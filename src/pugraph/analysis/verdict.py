"""Does the graph reach consensus from every start, and if not, why not?"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from pugraph.analysis.doubts import dust_in_groups
from pugraph.analysis.growth import ranked
from pugraph.analysis.system import system_of
from pugraph.errors import LimitError, NoConsensusError
from pugraph.graph import Graph, GraphLike, as_graph
from pugraph.limits import TOLERANCE
from pugraph.nodes import LISTED, Node, some_names
from pugraph.numerics.core.tolerances import PRINTED_ERROR
from pugraph.numerics.spectrum.stability import Stability, is_stable, stability
from pugraph.present.blocks import Block, Line
from pugraph.present.display import Displayable
from pugraph.support.arrays import Ints
from pugraph.support.cache import cached

Kind = Literal[
    "consensus",
    "separate_groups",
    "repeated_zero",
    "sustained_oscillation",
    "growing_mode",
    "growing_oscillation",
    "too_close",
]
NAMED_GROUPS = 6
UNPROVED_NOTE = (
    "stability is not proved. An iterative search found no unstable eigenvalue, but it could "
    "have missed one, and no certificate of stability was found"
)
DECIMALS = (
    "the weights lie on the stability boundary, to within rounding. This verdict is exact for "
    "the binary floating-point numbers that hold them, but it would differ for their decimal "
    "forms"
)


@dataclass(frozen=True)
class Verdict(Displayable):
    """Whether a network reaches consensus, and if not, why not.

    The function `verdict` returns it. In a condition, it is true exactly if consensus is reached.

    Examples
    --------
    >>> found = pg.verdict(pg.Graph.from_edges([("a", "b"), ("a", "c")]))
    >>> bool(found), found.kind, found.groups
    (False, 'separate_groups', (('b',), ('c',)))
    """

    kind: Kind
    """The :ref:`kind of verdict <mathematics:verdict>`, such as ``"consensus"`` or
    ``"growing_mode"``."""
    reason: str | None = None
    """Why there is no consensus, or None if there is consensus."""
    groups: Sequence[tuple[Node, ...]] = ()
    """The closed groups (sink components), if there is more than one."""
    growth_rate: float | None = None
    """How fast the worst disagreement grows (the spectral abscissa of :math:`-L`). It is None if
    nothing grows, or if `notes` say why it is unknown."""
    grows: bool = False
    """Whether some disagreement grows exponentially."""
    notes: tuple[str, ...] = ()
    """Remarks on what could not be established."""
    unconfirmed: tuple[str, ...] = ()
    """The JSON keys of the answers that rest on an iteration which could have missed a mode."""

    @property
    def converges(self) -> bool:
        """Whether every start leads to consensus."""
        return self.kind == "consensus"

    def __bool__(self) -> bool:
        return self.converges

    def _blocks(self, top: int | None) -> list[Block]:
        if "converges" in self.unconfirmed:
            return [Line("Consensus is likely, but not confirmed.", "doubt")]
        if self:
            return [Line("Consensus is reached.", "good")]
        headline = "Consensus is in doubt." if self.kind == "too_close" else "No consensus."
        return [Line(headline, "bad"), Line(f"Reason: {self.reason}")]


def verdict(graph: GraphLike) -> Verdict:
    """Decide whether :math:`dx/dt = -Lx` reaches consensus from every start.

    With positive weights, it does exactly if some node can be reached from all others (a globally
    reachable node, or the root of a spanning tree). With negative weights, the eigenvalues of the
    Laplacian decide.

    Parameters
    ----------
    graph : Graph or graph-like
        The network.

    Returns
    -------
    Verdict
        The kind of outcome, and the reason if it is not consensus.

    Raises
    ------
    InputError
        If the graph is invalid.
    LimitError
        If the graph is too large for every method that could decide.

    See Also
    --------
    analyze : The verdict, the value, the speeds and the margins together.
    outcome : Where the states end under any model.
    culprits : The negative edges most to blame for growth.

    References
    ----------
    .. [1] R. Olfati-Saber and R. M. Murray, "Consensus problems in networks of agents with
       switching topology and time-delays", IEEE Transactions on Automatic Control 49(9), 2004.
    .. [2] F. Bullo, Lectures on Network Systems.

    Examples
    --------
    >>> found = pg.verdict(pg.path_graph(2, forward=1, backward=-3))
    >>> found.converges, found.kind, round(found.growth_rate, 9)
    (False, 'growing_mode', 2.0)
    """
    return _verdict(as_graph(graph))


def converges(graph: Graph) -> bool:
    """The verdict's truth alone, which spares a search the work of explaining each failure."""
    system = system_of(graph)
    return bool(system.components.closed.sum() == 1) and is_stable(system)


def require_consensus(graph: Graph) -> None:
    if not converges(graph):
        doubt = "".join(f" Note that {text}." for text in dust_in_groups(graph))
        raise NoConsensusError(f"no consensus: {verdict(graph).reason}{doubt}")


@cached
def _verdict(graph: Graph) -> Verdict:
    system = system_of(graph)
    if system.components.closed.sum() == 1:
        return explained(graph, stability(system))
    try:
        return explained(graph, stability(system))
    except LimitError as error:
        note = f"it is not known whether the states also grow, because {error}"
        return replace(explained(graph, Stability("stable")), notes=(note,))


def explained(graph: Graph, found: Stability) -> Verdict:
    """The verdict that follows from the graph's groups and their stability."""
    system = system_of(graph)
    notes = [*remarks(found), *dust_in_groups(graph)]
    rate = None
    if found.growth is not None and found.growth.within(TOLERANCE):
        rate = found.growth.middle * system.unit
    elif found.growth is not None:
        low, high = found.growth.low * system.unit, found.growth.high * system.unit
        notes.append(f"the growth rate is known only to lie between {low:.6g} and {high:.6g}")
    reason, groups = None if found.kind == "stable" else fault(graph, found), ()
    kind: Kind = "consensus" if found.kind == "stable" else found.kind
    if system.components.closed.sum() > 1:
        groups, separate = _separate(graph)
        kind, reason = "separate_groups", separate + (f" There is also {reason}" if reason else "")
    return Verdict(
        kind,
        reason,
        groups,
        rate,
        found.growth is not None,
        tuple(notes),
        _unconfirmed(kind, found),
    )


def _unconfirmed(kind: Kind, found: Stability) -> tuple[str, ...]:
    """A missed mode could only add growth, so a verdict against consensus stands."""
    if found.certified:
        return ()
    keys = ["converges"] * (kind == "consensus") + ["verdict"] * (kind != "separate_groups")
    return *keys, "growth_rate", *["culprits", "camps"] * (found.growth is not None)


def remarks(found: Stability) -> list[str]:
    return [UNPROVED_NOTE] * (found.kind == "stable" and not found.certified) + [
        DECIMALS
    ] * found.decimals_differ


def fault(graph: Graph, found: Stability, in_steps: bool = False) -> str:
    """What is wrong with groups that are not stable, and which weights to raise."""
    if in_steps and found.kind != "too_close":  # where the rates of continuous time do not apply
        return (
            "a growing mode: W has an eigenvalue outside the unit circle, however far the weights "
            f"are scaled down. {_advice(graph, found)}"
        )
    unit, growth = system_of(graph).unit, found.growth
    speed = (
        f" at rate {growth.middle * unit:.3g}" if growth and growth.within(PRINTED_ERROR) else ""
    )
    swing = f", with angular frequency {found.frequency * unit:.3g}" if found.frequency else ""
    texts = {
        "growing_mode": f"a growing mode: the states drift apart{speed}",
        "growing_oscillation": f"a growing oscillation: the states swing ever wider{speed}{swing}",
        "sustained_oscillation": f"a sustained oscillation: the states oscillate for ever{swing}",
        "repeated_zero": (
            "a repeated zero eigenvalue: the weights cancel, so some disagreement never fades"
        ),
        "too_close": (
            "an eigenvalue too close to the stability boundary to tell: its real part is within "
            "rounding error of zero"
        ),
    }
    return f"{texts[found.kind]}. {_advice(graph, found)}"


class _ClosedGroups(Sequence[tuple[Node, ...]]):
    """The closed groups by their first nodes. Each is named when it is read."""

    def __init__(self, graph: Graph) -> None:
        self.nodes, self.components = graph.nodes, system_of(graph).components
        labels = self.components.labels
        firsts = np.empty(self.components.closed.size, np.min_scalar_type(labels.size))
        firsts[labels[::-1]] = np.arange(labels.size - 1, -1, -1, dtype=firsts.dtype)
        self.firsts: Ints = np.sort(firsts[self.components.closed])

    def __len__(self) -> int:
        return self.firsts.size

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, (tuple(self),)

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice):
            return tuple(self[k] for k in range(*at.indices(len(self))))
        label = self.components.labels[self.firsts[at]]
        if self.components.sizes[label] == 1:
            return (self.nodes[self.firsts[at]],)
        if len(self) > LISTED:  # sorting all nodes by group would take more memory than all else
            return tuple(
                self.nodes[k] for k in np.flatnonzero(self.components.labels == label).tolist()
            )
        return tuple(self.nodes[k] for k in self.components.members(label).tolist())

    def __iter__(self) -> Iterator[tuple[Node, ...]]:
        return map(self.__getitem__, range(len(self)))


def _separate(graph: Graph) -> tuple[Any, str]:
    lazy = _ClosedGroups(graph)
    groups = lazy if len(lazy) > LISTED else tuple(lazy)
    if len(groups) <= NAMED_GROUPS:
        listed = "; ".join(f"{{{some_names(group, len(group))}}}" for group in groups)
    else:
        sizes = lazy.components.sizes[lazy.components.labels[lazy.firsts]]
        largest, lone = groups[int(np.argmax(sizes))], int((sizes == 1).sum())
        if lone == len(groups):
            listed = f"each is a single node, such as {some_names((g[0] for g in groups), 3, 3)}"
        else:
            listed = f"the largest is {{{some_names(largest, len(largest), 3)}}}"
            listed += f", and {lone:,} are single nodes" * (lone > 1)
    return groups, (
        f"{len(groups):,} separate groups (sink components) listen to no one outside themselves: "
        f"{listed}. For consensus, add edges so that all groups but one listen to another."
    )


def _advice(graph: Graph, found: Stability) -> str:
    """Name negative weights: those most to blame for growth, or else the most negative."""
    if found.growth is not None:
        edges = [(c.source, c.target, c.weight) for c in ranked(graph, False)[0]]
    else:
        labels = system_of(graph).components.labels[graph.sources]
        at = np.flatnonzero((graph.weights < 0) & np.isin(labels, found.suspects))
        at = at[np.argsort(graph.weights[at], kind="stable")]
        edges = [(*graph.edge_at(k), graph.weights[k]) for k in at.tolist()]
    if not edges:
        return "Strengthen the weakest links."
    named = ", ".join("{!r} -> {!r} ({:g})".format(*edge) for edge in edges[:3])
    if len(edges) == 1:
        return f"Raise the negative weight {named}."
    more = f" and {len(edges) - 3:,} more" if len(edges) > 3 else ""
    return f"Raise some of the negative weights: {named}{more}."
