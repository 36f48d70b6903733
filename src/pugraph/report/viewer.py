"""The data from which the page's script draws a network that can be zoomed."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.colors import to_hex

from pugraph.graph import Graph
from pugraph.plot.layout import layout
from pugraph.plot.names import short_names
from pugraph.plot.palette import palette
from pugraph.plot.topology import cut_of, faintness, radii
from pugraph.present.blocks import number, printable
from pugraph.support.arrays import Ints

GRID = 30_000
"""Positions are whole numbers up to this."""


def viewer_data(graph: Graph, colours: Mapping[Any, Any], order: Ints) -> dict[str, Any]:
    """`order` has the nodes in the order in which their names claim room."""
    at = layout(graph) if graph.positions is None else graph.positions
    at = (at - at.min(axis=0)) * (GRID / (np.ptp(at, axis=0).max() or 1))
    shades = palette(graph, colours)
    packed = (shades.colours[:, :3] * 255).round().astype(np.int64) @ [2**16, 2**8, 1]
    distinct, colour = np.unique(packed, return_inverse=True)
    names = short_names(graph.nodes)
    short = [names[node] for node in graph.nodes]
    data = {
        "names": list(map(printable, graph.nodes)),
        "short": {k: x for k, x in enumerate(short) if x != printable(graph.nodes[k])},
        "x": at[:, 0].round().astype(int).tolist(),
        "y": (at[:, 1].max() - at[:, 1]).round().astype(int).tolist(),
        "radius": (10 * radii(graph)).round().astype(int).tolist(),
        "colour": colour.tolist(),
        "colours": [f"#{code:06x}" for code in distinct.tolist()],
        "order": order.tolist(),
        "classes": shades.classes,
        "cut": cut_of(graph, colours).ravel().tolist(),
        "scale": None,
    }
    for key, chosen in (("friends", graph.weights >= 0), ("foes", graph.weights < 0)):
        ends = np.sort(np.c_[graph.sources, graph.targets][chosen], axis=1)
        links = np.unique(ends[:, 0].astype(np.int64) * len(graph) + ends[:, 1])
        alpha = faintness(at[links // len(graph)], at[links % len(graph)], GRID)
        data[key] = {"steps": np.diff(links, prepend=0).tolist(), "alpha": alpha}
    if (scale := shades.scale) is not None:
        ends_of_scale = [number(end, digits=3) for end in scale.get_clim()]
        data["scale"] = *ends_of_scale, list(map(to_hex, scale.cmap(np.linspace(0, 1, 24))))
    return data
