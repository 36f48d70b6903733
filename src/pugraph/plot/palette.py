"""The colours of the nodes in a drawing, and what they stand for."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize, to_rgba

from pugraph.analysis.mode import SlowestMode
from pugraph.graph import Graph
from pugraph.plot.names import short_names
from pugraph.plot.style import BLUE, CAMPS
from pugraph.support.arrays import Floats

OTHERS = "#b9c0c7"
_SIDES = LinearSegmentedColormap.from_list(
    "sides", [(0, "#123f73"), (0.499, "#9cc4e8"), (0.501, "#f5cb8c"), (1, "#a34e00")]
)
"""The sign is what counts most in a mode, so the colour jumps at 0."""


@dataclass(frozen=True)
class Palette:
    colours: Floats
    """A row of red, green, blue and opacity for each node."""
    classes: tuple[tuple[str, str], ...] = ()
    """The name and the colour of each class."""
    scale: ScalarMappable | None = None
    """For numbers."""


def palette(graph: Graph, given: Mapping[Any, Any]) -> Palette:
    if not given:
        return Palette(np.tile(to_rgba(BLUE), (len(graph), 1)))
    values = [given.get(node) for node in graph.nodes]
    if isinstance(next(iter(given.values())), str):
        named: dict[str | None, str] = dict(zip(dict.fromkeys(given.values()), cycle(CAMPS)))
        named[None], present = OTHERS, set(values)
        shades = {name: to_rgba(colour) for name, colour in named.items()}
        short = short_names([name or "others" for name in named], 30)
        classes = ((short[name or "others"], c) for name, c in named.items() if name in present)
        return Palette(np.array([shades[value] for value in values]), tuple(classes))
    numbers = np.array(values, float)
    if isinstance(given, SlowestMode):
        positive = given.signs[list(map(given.graph.index, graph.nodes))] > 0
        most = float(abs(numbers).max()) or 1
        numbers = np.where(positive, 1, -1) * np.maximum(abs(numbers), 0.01 * most)
        scale = ScalarMappable(Normalize(-most, most), _SIDES)
    else:
        scale = ScalarMappable(Normalize(), colormaps["viridis"].with_extremes(bad=OTHERS))
    return Palette(scale.to_rgba(np.ma.masked_invalid(numbers)), scale=scale)
