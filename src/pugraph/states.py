"""One number for each node, given by name or in the graph's node order."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from numbers import Real
from operator import is_
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pugraph.errors import InputError
from pugraph.graph import Graph, GraphLike, as_graph
from pugraph.input_rules.advice import number_codes, recoding
from pugraph.input_rules.context import Context
from pugraph.input_rules.frames import Frame, Series, as_frame, is_frame
from pugraph.input_rules.numbers import is_number, parse_number
from pugraph.input_rules.objects import by_label
from pugraph.input_rules.options import ReadOptions
from pugraph.input_rules.weights import finder, warn_of_idle_codes
from pugraph.input_rules.words import FEW, folded
from pugraph.nodes import Node, some_names
from pugraph.support.arrays import Floats, Ints, frozen, real_array
from pugraph.support.option_names import either, option

States = Mapping[Any, float] | ArrayLike
_PREFIX = "--states-"


def state_vector(graph: Graph, states: States, what: str = "states") -> Floats:
    """`states` as a read-only array in the order of ``graph.nodes``."""
    if isinstance(states, str | os.PathLike):
        raise InputError(
            f"the {what} must be numbers, and not {os.fspath(states)!r}. Use read_states for a "
            "file, or attribute_states for an attribute of the nodes"
        )
    if is_frame(states):
        states = by_label(_column_of(as_frame(states).by_nodes(), what), what)
    if (
        isinstance(states, dict)
        and len(states) == len(graph)
        and all(map(is_, states, graph.nodes))
    ):
        states = list(states.values())  # as `read_states` gives them, which needs no look-ups
    elif hasattr(states, "items"):  # a mapping, or a labelled series
        by_node = by_label(states, what)
        for node in by_node:
            graph.index(node)
        missing = [node for node in graph.nodes if node not in by_node]
        if missing:
            raise InputError(f"the {what} are missing node {some_names(missing, len(missing))}")
        states = [by_node[node] for node in graph.nodes]
    vector = real_array(states, what)
    if vector.shape in ((len(graph), 1), (1, len(graph))):
        vector = vector.ravel()
    if vector.shape != (len(graph),):
        raise InputError(f"expected {len(graph)} {what}, one for each node")
    if not np.isfinite(vector).all():
        node = graph.nodes[int(np.argmin(np.isfinite(vector)))]
        raise InputError(f"the {what} must be finite, and that of node {node!r} is not")
    return frozen(vector)


def _column_of(frame: Frame, what: str) -> Series:
    """A data frame's one column of values, by node."""
    named = [k for k, heading in enumerate(frame.headings) if folded(str(heading)) == "value"]
    if not named and len(frame.headings) != 1:
        listed = some_names(frame.headings, len(frame.headings), 12)
        raise InputError(
            f"the {what} need the columns node and value, but the DataFrame has {listed}: give "
            "one of them, as in frame.set_index(NODES)[COLUMN]"
        )
    return frame.series(named[0] if named else 0)


def noise_vector(graph: Graph, variances: float | States, held: Ints | None = None) -> Floats:
    """One variance for all nodes, or one for each. The `held` nodes get none."""
    if isinstance(variances, Real):
        if not 0 <= float(variances) < math.inf:
            raise InputError(f"a variance must be finite and not negative, but it is {variances}")
        variances = np.full(len(graph), variances)
    vector = state_vector(graph, variances, "variances").copy()
    if vector.min() < 0:
        node = graph.nodes[int(np.argmin(vector))]
        raise InputError(f"a variance cannot be negative, but that of {node!r} is {vector.min():g}")
    vector[[] if held is None else held] = 0
    return frozen(vector)


def attribute_states(
    graph: GraphLike,
    name: str,
    default: float | None = None,
    *,
    recode: str | Sequence[str] | Mapping[Any, float | str] | None = None,
) -> dict[Node, float]:
    """Take the starting states from an attribute of the nodes.

    Parameters
    ----------
    graph : Graph or graph-like
        The network.
    name : str
        The name of the attribute, which is a key of `Graph.attributes`.
    default : float, optional
        The state of each node that lacks the attribute.
    recode : str or dict, optional
        The number that each word or code stands for, as in `ReadOptions`.

    Returns
    -------
    dict
        The state of each node.

    Raises
    ------
    InputError
        If there is no such attribute, a value is not a number, or a node lacks a value and there
        is no default.

    See Also
    --------
    read_states : Read starting states.
    outcome : Where the states end under any model.

    Examples
    --------
    >>> import networkx
    >>> pair = networkx.path_graph(2)
    >>> pair.nodes[0]["view"] = 0.5
    >>> pg.attribute_states(pair, "view", default=0)
    {0: 0.5, 1: 0.0}
    """
    graph = as_graph(graph)
    options = ReadOptions(recode=recode, flag_prefix=_PREFIX)
    source = Context(options, f"attribute {name!r}", call="{}")
    given = _recoded(source, attribute(graph, name))
    values: list[Any] = [default if value is None else value for value in given]
    if missing := [node for node, x in zip(graph.nodes, values, strict=True) if x is None]:
        listed = some_names(missing, len(missing))
        raise InputError(
            f"node {listed} has no attribute {name!r}: to give such nodes a value, pass "
            f"{option('default', prefix=_PREFIX)}{either(' ', '')}NUMBER"
        )
    words = dict.fromkeys(x for x in values if isinstance(x, str))
    if 0 < len(words) <= FEW:
        raise InputError(
            f"the values of {name!r} must be real numbers, but some are words: to say what they "
            f"mean, pass {recoding(source, number_codes(words, 'value', True))}"
        )
    vector = state_vector(graph, values, f"values of {name!r}")
    warn_of_idle_codes(source)
    source.tell()
    return dict(zip(graph.nodes, vector.tolist(), strict=True))


def _recoded(source: Context, values: Iterable[Any]) -> Iterator[Any]:
    """Each value with its new meaning, which is None for one that is to be skipped."""
    codes = source.options.codes
    find = finder(codes)
    for value in values:
        if codes and (text := find("" if value is None else str(value))) is not None:
            source.recoded.add(text)
            value = None if math.isnan(codes[text]) else codes[text]
        elif isinstance(value, str) and is_number(value):
            value = parse_number(value, None, "value")
        yield value


def attribute(graph: Graph, name: str) -> tuple[Any, ...]:
    if name not in graph.attributes:
        have = some_names(graph.attributes, len(graph.attributes), 20) or "none"
        raise InputError(f"the nodes have no attribute {name!r}; they have {have}")
    return graph.attributes[name]
