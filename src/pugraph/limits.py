"""Sizes past which pugraph refuses a job, and the accuracy that it demands of itself."""

from pugraph.errors import LimitError

TOLERANCE = 1e-6
"""A result whose estimated relative error is larger than this is withheld."""

DENSE_NODES = 4_000
"""Nodes in one strongly connected group, for methods that hold an n x n matrix."""

TREE_MARGIN_NODES = 200_000
NODES = 20_000_000
FILE_BYTES = 256 * 2**20
DOCUMENT_BYTES = 64 * 2**20
"""GraphML, GML and JSON, whose readers need some twenty times the file's size in memory."""

SHEET_CELLS = 20_000_000
NESTING = 64
TRAJECTORY_CELLS = 100_000_000
SIMULATION_STEPS = 5_000_000


def require_dense(size: int, job: str) -> None:
    """Refuse `job` if it would need a dense matrix for `size` nodes."""
    if size > DENSE_NODES:
        raise LimitError(
            f"{job} needs a dense matrix for {size:,} nodes, and the limit is {DENSE_NODES:,}. "
            "At this size simulation still works, and so do the verdict, influence and value "
            "for positive weights (analyze --no-margins)"
        )
