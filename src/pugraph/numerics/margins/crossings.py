"""Every frequency at which a response is real.

The frequency axis is cut into panels, each far from all poles compared with its length. There
the response equals a short Chebyshev series to rounding, and all roots of the series for its
imaginary part are isolated. Panels depend on the poles alone, so all edges share them.
"""

from dataclasses import dataclass, fields, replace

import numpy as np

from pugraph.numerics.core.estimate import Estimate
from pugraph.numerics.core.tolerances import SEARCH_TIE
from pugraph.numerics.margins import chebyshev
from pugraph.numerics.margins.responses import Response
from pugraph.support.arrays import EPS, Array, Flags, Floats, Ints

CLEARANCE = 2.3
"""Half-lengths from a panel's centre to the nearest pole. Coefficients then fall 4.4-fold."""
MOST_SPLITS = 6
"""Halvings of a panel whose series has not converged. After them its tail counts as error."""
LOCATED = 1e-5
"""The relative width up to which a frequency is given. Tables show four digits."""
HARMLESS_TAIL = 2e-11
"""A series whose last terms are smaller than this, relative, cannot reach the accuracy that we
seek."""


@dataclass(frozen=True)
class Crossings:
    """Row `row` of a response is `value` +- `error` at `frequency` +- `width`.

    Where not `certain`, the response is too near the real axis to tell whether it crosses. A
    stretch that could not be evaluated has an infinite error.
    """

    row: Ints
    frequency: Array
    width: Array
    value: Floats
    error: Floats
    certain: Flags

    @property
    def located(self) -> Flags:
        """Whether the frequency is known to the digits that are shown."""
        return self.width <= LOCATED * self.frequency

    def where(self, keep: Array) -> "Crossings":
        return Crossings(*(getattr(self, field.name)[keep] for field in fields(self)))

    def renumbered(self, rows: Ints) -> "Crossings":
        return self.with_rows(rows[self.row])

    def with_rows(self, row: Ints) -> "Crossings":
        return replace(self, row=row)


def join(parts: list[Crossings]) -> Crossings:
    return Crossings(
        *(np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(Crossings))
    )


def cut_panels(poles: Array, norm: float) -> Array:
    """Rows ``(from, to)`` that cover all crossovers of a system with row sums up to `norm`.

    Above ``sqrt(3) * norm`` the term ``1/s`` outweighs the rest of the imaginary part.

    A panel from ``a`` with half-length ``h`` clears a pole at distance ``r`` from ``ja`` if
    ``|pole - j(a + h)| >= c h``. With ``t`` the cosine of the angle between the axis and the pole,
    that quadratic gives ``h = r (sqrt(t^2 + c^2 - 1) - t) / (c^2 - 1)``.
    """
    along, across = abs(poles.imag), poles.real
    ends = [across.dtype.type(0)]
    surplus = CLEARANCE**2 - 1
    while ends[-1] < 1.75 * norm:
        distance = np.hypot(along - ends[-1], across)
        ahead = (along - ends[-1]) / distance
        half = (distance * (np.sqrt(ahead**2 + surplus) - ahead)).min() / surplus
        ends.append(ends[-1] + 2 * max(half, 4 * EPS * ends[-1]))
    return np.column_stack([ends[:-1], ends[1:]])


def scan(response: Response, panels: Array, splits: int = 0) -> Crossings:
    """All crossings of every row on `panels`, including the one at frequency 0."""
    centre, half = panels.mean(axis=1), (panels[:, 1] - panels[:, 0]) / 2
    points = centre[:, None] + half[:, None] * chebyshev.POINTS
    with np.errstate(all="ignore"):
        sampled = response(1j * points.ravel())
        values, noise = (a.reshape(-1, *points.shape) for a in (sampled.value, sampled.error))
        stretch = panels[:, 1:] / points  # divides out the root that every row has at 0
        size = abs(values.imag * stretch).max(axis=2, keepdims=True) + np.finfo(half.dtype).tiny
        imag = _Series(values.imag * stretch / size, noise.imag * stretch / size, 1.0)
        real = _Series(values.real, noise.real, (size[..., 0] / stretch[:, 0]).astype(float))
    rough = (imag.rough | real.rough).any(axis=0) & (splits < MOST_SPLITS)
    parts = [_locate(imag, real, ~rough, centre, half)]
    if panels[0, 0] == 0 and not rough[0]:
        parts.append(_static_crossing(response, real))
    ends = panels[rough, 0], centre[rough], centre[rough], panels[rough, 1]
    halves = np.column_stack(ends).reshape(-1, 2)
    for start in range(0, len(halves), len(panels)):
        parts.append(scan(response, halves[start : start + len(panels)], splits + 1))
    return join(parts)


def unknown(count: int) -> Crossings:
    """Crossings that say nothing about `count` rows."""
    zeros, endless = np.zeros(count), np.full(count, np.inf)
    return Crossings(np.arange(count), zeros, endless, zeros, endless, np.zeros(count, bool))


def at_zero(found: Estimate[Floats]) -> Crossings:
    """One certain crossing at frequency 0 for each row."""
    zeros = np.zeros(found.value.size)
    return Crossings(np.arange(zeros.size), zeros, zeros, found.value, found.error, zeros == 0)


def consolidate(response: Response, found: Crossings) -> Crossings:
    """Merge one row's crossings where they overlap, and sort them by frequency.

    A root on the border of two pieces is found in both, and a stretch of doubt in many. Such a
    stretch holds a crossover for certain if the curve lies on opposite sides before and after it.
    """
    static = found.certain & (found.frequency == 0) & (found.width == 0)
    rest = found.where(~static)
    if not rest.row.size or not np.isfinite(rest.error).all():
        return found
    rest = rest.where(np.argsort(rest.frequency - rest.width))
    lows, highs = rest.frequency - rest.width, np.maximum.accumulate(rest.frequency + rest.width)
    starts = np.flatnonzero(np.r_[True, lows[1:] > highs[:-1] * (1 + SEARCH_TIE)])
    low, high = np.maximum(lows[starts], 0), np.maximum.reduceat(highs, starts)
    least = np.minimum.reduceat(rest.value - rest.error, starts)
    most = np.maximum.reduceat(rest.value + rest.error, starts)
    certain = np.logical_and.reduceat(rest.certain, starts)
    if not certain.all():
        gaps = np.r_[low[0] / 4, (high[:-1] + low[1:]) / 2, 4 * high[-1]]
        probes = np.r_[np.maximum(gaps[:-1], low / 4), np.minimum(gaps[1:], 4 * high)]
        with np.errstate(all="ignore"):
            sampled = response(1j * probes).at(0)
        values, noise = sampled.value.imag, sampled.error.imag
        before, after = np.split(np.where(abs(values) > noise, np.sign(values), 0), 2)
        certain |= before * after < 0
    middle, spread = (most + least) / 2, (most - least) / 2
    merged = Crossings(
        rest.row[starts], (low + high) / 2, (high - low) / 2, middle, spread, certain
    )
    return join([found.where(static), merged])


class _Series:
    """Chebyshev series through samples of shape (rows, panels, points), with error estimates."""

    def __init__(self, samples: Array, noise: Array, scale: Floats | float) -> None:
        self.coefficients = np.ascontiguousarray(samples, dtype=float) @ chebyshev.FIT
        sizes, rounding = abs(self.coefficients), noise.max(axis=2).astype(float)
        total, tail = sizes.sum(axis=2), sizes[..., -3:].sum(axis=2)
        # A tail above the noise is unresolved detail, unless it is harmless.
        self.rough = tail > 4 * rounding + HARMLESS_TAIL * np.maximum(total, scale)
        self.noise = rounding + 4 * tail + 16 * EPS * total
        self.failed = ~np.isfinite(self.noise)


def _locate(imag: _Series, real: _Series, smooth: Flags, centre: Array, half: Array) -> Crossings:
    count = smooth.size
    failed = (imag.failed | real.failed) & smooth
    # A failed or rough panel is given a constant series: 0 leaves it in doubt, 1 passes it over.
    imag.coefficients[failed | ~smooth] = real.coefficients[failed] = 0
    imag.coefficients[:, ~smooth, 0] = 1
    imag.noise[failed | ~smooth], real.noise[failed] = 0, np.inf
    roots = chebyshev.find_roots(imag.coefficients.reshape(-1, chebyshev.ORDER), imag.noise.ravel())
    row, panel = np.divmod(roots.series, count)
    series = real.coefficients[row, panel]
    slope = chebyshev.derivative(series)
    bend = abs(chebyshev.derivative(slope)).sum(axis=1)
    # How far the real part can move within the root's radius, to second order.
    drift = (abs(chebyshev.evaluate(slope, roots.at)) + bend * roots.radius / 2) * roots.radius
    return Crossings(
        row,
        centre[panel] + half[panel] * roots.at,
        half[panel] * roots.radius,
        chebyshev.evaluate(series, roots.at),
        real.noise[row, panel] + drift,
        roots.certain,
    )


def _static_crossing(response: Response, real: _Series) -> Crossings:
    """``G(0)`` evaluated directly, or from the first panel's series where that is sharper."""
    with np.errstate(all="ignore"):
        sampled = response(np.zeros(1))
        value, noise = (a[:, 0].real.astype(float) for a in (sampled.value, sampled.error))
        error = noise + 16 * EPS * abs(value)
    direct = error <= real.noise[:, 0]
    by_series = chebyshev.evaluate(real.coefficients[:, 0], -np.ones(value.size))
    return at_zero(
        Estimate(np.where(direct, value, by_series), np.where(direct, error, real.noise[:, 0]))
    )
