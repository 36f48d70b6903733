"""The declaration of an answer. A result's JSON, tables, notes and pickle all follow from those.

An answer is a method under `answer`, or a field with the metadata `STORED`. Either stays an
ordinary attribute. A method may return `Noted`, to say more than its value.
"""

import dataclasses
import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Generic, Literal, Protocol, TypeVar, overload

from pugraph.errors import LimitError, UnresolvedError
from pugraph.present.tables import Table
from pugraph.support.cache import cached_property

_T = TypeVar("_T", covariant=True)
_V = TypeVar("_V")


@dataclass(frozen=True)
class Noted(Generic[_T]):
    value: _T
    notes: tuple[str, ...] = ()
    interval: tuple[float, float] | None = None
    """With a value, a confidence interval. Without one, two bounds."""
    refused: bool = False
    """Whether a limit on the size stood in the way."""

    def with_notes(self, *notes: str) -> "Noted[_T]":
        return dataclasses.replace(self, notes=(*self.notes, *notes))


@overload
def attempt(job: Callable[[], Noted[_V]], lead: str = "") -> Noted[_V | None]: ...
@overload
def attempt(job: Callable[[], _V], lead: str = "") -> Noted[_V | None]: ...
def attempt(job: Callable[[], Any], lead: str = "") -> Noted[Any]:
    """An answer that is withheld becomes None, with a note of why. That starts with `lead`."""
    try:
        found = job()
    except (LimitError, UnresolvedError) as error:
        return Noted(None, (f"{lead}{error}",), refused=isinstance(error, LimitError))
    except MemoryError:  # the answers that did fit are still worth giving
        return Noted(None, ("memory ran out, so an answer is missing",), refused=True)
    return found if isinstance(found, Noted) else Noted(found)


@dataclass(frozen=True)
class Declared:
    """Each function takes the result. Those that convert take the value after it."""

    key: str | None = None
    """Its name in JSON and tables, if that is not the attribute's. An empty one has no entry."""
    over: Literal["nodes", "edges"] | None = None
    """What its array runs over. It then is a column of that table."""
    data: Callable[[Any, Any], Any] | None = None
    """Its JSON, if the usual form will not do. Under an empty key, a dict of several entries."""
    columns: Callable[[Any, Any], Table] | None = None
    """The same for its columns."""
    when: Callable[[Any], object] = lambda _: True
    """Whether it was asked for. If not, it is null in JSON, or absent under an empty key."""
    confirmed: Callable[[Any], bool] = lambda _: True
    """False if it rests on an iteration which could have missed a mode."""
    left_out: Callable[[Any], str | None] = lambda _: None
    """Why it costs too much to be shown unasked. Reading the attribute still computes it."""


STORED = {"answer": Declared()}


class _Answer(cached_property[Any]):
    def __init__(self, compute: Callable[[Any], Any], how: Declared) -> None:
        self.compute, self.how = compute, how

        @functools.wraps(compute)
        def value(result: Any) -> Any:
            return noted(result, str(self.attrname)).value

        kind = compute.__annotations__["return"]
        if isinstance(kind, str):
            kind = kind[6:-1] if kind.startswith("Noted[") else kind
        elif getattr(kind, "__origin__", None) is Noted:
            kind = kind.__args__[0]
        value.__annotations__ = {"return": kind}
        del value.__wrapped__
        super().__init__(value)


class _Decorator(Protocol):
    @overload
    def __call__(self, compute: Callable[[Any], Noted[_V]], /) -> cached_property[_V]: ...
    @overload
    def __call__(self, compute: Callable[[Any], _V], /) -> cached_property[_V]: ...


def answer(key: str | None = None, **how: Any) -> _Decorator:
    """The arguments are those of `Declared`."""
    return lambda compute: _Answer(compute, Declared(key, **how))


def declarations(result: Any) -> dict[str, Declared]:
    """By attribute, in the order in which they were declared."""
    return _of_class(result.__class__)


@functools.cache
def _of_class(kind: type) -> dict[str, Declared]:
    found = {own.name: own.metadata.get("answer") for own in dataclasses.fields(kind)}
    for base in reversed(kind.__mro__):
        found |= {name: x.how for name, x in vars(base).items() if isinstance(x, _Answer)}
    return {
        name: dataclasses.replace(how, key=name if how.key is None else how.key)
        for name, how in found.items()
        if how is not None
    }


def computed(result: object) -> dict[str, Noted[Any]]:
    """The answers that have been read so far."""
    found: dict[str, Noted[Any]] = vars(result).setdefault("_computed", {})
    return found


def noted(result: object, name: str) -> Noted[Any]:
    """An answer with all that is known of it. It is computed once."""
    own = getattr(type(result), name, None)
    if not isinstance(own, _Answer):
        return Noted(getattr(result, name))
    if name not in (known := computed(result)):
        found = own.compute(result)
        known.setdefault(name, found if isinstance(found, Noted) else Noted(found))
    return known[name]


def shown(result: object, name: str) -> Noted[Any]:
    """The same as a display has it, whatever was read before."""
    how = declarations(result)[name]
    if not how.when(result):
        return Noted(None)
    return Noted(None, (why,)) if (why := how.left_out(result)) else noted(result, name)


def asked_for(result: object) -> Iterator[tuple[str, Declared]]:
    return ((name, how) for name, how in declarations(result).items() if how.when(result))
