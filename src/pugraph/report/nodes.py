"""The one table of nodes, which gathers the answers of all parts of the page."""

import math
import re
from collections.abc import Iterator, Sequence
from numbers import Real

import numpy as np

from pugraph.analysis.growth import Camps
from pugraph.analysis.influence import Influence, share_text
from pugraph.graph import Graph
from pugraph.plot.topology import MOST_NODES, in_degrees
from pugraph.present.blocks import Block, Facts, Grid, Line, number, printable
from pugraph.report.headings import is_taken
from pugraph.report.section import ROWS, Column, Section
from pugraph.support.arrays import Floats, Ints, rank_key
from pugraph.support.option_names import either

ATTRIBUTES, LEADING = 2, 40
"""The attributes that get a column, and the rows that each answer claims in a table cut short."""


def numbers(heading: str, values: Floats, digits: int = 6) -> Column:
    return Column(heading, lambda k: number(values[k], digits=digits), abs(values))


def shares(found: Influence) -> Column:
    return Column("influence", lambda k: share_text(found, k), found.log10)


def sides(heading: str, graph: Graph, camps: Camps) -> Column:
    names = dict.fromkeys(camps.first, "first") | dict.fromkeys(camps.second, "second")
    return Column(heading, lambda k: names.get(graph.nodes[k], ""))


def _attribute(graph: Graph, name: str) -> Column:
    values, heading = graph.attributes[name], "attribute: " * is_taken(name) + printable(name)
    if all(x is None or (isinstance(x, Real) and not isinstance(x, bool)) for x in values):
        cells = ["" if x is None or x != x else str(x) for x in values]
        return Column(heading, cells.__getitem__, np.zeros(len(values)))
    return Column(heading, lambda k: "" if values[k] is None else printable(values[k]))


def _sorting(graph: Graph, columns: list[Column]) -> Column:
    """The first answer that tells the nodes apart, or else their in-degrees."""
    by_heading = {column.heading: column for column in columns}
    for own in filter(None, map(by_heading.get, ("blame", "influence"))):
        if own.cell(int(np.argmin(own.sizes))) != own.cell(int(np.argmax(own.sizes))):  # type: ignore[arg-type]
            return own
    columns.append(numbers("in-degree", in_degrees(graph)))
    return columns[-1]


def node_section(
    graph: Graph, parts: Sequence[Section], said: Sequence[Block], order: Ints, colour: str | None
) -> Section:
    """`order` has the most important nodes first. `said` is what the page says outside `parts`."""
    own = [name for name in graph.attributes if name not in ("x", "y", "z", "pos", "id", colour)]
    columns = [_attribute(graph, name) for name in (*filter(None, [colour]), *own[:ATTRIBUTES])]
    columns += {column.heading: column for part in parts for column in part.columns}.values()
    columns.sort(key=lambda column: column.sizes is not None)
    key = _sorting(graph, columns)
    lead = "This table has every node, with its answers from all parts of this page."
    if len(graph) > MOST_NODES:
        order = _named_first(graph, parts, said, order, columns)
        lead = "This table has the nodes that this page names, and others that matter most."
    sizes = rank_key(np.nan_to_num(np.asarray(key.sizes), nan=-math.inf))
    order = order[np.argsort(-sizes[order], kind="stable")]
    rows = [[printable(graph.nodes[k]), *(c.cell(k) for c in columns)] for k in order.tolist()]
    headings = "node", *(column.heading for column in columns)
    texts = 1 + sum(column.sizes is None for column in columns)
    signed = any(row[headings.index(key.heading)].startswith("-") for row in rows)
    caption = f"Nodes, largest {key.heading} first" + ", whatever its sign" * signed
    table = Grid(caption, headings, rows, len(graph), texts)
    return Section("All nodes", lead, blocks=[table], anchor="nodes", whole=for_every_node())


def for_every_node() -> str:
    """The command that gives a row for each node."""
    return either("pugraph outcome --out-nodes FILE", "pugraph.outcome(...).node_table()")


def _named_first(
    graph: Graph,
    parts: Sequence[Section],
    said: Sequence[Block],
    order: Ints,
    columns: list[Column],
) -> Ints:
    words = set(_words([*said, *(block for part in parts for block in part.blocks)]))
    wanted = np.array([printable(name) in words for name in graph.names])
    wanted[order[:ROWS]] = True
    wanted[[graph.index(node) for part in parts for node in part.named]] = True
    for sizes in (column.sizes for column in columns if column.sizes is not None):
        known = np.nan_to_num(sizes, nan=-math.inf)
        wanted[np.argsort(-known, kind="stable")[:LEADING]] = True
    return order[wanted[order]]


def _words(blocks: Sequence[Block]) -> Iterator[str]:
    """All that may be the name of a node."""
    for block in blocks:
        if isinstance(block, Grid):
            yield from (cell for row in block.rows for cell in row[: block.names])
            continue
        assert isinstance(block, Line | Facts)
        for text in [block.text] if isinstance(block, Line) else (x for _, x in block.pairs):
            yield from re.split(r"[,.:;]? |[()'\"]|\.$", text)
            yield from re.findall("'([^']*)'", text)
