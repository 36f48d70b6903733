"""Sizes past which pugraph refuses a job, and the accuracy that it demands of itself."""

from pugraph.errors import LimitError

TOLERANCE = 1e-6
"""A result whose estimated relative error is larger than this is withheld."""

DENSE_NODES = 4_000
"""Nodes in one strongly connected group, for methods that hold an n x n matrix."""

ITERATION_NODES = 1_000
"""Past this, eigenvalues of a small world are sought by iteration first: a dense run takes a
second."""

EXACT_NODES = 200
"""Nodes in one strongly connected group, for exact arithmetic."""

PROOF_NODES = 20_000
"""Nodes in all groups together, each of which takes a proof a millisecond or more."""

EXACT_SECONDS = 30
PROOF_SECONDS = 1_800
"""Estimated work for exact arithmetic: when it steps in unasked, and when a proof is asked for."""

JOINT_NODES = 600
"""Nodes in one group whose joint margin needs a search: a few minutes."""

TREE_MARGIN_NODES = 200_000
NODES = 20_000_000
FILE_BYTES = 256 * 2**20
DOCUMENT_BYTES = 64 * 2**20
"""GraphML, GML and JSON, whose readers need some twenty times the file's size in memory."""

SHEET_CELLS = 20_000_000
NESTING = 64
TRAJECTORY_CELLS = 100_000_000
SIMULATION_STEPS = 5_000_000


def require_dense(size: int, job: str, most: int | None = None) -> None:
    """Refuse `job` if it would need a dense matrix for `size` nodes."""
    most = most or DENSE_NODES
    if size > most:
        raise LimitError(
            f"{job} needs a dense matrix for {size:,} nodes, and the limit is {most:,}. "
            "At this size simulation still works, and so do the verdict, influence and value "
            "for positive weights (analyze --no-margins)"
        )
