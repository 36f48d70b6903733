"""Read a network from a file of any supported kind. A new format gets a row in `FORMATS`."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import get_args

from pugraph import limits
from pugraph.edges.merging import Duplicates
from pugraph.errors import InputError, Question
from pugraph.graph import Graph
from pugraph.input_rules.options import ReadOptions, spelled
from pugraph.input_rules.records import Records
from pugraph.io.asking import read_with
from pugraph.io.assemble import Arrows, Shaping, assemble
from pugraph.io.formats import (
    adjacency_list,
    cytoscape,
    edge_dicts,
    gexf,
    gml,
    graphml,
    konect,
    market,
    matlab,
    netzschleuder,
    node_link,
    numpy_arrays,
    pajek,
    ucinet,
    xgmml,
)
from pugraph.io.formats.edge_table import read_edge_table
from pugraph.io.formats.matrix import read_matrix
from pugraph.io.tables.any_table import is_text, table_of
from pugraph.io.tables.columnar import columnar_kind
from pugraph.io.tables.layout import EDGES, find_header
from pugraph.io.tables.rows import Table, width
from pugraph.io.tables.square import find_frame
from pugraph.io.text.foreign import refuse_text
from pugraph.io.text.messages import PathLike
from pugraph.io.text.source import Source
from pugraph.io.text.unpack import require_size
from pugraph.support.option_names import option


@dataclass(frozen=True)
class Format:
    read: Callable[[Source], Records]
    mark: str | None = None
    """A pattern that the start of the text matches. The first format that matches is taken."""
    suffixes: tuple[str, ...] = ()
    """Endings that choose this format when the content does not."""
    most: int = limits.FILE_BYTES


def _edge_list(source: Source) -> Records:
    if is_text(source) and re.match(edge_dicts.MARK, source.start()):
        return edge_dicts.read_edge_dicts(source)
    return read_edge_table(source, table_of(source, EDGES))


FORMATS = {
    "edges": Format(_edge_list, most=limits.TABLE_BYTES),
    "matrix": Format(
        lambda source: read_matrix(source, table_of(source, EDGES)), most=limits.TABLE_BYTES
    ),
    "gexf": Format(gexf.read_gexf, gexf.MARK, ("gexf",)),
    "xgmml": Format(xgmml.read_xgmml, xgmml.MARK, ("xgmml",)),
    "graphml": Format(graphml.read_graphml, graphml.MARK, ("graphml",)),
    "gml": Format(gml.read_gml, gml.MARK, ("gml",)),
    "mtx": Format(market.read_market, market.MARK, ("mtx",), limits.TABLE_BYTES),
    "json": Format(node_link.read_node_link, node_link.MARK, ("json",)),
    "cyjs": Format(node_link.read_node_link, None, ("cyjs",)),
    "pajek": Format(pajek.read_pajek, pajek.MARK),
    "dl": Format(ucinet.read_ucinet, ucinet.MARK),
    "konect": Format(konect.read_konect, konect.MARK, most=limits.TABLE_BYTES),
    "adjlist": Format(
        adjacency_list.read_adjacency_list, adjacency_list.MARK, ("adjlist",), limits.TABLE_BYTES
    ),
    "sif": Format(cytoscape.read_sif, cytoscape.SIF_MARK, ("sif",)),
    "parquet": Format(lambda source: _table(source), most=limits.TABLE_BYTES),
    "feather": Format(lambda source: _table(source), most=limits.TABLE_BYTES),
    "netzschleuder": Format(netzschleuder.read_netzschleuder, most=limits.TABLE_BYTES),
    "npy": Format(numpy_arrays.read_numpy),
    "npz": Format(numpy_arrays.read_numpy),
    "mat": Format(matlab.read_matlab),
}


def read_graph(
    path: PathLike,
    options: ReadOptions | None = None,
    *,
    format: str | None = None,
    undirected: bool | None = None,
    arrows: Arrows = "listens",
    duplicates: Duplicates | None = None,
    drop_zeros: bool = False,
    largest: bool = False,
    normalize: bool = False,
) -> Graph:
    r"""Read a network from a file.

    Whatever is merged or dropped is reported to the logger ``pugraph``, at the level INFO. If the
    file may have been misread, an `InputWarning` is issued.

    Parameters
    ----------
    path : str or path-like
        A file in any of the :ref:`supported formats <formats:networks>`, which may be compressed.
    options : ReadOptions, optional
        How to read a file that is ambiguous.
    format : str, optional
        The name of the format. By default it is recognised from the content.
    undirected : bool, optional
        If True, each edge gets a reverse edge of the same weight. False confirms that one-way
        edges are meant, and silences the warning that no edge has a reverse.
    arrows : {"listens", "influences"}, default "listens"
        What an arrow in the file means: the source listens to the target, or it influences the
        target.
    duplicates : {"sum", "mean", "first", "last"}, optional
        How to merge repeated edges. By default they are an error.
    drop_zeros : bool, default False
        Whether to drop the edges of weight 0.
    largest : bool, default False
        Whether to keep only the largest strongly connected component.
    normalize : bool, default False
        Whether to divide each node's weights by the sum of their absolute values.

    Returns
    -------
    Graph
        The network. The names of its nodes are text, and each source listens to its target.

    Raises
    ------
    InputError
        If the file cannot be read, is malformed, or is ambiguous. The error names the file, the
        line and the cause.
    LimitError
        If the file is too large.

    See Also
    --------
    read_states : Read starting states.
    write_graph : Write a network.

    Examples
    --------
    >>> _ = pathlib.Path("ties.txt").write_text("a b 1\na b 2\nb a 5\nc a 1\n")
    >>> list(pg.read_graph("ties.txt", duplicates="sum", largest=True).edges())
    [('a', 'b', 3.0), ('b', 'a', 5.0)]
    """
    if format not in (None, *FORMATS) or arrows not in get_args(Arrows):
        raise InputError(
            f"format must be one of {tuple(FORMATS)}, and arrows one of {get_args(Arrows)}"
        )
    how = Shaping(arrows, undirected, duplicates, drop_zeros, largest, normalize, format)

    def read(source: Source) -> Graph:
        name = format or source.format or _detect(source)
        require_size(len(source.data), FORMATS[name or "edges"].most)
        reader = _table if name is None else FORMATS[name].read
        given = source.options
        found, negative = reader(source), None
        if given.negative_layer is not None:
            if given.layer in (None, given.negative_layer):
                layer, second = spelled(given, "layer"), spelled(given, "negative-layer")
                raise InputError(
                    f"{second} needs {layer} to name a different relation, from which it is "
                    "subtracted"
                )
            source.options = replace(given, layer=given.negative_layer)
            negative, source.options = reader(source), given
        return assemble(source, name or "edges", found, how, negative)

    return read_with(read, path, options)


def _detect(source: Source) -> str | None:
    """The format that the content shows, or else the ending; None for some kind of table."""
    if source.archive is not None:
        return None if source.archive == "xlsx" else source.archive
    if kind_of_table := columnar_kind(source.data):
        return kind_of_table
    if source.data.startswith(numpy_arrays.MAGIC):
        return "npy"
    if matlab.is_matlab(source.data):
        return "mat"
    start = source.start()
    if start.startswith("source,target,weight\n"):  # as we write it, whatever the ending
        return None
    refuse_text(start, source.utf8, source.suffix)
    for name, kind in FORMATS.items():
        if kind.mark is not None and re.match(kind.mark, start):
            return name
    if source.suffix == "sif" and re.match(r"(?i)\W*source\b.*\btarget\b", start):
        return None  # a table of Cytoscape's, with its header
    by_suffix = (name for name, kind in FORMATS.items() if source.suffix in kind.suffixes)
    return next(by_suffix, "edges" if re.match(edge_dicts.MARK, start) else None)


def _table(source: Source) -> Records:
    table, options = table_of(source, EDGES), source.options
    if options.block is not None:
        return read_matrix(source, table)
    if not options.columns and options.header is not False:
        headed = find_header(table.head, EDGES, options, table.delimiter)
        if not headed and (frame := find_frame(source, table)):
            return read_matrix(source, table, frame)
        if not headed and table.delimiter:
            return _edges_or_lists(source, table)
    return read_edge_table(source, table)


def _edges_or_lists(source: Source, table: Table) -> Records:
    """Rows of many lengths are more likely an adjacency list than a damaged table."""
    rows = [cells[: width(cells)] for _, cells in table.data]
    widths, heads = list(map(len, rows)), {cells[0] for cells in rows}
    advice = f"If each line is a node and then its neighbours, pass {option('format', 'adjlist')}"
    # A table may have empty cells at its right edge. In a padded list, neighbours head lines too.
    padded = len({len(cells) for _, cells in table.data}) == 1
    listed = not padded or sum(bool(heads & set(cells[1:])) for cells in rows) > len(rows) / 2
    ragged = len(set(widths)) > 1 and len(heads) == len(rows) and listed
    try:
        return read_edge_table(source, table)
    except InputError as error:
        if ragged and widths[0] > 3:
            cause = f"the rows have {min(widths)} to {max(widths)} cells, and no header. {advice}"
            raise Question(cause, table.data[0][0], format="adjlist") from None
        error.cause += f". {advice}" * ragged
        raise
