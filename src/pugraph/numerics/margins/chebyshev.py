"""All real roots of many Chebyshev series at once, on [-1, 1].

A series is halved until its coefficients prove one of three things about each piece: it has no
root, it is monotone, or it cannot be told from zero. No root can hide between samples.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from pugraph.support.arrays import Flags, Floats, Ints

ORDER = 24
"""Coefficients fall 4.4-fold on a panel, and 4.4**-24 is a rounding."""
POINTS = chebyshev.chebpts1(ORDER)
FIT = np.linalg.inv(chebyshev.chebvander(POINTS, ORDER - 1)).T
"""``samples @ FIT`` are the coefficients of the series through samples at `POINTS`."""

_HALVES = [chebyshev.chebvander((POINTS + side) / 2, ORDER - 1).T @ FIT for side in (-1, 1)]
_DERIVE = np.c_[chebyshev.chebder(np.eye(ORDER), axis=1), np.zeros(ORDER)]
_STEEP = 1e4
"""A simple root counts as located when the slope is this many times the noise."""
NARROWEST = 1e-12
"""A piece of this radius is a few thousand doubles wide, and halving it would only add rounding."""
ROOT_ROUNDS, LAST_NEWTON, LAST_BISECTION = 60, 1e-9, 1e-15
"""The search for a root ends after these rounds, or at such a step. Newton's method squares its
error."""


@dataclass(frozen=True)
class Roots:
    """Series number `series` has a root within `radius` of `at`; or may have, if not `certain`."""

    series: Ints
    at: Floats
    radius: Floats
    certain: Flags


def evaluate(coefficients: Floats, x: Floats) -> Floats:
    """Each row's series at its own point."""
    values: Floats = (coefficients * np.cos(np.arccos(x)[:, None] * np.arange(ORDER))).sum(axis=1)
    return values


def derivative(coefficients: Floats) -> Floats:
    return coefficients @ _DERIVE


def _least(coefficients: Floats) -> Floats:
    """A lower bound on each series' absolute value, if positive: ``|c_0| - sum |c_k|``."""
    sizes = abs(coefficients)
    least: Floats = 2 * sizes[:, 0] - sizes.sum(axis=1)
    return least


def find_roots(coefficients: Floats, noise: Floats) -> Roots:
    """The roots of each row's series, whose values are known to within its `noise`."""
    series, centre, radius = np.arange(len(coefficients)), np.zeros(len(coefficients)), 1.0
    pieces = coefficients
    found = []
    while series.size:
        possible = _least(pieces) <= noise[series]
        series, centre, pieces = series[possible], centre[possible], pieces[possible]
        slope = _least(derivative(pieces))
        monotone = slope > _STEEP * noise[series]

        flat = ~monotone & (
            (abs(pieces[:, 1:]).sum(axis=1) <= noise[series]) | (radius < NARROWEST)
        )
        kind = np.where(monotone, slope, 0)
        settled = monotone | flat
        radii = np.full(settled.sum(), radius)
        found.append((series[settled], centre[settled], radii, pieces[settled], kind[settled]))
        radius /= 2
        series, centre, pieces = series[~settled], centre[~settled], pieces[~settled]
        series, centre = np.r_[series, series], np.r_[centre - radius, centre + radius]
        pieces = np.concatenate([pieces @ half for half in _HALVES])
    series, centre, radii, pieces, slope = map(np.concatenate, zip(*found, strict=True))

    left, right = pieces @ (-1.0) ** np.arange(ORDER), pieces.sum(axis=1)
    touches = (left * right <= 0) | (np.minimum(abs(left), abs(right)) <= noise[series])
    simple = (slope > 0) & touches
    centre[simple] += radii[simple] * _solve(pieces[simple], left[simple], right[simple])
    radii[simple] *= 2 * noise[series[simple]] / slope[simple]
    keep = simple | (slope == 0)
    return Roots(series[keep], centre[keep], radii[keep], simple[keep])


def _solve(pieces: Floats, left: Floats, right: Floats) -> Floats:
    """The root of each monotone piece, by Newton's method kept inside a bracket."""
    slopes = derivative(pieces)
    low, high = np.full(len(pieces), -1.0), np.ones(len(pieces))
    x = np.clip((left + right) / (left - right), -1, 1)
    live = np.flatnonzero(left * right < 0)
    for _ in range(ROOT_ROUNDS):
        if not live.size:
            break
        here = x[live]
        step = evaluate(pieces[live], here) / evaluate(slopes[live], here)
        low[live], high[live] = (
            np.where(step < 0, here, low[live]),
            np.where(step > 0, here, high[live]),
        )
        inside = (low[live] <= here - step) & (here - step <= high[live])
        x[live] = np.where(inside, here - step, (low[live] + high[live]) / 2)

        live = live[abs(x[live] - here) > np.where(inside, LAST_NEWTON, LAST_BISECTION)]
    return x
