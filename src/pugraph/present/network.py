"""What is said about a graph and its nodes: size, influence and trajectories."""

import math

import numpy as np

from pugraph.analysis.influence import Influence
from pugraph.analysis.simulation import Trajectory
from pugraph.graph import Graph
from pugraph.present.blocks import (
    Block,
    Grid,
    describe,
    grid,
    number,
    printable,
)
from pugraph.present.reading import about


@describe.register
def _(graph: Graph, top: int | None) -> list[Block]:
    def row(k: int) -> list[str]:
        return [*map(printable, graph.edge_at(k)), number(graph.weights[k])]

    edges = range(graph.weights.size)
    return [
        *about(graph, {}),
        grid("Edges", ("source", "target", "weight"), edges, top, row, 2),
    ]


def share_grid(title: str, shares: Influence, top: int | None) -> Grid:
    underflowed = shares.underflowed

    def row(k: int) -> list[str]:
        share, error = shares.shares[k], shares.errors[k]
        if underflowed[k]:
            power = math.floor(shares.log10[k])
            text = f"{shares.signs[k] * 10 ** (shares.log10[k] - power):.6g}e{power}"
        elif error > 1e-6 * abs(share) and not math.isnan(share):
            digits = max(1, int(math.log10(abs(share) / error))) if share else 1
            text = f"{share:.{digits}g} +/- {error:.0e}"
        else:
            text = number(share)
        return [printable(shares.nodes[k]), text]

    order = np.argsort(-np.nan_to_num(shares.log10.round(10), nan=np.inf), kind="stable")
    return grid(title, ("node", "share"), order.data, top, row)


@describe.register
def _(shares: Influence, top: int | None) -> list[Block]:
    return [
        share_grid(
            "Influence (left eigenvector of L for the eigenvalue 0), largest first", shares, top
        )
    ]


def is_even(shares: Influence | None) -> bool:
    """Whether all shares are the same, to more digits than are shown."""
    return shares is not None and bool(np.ptp(shares.shares) <= 1e-9 * abs(shares.shares).max())


@describe.register
def _(trajectory: Trajectory, top: int | None) -> list[Block]:
    def row(k: int) -> list[str]:
        return [printable(trajectory.nodes[k]), *map(number, trajectory.states[[0, -1], k])]

    columns = "node", "at time 0", f"at time {trajectory.times[-1]:g}"
    title = f"Trajectory of {trajectory.times.size:,} samples"
    return [grid(title, columns, range(len(trajectory.nodes)), top, row)]
