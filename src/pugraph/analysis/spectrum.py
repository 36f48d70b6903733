"""All eigenvalues of the Laplacian, and the Laplacian itself if it is small."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pugraph.analysis.model_limit import ModelLimit
from pugraph.analysis.system import system_of
from pugraph.graph import Graph
from pugraph.limits import TOLERANCE
from pugraph.numerics.core.system import System
from pugraph.numerics.limit.structure import Structure
from pugraph.numerics.spectrum.gather import everything, with_exact
from pugraph.present.blocks import Block, Grid, Line, grid, known_digits, number, printable
from pugraph.present.display import Displayable, describe
from pugraph.support.arrays import EPS, Array, Flags, Floats, frozen, rank_key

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
    """The eigenvalues as complex numbers, by rising real part. Those of an update come by falling
    modulus."""
    errors: Floats
    """The estimated absolute error of each eigenvalue."""
    matrix: str = "L"
    """Whose eigenvalues they are: ``"L"``, ``"the grounded L"`` or ``"the update"``."""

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

        order = "falling modulus" if self.matrix == "the update" else "rising real part"
        title, columns = f"Eigenvalues of {self.matrix}, by {order}", ("real", "imaginary", "error")
        return [grid(title, columns, range(len(parts)), top, row, 0)]


def plain_spectrum(graph: Graph) -> Spectrum:
    return Spectrum(*_eigenvalues(system_of(graph), len(graph)))


def spectrum_of(own: ModelLimit) -> Spectrum:
    """Held nodes are left out. In discrete time, the eigenvalues are those of the update."""
    dynamics, structure = own.dynamics, own.structure
    if dynamics.anchor is not None and own.held.size:  # whose eigenvalues then are 0
        anchor = np.where(np.isin(np.arange(len(own.graph)), own.held), 0, dynamics.anchor)
        structure = Structure(replace(dynamics, anchor=anchor), None)
    values, errors = _eigenvalues(structure.as_laplacian(), len(own.graph) - own.held.size)
    if not dynamics.discrete:
        return Spectrum(values, errors, "the grounded L" if own.held.size else "L")
    order = np.argsort(-rank_key(abs(1 - values)), kind="stable")
    return Spectrum(frozen(1 - values[order]), frozen(errors[order] + EPS), "the update")


def _eigenvalues(system: System, count: int) -> tuple[Array, Floats]:
    """With as many zeros as make up the `count`."""
    found = everything(system)
    # Repeated eigenvalues, which are common in small digraphs, lose half their digits or more.
    rough = np.unique(found.owners[~(found.error <= TOLERANCE * abs(found.value))])
    found = with_exact(system, found, rough.tolist())
    values, errors = found.value, np.maximum(found.error, EPS * abs(found.value))
    zeros = np.zeros(count - values.size)
    with np.errstate(over="ignore"):
        values, errors = np.r_[zeros, values] * system.unit, np.r_[zeros, errors] * system.unit
    order = np.argsort(values, kind="stable")
    return frozen(values[order]), frozen(errors[order])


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


def eigenvalues_data(spectrum: Spectrum | None) -> dict[str, Any]:
    if spectrum is None:
        return dict.fromkeys(("eigenvalues", "eigenvalue_errors"))
    values = list(map(_known_or_not, _parts(spectrum)))
    return {"eigenvalues": values, "eigenvalue_errors": _known_or_not(spectrum.errors)}


def spectrum_data(graph: Graph, spectrum: Spectrum | None) -> dict[str, Any]:
    matrix, data = _laplacian(graph), eigenvalues_data(spectrum)
    rows = (
        None if matrix is None else dict(zip(graph.names, map(_known_or_not, matrix), strict=True))
    )
    return data | {"laplacian": rows}


def _known_or_not(values: Floats) -> list[float | str]:
    return [value if math.isfinite(value) else "unknown" for value in values.tolist()]
