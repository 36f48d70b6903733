"""Netzschleuder's zip: edges.csv, with nodes.csv and the graph's properties in gprops.csv."""

import csv
import io
import re
import zipfile
from dataclasses import replace

import numpy as np

from pugraph.errors import InputError
from pugraph.input_rules.declared import compare_count, compare_signs
from pugraph.input_rules.document import Nodes
from pugraph.input_rules.options import ReadOptions
from pugraph.input_rules.records import Records
from pugraph.input_rules.words import folded
from pugraph.io.formats.edge_table import read_edge_table
from pugraph.io.tables.any_table import table_of
from pugraph.io.tables.layout import EDGES
from pugraph.io.text.messages import foreign_reader, naming
from pugraph.io.text.source import Source
from pugraph.nodes import shown

_POSITION = re.compile(r"(?:array\()?\[\s*([^\s,]+)\s*,\s*([^\s,\]]+)\s*\]\)?")


def read_netzschleuder(source: Source) -> Records:
    if source.archive != "netzschleuder":
        raise InputError("expected a zip archive with edges.csv, and nodes.csv or gprops.csv")
    with foreign_reader("zip"), zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        members = archive.namelist()
    plain = ReadOptions(encoding=source.options.encoding, names=source.options.names)
    edges = source.part("edges.csv", source.options)
    with naming(str(edges.path)):
        found = read_edge_table(edges, table_of(edges, EDGES))
        if "nodes.csv" in members:
            found = _on_nodes(found, source.part("nodes.csv", plain))
    if "gprops.csv" not in members:
        return found
    about = source.part("gprops.csv", plain)
    with naming(str(about.path)):
        facts = dict(re.findall(r"(?m)^(\w+),[ \t]*(.*)", about.document()))
    compare_count(about, "node", facts.get("num_vertices"), len(found.names), None)
    compare_count(about, "edge", facts.get("num_edges"), found.lines.size + found.dropped, None)
    if "'Signed'" in facts.get("tags", ""):
        compare_signs(about, found, None)
    directed = facts.get("directed", facts.get("is_directed", "")).strip().casefold()
    stated = {"true": False, "1": False, "1.0": False, "false": True, "0": True, "0.0": True}
    return replace(found, two_way=stated.get(directed, found.two_way))


def _on_nodes(found: Records, source: Source) -> Records:
    nodes = Nodes(source)
    with naming(str(source.path)):
        text = io.TextIOWrapper(io.BytesIO(source.utf8), "utf-8", "surrogatepass", newline="")
        rows = csv.reader(text, escapechar="\\", skipinitialspace=True)
        try:
            headings = [cell.strip("# ") for cell in next(rows, [])]
            key = next((k for k, h in enumerate(headings) if folded(h) in ("index", "id")), 0)
            for cells in filter(any, rows):
                if len(cells) != len(headings):
                    cause = f"the row has {len(cells)} cells, but the header has {len(headings)}"
                    raise InputError(cause, line=rows.line_num)
                values = dict(zip(headings, cells, strict=True))
                if place := _POSITION.fullmatch(values.pop("_pos", "")):
                    values = {"x": place[1], "y": place[2]} | values
                values.pop(headings[key], None)
                nodes.add(cells[key], values, rows.line_num)
        except csv.Error as error:
            raise InputError(f"a quote is misplaced ({error})", line=rows.line_num) from None
    places = np.array([nodes.places.get(name, -1) for name in found.names])
    if (unknown := np.argwhere(places[found.ends] < 0)).size:
        name = found.names[found.ends[tuple(unknown[0])]]
        raise InputError(f"{shown(name)} is not in nodes.csv", line=found.line(unknown[0, 0]))
    return nodes.name(replace(found, ends=places[found.ends]), None, ".*")
