"""The few sentences that open the page, for a reader who reads no further."""

from collections.abc import Iterator

import numpy as np

from pugraph.analysis.growth import blame, is_undirected
from pugraph.analysis.influence import is_even
from pugraph.analysis.outcome import Outcome, outcome_verdict
from pugraph.analysis.summary import Analysis
from pugraph.arrays import Floats
from pugraph.graph import Graph
from pugraph.present.blocks import Block, Line, number, printable, unconfirmed_lines
from pugraph.present.reading import provenance_lines, size_of

FEW = 3


def opening(result: Analysis, found: Outcome, title: str) -> list[Block]:
    """How the file was read, the verdict, who matters most, and what was not confirmed."""
    graph = result.graph
    size = size_of(graph, as_links=is_undirected(graph))
    settings = result.settings if found.is_plain else found.settings
    read = " ".join([f"{printable(title)}: {size}", *provenance_lines(graph, settings)])
    keys = result.unconfirmed if found.is_plain else found.unconfirmed
    return [
        Line(read),
        Line(" ".join(_verdict(result, found))),
        *_who(result, found),
        *unconfirmed_lines(keys),
    ]


def _verdict(result: Analysis, found: Outcome) -> Iterator[str]:
    if not found.is_plain:
        yield from (line.text for line in outcome_verdict(found)[1:])
    elif not result.converges:
        yield f"Reason: {result.reason}"
    else:
        value, rate = result.consensus_value, result.rate
        yield "From any starting states, all nodes come to agree" + (
            "." if value is None else f". From the given states, they agree on {number(value)}."
        )
        if rate is not None:
            halving = number(np.log(2) / rate, digits=3)
            yield f"In the long run, their differences halve every {halving} units of time."


def _leading(graph: Graph, sizes: Floats) -> str:
    order = np.argsort(-abs(np.nan_to_num(sizes)).astype(np.float32), kind="stable")[:FEW].tolist()
    names = [
        f"{printable(graph.nodes[k])} ({100 * sizes[k]:.3g}%)" for k in order if abs(sizes[k]) > 0
    ]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def _who(result: Analysis, found: Outcome) -> list[Block]:
    graph = result.graph
    if found.is_plain and result.verdict.grows:
        text = (
            f"The nodes most to blame for the growth are {_leading(graph, shares)}."
            if (shares := blame(graph)).any()
            else ""
        )
        for worst in (
            result.culprits[:1] if result.culprits and result.culprits[0].effect > 0 else ()
        ):
            ends = printable(worst.source), printable(worst.target)
            tie = "between {} and {}" if is_undirected(graph) else "on which {} listens to {}"
            text += f" The edge that adds most to the growth is the one {tie.format(*ends)}."
        return [Line(text.strip())] * bool(text)
    pull = result.influence if found.is_plain and result.converges else found.influence
    if pull is None or not np.nan_to_num(pull.shares).any():
        return []
    if is_even(pull):
        return [Line("All nodes have the same influence.")]
    return [
        Line(f"The most influence on the final states lies with {_leading(graph, pull.shares)}.")
    ]
