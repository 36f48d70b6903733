"""A model on a stack of matrices, for the common graphs whose answers leave no doubt."""

from numbers import Real
from typing import Any

import numpy as np

from pugraph.analysis.batch.kinds import Anchored, Fading, Positive, Repelling, StackedKind
from pugraph.models import DEFAULT
from pugraph.models.base import Susceptibility
from pugraph.models.rounding import MOST_LEVEL, MOST_SLACK
from pugraph.numerics.core.tolerances import NEAR_UNDERFLOW, SOLVE_AIM, TIE
from pugraph.numerics.stacked import diagonals
from pugraph.support.arrays import EPS, Flags, Floats, Ints


class Stack:
    """It sorts the graphs into kinds. One that is of no kind needs the single call."""

    def __init__(self, matrices: Floats, model: str, susceptibility: Susceptibility) -> None:
        absolute, discrete = model not in (DEFAULT, "averaging"), model not in (DEFAULT, "opposing")
        self.shape, self._kinds = matrices.shape[:2], list[tuple[Ints, StackedKind]]()
        weights, loops = matrices.copy(), diagonals(matrices)
        diagonals(weights)[:] = 0
        degrees, signed = np.einsum("kij->ki", weights), weights.min(axis=(1, 2)) < 0
        sizes = np.einsum("kij->ki", abs(weights)) if signed.any() else degrees
        loops = np.where(abs(loops) <= 2 * EPS * sizes, 0, loops)
        units, sums = sizes.max(axis=1), degrees + loops
        usual = (units > NEAR_UNDERFLOW) & (units < 1 / NEAR_UNDERFLOW)
        usual &= (abs(loops) < 1 / NEAR_UNDERFLOW).all(axis=1)
        usual &= (abs(sums) > SOLVE_AIM * sizes).any(axis=1)  # or else it may be a Laplacian
        divisors, self._units = units[:, None], np.ones(len(units)) if discrete else units
        if model == "averaging":
            usual &= ~loops.any(axis=1) | (abs(sums - 1) <= TIE).all(axis=1)
            signed |= (degrees > 1 + 2 * EPS).any(axis=1)
            divisors = self._units[:, None]
        elif absolute:
            usual &= (loops >= 0).all(axis=1)
        if absolute and discrete:  # the single call says if it rescales rows that sum to 1
            usual &= ~signed | ((abs(sums - 1) > MOST_SLACK) & (sizes + loops > 0)).any(axis=1)
            divisors = np.where(sizes + loops > 0, sizes + loops, 1)
        diagonals(weights)[:] = -(sizes if absolute else degrees)
        laplacians = np.divide(weights, -divisors[..., None], out=weights)

        def add(kind: type[StackedKind], chosen: Flags, *more: Floats) -> None:
            if chosen.any():
                own = [x if chosen.all() else x[chosen] for x in (laplacians, *more)]
                self._kinds.append((np.flatnonzero(chosen), kind(model, discrete, *own)))

        if model == "friedkin-johnsen":
            anchors = _anchors(susceptibility, sizes, loops)
            add(Anchored, usual & (anchors > MOST_LEVEL).all(axis=1), anchors)
        else:
            add(Positive, usual & ~(signed | _has_dust(laplacians) if discrete else signed))
            add(Fading if absolute else Repelling, usual & signed)

    def answer(self, question: str, states: Any) -> tuple[Floats, dict[int, str]]:
        """The answers, and why some graphs are known to have none. Any other ``nan`` needs the
        single call."""
        found = np.full(self.shape if question == "influence" else self.shape[0], np.nan)
        faults: dict[int, str] = {}
        for places, kind in self._kinds:
            if question == "speed":
                found[places] = kind.speeds * self._units[places]
            elif question == "influence":
                found[places] = kind.shares
            elif question == "converges":
                found[places] = np.where(kind.agree, 1, np.nan)
            else:
                values = np.einsum("ki,ki->k", kind.shares, states[places])
                sure = kind.agree & np.isfinite(values) & (abs(kind.shares).sum(axis=1) < 100)
                found[places] = np.where(sure, values, np.nan)
            faults |= {int(places[k]): why for k, why in kind.faults(question).items()}
        return found, faults


def _anchors(susceptibility: Susceptibility, sizes: Floats, loops: Floats) -> Floats:
    """1 minus each susceptibility, or ``nan`` if it takes the single call to find it. A node that
    hears no one keeps its start, whatever its susceptibility."""
    if isinstance(susceptibility, Real):
        return np.where(sizes > 0, 1 - float(susceptibility), 1)
    if susceptibility is None or (isinstance(susceptibility, str) and susceptibility == "degree"):
        return np.where(sizes > 0, 1 / (1 + sizes + loops), 1)
    return np.full(sizes.shape, np.nan)


def _has_dust(laplacians: Floats) -> Flags:
    """Whether an entry of the update is so small that rounding may decide its period."""
    loops = 1 - diagonals(laplacians)
    faint = ((laplacians < 0) & (laplacians > -MOST_LEVEL)).any(axis=(1, 2))
    return np.asarray(faint | ((loops > 4 * EPS) & (loops < MOST_LEVEL)).any(axis=1))
