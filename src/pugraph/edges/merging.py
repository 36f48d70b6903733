"""Repeated edges become one, and an undirected link becomes an edge each way."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from pugraph.errors import EdgeError, InputError
from pugraph.nodes import Node
from pugraph.support.arrays import Array, Flags, Floats, Ints

Duplicates = Literal["sum", "mean", "first", "last"]


@dataclass(frozen=True)
class EdgeList:
    """Edges as positions in `nodes`, in the order given. They may repeat, and may be loops."""

    nodes: Sequence[Node]
    sources: Ints
    targets: Ints
    weights: Floats

    def label(self, k: int) -> str:
        return f"{self.nodes[self.sources[k]]!r} -> {self.nodes[self.targets[k]]!r}"

    def where(self, keep: Array) -> "EdgeList":
        return EdgeList(self.nodes, self.sources[keep], self.targets[keep], self.weights[keep])

    def keys(self, turned: bool = False) -> Ints:
        """One number for each ordered pair of nodes."""
        first, second = (self.targets, self.sources) if turned else (self.sources, self.targets)
        keys = first * len(self.nodes)
        keys += second
        return keys

    def reverse_index(self) -> Ints:
        """For each edge, the position of a reverse edge, or -1."""
        keys, wanted = self.keys(), self.keys(turned=True)
        order = np.argsort(keys)
        at = order[np.minimum(np.searchsorted(keys, wanted, sorter=order), keys.size - 1)]
        return np.where(keys[at] == wanted, at, -1)

    def has_reverse(self) -> bool:
        """Whether any edge between two nodes has a reverse."""
        pairs = np.minimum(self.sources, self.targets, dtype=np.int64)
        pairs *= len(self.nodes)
        pairs += np.maximum(self.sources, self.targets)
        pairs *= 2
        pairs += self.sources < self.targets
        pairs.sort()
        return bool(((pairs[1:] ^ pairs[:-1]) == 1).any())  # one link, in its two directions

    def refuse_repeats(self) -> None:
        keys = self.keys()
        if (keys[1:] > keys[:-1]).all():
            return
        keys.sort()
        if (keys[1:] == keys[:-1]).any():
            keys = self.keys()
            order = np.argsort(keys, kind="stable")
            again = int(order[1:][np.diff(keys[order]) == 0].min())
            first = int(np.argmax(keys == keys[again]))
            raise EdgeError(f"duplicate edge {self.label(again)}", again, first)


def merged(edges: EdgeList, two_way: Flags | bool, how: Duplicates | None) -> tuple[EdgeList, int]:
    """`edges` with a reverse for each that is `two_way`, and the count of those merged away.

    A link may be listed from both ends with one weight. Any other repeat is an `EdgeError`,
    unless `how` says how repeats merge.
    """
    if how not in (None, *get_args(Duplicates)):
        raise InputError(
            f"duplicates must be one of {', '.join(get_args(Duplicates))}, not {how!r}"
        )
    if not np.any(two_way) or not edges.weights.size:
        single = edges if how is None else _combined(edges, how)[0]
        return single, edges.weights.size - single.weights.size
    links = np.broadcast_to(two_way, edges.weights.shape) & (edges.sources != edges.targets)
    if how is None:
        edges.refuse_repeats()
        reverse = edges.reverse_index()
        clashes = np.flatnonzero(links & (reverse >= 0) & (edges.weights != edges.weights[reverse]))
        if clashes.size:
            first, second = sorted((int(clashes[0]), int(reverse[clashes[0]])))
            weights = f"{edges.weights[first]:g} and {edges.weights[second]:g}"
            cause = f"the undirected link {edges.label(first)} is given two different weights"
            raise EdgeError(f"{cause}, {weights}", second, first)
        return _with_reverses(edges, links & (reverse < 0))[0], 0
    single = _combined(edges, how)[0]
    reverse = single.reverse_index()
    if (reverse >= 0).all() and (single.weights == single.weights[reverse]).all():
        return single, edges.weights.size - single.weights.size  # all is listed from both ends
    both, origin = _with_reverses(edges, links)
    order = np.argsort(origin, kind="stable")
    result, firsts = _combined(both.where(order), how)
    return result, edges.weights.size - np.unique(origin[order][firsts]).size


def _with_reverses(edges: EdgeList, chosen: Flags) -> tuple[EdgeList, Ints]:
    """The longer list, and for each of its edges the position of the one that it came from."""
    origin = np.r_[np.arange(chosen.size), np.flatnonzero(chosen)]
    ends = np.r_[edges.sources, edges.targets[chosen]], np.r_[edges.targets, edges.sources[chosen]]
    return EdgeList(edges.nodes, *ends, edges.weights[origin]), origin


def _combined(edges: EdgeList, how: Duplicates) -> tuple[EdgeList, Flags]:
    """One edge for each pair, at the place of its first mention; and which places those are."""
    kept = np.ones(edges.weights.size, bool)
    order = _repeated(edges)
    if not order.size:
        return edges, kept
    keys = edges.where(order).keys()
    starts = np.flatnonzero(np.diff(keys, prepend=-1))
    weights, counts = edges.weights[order], np.diff(starts, append=keys.size)
    if how in ("first", "last"):
        weights = weights[starts if how == "first" else starts + counts - 1]
    else:
        with np.errstate(over="ignore"):
            totals, sizes = np.add.reduceat(weights, starts), np.add.reduceat(abs(weights), starts)
        # 0.1 + 0.2 - 0.3 is no tie, though its rounding error would make it one.
        totals[abs(totals) < (counts - 1) * np.finfo(float).eps * sizes] = 0
        weights = totals / counts if how == "mean" else totals
    kept[order], kept[order[starts]] = False, True
    single = edges.where(kept)
    single.weights[order[starts] - np.searchsorted(np.flatnonzero(~kept), order[starts])] = weights
    return single, kept


def _repeated(edges: EdgeList) -> Ints:
    """The positions of all edges whose pair occurs again, by pair and then in order.

    Those are mostly few, and sorting just them saves several copies of a long list.
    """
    keys = edges.keys()
    keys.sort()
    twice = np.unique(keys[1:][keys[1:] == keys[:-1]])
    if not twice.size:
        return twice
    keys = edges.keys()
    parts = np.array_split(keys, 16)
    at = np.flatnonzero(
        np.concatenate([twice.take(twice.searchsorted(p), mode="clip") == p for p in parts])
    )
    return at[np.argsort(keys[at], kind="stable")]
