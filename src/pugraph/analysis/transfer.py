"""One edge's transfer function ``G(s) = (e_i - e_j)' (sI + L)^-1 e_i``, where i listens to j.

Lowering the weight by ``d`` puts an eigenvalue of ``-L`` at ``s`` when ``d G(s) = 1``. The
literature's edge transfer function is ``M(s) = -G(s)``.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pugraph import limits
from pugraph.analysis.margins import edge_positions
from pugraph.analysis.system import system_of
from pugraph.analysis.verdict import require_consensus
from pugraph.arrays import Array, Floats, Ints
from pugraph.display import Displayable
from pugraph.errors import UnresolvedError
from pugraph.graph import Graph, GraphLike, Node, as_graph
from pugraph.numerics.margins.chebyshev import POINTS
from pugraph.numerics.margins.choice import listener_block, point_routes
from pugraph.numerics.margins.failures import AIM, NEGLIGIBLE
from pugraph.numerics.margins.routes import Route, batches
from pugraph.numerics.margins.sweep import Sweep


@dataclass(frozen=True)
class Crossover:
    """A frequency at which ``G(jw)`` is real, and the `response` there.

    Where not `certain`, the curve comes within rounding error of the real axis near `frequency`,
    but may not cross it. A response that cannot be told from zero is given as zero. The frequency
    is ``nan`` for a crossover somewhere on a long stretch that hugs the axis.
    """

    frequency: float
    response: float
    certain: bool = True

    @property
    def weight_change(self) -> float:
        """The change of weight that puts an eigenvalue at this frequency."""
        return -1 / self.response if self.response else math.inf


@dataclass(frozen=True)
class TransferFunction(Displayable):
    """``G(s)``: call it with a number or an array. Made by `transfer_function`."""

    graph: Graph
    source: Node
    target: Node
    both_directions: bool = False

    @property
    def _edge(self) -> Ints:
        return edge_positions(self.graph, [(self.source, self.target)], self.both_directions)

    def _routes(self) -> Iterator[Route]:
        return point_routes(system_of(self.graph), self._edge, self.both_directions)

    def __call__(self, s: ArrayLike) -> Any:
        """The value at each `s`, or ``nan`` at a pole and wherever rounding error hides it."""
        scale = system_of(self.graph).unit
        points = np.asarray(s, complex).ravel() / scale
        values, errors = np.full(points.size, np.nan + 0j), np.full(points.size, np.inf)
        with np.errstate(all="ignore"):
            for route in self._routes():
                if route.exact and not route.takes(1):
                    continue
                response = route.response(self._edge)
                others = np.flatnonzero((errors > AIM) & (points != 0))
                zeros = np.flatnonzero((errors > AIM) & (points == 0))
                for some in filter(len, [zeros, *batches(others, route.points)]):
                    value, noise = (rows[0] for rows in response(points[some]))
                    error = abs(noise) / np.maximum(abs(value), np.finfo(float).tiny)
                    # What is 0 to within a negligible amount is given, if no route does better.
                    error[abs(noise) < NEGLIGIBLE] = np.minimum(error, limits.TOLERANCE)[
                        abs(noise) < NEGLIGIBLE
                    ]
                    better = error <= errors[some]
                    values[some[better]], errors[some[better]] = value[better], error[better]
                if (errors <= AIM).all():
                    break
        values[errors > limits.TOLERANCE] = np.nan
        return (values / scale).reshape(np.shape(s))[()]

    def frequencies(self) -> Floats:
        """Frequencies from 0 up that resolve every feature of the curve, for drawing it."""
        require_consensus(self.graph)
        for route in self._routes():
            if route.panels is not None:
                low, high = route.panels.astype(float).T[:, :, None]
                inside = (low + (high - low) * (POINTS + 1) / 2).ravel()
                return (
                    np.unique(np.r_[0, inside, high[-1] * 1.5 ** np.arange(12)])
                    * system_of(self.graph).unit
                )
        raise UnresolvedError("the poles of this transfer function cannot be resolved")

    def crossovers(self, *, doubtful: bool = False) -> tuple[Crossover, ...]:
        """Every phase crossover, by rising frequency. The graph must reach consensus.

        With `doubtful`, also the places where a graph too large for exact arithmetic may have one.
        """
        require_consensus(self.graph)
        found = Sweep(system_of(self.graph), self.both_directions, tidy=True).crossings(self._edge)
        if not np.isfinite(found.error).all():
            raise UnresolvedError("rounding error hides the crossovers of this edge")
        scale, sizes = system_of(self.graph).unit, abs(found.value)
        frequencies = np.where(found.located | ~found.certain, found.frequency * scale, np.nan)
        responses = np.where(sizes > found.error, found.value / scale, 0)
        certain = found.certain & (found.error <= np.maximum(limits.TOLERANCE * sizes, NEGLIGIBLE))
        columns = frequencies.astype(float).tolist(), responses.tolist(), certain.tolist()
        return tuple(
            Crossover(*row)
            for row, sure in zip(zip(*columns, strict=True), found.certain, strict=True)
            if sure or doubtful
        )

    def state_space(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Matrices ``A, B, C, D`` with ``G(s) = C (sI - A)^-1 B + D``, without the pole at 0."""
        edge = self._edge
        block = listener_block(system_of(self.graph), edge[0])
        i, j = block.locate(self.graph.sources[edge]), block.locate(self.graph.targets[edge])
        inputs = (
            block.differences(block.basis, i, j, -1) if self.both_directions else block.basis[i]
        )
        outputs: Array = block.differences(block.basis, i, j)
        return (
            -block.matrix * system_of(self.graph).unit,
            inputs.T.copy(),
            outputs,
            np.zeros((1, 1)),
        )

    def to_scipy(self) -> Any:
        """A ``scipy.signal.StateSpace``."""
        from scipy.signal import StateSpace

        return StateSpace(*self.state_space())

    def to_control(self) -> Any:
        """A python-control ``StateSpace``. Needs the ``control`` extra."""
        try:
            import control
        except ImportError as error:
            raise ImportError("to_control needs python-control: pip install control") from error
        return control.ss(*self.state_space())


def transfer_function(
    graph: GraphLike, source: Node, target: Node, *, both_directions: bool = False
) -> TransferFunction:
    """One edge's ``G(s)``.

    Args:
        graph: The network.
        source: The node that listens.
        target: The node that it listens to.
        both_directions: Whether the reverse edge moves by the same amount.

    Returns:
        A function of ``s`` that also lists its crossovers, and converts to other libraries.

    Example:
        >>> round(float(pg.transfer_function(pg.path_graph(2), 1, 2)(3).real), 9)  # 1 / (s + 2)
        0.2
    """
    graph = as_graph(graph)
    edge_positions(graph, [(source, target)], both_directions)
    return TransferFunction(graph, source, target, both_directions)
