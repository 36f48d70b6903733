"""The linear opinion models. A new one is one file in this folder; see `base.py`."""

from functools import cache
from importlib import import_module
from numbers import Real
from pkgutil import iter_modules
from typing import Any, NamedTuple

from pugraph.errors import InputError
from pugraph.graph import Graph
from pugraph.models.base import Model, Susceptibility
from pugraph.models.holding import Hold, with_held
from pugraph.models.rounding import about_negligible_loops, without_negligible_loops
from pugraph.numerics.core.dynamics import Dynamics
from pugraph.states import state_vector
from pugraph.support import memory
from pugraph.support.arrays import Ints
from pugraph.support.cache import cached

DEFAULT = "repelling"


@cache
def all_models() -> dict[str, Model]:
    modules = (import_module(f"{__name__}.{entry.name}") for entry in iter_modules(__path__))
    return {module.MODEL.name: module.MODEL for module in modules if hasattr(module, "MODEL")}


def fixed(graph: Graph, susceptibility: Susceptibility) -> Susceptibility:
    """A value for each node becomes a read-only array, which its giver can no longer change."""
    if susceptibility is None or isinstance(susceptibility, str | Real):
        return susceptibility
    return state_vector(graph, susceptibility, "susceptibilities")


def model_settings(
    graph: Graph, model: str, susceptibility: Susceptibility, hold: Hold
) -> dict[str, Any]:
    """The arguments that choose the dynamics, with the default susceptibility spelled out."""
    if susceptibility is None and all_models()[model].takes_susceptibility:
        susceptibility = "degree"
    return {"model": model, "susceptibility": fixed(graph, susceptibility), "hold": tuple(hold)}


class Prepared(NamedTuple):
    free: Graph
    """The graph without its negligible self-weights, in which the held nodes hear nothing."""
    dynamics: Dynamics
    remarks: tuple[str, ...]


def prepared(graph: Graph, model: str, susceptibility: Susceptibility, held: Ints) -> Prepared:
    if model not in all_models():
        raise InputError(f"unknown model {model!r}: choose from {', '.join(all_models())}")
    if susceptibility is not None and not all_models()[model].takes_susceptibility:
        takers = " or ".join(name for name, m in all_models().items() if m.takes_susceptibility)
        raise InputError(f"the {model} model has no susceptibility: only {takers} takes one")
    memory.require_for_graph(f"the {model} model", len(graph), graph.weights.size, 100, 20)
    remarks, free = _remarks(graph, model), with_held(without_negligible_loops(graph), held)
    return Prepared(free, all_models()[model].dynamics(free, susceptibility), remarks)


@cached
def _remarks(graph: Graph, model: str) -> tuple[str, ...]:
    return tuple(all_models()[model].remarks(without_negligible_loops(graph)))


@cached
def adjustments_of(graph: Graph, model: str) -> tuple[str, ...]:
    """A sentence for each way in which the model changes the weights that it was given."""
    own = all_models()[model].adjustments(without_negligible_loops(graph))
    return *about_negligible_loops(graph), *own
