"""The exceptions and the warnings that pugraph raises on purpose."""

from os import PathLike


class PugraphError(Exception):
    """The base class of every error that pugraph raises on purpose.

    Examples
    --------
    >>> try:
    ...     pg.path_graph(1)
    ... except pg.PugraphError as error:
    ...     print(type(error).__name__)
    InputError
    """


class InputError(PugraphError, ValueError):
    r"""A file or an argument is wrong.

    Parameters
    ----------
    cause : str
        What is wrong. It is kept as an attribute, as are the next two parameters.
    path : str or path-like, optional
        The file, if there is one.
    line : int, optional
        The line of the file, if it is known.

    Examples
    --------
    >>> _ = pathlib.Path("ties.csv").write_text("source,target,weight\na,b,1\na,b,2\n")
    >>> try:
    ...     pg.read_graph("ties.csv")
    ... except pg.InputError as error:
    ...     print(error.path, error.line)
    ties.csv 3
    """

    def __init__(
        self, cause: str, path: str | PathLike[str] | None = None, line: int | None = None
    ) -> None:
        super().__init__(cause)
        self.cause = cause
        self.path = path
        self.line = line

    def __str__(self) -> str:
        place = [] if self.path is None else [str(self.path)]
        if self.line is not None:
            place.append(f"line {self.line}")
        return f"{', '.join(place)}: {self.cause}" if place else self.cause


class EdgeError(InputError):
    """One edge is wrong. Readers turn its position, and that of its twin, into line numbers."""

    def __init__(self, cause: str, position: int = 0, twin: int | None = None) -> None:
        super().__init__(cause)
        self.position = position
        self.twin = twin


class Question(InputError):
    """The file can be read in two ways, and a flag must settle it.

    `guess` holds the likeliest reading options. The reader goes on with them only to find what
    else must be asked, so that one refusal names every flag.
    """

    def __init__(self, cause: str, line: int | None = None, **guess: object) -> None:
        super().__init__(cause, line=line)
        self.guess = guess


class LimitError(InputError):
    """A request is past one of the :ref:`limits <formats:limits>`, or needs too much memory.

    The message says what still works.

    Examples
    --------
    >>> pg.prove(pg.cycle_graph(500))
    Traceback (most recent call last):
    pugraph.errors.LimitError: ...
    """


class NoConsensusError(PugraphError):
    """The quantity exists only if the network reaches consensus, and this network does not.

    Examples
    --------
    >>> pg.rate(pg.path_graph(2, forward=1, backward=-3))
    Traceback (most recent call last):
    pugraph.errors.NoConsensusError: no consensus: a growing mode: ...
    """


class NoLimitError(NoConsensusError):
    """The quantity exists only if the states settle, and under this model they do not.

    Examples
    --------
    >>> pg.levers(pg.path_graph(2), [0, 1], model="degroot")  # the two swap for ever
    Traceback (most recent call last):
    pugraph.errors.NoLimitError: ...
    """


class UnresolvedError(PugraphError):
    """An answer is withheld, because rounding error could have spoiled its digits.

    Examples
    --------
    >>> pg.consensus_value(pg.path_graph(2, 1, -0.5), [0, 1e308])  # the value overflows
    Traceback (most recent call last):
    pugraph.errors.UnresolvedError: ...
    """


class DesignError(PugraphError):
    """The base class of the two errors that say that there is no design to return.

    Examples
    --------
    >>> try:
    ...     pg.design_value(pg.path_graph(2), [1, 1], 5)
    ... except pg.DesignError as error:
    ...     print(type(error).__name__)
    ImpossibleDesignError
    """


class ImpossibleDesignError(DesignError):
    """It is proved that no weights meet the request.

    Examples
    --------
    >>> pg.design_value(pg.path_graph(3), [0, 1, 2], 5, min_weight=0.1)
    Traceback (most recent call last):
    pugraph.errors.ImpossibleDesignError: ...
    """


class DesignNotFoundError(DesignError):
    """The search found no weights that meet the request, but some may exist.

    Examples
    --------
    >>> pg.design_value(pg.path_graph(3), [0, 1, 2], 1.9, max_weight=1, min_margin=1.9)
    Traceback (most recent call last):
    pugraph.errors.DesignNotFoundError: ...
    """


class InputWarning(UserWarning):
    """A file or object was read, but perhaps not as its author meant.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     graph = pg.Graph.from_adjacency([[1, -1], [-1, 1]])  # this looks like a Laplacian
    >>> caught[0].category.__name__
    'InputWarning'
    """


class UnconfirmedWarning(UserWarning):
    """An answer rests on an iteration alone, which could have missed an eigenvalue.

    A function that returns a bare answer, such as `rate`, gives this warning. A result such as
    `Analysis` lists those answers in its attribute ``unconfirmed`` instead.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=pg.UnconfirmedWarning):
    ...     round(pg.rate(pg.path_graph(3)), 6)  # this one is confirmed
    1.0
    """
