"""The exceptions and the warning that pugraph raises on purpose."""

from os import PathLike


class PugraphError(Exception):
    """Base class of every error that pugraph raises on purpose."""


class InputError(PugraphError, ValueError):
    """A file or an argument is wrong. `path` and `line` say where, when that is known."""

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
    """The request is past a stated limit. The message says what still works."""


class NoConsensusError(PugraphError):
    """The quantity exists only for a graph that reaches consensus, and this one does not."""


class NoLimitError(NoConsensusError):
    """The quantity exists only if the states settle, and they do not."""


class UnresolvedError(PugraphError):
    """Rounding error could be as large as the digits that would be reported."""


class DesignError(PugraphError):
    """No design is returned."""


class ImpossibleDesignError(DesignError):
    """It is proved that no weights meet the request."""


class DesignNotFoundError(DesignError):
    """The search found no weights that meet the request; some may exist."""


class InputWarning(UserWarning):
    """A file or object was read, but perhaps not as its author meant."""
