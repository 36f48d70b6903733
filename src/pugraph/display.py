"""Hooks through which results are shown without knowing the layer that shows them.

`pugraph.present.notebook` registers the renderers. It is loaded when one is first needed.
"""

from collections.abc import Sequence
from functools import singledispatch
from importlib import import_module
from typing import Any

Table = dict[str, Sequence[Any]]
"""Columns by their headings."""


@singledispatch
def notebook_html(result: object) -> str:
    """An HTML fragment for `result`."""
    return after_loading(notebook_html, result)


@singledispatch
def plain_data(result: object) -> dict[str, Any]:
    """`result` as data that is strict JSON."""
    return after_loading(plain_data, result)


@singledispatch
def node_columns(result: object) -> Table:
    return after_loading(node_columns, result)


@singledispatch
def edge_columns(result: object) -> Table:
    return after_loading(edge_columns, result)


def after_loading(hook: Any, result: object, *more: object) -> Any:
    import_module("pugraph.present.notebook")
    if hook.dispatch(type(result)) is hook.registry[object]:
        raise TypeError(f"{hook.__name__} is not registered for {type(result).__name__}")
    return hook(result, *more)


class Displayable:
    """Mixin for a result that a notebook shows as text and tables."""

    __slots__ = ()

    def _repr_html_(self) -> str:
        return notebook_html(self)


class Tabular(Displayable):
    """Mixin for a result with answers for each node and edge. Its tables need pandas."""

    __slots__ = ()

    def node_table(self) -> Any:
        """Return a DataFrame with one row for each node.

        Returns
        -------
        pandas.DataFrame
            Its columns are ``node``, the nodes' own attributes, and each answer.

        Raises
        ------
        ImportError
            If pandas is not installed.
        """
        return _frame(node_columns(self))

    def edge_table(self) -> Any:
        """Return a DataFrame with one row for each edge.

        Returns
        -------
        pandas.DataFrame
            Its columns are ``source``, ``target``, ``weight``, and each answer.

        Raises
        ------
        ImportError
            If pandas is not installed.
        """
        return _frame(edge_columns(self))


def _frame(columns: Table) -> Any:
    try:
        import pandas
    except ImportError:
        raise ImportError("a DataFrame needs pandas: pip install pandas") from None
    return pandas.DataFrame({name: list(values) for name, values in columns.items()})
