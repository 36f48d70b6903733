"""Sizes past which pugraph refuses a job, and the accuracy that it demands of itself."""

from pugraph.errors import LimitError
from pugraph.support import memory
from pugraph.support.option_names import either

TOLERANCE = 1e-6
"""A result whose estimated relative error is larger than this is withheld."""

DENSE_NODES = 4_000
"""Nodes in one strongly connected group, for methods that hold an n x n matrix."""

DENSE_BYTES = 64
"""For each entry of that matrix: a Schur form, with both sets of eigenvectors."""

ITERATION_NODES = 1_000
"""Past this, sparse methods go first on any sparse group: a dense spectrum takes a second."""

TINY_NODES = 50
"""Up to this many nodes, building a sparse matrix takes longer than plain dense algebra."""
SMALL_NODES = 400
"""Up to this many nodes, a dense inverse takes milliseconds, and a spectrum a tenth of a second."""

MARGIN_NODES = 4_000
"""Nodes in one group up to which all margins are given unasked."""

FACTOR_EDGES = 2_000_000
"""Edges up to which the factor of a discrete model is given unasked."""

DESIGN_NODES = 4_000
"""Nodes up to which a design may take steps that need a dense matrix."""

EXACT_NODES = 200
"""Nodes in one strongly connected group, for exact arithmetic."""

PROOF_NODES = 20_000
"""Nodes in all groups together, each of which takes a proof a millisecond or more."""

EXACT_SECONDS = 30
PROOF_SECONDS = 1_800
"""Estimated work for exact arithmetic: when it steps in unasked, and when a proof is asked for."""

JOINT_NODES = 600
"""Nodes in one group whose joint margin needs a search: a few minutes."""

SYMMETRIC_MOMENT_NODES, MOMENT_NODES = 2_000, 500
"""Nodes for the second moments under random weights, if all draws are symmetric and if not."""

TREE_MARGIN_NODES = 200_000
NODES = 20_000_000
TABLE_BYTES = 4 * 2**30
"""Text with an edge, a row or a node on each line, after unpacking."""
FILE_BYTES = 256 * 2**20
"""Workbooks, arrays, Pajek and UCINET."""
DOCUMENT_BYTES = 64 * 2**20
"""GraphML, GML and JSON, whose readers need some twenty times the file's size in memory."""

SHEET_CELLS = 20_000_000
NESTING = 64
TRAJECTORY_CELLS = 100_000_000
SIMULATION_STEPS = 5_000_000


def is_tiny(size: int) -> bool:
    return size <= min(TINY_NODES, ITERATION_NODES)


def is_small(size: int) -> bool:
    """Whether dense methods serve so many nodes best, whatever their shape."""
    return size <= min(SMALL_NODES, ITERATION_NODES)


def is_spectrum_slow(size: int) -> bool:
    """Whether all eigenvalues of so many nodes would take seconds."""
    return size > ITERATION_NODES


def fits_dense(size: int) -> bool:
    """Whether a dense method can stand behind the sparse ones."""
    return size <= DENSE_NODES


def require_dense(size: int, job: str, most: int | None = None) -> None:
    """Refuse `job` if it would need a dense matrix for `size` nodes."""
    most = most or DENSE_NODES
    advice = (
        "Simulation still works. With positive weights, so do the verdict, the influence and the "
        f"consensus value ({either('analyze --no-margins --no-speeds', 'speeds=False, edges=()')})"
    )
    if size > most:
        raise LimitError(
            f"{job} needs a dense matrix for {size:,} nodes here, and the limit is {most:,}. "
            + advice
        )
    memory.require(DENSE_BYTES * size**2, job, advice)
