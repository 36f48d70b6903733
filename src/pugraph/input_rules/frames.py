"""Any library's data frame: one of pandas, or one that offers the Arrow interface, as Polars
does."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pugraph.errors import InputError
from pugraph.input_rules.context import Context
from pugraph.input_rules.words import NODE_HEADINGS, folded
from pugraph.nodes import Node, counted, some_names
from pugraph.support.arrays import Array, real_array


def is_frame(value: object) -> bool:
    tabular = hasattr(value, "iloc") or hasattr(value, "__arrow_c_stream__")
    return tabular and hasattr(type(value), "columns")


def is_absent(value: Any) -> bool:
    nothing = value is None or type(value).__name__ in ("NAType", "NaTType")
    return nothing or (isinstance(value, float | np.floating) and value != value)


@dataclass(frozen=True)
class Frame:
    headings: list[Any]
    columns: list[Array]
    """Numbers with gaps have ``nan`` there. Anything but plain numbers is held as objects."""
    labels: Sequence[Any]
    labelled: bool
    """Whether the rows have labels of their own, and are not merely counted."""

    def rows(self) -> "zip[tuple[Any, ...]]":
        return zip(*(column.tolist() for column in self.columns), strict=True)

    def is_worded(self, k: int) -> bool:
        return any(isinstance(cell, str) for cell in self.columns[k][:100])

    def labelled_by(self, k: int) -> "Frame":
        headings, columns = list(self.headings), list(self.columns)
        del headings[k]
        labels = columns.pop(k).tolist()
        return Frame(headings, columns, labels, True)

    def by_nodes(self) -> "Frame":
        """With its column of nodes, if it has one, as the labels."""
        places = {folded(str(heading)): k for k, heading in enumerate(self.headings)}
        if node := next((name for name in NODE_HEADINGS if name in places), None):
            return self.labelled_by(places[node])
        return self.labelled_by(0) if len(places) > 1 and self.is_worded(0) else self

    def series(self, k: int) -> "Series":
        return Series(self.labels, self.columns[k])


@dataclass(frozen=True)
class Series:
    labels: Sequence[Any]
    values: Array

    def items(self) -> "zip[tuple[Any, Any]]":
        return zip(self.labels, self.values.tolist(), strict=True)


def as_frame(value: Any, with_index: bool = False) -> Frame:
    """`with_index` turns a pandas index that has a name into columns."""
    if not hasattr(value, "iloc"):
        import pyarrow

        table = pyarrow.table(value)
        columns = [_from_arrow(column) for column in table.columns]
        return Frame(table.column_names, columns, range(table.num_rows), False)
    index = value.index
    if with_index and any(name is not None and name not in value.columns for name in index.names):
        return as_frame(value.reset_index())
    counted_rows = getattr(index, "start", None) == 0 and index.step == 1 and index.name is None
    columns = [_from_pandas(column) for _, column in value.items()]
    return Frame(list(value.columns), columns, list(index), not counted_rows)


def _from_arrow(column: Any) -> Array:
    from pyarrow import types

    if types.is_floating(column.type) or (types.is_integer(column.type) and not column.null_count):
        return np.asarray(column.to_numpy())
    return np.fromiter(column.to_pylist(), object, len(column))


def _from_pandas(column: Any) -> Array:
    plain = isinstance(column.dtype, np.dtype) and column.dtype.kind in "fiub"
    return np.asarray(column.to_numpy(None if plain else object))


def as_matrix(
    source: Context, frame: Frame, names: tuple[Node, ...] | None
) -> tuple[Array, tuple[Node, ...] | None]:
    """The square matrix and its nodes. Rows and columns are matched by their labels."""
    if not frame.labelled and len(frame.columns) > 1 and frame.is_worded(0):
        frame = frame.labelled_by(0)
    cells = np.array(frame.columns).T if frame.columns else np.zeros((len(frame.labels), 0))
    if not frame.labelled and frame.headings == list(range(len(frame.headings))):
        return cells, names
    rows, columns = _matched(source, frame)
    if len(set(rows)) < len(rows) or len(set(columns)) < len(columns):
        raise InputError("a label of the matrix is repeated")
    order = list(dict.fromkeys(columns if set(rows) < set(columns) else [*rows, *columns]))
    order = list(names) if names is not None and set(names) == set(order) else order
    place, matrix = {label: k for k, label in enumerate(order)}, np.zeros((len(order),) * 2)
    down, across = ([place[label] for label in labels] for labels in (rows, columns))
    matrix[np.ix_(down, across)] = real_array(cells, "matrix entries")
    return matrix, names or tuple(order)


def _matched(source: Context, frame: Frame) -> tuple[list[Any], list[Any]]:
    """The labels of the rows and of the columns. A side that is merely counted takes the
    other's."""
    rows, columns = list(frame.labels), frame.headings
    by_text = {str(row): row for row in rows}  # read_csv gives the columns' numbers as text
    respelled = [by_text.get(str(column), _like(rows, column)) for column in columns]
    if set(rows) == set(columns) or set(rows) == set(respelled):
        return rows, columns if set(rows) == set(columns) else respelled
    shared, counting = set(rows) & set(respelled), list(range(len(rows)))
    if len(rows) == len(columns) and not frame.labelled:
        if set(rows) & set(columns):
            source.warn(
                "the rows have no labels of their own, so they took those of the columns by "
                "position. To match them by their numbers, give the index a name"
            )
        return columns, columns
    if not shared and counting in (rows, columns) and len(rows) == len(columns):
        return (columns, columns) if rows == counting else (rows, rows)
    if len(rows) != len(columns) and not (shared and frame.labelled):
        raise InputError(f"an adjacency matrix must be square, not {len(rows), len(columns)}")
    if not shared:
        raise InputError("the rows and columns of the matrix have different labels")
    warn_of_unmatched(source, rows, respelled)
    return rows, respelled


def _like(rows: list[Any], label: Any) -> Any:
    numbered = isinstance(label, str) and label.isdecimal() and len(label) < 19
    return int(label) if numbered and rows and isinstance(rows[0], int | np.integer) else label


def warn_of_unmatched(
    source: Context, rows: Sequence[Any], columns: Sequence[Any], advice: str = ""
) -> None:
    sides = (columns, set(rows), "row", "no one"), (rows, set(columns), "column", "")
    facts = []
    for labels, others, lacked, hears in sides:
        if own := [label for label in labels if label not in others]:
            has = "has" if len(own) == 1 else "have"
            effect = f"listening to {hears}" if hears else "heard by no one"
            facts.append(
                f"{counted(len(own), 'node')} {has} no {lacked} ({some_names(own, len(own))}), "
                f"and so {'counts' if len(own) == 1 else 'count'} as {effect}"
            )
    source.warn(f"the rows and columns were matched by their labels. {'. '.join(facts)}{advice}")
