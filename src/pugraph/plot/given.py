"""A plot takes the result that it draws, or else a network or another result that holds one."""

from typing import Any

from pugraph.analysis.model_limit import ModelLimit
from pugraph.analysis.outcome import outcome
from pugraph.analysis.outcome_result import Outcome
from pugraph.errors import InputError
from pugraph.graph import Graph, GraphLike, as_graph
from pugraph.states import States


def graph_in(given: GraphLike) -> Graph:
    held = getattr(given, "graph", None)
    return held if isinstance(held, Graph) else as_graph(given)


def states_in(given: GraphLike, states: States | None) -> States:
    """The `states`, or else those that a result started from."""
    owner = getattr(given, "outcome", given)
    found: States | None = getattr(owner, "states", None) if states is None else states
    if found is None:
        raise InputError("this plot needs the starting states: pass them as states=")
    return found


def model_in(given: GraphLike) -> dict[str, Any]:
    """The model that a result is for, as arguments."""
    if not isinstance(
        own := getattr(getattr(given, "outcome", given), "model_limit", None), ModelLimit
    ):
        return {}
    hold = [own.graph.nodes[k] for k in own.held.tolist()]
    return {"model": own.model, "susceptibility": own.susceptibility, "hold": hold}


def outcome_in(given: GraphLike, states: States | None) -> Outcome:
    if isinstance(given, Outcome) and states is None and given.states is not None:
        return given
    return outcome(graph_in(given), states_in(given, states), **model_in(given))
