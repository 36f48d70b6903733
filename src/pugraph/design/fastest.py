"""The weights on given links that agree fastest, with a bound on how near they are to the best."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, get_args

import numpy as np

from pugraph.analysis.outcome_result import SECOND_MODULUS
from pugraph.analysis.speed import checked_rate, is_certified, max_step, rate_label
from pugraph.analysis.system import system_of
from pugraph.design.flows import total_weight
from pugraph.design.result import QUICK_NODES, Design, change_blocks, review, searched, weakest_fact
from pugraph.design.rules import LOCAL_RULES, require_links
from pugraph.errors import InputError
from pugraph.graph import Graph, GraphLike, as_graph, budget_of, with_self_weights
from pugraph.limits import TOLERANCE
from pugraph.models.averaging import diagonal
from pugraph.numerics.convex import first_order, interior_point
from pugraph.numerics.convex.interior_point import Aim
from pugraph.numerics.convex.links import Links
from pugraph.numerics.convex.primal_dual import INTERIOR_NODES
from pugraph.numerics.core.threads import one_thread
from pugraph.numerics.core.tolerances import LONG_SUM
from pugraph.present.answers import STORED, Declared
from pugraph.present.blocks import (
    Block,
    Facts,
    Line,
    factor_text,
    grid,
    note_lines,
    number,
    unconfirmed_lines,
)
from pugraph.present.data import plain
from pugraph.present.reading import about
from pugraph.support.arrays import Floats, Ints, within_range
from pugraph.support.option_names import either
from pugraph.support.pickling import picklable

AIMS: tuple[Aim, ...] = get_args(Aim)
ACCURACY = 1e-6
THREADED_LINKS = 2_500
"""From this many links, the dense steps are large enough to gain from threads."""
TRACE_WEIGHT = 1e-5
"""A weight below this fraction of the mean is tried at 0."""
ONE_STEP = 1e-13
"""A convergence factor below this is rounding, and the nodes agree after one step."""


@picklable
class Rule(NamedTuple):
    """One way to choose weights, and how fast they converge.

    Examples
    --------
    >>> for rule in pg.design_fastest(pg.star_graph(5)).rules[:2]:
    ...     print(rule.name, round(rule.value, 4))
    fastest 0.6667
    Metropolis 0.8
    """

    name: str
    """The name of the rule."""
    value: float
    """Its convergence factor, or its convergence rate if the aim is ``"rate"``."""
    duration: float
    """The steps or the time that it needs to shrink any disagreement by the factor
    `Fastest.accuracy`."""


def _rules_data(found: Fastest, rules: tuple[Rule, ...]) -> list[dict[str, Any]]:
    keys = "name", *(("rate", "time") if found.aim == "rate" else ("factor", "steps"))
    return [dict(zip(keys, plain(tuple(rule)), strict=True)) for rule in rules]


@dataclass(frozen=True, eq=False, kw_only=True)
class Fastest(Design):
    """A `Design` for the fastest convergence, with a bound on the best possible.

    The function `design_fastest` returns it. Its numbers are convergence rates if the aim is
    ``"rate"``, and otherwise convergence factors.

    Examples
    --------
    >>> found = pg.design_fastest(pg.path_graph(3), "mixing")
    >>> round(found.achieved, 4), found.graph.weights.round(3)
    (0.5, array([0.5, 0.5, 0.5, 0.5]))
    """

    aim: Aim = field(metadata=STORED)
    """What was optimised."""
    achieved: float = field(metadata=STORED)
    """The factor or rate of the new weights, recomputed from them."""
    bound: float = field(metadata=STORED)
    """A factor or rate that no weights can beat."""
    rules: tuple[Rule, ...] = field(metadata={"answer": Declared(data=_rules_data)})
    """The new weights, followed by the usual rules for comparison."""
    accuracy: float = field(default=ACCURACY, metadata=STORED)
    """The accuracy at which `rules` are compared."""
    unconfirmed: tuple[str, ...] = ()
    """The JSON keys of the answers that rest on an iteration which could have missed a mode."""

    @property
    def update(self) -> Graph:
        """The network whose adjacency matrix is :math:`W = I - L`. It is `graph` with the
        self-weights that make each row sum to 1, for the aims ``"averaging"`` and ``"mixing"``."""
        if self.aim == "rate":
            raise InputError("weights for the rate are meant for dx/dt = -Lx, so there is no W")
        return with_self_weights(self.graph, self.graph.weights, diagonal(self.graph))

    def _blocks(self, top: int | None) -> list[Block]:
        is_rate, how = self.aim == "rate", "Fast" if self.stopped else "Fastest"
        name, text = ("rate", number) if is_rate else ("factor", factor_text)

        def row(rule: Rule) -> list[str]:
            return [
                rule.name,
                text(rule.value),
                number(rule.duration, digits=4)
                if is_rate or rule.value == 1
                else f"{rule.duration:,.0f}",
            ]

        pairs = [
            (rate_label(self.graph) if is_rate else SECOND_MODULUS, text(self.achieved)),
            ("Bound", f"no weights on these links do better than {text(self.bound)}"),
            weakest_fact(self),
        ]
        title = (
            f"How long each rule takes to shrink the disagreement to {self.accuracy:g} of its size"
        )
        return [
            Line(f"{how} weights for {'the rate' if is_rate else self.aim} were found.", "good"),
            Line(f"They are meant for {'dx/dt = -Lx' if is_rate else 'the update x <- x - L x'}."),
            *about(self.graph, self.settings),
            Facts(pairs),
            *unconfirmed_lines(self.unconfirmed),
            grid(title, ("weights", name, "time" if is_rate else "steps"), self.rules, None, row),
            *change_blocks(self, top and min(top, 10)),
            *note_lines(self.notes),
        ]


def links_of(graph: Graph) -> tuple[Links, Ints]:
    """The links of a graph in which every edge has a reverse, and for each edge its link."""
    once = np.flatnonzero(graph.sources < graph.targets)
    owners = np.zeros(graph.weights.size, np.int64)
    owners[once] = owners[graph.reverse_index[once]] = np.arange(once.size)
    return Links(len(graph), graph.sources[once], graph.targets[once]), owners


@within_range()
def design_fastest(
    graph: GraphLike,
    aim: str = "averaging",
    *,
    accuracy: float = ACCURACY,
    progress: Callable[[float, float], None] | None = None,
    time_limit: float | None = None,
) -> Fastest:
    """Find the symmetric weights on a network's links that converge fastest.

    Parameters
    ----------
    graph : Graph or graph-like
        A connected network in which every edge has a reverse.
    aim : {"averaging", "mixing", "rate"}, default "averaging"
        ``"averaging"`` minimises the convergence factor of ``x <- x - L x`` (fastest distributed
        linear averaging). ``"mixing"`` does the same with non-negative weights and degrees of at
        most 1 (the fastest mixing Markov chain). ``"rate"`` maximises the algebraic connectivity
        at the graph's total absolute weight.
    accuracy : float, default 1e-6
        The factor by which disagreement must shrink in the comparison with the usual rules.
    progress : callable, optional
        A function that is called with two bounds on the best value whenever they get closer.
    time_limit : float, optional
        The seconds after which the search stops, and gives the best result so far. The checks of
        that result come on top.

    Returns
    -------
    Fastest
        The new weights, what they achieve, and a bound that no weights can beat.

    Raises
    ------
    InputError
        If the aim or the accuracy is invalid, an edge has no reverse, or the network is not
        connected.
    DesignNotFoundError
        If the new weights could not be confirmed to converge.

    See Also
    --------
    design_rule : The usual weights for averaging.
    switching : What happens if links come and go.

    References
    ----------
    .. [1] L. Xiao and S. Boyd, "Fast linear iterations for distributed averaging", Systems &
       Control Letters 53(1), 2004.
    .. [2] S. Boyd, P. Diaconis and L. Xiao, "Fastest mixing Markov chain on a graph", SIAM Review
       46(4), 2004.

    Examples
    --------
    >>> found = pg.design_fastest(pg.star_graph(5))
    >>> round(found.achieved, 5), round(found.bound, 5)
    (0.66667, 0.66667)
    """
    return searched(lambda own: _fastest(own, aim, accuracy, progress), as_graph(graph), time_limit)


def _fastest(
    graph: Graph, aim: str, accuracy: float, progress: Callable[[float, float], None] | None
) -> Fastest:
    known = _checked(graph, aim, accuracy)
    (links, owners), total = links_of(graph), float(abs(graph.weights).sum()) / 2
    if known == "rate":
        total_weight(graph)  # which refuses one that is out of range
    small = links.size <= INTERIOR_NODES
    judge = _Judge(graph, links, owners, known, total, small)
    with one_thread(links.count < THREADED_LINKS or not small), np.errstate(all="ignore"):
        found = (interior_point.fastest if small else first_order.fast)(
            links, known, progress or (lambda *_: None), budget_of(graph)
        )
        usual = _usual(judge)
        # An interior point leaves a trace of weight on each link that the optimum does not use.
        faint = abs(found.weights) < TRACE_WEIGHT * abs(found.weights).mean()
        own = [np.where(faint, 0, found.weights)] * int(small and faint.any()) + [found.weights]
        trials = [*map(judge.scaled, own), *map(judge.allowed, usual.values())]
    top = max(trial.speed for trial in trials)
    best = next(
        t
        for t in trials
        if t.speed >= top - TOLERANCE * min(top, 1 if known == "rate" else 1 - top)
    )
    design = review(graph, graph.with_weights(best.weights[owners]), None, QUICK_NODES)
    speed, certified = (best.speed, True) if small else judge.confirmed(design.graph)
    speed = float(speed)
    bound = max(float(found.bound) * (total if known == "rate" else 1), speed)
    speeds = {"fastest": speed} | {name: float(trial.speed) for name, trial in usual.items()}
    rules = tuple(_rule(name, speed, known, accuracy) for name, speed in speeds.items())
    note = f"the best weights may be up to {bound / speed:.3g} times as fast as these"
    return Fastest(
        design.analysis,
        design.rate,
        design.weakest,
        (*[note] * (bound > 1.01 * speed), *design.notes),
        graph,
        settings={"aim": known, "accuracy": accuracy},
        aim=known,
        achieved=rules[0].value,
        bound=_rule("", bound, known, accuracy).value,
        rules=rules,
        accuracy=accuracy,
        unconfirmed=("achieved",) * (not certified),
    )


def _checked(graph: Graph, aim: str, accuracy: float) -> Aim:
    if aim not in AIMS:
        raise InputError(f"unknown aim {aim!r}: choose from {', '.join(AIMS)}")
    if not 0 < accuracy < 1:
        raise InputError(f"the accuracy must lie between 0 and 1, not {accuracy}")
    require_links(graph, "the fastest weights")
    if (pieces := system_of(graph).potential_components.closed.size) > 1:
        raise InputError(
            f"the network is in {pieces:,} pieces, and no weights can make them agree: use "
            f"{either('--largest', 'Graph.largest_group')} to keep the largest, or add links"
        )
    if aim == "rate" and not graph.weights.any():
        raise InputError(
            "the fastest rate is sought at the network's total weight, but that total is 0"
        )
    return AIMS[AIMS.index(aim)]


class _Trial(NamedTuple):
    weights: Floats
    least: float
    greatest: float
    speed: float
    """The rate, or the gap ``1 - factor``."""


@dataclass(frozen=True)
class _Judge:
    graph: Graph
    links: Links
    owners: Ints
    aim: Aim
    total: float
    small: bool

    def plain(self, weights: Floats) -> _Trial:
        """For the rate, at the graph's total."""
        if self.small:
            least, greatest = interior_point.ends(self.links, weights)
        else:
            least, greatest = checked_rate(self.graph.with_weights(weights[self.owners])), 0.0
            if self.aim != "rate":
                greatest = first_order.greatest_eigenvalue(self.links, weights)
        return self.times(
            _Trial(weights, least, greatest, 0),
            self.total / weights.sum() if self.aim == "rate" else 1,
        )

    def times(self, trial: _Trial, factor: float) -> _Trial:
        least, greatest = trial.least * factor, trial.greatest * factor
        speed = least if self.aim == "rate" else min(least, 2 - greatest)
        return _Trial(trial.weights * factor, least, greatest, speed)

    def balanced(self, trial: _Trial) -> _Trial:
        """At the scale at which the slowest and the fastest mode shrink alike."""
        return (
            trial if self.aim == "rate" else self.times(trial, 2 / (trial.least + trial.greatest))
        )

    def allowed(self, trial: _Trial) -> _Trial:
        heaviest = self.links.degrees(trial.weights).max() * (1 + LONG_SUM)
        return self.times(trial, 1 / heaviest) if self.aim == "mixing" and heaviest > 1 else trial

    def scaled(self, weights: Floats) -> _Trial:
        return self.allowed(self.balanced(self.plain(weights)))

    def confirmed(self, designed: Graph) -> tuple[float, bool]:
        """The speed as `analyze` would give it, and whether no mode can have been missed."""
        rate, certified = checked_rate(designed), is_certified(designed, "rate")
        if self.aim == "rate":
            return rate, certified
        return min(rate, 2 - 2 / max_step(designed, or_less=True)), certified and is_certified(
            designed, "max_step"
        )


def _usual(judge: _Judge) -> dict[str, _Trial]:
    links = judge.links
    degrees = links.neighbours
    larger = np.maximum(degrees[links.first], degrees[links.second]) * 1.0
    metropolis, hastings, constant = (
        judge.plain(LOCAL_RULES[name](larger))
        for name in ("metropolis", "metropolis-hastings", "max-degree")
    )
    return {
        "Metropolis": metropolis,
        "maximum degree": constant,
        "best constant": judge.allowed(judge.balanced(constant)),
        "Metropolis-Hastings": hastings,
        "lazy Metropolis": judge.times(hastings, 1 if judge.aim == "rate" else 0.5),
    }


def _rule(name: str, speed: float, aim: Aim, accuracy: float) -> Rule:
    if aim == "rate":
        return Rule(name, speed, -math.log(accuracy) / speed)
    if speed < ONE_STEP:  # as for Metropolis-Hastings on a regular bipartite network
        return Rule(name, 1.0, math.inf)
    if speed > 1 - ONE_STEP:
        return Rule(name, 0.0, 1)
    return Rule(name, 1 - speed, math.ceil(math.log(accuracy) / math.log1p(-speed)))
