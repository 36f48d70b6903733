"""The question of where the states end, from one start or from several."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from pugraph.analysis.model_limit import limit_of
from pugraph.analysis.outcome_result import Change as Change  # which pickles of format 4 name
from pugraph.analysis.outcome_result import Outcome
from pugraph.errors import InputError, UnresolvedError
from pugraph.graph import GraphLike, as_graph
from pugraph.input_rules.frames import as_frame, is_frame
from pugraph.input_rules.objects import by_label
from pugraph.models import DEFAULT, all_models
from pugraph.models.base import Susceptibility
from pugraph.models.holding import Hold
from pugraph.states import States, state_vector


def outcome(
    graph: GraphLike,
    states: States | None = None,
    *,
    model: str = DEFAULT,
    susceptibility: Susceptibility = None,
    hold: Hold = (),
    spectrum: bool = False,
) -> Outcome:
    """Find where the states end, with or without consensus.

    The network may have any number of leaders and closed groups (sink components). The manual
    defines the :ref:`five models <mathematics:models>`.

    Parameters
    ----------
    graph : Graph or graph-like
        The network.
    states : mapping or sequence of float, optional
        The starting states, by node or in the order of the nodes. They are not needed for the
        influence. If only the held nodes decide the limits, a mapping may leave out the others.
    model : {"repelling", "opposing", "averaging", "degroot", "friedkin-johnsen"}, optional
        The opinion model.
    susceptibility : float, mapping, sequence, "self" or "degree", optional
        For the Friedkin-Johnsen model, how open each node is to influence, from 0 to 1. The
        default is ``"degree"``.
    hold : iterable, optional
        Stubborn nodes (leaders), which keep their starting states.
    spectrum : bool, default False
        Whether displays and `~Outcome.to_dict` include all eigenvalues of the model.

    Returns
    -------
    Outcome
        Whether the states settle, where they end, and whose influence decides that.

    Raises
    ------
    InputError
        If the graph, the states, the model, a susceptibility or a held node is invalid.

    See Also
    --------
    times : How long the states take to settle.
    levers : What would change the outcome.
    simulate : The states over time.

    References
    ----------
    .. [1] C. Altafini, "Consensus problems on networks with antagonistic interactions", IEEE
       Transactions on Automatic Control 58(4), 2013.
    .. [2] M. H. DeGroot, "Reaching a consensus", Journal of the American Statistical Association
       69(345), 1974.
    .. [3] N. E. Friedkin and E. C. Johnsen, "Social influence and opinions", Journal of
       Mathematical Sociology 15(3-4), 1990.

    Examples
    --------
    >>> follower = pg.Graph.from_edges([("a", "b", 1), ("a", "c", 3)])
    >>> pg.outcome(follower, {"a": 0, "b": 2, "c": 6}).final
    {'a': 5.0, 'b': 2.0, 'c': 6.0}
    """
    found = Outcome(limit_of(as_graph(graph), model, susceptibility, hold), spectrum=spectrum)
    return found if states is None else found.with_states(states)


def with_all_states(found: Outcome, states: States | None) -> Outcome:
    """For a question that needs the start of every node."""
    return found if states is None else replace(found, states=state_vector(found.graph, states))


def outcomes(
    graph: GraphLike,
    columns: Mapping[Any, States],
    *,
    model: str = DEFAULT,
    susceptibility: Susceptibility = None,
    hold: Hold = (),
) -> dict[Any, Outcome]:
    """Find where the states end from each of several starts.

    The starts share one factorisation, so this is faster than calling `outcome` for each.

    Parameters
    ----------
    graph : Graph or graph-like
        The network.
    columns : mapping or DataFrame
        Several sets of starting states by name, such as the result of `read_state_columns`.
    model : {"repelling", "opposing", "averaging", "degroot", "friedkin-johnsen"}, optional
        The opinion model.
    susceptibility : float, mapping, sequence, "self" or "degree", optional
        For the Friedkin-Johnsen model, how open each node is to influence, from 0 to 1. The
        default is ``"degree"``.
    hold : iterable, optional
        Stubborn nodes (leaders), which keep their starting states.

    Returns
    -------
    dict
        An `Outcome` for each name.

    Raises
    ------
    InputError
        If the graph, the states, the model, a susceptibility or a held node is invalid.

    See Also
    --------
    outcome : Where the states end under any model.
    read_state_columns : Read several sets of starting states.

    Examples
    --------
    >>> found = pg.outcomes(pg.path_graph(2), {"tax": [0, 1], "trade": [4, 2]})
    >>> found["tax"].final[1], found["trade"].final[1]
    (0.5, 3.0)
    """
    if is_frame(columns):
        frame = as_frame(columns).by_nodes()
        columns = {h: by_label(frame.series(k), "states") for k, h in enumerate(frame.headings)}
    first = outcome(graph, model=model, susceptibility=susceptibility, hold=hold)
    return {name: first.with_states(states) for name, states in columns.items()}


def other_outcomes(graph: GraphLike, model: str, hold: Hold = ()) -> Iterator[Outcome]:
    """Under each other model that suits the weights. One that takes them as a matrix ``W`` does
    only if the input has a diagonal, and its rows sum to 1."""
    graph = as_graph(graph)
    for name in sorted(all_models().keys() - {model}):
        with suppress(InputError, UnresolvedError):
            found = outcome(graph, model=name, hold=hold)
            dynamics = found.model_limit.dynamics
            if dynamics.absolute or not dynamics.discrete or graph.self_weights.any():
                found.reason  # noqa: B018  (so that a verdict that fails is left out)
                yield found
