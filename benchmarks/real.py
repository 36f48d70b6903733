"""Three public networks, which the project does not ship. `folder` must hold them as downloaded."""

from collections.abc import Iterator
from pathlib import Path

from scipy.linalg import schur

import pugraph as pg
from benchmarks import peers, timing
from benchmarks.measure import Row
from benchmarks.social import HEADER, beside


def _margins(graph: pg.Graph) -> None:
    assert all(margin.resolved for margin in pg.margins(graph))


def rows(folder: str) -> Iterator[Row]:
    yield HEADER
    yield timing.by_networkx(pg.read_graph(Path(folder, "PowerGrid.gml.gz")))
    blogs = pg.read_graph(Path(folder, "polblogs.gml.gz"), duplicates="first", largest=True)
    yield beside(
        "all margins, political blogs",
        blogs,
        _margins,
        "one Schur form",
        lambda graph: schur(graph.laplacian().toarray()),
        same=False,
    )
    yield beside(
        "growth verdict, Bitcoin Alpha",
        pg.read_graph(Path(folder, "soc-sign-bitcoinalpha.csv.gz"), largest=True),
        lambda graph: pg.verdict(graph).growth_rate,
        "ARPACK",
        lambda graph: -peers.arpack(graph, 1)[0],
    )
