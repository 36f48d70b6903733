"""The base classes through which a result shows itself as text, in a notebook, and as tables."""

from typing import Any

from pugraph.present.blocks import Block
from pugraph.present.html import render
from pugraph.present.tables import Table

NOTEBOOK_ROWS, PRINTED_ROWS = 12, 20


class Displayable:
    """A result that can describe itself in blocks of text and tables."""

    __slots__ = ()

    def _blocks(self, top: int | None) -> list[Block]:
        raise NotImplementedError

    def _repr_html_(self) -> str:
        return notebook_html(self._preview(NOTEBOOK_ROWS))

    def __str__(self) -> str:
        from pugraph.present.terminal import as_text

        return as_text(self._preview(PRINTED_ROWS)) or repr(self)

    def _preview(self, top: int) -> list[Block]:
        """The blocks for a mere look, which should not start long work."""
        return self._blocks(top)


class Tabular(Displayable):
    """Mixin for a result with answers for each node and edge. Its tables need pandas."""

    __slots__ = ()

    def _node_columns(self) -> Table:
        raise NotImplementedError

    def _edge_columns(self) -> Table:
        raise NotImplementedError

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
        return frame_of(self._node_columns())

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
        return frame_of(self._edge_columns())


def describe(result: Displayable, top: int | None) -> list[Block]:
    """The blocks for any result, with at most `top` rows in each table."""
    return result._blocks(top)


def node_columns(result: Tabular) -> Table:
    return result._node_columns()


def edge_columns(result: Tabular) -> Table:
    return result._edge_columns()


def notebook_html(blocks: list[Block]) -> str:
    return render("notebook.html", blocks=blocks)


def frame_of(columns: Table) -> Any:
    try:
        import pandas
    except ImportError:
        raise ImportError("a DataFrame needs pandas: pip install pandas") from None
    return pandas.DataFrame({name: list(values) for name, values in columns.items()})
