"""Hooks through which results are shown without knowing the layer that shows them.

`pugraph.present` registers the renderers when the package is imported.
"""

from functools import singledispatch
from typing import Any


@singledispatch
def notebook_html(result: object) -> str:
    """An HTML fragment for `result`."""
    raise TypeError(f"no notebook display is registered for {type(result).__name__}")


@singledispatch
def plain_data(result: object) -> dict[str, Any]:
    """`result` as data that is strict JSON."""
    raise TypeError(f"no plain data is registered for {type(result).__name__}")


class Displayable:
    """Mixin for a result that a notebook shows as text and tables."""

    __slots__ = ()

    def _repr_html_(self) -> str:
        return notebook_html(self)
