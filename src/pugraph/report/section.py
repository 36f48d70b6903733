"""One part of the page: a title, a lead, a picture and tables."""

import base64
import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from pugraph.borrowing import in_turn, no_warnings
from pugraph.errors import PugraphError
from pugraph.present.blocks import Block, note_lines

ROWS = 5_000


@dataclass(frozen=True)
class Section:
    title: str
    lead: str
    picture: str | None
    blocks: Sequence[Block]


def drawn(
    title: str,
    lead: str,
    draw: Callable[[Any], object],
    blocks: Sequence[Block] = (),
    height: float = 4.2,
) -> Section:
    from matplotlib import style
    from matplotlib.figure import Figure

    svg = io.BytesIO()
    settings = {"svg.fonttype": "none", "svg.hashsalt": "pugraph"}
    try:
        # Matplotlib warns of glyphs that it lacks, but the browser draws the text in its own fonts.
        with in_turn(style.context, ["default", settings]), no_warnings:
            figure = Figure(figsize=(8.6, height), layout="constrained")
            draw(figure.subplots())
            figure.savefig(svg, format="svg", dpi=150, metadata={"Date": None, "Creator": None})
    except PugraphError as error:
        return Section(
            title,
            lead,
            None,
            [*note_lines([f"this picture is not drawn, because {error}"]), *blocks],
        )
    return Section(title, lead, base64.b64encode(svg.getvalue()).decode(), blocks)
