"""Answers from exact and ball arithmetic alone, with bounds that are sure to hold them.

A weight or state counts as the binary double that it is: 0.1 is 3602879701896397 / 2**55.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np
from flint import acb, arb, ctx

from pugraph import limits
from pugraph.analysis.influence import Influence, on_all_nodes
from pugraph.analysis.margins import Margin, Margins, edge_positions
from pugraph.analysis.system import system_of
from pugraph.analysis.verdict import Verdict, explained
from pugraph.errors import LimitError
from pugraph.graph import Edge, Graph, GraphLike, Node, as_graph
from pugraph.numerics.core.system import Progress, System
from pugraph.numerics.exact.block import BITS, Ball, edge_seconds, enclosure, exact_block, rational
from pugraph.numerics.exact.crossovers import first_failure
from pugraph.numerics.exact.eigenvalues import exact_spectrum
from pugraph.numerics.exact.value import exact_shares
from pugraph.numerics.influence.shares import from_fractions
from pugraph.numerics.margins.exact_method import exact_response
from pugraph.numerics.spectrum.stability import exact_stability
from pugraph.present.blocks import Block, Facts, Line
from pugraph.present.data import bounds_data
from pugraph.present.display import Displayable, describe
from pugraph.states import States, state_vector
from pugraph.support.arrays import EPS, Floats, Ints
from pugraph.support.option_names import either
from pugraph.support.process_settings import in_turn

Bounds = tuple[float, float]
WIDTH = 1e-12
"""Bounds are at most this far apart, relative. Only a number beyond the range of doubles is not."""


@dataclass(frozen=True, eq=False)
class Proof(Displayable):
    """An exact verdict, with intervals ``(low, high)`` that are proved to hold the true numbers.

    The function `prove` returns it.

    Examples
    --------
    >>> proof = pg.prove(pg.path_graph(2, forward=1, backward=3))
    >>> proof.verdict.kind, proof.number("rate"), proof.influence_bounds[1]
    ('consensus', 4.0, (0.75, 0.75))
    """

    verdict: Verdict
    """The exact verdict."""
    bounds: Mapping[str, Bounds] = field(default_factory=dict)
    """The intervals for ``"consensus_value"``, ``"rate"``, ``"max_delay"``, ``"max_step"`` and
    ``"growth_rate"``, where those exist."""
    influence: Influence | None = None
    """The influence of the nodes, or None without consensus."""
    influence_bounds: Mapping[Node, Bounds] = field(default_factory=dict)
    """The interval for each node's influence."""
    outside_hull: bool | None = None
    """Whether the consensus value lies outside the range of the starting states."""
    margins: Margins = field(default_factory=Margins)
    """The gain margins, each with its intervals `~Margin.bounds_down` and `~Margin.bounds_up`."""

    @property
    def proved(self) -> bool:
        """Whether the relative width of every interval is at most 1e-12."""
        edges = (b for m in self.margins for b in (m.bounds_down, m.bounds_up) if b is not None)
        every = (*self.bounds.values(), *self.influence_bounds.values(), *edges)
        narrow = all(high - low <= WIDTH * abs(low) < math.inf for low, high in every)
        return narrow and self.verdict.kind != "too_close"

    def number(self, name: str) -> float | None:
        """Return one quantity as a single number.

        Parameters
        ----------
        name : str
            A key of `bounds`.

        Returns
        -------
        float or None
            The middle of its interval, or None if there is no narrow interval.
        """
        low, high = self.bounds.get(name, (math.nan, math.nan))
        return low + (high - low) / 2 if high - low <= WIDTH * abs(low) < math.inf else None

    def _blocks(self, top: int | None) -> list[Block]:
        bounds = [(name, f"{low!r} to {high!r}") for name, (low, high) in self.bounds.items()]
        return [
            *describe(self.verdict, top),
            proof_lines(self),
            Facts(bounds),
            *describe(self.margins, top),
        ]


def prove(
    graph: GraphLike,
    states: States | None = None,
    *,
    edges: Iterable[Edge] | None = None,
    both_directions: bool = False,
    progress: Progress | None = None,
) -> Proof:
    """Prove the verdict, and bounds on the main numbers, in exact arithmetic.

    The numbers are the influence, the consensus value, the convergence or growth rate, the delay
    margin, the largest step size and the gain margins.

    Parameters
    ----------
    graph : Graph or graph-like
        A network with at most 200 nodes in each strongly connected component.
    states : mapping or sequence of float, optional
        The starting states, if the consensus value is wanted.
    edges : iterable of pairs, optional
        The pairs ``(source, target)`` whose margins are wanted. The default is all edges.
    both_directions : bool, default False
        Whether the reverse edge moves by the same amount.
    progress : callable, optional
        A function that is called as ``progress(done, total)`` during the work.

    Returns
    -------
    Proof
        The verdict and the bounds.

    Raises
    ------
    InputError
        If the graph or the states are invalid, or the graph lacks one of the edges.
    LimitError
        If the graph is too large for a proof. This is raised before the work starts.

    See Also
    --------
    analyze : The verdict, the value, the speeds and the margins together.

    Examples
    --------
    >>> proof = pg.prove(pg.path_graph(3), [0, 0, 1])
    >>> proof.proved, proof.bounds["consensus_value"]
    (True, (0.33333333333333326, 0.33333333333333337))
    """
    graph = as_graph(graph)
    vector = None if states is None else state_vector(graph, states)
    system, positions = system_of(graph), edge_positions(graph, edges, both_directions)
    _check_size(system, positions[:0])
    report = progress or (lambda done, total: None)
    components, unit = system.components, arb(rational(Fraction(system.unit)))
    if components.closed.sum() == 1 and not components.edges.signed:
        _check_size(system, positions)
    report(0, positions.size + 1)
    with in_turn(ctx.workprec, 2 * BITS):
        spectra = [
            exact_spectrum(exact_block(system, components, k))
            for k in range(components.closed.size)
        ]
        values = [value * unit for spectrum in spectra for value in spectrum.values]
        found = explained(graph, exact_stability(system))
        if not found:
            report(1, 1)
            growth = (
                {"growth_rate": enclosure(-_least(v.real for v in values))} if found.grows else {}
            )
            return Proof(found, growth)
        _check_size(system, positions)
        proof = _with_influence(Proof(found, _speed_bounds(values)), graph, vector)
        margins: dict[int, Margin] = {}
        for k in positions[np.argsort(graph.sources[positions], kind="stable")].tolist():
            report(len(margins) + 1, positions.size + 1)
            margins[k] = _margin(graph, k, both_directions, unit)
        report(positions.size + 1, positions.size + 1)
    return replace(proof, margins=Margins(margins[k] for k in positions.tolist()))


def _check_size(system: System, positions: Ints) -> None:
    components = system.potential_components if positions.size else system.components
    if components.sizes.max() > limits.EXACT_NODES or system.size > limits.PROOF_NODES:
        raise LimitError(
            f"a proof is limited to {limits.EXACT_NODES} nodes in one strongly connected "
            f"component and {limits.PROOF_NODES:,} nodes in all, but this network has "
            f"{components.sizes.max():,} and {system.size:,}. The analysis without a proof "
            "still works"
        )
    edges = np.bincount(
        components.labels[system.edges.sources[positions]], minlength=components.sizes.size
    )
    seconds = sum(
        (5 + count) * edge_seconds(components, k) for k, count in enumerate(edges.tolist())
    )
    if seconds > limits.PROOF_SECONDS:
        raise LimitError(
            f"this proof would take about {seconds / 60:,.0f} minutes, and the limit is "
            f"{limits.PROOF_SECONDS // 60} minutes. Ask for fewer margins "
            f"({either('--edge or --no-margins', 'edges=')}), or analyse without a proof"
        )


def _least(balls: Iterable[Ball]) -> Ball:
    return reduce(arb.min, balls)


def _speed_bounds(values: list[Any]) -> dict[str, Bounds]:
    angles = (acb(abs(v.imag), v.real).arg() / abs(v) for v in values)  # pi/2 - |arg l|, over |l|
    return {
        "rate": enclosure(_least(v.real for v in values)),
        "max_delay": enclosure(_least(angles)),
        "max_step": enclosure(_least(2 * v.real / abs(v) ** 2 for v in values)),
    }


def _with_influence(proof: Proof, graph: Graph, states: Floats | None) -> Proof:
    system = system_of(graph)
    members = system.components.members(system.components.root).tolist()
    shares = exact_shares(exact_block(system, system.components, system.components.root)) or []
    bounds = dict.fromkeys(graph.nodes, (0.0, 0.0))
    bounds |= {graph.nodes[k]: enclosure(arb(p)) for k, p in zip(members, shares, strict=True)}
    influence = on_all_nodes(graph, from_fractions(shares))
    proof = replace(proof, influence=influence, influence_bounds=bounds)
    if states is None:
        return proof
    value = sum(p * rational(float(states[k])) for k, p in zip(members, shares, strict=True))
    inside = rational(float(states.min())) <= value <= rational(float(states.max()))
    return replace(
        proof,
        bounds={"consensus_value": enclosure(arb(value)), **proof.bounds},
        outside_hull=not inside,
    )


def _margin(graph: Graph, position: int, link: bool, unit: Ball) -> Margin:
    crossovers = exact_response(system_of(graph), position, link).crossovers()
    numbers: list[Any] = []
    bounds: list[Bounds | None] = []
    for side in (1, -1):
        failure = first_failure(crossovers, side)
        size = None if failure is None else unit / abs(failure.response)
        bounds.append(None if size is None else enclosure(size))
        if failure is None or size is None:
            numbers += [math.inf, None]
        else:
            numbers += [
                float(size) if 0 < float(size) < math.inf else math.nan,
                float(failure.frequency * unit),
            ]
    (source, target), weight = graph.edge_at(position), float(graph.weights[position])
    down, at_down, up, at_up = numbers
    return Margin(source, target, weight, down, at_down, up, at_up, EPS, bounds[0], bounds[1])


def proof_lines(proof: Proof) -> Line:
    if not proof.proved:
        return Line("Some numbers could not be proved to a relative accuracy of 1e-12.", "note")
    return Line(
        "Proved: the verdict is exact, and each proved number has bounds within a relative 1e-12 "
        f"of each other. {either('--json', 'Proof.bounds')} lists the bounds."
    )


def proof_data(proof: Proof) -> dict[str, Any]:
    shares = {str(node): bounds_data(bounds) for node, bounds in proof.influence_bounds.items()}
    bounds = {name: bounds_data(ends) for name, ends in proof.bounds.items()}
    return {"proved": proof.proved, "bounds": bounds | ({"influence": shares} if shares else {})}
