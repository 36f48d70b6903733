"""One part of the page: a title, a lead, a picture and tables."""

import base64
import io
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from pugraph.errors import PugraphError
from pugraph.nodes import Node
from pugraph.present.blocks import Block, Grid, note_lines
from pugraph.support.arrays import Floats, within_range
from pugraph.support.process_settings import in_turn, no_warnings

ROWS = 10_000
WIDE, NARROW = 8.6, 3.7
"""The widths of a picture in inches, for a desk and for a phone."""


@dataclass(frozen=True)
class Column:
    """An answer for the table of nodes."""

    heading: str
    cell: Callable[[int], str]
    sizes: Floats | None = None
    """How much each node stands out. A column of text has none."""


@dataclass(frozen=True)
class Section:
    title: str
    lead: str
    blocks: Sequence[Block] = ()
    columns: Sequence[Column] = ()
    pictures: tuple[str, ...] = ()
    """The wide and the narrow one, as SVG in base 64."""
    named: Sequence[Node] = ()
    """Nodes that only a picture names."""
    viewer: dict[str, Any] = field(default_factory=dict)
    """The data with which a script replaces the picture by one that can be zoomed."""
    anchor: str = ""
    whole: str = ""
    """The command that gives all rows, if one of its tables is cut short."""


def but_nodes(blocks: Sequence[Block]) -> list[Block]:
    """Without the tables of nodes, since the page has one for all answers."""
    return [b for b in blocks if not (isinstance(b, Grid) and b.columns[0] == "node")]


def reworded(blocks: Sequence[Block], title: str, columns: Sequence[str] = ()) -> list[Block]:
    """The page has more room for a table's caption and headings than a terminal has."""
    return [
        replace(b, title=title, columns=columns or b.columns) if isinstance(b, Grid) else b
        for b in blocks
    ]


def drawn(
    title: str,
    lead: str,
    draw: Callable[[Any], object],
    blocks: Sequence[Block] = (),
    height: float = 4.2,
    columns: Sequence[Column] = (),
    whole: str = "",
) -> Section:
    bare = Section(title, lead, blocks, columns, whole=whole)
    try:
        return replace(bare, pictures=(_svg(draw, WIDE, height), _svg(draw, NARROW, height)))
    except PugraphError as error:
        why = note_lines([f"this picture is not drawn, because {error}"])
        return replace(bare, blocks=[*why, *blocks])


@within_range()
def _svg(draw: Callable[[Any], object], width: float, height: float) -> str:
    from matplotlib import style
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    svg, settings = io.BytesIO(), {"svg.fonttype": "none", "svg.hashsalt": "pugraph"}
    # Matplotlib warns of glyphs that it lacks, but the browser draws the text in its own fonts.
    with in_turn(style.context, ["default", settings]), no_warnings:
        size = width, height if width == WIDE else min(height + 0.7, max(5, height - 1.5))
        ax = (figure := Figure(figsize=size, layout="constrained")).subplots()
        draw(ax)
        if width == NARROW:
            lines = (textwrap.fill(line, 26) for line in ax.get_xlabel().splitlines())
            ax.xaxis.label.set_text("\n".join(lines))
            if isinstance(ax.xaxis.get_major_locator(), MaxNLocator):
                ax.locator_params(axis="x", nbins=3)
        figure.savefig(svg, format="svg", dpi=130, metadata={"Date": None, "Creator": None})
    return base64.b64encode(svg.getvalue()).decode()
