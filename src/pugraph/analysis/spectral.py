"""The bare questions about eigenvalues, under any model and with held nodes."""

from __future__ import annotations

from pugraph.analysis.doubts import warn_of_doubts, warn_of_model
from pugraph.analysis.mode import SlowestMode, mode_of, plain_mode
from pugraph.analysis.model_limit import ModelLimit, limit_of
from pugraph.analysis.spectrum import Spectrum, plain_spectrum, spectrum_of
from pugraph.analysis.speed import checked_rate, is_certified
from pugraph.analysis.system import system_of
from pugraph.analysis.verdict import require_consensus
from pugraph.errors import InputError, LimitError, NoLimitError, UnresolvedError
from pugraph.graph import Graph, GraphLike, as_graph
from pugraph.models import DEFAULT
from pugraph.models.base import Susceptibility
from pugraph.models.holding import Hold
from pugraph.numerics.spectrum.speeds import tiny_rate
from pugraph.present.answers import Noted


def _other_than_plain(
    graph: Graph, model: str, susceptibility: Susceptibility, hold: Hold
) -> ModelLimit | None:
    if model == DEFAULT and susceptibility is None and isinstance(hold, tuple) and not hold:
        return None
    own = limit_of(graph, model, susceptibility, hold)
    return own if model != DEFAULT or own.held.size else None


def _require_limit(own: ModelLimit) -> None:
    if own.reason:
        raise NoLimitError(f"the states do not settle, because of {own.reason}")


def _withheld(found: Noted[object], name: str) -> Exception:
    cause = "; ".join(found.notes) or f"there is no {name}, as no state moves or the weights cancel"
    return (LimitError if found.refused else UnresolvedError)(cause)


def rate(graph: GraphLike, *, model: str = DEFAULT, hold: Hold = ()) -> float:
    """Find the convergence rate, which for an undirected network is the algebraic connectivity.

    The rate is the smallest real part of a non-zero eigenvalue of the Laplacian. It is also called
    the spectral gap, or the Fiedler value. On a large social graph it rests on an iteration that
    could miss an eigenvalue. `analyze` tries to confirm it, and says whether it could.

    Parameters
    ----------
    graph : Graph or graph-like
        A network that reaches consensus.
    model : {"repelling", "opposing"}, optional
        The model. One in discrete time has a `factor` instead.
    hold : iterable, optional
        Stubborn nodes (leaders). The rate is then the least eigenvalue of the grounded
        Laplacian.

    Returns
    -------
    float
        The rate. In the long run, disagreement shrinks like ``exp(-rate * t)``.

    Raises
    ------
    InputError
        If the graph is invalid.
    NoConsensusError
        If the network does not reach consensus.
    UnresolvedError
        If rounding error could have spoiled the answer.

    See Also
    --------
    times : How long the states take to settle.
    slowest_mode : The eigenvector of the rate, and the bottleneck.
    batch : The main answers for thousands of small graphs.

    References
    ----------
    .. [1] M. Fiedler, "Algebraic connectivity of graphs", Czechoslovak Mathematical Journal 23(2),
       1973.
    .. [2] R. Olfati-Saber and R. M. Murray, "Consensus problems in networks of agents with
       switching topology and time-delays", IEEE Transactions on Automatic Control 49(9), 2004.

    Examples
    --------
    >>> round(pg.rate(pg.path_graph(2, forward=1, backward=3)), 9)
    4.0
    """
    graph = as_graph(graph)
    if (own := _other_than_plain(graph, model, None, hold)) is None:
        if tiny_rate(system_of(graph)) > 0:  # which shows consensus, and leaves no doubt
            return checked_rate(graph)
        require_consensus(graph)
        found = checked_rate(graph)
        warn_of_doubts(graph, "the convergence rate", lambda: is_certified(graph, "rate"))
        return found
    if own.dynamics.discrete:
        raise InputError(f"the {model} model takes steps, so it has no rate: use pugraph.factor")
    _require_limit(own)
    if own.rate.value is None:
        raise _withheld(own.rate, "rate")
    warn_of_model(own.notes, "the convergence rate", own.is_speed_confirmed and not own.is_guessed)
    return own.rate.value.value


def factor(
    graph: GraphLike,
    *,
    model: str = "averaging",
    susceptibility: Susceptibility = None,
    hold: Hold = (),
) -> float:
    """Find the convergence factor of a model in discrete time.

    In the long run, each step multiplies the distance from the limit by this factor. With
    consensus, it is the second largest eigenvalue modulus of the update.

    Parameters
    ----------
    graph : Graph or graph-like
        The network, or a mixing matrix.
    model : {"averaging", "degroot", "friedkin-johnsen"}, optional
        The model. The default takes the weights as they are, and the others rescale each row.
    susceptibility : float, mapping, sequence, "self" or "degree", optional
        For the Friedkin-Johnsen model, how open each node is to influence.
    hold : iterable, optional
        Stubborn nodes (leaders). They keep their starting states.

    Returns
    -------
    float
        The factor, to within 1e-6.

    Raises
    ------
    InputError
        If the model is in continuous time, or the weights do not suit it.
    NoLimitError
        If the states do not settle.
    UnresolvedError
        If rounding error hides the factor.

    See Also
    --------
    rate : The same for a model in continuous time.
    design_rule : The usual weights for averaging.

    Examples
    --------
    >>> round(pg.factor([[0.75, 0.25], [0.25, 0.75]]), 6)
    0.5
    """
    own = limit_of(as_graph(graph), model, susceptibility, hold)
    if not own.dynamics.discrete:
        raise InputError(f"the {model} model takes no steps, so it has no factor: use pugraph.rate")
    _require_limit(own)
    if own.factor is None:
        raise _withheld(own.gap, "factor")
    warn_of_model(
        own.notes, "the convergence factor", own.is_speed_confirmed and not own.is_guessed
    )
    return own.factor


def slowest_mode(
    graph: GraphLike,
    *,
    model: str = DEFAULT,
    susceptibility: Susceptibility = None,
    hold: Hold = (),
) -> SlowestMode:
    """Find the eigenvector of the convergence rate, and the edges across its change of sign.

    For an undirected network this is the Fiedler vector. It is the pattern of disagreement that
    lasts longest, so the edges between its positive and its other entries are the bottleneck.

    Parameters
    ----------
    graph : Graph or graph-like
        The network.
    model : {"repelling", "opposing", "averaging", "degroot", "friedkin-johnsen"}, optional
        The opinion model.
    susceptibility : float, mapping, sequence, "self" or "degree", optional
        For the Friedkin-Johnsen model, how open each node is to influence.
    hold : iterable, optional
        Stubborn nodes (leaders). Their entries are 0.

    Returns
    -------
    SlowestMode
        Each node's entry in the right eigenvector of the Laplacian, and the bottleneck.

    Raises
    ------
    InputError
        If the graph is invalid.
    NoConsensusError
        If the network reaches no consensus.
    UnresolvedError
        If the slowest mode oscillates, or rounding error hides it.
    LimitError
        If the network is too large for the convergence rate.

    See Also
    --------
    rate : The convergence rate.
    spectrum : All eigenvalues.

    Examples
    --------
    >>> pg.slowest_mode(pg.path_graph(5, [1, 1, 0.1, 1], [1, 1, 0.1, 1])).bottleneck
    ((3, 4, 0.1),)
    """
    graph = as_graph(graph)
    if (own := _other_than_plain(graph, model, susceptibility, hold)) is None:
        found = plain_mode(graph)
        warn_of_doubts(graph, "the slowest mode", lambda: is_certified(graph, "rate"))
        return found
    _require_limit(own)
    if own.cancels or not own.free.weights.any():
        raise _withheld(Noted(None), "slowest mode")
    found = mode_of(own)
    warn_of_model(own.notes, "the slowest mode", own.is_speed_confirmed and not own.is_guessed)
    return found


def spectrum(
    graph: GraphLike,
    *,
    model: str = DEFAULT,
    susceptibility: Susceptibility = None,
    hold: Hold = (),
) -> Spectrum:
    """Find all eigenvalues of the Laplacian, whether or not the network reaches consensus.

    Parameters
    ----------
    graph : Graph or graph-like
        The network.
    model : {"repelling", "opposing", "averaging", "degroot", "friedkin-johnsen"}, optional
        The model. In discrete time, the eigenvalues are those of its update.
    susceptibility : float, mapping, sequence, "self" or "degree", optional
        For the Friedkin-Johnsen model, how open each node is to influence.
    hold : iterable, optional
        Stubborn nodes (leaders). Their rows and columns are left out, as in a
        grounded Laplacian.

    Returns
    -------
    Spectrum
        One eigenvalue for each node, with its estimated error.

    Raises
    ------
    InputError
        If the graph is invalid.
    LimitError
        If a strongly connected component has more than 4,000 nodes.

    See Also
    --------
    rate : The convergence rate.
    slowest_mode : The eigenvector of the rate, and the bottleneck.

    Examples
    --------
    >>> pg.spectrum(pg.path_graph(3)).values.real.round(9)
    array([0., 1., 3.])
    """
    graph = as_graph(graph)
    own = _other_than_plain(graph, model, susceptibility, hold)
    return plain_spectrum(graph) if own is None else spectrum_of(own)
