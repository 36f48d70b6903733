"""The one model of cost: estimated seconds, fitted to runs of the benchmarks.

Estimates order the routes, and decide whether an optional answer is worth the wait. So neither
depends on the clock or the machine.
"""

ENTRY_READ = 2e-7
"""The seconds that any factorisation spends on each entry of the matrix."""
FACTOR_ENTRY, SPARSE_FLOPS, HUB_PAIR = 6e-8, 7e9, 3e-9
"""Sparse LU: the seconds for each entry of the factors, the operations in a second, and the seconds
for each pair of a node's links."""
DENSE_CUBES, DENSE_ENTRY = 6e10, 1e-8
"""Dense LU: the nodes cubed that are done in a second, and the seconds to set up each entry."""
SPECTRUM_CUBES, INVERSE_CUBES, PRODUCT_CUBES = 1e9, 5e10, 2.5e10
"""The nodes cubed that are done in a second for all eigenvectors, an inverse, and a matrix
product."""
CHECKED_ENTRY = 1.5e-7
"""The seconds that the errors of a dense inverse take for each entry."""
MODEL_SECONDS, MODEL_ENTRY = 0.1, 1e-5
"""The reduced model for one edge's margins: its fixed seconds, and those for each entry."""
COLUMN_SECONDS, COLUMN_ENTRY = 3e-4, 1e-7
"""The same for one column of the inverse."""
SOLVE_SECONDS = 3e-3
"""The fixed seconds of a solve that iterates and bounds its error."""
STEP_SECONDS, STEP_ENTRY, ELIMINATED_NODE = 6e-5, 3e-9, 2e-6
"""The fixed seconds of one step of BiCGSTAB, those for each entry, and those to eliminate a node of
low degree before it."""
PRODUCT_ENTRY, PRODUCT_OVERHEAD = 2e-9, 5_000
"""The seconds for each entry of a sparse product, and its fixed cost as a number of entries."""
BLOCK_ENTRY = 7e-10
"""The same for each column of a product with many columns."""
COSTLY_ENTRY = 4e-6
"""Four times the seconds that Davidson's method spends on each entry of the matrix."""
TREE_NODE, TREE_LEVEL, EDGE_NODE = 2.5e-4, 1e-7, 1.5e-7
"""The seconds for each node of a tree, for each of its nodes times its levels, and for each edge of
another component times its nodes."""
NODE_CUBES, NODE_EDGES = 5e-6, 2e-5
"""The estimated seconds for a component's nodes cubed, and for its nodes times its moving edges."""
EDGE_SECONDS = 2e-5
"""About how long the factor takes for each edge of a mesh, which is the slowest kind."""
ENTRY_SECONDS, LEVEL_SECONDS = 1e-7, 2e-5
"""The time for each node at each point, and for each level of the tree in one pass."""
MODAL_ENTRY = 2e-5
"""The seconds that the slow modes take for each edge and node."""
ROUND_SECONDS, LINK_SECONDS = 0.2, 2e-6
"""The time that a factorisation may take in each round: a fixed part, and a part for each link."""
CALL_SECONDS, EXACT_ENTRY, ELIMINATION_STEP = 3e-4, 3e-6, 1.5e-9
"""The fitted seconds of FLINT's work: for a call, for each entry, and for each step on each bit."""
CURVE_SECONDS = 5e-5
"""What the trajectory of one node costs to keep and draw, at the least."""
SQUARING_CUBES = 5e8
"""The nodes cubed that a settling time by repeated squaring does in a second."""
MOMENT_CUBES = {True: 1e8, False: 1.5e7}
"""The same for a mean-square factor, by whether the random weights are symmetric."""
PAIR_SECONDS = 5e-7
"""For each pair of neighbours that elimination joins, one node at a time."""


def spectrum_seconds(size: int) -> float:
    """About how long all eigenvalues and vectors take, with their errors."""
    return float(size) ** 3 / 7e8


def product_seconds(size: int, edges: int, columns: int = 1) -> float:
    """One step of some columns of states, with their norms."""
    each = PRODUCT_ENTRY if columns == 1 else BLOCK_ENTRY * columns
    return PRODUCT_ENTRY * PRODUCT_OVERHEAD + each * (edges + 3 * size)
