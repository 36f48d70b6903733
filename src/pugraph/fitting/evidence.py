"""Tests for influence that noise in the answers does not fool.

Someone who is far from their neighbours by chance is nearer in the next round, which least squares
takes for a pull. The round before shares none of that noise, so it serves as an instrument.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import stdtrit

from pugraph.fitting.answers import ranks
from pugraph.fitting.groups import FEWEST, Groups, is_positive, within_networks
from pugraph.fitting.transitions import Transitions
from pugraph.numerics.core.tolerances import LONG_SUM, TIE
from pugraph.support.arrays import Flags, Floats
from pugraph.support.cache import cached_property

LEVEL, PROBES, DUST = 0.05, 32, 1e-10


@dataclass(frozen=True)
class Corrected:
    self_weight: float | None
    interval: tuple[float, float] | None
    """It is None without enough groups, and has infinite ends if it is unbounded."""
    plain: float
    """By least squares on the same transitions."""


class _Rows:
    """Some transitions, without what all nodes of a run and component share in a round."""

    def __init__(self, data: Transitions, groups: Groups, chosen: Flags) -> None:
        self.data, self.at = data, np.flatnonzero(chosen)
        self.group = ranks(groups.place[self.at], groups.count)[1]
        self.suffice = self.group.max(initial=0) + 1 >= FEWEST[groups.kind]
        keys, size = data.run[self.at].astype(np.int64), int(data.run.max()) + 1
        for more in (data.time[self.at], data.parts[data.node[self.at]]):
            width = int(more.max(initial=0)) + 1
            keys, size = keys * width + more, size * width
        self.cell = ranks(keys, size)[1]
        self.counts = np.bincount(self.cell)

    def of(self, first: Floats | None, less: Floats | None = None) -> Floats:
        assert first is not None
        values = first[self.at] if less is None else first[self.at] - less[self.at]
        values -= (np.bincount(self.cell, values) / self.counts)[self.cell]
        return values

    def sums(self, first: Floats, second: Floats) -> Floats:
        return np.bincount(self.group, first * second).astype(float)

    def shows(self, instrument: Floats, moves: Floats, level: float) -> bool:
        return is_positive(self.sums(instrument, moves), level, _floor(instrument))

    def beside(self, wanted: Floats, other: Floats, for_other: Floats) -> bool | None:
        """Whether the moves rise with what `wanted` is an instrument for, beside an `other` cause
        that has the instrument `for_other`."""
        if not abs(strength := float(for_other @ other)) > _floor(other):
            return None
        moves = self.of(self.data.after, self.data.before)
        instrument = wanted - float(wanted @ other) / strength * for_other
        if not instrument @ instrument > _floor(wanted):
            return None
        return self.shows(instrument, moves - float(for_other @ moves) / strength * other, LEVEL)


def _floor(values: Floats) -> float:
    """A sum of products with these `values` that rounding could give. Answers are at most 2."""
    return float(DUST * values @ values + LONG_SUM * abs(values).sum())


@dataclass(frozen=True, eq=False)
class Tests:
    """Each test gives None if the data cannot tell."""

    data: Transitions
    independent: Groups

    @cached_property
    def groups(self) -> Groups:
        """Without influence, the noise is independent also within a network."""
        return self.independent if self.independent.suffice else within_networks(self.data)

    @cached_property
    def has_earlier(self) -> Flags:
        if self.data.earlier is None or self.data.earlier_mean is None:
            return np.zeros(len(self.data), bool)
        return ~np.isnan(self.data.earlier + self.data.earlier_mean)

    @cached_property
    def _later(self) -> _Rows:
        return _Rows(self.data, self.groups, self.has_earlier)

    @cached_property
    def has_gaps(self) -> bool:
        return bool(abs(self.data.mean - self.data.before).max() > LONG_SUM)

    def _inflation(self) -> float:
        """The squared gaps of nodes are correlated if they hear each other, or the same hub. This
        is the factor for normal answers, from random probes."""
        if self.groups.kind != "nodes":
            return 1
        gaps = (sparse.eye_array(self.data.parts.size) - self.data.rows).tocsr()[self.groups.keys]
        rng, size = np.random.default_rng(0), self.groups.count
        probes = (gaps @ (rng.choice([-1.0, 1.0], size) @ gaps) for _ in range(PROBES))
        own = (gaps * gaps).sum(axis=1)
        return max(float(np.mean([x @ x for x in probes]) / (own @ own)), 1)

    @cached_property
    def convergence(self) -> bool | None:
        """Whether the gaps shrink, or the moves follow the gap of the round before."""
        data, later = self.data, self._later
        if data.closing is None or not (self.has_gaps and self.groups.suffice):
            return None
        inflation = self._inflation()
        shrinks = self.groups.count / inflation >= FEWEST[self.groups.kind] / 2
        level = LEVEL / 2 if shrinks and later.suffice else LEVEL
        sums, floor = np.bincount(self.groups.place, data.closing), _floor(data.mean - data.before)
        if shrinks and is_positive(sums, level, floor, inflation):
            return True
        if not later.suffice:
            return False if shrinks else None
        gap = later.of(data.earlier_mean, data.earlier)
        return later.shows(gap, later.of(data.after, data.before), level)

    @cached_property
    def is_selective(self) -> Flags:
        """The transitions of the components in which somebody hears more than the group's mean."""
        data = self.data
        size = abs(data.mean) + abs(data.crowd) + abs(data.before)
        selective = np.zeros(data.parts.max() + 1, bool)
        selective[data.parts[data.node[abs(data.mean - data.crowd) > TIE * size + LONG_SUM]]] = True
        return selective[data.parts[data.node]]

    def network(self, randomised: bool) -> bool | None:
        """Whether the neighbours' mean pulls, beside the node's own answer. If the network was
        assigned at random, that mean needs no instrument."""
        data, chosen = self.data, self.is_selective & (randomised | self.has_earlier)
        rows = self._later if (chosen == self.has_earlier).all() else None
        if not (rows := rows or _Rows(data, self.groups, chosen)).suffice:
            return None
        own = rows.of(data.before)
        if randomised:
            return rows.beside(rows.of(data.mean, data.before), own, own)
        return rows.beside(rows.of(data.earlier_mean, data.earlier), own, rows.of(data.earlier))

    @cached_property
    def stubbornness(self) -> bool | None:
        """Whether the moves go back to the first answer. The instrument for that is the way from
        the round before to the first answer, so it takes four rounds."""
        data, later = self.data, self._later
        if data.start is None or not later.suffice:
            return None
        gaps = later.of(data.mean, data.before), later.of(data.earlier_mean, data.earlier)
        return later.beside(later.of(data.start, data.earlier), *gaps)

    def corrected(self, left_out: Flags | None) -> Corrected | None:
        """The interval holds each self-weight that a two-sided test does not reject (Anderson and
        Rubin), so it stays honest if the instrument is weak."""
        data, rows = self.data, self._later
        if not self.has_earlier.any():
            return None
        if left_out is not None:
            rows = _Rows(data, self.groups, self.has_earlier & ~left_out)
        instrument = rows.of(data.earlier_mean, data.earlier)
        gap, moves = rows.of(data.mean, data.before), rows.of(data.after, data.before)
        moved, pulled = rows.sums(instrument, moves), rows.sums(instrument, gap)
        if not abs(strength := float(pulled.sum())) > _floor(instrument):
            return Corrected(None, None, math.nan)
        pull, interval = float(moved.sum()) / strength, None
        if rows.suffice and self.independent.suffice:
            count = moved.size
            limit = stdtrit(count - 1, 1 - LEVEL / 2) ** 2 * count / (count - 1)
            rest, varying = (moved - pull * pulled) / strength, (pulled - pulled.mean()) / strength
            a, b, c = 1 - limit * varying @ varying, limit * rest @ varying, limit * rest @ rest
            interval = -math.inf, math.inf
            if a > 0:
                half = math.sqrt(b * b + a * c)
                interval = float(1 - pull + (b - half) / a), float(1 - pull + (b + half) / a)
        return Corrected(1 - pull, interval, 1 - float(gap @ moves / (gap @ gap)))
