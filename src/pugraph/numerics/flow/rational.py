"""The flow over long times, from one factorisation.

Products take steps in proportion to the time. Arnoldi's method on ``(M + I / g)^-1`` does not (van
den Eshof and Hochbruck): with its small matrix ``H``, ``H^-1 - I / g`` stands for ``M``. It sees
fast modes only roughly, so it is used only where all of those are shown to die out.
"""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import expm

from pugraph import limits
from pugraph.limits import TOLERANCE
from pugraph.numerics.block.inertia import in_sector
from pugraph.numerics.block.inverses import SolveFailed
from pugraph.numerics.block.laplacian import LaplacianBlock, deflated_of, dense_of
from pugraph.numerics.core.system import System
from pugraph.numerics.core.tolerances import PATIENT_SECONDS, SECTOR_SLOPE
from pugraph.support import memory
from pugraph.support.arrays import EPS, Floats

FLOW_VECTORS = 240
"""A mesh needs about 60."""
SETTLED_CHANGE = 1e-11
"""The change that ten more vectors make to any row, beside the largest state. A long run is
allowed its rounding, which the caller checks, up to a tenth of the tolerance."""
INVARIANT = 1e-15
"""A new vector that is this short beside the others shows that the space is complete."""


def is_damped(system: System, until: float) -> bool:
    """Whether all eigenvalues lie in that sector, but for what hardly moves by the time `until`."""
    components, tip = system.components, -4 / (until * system.unit)
    lone = components.sizes[components.labels] == 1
    if (components.edges.degrees()[lone] < tip).any():
        return False
    for label in np.flatnonzero(components.sizes > 1).tolist():
        if limits.is_small(components.sizes[label]):
            found = dense_of(system, components, label, "the simulation").eigenvalues
            if (abs(found.value.imag) + found.error > SECTOR_SLOPE * (found.low - tip)).any():
                return False
        elif not in_sector(
            deflated_of(system, components, label), tip, SECTOR_SLOPE, -tip / 2, PATIENT_SECONDS
        ):
            return False
    return True


def rational_rows(block: LaplacianBlock, start: Floats, gap: float, count: int) -> Iterator[Floats]:
    """The `count` rows after `start`, each `gap` later. Raises if they do not settle."""
    shift, length = 1 / gap, float(np.linalg.norm(start)) or 1.0
    inverse = block.factorised(shift)
    if inverse is None or not memory.fits(8 * FLOW_VECTORS * block.size):
        raise SolveFailed
    basis, small = np.empty((FLOW_VECTORS + 1, block.size)), np.zeros((FLOW_VECTORS + 1,) * 2)
    rounding = 16 * EPS * gap * count * float(block.absolute_degrees.max())
    enough = float(np.clip(rounding, SETTLED_CHANGE, TOLERANCE / 10)) * abs(start).max()
    basis[0], before = start / length, np.zeros((count, FLOW_VECTORS))
    for k in range(1, FLOW_VECTORS + 1):
        vector = inverse(basis[k - 1])
        for _ in range(2):  # twice is enough (Kahan)
            parts = basis[:k] @ vector
            vector, small[:k, k - 1] = vector - parts @ basis[:k], small[:k, k - 1] + parts
        small[k, k - 1] = np.linalg.norm(vector)
        closed = small[k, k - 1] <= INVARIANT * abs(small[:k, k - 1]).max()
        if closed or k % 10 == 0:
            now = _small_rows(np.linalg.inv(small[:k, :k]) - shift * np.eye(k), gap, count) * length
            change = abs(now - before[:, :k]) @ abs(basis[:k]).max(axis=1)
            if closed or change.max() <= enough:
                return (row @ basis[:k] for row in now)
            before[:, :k] = now
        basis[k] = vector / small[k, k - 1]
    raise SolveFailed


def _small_rows(matrix: Floats, gap: float, count: int) -> Floats:
    step, rows = expm(-gap * matrix), np.zeros((count, len(matrix)))
    rows[0] = step[:, 0]
    for k in range(1, count):
        rows[k] = step @ rows[k - 1]
    return rows
