"""Trajectory tables: a column ``time``, and one for each node."""

import re

import numpy as np

from pugraph.analysis.simulation import Trajectory
from pugraph.errors import InputError
from pugraph.input_rules.options import ReadOptions
from pugraph.io.asking import read_with
from pugraph.io.tables.any_table import is_text, table_of
from pugraph.io.tables.keyed import Cut, read_columns
from pugraph.io.tables.layout import STATES
from pugraph.io.tables.rows import Table, width
from pugraph.io.text.messages import PathLike
from pugraph.io.text.source import Source
from pugraph.support.arrays import frozen

_AFTER_TIME = re.compile(r'(?:^|[\r\n,;\t]) *"?time"? *([,;\t])', re.IGNORECASE)


def read_trajectory(path: PathLike, options: ReadOptions | None = None) -> Trajectory:
    r"""Read a trajectory that `write_trajectory` wrote, even after a spreadsheet has saved it.

    Parameters
    ----------
    path : str or path-like
        A table with the column ``time`` and one column for each node.
    options : ReadOptions, optional
        How to read a file that is ambiguous.

    Returns
    -------
    Trajectory
        The trajectory. The names of its nodes are text.

    Raises
    ------
    InputError
        If the file cannot be read, or is not such a table.

    See Also
    --------
    fit : Test observed answers for influence.
    write_trajectory : Write a trajectory.

    Examples
    --------
    >>> _ = pathlib.Path("run.csv").write_text("time,a,b\n0,0,2\n9,1,1\n")
    >>> pg.read_trajectory("run.csv").final
    {'a': 1.0, 'b': 1.0}
    """
    return read_with(_read, path, options)


def _read(source: Source) -> Trajectory:
    table = _table(source)
    start, headings, clock = _header(table)
    cut = Cut(headings, (), range(len(headings)), "value", gaps=False)
    if not (values := read_columns(source, table, cut, start).values).size:
        raise InputError("the table has a header but no rows", line=start)
    nodes = tuple(str(name) for k, name in enumerate(headings) if k != clock)
    return Trajectory(nodes, frozen(values[:, clock].copy()), frozen(np.delete(values, clock, 1)))


def _table(source: Source) -> Table:
    found = _AFTER_TIME.search(source.start(2**22)) if is_text(source) else None
    return table_of(source, STATES, found[1] if found else None)


def _header(table: Table) -> tuple[int, list[str], int]:
    """Its line and headings, and the column of the times. A node may be called time too."""
    for line, cells in table.data:
        folded = [cell.casefold() for cell in cells]
        if "time" in folded and width(cells) > 1:
            return line, cells[: width(cells)], folded.index("time")
    raise InputError("expected a header with the column 'time'", line=table.data[0][0])
