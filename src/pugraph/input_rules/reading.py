"""The account of how a file or object was read."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pugraph.input_rules.context import Context
from pugraph.input_rules.records import Records
from pugraph.support.arrays import Floats
from pugraph.support.pickling import picklable


@picklable
@dataclass(frozen=True)
class Reading:
    r"""An account of how a network was read, found in `Graph.reading`.

    Every column or attribute of the edges gave the weights, gave the signs, or is listed as
    unused.

    Examples
    --------
    >>> _ = pathlib.Path("ties.csv").write_text("from,to,weight,id\na,b,2,e1\nb,a,1,e2\n")
    >>> pg.read_graph("ties.csv").reading
    Reading(format='edges', directed=True, weight='weight', sign=None, unused=('id',))
    """

    format: str
    """The name of the file's format."""
    directed: bool
    """False if each edge stood for both directions, or the matrix was symmetric."""
    weight: str | None = None
    """The column or attribute that gave the weights, or None if every weight is 1."""
    sign: str | None = None
    """The column or attribute that gave the signs, if there was one."""
    unused: tuple[str, ...] = ()
    """The columns or edge attributes that played no part."""
    settings: Mapping[str, Any] = field(default_factory=dict, repr=False, compare=False)
    """The options that were used for reading, including those left at their defaults."""
    notes: tuple[str, ...] = field(default=(), repr=False, compare=False)
    """A remark for each thing that was dropped, merged, rescaled or taken for something else."""


def account(
    source: Context, found: Records, format: str, directed: bool, settings: Mapping[str, Any]
) -> Reading:
    used = found.weight, found.sign, found.unused
    return Reading(found.format or format, directed, *used, settings, source.notes)


def positions_in(attributes: Mapping[str, Sequence[Any]], size: int) -> Floats | None:
    known = {name.casefold(): values for name, values in attributes.items()}
    for x, y in (("x", "y"), ("longitude", "latitude"), ("lon", "lat"), ("pos", "")):
        with suppress(KeyError, TypeError, ValueError, OverflowError):
            places = np.array([known[x], known[y]], float).T if y else np.array(known[x], float)
            if (
                places.shape == (size, 2)
                and np.isfinite(places).all()
                and np.ptp(places, axis=0).any()
            ):
                return places
    return None


def typed(attributes: Mapping[str, Sequence[str | None]]) -> dict[str, Sequence[Any]]:
    """A file's node attributes, as numbers where that loses nothing: 007 stays text."""
    return {name: _typed(values) for name, values in attributes.items() if any(values)}


def _typed(values: Sequence[str | None]) -> Sequence[Any]:
    for kind in (int, float):
        try:
            numbers = [kind(text) if text else None for text in values]
        except ValueError:
            continue
        pairs = ((text, x) for text, x in zip(values, numbers, strict=True) if text)
        if all(text == repr(x) or (kind is float and _same(text, x)) for text, x in pairs):
            return numbers
    return [text or None for text in values]


def _same(text: str, number: float | None) -> bool:
    """Whether a text such as 0.50 or 3 is a plain spelling of `number`."""
    digits = text.lstrip("-")
    padded = digits[:1] == "0" and digits[1:2].isdigit()
    plain = digits[:1].isdigit() and "_" not in text and not padded
    return plain and ("." in text or (number is not None and abs(number) < 2**53))
