"""The tolerances and time budgets that several algorithms share.

All of them serve `limits.TOLERANCE`, the relative error above which a result is withheld. A
threshold that only one algorithm needs is defined beside that algorithm.
"""

from pugraph.limits import TOLERANCE
from pugraph.support.arrays import EPS

SOLVE_AIM = TOLERANCE / 1000
"""The relative error sought for a vector, so that what is computed from it keeps its digits."""
RESULT_AIM = TOLERANCE / 100
"""The relative error sought for a final number. Above it, a slower method is worth trying, up to
exact arithmetic."""
MODE_AIM = TOLERANCE / 4
"""The relative error of an eigenvalue from an iteration, and how far beyond it another one may
hide. Together they use half of the tolerance."""
ITERATION_TOLERANCE = 1e-12
"""The relative residual at which an iterative solve stops. BiCGSTAB seldom gets much lower."""
ROUGH_TOLERANCE = 1e-2
"""The same for a solve that only measures the size of an error."""
BACKWARD_ERROR = 8 * EPS
"""A stable factorisation is exact for a matrix this near to ours, relative to its norm."""
TIE = 1e-12
"""Numbers within this relative difference count as equal, so that rounding decides nothing."""

SEARCH_TIE = 1e-9
"""The same for the numbers that steer a search, which have come through a solve or an iteration."""
PRINTED_ERROR = 1e-4
"""The relative error up to which a number may be mentioned in a sentence, with three digits."""
LONG_SUM = 64 * EPS
"""The rounding that is allowed for a sum of many terms, relative to their absolute values."""
SECTOR_SLOPE = 3.0
"""Of the sides of a sector around the spectrum. A mode inside it turns by at most this angle while
it fades by 1. Past 6, the sector's upper corner would limit the delay margin of a grid."""

TINY = 1e-300
"""The smallest size that is safely above underflow, which begins at 2e-308."""
SMALLEST = 1e-290
"""An eigenvalue or a weight below this is too near underflow to be computed with."""
NEAR_UNDERFLOW = 1e-250
"""A flow below this may have lost digits to underflow in the products that made it."""
LARGEST_LOG = 600.0
"""Logarithms are capped here before they are exponentiated. Doubles end at ``exp(709)``."""

BRIEF_SECONDS = 0.5
"""The estimated time that a factorisation may take if it only certifies a number."""
PATIENT_SECONDS = 30.0
"""The time that it may take to settle a verdict, or to stand in for an iteration that failed."""
