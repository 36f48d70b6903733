"""The main question about ``dx/dt = -Lx``."""

from __future__ import annotations

from collections.abc import Iterable
from concurrent.futures import Executor

from pugraph.analysis.influence import check_method
from pugraph.analysis.margins import edge_positions
from pugraph.analysis.summary import Analysis
from pugraph.graph import GraphLike, as_graph
from pugraph.limits import MARGIN_NODES
from pugraph.nodes import Edge
from pugraph.numerics.block.null_vector import Method
from pugraph.numerics.core.system import Progress
from pugraph.states import States, state_vector


def analyze(
    graph: GraphLike,
    states: States | None = None,
    *,
    edges: Iterable[Edge] | None = None,
    method: Method = "auto",
    both_directions: bool = False,
    executor: Executor | None = None,
    progress: Progress | None = None,
    speeds: bool = True,
    prove: bool = False,
    margins_up_to: int | None = MARGIN_NODES,
    sensitivity: bool | None = None,
    spectrum: bool = False,
) -> Analysis:
    """Answer the main questions about :math:`dx/dt = -Lx` on a network.

    These are whether it reaches consensus, on what value, how fast, who has influence, and how far
    each weight can move. The function only checks its arguments, and returns at once. Each answer
    is computed when it is first read.

    Parameters
    ----------
    graph : Graph or graph-like
        The network.
    states : mapping or sequence of float, optional
        The starting states, if the consensus value is wanted.
    edges : iterable of pairs, optional
        The pairs ``(source, target)`` whose gain margins are wanted. The default is all edges.
    method : {"auto", "tree", "general", "projection"}, default "auto"
        The method for the `influence`.
    both_directions : bool, default False
        Whether the margins are for moving an edge and its reverse by the same amount.
    executor : concurrent.futures.Executor, optional
        Workers that share the margins, such as a process pool or a Dask executor.
    progress : callable, optional
        A function that is called as ``progress(done, total)`` during the work.
    speeds : bool, default True
        Whether to give the convergence rate, the delay margin and the largest step size, all of
        which need eigenvalues.
    prove : bool, default False
        Whether to prove the answers in exact arithmetic, with `prove`.
    margins_up_to : int or None, default 4000
        Unless `edges` are given, margins are skipped if a strongly connected component has more
        nodes than this. A tree with positive weights may have fifty times as many. None means no
        limit.
    sensitivity : bool, optional
        Whether displays and `Analysis.to_dict` include the derivative of the value with respect to
        each weight.
    spectrum : bool, default False
        Whether they include all eigenvalues, the slowest mode, and the Laplacian of a small graph.

    Returns
    -------
    Analysis
        All the answers. One that does not exist, or cannot be vouched for, is None.

    Raises
    ------
    InputError
        If the graph or the states are invalid, or the graph lacks one of the edges.

    See Also
    --------
    outcome : Find where the states end without consensus, or under another model.

    Examples
    --------
    >>> result = pg.analyze(pg.path_graph(2, 1, -0.5), [0, 1])
    >>> result.converges, result.consensus_value, result.outside_hull
    (True, 2.0, True)
    """
    graph = as_graph(graph)
    vector = None if states is None else state_vector(graph, states)
    check_method(method)
    chosen = None if edges is None else tuple(edges)
    if chosen is not None:
        edge_positions(graph, chosen, both_directions)
    options = method, both_directions, executor, progress, speeds, prove, margins_up_to
    return Analysis(graph, vector, chosen, *options, sensitivity, spectrum)
