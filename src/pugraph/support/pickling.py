"""Pickles that name only what is public, so that they outlive any move of a module."""

import dataclasses
import pkgutil
from functools import partial
from typing import Any, TypeVar

_T = TypeVar("_T")


class Public:
    """A name of the package, which a pickle looks up there."""

    def __init__(self, name: str) -> None:
        self.name = f"pugraph:{name}"

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return pkgutil.resolve_name(self.name)(*arguments, **keywords)

    def __reduce__(self) -> tuple[Any, ...]:
        return pkgutil.resolve_name, (self.name,)


def public(kind: type) -> Any:
    """A user's own subclass stays as it is."""
    return Public(kind.__name__) if kind.__module__.startswith("pugraph.") else kind


def by_constructor(value: Any) -> tuple[Any, ...]:
    """The ``__reduce__`` of a public dataclass, named tuple or tuple."""
    make = public(type(value))
    if isinstance(value, tuple):
        return make, tuple(value) if hasattr(value, "_fields") else (tuple(value),)
    given = {own.name: getattr(value, own.name) for own in dataclasses.fields(value) if own.init}
    return partial(make, **given), ()


def fields_of(stored: Any) -> dict[str, Any]:
    """A dataclass that is not public is stored as a dict. Format 4 stored the object itself."""
    if isinstance(stored, dict):
        return stored
    return {own.name: getattr(stored, own.name) for own in dataclasses.fields(stored)}


def picklable(kind: type[_T]) -> type[_T]:
    """For a public class that is not `Displayable`."""
    kind.__reduce__ = by_constructor  # type: ignore[method-assign, assignment]
    return kind
