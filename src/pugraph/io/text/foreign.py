"""Formats that we know of but do not read. Each is refused by name, and never taken for a table."""

import io
import pickletools
import re
from itertools import islice

from pugraph.errors import InputError
from pugraph.support.process_settings import no_warnings

_IGRAPH = "in Python, igraph.Graph.Read_{}(FILE).write_graphml('new.graphml')"
_GEPHI = "open it in Gephi, and export it as GEXF"
_PANDAS = "in Python, pandas.read_{}(FILE).to_csv('new.csv')"
_R = "in R, {}, then igraph::write_graph(g, 'new.graphml', 'graphml') or write.csv"

_PICKLE = ("a Python pickle", "if you trust it, load it and call pugraph.write_graph")
_LFS = rb"version https://(git-lfs|hawser)\.github\.com/spec/v\d\s+(ext-.*\s+)*oid "
_ANNEX = rb"(/annex|(\.\./)*\.git/annex)/objects/\S+\s*$"
_BINARY = {
    rb"MATLAB 7\.3": ("MATLAB's version 7.3", "in MATLAB, save the matrix with -v7"),
    rb"\x89HDF\r\n": ("HDF5", "load the matrix with h5py, and save it with numpy.save"),
    rb"RD[XAB][23]\r?\n": ("RData", _R.format("load it")),
    rb"X\n\0\0\0[\2\3]": ("R's RDS", _R.format("g <- readRDS(FILE)")),
    rb"\x80[\2-\5]": _PICKLE,
    rb"\xe2\x9b\xbe gt": ("graph-tool's gt", "graph_tool.load_graph(FILE).save('new.graphml')"),
    rb"\$FL[23]@": ("SPSS data", _PANDAS.format("spss")),
    rb"<stata_dta>": ("Stata data", _PANDAS.format("stata")),
    rb"SQLite format 3\0": ("an SQLite database", "export its table of edges as CSV"),
    rb"%PDF-": ("PDF", "look for the data that go with it"),
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": ("a 7z, RAR or Zstandard archive", "unpack it"),
    rb"\xd0\xcf\x11\xe0": ("an old or password-protected Excel file", "save it as plain xlsx"),
}
_MENTAL_MODELER = ("a map from Mental Modeler", "open it there, and export its matrix as CSV")
_REMARKS = r"(?>\s+|//.*|#.*|/\*(?s:.*?)\*/)*"
_TEXT = {
    _REMARKS + r'(?i:strict\s+)?(?i:(di)?graph)\b\s*("[^"]*"|[\w.]+)?\s*\{': (
        "Graphviz's DOT",
        "with Graphviz, run gv2gml -o new.gml FILE",
    ),
    r"\s*(?i:(node|edge)def>)": ("GDF", _GEPHI),
    r"\s*\*(?i:node data|tie data|node properties)": ("Netdraw's VNA", _GEPHI),
    r'\s*\(tlp "': ("Tulip's TLP", _GEPHI),
    _REMARKS + r"LEDA\.GRAPH\n": ("LEDA", "networkx.write_graphml(networkx.read_leda(FILE), ...)"),
    r">>(graph|sparse|digraph)6<<": (
        "graph6",
        "networkx.write_graphml(networkx.read_graph6(FILE), ...)",
    ),
    r"(?:c(?: .*)?\n)*p (edge|col|sp|max|min) \d+ \d+\s*\n": (
        "DIMACS",
        "keep only the lines that start with 'a' or 'e', and choose the columns 2,3",
    ),
    r'\s*\[\s*\{\s*"(numberVerification|CXVersion|metaData)"': (
        "Cytoscape's CX",
        "open it in Cytoscape, and export it as cyjs",
    ),
    r"(?i)\s*(<\?xml[^>]*>\s*)?<mentalmodeler\b": _MENTAL_MODELER,
    r'\s*\{(?s:.*?)"concepts"\s*:\s*\[(?s:.*?)"relationships"\s*:': _MENTAL_MODELER,
    r"\s*(~.*\s*)*<NUMBER OF (ZONES|NODES|LINKS)>": (
        "a road network or a table of trips in TNTP format",
        "keep only the table of links, delete the ~ before its headings, and choose its columns",
    ),
    r"(?i)\s*(<!doctype html|<html)": ("a web page", "download the file that it links to"),
}
_LGL, _TGF = ("LGL", _IGRAPH.format("Lgl")), ("TGF", "open it in yEd, and save it as GraphML")
_ENDINGS = {
    "ods": ("an OpenDocument spreadsheet", "save it as xlsx or CSV"),
    "gephi": ("a Gephi project", _GEPHI),
    "cys": ("a Cytoscape session", "open it in Cytoscape, and export it as cyjs"),
    "##h": ("UCINET's binary format", "in UCINET, export it as DL"),
    "##d": ("UCINET's binary format", "in UCINET, export it as DL"),
}


def _refuse(known: tuple[str, str] | None) -> None:
    if known is not None:
        raise InputError(
            f"this is {known[0]}, which pugraph cannot read. To convert it: {known[1]}"
        )


def refuse_binary(data: bytes, ending: str) -> None:
    """Before anything is unpacked or decoded."""
    for mark, tool, fetch in ((_LFS, "Git LFS", "lfs pull"), (_ANNEX, "git-annex", "annex get")):
        if re.match(mark, data):
            raise InputError(
                f"this is a {tool} pointer, and not the data. To fetch the data, run git {fetch} "
                "in the repository that the file came from"
            )
    _refuse(_PICKLE if _is_old_pickle(data) else None)
    _refuse(next((known for mark, known in _BINARY.items() if re.match(mark, data)), None))
    _refuse(_ENDINGS.get(ending) if b"\0" in data[:4096] else None)


def _is_old_pickle(data: bytes) -> bool:
    """Protocols 0 and 1 have no mark, so their instructions are listed. None of them is run."""
    if not (data[:1] and data[:1] in b"(]}c" and data[-1:] == b"."):
        return False
    try:
        with no_warnings:
            steps = list(islice(pickletools.genops(io.BytesIO(data)), 1_000))
    except (ValueError, OverflowError, MemoryError):
        return False
    return len(steps) == 1_000 or (len(steps) > 2 and steps[-1][2] == len(data) - 1)


def refuse_text(start: str, data: bytes, ending: str) -> None:
    """`start` is the opening of the text in `data`."""
    _refuse(next((known for mark, known in _TEXT.items() if re.match(mark, start)), None))
    lines = [line.split() for line in start.splitlines() if line.strip()]
    if _is_lgl(lines) or (ending == "lgl" and start.lstrip().startswith("#")):
        _refuse(_LGL)
    parted = ending == "tgf" and re.search(rb"[\r\n]#[ \t]*([\r\n]|$)", data)
    _refuse(_TGF if parted or _is_tgf(lines) else None)


def _is_lgl(lines: list[list[str]]) -> bool:
    """Lines "# node", each above that node's neighbours. Those are other nodes, named again."""
    heads = [at for at, words in enumerate(lines) if words[0] == "#"]
    if len(heads) < 2 or heads[0] or any(len(words) > 2 for words in lines):
        return False
    if any(len(lines[at]) != 2 for at in heads):
        return False
    sections = zip(heads, [*heads[1:], len(lines)], strict=True)
    heard = {lines[at][1]: {words[0] for words in lines[at + 1 : end]} for at, end in sections}
    named_again = set().union(*heard.values()) & set(heard)
    return bool(named_again) and not any(node in others for node, others in heard.items())


def _is_tgf(lines: list[list[str]]) -> bool:
    """Nodes, each once and with a label that is no node; a line "#"; and edges among them."""
    if ["#"] not in lines[2:]:
        return False
    at = lines.index(["#"], 2)
    ids, edges = {words[0] for words in lines[:at]}, lines[at + 1 : -1] or lines[at + 1 :]
    labelled = not all(words[1:2] and words[1] in ids - {words[0]} for words in lines[:at])
    among = all(len(words) > 1 and {*words[:2]} <= ids for words in edges)
    return len(ids) == at and labelled and bool(edges) and among
