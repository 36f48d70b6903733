"""The factor of a discrete model: the greatest ``|1 - l|`` over the non-zero eigenvalues of ``M``.

Small components give all their eigenvalues. In a large one it may be known that a real eigenvalue
decides: either end of the spectrum if the graph is undirected or a positive tree, and Perron's root
if no weight is negative and no component keeps a state. Those are rates, of ``I - W`` and of
``I + W``. Otherwise, and where it is quicker, Arnoldi's method seeks the outermost eigenvalue.
"""

from dataclasses import replace

import numpy as np

from pugraph import limits
from pugraph.errors import LimitError, UnresolvedError
from pugraph.limits import ITERATION_NODES
from pugraph.numerics.core.estimate import Estimate, Interval
from pugraph.numerics.core.krylov import Product, arnoldi, krylov
from pugraph.numerics.core.system import System
from pugraph.numerics.core.tolerances import MODE_AIM, SOLVE_AIM
from pugraph.numerics.limit.projector import ComponentProjector
from pugraph.numerics.limit.structure import Structure
from pugraph.numerics.spectrum import gather, speeds
from pugraph.support.arrays import EPS, Array, Floats
from pugraph.support.cost import spectrum_seconds

LEFT_OUT = "the convergence factor is left out, because it"
FACTOR_RESTARTS = 25
FACTOR_ROOM = 24
"""The vectors of Arnoldi's method."""


def factor_gap(projector: ComponentProjector, undirected: bool) -> Interval:
    """``1 - factor``, for a model that settles."""
    structure, dynamics = projector.structure, projector.dynamics
    components, signed = structure.components, dynamics.signed
    largest = int(components.sizes.max())
    if limits.is_small(largest):
        return _of_all(structure)
    if (even := even_gap(projector)) is not None:
        return even
    perron = not signed and not (projector.kept & (components.sizes[components.labels] > 1)).any()
    undirected = undirected or (not signed and structure.system.tree is not None)
    if (perron or undirected) and limits.fits_dense(largest):
        return _of_ends(structure, perron)
    if largest <= ITERATION_NODES:
        return _of_all(structure)
    found = _outermost(projector, perron)
    if found is not None and (found.certified or not perron):
        return found
    if perron or undirected:
        try:
            return _of_ends(structure, perron)
        except (LimitError, UnresolvedError):
            if found is None:
                raise
            return found
    if not limits.fits_dense(largest):
        raise UnresolvedError(
            "the convergence factor was not found, because too many modes fade at nearly the "
            "same speed"
        )
    structure.budget.require(spectrum_seconds(largest), LEFT_OUT)
    return _of_all(structure)


def even_gap(projector: ComponentProjector) -> Interval | None:
    """If no weight is negative and every row of the update has the same sum, that is the factor."""
    dynamics = projector.dynamics
    if (
        dynamics.anchor is None
        or dynamics.edges.signed
        or (dynamics.drain != dynamics.anchor).any()
    ):
        return None
    least = float(dynamics.anchor.min())
    return Interval(least, least) if 0 < least == dynamics.anchor.max() else None


def without_fixed_nodes(projector: ComponentProjector) -> ComponentProjector:
    """A node that listens only to itself starts at its limit, so no start excites its mode. A full
    anchor gives it the same states, and puts its eigenvalue at 0."""
    dynamics = projector.dynamics
    if dynamics.anchor is None:
        return projector
    alone = dynamics.edges.row_sums(abs(dynamics.edges.weights)) == 0
    fixed = alone & (dynamics.drain == dynamics.anchor) & (dynamics.anchor > 0)
    if (dynamics.anchor[fixed] == 1).all():
        return projector
    anchored = replace(dynamics, anchor=np.where(fixed, 1.0, dynamics.anchor))
    return ComponentProjector(Structure(anchored, None, projector.structure.budget))


def _gaps(values: Array) -> Floats:
    """``1 - |1 - l|``, without cancellation."""
    return np.asarray((2 * values.real - abs(values) ** 2) / (1 + abs(1 - values)))


def gap_for(eigenvalues: Array) -> Interval:
    """From all non-zero eigenvalues of ``M``, each right to its last digits."""
    gaps, errors = _gaps(eigenvalues), 4 * EPS * abs(eigenvalues) ** 2
    return Interval(float((gaps - errors).min(initial=1)), float((gaps + errors).min(initial=1)))


def _of_all(structure: Structure) -> Interval:
    system = structure.as_laplacian()

    def ranges(found: Estimate[Array]) -> tuple[Floats, Floats]:
        values = found.value * system.unit
        # An exact value errs in its real part alone.
        gaps, errors = _gaps(values), found.error * system.unit + 4 * EPS * abs(values) ** 2
        return gaps - errors, gaps + errors

    found = gather.everything(system)
    return speeds.least(system, found, ranges) if found.value.size else Interval(1, 1)


def _rate(system: System) -> Interval:
    return speeds.rate(system).scaled(system.unit)


def _of_ends(structure: Structure, perron: bool) -> Interval:
    first, dynamics = _rate(structure.as_laplacian()), structure.dynamics
    if perron:
        return first
    if not dynamics.absolute:  # the largest step is 2 over the largest eigenvalue
        step = speeds.limit(structure.system, speeds.step).scaled(1 / structure.system.unit)
        return first.lesser(Interval(2 - 2 / step.low, 2 - 2 / step.high, step.certified))
    # With every sign turned over, the other end of the spectrum is the slow one.
    loops = None if dynamics.loops is None else -dynamics.loops
    turned = replace(
        dynamics, edges=dynamics.edges.reweighted(-dynamics.edges.weights), loops=loops
    )
    return first.lesser(_rate(Structure(turned, None, structure.budget).as_laplacian()))


def _outermost(projector: ComponentProjector, perron: bool) -> Interval | None:
    """Edges between components change no eigenvalue, and would only add spurious ones."""
    dynamics, labels = projector.dynamics, projector.structure.components.labels
    edges, sides = dynamics.edges, projector.sides
    own = 1 - edges.degrees() - dynamics.excess
    inside = labels[edges.sources] == labels[edges.targets]
    matrix = (edges if inside.all() else edges.where(inside)).matrix
    shares = sides * projector.shares.value if sides.any() else None

    def product(x: Array) -> Array:
        image: Array = matrix @ x + own * x
        if (
            shares is not None
        ):  # which takes out the eigenvalue 1 of each component that keeps a state
            image -= sides * np.bincount(labels, shares * x)[labels]
        return image

    start = np.random.default_rng(0).normal(size=own.size) + 3 * perron
    values = arnoldi(
        product,
        start,
        1 if perron else 3,
        which="LR" if perron else "LM",
        ncv=FACTOR_ROOM,
        tol=SOLVE_AIM,
        maxiter=FACTOR_RESTARTS,
    )[0]
    if values.size < (1 if perron else 3):
        return None
    factor = float(abs(values).max())
    error_bound = MODE_AIM
    certified = perron and _is_between(
        product, own.size, factor - error_bound, factor + error_bound
    )
    return Interval(1 - factor - error_bound, 1 - factor + error_bound, certified)


def _is_between(product: Product, size: int, low: float, high: float) -> bool:
    """Whether Perron's root of a non-negative ``W`` lies between two numbers (Collatz and
    Wielandt).

    A positive ``v`` with ``W v < high v`` bounds it from above. A non-negative ``v`` that is not 0,
    with ``W v >= low v``, bounds it from below. A rough solve of ``(t I - W) u = 1`` gives each.
    Both are needed, as Arnoldi's value can be too high on a matrix that is far from normal.
    """

    def solved(shift: float) -> Floats:
        found = krylov(lambda x: shift * x - product(x), np.ones(size), 0.5 / size**0.5)
        return np.zeros(size) if found is None else found

    above = solved(high)
    if not ((above > 0).all() and (product(above) < high * above).all()):
        return False
    below = np.maximum(-solved(low), 0)
    return low <= 0 or bool(below.any() and (product(below) >= low * below).all())
