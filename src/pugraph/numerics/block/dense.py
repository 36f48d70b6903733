"""A block without its eigenvalue 0 as a dense matrix, with all its other eigenvalues."""

import numpy as np

from pugraph.numerics.block.deflated import Deflated
from pugraph.numerics.core import elimination
from pugraph.numerics.core.eigen import Modes, decompose
from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.tolerances import NEAR_UNDERFLOW
from pugraph.support.arrays import Array, Floats, Ints
from pugraph.support.cache import cached_property

BLURRED = 1e-7
"""An eigenvalue with a larger relative error would use up the 1e-6 that a result may have."""
SLOW = 1e-4
"""Only eigenvalues below this share of the norm gain digits from being found as ``1 / l``."""


class DenseDeflated(Deflated):
    """The *reduced* matrix is ``C`` in an orthonormal basis of the space orthogonal to the null
    vector. For an open block it is ``C`` itself."""

    @cached_property
    def norm(self) -> float:
        """A bound on the absolute row sums of ``B``, and so on every eigenvalue."""
        return float((2 * self.block.absolute_degrees + abs(self.block.excess)).max())

    def reduce(self, rows: Array) -> Array:
        """Map columns from the scaled nodes to the states of the reduced matrix."""
        return rows if self._mirror is None else _reflected(self._mirror, rows)

    @cached_property
    def _mirror(self) -> Floats | None:
        return _mirror_of(self.scales) if self.block.closed else None

    @cached_property
    def basis(self) -> Floats:
        """Row k is node k in the states of the reduced matrix."""
        return self.reduce(np.eye(self.size)).T

    def reduced_for(self, weights: Floats, excess: Floats) -> Floats:
        """The reduced matrix for other weights on the same edges. It is linear in them."""
        edges = scaled = self.block.edges.reweighted(weights)
        if self.logs.any():
            live, x = edges.where(weights != 0), self.logs
            scaled = live.reweighted(live.weights * np.exp(x[live.sources] - x[live.targets]))
        return self.reduce(self.reduce(np.diag(edges.degrees() + excess) - scaled.dense()).T).T

    @cached_property
    def reduced(self) -> Floats:
        """Its eigenvalues are those of the block, except for the 0 of a closed one."""
        return self.reduced_for(self.block.edges.weights, self.block.excess)

    def weight_gradient(self, by_reduced: Array) -> Array:
        """From the gradient of a function of the reduced matrix to its gradient by the weights."""
        by_entry = self.basis @ by_reduced @ self.basis.T
        i, j = self.block.edges.sources, self.block.edges.targets
        return np.asarray(by_entry[i, i] - self.ratios(i, j) * by_entry[i, j])

    @cached_property
    def modes(self) -> Modes:
        return decompose(self.reduced, max(self.norm, np.abs(self.reduced).max()))

    def on_nodes(self, columns: Array) -> "NodeRows":
        """``basis @ columns``, whose rows are made when they are read."""
        return NodeRows(columns, self._mirror)

    @cached_property
    def accurate_inverse(self) -> Floats | None:
        """For positive weights, a matrix with the eigenvalues ``1 / l``, found without subtraction.

        Its largest eigenvalues are accurate, and they give the least ``l``. For an open component
        it is ``B^-1``. For a closed one, let ``m_ij`` be the mean time from i to j of the random
        walk with rates ``w``. Then ``L m = 1 1' - diag(1 / p)``, where by Kac's formula
        ``1 / p_j = 1 + sum_k w_jk m_kj``. So ``L (-m diag(p)) = I - 1 p'``: away from the vector of
        ones, ``-m diag(p)`` is the inverse of ``L``. None if it is too near overflow to be used.
        """
        weights, ones = self.block.edges.dense(), np.ones(self.size)
        with np.errstate(all="ignore"):
            if self.block.closed:
                times = elimination.passage(weights, ones, np.zeros(1), ones > 0)
                on_differences = -times / (1 + (weights * times.T).sum(axis=1))
                mirror = _mirror_of(ones)
                inverse = _reflected(mirror, _reflected(mirror, on_differences).T).T
            else:
                inverse = elimination.inverse(weights, self.block.excess)
        return inverse if abs(inverse).max() < 1 / NEAR_UNDERFLOW else None

    @cached_property
    def _time_constants(self) -> Estimate[Array] | None:
        """All ``1 / l`` with errors, longest first, if some ``l`` are too small for `modes`."""
        sizes = abs(self.modes.values)
        blurred = (BLURRED * sizes < self.modes.errors) & (sizes < SLOW * self.norm)
        if self.block.signed or not blurred.any() or self.accurate_inverse is None:
            return None
        size = float(abs(self.accurate_inverse).sum(axis=1).max())
        slow = decompose(self.accurate_inverse / size, 1.0)
        order = np.argsort(-abs(slow.values))
        return Estimate(slow.values[order] * size, slow.errors[order] * size)

    @cached_property
    def eigenvalues(self) -> Estimate[Array]:
        """The reduced system's eigenvalues and their errors, with the least ones sharpened.

        The slow end comes from the time constants and the fast end from `modes`. Each list is cut
        only at a gap that its errors leave open, so that none is taken twice or left out. Of those
        between the two cuts, only the size is known.
        """
        values, errors = self.modes.values.astype(complex), self.modes.errors.copy()
        if self._time_constants is None:
            return Estimate(values, errors)
        times, time_errors = self._time_constants.value, self._time_constants.error
        order = np.argsort(abs(values))
        values, errors = values[order], errors[order]
        better = np.flatnonzero(
            time_errors * abs(values) < np.minimum(errors, abs(values) / 2) * abs(times)
        )
        cuts = _gaps(-abs(times), time_errors)
        slow = int(cuts[cuts <= better.max(initial=-1) + 1].max())
        cuts = _gaps(abs(values), errors)
        fast = int(cuts[cuts >= slow].min())
        errors[slow:fast] = 2 * (abs(values) + errors)[:fast].max(initial=0)
        with np.errstate(divide="ignore"):
            values[:slow] = 1 / times[:slow]
            errors[:slow] = (
                abs(values[:slow])
                * time_errors[:slow]
                / np.maximum(abs(times) - time_errors, 0)[:slow]
            )
        return Estimate(values, errors)

    def eigenvalues_for_speed(self) -> Estimate[Array]:
        """`eigenvalues`, less any that are lost in rounding but provably do not set the rate.

        An eigenvalue can be too small for `modes` and too large for `accurate_inverse`. If all
        such have ``|1 / l| <= t``, then ``Re l >= sin(pi / (n + 1)) / t``, since positive weights
        keep every eigenvalue that angle off the imaginary axis (Dmitriev and Dynkin). They are
        left out if that floor lies above the least real part that is known.
        """
        found = self.eigenvalues
        lost = (found.low <= 0) & (found.magnitude < SLOW * self.norm)
        if self._time_constants is not None and lost.any() and not lost.all():
            longest = self._time_constants.magnitude[np.argmax(lost) :].max()
            if np.sin(np.pi / (self.size + 1)) / longest > found.high[~lost].min():
                return found.at(~lost)
        return found


def _gaps(rising: Array, errors: Floats) -> Ints:
    """The counts k for which the first k numbers are surely below all the others."""
    below, above = (
        np.maximum.accumulate(rising + errors),
        np.minimum.accumulate((rising - errors)[::-1]),
    )
    return np.flatnonzero(np.r_[True, below[:-1] < above[::-1][1:], True])


class NodeRows:
    """Columns in the reduced states, seen from the nodes: the reflection of `_reflected`,
    undone."""

    def __init__(self, columns: Array, mirror: Floats | None) -> None:
        self.columns, self.mirror = columns, mirror
        self.along = None if mirror is None else mirror[1:] @ columns / mirror[0]

    def __getitem__(self, nodes: Ints) -> Array:
        if self.mirror is None or self.along is None:
            return self.columns[nodes]
        rows = self.columns[nodes - 1]
        rows[nodes == 0] = 0
        rows -= self.mirror[nodes, None] * self.along
        return rows


def _mirror_of(direction: Floats) -> Floats:
    mirror = direction / np.linalg.norm(direction)
    mirror[0] += 1
    return mirror


def _reflected(mirror: Floats, rows: Array) -> Array:
    """The columns of `rows` in an orthonormal basis of the space orthogonal to a direction.

    The reflection ``I - v v' / v_0`` with the `mirror` ``v = d / |d| + e_0`` sends the positive
    direction ``d`` onto the first axis, which is then dropped.
    """
    result: Array = rows[1:] - mirror[1:, None] * (mirror @ rows) / mirror[0]
    return result
