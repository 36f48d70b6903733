"""Answers such as -99, which surveys write where there is none."""

import numpy as np

from pugraph.input_rules.context import Context
from pugraph.support.arrays import Floats

_NINES = [10**digits - less for digits in range(1, 10) for less in (1, 2, 3)]
_REPEATED = [digit * (10**digits // 9) for digit in (6, 7, 8) for digits in range(2, 7)]
_CODES = np.array([*range(-6, 0), *(sign * x for x in _NINES + _REPEATED for sign in (1, -1))])
_FEWEST = 8


def warn_of_codes(source: Context, values: Floats) -> None:
    """A code lies further from every other answer than half of their range."""
    ends = [how.reduce(values, initial=np.nan) for how in (np.fmin, np.fmax)]
    if not np.isin(ends, _CODES).any():
        return
    coded = np.isin(values, _CODES)
    if (others := values[~coded & ~np.isnan(values)]).size < _FEWEST:
        return
    codes, low, high = np.unique(values[coded]), others.min(), others.max()
    if not (reach := high / 2 - low / 2):
        return
    for code in codes[np.argsort(abs(codes - low / 2 - high / 2))]:
        if low - reach <= code <= high + reach:  # such as a 7 on a scale of nine points
            low, high = min(low, code), max(high, code)
    for code in codes[(codes < low) | (codes > high)].tolist():
        source.warn(
            f"the answer {code:.0f} lies far from the others, which run from {low:.6g} to "
            f"{high:.6g}, and looks like a code. It was used as a number. If it marks a missing "
            f"answer, pass {source.advice(recode=f'{code:.0f}=skip')}"
        )
