"""Each symbol's chips as one space-time vector."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import as_strided

from ..products import vdot


def windows(chips: np.ndarray, count: int, spacing: int, length: int) -> np.ndarray:
    """A (count, J, length) view of (J, n) `chips`, with a window every `spacing` chips."""
    if (count - 1) * spacing + length > chips.shape[1]:
        raise ValueError("the windows run past the chips")
    row, chip = chips.strides
    return as_strided(chips, (count, len(chips), length), (spacing * chip, row, chip), writeable=False)


def matrix_of(view: np.ndarray, rows: int) -> np.ndarray:
    """A copy in so many rows. One antenna's windows overlap, and NumPy multiplies those without BLAS."""
    return np.ascontiguousarray(view).reshape(rows, -1)


def shifted_codes(code: np.ndarray, taps: int) -> np.ndarray:
    """(N + taps - 1, taps): the code at each delay."""
    shifts = np.zeros((code.size + taps - 1, taps), np.complex64)
    for tap in range(taps):
        shifts[tap : tap + code.size, tap] = code
    return shifts


def energy(values: np.ndarray) -> float:
    return float(vdot(values, values).real)


def powers(values: np.ndarray) -> np.ndarray:
    return values.real**2 + values.imag**2
