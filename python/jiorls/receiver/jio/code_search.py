"""Learns a code that was withheld, by alternating least squares."""

from __future__ import annotations

import numpy as np

from ...products import vdot
from .. import tuning


def guess_code(signature: np.ndarray, rows: int, delays: int) -> np.ndarray:
    """The earliest stretch of the strongest row that holds nearly as much as any."""
    row = max(signature.reshape(rows, -1), key=np.linalg.norm)
    stretches = np.lib.stride_tricks.sliding_window_view(row, row.size - delays + 1)
    energies = np.sum(np.abs(stretches) ** 2, axis=1)
    return stretches[np.argmax(energies >= tuning.CODE_GUESS_SHARE * energies.max())].copy()


def code_shifts(code: np.ndarray, rows: int, delays: int) -> np.ndarray:
    """The code at each delay on each row. The offset keeps an empty guess from being singular."""
    chips = code / np.sqrt(vdot(code, code).real + 1e-30) + 1e-6
    return np.kron(np.eye(rows), _convolution(chips, delays))


def refine_code(signatures: np.ndarray, paths: np.ndarray, factor: np.ndarray, rows: int) -> np.ndarray:
    """The code that best explains the whitened `signatures`, given their `paths`."""
    chips = (len(signatures) - len(paths)) // rows + 1
    channels = [np.vstack([_convolution(row, chips) for row in mode.reshape(rows, -1)]) for mode in paths.T]
    system = np.vstack([np.linalg.solve(factor, channel) for channel in channels])
    gram = system.conj().T @ system
    loading = tuning.CODE_LOADING * np.mean(gram.diagonal().real) + 1e-30
    return np.linalg.solve(gram + loading * np.eye(chips), system.conj().T @ signatures.T.ravel())


def _convolution(values: np.ndarray, columns: int) -> np.ndarray:
    return np.column_stack([np.convolve(values, impulse) for impulse in np.eye(columns)])
