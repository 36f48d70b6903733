"""What a square matrix holds: weights, or a Laplacian, a transpose or a table with totals."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from pugraph.edges.merging import EdgeList
from pugraph.errors import InputError
from pugraph.input_rules.advice import recoding, sign_codes
from pugraph.input_rules.columns import Carried, Column, Numbers
from pugraph.input_rules.context import Context
from pugraph.input_rules.options import spelled
from pugraph.input_rules.records import Records, require_nodes
from pugraph.input_rules.weights import numbers_in, recode, recodes
from pugraph.nodes import numbered
from pugraph.support.arrays import Floats
from pugraph.support.option_names import either, option

ENTRIES = "the entries"
"""What `Reading.weight` says for a matrix."""
ROUNDED = 2e-3
"""How far a sum may be off, relative to its terms, in a file that was typed with three digits."""
ROUNDED_SHARES = 0.03
"""The same for shares with two decimals, or whole percentages, of which six may all round down."""
MOST_CODES, RARE, FAR_FROM_ONE = 4, 0.05, 6
"""Codes in a 0/1 matrix are few. They are rare beside the ones, or too large to be counts."""
NEARLY_EQUAL = 1e-13
"""The difference that arithmetic, or printing with 15 digits, leaves between equal entries. It is
relative to the largest entry, as a small one is often a difference of large ones."""
SAME_DIGITS = 1e-6
"""A tiny entry can be meant, so it must also agree with its mirror image to this relative error."""


def entries(
    source: Context, found: Records, cells: Column, delimiter: str | None = None
) -> Records:
    """The records of a matrix's `cells`."""
    table = Carried(found, {ENTRIES: cells})
    recode(source, table, ENTRIES)
    numbers = numbers_in(source, table.found, table.columns[ENTRIES], "weight", delimiter)
    return replace(table.found, numbers=numbers, matrix=True, weight=ENTRIES)


def array_records(source: Context, matrix: Any) -> Records:
    """The entries of a square array, dense or sparse, on the nodes 1 to n."""
    require_nodes(matrix.shape[0])
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"the matrix must hold real numbers, not {matrix.dtype}")
    if sparse.issparse(matrix):
        rows, columns, values = sparse.find(matrix)
    else:
        rows, columns = np.nonzero(np.ones_like(matrix) if recodes(source, "0") else matrix)
        values = matrix[rows, columns]
    ends, lines = np.c_[rows, columns].astype(np.int64), np.zeros(values.size, np.int8)
    found = Records(numbered(matrix.shape[0]), ends, values.astype(float), lines, False)
    found = entries(source, found, Numbers(Column(""), found.numbers))
    return found if found.numbers.all() else found.where(found.numbers != 0)


def as_weights(source: Context, found: Records, turned: bool = False) -> Records:
    """Apply ``--block`` and ``--matrix``, or warn if the sums show that one is needed.

    `turned` is whether the column is said to listen to the row.
    """
    options = source.options
    if options.block is not None:
        if not found.matrix or options.block > len(found.names):
            have = (
                f"the matrix has {len(found.names):,} rows"
                if found.matrix
                else "the file does not hold a matrix"
            )
            raise InputError(f"{spelled(options, 'block')} {options.block} does not fit: {have}")
        left = tuple(map(str, found.names[options.block :]))
        found = found.on_nodes(np.arange(len(found.names)) < options.block)
        found = replace(found, unused=found.unused + left)
    if options.matrix == "laplacian":
        return _from_laplacian(source, found, int(turned))
    if found.matrix and options.matrix is None and found.numbers.size:
        with np.errstate(all="ignore"):
            _warn_of_sums(source, found, int(turned))
    return found


def _sums(found: Records, side: int, values: Floats | None = None) -> Floats:
    values = found.numbers if values is None else values
    return np.asarray(np.bincount(found.ends[:, side], values, len(found.names)), float)


def _sum_to(found: Records, side: int, total: float, slack: float = ROUNDED) -> bool:
    one = found.numbers[found.ends[:, side] == found.ends[0, side]]  # which mostly settles it
    if abs(one.sum() - total) > slack * abs(one).sum():
        return False
    off = abs(_sums(found, side) - total)
    return bool((off <= slack * _sums(found, side, abs(found.numbers))).all())


def _from_laplacian(source: Context, found: Records, side: int) -> Records:
    loops = found.ends[:, 0] == found.ends[:, 1]
    absolute = replace(found, numbers=np.where(loops, found.numbers, -abs(found.numbers)))
    if found.numbers.size and not _sum_to(found, side, 0):
        hint = "Its diagonal is not used"
        if _sum_to(absolute, side, 0):
            hint = "Its diagonal holds absolute degrees, as in the model 'opposing'"
        elif _sum_to(found, 1 - side, 0):
            hint = f"Its {('columns', 'rows')[side]} do sum to 0: {_turn(source, side)}"
        source.warn(f"the {('rows', 'columns')[side]} of this Laplacian do not sum to 0. {hint}")
    elif _trace(found) < 0 and (found.numbers[~loops] >= 0).all():
        source.warn(
            "read as a Laplacian, this matrix gives only negative weights. If it is a Markov "
            f"generator, leave out {source.advice(matrix='laplacian')}"
        )
    found = found.where(~loops)
    return replace(found, numbers=0.0 - found.numbers, weight="the Laplacian")


def _turn(source: Context, side: int) -> str:
    if source.path is None:
        return "transpose it"
    return f"pass {option('arrows', ('influences', 'listens')[side])}"


def _warn_of_sums(source: Context, found: Records, side: int) -> None:
    listeners, heard = ("rows", "columns")[side], ("columns", "rows")[side]
    quiet = f"{source.advice(matrix='adjacency')} silences this warning"
    trace = _trace(found)
    zero = [
        k for k in (side, 1 - side) if trace and found.numbers.min() < 0 and _sum_to(found, k, 0)
    ]
    if zero and trace > 0:
        source.warn(
            f"the {('rows', 'columns')[zero[0]]} sum to 0, as in a Laplacian, but the entries "
            "were read as weights. If it is a Laplacian, pass "
            f"{source.advice(matrix='laplacian')}; {quiet}"
        )
    elif _is_normalized_laplacian(found):
        source.warn(
            "the diagonal is 1 and all other entries are negative, as in a normalised Laplacian, "
            "but the entries were read as weights. If it is one, give the adjacency matrix "
            f"instead, and normalise that with {either('--normalize', 'Graph.normalized')}; {quiet}"
        )
    elif zero == [1 - side]:  # a Markov generator holds the weights as they are
        source.warn(
            f"the {heard} sum to 0 and the {listeners} do not, so this may be a Markov generator "
            f"whose {heard} are the listeners: if so, {_turn(source, side)}; {quiet}"
        )
    elif not zero and _has_totals(found):
        block = source.advice(block=len(found.names) - 1)
        source.warn(
            "the last row and column are the sums of the others, but were read as a node: "
            f"pass {block} to leave them out; {quiet}"
        )
    elif total := _stochastic_total(found, 1 - side):
        source.warn(
            f"the {heard} sum to {total} and the {listeners} do not, so the {heard} may be the "
            f"listeners: if so, {_turn(source, side)}; {quiet}"
        )
    elif source.path is not None and not source.options.codes and (codes := _rare_codes(found)):
        flags = recoding(source, sign_codes("", codes))
        source.warn(
            f"the matrix holds 0 and 1, and in a few cells {', '.join(codes)}. Such values are "
            f"often codes, but they were read as weights. If they are codes, pass {flags}, with "
            f"the word skip for one that means missing; {quiet}"
        )


def _is_normalized_laplacian(found: Records) -> bool:
    """Its least eigenvalue is 0, so no entry lies below -1."""
    if not -1 - ROUNDED <= found.numbers.min() < 0:
        return False
    loops = found.ends[:, 0] == found.ends[:, 1]
    ones = abs(found.numbers[loops] - 1) <= ROUNDED
    linked = np.unique(found.ends[~loops]).size if ones.all() and ones.size else np.inf
    return bool(linked <= ones.size and (found.numbers[~loops] < 0).all())


def _trace(found: Records) -> float:
    return float(found.numbers[found.ends[:, 0] == found.ends[:, 1]].sum())


def _stochastic_total(found: Records, side: int) -> int:
    """1 or 100 if `side` sums to it and the other side does not, and else 0."""
    first = float(found.numbers @ (found.ends[:, side] == found.ends[0, side]))
    total = 1 if first < 10 else 100
    for slack in (ROUNDED, ROUNDED_SHARES) if abs(first - total) < total / 2 else ():
        if _sum_to(found, side, total, slack) and not _sum_to(found, 1 - side, total, slack):
            return total
    return 0


def _rare_codes(found: Records) -> list[str]:
    """The few other values in a matrix of 0 and 1, if they are very rare or far from 1."""
    ones = int(np.count_nonzero(found.numbers == 1))
    if ones < 3:
        return []
    others = found.numbers[(abs(found.numbers) != 1) & (found.numbers != 0)]
    values, counts = np.unique(others, return_counts=True)
    if not 0 < values.size <= MOST_CODES or (values % 1).any() or counts.max() >= ones:
        return []
    rare = others.size <= RARE * ones or abs(values).min() >= FAR_FROM_ONE
    return [f"{value:.0f}" for value in values] if rare else []


def _has_totals(found: Records) -> bool:
    last = len(found.names) - 1
    top = found.ends[:, 0] == 0
    first_row, at_end = found.numbers[top], found.ends[top, 1] == last
    if abs(first_row.sum() - 2 * first_row[at_end].sum()) > ROUNDED * abs(first_row).sum():
        return False
    labelled = bool(re.search("(?i)total|sum|^all$", str(found.names[last])))
    if last < 2 or not (labelled or (found.ends == last).all(axis=1).any()):
        return False
    for side in (0, 1):
        signs = np.where(found.ends[:, 1 - side] == last, -1, 1)
        off = abs(_sums(found, side, signs * found.numbers))
        agree = off <= ROUNDED * _sums(found, side, abs(found.numbers))
        if not agree[: last + (not labelled)].all():
            return False
    return True


def without_rounding(source: Context, found: Records) -> Records:
    """Make a matrix symmetric if nothing but rounding keeps it from being so."""
    if not found.matrix or not found.numbers.size:
        return found
    hears, heard = (found.numbers[found.ends[:, k] == found.ends[0, 0]] for k in (0, 1))
    slack = NEARLY_EQUAL * max(found.numbers.max(), -found.numbers.min())
    if hears.size != heard.size or not _nearly_equal(np.sort(hears), np.sort(heard), slack):
        return found
    edges, size = found.edge_list(), len(found.names)
    matrix = sparse.csr_array((edges.weights, (edges.sources, edges.targets)), (size, size))
    mirror = matrix.T.tocsr()
    mirror.sort_indices()
    same = all(
        np.array_equal(getattr(matrix, k), getattr(mirror, k)) for k in ("indptr", "indices")
    )
    if not same or matrix.nnz < edges.weights.size or np.array_equal(matrix.data, mirror.data):
        return found
    if not _nearly_equal(matrix.data, mirror.data, slack):
        return found
    source.note("the matrix is symmetric but for rounding, so it was read as undirected")
    return replace(found, numbers=np.minimum(found.numbers, mirror[edges.sources, edges.targets]))


def _nearly_equal(first: Floats, second: Floats, slack: float) -> bool:
    with np.errstate(over="ignore"):
        return bool((abs(first - second) <= np.minimum(slack, SAME_DIGITS * abs(first))).all())


def is_symmetric(edges: EdgeList) -> bool:
    """Whether every edge has a reverse of the same weight."""
    size, first = len(edges.nodes), edges.sources[:1].sum()
    hears, heard = (
        np.sort(edges.weights[ends == first]) for ends in (edges.sources, edges.targets)
    )
    if not np.array_equal(hears, heard):
        return False
    # A weight of 0 counts as an edge.
    weights = np.where(edges.weights == 0, np.inf, edges.weights)
    matrix = sparse.csr_array((weights, (edges.sources, edges.targets)), (size, size))
    return not (matrix != matrix.T).nnz
