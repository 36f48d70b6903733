"""Fit DeGroot's or Friedkin and Johnsen's model to observed answers."""

import os
from numbers import Integral

from pugraph.errors import InputError
from pugraph.fitting.answers import Observed, read_answers
from pugraph.fitting.findings import fitted
from pugraph.fitting.layout import Asked, Name, Names
from pugraph.fitting.levels import LEVELS
from pugraph.fitting.result import Fit
from pugraph.fitting.transitions import transitions_of
from pugraph.fitting.wording import left_out
from pugraph.graph import GraphLike, as_graph
from pugraph.input_rules.options import ReadOptions
from pugraph.support.option_names import option

MODELS = ("degroot", "friedkin-johnsen")


def fit(
    graph: GraphLike,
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
    seed: int = 0,
    options: ReadOptions | None = None,
) -> Fit:
    """Fit an opinion model to answers over several rounds, and test whether it predicts them.

    The manual gives the :ref:`method <mathematics:fitting>`. Columns are named by their headings,
    or by their numbers from 1.

    Parameters
    ----------
    graph : Graph or graph-like
        Who listened to whom. Its self-weights are replaced by the fitted ones.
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
        The columns that name the independent groups, which the intervals resample. By default
        these are the separate parts of the network if there are at least five, and else the runs.
    seed : int, default 0
        The seed for the resampling.
    options : ReadOptions, optional
        How to read a table that is ambiguous, which rows to keep, and what its codes mean.

    Returns
    -------
    Fit
        The parameters with their intervals, the held-out errors, and the fitted network.

    Raises
    ------
    InputError
        If an argument or the table is wrong, or the answers hold no transition.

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
    graph = as_graph(graph)
    for name, given, choices in (("model", model, MODELS), ("per", per, LEVELS)):
        if given not in choices:
            raise InputError(f"{option(name)} takes {' or '.join(choices)}, and not {given!r}")
    if not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"{option('seed')} takes a whole number that is not negative")
    asked = Asked(run, time, node, value, rounds, group)
    answers = read_answers(graph, observed, asked, options or ReadOptions())
    anchored = model != "degroot"
    data = transitions_of(graph, answers, log, anchored, per == "edge")
    if not len(data):
        raise InputError(
            "there is no transition to fit. That needs a node's answers at two times that differ "
            f"by 1, {'its answer in the first round, ' * anchored}and a neighbour's answer at the "
            f"earlier time. The answers are: {left_out(data.counts)}",
            observed if isinstance(observed, str | os.PathLike) else None,
        )
    labels = {name: getattr(answers, name) for name in ("runs", "times", "group_of_run")}
    del answers
    columns = {role: asked.names(role) or None for role in vars(asked)}
    settings = {"model": model, "per": per, "log": bool(log), "seed": int(seed), **columns}
    return Fit(fitted(data, settings=settings, given=graph, **labels))
