"""All eigenvalues of the Laplacian, and the Laplacian itself if it is small."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from pugraph.analysis.system import system_of
from pugraph.graph import Graph, GraphLike, as_graph
from pugraph.limits import TOLERANCE
from pugraph.numerics.spectrum.gather import everything, with_exact
from pugraph.present.blocks import Block, Grid, Line, grid, known_digits, number, printable
from pugraph.present.display import Displayable, describe
from pugraph.support.arrays import EPS, Array, Flags, Floats, frozen

PRINTED_NODES = 12
"""The Laplacian is printed for up to this many nodes, which is what fits a page."""


@dataclass(frozen=True, eq=False)
class Spectrum(Displayable):
    """All eigenvalues of the Laplacian, with their estimated errors.

    The function `spectrum` returns it.

    Examples
    --------
    >>> found = pg.spectrum(pg.cycle_graph(3, forward=1, backward=0))
    >>> abs(found.values).round(3), bool(found.resolved.all())
    (array([0.   , 1.732, 1.732]), True)
    """

    values: Array
    """The eigenvalues as complex numbers, in the order of increasing real part."""
    errors: Floats
    """The estimated absolute error of each eigenvalue."""

    @property
    def resolved(self) -> Flags:
        """For each eigenvalue, whether its error is at most 1e-6 times the spectral radius."""
        finite = np.isfinite(self.values)
        return finite & (self.errors <= TOLERANCE * abs(self.values).max(initial=0, where=finite))

    def __repr__(self) -> str:
        return f"<Spectrum of {self.values.size:,} eigenvalues>"

    def _blocks(self, top: int | None) -> list[Block]:
        parts, errors = _parts(self), self.errors

        def row(k: int) -> list[str]:
            return [*(known_digits(part, errors[k]) for part in parts[k]), f"{errors[k]:.1g}"]

        title, columns = "Eigenvalues of L, by rising real part", ("real", "imaginary", "error")
        return [grid(title, columns, range(len(parts)), top, row, 0)]


def spectrum(graph: GraphLike) -> Spectrum:
    """Find all eigenvalues of the Laplacian, whether or not the network reaches consensus.

    Parameters
    ----------
    graph : Graph or graph-like
        The network.

    Returns
    -------
    Spectrum
        One eigenvalue for each node, with its estimated error.

    Raises
    ------
    InputError
        If the graph is invalid.
    LimitError
        If a strongly connected component has more than 4,000 nodes.

    Examples
    --------
    >>> pg.spectrum(pg.path_graph(3)).values.real.round(9)
    array([0., 1., 3.])
    """
    system = system_of(as_graph(graph))
    found = everything(system)
    # Repeated eigenvalues, which are common in small digraphs, lose half their digits or more.
    rough = np.unique(found.owners[~(found.error <= TOLERANCE * abs(found.value))])
    found = with_exact(system, found, rough.tolist())
    values, errors = found.value, np.maximum(found.error, EPS * abs(found.value))
    zeros = np.zeros(system.size - values.size)
    with np.errstate(over="ignore"):
        values, errors = np.r_[zeros, values] * system.unit, np.r_[zeros, errors] * system.unit
    order = np.argsort(values, kind="stable")
    return Spectrum(frozen(values[order]), frozen(errors[order]))


def _laplacian(graph: Graph) -> Floats | None:
    """The dense Laplacian of a small graph, with ``nan`` for a degree that overflows."""
    if len(graph) > PRINTED_NODES:
        return None
    with np.errstate(over="ignore"):
        matrix = system_of(graph).edges.laplacian() * system_of(graph).unit + 0.0
    return np.where(np.isfinite(matrix), matrix, np.nan)


def _parts(spectrum: Spectrum) -> Floats:
    """A row of the real and imaginary part for each eigenvalue.

    A part that its error hides is 0. Both are ``nan`` if the eigenvalue is not resolved.
    """
    parts, errors = np.c_[spectrum.values.real, spectrum.values.imag], spectrum.errors[:, None]
    return np.where(spectrum.resolved[:, None], np.where(abs(parts) > errors, parts, 0.0), np.nan)


def spectrum_blocks(graph: Graph, spectrum: Spectrum | None, top: int | None) -> list[Block]:
    """The Laplacian, if it is small, and then its eigenvalues."""
    eigenvalues = [] if spectrum is None else describe(spectrum, top)
    if (matrix := _laplacian(graph)) is None:
        text = f"The Laplacian is printed only for networks of up to {PRINTED_NODES} nodes."
        return [*eigenvalues, Line(text, spaced=True)]
    names = list(map(printable, graph.nodes))
    rows = [[name, *map(number, row)] for name, row in zip(names, matrix.tolist(), strict=True)]
    title = "Laplacian L = D - A, in which each row listens to the columns"
    return [Grid(title, ("node", *names), rows, len(rows)), *eigenvalues]


def spectrum_data(graph: Graph, spectrum: Spectrum | None) -> dict[str, Any]:
    matrix, data = _laplacian(graph), dict.fromkeys(("eigenvalues", "eigenvalue_errors"))
    if spectrum is not None:
        data["eigenvalues"] = list(map(_known_or_not, _parts(spectrum)))
        data["eigenvalue_errors"] = _known_or_not(spectrum.errors)
    rows = (
        None if matrix is None else dict(zip(graph.names, map(_known_or_not, matrix), strict=True))
    )
    return data | {"laplacian": rows}


def _known_or_not(values: Floats) -> list[float | str]:
    return [value if math.isfinite(value) else "unknown" for value in values.tolist()]
