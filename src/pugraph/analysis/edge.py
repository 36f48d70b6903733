"""All that is known of one edge: its margins, its phase crossovers and its effect on the value."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pugraph.analysis.analyze import analyze
from pugraph.analysis.growth import is_undirected
from pugraph.analysis.margins import Margin, margin, margin_data
from pugraph.analysis.sensitivity import EdgeEffect, edge_effect
from pugraph.analysis.transfer import TransferFunction, transfer_function
from pugraph.graph import Edge, Graph
from pugraph.present.blocks import Block, Facts, Line, number, unconfirmed_lines
from pugraph.present.data import plain
from pugraph.present.display import describe
from pugraph.present.reading import provenance_data, provenance_lines
from pugraph.states import States


@dataclass(frozen=True)
class OneEdge:
    function: TransferFunction
    margins: dict[bool, Margin]
    """By whether both directions move. An undirected network has both kinds."""
    effect: EdgeEffect | None
    unconfirmed: tuple[str, ...]


def one_edge(graph: Graph, edge: Edge, states: States | None, both_directions: bool) -> OneEdge:
    how = {"both_directions": both_directions}
    effect = None if states is None else edge_effect(graph, states, *edge, **how)
    margins = {both_directions: effect.margin if effect else margin(graph, *edge, **how)}
    if is_undirected(graph):
        margins[not both_directions] = margin(graph, *edge, both_directions=not both_directions)
    doubts = analyze(graph, edges=[edge], speeds=False, both_directions=both_directions).unconfirmed
    return OneEdge(transfer_function(graph, *edge, **how), margins, effect, doubts)


def edge_data(found: OneEdge) -> dict[str, Any]:
    function, both = found.function, found.function.both_directions
    keys = "frequency", "response", "weight_change", "certain"
    data: dict[str, Any] = {
        "crossovers": [{key: getattr(x, key) for key in keys} for x in function.crossovers()]
    }
    for key in ("sensitivity", "sensitivity_error", "value_range"):
        data[key] = getattr(found.effect, key, None)
    settings = {"edges": [(function.source, function.target)], "both_directions": both}
    return {
        **margin_data(found.margins[both]),
        **plain(data),
        "link": margin_data(found.margins[True]) if True in found.margins else None,
        **provenance_data(function.graph, settings),
        "unconfirmed": list(found.unconfirmed),
    }


def edge_blocks(found: OneEdge) -> Iterator[Block]:
    both, margins = found.function.both_directions, found.margins
    first, *more = describe(found.effect or margins[both], None)
    yield from (first, *[Line("Both directions of the link move together.")] * both)
    if len(margins) > 1:
        labels = {True: "the link (both directions together)", False: "this direction alone"}
        yield Facts(
            [(f"Margin down of {labels[k]}", number(margins[k].margin_down)) for k in labels]
        )
    yield from (*more, *describe(found.function, None), *unconfirmed_lines(found.unconfirmed))
    yield Line(" ".join(provenance_lines(found.function.graph, {})), spaced=True)
