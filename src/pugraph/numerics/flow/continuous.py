"""The flow ``x(t) = exp(-M t) x(0)`` at evenly spaced times, checked where rounding could grow."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np
from flint import arb, arb_mat, ctx
from scipy.linalg import expm
from scipy.sparse.linalg import expm_multiply

from pugraph import limits
from pugraph.errors import LimitError, UnresolvedError
from pugraph.numerics.block.inverses import SolveFailed
from pugraph.numerics.block.laplacian import LaplacianBlock
from pugraph.numerics.core.dynamics import Dynamics
from pugraph.numerics.core.edge_arrays import EdgeArrays, jittered
from pugraph.numerics.core.system import System
from pugraph.numerics.core.tolerances import LONG_SUM, SOLVE_AIM
from pugraph.numerics.flow.rational import is_damped, rational_rows
from pugraph.numerics.flow.series import Series, series_for
from pugraph.support.arrays import EPS, Array, Floats, Sparse
from pugraph.support.budget import UNLIMITED, Budget
from pugraph.support.cache import cached_property
from pugraph.support.process_settings import in_turn

SIMULATION_WORK = 3e11
"""Products with one matrix entry that a simulation may take: several minutes."""
RUNS = 4
"""A picture takes about this many runs, to find an end time and to check the last."""
MOST_BITS = 4096
"""Ball arithmetic loses a bit for each doubling of an error, and doubles end after 1,024."""
ENDLESS = 1e-4
"""If rounding times the norm times the time is above this, it may do more than nudge a slow
mode."""
FIRST_BITS = 192
"""The precision at which ball arithmetic starts."""


SPOILED_RUN = (
    "rounding error would spoil such a long run on this network: choose an earlier end time"
)


def gathered(start: Floats, later: Iterator[Array], count: int) -> Floats:
    """`count` rows from the start on. Those after an overflow are infinite."""
    rows = np.full((count, start.size), np.inf)
    rows[0] = start
    for k, row in enumerate(later, 1):
        rows[k] = row
        if not np.isfinite(rows[k]).all():
            break
    return rows


def deviation(rows: Floats, others: Iterator[Floats]) -> float:
    """How far another run strays from the rows after the first, relative to the largest state.
    The comparison ends where both overflow."""
    error = 0.0
    for row, other in zip(rows[1:], others, strict=True):
        if not (np.isfinite(row).all() or np.isfinite(other).all()):
            break
        size = max(abs(row).max(), abs(rows[0]).max(), np.finfo(float).tiny)
        error = max(error, np.nan_to_num(abs(other - row).max() / size, nan=np.inf))
    return error


def check_work(steps: float, matrix: Sparse, advice: str) -> None:
    if steps > limits.SIMULATION_STEPS or steps * matrix.nnz > SIMULATION_WORK:
        raise LimitError(f"the simulation would take about {steps:.2g} steps: {advice}")


def flow(
    dynamics: Dynamics, start: Floats, until: float, samples: int, budget: Budget = UNLIMITED
) -> Floats:
    """A row for each time. After an overflow the rows are not finite.

    Rounding acts like a change of ``eps |M|`` in ``M``. Without negative weights nothing grows, so
    it moves the states by at most ``eps |M| t``. Otherwise, or if that is too much, a second run on
    jittered numbers shows the error, and ball arithmetic takes over where it is too large.
    """
    edges, excess = dynamics.edges, dynamics.excess
    run = _Run(dynamics, until, samples, budget)
    rows = run.rows(edges, excess, start)
    if not edges.signed and LONG_SUM * run.norm * until < SOLVE_AIM:
        return rows
    # Rounding could make a slow mode fade away in both runs, so the second leans the other way.
    lean = 4 * LONG_SUM * run.norm * (run.is_endless and excess.any())
    shaken = (
        edges.reweighted(jittered(edges.weights)),
        jittered(excess, 1) - lean,
        jittered(start, 2),
    )
    finite = np.isfinite(rows).all()
    error = deviation(rows, iter(run.rows(*shaken, shaken=True)[1:])) if finite else np.inf
    if error > SOLVE_AIM and edges.size <= limits.EXACT_NODES:
        return _in_balls(dynamics, start, until, samples)
    if error > limits.TOLERANCE and finite:
        raise UnresolvedError(SPOILED_RUN)
    return rows


class _Run:
    """By a dense propagator, a factorisation, a series or short steps, whichever costs least."""

    def __init__(self, dynamics: Dynamics, until: float, samples: int, budget: Budget) -> None:
        self.budget = budget
        self.dynamics, self.until, self.count = dynamics, until, samples - 1
        self.block, self.gap = LaplacianBlock(dynamics.edges, dynamics.excess), until / self.count
        self.norm = float(self.block.row_norms.max())
        if not math.isfinite(self.norm * until):
            raise LimitError(
                "the end time is too large for these weights: choose an earlier end time"
            )
        self.is_endless = EPS * self.norm * until > ENDLESS

        self.halvings = math.ceil(math.log2(max(self.norm * self.gap, 1)))

    def rows(
        self, edges: EdgeArrays, excess: Floats, start: Floats, shaken: bool = False
    ) -> Floats:
        """A row for each time, for the weights or for `shaken` ones."""
        block = self.block.with_entries(edges, excess)
        if (series := self._series) is not None:
            with suppress(SolveFailed):
                return self._by_cheapest(block, start, shaken, series)
            self._series = None
        return self._by_cheapest(block, start, shaken, None)

    def _by_cheapest(
        self, block: LaplacianBlock, start: Floats, shaken: bool, series: Series | None
    ) -> Floats:
        plan, samples = self.block.plan, self.count + 1
        products = 4 * self.norm * self.until + 30 * samples if series is None else series.products
        cheaper = not self.is_endless and plan.wants_factors_for(products, self.halvings)
        if cheaper and self._is_damped:
            with suppress(SolveFailed):
                return gathered(start, rational_rows(block, start, self.gap, self.count), samples)
        self.budget.require(
            RUNS * plan.flow_seconds(products, self.halvings), "this run is left out, because it"
        )
        matrix, advance = block.sparse(), None
        if plan.wants_propagator(products, self.halvings):
            advance = self._propagator(matrix, shaken).dot
        else:
            advice = "choose an earlier end time, or use outcome to get the final states"
            check_work(products if series is None else series.terms, matrix, advice)
            if series is not None:
                return series.rows(matrix, start)
        steps = _repeated(advance or partial(expm_multiply, -self.gap * matrix), start, self.count)
        return gathered(start, steps, samples)

    @cached_property
    def _series(self) -> Series | None:
        if limits.is_small(self.block.size):
            return None
        return series_for(self.block, np.linspace(0, self.until, self.count + 1))

    @cached_property
    def _is_damped(self) -> bool:
        return is_damped(System(self.dynamics.with_sinks()), self.until)

    def _propagator(self, matrix: Sparse, shaken: bool) -> Floats:
        """Beside 1, a slow node's decay rounds alike for all near weights, so it is shaken too."""
        halvings = self.halvings + shaken
        step: Floats = expm(-matrix.toarray() * math.ldexp(self.gap, -halvings))
        step = jittered(step, 3) if shaken else step
        for _ in range(halvings):
            step = step @ step
            if (
                not self.dynamics.excess.any()
            ):  # restoring the row sums keeps long runs from drifting
                step[np.diag_indices_from(step)] += 1 - step.sum(axis=1)
        return step


def _repeated(advance: Callable[[Floats], Floats], x: Floats, count: int) -> Iterator[Floats]:
    for _ in range(count):
        x = advance(x) if np.isfinite(x).all() else x
        yield x


def _in_balls(dynamics: Dynamics, start: Floats, until: float, samples: int) -> Floats:
    bits, size, edges = FIRST_BITS, dynamics.edges.size, dynamics.with_sinks()
    while bits <= MOST_BITS:
        with in_turn(ctx.workprec, bits):
            matrix = arb_mat(size, size)
            ends = edges.sources.tolist(), edges.targets.tolist()
            for i, j, weight in zip(*ends, edges.weights.tolist(), strict=True):
                matrix[i, i] -= weight
                if j < size:
                    matrix[i, j] = weight
            rows = list(_ball_rows((matrix * (arb(until) / (samples - 1))).exp(), start, samples))
        if len(rows) == samples:
            return np.array(rows)
        bits *= 4
    raise UnresolvedError(SPOILED_RUN)


def _ball_rows(step: arb_mat, start: Floats, samples: int) -> Iterator[Floats]:
    """Rows while they are accurate. Row k comes from the one whose number lacks k's last binary
    digit, by a power of `step`, so that errors pass through few products."""
    powers, states = [step], {0: arb_mat([[x] for x in start.tolist()])}
    yield start
    for k in range(1, samples):
        digit = (k & -k).bit_length() - 1
        if digit == len(powers):
            powers.append(powers[-1] * powers[-1])
        states[k] = powers[digit] * states[k & (k - 1)]
        states = {n: x for n, x in states.items() if n & k == n}
        balls = states[k].entries()
        row = np.array([float(x) for x in balls])
        if any(abs(x).lower() > np.finfo(float).max for x in balls):
            yield from [np.full(start.size, np.inf)] * (samples - k)
            return
        if (
            not max(float(x.rad()) for x in balls)
            <= EPS * max(abs(row).max(), abs(start).max())
            < np.inf
        ):
            return
        yield row
