"""The one place where finished work is kept, so that an immutable object does each job once."""

from collections.abc import Callable
from functools import wraps
from typing import Any, Protocol, TypeVar, cast

_T = TypeVar("_T")
_Owner = TypeVar("_Owner", bound="HasMemo")


class Memo:
    """Results, each filed under the function that made it, and so of that function's type."""

    __slots__ = ("_results",)

    def __init__(self) -> None:
        self._results: dict[Callable[[Any], object], object] = {}

    def result(self, job: Callable[[_Owner], _T], owner: _Owner) -> _T:
        """``job(owner)``, computed on the first request. A failure is not kept."""
        if job not in self._results:
            self._results[job] = job(owner)
        return cast(_T, self._results[job])

    def __repr__(self) -> str:
        return f"<Memo of {', '.join(job.__name__ for job in self._results) or 'nothing'}>"


class HasMemo(Protocol):
    @property
    def memo(self) -> Memo: ...


def remembered(job: Callable[[_Owner], _T]) -> Callable[[_Owner], _T]:
    """Keep the result of `job` in the memo of its one argument."""

    @wraps(job)
    def from_memo(owner: _Owner) -> _T:
        return owner.memo.result(job, owner)

    return from_memo
