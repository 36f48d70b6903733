"""The base classes of the results whose answers are declared, as `answers.py` describes."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, Self

import numpy as np

from pugraph.present.answers import Declared, Noted, asked_for, computed, declarations, shown
from pugraph.present.blocks import Block, note_lines, unconfirmed_lines
from pugraph.present.data import plain
from pugraph.present.display import Displayable, frame_of
from pugraph.present.reading import provenance_data
from pugraph.present.tables import Table, edge_rows, node_rows, number_column
from pugraph.support.pickling import fields_of, public


class Result(Displayable):
    """A dataclass with a graph, settings and notes, and perhaps a list of what is unconfirmed."""

    def to_dict(self) -> dict[str, Any]:
        """Return all answers as plain data.

        Returns
        -------
        dict
            The same data as the command prints with ``--json``.
        """
        data: dict[str, Any] = {}
        for name, how in declarations(self).items():
            if how.key or (how.data and how.when(self)):
                value = shown(self, name).value
                if not how.key or (how.data and value is not None):
                    value = how.data(self, value)  # type: ignore[misc]
                elif how.over == "nodes" and value is not None:
                    value = dict(zip(self._network.names, plain(np.asarray(value)), strict=True))
                else:
                    value = plain(value)
                data |= {how.key: value} if how.key else value
        data |= self._context()
        doubts, notes = self._shown_doubts(), self._shown_notes()
        data |= {"unconfirmed": list(doubts)} if hasattr(type(self), "unconfirmed") else {}
        return data | {"notes": list(notes)}

    @property
    def _network(self) -> Any:
        """The graph whose nodes and edges the answers run over."""
        return self.graph  # type: ignore[attr-defined]

    def _context(self) -> dict[str, Any]:
        return provenance_data(self._network, self.settings)  # type: ignore[attr-defined]

    def _shown_notes(self) -> tuple[str, ...]:
        return tuple(self.notes)  # type: ignore[attr-defined]

    def _shown_doubts(self) -> tuple[str, ...]:
        return tuple(getattr(self, "unconfirmed", ()))

    def _described(self, top: int | None) -> Iterator[Block]:
        """Each block is computed when it is asked for."""
        raise NotImplementedError

    def _blocks(self, top: int | None) -> list[Block]:
        return list(self._described(top))

    def _closing(self) -> list[Block]:
        return [*unconfirmed_lines(self._shown_doubts()), *note_lines(self._shown_notes())]

    _transient: ClassVar[tuple[str, ...]] = ()
    """Fields that a pickle leaves out."""

    def _stored(self) -> dict[str, Any]:
        """The fields as public objects and plain data."""
        return {k: x for k, x in fields_of(self).items() if k not in self._transient}

    @classmethod
    def _restored(cls, stored: dict[str, Any]) -> dict[str, Any]:
        return stored

    def __reduce__(self) -> tuple[Any, ...]:
        known = computed(self).items()
        kept = {name: fields_of(own) for name, own in known if _is_public(own.value)}
        return object.__new__, (public(type(self)),), self._stored() | {"computed": kept}

    def __setstate__(self, stored: dict[str, Any]) -> None:
        names = {own.name for own in dataclasses.fields(self)}  # type: ignore[arg-type]
        vars(self).update({k: x for k, x in self._restored(stored).items() if k in names})
        computed(self).update({k: Noted(**x) for k, x in stored.get("computed", {}).items()})

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def __deepcopy__(self, _: object) -> Self:
        return self.__copy__()  # nothing in it can change


def _is_public(value: object) -> bool:
    return value is None or isinstance(value, float | int | str | np.ndarray | Displayable)


class Tabular(Result):
    """A result with answers for each node and edge. Its tables need pandas."""

    def _columns(self, over: str) -> Table:
        found: Table = {}
        for name, how in declarations(self).items():
            if how.over == over and how.columns:
                found |= how.columns(self, shown(self, name).value)
            elif how.over == over:
                found[str(how.key)] = number_column(self._network, shown(self, name).value)
        return found

    @property
    def _starts(self) -> Any:
        return getattr(self, "states", None)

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
        return frame_of(node_columns(self))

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
        return frame_of(edge_columns(self))


class Lazy(Tabular):
    """A result that computes each answer when it is first read."""

    def _remarks(self) -> tuple[str, ...]:
        """The notes that belong to no one answer."""
        return ()

    @property
    def notes(self) -> tuple[str, ...]:
        """Remarks on the answers that have been read so far, such as why one was withheld."""
        read = computed(self)
        own = (
            read[name].notes if name in read else (how.when(self) and how.left_out(self),)
            for name, how in declarations(self).items()
            if name in read or how.left_out is not Declared.left_out
        )
        return _distinct(self._remarks(), *own)

    def _shown_notes(self) -> tuple[str, ...]:
        return _distinct(self._remarks(), *(shown(self, name).notes for name, _ in asked_for(self)))

    @property
    def unconfirmed(self) -> tuple[str, ...]:
        """The JSON keys of the answers that rest on an iteration which could have missed a mode.

        Reading this computes the answers that may be among them, if they were asked for.
        """
        return self._doubts(computed(self))

    def _shown_doubts(self) -> tuple[str, ...]:
        return self._doubts({})

    def _doubts(self, read: Mapping[str, object]) -> tuple[str, ...]:
        given = (how for name, how in asked_for(self) if name in read or not how.left_out(self))
        return tuple(str(how.key) for how in given if not how.confirmed(self))


def _distinct(*groups: Any) -> tuple[str, ...]:
    return tuple(dict.fromkeys(note for group in groups for note in group if note))


def node_columns(result: Tabular) -> Table:
    return node_rows(result._network, result._starts, result._columns("nodes"))


def edge_columns(result: Tabular) -> Table:
    return edge_rows(result._network, result._columns("edges"))


def described(result: Result, top: int | None) -> Iterator[Block]:
    return result._described(top)
