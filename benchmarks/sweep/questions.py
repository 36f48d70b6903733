"""The table of questions. Each asks pugraph about one case, and has a judge mark its answers.

A number is right within 1e-6 of the true one, relative. Where the manual gives a floor for small
numbers, such as the size of the states, that is the third argument of `mark`.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any, Literal

import numpy as np
from flint import fmpq_mat
from numpy.random import Generator

import pugraph as pg
from benchmarks.sweep import judges, switching_judges, timing_judges
from pugraph.support.arrays import Floats

Mark = Literal["right", "wrong", "withheld"]
Marks = Iterator[Mark]
MODELS = {"repelling": False, "opposing": False, "degroot": True, "friedkin-johnsen": True}
MODELS |= {"averaging": True}
"""Whether each takes discrete steps."""


@dataclass(frozen=True)
class Case:
    graph: pg.Graph
    states: Floats
    rng: Generator

    @cached_property
    def result(self) -> pg.Analysis:
        return pg.analyze(self.graph, self.states, edges=())

    @cached_property
    def matrix(self) -> judges.Matrix:
        return judges.laplacian(self.graph)

    @cached_property
    def values(self) -> Any:
        return np.array(judges.spectrum(self.matrix))

    @property
    def least(self) -> float:
        return float(self.values.real.min())

    @cached_property
    def averaged(self) -> "Case":
        """Without loops, and scaled by a power of two to near the largest step, on either side."""
        values = self.values[self.values != 0]
        steps = (2 * values.real if (values.real > 0).all() else abs(values)) / abs(values) ** 2
        scale = 2.0 ** (np.floor(np.log2(steps.min(initial=1e30))) + self.rng.choice([-1, 0, 0, 1]))
        graph = self.graph
        weights = graph.weights * (scale if values.size else 1)
        scaled = pg.Graph(graph.nodes, graph.sources, graph.targets, weights)
        return Case(scaled, self.states, self.rng)

    @cached_property
    def outcome(self) -> Callable[[str], pg.Outcome]:
        return cache(lambda name: pg.outcome(self.graph, self.states, model=name))

    @cached_property
    def model(self) -> Callable[[str], tuple[judges.Matrix, judges.Matrix]]:
        return cache(partial(judges.model, self.graph))


def mark(ours: Any, true: Any, floor: Any = 0.0) -> Mark:
    """Of a number or an array. None and ``nan`` are withheld."""
    if ours is None:
        return "withheld"
    ours, true = np.asarray(ours, float), np.asarray(true, float)
    with np.errstate(invalid="ignore"):
        close = (ours == true) | (abs(ours - true) <= np.maximum(1e-6 * abs(true), floor))
    close &= np.isfinite(true) | (ours == true)
    return "wrong" if (~close & ~np.isnan(ours)).any() else "right" if close.all() else "withheld"


def _holds(condition: object) -> Mark:
    return "right" if condition else "wrong"


def _verdict(case: Case) -> Marks:
    fastest = case.values[case.values.real <= case.least + 1e-6 * abs(case.least)]
    if sum(judges.groups(case.graph)[1]) > 1:
        kinds = {"separate_groups"}
    elif case.least < 0:  # a mode that turns a million times slower than it grows may be either
        turns = abs(fastest.imag / fastest.real)
        kinds = {"growing_mode"} if (turns < 1e-6).any() else set()
        kinds |= {"growing_oscillation"} if turns.any() else set()
    else:
        on_axis = "repeated_zero" if (fastest == 0).any() else "sustained_oscillation"
        kinds = {"consensus" if case.least > 0 else on_axis}
    found = case.result.verdict
    right = found.kind in kinds and found.grows == (case.least < 0)
    yield "right" if right else "withheld" if "too close" in str(found.reason) else "wrong"


def _growth(case: Case) -> Marks:
    if case.least < 0:
        yield mark(case.result.growth_rate, -case.least)


def _speed(key: str, formula: Callable[[Any], Floats], case: Case) -> Marks:
    if case.least > 0:
        true, found = formula(case.values).min(), getattr(case.result, key)
        bound = getattr(case.result, key.replace("max", "safe"))
        yield "wrong" if found is None and (bound or 0) > true * (1 + 1e-6) else mark(found, true)


def _influence(case: Case) -> Marks:
    if case.least > 0:
        true, found = judges.floats(judges.shares(case.matrix).entries()), case.result.influence
        if found is None or (marked := mark(found.shares, true)) == "right":
            yield "withheld" if found is None else "right"
        else:  # a share that is shown with its error counts as withheld
            yield marked if mark(found.shares, true, 2 * found.errors) == "wrong" else "withheld"


def _value(case: Case) -> Marks:
    if case.least > 0:
        true = judges.floats([judges.value(case.matrix, case.states)])[0]
        yield mark(case.result.consensus_value, true, 1e-6 * abs(case.states).max())


def _sensitivities(case: Case) -> Marks:
    graph, found = case.graph, case.result.sensitivities if case.least > 0 else None
    for k in case.rng.permutation(graph.weights.size)[:3].tolist() if case.least > 0 else ():
        true = judges.slope(case.matrix, case.states, int(graph.sources[k]), int(graph.targets[k]))
        true = true if abs(true) > 1e-150 else 0.0
        if found is None or (marked := mark(found.slopes[k], true)) != "wrong":
            yield "withheld" if found is None else marked
        else:
            yield "wrong" if abs(found.slopes[k] - true) > 2 * found.errors[k] else "withheld"


def _effects(case: Case) -> Marks:
    graph, found = case.graph, case.result.culprits if case.least < 0 else ()
    undirected = (graph.adjacency(False) != graph.adjacency(False).T).nnz == 0
    undirected &= graph.is_pseudo_undirected
    for culprit in {*found[:2], *found[-1:]} - {c for c in found if c.first_order}:
        gone = dict.fromkeys([culprit[:2], culprit[1::-1]][: 1 + undirected], 0)
        balls, zeros = judges.roots(judges.laplacian(graph.with_weights(gone)))
        more = [0.0] * (zeros - sum(judges.groups(graph)[1]))
        true = min([float(z.real) for z in balls] + more) - case.least
        yield mark(culprit.effect, true, -2e-9 * case.least)


def _camps(case: Case) -> Marks:
    if case.least < 0 and (case.values.real < case.least * (1 - 1e-6)).sum() == 1:
        mode, found = judges.mode(case.graph, case.matrix), case.result.camps
        if found is None:
            yield "withheld"
            return
        sides = dict.fromkeys(found.first, 1) | dict.fromkeys(found.second, -1)
        agreements = {np.sign(side * mode.get(node, 0)) for node, side in sides.items()}
        missed = [node for node, size in mode.items() if abs(size) > 1e-5 and node not in sides]
        yield _holds(agreements in ({1}, {-1}) and not missed)


def _negative_scale(case: Case) -> Marks:
    if (case.graph.weights < 0).any():
        yield mark(pg.negative_scale(case.graph), judges.negative_scale(case.graph))


def _joint(case: Case) -> Marks:
    """The failing weights must fail within their bound, and some corners of the safe box hold."""
    weights = case.graph.weights
    if case.least > 0 and (found := pg.joint_margin(case.graph)).failing is not None:
        change = found.failing.weights - weights
        signs = [np.sign(change), *case.rng.choice([-1, 1], (6, weights.size))]
        exact, radius = np.vectorize(judges.exact, [object]), found.safe * (1 - 1e-6)
        corners = (exact(weights) + exact(radius * sign * abs(weights)) for sign in signs)
        safe = all(judges.least(judges.laplacian(case.graph, corner)) > 0 for corner in corners)
        near = (abs(change) <= found.fails * (1 + 1e-12) * abs(weights)).all()
        yield _holds(safe and near and judges.least(judges.laplacian(found.failing)) <= 0)


def _is_undecided(reason: str | None, matrix: judges.Matrix) -> bool:
    """A mode that is within rounding of the unit circle is said to be on it."""
    if "modulus 1" in str(reason) and judges.settles(matrix, True):
        return max(abs(1 - complex(z)) for z in judges.roots(matrix)[0]) > 1 - 1e-7
    return "too close" in str(reason)


def _limit(name: str, case: Case) -> Marks:
    """Whether it settles, the limits, and each node's influence on their mean."""
    (matrix, anchor), found = case.model(name), case.outcome(name)
    settles = judges.settles(matrix, MODELS[name])
    if _is_undecided(found.reason, case.model(name)[0]):
        yield "withheld"
    elif not (found.settles and settles):
        yield _holds(found.settles == settles)
    else:
        size, (limits, pull) = len(case.graph), judges.limits(matrix, anchor, case.states)
        yield mark(found.limits, limits, 1e-6 * abs(case.states).max())
        shares = None if found.influence is None else found.influence.shares
        yield mark(shares, pull, 1e-6 * max(abs(pull).max(), 1 / size))


def _levers(name: str, case: Case) -> Marks:
    """Of one measure: the derivatives by two weights and a start. One that does not exist must be
    at a weight of 0, or where the weights cancel."""
    graph, states, found = case.graph, case.states, case.outcome(name)
    if not (found.settles and judges.settles(case.model(name)[0], MODELS[name])):
        return
    kind = str(case.rng.choice(["mean", "polarisation", "disagreement"]))
    slopes, node = (
        pg.levers(graph, states, model=name, measure=kind).slopes,
        int(case.rng.integers(len(graph))),
    )
    for k in (*case.rng.permutation(graph.weights.size)[:2].tolist(), None):
        if k is not None and not slopes.exists[k]:
            yield _holds(graph.weights[k] == 0 or found.model_limit.cancels)
            continue
        ours = slopes.by_start[node] if k is None else slopes.by_weight[k]
        error = slopes.start_errors[node] if k is None else slopes.weight_errors[k]
        true = judges.lever(graph, name, states, kind, k, node)
        marked = mark(ours, true, 1e-50)  # the judge's own error
        yield "withheld" if marked == "wrong" and abs(ours - true) <= 2 * error else marked


def _model_rate(name: str, case: Case) -> Marks:
    matrix = case.model(name)[0]
    balls, zeros = judges.roots(matrix)
    cancels = name == "repelling" and zeros > sum(judges.groups(case.graph)[1])
    if balls and not cancels and judges.settles(matrix, False):
        yield mark(case.outcome(name).rate, min(float(z.real) for z in balls))


def _factor(name: str, case: Case) -> Marks:
    """A node that never moves has a mode that no start excites, which does not count."""
    matrix, anchor = case.model(name)
    if judges.settles(matrix, True) and case.outcome(name).settles:
        matrix, nodes = fmpq_mat(matrix), range(matrix.nrows())
        for i in nodes:
            if anchor[i, i] and all(matrix[i, j] == anchor[i, j] for j in nodes):
                matrix[i, i] = 1
        true = max((abs(1 - complex(z)) for z in judges.roots(matrix)[0]), default=0)
        found = case.outcome(name)
        marked = mark(found.factor, true, 1e-6)
        yield "withheld" if marked == "wrong" and "factor" in found.unconfirmed else marked


def _trajectory(name: str, case: Case) -> Marks:
    """Until some mode's time constant, or a few of them, but short of an overflow."""
    matrix, anchor = case.model(name)
    if MODELS[name]:
        growth = float(abs(judges.floats(matrix.entries())).sum()) + 2
        until = 2.0 * int(case.rng.integers(1, max(2, min(40, 250 / np.log(growth)))))
    else:
        values = np.array([complex(z) for z in judges.roots(matrix)[0]] or [1])
        until = case.rng.choice([0.5, 3, 30]) / abs(case.rng.choice(values))
        until = min(until, 30 / max(-values.real.min(), 1e-300))
    found = pg.simulate(case.graph, case.states, until, samples=3, model=name)
    true = judges.state_at(matrix, anchor, case.states, until, MODELS[name])
    yield mark(found.states[-1], true, 1e-6 * max(abs(true).max(), abs(case.states).max()))


def _noise(name: str, case: Case) -> Marks:
    """Whether there is a steady state, each variance, and the drift. Some cases hold a node."""
    size, hold = len(case.graph), [0] * int(case.rng.random() < 0.3)
    sources = case.rng.choice([1.0, 2.0, 1e-3], size) if case.rng.random() < 0.5 else np.ones(size)
    found = pg.noise(case.graph, sources, model=name, hold=hold)
    if _is_undecided(found.reason, case.model(name)[0]):
        yield "withheld"
        return
    true = timing_judges.noise(case.graph, name, sources, hold)
    if true is None or not found.steady:
        yield _holds(true is None and not found.steady)
        return
    yield mark(found.values, true[0])
    yield _holds(found.drift is None) if true[1] is None else mark(found.drift, true[1])


def _settling(name: str, case: Case) -> Marks:
    """From the worst start and from the states. Bounds must hold, and so must the interval of an
    estimate. Both count as withheld."""
    tolerance = float(case.rng.choice([0.01, 0.01, 0.25, 1e-5]))
    found = pg.times(case.graph, case.states, tolerance=tolerance, model=name)
    if not (found.settles and judges.settles(case.model(name)[0], MODELS[name])):
        return
    for key, states in (("settling_time", None), ("settling_time_of_states", case.states)):
        time, bounds = getattr(found, key), found.intervals.get(key)
        if bounds is None and time is not None:
            bounds = time * (1 - 1e-6), time * (1 + 1e-6)
        if bounds is None:
            yield "withheld"
        elif timing_judges.crosses(*case.model(name), MODELS[name], states, tolerance, *bounds):
            yield "withheld" if key in found.intervals else "right"
        else:
            yield "wrong"


def _walk(name: str, case: Case) -> Marks:
    """Kemeny's constant, and the hitting times of the first node."""
    graph = case.graph.with_weights(abs(case.graph.weights))
    if graph.self_weights.min() < 0 or (name == "averaging" and graph.laplacian().max() > 1):
        return
    found, matrix = pg.times(graph, to=[0], model=name), judges.model(graph, name)[0]
    yield mark(found.values, timing_judges.hitting_times(matrix, 0))
    balls, zeros = judges.roots(matrix)
    if zeros == 1 and found.settles:
        marked = mark(found.kemeny, sum(float((1 / z).real) for z in balls))
        yield "withheld" if "kemeny" in found.intervals else marked


def _few(case: Case, start: int = 0) -> pg.Graph:
    """At most six edges among four nodes, with weights near those that averaging can take."""
    graph = case.averaged.graph
    ends = graph.sources % 4, graph.targets % 4
    edges = {
        (i, j): w
        for i, j, w in zip(*(x.tolist() for x in (*ends, graph.weights)), strict=True)
        if i != j
    }
    some = dict(list(edges.items())[start : start + 6])
    return pg.Graph.from_edges(some, nodes=range(min(4, len(graph))), undirected=False)


def _agrees(found: pg.Switching, factor: float) -> Mark:
    unknown = "too close" in str(found.reason)
    return "withheld" if unknown else _holds(found.converges == (factor < 1))


def _at_random(case: Case) -> Marks:
    graph, kind, chance = _few(case), case.rng.integers(3), float(case.rng.choice([0.1, 0.5, 0.9]))
    states = case.states[: len(graph)]
    if kind == 2:
        graph = graph.with_weights(abs(graph.weights))
        found, draws = pg.switching(graph, states, gossip=True), switching_judges.gossip(graph)
    else:
        found = pg.switching(graph, states, loss=chance, one_way=bool(kind))
        draws = switching_judges.losses(graph, chance, bool(kind))
    true = switching_judges.mean_square_factor(draws)
    low, high = found.intervals.get("mean_square_factor", (0, np.inf))
    yield (
        mark(found.mean_square_factor, true, 1e-6)
        if low - 1e-12 <= true <= high + 1e-12
        else "wrong"
    )
    if abs(true - 1) > 1e-12:
        yield _agrees(found, true)
    if found.converges:
        value, variance = switching_judges.value_moments(draws, states)
        yield mark(found.consensus_value, value, 1e-6 * abs(states).max())
        yield mark(found.value_variance, variance, 1e-20)


def _in_turn(case: Case) -> Marks:
    graphs = [_few(case, start) for start in range(int(case.rng.integers(2, 4)))]
    states, identity = case.states[: len(graphs[0])], judges.identity(len(graphs[0]))
    found, whole = pg.switching(graphs, states), identity
    for graph in graphs:
        whole = (identity - judges.laplacian(graph)) * whole
    true = switching_judges.radius(switching_judges.on_differences(whole)) ** (1 / len(graphs))
    yield (
        "withheld"
        if found.exact_after and 0 < true**found.exact_after < 1e-12
        else mark(found.factor, true, 1e-6)
    )
    if abs(true - 1) > 1e-12:
        yield _agrees(found, true)
    if found.converges:
        value = judges.floats([judges.value(identity - whole, states)])[0]
        yield mark(found.consensus_value, value, 1e-6 * abs(states).max())


@dataclass(frozen=True)
class Question:
    ask: Callable[[Case], Marks]
    keys: tuple[str, ...] = ()
    """If pugraph lists one of these as unconfirmed, it does not vouch for the answer."""
    every: int = 1
    """A costly question is asked of one graph in so many."""


def _by_model(
    title: str,
    ask: Callable[[str, Case], Marks],
    names: Iterable[str],
    keys: tuple[str, ...],
    every: int,
) -> dict[str, Question]:
    def under(name: str, case: Case) -> Marks:
        return ask(name, case.averaged if name == "averaging" else case)

    return {f"{title}, {name}": Question(partial(under, name), keys, every) for name in names}


QUESTIONS = {
    "verdict": Question(_verdict, ("converges", "verdict", "growth_rate")),
    "growth": Question(_growth, ("growth_rate",)),
    "rate": Question(partial(_speed, "rate", np.real), ("converges", "rate")),
    "delay": Question(
        partial(_speed, "max_delay", lambda z: np.arctan2(z.real, abs(z.imag)) / abs(z)),
        ("converges", "max_delay", "safe_delay"),
    ),
    "step": Question(
        partial(_speed, "max_step", lambda z: 2 * z.real / abs(z) ** 2),
        ("converges", "max_step", "safe_step"),
    ),
    "influence": Question(_influence),
    "value": Question(_value),
    "sensitivities": Question(_sensitivities),
    "culprits' effects": Question(_effects, ("culprits",)),
    "camps": Question(_camps, ("camps",)),
    "negative scale": Question(_negative_scale, ("negative_scale",), every=5),
    "joint bounds": Question(_joint, every=100),
    **_by_model("limit", _limit, MODELS, ("converges",), 4),
    **_by_model("levers", _levers, MODELS, ("converges",), 4),
    **_by_model("rate", _model_rate, list(MODELS)[:2], (), 4),
    **_by_model("factor", _factor, list(MODELS)[2:], (), 4),
    **_by_model("trajectory", _trajectory, MODELS, (), 4),
    **_by_model("noise", _noise, MODELS, ("converges",), 8),
    **_by_model("settling", _settling, MODELS, ("converges",), 8),
    **_by_model("walk", _walk, ("repelling", "degroot", "averaging"), (), 4),
    "random weights": Question(_at_random, every=4),
    "sequence": Question(_in_turn, every=4),
}
