"""A lower bound on the joint margin that holds at every frequency.

Consensus can end only by an eigenvalue passing some ``jw``. The real range of ``delta_k`` lies in
the disc around ``j g_k`` with radius ``rho_k = sqrt(r^2 + g_k^2)``, for any ``g_k``. Let ``R`` be
the resolvent with every weight at the centre of its disc, and ``z = E R u`` the differences that
inputs ``u`` cause. For any scales ``d_k > 0``, Cauchy and Schwarz give
``|u_i|^2 <= b_i sum d_k |z_k|^2`` over i's edges, with ``b_i = sum (rho_k w_k)^2 / d_k``. So no
weights in the box put an eigenvalue at ``jw`` if the gain ``|D^(1/2) E R diag(b)^(1/2)|`` is below
1.

``d`` and ``g`` are tuned at one frequency. The next frequency at which that gain reaches 1 is an
imaginary eigenvalue of a Hamiltonian matrix, so all between are covered. There they are tuned anew.
"""

import math
from contextlib import suppress

import numpy as np
import scipy
from scipy import sparse

from pugraph.errors import UnresolvedError
from pugraph.limits import TOLERANCE
from pugraph.numerics.robust.box import THOROUGH_STATES, Box
from pugraph.support.arrays import Array, Floats
from pugraph.support.budget import Budget
from pugraph.support.cost import spectrum_seconds

USUAL_STRETCHES, SPARED_SPECTRA = 8, 200
"""The stretches of frequency that most graphs need, and their cost without tuning, in spectra."""
MOST_STRETCHES = 200
ENOUGH = 0.8
"""A gain that covers a good stretch of frequencies, so that tuning may stop."""
NEAR_AXIS = 1e-5
"""Relative to the Hamiltonian's norm. Rounding moves a double eigenvalue by 1e-8; all that lie this
near the axis are examined."""
HEADROOM_PER_STRETCH, SHRINK_PER_ATTEMPT, ATTEMPTS = 0.002, 0.004, 60
"""The gain must stay further below 1 with each stretch, and the radius shrinks more with each
attempt, so that the search ends."""
NEAR_ONE = 1e-4
"""A gain this near to 1 ends a stretch."""
TUNING_GAIN = 1e-7
"""The tuning stops when a step gains less than this."""
TUNING_EVALUATIONS, QUICK_EVALUATIONS = 80, 30
"""For one tuning, in a small component and in a larger one."""


class _Enough(Exception):
    """Ends the tuning early."""


def guaranteed_radius(box: Box, radius: float, budget: Budget) -> float:
    """The largest radius up to `radius` that was proved safe."""
    count, frequency = box.sizes.size, 0.0
    tuning = np.r_[np.log(box.sizes), np.zeros(count)]  # log d, and then g / r
    for stretch in budget.steps(range(MOST_STRETCHES), USUAL_STRETCHES):
        # The gain must stay this far below 1, and further if the stretches come out short.
        ceiling = 1 - (HEADROOM_PER_STRETCH * stretch if frequency else TOLERANCE)
        for attempt in range(1, ATTEMPTS):
            tuning, gain = _tuned(budget, box, radius, frequency, tuning)
            if gain > ceiling and tuning[count:].any():  # far-off centres can be a false minimum
                centred = _tuned(
                    budget, box, radius, frequency, np.r_[tuning[:count], np.zeros(count)]
                )
                tuning, gain = min((tuning, gain), centred, key=lambda pair: pair[1])
            if gain <= ceiling:
                break
            if not frequency:  # there g is 0, and the gain is proportional to the radius
                radius *= ceiling / gain
                break
            radius *= max(0.5, min(1 - SHRINK_PER_ATTEMPT * attempt, math.sqrt(ceiling / gain)))
        else:
            break
        frequency = _covered(box, radius, frequency, tuning)
        if frequency > box.norm * (1 + radius):  # no eigenvalue in the box is that large
            return radius
    if not budget.has_time():
        return 0.0
    raise UnresolvedError(
        "no lower bound on the joint margin could be certified for all frequencies"
    )


def _parts(box: Box, radius: float, tuning: Floats) -> tuple[Floats, Floats, Array, Array]:
    """``d``, each edge's term of ``b``, ``b`` itself, and the matrix at the discs' centres."""
    logs, centres = np.split(tuning, 2)
    scales = np.exp(logs)
    terms = (radius * box.sizes) ** 2 * (1 + centres**2) / scales
    matrix = box.matrix + 1j * box.change(radius * centres) if centres.any() else box.matrix
    return scales, terms, np.bincount(box.listeners, terms, len(box.basis)), matrix


def _gains(
    box: Box, radius: float, frequency: float, tuning: Floats, sharpness: float = 0
) -> tuple[float, float, Floats]:
    """The gain. With `sharpness` p, also ``log sum(gain^2p) / p`` over all singular values, which
    is smooth where the largest is not, and its gradient."""
    scales, terms, sums, matrix = _parts(box, radius, tuning)
    shifted = matrix + 1j * frequency * np.eye(len(matrix)) if frequency else matrix
    resolvent = box.basis @ np.linalg.solve(shifted, box.basis.T)
    driven = resolvent * np.sqrt(sums)
    form = box.differences.T @ sparse.diags_array(scales) @ box.differences
    squares, vectors = np.linalg.eigh(driven.conj().T @ (form @ driven))
    if not sharpness:
        return math.sqrt(squares[-1]), 0.0, tuning
    shares = (np.maximum(squares, 0) / squares[-1]) ** sharpness
    smooth, used = math.log(squares[-1]) + math.log(shares.sum()) / sharpness, shares > TOLERANCE
    shares, vectors, top = shares[used] / shares.sum(), vectors[:, used], squares[used]
    across = box.differences @ (driven @ vectors)
    through_sums = (abs(vectors) ** 2 @ shares)[box.listeners] * terms / sums[box.listeners]
    by_scale = scales * (abs(across) ** 2 @ (shares / top)) - through_sums
    by_centre = np.zeros(scales.size)
    if frequency:
        back = resolvent.conj().T @ (box.differences.T @ (scales[:, None] * across))
        turning = (back[box.listeners].conj() * across).imag @ (shares / top)
        centres = tuning[scales.size :]
        by_centre = 2 * radius * box.sizes * turning + through_sums * 2 * centres / (1 + centres**2)
    return math.sqrt(squares[-1]), smooth, np.r_[by_scale, by_centre]


def _tuned(
    budget: Budget, box: Box, radius: float, frequency: float, tuning: Floats
) -> tuple[Floats, float]:
    """Near a deadline the tuning stops early, which gives a smaller radius that is still safe."""
    best, least = tuning, math.inf
    spared = SPARED_SPECTRA * spectrum_seconds(len(box.matrix))

    def cost(trial: Floats, sharpness: float) -> tuple[float, Floats]:
        nonlocal best, least
        gain, smooth, gradient = _gains(box, radius, frequency, trial, sharpness)
        if gain < least:
            best, least = trial.copy(), gain
        if gain < ENOUGH or not budget.has_time(spared):
            raise _Enough
        return smooth, gradient

    # Scales within e^12 of the weights keep the gain's own rounding error far below its ceiling.
    # A centre further than 4 r makes the disc a half-plane, whose gain is always near 1.
    logs, count = np.log(box.sizes), box.sizes.size
    bounds = np.r_[np.c_[logs - 12, logs + 12], np.tile([-4.0, 4.0], (count, 1))]
    options = {
        "maxfun": TUNING_EVALUATIONS if len(box.matrix) <= THOROUGH_STATES else QUICK_EVALUATIONS,
        "ftol": TUNING_GAIN,
    }
    with suppress(_Enough, np.linalg.LinAlgError):
        for sharpness in (4, 60):
            scipy.optimize.minimize(
                cost, best, (sharpness,), "L-BFGS-B", jac=True, bounds=bounds, options=options
            )
    return best, least


def _covered(box: Box, radius: float, frequency: float, tuning: Floats) -> float:
    """The frequency up to which this tuning's gain, which is below 1 at `frequency`, stays so."""
    scales, _, sums, matrix = _parts(box, radius, tuning)
    inputs = box.basis.T @ (sums[:, None] * box.basis)
    outputs = box.basis.T @ (
        box.differences.T @ sparse.diags_array(scales) @ box.differences @ box.basis
    )
    even = math.sqrt(np.linalg.norm(outputs) / np.linalg.norm(inputs))
    hamiltonian = np.block([[-matrix, inputs * even], [-outputs / even, matrix.conj().T]])
    values = np.linalg.eigvals(hamiltonian)
    near = values[abs(values.real) < NEAR_AXIS * np.linalg.norm(hamiltonian, 1)].imag
    for candidate in np.sort(near[near > frequency]).tolist():
        if _gains(box, radius, candidate, tuning)[0] > 1 - NEAR_ONE:
            return float(candidate)
    return math.inf
