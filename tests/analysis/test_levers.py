"""Derivatives against differences, and searches against trying everything."""

import itertools
import json

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import pugraph as pg
from benchmarks import graphs
from pugraph import limits

FJ = "friedkin-johnsen"
MODELS = [
    {"model": "repelling"},
    {"model": "opposing"},
    {"model": "degroot"},
    *({"model": FJ, "susceptibility": s} for s in ("degree", "self", 0.6, "mixed")),
]
MEASURES = ["mean", "polarisation", "disagreement"]
models = pytest.mark.parametrize("how", MODELS, ids=lambda how: str(list(how.values())[-1]))


def measure_of(matrix, start, name, model, susceptibility=None, hold=()):
    """By squaring the model's own update until it rests; nan if it does not."""
    size, free = len(start), matrix.copy()
    free[list(hold)] = 0
    sums = abs(free).sum(axis=1)
    if model in ("repelling", "opposing"):
        laplacian = np.diag(sums if model == "opposing" else free.sum(axis=1)) - free
        values = np.linalg.eigvals(laplacian)
        if ((values.real < 1e-7) & (abs(values) > 1e-7)).any():
            return np.nan
        step = (values.real / np.maximum(abs(values) ** 2, 1e-12))[abs(values) > 1e-7].min(
            initial=1
        )
        update, pliable = np.eye(size) - step / 2 * laplacian, np.ones(size)
    else:
        update = free / np.where(sums, sums, 1)[:, None] + np.diag(sums == 0)
        by_name = {"degree": sums / (1 + sums), "self": 1 - update.diagonal()}
        pliable = by_name[susceptibility] if isinstance(susceptibility, str) else susceptibility
        pliable = np.ones(size) * (1 if model == "degroot" else pliable)
    whole = np.eye(size + 1)
    whole[:-1] = np.c_[pliable[:, None] * update, (1 - pliable) * start]
    power = np.linalg.matrix_power(whole.astype(np.longdouble), 2**18)
    if not abs(power[:, :-1] - (whole @ power)[:, :-1]).max() < 1e-9:
        return np.nan
    z = (power @ np.r_[start, 1])[:-1].astype(float)
    gaps = (abs(matrix) * np.subtract.outer(z, z) ** 2).sum() / 2
    return {"mean": z.mean(), "polarisation": size * z.var(), "disagreement": gaps}[name]


def cases(how, count, size=6):
    """Directed or not, signed or not, with leaders, closed groups, self-weights and held nodes."""
    for seed in range(count):
        rng = np.random.default_rng(seed)
        matrix = rng.uniform(0.5, 2, (size, size)) * (
            rng.random((size, size)) < rng.uniform(0.2, 0.6)
        )
        matrix *= np.where(rng.random((size, size)) < 0.15 * (seed % 2), -0.3, 1)
        matrix = np.triu(matrix) + np.triu(matrix, 1).T if seed % 3 == 0 else matrix
        np.fill_diagonal(matrix, abs(matrix.diagonal()))
        options = how | {"hold": [0] if seed % 4 == 1 else []}
        if how.get("susceptibility") == "mixed":
            options["susceptibility"] = rng.choice([0, 0.4, 1, 1], size)
        graph, start = pg.Graph.from_adjacency(matrix), rng.normal(size=size)
        if pg.outcome(graph, **options).settles:
            yield graph, matrix, start, MEASURES[seed // 2 % 3], options


@models
def test_derivatives_match_differences(how):
    for graph, matrix, start, name, options in cases(how, 24):
        found = pg.levers(graph, start, measure=name, **options)
        assert found.measure == approx(measure_of(matrix, start, name, **options), abs=1e-9)
        for edge, slope in found.edges.items():
            nudge = np.zeros_like(matrix)
            nudge[edge] = 1e-5
            up, down = (measure_of(matrix + s * nudge, start, name, **options) for s in (1, -1))
            assert slope == approx((up - down) / 2e-5, rel=1e-4, abs=1e-5)
        for node, nudge in enumerate(np.eye(len(graph))):
            up, down = (measure_of(matrix, start + s * nudge, name, **options) for s in (1, -1))
            assert found.states[node] == approx((up - down) / 2, abs=1e-8)


def changed(change, step, matrix, start, options, both):
    matrix, start, options = matrix.copy(), start.copy(), dict(options)
    if change == "links":
        matrix[step[0], step[1]] = 1
        matrix[step[1], step[0]] = 1 if both else matrix[step[1], step[0]]
    elif change == "susceptibilities":
        options["susceptibility"] = options["susceptibility"].copy()
        options["susceptibility"][step[0]] = step[1]
    else:
        start[step[0]] = step[1]
        options["hold"] = [*options["hold"], step[0]] if change == "holds" else options["hold"]
    return matrix, start, options


@pytest.mark.parametrize("change", ["states", "holds", "links", "susceptibilities"])
@models
def test_each_step_is_the_best_one(how, change):
    if change == "susceptibilities" and how.get("susceptibility") != "mixed":
        with pytest.raises(pg.InputError, match=r"within 0 to 1|needs model="):
            pg.levers(
                pg.path_graph(3),
                [0, 1, 2],
                model=how["model"],
                change=change,
                goal="min",
                range=(0, 2),
            )
        return
    for k, (graph, matrix, start, name, options) in enumerate(cases(how, 14)):
        sign, both = (-1) ** (k // 2), bool((matrix == matrix.T).all())
        goal, ends = "max" if sign > 0 else "min", None if change == "links" else (0, 1)
        found = pg.levers(
            graph, start, measure=name, change=change, goal=goal, count=2, range=ends, **options
        )
        nodes = set(range(len(graph))) - set(options["hold"])
        for step in found.steps:
            moves = list(itertools.product(nodes, (0, 0.3, 0.7, 1)))
            if change == "links":
                moves = [(i, j) for i, j in np.argwhere(matrix == 0) if i != j]
            tried = (changed(change, move, matrix, start, options, both) for move in moves)
            best = np.nanmax([sign * measure_of(m, x, name, **o) for m, x, o in tried])
            matrix, start, options = changed(change, step, matrix, start, options, both)
            assert step.measure == approx(measure_of(matrix, start, name, **options), abs=1e-8)
            assert sign * step.measure >= best - 1e-6 * (1 + abs(best)), (k, name)
            nodes = nodes if change == "links" else nodes - {step.node}
        assert len(found.steps) == 2


@pytest.mark.parametrize("ends", [(0, 1), (0.2, 0.9), (0.5, 1)])
def test_the_best_susceptibilities_beat_every_corner(ends):
    for k, (graph, matrix, start, name, options) in enumerate(cases({"model": FJ}, 8, 5)):
        sign, name = (-1) ** (k // 2), "mean" if k < 6 else name
        goal = "max" if sign > 0 else "min"
        found = pg.levers(
            graph, start, measure=name, change="susceptibilities", goal=goal, range=ends, **options
        )
        values = np.array(list(found.susceptibilities.values()))
        last = measure_of(matrix, start, name, susceptibility=values, **options)
        assert found.steps[-1].measure == approx(last, abs=1e-6) or values.max() > 0.9999
        assert not np.isnan([step.measure for step in found.steps]).any()
        optimal = name == "mean" and np.delete(matrix, options["hold"], 0).min() >= 0
        assert found.method == ("optimal" if optimal else "local")
        corners = map(np.array, itertools.product(ends, repeat=5)) if optimal else ()
        for corner in corners:
            assert (
                not sign * measure_of(matrix, start, name, susceptibility=corner, **options)
                > sign * last + 1e-9
            )


def test_reference_values():
    row, how = pg.path_graph(3), {"model": FJ, "measure": "polarisation"}
    found = pg.levers(row, [0, 0, 1], change="links", goal="min", **how)
    slopes = [found.edges[edge] for edge in ((1, 2), (2, 1), (2, 3), (3, 2))]
    assert [found.measure, *slopes] == approx([13 / 96, -11 / 384, 1 / 192, -1 / 64, -13 / 128])
    assert list(found.states.values()) == approx([-11 / 48, -1 / 24, 13 / 48])
    assert (found.steps, found.after.disagreement.limit) == (
        ((1, 3, approx(1 / 24)),),
        approx(1 / 8),
    )
    grid, corner = nx.grid_2d_graph(3, 4), (0, 0)
    held = pg.levers(
        grid, np.zeros(12), hold=[corner], change="holds", goal="max", count=1, range=(0, 1)
    )
    assert held.steps == (((1, 1), 1, approx(6007 / 8408)),)


def test_where_no_derivative_exists():
    pairs = {"ab": 1, "ba": 1, "cd": 1, "dc": 2, "ea": 1, "ac": 0, "be": 0, "ec": 0}
    graph = pg.Graph.from_edges({tuple(pair): w for pair, w in pairs.items()})
    start = np.arange(5.0)
    found = pg.levers(graph, start)
    assert [edge for edge, slope in found.edges.items() if slope is None] == [("a", "c")]
    assert "follow another" in found.notes[0]
    for edge in (("b", "e"), ("e", "c")):
        moved = pg.outcome(graph.with_weights({edge: 1e-7}), start).limits.mean()
        assert found.edges[edge] == approx((moved - found.measure) / 1e-7, rel=1e-5)
    kinked = pg.levers(graph, start, model=FJ)
    assert list(kinked.edges.values()).count(None) == 3 and "corner" in kinked.notes[0]
    cancelling = pg.Graph.from_edges(
        [("a", "b", 1), ("b", "c", 1), ("a", "c", -0.5)], undirected=True
    )
    found = pg.levers(
        cancelling, [0, 1, 5], measure="polarisation", change="states", goal="min", count=1
    )
    assert set(found.edges.values()) == {None} and found.steps[0].measure == approx(0, abs=1e-9)


@pytest.mark.parametrize("change", ["states", "holds", "links", "susceptibilities"])
@pytest.mark.parametrize("shape", [graphs.social, graphs.grid])
def test_a_shortlist_gains_nearly_as_much(monkeypatch, shape, change):
    graph, gains = shape(500), []
    for most in (4000, 100):
        monkeypatch.setattr(limits, "DENSE_NODES", most)
        how = {"model": FJ, "measure": "polarisation", "change": change, "goal": "min"}
        found = pg.levers(graph, graphs.states(graph), count=4, **how)
        gains.append((found.method, found.measure - found.steps[-1].measure))
    assert [method for method, _ in gains] == ["greedy", "shortlist"]
    assert gains[1][1] >= 0.95 * gains[0][1] > 0


@pytest.mark.parametrize("model", [FJ, "repelling"])
def test_derivatives_on_a_large_graph(model):
    graph = graphs.social(3000, signed=model == FJ)
    start, how = graphs.states(graph), {"model": model, "hold": [7, 900]}
    found = pg.levers(graph, start, measure="polarisation", **how)
    move = np.random.default_rng(0).normal(size=graph.weights.size) * 1e-5
    up, down = (
        pg.outcome(graph.with_weights(graph.weights + s * move), start, **how) for s in (1, -1)
    )
    change = (up.polarisation.limit - down.polarisation.limit) / 2
    assert found.slopes.by_weight @ move == approx(change, rel=1e-4)


@pytest.mark.parametrize("change", ["states", "holds", "links", "susceptibilities"])
def test_outcome_reproduces_what_is_written(cli, change):
    given = f"opinions.csv --states opinions-states.csv --model {FJ} --hold Ana"
    run = cli(
        "levers",
        given,
        f"--measure disagreement --change {change} --goal max --count 2 --out o.csv --json",
    )
    steps = json.loads(run.out)["steps"]
    again = {
        "states": f"{given} --states o.csv",
        "holds": f"{given} --states o.csv" + "".join(f" --hold {s.get('node')}" for s in steps),
        "links": given.replace("opinions.csv", "o.csv"),
        "susceptibilities": f"{given} --susceptibility o.csv",
    }[change]
    limit = json.loads(cli("outcome --json", again).out)["disagreement"]["limit"]
    assert limit == approx(steps[-1]["measure"]) and "Ana" not in [s.get("node") for s in steps]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--hold Zed", "'Zed'"),
        ("--change states", "--goal"),
        ("--goal min", "--change"),
        ("--change states --goal min --count 0", "count"),
        ("--change holds --goal min --count 6", "only 5"),
        ("--change states --goal min --range 1 0", "lower one first"),
        ("--change states --goal min --range 0 nan", "finite"),
        ("--measure median", "choose from"),
        ("--out o.csv", "--change"),
    ],
)
def test_bad_requests(cli, words, cause):
    run = cli("levers opinions.csv --states opinions-states.csv", words)
    assert run.status == 2 and cause in run.err


def test_without_a_limit_the_models_that_have_one_are_named(cli, write):
    write("e.csv", "source,target,weight\na,b,-1\nb,a,-1\n")
    run = cli("levers e.csv --json --states", write("s.csv", "node,value\na,0\nb,1\n"))
    assert (run.status, json.loads(run.out)["settling_models"]) == (1, [FJ, "opposing"])
    assert f"{FJ}, opposing" in run.err


@pytest.mark.parametrize("model", ["repelling", "opposing", "degroot", FJ])
def test_a_held_node_keeps_its_start(model):
    graph, how = pg.cycle_graph(5, 2, -0.25), {"model": model, "hold": [2, 4]}
    run = pg.simulate(graph, np.arange(5), 400, **how)
    assert (run.states[:, [1, 3]] == [1, 3]).all()
    assert run.states[-1] == approx(pg.outcome(graph, np.arange(5), **how).limits)


@pytest.mark.parametrize("model", ["repelling", "degroot"])
def test_derivatives_along_a_long_chain(model):
    """Between two held ends the limits are a line, and the adjoint is a parabola."""
    last = 20_000
    graph, start = pg.path_graph(last + 1), np.r_[0, np.full(last - 1, 0.3), 1]
    how = {"model": model, "hold": [1, last + 1]}
    i, j = graph.sources.astype(float), graph.targets
    adjoints = {
        "mean": i * (last - i) / 2 / (last + 1),
        "polarisation": i * (last - i) * (2 * i - last) / 6 / last,
    }
    for name, adjoint in adjoints.items():
        slopes, true = pg.levers(graph, start, measure=name, **how).slopes, adjoint * (j - i) / last
        assert abs(slopes.by_weight - true).max() < 1e-9 * abs(true).max()
        assert (abs(slopes.by_weight - true) <= slopes.weight_errors + 1e-15 * abs(true)).all()
    slopes = pg.levers(graph, start, measure="disagreement", **how).slopes
    assert slopes.by_weight * last**2 == approx(0.5, rel=1e-4)


def test_derivatives_where_the_limits_lie_close_together():
    graph, pliable = graphs.social(3_000), 0.9999
    start, heard = graphs.states(graph), graph.adjacency().toarray()
    matrix = np.eye(len(graph)) - pliable * heard / heard.sum(axis=1)[:, None]
    centred = np.linalg.inv(matrix) * (1 - pliable)
    centred -= centred.mean(axis=0)
    true = 2 * centred.T @ (centred @ (start - start.mean()))
    found = pg.levers(graph, start, model=FJ, susceptibility=pliable, measure="polarisation")
    assert not found.notes
    assert abs(found.slopes.by_start - true).max() < 1e-6 * abs(true).max()


@pytest.mark.parametrize("foe", [False, True])
def test_derivatives_of_the_value_of_a_long_chain(foe):
    """More weight from k to k + 1 scales up the shares beyond k. A foe turns that end over."""
    size = 20_000
    sides = np.where(foe & (np.arange(size) >= 5_000), -1.0, 1.0)
    weights = sides[1:] * sides[:-1]
    graph, start = pg.path_graph(size, weights, weights), np.random.default_rng(0).random(size)
    before = np.cumsum(sides * start - (sides * start).mean()) * sides.mean() / size
    true = before[np.minimum(graph.sources, graph.targets)] * (graph.sources - graph.targets)
    slopes = pg.levers(graph, start, model="opposing" if foe else "repelling").slopes
    assert (abs(slopes.by_weight - true * graph.weights) <= slopes.weight_errors + 1e-14).all()
    assert slopes.weight_errors.max() < 1e-6 * abs(true).max()
