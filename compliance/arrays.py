"""Array types, and the precision to which computed figures are kept."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

SIGNIFICANT_DIGITS = 10


def settled(values: ArrayLike) -> Floats:
    """Round to `SIGNIFICANT_DIGITS`, which drops floating-point noise."""
    # Carriers of 2.1 W and 4.9 W then sit exactly at a 7 W limit, and two machines whose
    # maths libraries differ in the last bit agree on a finding.
    numbers = np.asarray(values, dtype=np.float64)
    with np.errstate(all="ignore"):
        scale = 10.0 ** (SIGNIFICANT_DIGITS - 1 - np.floor(np.log10(np.abs(numbers))))
        rounded = np.rint(numbers * scale) / scale
    return np.where(np.isfinite(rounded), rounded, numbers)


def optional(values: Floats) -> list[float | None]:
    """Return the values as plain floats, with None for each that is not finite."""
    known = np.isfinite(values).tolist()
    return [value if is_known else None for value, is_known in zip(values.tolist(), known, strict=True)]


def ranges(starts: Ints, stops: Ints) -> tuple[Ints, Ints]:
    """Return the numbers of all the ranges, end to end, and the index of the range that each is from."""
    counts = stops - starts
    owner = np.repeat(np.arange(len(starts)), counts)
    return np.arange(len(owner)) + (starts - (counts.cumsum() - counts))[owner], owner
