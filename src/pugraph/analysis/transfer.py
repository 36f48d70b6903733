"""One edge's transfer function ``G(s) = (e_i - e_j)' (sI + L)^-1 e_i``, where i listens to j.

Lowering the weight by ``d`` puts an eigenvalue of ``-L`` at ``s`` when ``d G(s) = 1``. The
literature's edge transfer function is ``M(s) = -G(s)``.
"""

from __future__ import annotations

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
from pugraph.errors import PugraphError, UnresolvedError
from pugraph.graph import Graph, GraphLike, Node, as_graph
from pugraph.numerics.core.tolerances import RESULT_AIM
from pugraph.numerics.margins.chebyshev import POINTS
from pugraph.numerics.margins.choice import listener_block, point_methods
from pugraph.numerics.margins.failures import NEGLIGIBLE
from pugraph.numerics.margins.methods import MarginMethod, batches
from pugraph.numerics.margins.sweep import Sweep
from pugraph.present.blocks import Block, Grid, Line, number, printable
from pugraph.present.display import Displayable
from pugraph.support.arrays import Array, Floats, Ints, within_range
from pugraph.support.pickling import picklable


@picklable
@dataclass(frozen=True)
class Crossover:
    """A phase crossover, which is a frequency at which an edge's transfer function is real.

    Examples
    --------
    >>> first, second = pg.transfer_function(pg.path_graph(4), 3, 4).crossovers()
    >>> round(second.frequency, 4), round(second.weight_change, 6)
    (0.5243, -3.241694)
    """

    frequency: float
    """The angular frequency. It is ``nan`` if the crossover lies somewhere on a long stretch where
    the curve stays very close to the real axis."""
    response: float
    """The real value of the transfer function there. It is 0 if it cannot be told from zero."""
    certain: bool = True
    """False if the curve comes within rounding error of the real axis here, but may not cross it.
    """

    @property
    def weight_change(self) -> float:
        """The change of the weight that puts an eigenvalue on the imaginary axis at this
        frequency."""
        return -1 / self.response if self.response else math.inf


@dataclass(frozen=True)
class TransferFunction(Displayable):
    """The transfer function :math:`G(s)` of one edge, which can be called like a function.

    The function `transfer_function` returns it, and gives the definition.

    Examples
    --------
    >>> G = pg.transfer_function(pg.path_graph(4), 3, 4)
    >>> round(float(G(0).real), 9), [round(c.frequency, 4) for c in G.crossovers()]
    (0.25, [0.0, 0.5243])
    """

    graph: Graph
    """The network that was analysed."""
    source: Node
    """The node that listens."""
    target: Node
    """The node that it listens to."""
    both_directions: bool = False
    """Whether the reverse edge moves by the same amount."""

    @property
    def _edge(self) -> Ints:
        return edge_positions(self.graph, [(self.source, self.target)], self.both_directions)

    def _methods(self) -> Iterator[MarginMethod]:
        return point_methods(system_of(self.graph), self._edge, self.both_directions)

    @within_range()
    def __call__(self, s: ArrayLike) -> Any:
        """Evaluate the transfer function.

        Parameters
        ----------
        s : complex or array_like
            One or more points in the complex plane.

        Returns
        -------
        complex or ndarray
            The value at each point. It is ``nan`` at a pole, and wherever rounding error hides it.
        """
        scale = system_of(self.graph).unit
        points = np.asarray(s, complex).ravel() / scale
        values, errors = np.full(points.size, np.nan + 0j), np.full(points.size, np.inf)
        with np.errstate(all="ignore"):
            for method in self._methods():
                if method.exact and not method.takes(1):
                    continue
                response = method.response(self._edge)
                others = np.flatnonzero((errors > RESULT_AIM) & (points != 0))
                zeros = np.flatnonzero((errors > RESULT_AIM) & (points == 0))
                for some in filter(len, [zeros, *batches(others, method.points)]):
                    sampled = response(points[some]).at(0)
                    value, noise = sampled.value, sampled.error
                    error = abs(noise) / np.maximum(abs(value), np.finfo(float).tiny)
                    # What is 0 to within a negligible amount is given, if no method does better.
                    error[abs(noise) < NEGLIGIBLE] = np.minimum(error, limits.TOLERANCE)[
                        abs(noise) < NEGLIGIBLE
                    ]
                    better = error <= errors[some]
                    values[some[better]], errors[some[better]] = value[better], error[better]
                if (errors <= RESULT_AIM).all():
                    break
        values[errors > limits.TOLERANCE] = np.nan
        return (values / scale).reshape(np.shape(s))[()]

    def frequencies(self) -> Floats:
        """Choose frequencies at which to draw a Nyquist or Bode plot.

        Returns
        -------
        ndarray
            Increasing frequencies from 0 that resolve every feature of the curve.

        Raises
        ------
        NoConsensusError
            If the network does not reach consensus.
        UnresolvedError
            If the poles cannot be resolved.
        """
        require_consensus(self.graph)
        for method in self._methods():
            if method.panels is not None:
                low, high = method.panels.astype(float).T[:, :, None]
                inside = (low + (high - low) * (POINTS + 1) / 2).ravel()
                return (
                    np.unique(np.r_[0, inside, high[-1] * 1.5 ** np.arange(12)])
                    * system_of(self.graph).unit
                )
        raise UnresolvedError("the poles of this transfer function cannot be resolved")

    @within_range()
    def crossovers(self, *, doubtful: bool = False) -> tuple[Crossover, ...]:
        """Find every phase crossover.

        Parameters
        ----------
        doubtful : bool, default False
            Whether to include places that may or may not be crossovers. These occur only in graphs
            that are too large for exact arithmetic.

        Returns
        -------
        tuple of Crossover
            The crossovers, in the order of increasing frequency.

        Raises
        ------
        NoConsensusError
            If the network does not reach consensus.
        UnresolvedError
            If rounding error could have spoiled the answer.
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
        """Return a state-space realisation that leaves out the pole at 0.

        Returns
        -------
        A, B, C, D : ndarray
            Dense matrices such that :math:`G(s) = C (sI - A)^{-1} B + D`.

        Raises
        ------
        LimitError
            If the graph is too large for dense matrices.
        """
        edge = self._edge
        dense = listener_block(system_of(self.graph), edge[0])
        i, j = (
            dense.block.locate(self.graph.sources[edge]),
            dense.block.locate(self.graph.targets[edge]),
        )
        inputs = (
            dense.differences(dense.basis, i, j, -1) if self.both_directions else dense.basis[i]
        )
        outputs: Array = dense.differences(dense.basis, i, j)
        return (
            -dense.reduced * system_of(self.graph).unit,
            inputs.T.copy(),
            outputs,
            np.zeros((1, 1)),
        )

    def to_scipy(self) -> Any:
        """Convert the transfer function to SciPy.

        Returns
        -------
        scipy.signal.StateSpace
            The realisation that `state_space` returns.

        Raises
        ------
        LimitError
            If the graph is too large for dense matrices.
        """
        from scipy.signal import StateSpace

        return StateSpace(*self.state_space())

    def to_control(self) -> Any:
        """Convert the transfer function to python-control.

        Returns
        -------
        control.StateSpace
            The realisation that `state_space` returns. The loop gain for lowering the weight is
            its negative.

        Raises
        ------
        ImportError
            If python-control is not installed.
        LimitError
            If the graph is too large for dense matrices.
        """
        try:
            import control
        except ImportError as error:
            raise ImportError("to_control needs python-control: pip install control") from error
        return control.ss(*self.state_space())

    def _blocks(self, top: int | None) -> list[Block]:
        try:
            crossovers = self.crossovers(doubtful=True)
        except PugraphError as error:
            return [Line(str(error), "note")]
        title = (
            f"Phase crossovers of {printable(self.source)} -> {printable(self.target)}, where "
            "its transfer function G is real"
        )
        rows = [
            [number(c.frequency, digits=4), number(c.response), number(c.weight_change)]
            if c.certain
            else [f"perhaps near {c.frequency:.2g}", "unknown", "unknown"]
            for c in crossovers
        ]
        return [Grid(title, ("frequency", "G", "weight change"), rows[:top], len(rows), 0)]


def transfer_function(
    graph: GraphLike, source: Node, target: Node, *, both_directions: bool = False
) -> TransferFunction:
    r"""Return the transfer function that decides the gain margins of an edge.

    For the edge :math:`(i, j)` it is :math:`G(s) = (e_i - e_j)^\top (sI + L)^{-1} e_i`. Lowering
    the weight by :math:`d` gives the system a pole at each :math:`s` with :math:`d\,G(s) = 1`. The
    edge transfer function of the literature is :math:`-G(s)`.

    Parameters
    ----------
    graph : Graph or graph-like
        The network.
    source : hashable
        The node that listens.
    target : hashable
        The node that it listens to.
    both_directions : bool, default False
        Whether the reverse edge moves by the same amount. The last factor of :math:`G` is then
        :math:`e_i - e_j`.

    Returns
    -------
    TransferFunction
        A function of :math:`s` that can also list its phase crossovers, and be converted to other
        libraries.

    Raises
    ------
    InputError
        If the graph is invalid, or has no such edge.

    See Also
    --------
    margin : The gain margins of one edge.

    References
    ----------
    .. [1] D. Mukherjee and D. Zelazo, "Consensus over weighted directed graphs: a robustness
       perspective", arXiv:1609.00283.
    .. [2] A. Sinha, D. Mukherjee and S. R. Kumar, "On robustness of consensus over
       pseudo-undirected path graphs".

    Examples
    --------
    >>> round(float(pg.transfer_function(pg.path_graph(2), 1, 2)(3).real), 9)  # 1 / (s + 2)
    0.2
    """
    graph = as_graph(graph)
    edge_positions(graph, [(source, target)], both_directions)
    return TransferFunction(graph, source, target, both_directions)
