"""One small network in every format that is read but not written, by writers that are not ours."""

import bz2
import gzip
import io
import json
import lzma
import tarfile
import zipfile

import networkx as nx
import numpy as np
import pandas as pd
from scipy import sparse
from scipy.io import savemat


def saved(save, *arguments, **options):
    file = io.BytesIO()
    save(file, *arguments, **options)
    return file.getvalue()


def by_networkx(write):
    return lambda graph: saved(lambda file: write(graph.to_networkx(), file))


def matrix(graph):
    order = np.argsort(list(map(int, graph.nodes)))
    return graph.adjacency().toarray()[np.ix_(order, order)]


def rows(graph, pattern="{} {} {!r}\n"):
    return "".join(pattern.format(*edge) for edge in graph.edges(loops=True))


def block(graph):
    return "".join(" ".join(map(repr, row)) + "\n" for row in matrix(graph).tolist())


def archive(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as bundle:
        for name, data in parts.items():
            bundle.writestr(name, data)
    return file.getvalue()


def zipped(content, **others):
    return archive({"data/net.txt": content, "README.md": b"About", **others})


def frame(graph):
    return pd.DataFrame(graph.edges(loops=True), columns=["source", "target", "weight"])


def xgmml(graph):
    nodes = "".join(f'<node id="{node}"/>' for node in graph.nodes)
    edges = rows(graph, '<edge source="{}" target="{}"><att name="weight" value="{!r}"/></edge>\n')
    return f'<graph directed="1">{nodes}\n{edges}</graph>'.encode()


def netzschleuder(graph):
    edges, nodes = rows(graph, "{},{},{!r}\n"), "".join(f"{k},n{k}\n" for k in graph.nodes)
    parts = {"edges": f"# source, target, weight\n{edges}", "nodes": f"# index, label\n{nodes}"}
    return archive({f"{name}.csv": text for name, text in parts.items()})


def tarred(content):
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w:bz2") as archive:
        for name, data in {"n/meta.n": b"name: n", "n/out.n": content}.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return file.getvalue()


PACKERS = {
    "gz": gzip.compress,
    "bz2": bz2.compress,
    "xz": lzma.compress,
    "zip": zipped,
    "tar.bz2": tarred,
}
WRITERS = {
    "gexf": by_networkx(nx.write_gexf),
    "pajek": by_networkx(nx.write_pajek),
    "edgelist": by_networkx(nx.write_edgelist),
    "multiline": by_networkx(nx.write_multiline_adjlist),
    "pajek matrix": lambda g: f"*Vertices {len(g)}\n*Matrix\n{block(g)}".encode(),
    "dl": lambda g: f"DL N={len(g)}\nDATA:\n{block(g)}".encode(),
    "dl list": lambda g: f"dl n={len(g)} format=edgelist1\ndata:\n{rows(g)}".encode(),
    "konect": lambda g: f"% asym signed\n{rows(g)}".encode(),
    "snap": lambda g: rows(g, "{},{},{!r},1407470400\n").encode(),
    "parquet": lambda g: saved(frame(g).to_parquet),
    "feather": lambda g: saved(frame(g).to_feather),
    "xgmml": xgmml,
    "cyjs": lambda g: json.dumps(nx.cytoscape_data(g.to_networkx())).encode(),
    "netzschleuder": netzschleuder,
    "savetxt": lambda g: saved(np.savetxt, matrix(g)),
    "npy": lambda g: saved(np.save, matrix(g)),
    "npz": lambda g: saved(np.savez_compressed, A=matrix(g), x=np.ones(3)),
    "sparse npz": lambda g: saved(sparse.save_npz, sparse.csr_array(matrix(g))),
    "mat": lambda g: saved(savemat, {"A": matrix(g), "title": "ties"}),
    "sparse mat": lambda g: saved(savemat, {"Problem": {"A": sparse.csc_array(matrix(g))}}),
    "packed mat": lambda g: saved(savemat, {"A": matrix(g)}, do_compression=True),
}
