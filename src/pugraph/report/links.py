"""The parts of the page about the links that hold a network together."""

import math
from collections.abc import Iterator
from dataclasses import replace

from pugraph.analysis.links import critical_links
from pugraph.analysis.mode import SlowestMode, bottleneck_sentence, flow_across, mode_name
from pugraph.graph import Graph, Node
from pugraph.nodes import counted
from pugraph.present.answers import attempt
from pugraph.present.blocks import Facts, grid, known_digits, note_lines, number, printable
from pugraph.report.nodes import numbers
from pugraph.report.section import ROWS, Section
from pugraph.support.option_names import either


def about_bottleneck(mode: SlowestMode) -> Section:
    lead = (
        f"The {mode_name(mode.graph).replace('Slowest', 'slowest')} is the pattern of disagreement "
        f"that lasts longest under dx/dt = -Lx. {bottleneck_sentence(mode)}"
    )
    column = numbers("slowest mode", mode.vector * abs(mode.signs), 4)

    def row(edge: tuple[Node, Node, float]) -> list[str]:
        source, target, weight = edge
        flow = number(flow_across(mode, edge), digits=3)
        return [printable(source), printable(target), number(weight), flow]

    headings = "source", "target", "weight", "flow"
    table = grid("Bottleneck, largest flow first", headings, mode.bottleneck, ROWS, row, 2)
    whole = either("pugraph analyze --spectrum --json", "pugraph.slowest_mode(...).bottleneck")
    return Section("Bottleneck", lead, [table] * bool(table.total), [column], whole=whole)


def about_links(graph: Graph, mode: SlowestMode | None) -> Iterator[Section]:
    """For an undirected network that reaches consensus."""
    title = "Most critical links"
    lead = (
        "Under dx/dt = -Lx, consensus holds while the weight of one link falls by less than its "
        "margin, in both directions together. The margin is 1 over the effective resistance."
    )
    found = attempt(lambda: critical_links(graph, mode))
    if found.value is None:
        yield Section(title, lead, note_lines(found.notes))
        return
    links, gains, complete, bridges = found.value
    note = "the margins of all links would take long"
    blocks = note_lines(
        [note + ", so these are the links that gain most" * bool(links)] * (not complete)
    )
    if bridges is not None:
        title_of_count = "Bridges (links whose margin equals their weight)"
        blocks.append(Facts([(title_of_count, counted(bridges, "link"))]))

    def row(k: int) -> list[str]:
        link, gain = links[k], []
        if gains is not None:
            gain = [known_digits(gains.value[k], max(gains.error[k], gains.value[k] / 2e3))]
        room = number(link.margin_down / abs(link.weight) if link.weight else math.inf)
        numbers = number(link.weight), number(link.margin_down), room, *gain
        return [printable(link.source), printable(link.target), *numbers]

    columns = [
        "source",
        "target",
        "weight",
        "margin",
        "margin over weight",
        *["gain"] * (gains is not None),
    ]
    caption = "Links, least margin over weight first"
    table = grid(caption, columns, range(len(links)), ROWS, row, 2)
    table = table if complete else replace(table, total=graph.weights.size // 2)
    whole = either(
        "pugraph analyze --both-directions --all-margins --out-edges FILE",
        "pugraph.margins(..., both_directions=True)",
    )
    yield Section(title, lead, [*blocks, *[table] * bool(links)], whole=whole)
