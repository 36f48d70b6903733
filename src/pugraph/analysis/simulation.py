"""Trajectories of a model: in continuous time, in discrete steps, or with a delay."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from pugraph import limits
from pugraph.errors import InputError, LimitError
from pugraph.graph import GraphLike, Node, as_graph, budget_of
from pugraph.models import DEFAULT, adjustments_of, prepared
from pugraph.models.base import Susceptibility
from pugraph.models.holding import Hold, held_places
from pugraph.numerics.flow.continuous import flow
from pugraph.numerics.flow.steps import delayed, stepped
from pugraph.numerics.noise.paths import noise_in_flow, noise_in_steps
from pugraph.present.blocks import Block, Line, grid, note_lines, number, printable
from pugraph.present.display import Displayable
from pugraph.states import States, noise_vector, state_vector
from pugraph.support import memory
from pugraph.support.arrays import Floats, frozen, require_single_numbers


@dataclass(frozen=True, eq=False)
class Trajectory(Displayable):
    """The states of the nodes at a series of times.

    The function `simulate` returns it.

    Examples
    --------
    >>> run = pg.simulate(pg.path_graph(2), [0, 4], until=30, samples=4)
    >>> run.times, run.states.shape, round(run.final[1], 9)
    (array([ 0., 10., 20., 30.]), (4, 2), 2.0)
    """

    nodes: tuple[Node, ...]
    """The nodes in order."""
    times: Floats
    """The times, in increasing order."""
    states: Floats
    """An array with one row for each time and one column for each node."""
    adjustments: tuple[str, ...] = ()
    """A sentence for each way in which the model rescaled, ignored or completed the weights."""
    notes: tuple[str, ...] = ()
    """Remarks on what may be surprising in that."""

    @property
    def final(self) -> dict[Node, float]:
        """The states at the last time, as a dict by node."""
        return dict(zip(self.nodes, self.states[-1].tolist(), strict=True))

    def __repr__(self) -> str:
        return f"<Trajectory of {len(self.nodes):,} nodes at {self.times.size:,} times>"

    def _blocks(self, top: int | None) -> list[Block]:
        def row(k: int) -> list[str]:
            return [printable(self.nodes[k]), *map(number, self.states[[0, -1], k])]

        columns = "node", "at time 0", f"at time {self.times[-1]:g}"
        title = f"Trajectory of {self.times.size:,} samples"
        table = grid(title, columns, range(len(self.nodes)), top, row)
        return [table, *map(Line, self.adjustments), *note_lines(self.notes)]


def simulate(
    graph: GraphLike,
    states: States,
    until: float,
    *,
    samples: int = 201,
    step: float | None = None,
    delay: float | None = None,
    model: str = DEFAULT,
    susceptibility: Susceptibility = None,
    hold: Hold = (),
    noise: float | States | None = None,
    seed: int = 0,
) -> Trajectory:
    """Compute the states over time, whether or not they settle.

    Parameters
    ----------
    graph : Graph or graph-like
        The network.
    states : mapping or sequence of float
        The starting states, by node or in the order of the nodes.
    until : float
        The last time. For a model in discrete time, this is the number of steps.
    samples : int, default 201
        The largest number of evenly spaced times to keep.
    step : float, optional
        If given, take the Euler steps ``x <- x - step * L x``. A shorter last step ends exactly at
        `until`.
    delay : float, optional
        If given, solve ``dx/dt = -L x(t - delay)``, with constant states before time 0.
    model : {"repelling", "opposing", "averaging", "degroot", "friedkin-johnsen"}, optional
        The opinion model.
    susceptibility : float, mapping, sequence, "self" or "degree", optional
        For the Friedkin-Johnsen model, how open each node is to influence, from 0 to 1. The
        default is ``"degree"``.
    hold : iterable, optional
        Stubborn nodes (leaders), which keep their starting states.
    noise : float, mapping or sequence of float, optional
        If given, draw a sample path. Each node that is not held gets independent Gaussian noise,
        which adds this variance in each unit of time.
    seed : int, default 0
        The seed of that noise. The same seed and arguments give the same path.

    Returns
    -------
    Trajectory
        The times, and the states at each of them.

    Raises
    ------
    InputError
        If an argument is invalid, or does not apply to the model.
    LimitError
        If the run needs too many steps or too much memory.
    UnresolvedError
        If rounding error could have spoiled the answer.

    See Also
    --------
    outcome : Where the states end under any model.
    write_trajectory : Write a trajectory.

    Examples
    --------
    >>> pg.simulate(pg.path_graph(2), [0, 4], 1, step=0.25).states[:, 0]
    array([0.   , 1.   , 1.5  , 1.75 , 1.875])
    """
    graph = as_graph(graph)
    start = state_vector(graph, states)
    require_single_numbers(until=until, samples=samples, step=step, delay=delay)
    for name, value in (("end time", until), ("step", step), ("delay", delay or None)):
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"the {name} must be positive and finite, not {value}")
    if step is not None and delay:
        raise InputError("choose either a step or a delay, but not both")
    if noise is not None and delay:
        raise InputError("a simulation can have noise or a delay, but not both")
    if not (isinstance(seed, Integral) and seed >= 0):
        raise InputError(f"the seed must be a whole number that is not negative, not {seed}")
    if samples < 2:
        raise InputError("a trajectory needs at least two samples")
    if samples * len(graph) > limits.TRAJECTORY_CELLS:
        most = limits.TRAJECTORY_CELLS // len(graph)
        raise LimitError(f"the trajectory would be too large: up to {most:,} samples still work")
    memory.require(8 * samples * len(graph), "the trajectory", "Ask for fewer samples")

    held, times = held_places(graph, hold), np.linspace(0, until, samples)
    _, dynamics, remarks = prepared(graph, model, susceptibility, held)
    variances = None if noise is None else noise_vector(graph, noise, held)

    if dynamics.discrete:
        if step is not None or delay or until != int(until):
            raise InputError(
                f"the {model} model takes whole steps, so the end time must be a whole number, "
                "and there can be no step size or delay"
            )
        step = 1.0
    # Where rows sum to 0 a common offset does not move. Left in, it would swamp the differences.
    offset = 0.0 if dynamics.excess.any() else min(max(float(start.min()), 0.0), float(start.max()))
    with np.errstate(all="ignore"):
        if step is not None:
            times, result = stepped(dynamics, start - offset, until, step, samples)
        elif delay:
            result = delayed(dynamics, start - offset, times, delay)
        else:
            result = flow(dynamics, start - offset, until, samples, budget_of(graph))
        result += offset
        if variances is not None and step is not None:
            result += noise_in_steps(dynamics, variances, times, step, np.random.default_rng(seed))
        elif variances is not None:
            result += noise_in_flow(dynamics, variances, times, np.random.default_rng(seed))
    result[0], result[:, held] = start, start[held]
    if not (finite := np.isfinite(result).all(axis=1)).all():
        raise LimitError(
            f"the states overflow before time {times[np.argmin(finite)]:g}: choose an earlier end "
            "time"
        )
    adjustments = adjustments_of(graph, model)
    return Trajectory(graph.nodes, frozen(times), frozen(result), adjustments, remarks)
