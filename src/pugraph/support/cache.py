"""The one place where finished work is kept, so that an immutable object does each job once."""

from collections.abc import Callable, Hashable
from functools import wraps
from typing import ClassVar, Protocol, TypeVar, TypeVarTuple, cast

_T = TypeVar("_T")
_Key = TypeVarTuple("_Key")
_Owner = TypeVar("_Owner", bound="HasMemo")


class Memo:
    """Results, each filed under the function that made it and its further arguments."""

    __slots__ = ("_results",)

    def __init__(self) -> None:
        self._results: dict[tuple[Callable[..., object], Hashable], object] = {}

    def result(self, job: Callable[[_Owner, *_Key], _T], owner: _Owner, *key: *_Key) -> _T:
        """``job(owner, *key)``, computed on the first request. A failure is not kept."""
        if (job, key) not in self._results:
            self._results[job, key] = job(owner, *key)
        return cast(_T, self._results[job, key])

    def __repr__(self) -> str:
        names = dict.fromkeys(job.__name__ for job, _ in self._results)
        return f"<Memo of {', '.join(names) or 'nothing'}>"


class HasMemo(Protocol):
    @property
    def memo(self) -> Memo: ...


def cached(job: Callable[[_Owner, *_Key], _T]) -> Callable[[_Owner, *_Key], _T]:
    """Keep the result of `job` in the memo of its first argument, once for each of the others."""

    @wraps(job)
    def from_memo(owner: _Owner, /, *key: *_Key) -> _T:
        return owner.memo.result(job, owner, *key)

    return from_memo


class Portable:
    """Mixin that leaves some attributes out of a pickle or a copy. Each has a default in the class,
    or is computed again when it is next read."""

    _transient: ClassVar[tuple[str, ...]] = ()

    def __getstate__(self) -> dict[str, object]:
        return {name: x for name, x in vars(self).items() if name not in self._transient}
