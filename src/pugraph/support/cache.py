"""The one place where finished work is kept, so that an immutable object does each job once."""

import functools
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Protocol, TypeVar, TypeVarTuple, cast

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

    @functools.wraps(job)
    def from_memo(owner: _Owner, /, *key: *_Key) -> _T:
        return owner.memo.result(job, owner, *key)

    return from_memo


class cached_property(functools.cached_property[_T]):
    """As in `functools`, but without the lock that all instances share on Python 3.11. Two threads
    may then do the same work, and both get the result of the first."""

    if not TYPE_CHECKING:

        def __get__(self, instance, owner=None):
            if instance is None:
                return self
            return vars(instance).setdefault(self.attrname, self.func(instance))
