"""The parts of the page about the links that hold a network together."""

from collections.abc import Iterator

import numpy as np

from pugraph.analysis.margins import Margin, edge_positions, margins
from pugraph.analysis.mode import SlowestMode, bottleneck_blocks, bottleneck_sentence, mode_name
from pugraph.analysis.system import system_of
from pugraph.errors import LimitError, UnresolvedError
from pugraph.graph import Graph
from pugraph.limits import TOLERANCE
from pugraph.nodes import counted
from pugraph.numerics.margins.choice import are_links_brief
from pugraph.present.blocks import Block, Facts, grid, note_lines, number, printable
from pugraph.report.nodes import numbers
from pugraph.report.section import ROWS, Section

SOME_LINKS = 10


def about_bottleneck(mode: SlowestMode) -> Section:
    lead = (
        f"The {mode_name(mode.graph).replace('Slowest', 'slowest')} is the pattern of disagreement "
        f"that lasts longest under dx/dt = -Lx. {bottleneck_sentence(mode)}"
    )
    column = numbers("slowest mode", mode.vector.round(6))
    return Section("Bottleneck", lead, bottleneck_blocks(mode, ROWS), [column])


def about_links(graph: Graph, mode: SlowestMode | None) -> Iterator[Section]:
    """For an undirected network that reaches consensus."""
    title, links = "Most critical links", edge_positions(graph, None, True)
    lead = (
        "Under dx/dt = -Lx, consensus holds while the weight of one link falls by less than its "
        "margin, in both directions together. The margin is 1 over the effective resistance."
    )
    x = None if mode is None or mode.repeated else mode.vector
    gains = (
        np.zeros(graph.weights.size) if x is None else (x[graph.sources] - x[graph.targets]) ** 2
    )
    links, blocks = links[np.argsort(-gains[links], kind="stable")], list[Block]()
    if not (every := are_links_brief(system_of(graph))):
        links, note = (
            links[: SOME_LINKS * (x is not None)],
            "the margins of all links would take long",
        )
        blocks += note_lines([note + ", so these are the links that gain most" * bool(links.size)])
    try:
        found = margins(graph, list(map(graph.edge_at, links.tolist())), both_directions=True)
    except (LimitError, UnresolvedError) as error:
        yield Section(title, lead, note_lines([str(error)]))
        return
    with np.errstate(divide="ignore", invalid="ignore"):
        room = np.array([m.margin_down for m in found]) / abs(graph.weights[links])
    if every and (graph.weights >= 0).all():
        bridges = counted(int((room <= 1 + TOLERANCE).sum()), "link")
        blocks.append(Facts([("Bridges (links whose margin equals their weight)", bridges)]))

    def row(k: int) -> list[str]:
        link: Margin = found[k]
        cells = [printable(link.source), printable(link.target), number(link.weight)]
        return [
            *cells,
            number(link.margin_down),
            *[number(round(gains[links[k]], 9), digits=3)] * (x is not None),
        ]

    columns = ["source", "target", "weight", "margin", *["gain"] * (x is not None)]
    lead += " The gain is the derivative of the convergence rate by the weight." * (x is not None)
    order = np.argsort(room.round(6), kind="stable").data
    table = grid(
        "Links, with the least margin for their weight first", columns, order, ROWS, row, 2
    )
    yield Section(title, lead, [*blocks, *[table] * bool(links.size)])
