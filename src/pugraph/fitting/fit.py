"""Fit DeGroot's or Friedkin and Johnsen's model to observed answers."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from pugraph.errors import InputError, LimitError
from pugraph.fitting.answers import Answers, Observed, of_arm, read_answers
from pugraph.fitting.findings import Findings, fitted
from pugraph.fitting.layout import Asked, Name, Names
from pugraph.fitting.levels import LEVELS
from pugraph.fitting.networks import (
    Networks,
    by_round,
    everybody,
    one_network,
    snapshots_in,
    together,
    union_of,
)
from pugraph.fitting.result import Fit
from pugraph.fitting.rounds import ranking_advice
from pugraph.fitting.transitions import Transitions, transitions_of
from pugraph.fitting.wording import left_out
from pugraph.graph import GraphLike, as_graph
from pugraph.input_rules.options import ReadOptions
from pugraph.io.snapshots import natural_order
from pugraph.nodes import shown
from pugraph.support.option_names import option

MODELS = ("degroot", "friedkin-johnsen")
MOST_ARMS = 50


def fit(
    graph: GraphLike | Sequence[GraphLike] | Mapping[Any, GraphLike] | None,
    observed: Observed,
    *,
    model: str = "degroot",
    per: str = "network",
    log: bool = False,
    run: Names | None = None,
    time: Name | None = None,
    node: Name | None = None,
    value: Name | None = None,
    rounds: Names | None = None,
    group: Names | None = None,
    by: Name | None = None,
    randomised: bool = False,
    rank_times: bool = False,
    neutral: float | None = None,
    seed: int = 0,
    options: ReadOptions | None = None,
) -> Fit:
    """Fit an opinion model to answers over several rounds, and test whether they show influence.

    The manual gives the :ref:`method <mathematics:fitting>`. Columns are named by their headings,
    or by their numbers from 1.

    Parameters
    ----------
    graph : graph-like, a mapping or list of them, or None
        Who listened to whom. Its self-weights are replaced by the fitted ones. If the network
        changes, give one for each round, by its time or in order. With None, everybody in a run
        hears all others, and a name counts within its `group`.
    observed : path-like, DataFrame, Trajectory or list of Trajectory
        The answers. The plain form is a table with the columns ``run,time,node,value``, in which
        ``run`` may be left out. An empty cell, or one such as ``NA``, is a missing answer.
    model : {"degroot", "friedkin-johnsen"}, default "degroot"
        The opinion model.
    per : {"network", "node", "edge"}, default "network"
        Whether all nodes share their parameters, each node has its own, or each edge has its own
        weight too. The last two are shrunk towards the simpler fit.
    log : bool, default False
        Whether to fit the logarithms. An answer that is not positive then counts as missing.
    run : str, int or list, optional
        The columns that together name a run, such as a group and a question.
    time : str or int, optional
        The column that counts the rounds in a long table.
    node : str or int, optional
        The column that names the nodes.
    value : str or int, optional
        The column that holds the answers in a long table.
    rounds : str or list, optional
        The columns of a wide table that hold the answers, one for each round.
    group : str, int or list, optional
        The columns that name the independent groups. By default these are the separate parts of
        the network, or else the runs, or else the nodes.
    by : str or int, optional
        The column that names the arms of an experiment. Each arm is also fitted by itself.
    randomised : bool, default False
        Whether the network was assigned at random, so that two rounds can show that it matters.
    rank_times : bool, default False
        Whether the distinct times, such as years or dates, count as consecutive rounds.
    neutral : float, optional
        The point of the scale about which a negative weight mirrors an answer. The default is 0.
    seed : int, default 0
        The seed for the resampling.
    options : ReadOptions, optional
        How to read a table that is ambiguous, which rows to keep, and what its codes mean.

    Returns
    -------
    Fit
        The evidence of influence, the parameters with their intervals, the held-out errors, and
        the fitted network.

    Raises
    ------
    InputError
        If an argument or the table is wrong, or the answers hold no transition.

    See Also
    --------
    Fit.predict : The answers in a new discussion.
    read_snapshots : A network for each round, from one table.

    Examples
    --------
    >>> import pandas
    >>> table = pandas.DataFrame({"node": [1, 2], "a": [0, 8], "b": [2, 6], "c": [3, 5]})
    >>> found = pg.fit(pg.path_graph(2), table, rounds=["a", "b", "c"])
    >>> round(found.self_weight, 6)
    0.75
    >>> pg.outcome(found.graph, {1: 0, 2: 10}, **found.options).limits.round(6)
    array([5., 5.])
    """
    for name, given, choices in (("model", model, MODELS), ("per", per, LEVELS)):
        if given not in choices:
            raise InputError(f"{option(name)} takes {' or '.join(choices)}, and not {given!r}")
    if not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"{option('seed')} takes a whole number that is not negative")
    lowest = 0 if log else -math.inf
    if neutral is not None and not (isinstance(neutral, Real) and lowest < neutral < math.inf):
        raise InputError(f"{option('neutral')} takes a finite number{' above 0' * log}")
    snapshots = snapshots_in(graph)
    if snapshots is None:
        links = None if graph is None else as_graph(graph)
    elif per == "edge":
        raise InputError(f"{option('per', 'edge')} needs a network that does not change")
    else:
        links = union_of(list(snapshots.values()) if isinstance(snapshots, dict) else snapshots)
    asked = Asked(run, time, node, value, rounds, group, by)
    answers = read_answers(links, observed, asked, options or ReadOptions(), rank_times)
    if snapshots is not None:
        networks = by_round(snapshots, answers, rank_times)
    elif links is None and per != "edge":
        networks = everybody(answers)
    else:
        links = together(answers.network, answers.run, answers.node) if links is None else links
        networks = one_network(links, answers)
    settings = {"model": model, "per": per, "log": bool(log), "seed": int(seed)}
    settings |= {role: asked.names(role) or None for role in vars(asked)}
    settings |= {"randomised": bool(randomised), "rank_times": bool(rank_times)}
    settings |= {"neutral": neutral and float(neutral), "everybody": graph is None}
    if not len(data := transitions_of(networks, answers, settings)):
        path = observed if isinstance(observed, str | os.PathLike) else None
        raise InputError(_why_none(answers, data, model), path)
    inputs = {name: getattr(answers, name) for name in ("runs", "times", "labels")}
    inputs |= {"settings": settings, "given": networks.given, "remarks": networks.remarks}
    arms, remarks = (None, ()) if by is None else _arms(networks, answers, inputs)
    del answers
    return Fit(fitted(data, **inputs | {"remarks": networks.remarks + remarks}), arms)


def _why_none(answers: Answers, data: Transitions, model: str) -> str:
    first = "its answer in the first round, " * (model != "degroot")
    return (
        "there is no transition to fit. That needs a node's answers at two times that differ by 1, "
        f"{first}and a neighbour's answer at the earlier time. The answers are: "
        f"{left_out(data.counts)}"
        + f". {ranking_advice()}"
        * bool((np.diff(answers.times) > 1).any())
    )


def _arms(
    networks: Networks, answers: Answers, inputs: dict[str, Any]
) -> tuple[dict[str, Findings], tuple[str, ...]]:
    if len(answers.arms) > MOST_ARMS:
        raise LimitError(
            f"{option('by')} takes up to {MOST_ARMS} arms, and its column has {len(answers.arms):,}"
        )
    found, remarks = {}, []
    for name in natural_order(list(answers.arms)):
        own = of_arm(answers, name)
        if own.listens is not None and not own.listens.all():
            remarks.append("some nodes hear others from another arm, whose answers still count")
        if own.run.size and len(data := transitions_of(networks, own, inputs["settings"])):
            found[name] = fitted(data, **inputs)
        else:
            remarks.append(f"the arm {shown(name)} has no transition, and is left out")
    return found, tuple(dict.fromkeys(remarks))
