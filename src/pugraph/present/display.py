"""The base class through which a result shows itself as text, and in a notebook."""

from typing import Any

from pugraph.present.blocks import Block
from pugraph.present.html import render
from pugraph.present.tables import Table
from pugraph.support.pickling import by_constructor

NOTEBOOK_ROWS, PRINTED_ROWS = 12, 20


class Displayable:
    """A result that can describe itself in blocks of text and tables."""

    __slots__ = ()

    def _blocks(self, top: int | None) -> list[Block]:
        raise NotImplementedError

    __reduce__ = by_constructor

    def _repr_html_(self) -> str:
        return notebook_html(self._preview(NOTEBOOK_ROWS))

    def __str__(self) -> str:
        from pugraph.present.terminal import as_text

        return as_text(self._preview(PRINTED_ROWS)) or repr(self)

    def _preview(self, top: int) -> list[Block]:
        """The blocks for a mere look, which should not start long work."""
        return self._blocks(top)


def describe(result: Displayable, top: int | None) -> list[Block]:
    """The blocks for any result, with at most `top` rows in each table."""
    return result._blocks(top)


def notebook_html(blocks: list[Block]) -> str:
    return render("notebook.html", blocks=blocks)


def frame_of(columns: Table) -> Any:
    try:
        import pandas
    except ImportError:
        raise ImportError("a DataFrame needs pandas: pip install pandas") from None
    return pandas.DataFrame({name: list(values) for name, values in columns.items()})
