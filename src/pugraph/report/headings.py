"""What each column of the page's tables holds."""

from collections.abc import Iterator

from pugraph.present.blocks import Grid

MEANINGS = {
    "node": "The name of the node.",
    "source": "The node that listens.",
    "target": "The node that it listens to.",
    "weight": "How strongly the source listens to the target.",
    "margin": "How far the link's weight can fall before consensus fails.",
    "margin down": "How far the weight can fall before consensus fails.",
    "margin up": "How far the weight can rise before consensus fails.",
    "frequency down": "The frequency at which the states oscillate at the margin down.",
    "frequency up": "The frequency at which the states oscillate at the margin up.",
    "margin over weight": "This is 1 for a bridge, and larger where other paths can stand in.",
    "flow": "The size of the weight times the difference of the slowest mode across the edge.",
    "gain": "The derivative of the convergence rate with respect to the link's weight.",
    "per unit of weight": "The derivative with respect to the weight.",
    "per 1% of weight": "The change that 1% more weight brings.",
    "computed": "Whether the effect was computed in full, or estimated to first order.",
    "effect": "How far the growth rate falls without this edge.",
    "share": "The weight of the node's starting state in the result.",
    "influence": "The weight of the node's starting state in the consensus, or in the final mean.",
    "in-degree": "The total absolute weight with which others listen to the node.",
    "start": "The starting state.",
    "final": "The state in which the node ends.",
    "held": "Whether the node keeps its starting state.",
    "value": "The state or susceptibility that this step gives the node.",
    "variance": "The variance of the node's state under noise.",
    "slowest mode": "The node's entry in the pattern of disagreement that lasts longest.",
    "camp": "The node's side in the split that fits the signs best.",
    "share of frustration": "The node's share of the weight that does not fit that split.",
    "blame": "The node's share of the growth rate, to first order.",
    "side in growing mode": "The nodes of one side drift away from those of the other.",
    "first": "One arm of the experiment.",
    "second": "The arm that it is compared with.",
    "difference": "The self-weight of the first arm less that of the second.",
    "self-weight": "The weight that the node gives to its own last answer.",
    "susceptibility": "How open the node is to influence, from 0 to 1.",
}
_BY_PART = {
    "derivative of the ": "How that measure of the final states responds to the node's start.",
    " after this step": "The measure once this change and those above it are made.",
    "95% interval": "The confidence interval of the number before it.",
}
ATTRIBUTE = "An attribute from the network's file."


def is_taken(heading: str) -> bool:
    return heading in MEANINGS or any(part in heading for part in _BY_PART)


def meanings(table: Grid) -> Iterator[tuple[str, str]]:
    for heading in table.columns:
        by_part = (
            text
            for part, text in _BY_PART.items()
            if part in heading and not heading.startswith("attribute: ")
        )
        yield heading, MEANINGS.get(heading) or next(by_part, ATTRIBUTE)
