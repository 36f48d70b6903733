"""What is said about the Laplacian and its eigenvalues, in words and as data."""

import math
from typing import Any

import numpy as np

from pugraph.analysis.speed import Spectrum
from pugraph.analysis.system import system_of
from pugraph.arrays import Floats
from pugraph.graph import Graph
from pugraph.present.blocks import Block, Grid, Line, describe, grid, measured, number, printable

PRINTED_NODES = 12
"""The Laplacian is printed for up to this many nodes, which is what fits a page."""


def _laplacian(graph: Graph) -> Floats | None:
    """The dense Laplacian of a small graph, with ``nan`` for a degree that overflows."""
    if len(graph) > PRINTED_NODES:
        return None
    with np.errstate(over="ignore"):
        matrix = system_of(graph).wiring.laplacian() * system_of(graph).unit + 0.0
    return np.where(np.isfinite(matrix), matrix, np.nan)


def _parts(spectrum: Spectrum) -> Floats:
    """A row of the real and imaginary part for each eigenvalue.

    A part that its error hides is 0. Both are ``nan`` if the eigenvalue is not resolved.
    """
    parts, errors = np.c_[spectrum.values.real, spectrum.values.imag], spectrum.errors[:, None]
    return np.where(spectrum.resolved[:, None], np.where(abs(parts) > errors, parts, 0.0), np.nan)


@describe.register
def _(spectrum: Spectrum, top: int | None) -> list[Block]:
    parts, errors = _parts(spectrum), spectrum.errors

    def row(k: int) -> list[str]:
        return [*(measured(part, errors[k]) for part in parts[k]), f"{errors[k]:.1g}"]

    title, columns = "Eigenvalues of L, by rising real part", ("real", "imaginary", "error")
    return [grid(title, columns, range(len(parts)), top, row, 0)]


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
        data["eigenvalues"] = list(map(_plain, _parts(spectrum)))
        data["eigenvalue_errors"] = _plain(spectrum.errors)
    rows = None if matrix is None else dict(zip(graph.names, map(_plain, matrix), strict=True))
    return data | {"laplacian": rows}


def _plain(values: Floats) -> list[float | str]:
    return [value if math.isfinite(value) else "unknown" for value in values.tolist()]
