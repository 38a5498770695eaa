"""Each symbol's chips as one space-time vector."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.linalg import lapack


def windows(chips: np.ndarray, count: int, spacing: int, length: int) -> np.ndarray:
    """A (count, J, length) view of (J, n) `chips`, with a window every `spacing` chips."""
    if (count - 1) * spacing + length > chips.shape[1]:
        raise ValueError("the windows run past the chips")
    row, chip = chips.strides
    return as_strided(chips, (count, len(chips), length), (spacing * chip, row, chip), writeable=False)


def shifted_codes(code: np.ndarray, taps: int) -> np.ndarray:
    """(N + taps - 1, taps): the code at each delay."""
    shifts = np.zeros((code.size + taps - 1, taps), np.complex64)
    for tap in range(taps):
        shifts[tap : tap + code.size, tap] = code
    return shifts


def equalising_gains(chips: np.ndarray) -> np.ndarray:
    """(J, 1) gains that bring every antenna to unit power, except those that are all but dead."""
    levels = np.sqrt(np.mean(np.square(np.abs(chips), dtype=float), axis=1, keepdims=True))
    return (1 / np.maximum(levels, 1e-4 * levels.max() + 1e-30)).astype(np.float32)


def energy(values: np.ndarray) -> float:
    return float(np.vdot(values, values).real)


def cholesky(matrix: np.ndarray) -> np.ndarray:
    """The lower factor, from the lower triangle."""
    factor, failure = lapack.cpotrf(matrix, lower=True)
    if failure or not np.isfinite(factor[-1, -1]):
        raise np.linalg.LinAlgError("the covariance is not positive definite")
    return factor
