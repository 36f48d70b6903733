"""The evidence that a list of edges gives each undirected link only once."""

import re
from collections.abc import Sequence

import numpy as np

from pugraph.input_rules.context import Context
from pugraph.input_rules.records import Records
from pugraph.input_rules.words import folded
from pugraph.support.arrays import Array
from pugraph.support.option_names import either, option

FEW_CYCLES = 5
"""A tree, or nearly one, is as often a hierarchy, and its nodes are in order either way."""
EXPECTED_PAIRS = 3
"""Where chance alone would give this many two-way links, it gives none in one case of 20."""


def warn_if_one_way(source: Context, found: Records) -> None:
    """For a list of edges whose direction neither the file nor the user has declared."""
    ends = found.ends[found.ends[:, 0] != found.ends[:, 1]]
    declared = tuple(map(folded, found.headings)) == ("listener", "speaker")
    if declared or not ends.size or found.edge_list().has_reverse():
        return
    if _are_alike(found.headings):
        evidence = "the headings do not tell the two ends apart"
    elif _expected_pairs(ends) >= EXPECTED_PAIRS:
        evidence = "chance alone would give some in a network this dense"
    elif len(ends) - len(found.names) + 1 >= FEW_CYCLES and _are_sorted(found.names, ends):
        evidence = "the two names of each edge are in sorted order"
    else:
        return
    where = " to Graph.from_edges" * (source.path is None)
    source.warn(
        f"no edge has a reverse, and {evidence}, so this looks like an undirected list. It was "
        f"read as directed. Pass {option('undirected', True)}{where} if it is undirected, or "
        f"{either('--directed', 'undirected=False')} to silence this warning"
    )


def _are_alike(headings: Sequence[str]) -> bool:
    """Whether the headings are such as bus0 and bus1, or gene_a and gene_b."""
    stems = [re.fullmatch(r"(.+?)[\s_.-]*(\d|(?<![a-z])[ab]|[AB])", text) for text in headings]
    return len(stems) == 2 and all(stems) and len({stem[1] for stem in stems if stem}) == 1


def _expected_pairs(ends: Array) -> float:
    """The number of two-way links in a random directed network with the same degrees."""
    out, into = (np.bincount(ends[:, k], minlength=ends.max() + 1) for k in (0, 1))
    return float(out @ into / len(ends)) ** 2 / 2


def _are_sorted(names: Sequence[str], ends: Array) -> bool:
    texts = list(map(str, names))
    numbered = all(map(str.isdecimal, texts))
    order = sorted(range(len(texts)), key=lambda k: (len(texts[k]) * numbered, texts[k]))
    ranks = np.argsort(order)[ends]
    rising = ranks[:, 0] < ranks[:, 1]
    return bool(rising.all() or not rising.any())
